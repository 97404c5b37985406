/* Recognizes the part by its start-up code, and the clock frequency by the Arduino core's timer handler. */
#include "firmware/avr/target.h"

constexpr uint32_t DEFAULT_CLOCK_HZ = 16'000'000;
constexpr unsigned MAX_START_UP_WORDS = 6;
constexpr unsigned MAX_VECTOR_TABLE_BYTES = 256;

/* The vector counts and RAMEND are from the datasheets. Of compatible parts, each row has the most common. */
static const struct {
    const char *name;
    unsigned vector_count, vector_size, ram_end;
} parts[] = {
    {.name = "atmega8", .vector_count = 19, .vector_size = 2, .ram_end = 0x45F},
    {.name = "atmega16", .vector_count = 21, .vector_size = 4, .ram_end = 0x45F},
    {.name = "atmega32", .vector_count = 21, .vector_size = 4, .ram_end = 0x85F},
    {.name = "atmega128", .vector_count = 35, .vector_size = 4, .ram_end = 0x10FF},
    {.name = "atmega88", .vector_count = 26, .vector_size = 2, .ram_end = 0x4FF},
    {.name = "atmega168", .vector_count = 26, .vector_size = 4, .ram_end = 0x4FF},
    {.name = "atmega328p", .vector_count = 26, .vector_size = 4, .ram_end = 0x8FF},
    {.name = "atmega644p", .vector_count = 31, .vector_size = 4, .ram_end = 0x10FF},
    {.name = "atmega1284p", .vector_count = 35, .vector_size = 4, .ram_end = 0x40FF},
    {.name = "atmega2560", .vector_count = 57, .vector_size = 4, .ram_end = 0x21FF},
    {.name = "atmega32u4", .vector_count = 43, .vector_size = 4, .ram_end = 0xAFF},
    {.name = "attiny84", .vector_count = 17, .vector_size = 2, .ram_end = 0x25F},
    {.name = "attiny85", .vector_count = 15, .vector_size = 2, .ram_end = 0x25F},
};

static unsigned read_word(const struct avr_image *image, size_t address)
{
    return address + 1 < image->flash_size ? image->flash[address] + 256U * image->flash[address + 1] : 0;
}

/* Returns the constant of LDI, SUBI, SBCI or CPI. */
static unsigned get_immediate(unsigned opcode)
{
    return (opcode >> 4 & 0xF0) | (opcode & 0x0F);
}

/* Returns the target of the JMP or RJMP at `address`, or 0 for another instruction. */
static size_t get_jump_target(const struct avr_image *image, size_t address)
{
    const unsigned opcode = read_word(image, address);

    if ((opcode & 0xFFFE) == 0x940C)
        return 2 * ((size_t)(opcode & 1) << 16 | read_word(image, address + 2));
    return opcode >> 12 == 0xC ? (address + 2 + 2 * ((opcode & 0x7FF) - (size_t)(opcode & 0x800))) % 8192 : 0;
}

/* avr-libc's start-up code loads RAMEND into r28 and r29. Returns 0 for other code. */
static unsigned find_ram_end(const struct avr_image *image)
{
    const size_t start = get_jump_target(image, 0);

    for (size_t address = start; start && address < start + 2 * (size_t)MAX_START_UP_WORDS; address += 2)
        if ((read_word(image, address) & 0xF0F0) == 0xE0C0 && (read_word(image, address + 2) & 0xF0F0) == 0xE0D0)
            return get_immediate(read_word(image, address)) | get_immediate(read_word(image, address + 2)) << 8;
    return 0;
}

static unsigned count_vectors(const struct avr_image *image, unsigned vector_size)
{
    unsigned count = 0;

    while (count * vector_size < MAX_VECTOR_TABLE_BYTES && get_jump_target(image, (size_t)count * vector_size))
        count++;
    return count;
}

/* A table of jumps may follow the vectors, so the part with the most vectors that fit wins. */
static const char *find_part_name(const struct avr_image *image)
{
    const char *name = nullptr;
    unsigned max_size = 0;

    for (size_t i = 0; i < LCDEMU_COUNT(parts); i++) {
        const unsigned size = parts[i].vector_count * parts[i].vector_size;

        if (parts[i].ram_end == find_ram_end(image) && size > max_size &&
            count_vectors(image, parts[i].vector_size) >= parts[i].vector_count) {
            name = parts[i].name;
            max_size = size;
        }
    }
    return name;
}

/*
 * The Arduino core's timer 0 handler adds the period of 16384 cycles to millis(): a fraction in units of 8 us, which it
 * compares with 125 (SUBI rN, -fraction; CPI rN, 125). Returns 0 if there is no such code.
 */
static uint32_t find_arduino_clock_hz(const struct avr_image *image)
{
    static const unsigned frequencies_mhz[] = {16, 8, 20, 12, 4, 1};

    for (size_t address = 0; address + 4 <= image->flash_size; address += 2) {
        const unsigned first = read_word(image, address);
        const unsigned second = read_word(image, address + 2);
        const unsigned third = read_word(image, address + 4);
        const bool is_subtraction = first >> 12 == 0x5 && second >> 12 == 0x3 && get_immediate(second) == 125;
        /* Other compiler versions emit LDI, ADD, CPI. */
        const bool is_addition =
            first >> 12 == 0xE && (second & 0xFC00) == 0x0C00 && third >> 12 == 0x3 && get_immediate(third) == 125;
        const unsigned fraction = is_addition ? get_immediate(first) : 256 - get_immediate(first);

        for (size_t i = 0; (is_addition || is_subtraction) && i < LCDEMU_COUNT(frequencies_mhz); i++)
            if (fraction == 16384 / frequencies_mhz[i] % 1000 / 8)
                return frequencies_mhz[i] * 1'000'000;
    }
    return 0;
}

void avr_target_infer(struct avr_target *target, const struct avr_image *image, const struct options *options)
{
    struct lcdemu_text text = lcdemu_make_text(target->assumption, sizeof target->assumption);

    target->part_name = options->mcu || image->part_name[0] ? options->mcu : find_part_name(image);
    if (target->part_name && !options->mcu)
        lcdemu_append(&text, "Assuming an %s, which fits the start-up code; override with --mcu.%s", target->part_name,
                      options->clock_hz ? "" : " ");
    target->clock_hz = options->clock_hz ? (uint32_t)options->clock_hz : find_arduino_clock_hz(image);
    if (target->clock_hz && !options->clock_hz) {
        lcdemu_append(&text, "Assuming %s, the F_CPU of the Arduino core; override with --clock.",
                      lcdemu_format_frequency(target->clock_hz).text);
    } else if (!target->clock_hz) {
        target->clock_hz = DEFAULT_CLOCK_HZ;
        target->is_clock_guessed = true;
        lcdemu_append(&text, "Assuming 16 MHz, since the file does not state its F_CPU; override with --clock.");
    }
}
