/*
 * Finds the STM32 that a binary was built for: from the names of ST's source files in its debug information, or else
 * from the peripheral addresses in its code.
 */
#include "firmware/arm/stm32/mcu.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum landmark { F4_RCC, OTHER_RCC, F1_GPIO, F0_GPIO, F4_GPIO, G0_GPIO, L0_EXTI, LANDMARK_COUNT };

static const struct arm_region landmarks[LANDMARK_COUNT] = {
    [F4_RCC] = {0x40023800, 0x100},   [OTHER_RCC] = {0x40021000, 0x100}, [F1_GPIO] = {0x40010800, 0x1400},
    [F0_GPIO] = {0x48000000, 0x1800}, [F4_GPIO] = {0x40020000, 0x1000},  [G0_GPIO] = {0x50000000, 0x1800},
    [L0_EXTI] = {0x40010400, 0x18},
};

/* Extracts "F103XB" from ".../startup_stm32f103xb.s". */
static bool parse_file_name(const char *path, char *name, size_t size)
{
    const char *found = nullptr;
    size_t length = 0;

    for (const char *text = path; *text; text++) {
        if (*text == '/' || *text == '\\')
            found = nullptr;
        else if (strncasecmp(text, "stm32", 5) == 0 && isalpha((unsigned char)text[5]) &&
                 isdigit((unsigned char)text[6]))
            found = text + 5;
    }
    for (; found && length + 1 < size && isalnum((unsigned char)found[length]); length++)
        name[length] = (char)toupper((unsigned char)found[length]);
    name[length] = '\0';
    return found;
}

static bool detect_from_symbols(const struct symbol_table *symbols, char *name, size_t size)
{
    static const char *const function_names[] = {"Reset_Handler", "SystemInit", "HAL_Init"};
    const struct function_symbol *functions = nullptr;
    const size_t function_count = symbol_table_get_functions(symbols, &functions);
    bool is_found = false;

    for (size_t i = 0; i < LCDEMU_COUNT(function_names); i++) {
        for (size_t j = 0; j < function_count && !is_found; j++) {
            struct backtrace backtrace = {};

            if (strcmp(functions[j].name, function_names[i]) != 0)
                continue;
            symbol_table_symbolize_address(symbols, functions[j].address & ~UINT64_C(1), &backtrace);
            is_found = backtrace.frame_count && backtrace.frames[0].file &&
                       parse_file_name(backtrace.frames[0].file, name, size);
            backtrace_free(&backtrace);
        }
    }
    return is_found;
}

static void count_address(unsigned *counts, uint32_t value)
{
    constexpr uint32_t bit_band_alias = 0x42000000;
    const uint32_t address =
        value >> 25 == bit_band_alias >> 25 ? 0x40000000 + (value - bit_band_alias) / 128 * 4 : value;

    for (unsigned i = 0; i < LANDMARK_COUNT; i++)
        counts[i] += value % 4 == 0 && address - landmarks[i].address < landmarks[i].size;
}

static uint32_t read_halfword(const struct arm_image *image, uint32_t offset)
{
    return offset + 1 < image->size ? image->bytes[offset] | (uint32_t)image->bytes[offset + 1] << 8 : 0;
}

static uint32_t read_word(const struct arm_image *image, uint32_t offset)
{
    return read_halfword(image, offset + 2) << 16 | read_halfword(image, offset);
}

/* ThumbExpandImm() of the ARMv7-M manual, without the repeating patterns, which are no addresses. */
static uint32_t expand_immediate(uint32_t immediate)
{
    return immediate < 0x400 ? immediate & 0xFF : (0x80 | (immediate & 0x7F)) << (32 - (immediate >> 7));
}

/* Applies a 32-bit instruction to `values`. Returns the address that it computes or accesses, or 0. */
static uint32_t evaluate_wide_instruction(uint32_t first, uint32_t second, uint32_t *values)
{
    const uint32_t immediate = get_bits(first, 10, 1) << 11 | get_bits(second, 12, 3) << 8 | (second & 0xFF);
    const uint32_t base = values[first & 15];
    uint32_t *result = &values[get_bits(second, 8, 4)];

    if ((first & 0xFFE0) == 0xF8C0) /* STR, LDR */
        return base + (second & 0xFFF);
    switch (second & 0x8000 ? 0 : first & 0xFBF0) {
    case 0xF240: /* MOVW */
        return *result = (first & 15) << 12 | immediate;
    case 0xF2C0: /* MOVT */
        return *result = ((first & 15) << 12 | immediate) << 16 | (*result & 0xFFFF);
    case 0xF040: /* MOV, ORR */
        return *result = ((first & 15) == 15 ? 0 : base) | expand_immediate(immediate);
    case 0xF100: /* ADD */
        return *result = base + expand_immediate(immediate);
    case 0xF1A0: /* SUB */
        return *result = base - expand_immediate(immediate);
    default:
        return 0;
    }
}

/*
 * Counts literals, and the addresses that an optimizer derives from them. It follows constants through the image as if
 * that were code without branches, which is exact enough for a vote.
 */
static void count_landmarks(const struct arm_image *image, unsigned *counts)
{
    uint32_t values[16] = {};

    for (uint32_t offset = 0; offset < image->size; offset += 2) {
        const uint32_t first = read_halfword(image, offset);

        if (offset % 4 == 0)
            count_address(counts, read_word(image, offset));
        if (first >> 11 == 9) { /* LDR from a literal */
            values[get_bits(first, 8, 3)] = read_word(image, (offset & ~3U) + 4 + 4 * (first & 0xFF));
        } else if (first >> 11 == 4) { /* MOVS */
            values[get_bits(first, 8, 3)] = first & 0xFF;
        } else if (first >> 11 == 0 && get_bits(first, 6, 5) >= 23) { /* LSLS */
            if (get_bits(first, 0, 3) == get_bits(first, 3, 3))
                count_address(counts, values[first & 7] << get_bits(first, 6, 5));
        } else {
            count_address(counts, evaluate_wide_instruction(first, read_halfword(image, offset + 2), values));
        }
    }
}

/* Only ARMv7-M has the MemManage, BusFault and UsageFault vectors. A minimal table may leave them empty. */
static bool has_fault_vectors(const struct arm_image *image)
{
    for (uint32_t vector = 4; vector <= 6; vector++)
        if (!(read_halfword(image, 4 * vector) & 1) || read_halfword(image, 4 * vector + 2) >> 8 != 0x08)
            return false;
    return true;
}

/* The F2, F7 and L1 share the F4's addresses, the F3, G4 and L4 the F0's, and the C0 and L0 the G0's. */
static const struct stm32_family *detect_from_addresses(const struct arm_image *image)
{
    const enum arm_core core = image->core;
    const bool is_v6 = core == ARM_CORE_M0 || core == ARM_CORE_M0_PLUS;
    const bool can_be_v6 = is_v6 || (core == ARM_CORE_UNKNOWN && !has_fault_vectors(image));
    const bool can_be_m4 = core == ARM_CORE_M4F || core == ARM_CORE_UNKNOWN;
    unsigned counts[LANDMARK_COUNT] = {};

    count_landmarks(image, counts);
    /* Constant propagation finds a few false addresses, and the F4's GPIOE is where the others have their RCC. */
    if (counts[F4_RCC] && (core == ARM_CORE_M4F || 6 * counts[F4_RCC] >= counts[OTHER_RCC] + counts[F1_GPIO]))
        return can_be_m4 ? &stm32_f4 : nullptr;

    /* Otherwise the ports decide: libopencm3 computes the RCC's addresses at run time. */
    const struct {
        const struct stm32_family *family;
        bool is_possible;
        unsigned count;
    } candidates[] = {
        {&stm32_f1, core == ARM_CORE_M3 || core == ARM_CORE_UNKNOWN, counts[F1_GPIO]},
        {&stm32_f0, can_be_v6, counts[F0_GPIO]},
        {counts[L0_EXTI] ? nullptr : &stm32_g0, can_be_v6, counts[G0_GPIO]},
        {&stm32_f4, can_be_m4 && !counts[OTHER_RCC], counts[F4_GPIO]},
        {nullptr, can_be_m4 && !can_be_v6, counts[F0_GPIO]},
    };
    const struct stm32_family *family = core == ARM_CORE_M3 && counts[OTHER_RCC] ? &stm32_f1 : nullptr;
    unsigned max_count = 0;
    for (size_t i = 0; i < LCDEMU_COUNT(candidates); i++) {
        if (candidates[i].is_possible && candidates[i].count > max_count) {
            max_count = candidates[i].count;
            family = candidates[i].family;
        }
    }
    return family;
}

bool stm32_detect_part_name(const struct arm_image *image, char *name, size_t size)
{
    if (image->symbols && detect_from_symbols(image->symbols, name, size))
        return true;

    const struct stm32_family *family = detect_from_addresses(image);
    if (family)
        snprintf(name, size, "%s", family->name);
    return family;
}
