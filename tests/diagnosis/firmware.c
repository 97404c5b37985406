/* The generator and the runner of random firmware. */
#include "firmware.h"

#include "core/expanders/boards.h"
#include "host/transfers.h"

#include <stdio.h>
#include <string.h>

#define PICK_RANDOM(seed, ...)                                                                                         \
    ((const int64_t[]){__VA_ARGS__})[get_random_below(seed, sizeof((const int64_t[]){__VA_ARGS__}) / sizeof(int64_t))]

uint32_t get_random_below(uint32_t *seed, uint32_t limit)
{
    *seed = *seed * 1'664'525U + 1'013'904'223U;
    return (uint32_t)((uint64_t)(*seed ^ *seed >> 15) * 2'654'435'761U >> 20) % limit;
}

struct firmware_step make_byte_step(const struct generated_firmware *firmware, enum lcdemu_access access, uint8_t byte)
{
    const bool is_slow = access == LCDEMU_WRITE_COMMAND && byte < 4;

    return (struct firmware_step){
        .access = access, .byte = byte, .wait_ns = firmware->byte_wait_ns + (is_slow ? 2500 * US : 0)};
}

void insert_step(struct generated_firmware *firmware, unsigned index, struct firmware_step step)
{
    memmove(&firmware->steps[index + 1], &firmware->steps[index], (firmware->step_count++ - index) * sizeof step);
    firmware->steps[index] = step;
}

static void add_command(struct generated_firmware *firmware, unsigned byte)
{
    firmware->steps[firmware->step_count++] = make_byte_step(firmware, LCDEMU_WRITE_COMMAND, (uint8_t)byte);
}

static void add_data(struct generated_firmware *firmware, unsigned byte)
{
    firmware->steps[firmware->step_count++] = make_byte_step(firmware, LCDEMU_WRITE_DATA, (uint8_t)byte);
}

static void add_text(struct generated_firmware *firmware, const char *text)
{
    const char *rom = firmware->config.chip == LCDEMU_WS0010 ? "ws0010-ft00" : "st7066u-0a";

    while (*text)
        add_data(firmware, (unsigned)lcdemu_encode(rom, (uint32_t)lcdemu_decode_utf8(&text)));
}

static void add_delay(struct generated_firmware *firmware, int64_t ns)
{
    firmware->steps[firmware->step_count++] = (struct firmware_step){.kind = STEP_DELAY, .wait_ns = ns};
}

static void add_clear(struct generated_firmware *firmware)
{
    add_command(firmware, 0x01);
    if (firmware->config.chip == LCDEMU_WS0010)
        add_command(firmware, 0x02);
}

static void add_set_cursor(struct generated_firmware *firmware, unsigned row, unsigned column)
{
    add_command(firmware, 0x80 + row % 2 * 0x40 + row / 2 * firmware->config.columns + column);
}

static void add_menu(struct generated_firmware *firmware, const char *const *items, unsigned count)
{
    if (get_random_below(&firmware->seed, 2))
        add_clear(firmware);
    for (unsigned row = 0; row < firmware->config.rows; row++) {
        add_set_cursor(firmware, row, 0);
        add_text(firmware, items[get_random_below(&firmware->seed, count)]);
    }
}

static void add_ascii_menu(struct generated_firmware *firmware)
{
    static const char *const items[] = {"Main menu",    "> Settings",    "  Back",        "Volume [###  ]",
                                        "Pump ON",      "Alarm 06:30",   "Hello, world!", "WiFi connected",
                                        "192.168.1.20", "Press any key", "→Start",        "Level 3/8",
                                        "READY"};

    add_menu(firmware, items, sizeof items / sizeof *items);
}

static void add_katakana_menu(struct generated_firmware *firmware)
{
    static const char *const items[] = {"ﾒﾆｭｰ",      "ﾂｰﾙ",      "ﾃｽﾄ", "ｾｯﾃｲ",  "ｵﾝﾄﾞ 21°C", "ﾀｲﾏｰ 10ﾌﾝ",
                                        "ｽﾀｰﾄ",      "ﾄｹｲ",      "ﾎｼ",  "ﾐｽ",    "1 ﾀｲﾑ",     "ﾂｷ",
                                        "ﾅｶ ﾆｼ ﾐｷﾞ", "ﾃﾞﾝｱﾂ 5V", "ﾂｰ",  "¥1200", "ﾈｺ ﾄ ｲﾇ"};

    add_menu(firmware, items, sizeof items / sizeof *items);
}

static void add_translated_menu(struct generated_firmware *firmware)
{
    static const char *const items[] = {"Zurück",     "Lüftung aus", "Wyjscie",      "Szczyt 12",   "Hyvää päivää",
                                        "Kävijä",     "Año nuevo",   "Jazyk: cesky", "Zvyk vzduch", "QUITTER",
                                        "Uwaga! Gaz", "Xin chao",    "Kuzey yuzu",   "Wijzig tijd"};

    add_menu(firmware, items, sizeof items / sizeof *items);
}

/* Russian, as the codes of a Cyrillic ROM: its own letters, and the Latin ones of the same shape. */
static void add_cyrillic_menu(struct generated_firmware *firmware)
{
    static const char *const items[] = {"\xA8p\xB8\xB3"
                                        "e\xBF",
                                        "Me\xBD\xC6",
                                        "Hac\xBFpo\xB9\xBA\xB8",
                                        "B\xC3xo\xE3",
                                        "\xE0"
                                        "a\xB3\xBB"
                                        "e\xBD\xB8"
                                        "e",
                                        "Te\xBC\xBE"
                                        "epa\xBFypa"};

    for (unsigned row = 0; row < firmware->config.rows; row++) {
        add_set_cursor(firmware, row, 0);
        for (const char *text = items[get_random_below(&firmware->seed, sizeof items / sizeof *items)]; *text; text++)
            add_data(firmware, (uint8_t)*text);
    }
}

static void add_numbers(struct generated_firmware *firmware)
{
    const unsigned style = get_random_below(&firmware->seed, 4);
    const unsigned row = get_random_below(&firmware->seed, 2);
    unsigned value = get_random_below(&firmware->seed, 60000);
    char text[32];

    for (unsigned i = 2 + get_random_below(&firmware->seed, 12); i > 0; i--, value++) {
        if (style == 0)
            snprintf(text, sizeof text, "%02u:%02u:%02u", value / 3600, value / 60 % 60, value % 60);
        else if (style == 1)
            snprintf(text, sizeof text, "%08X", get_random_below(&firmware->seed, INT32_MAX));
        else
            snprintf(text, sizeof text, "%06u", style == 2 ? value : get_random_below(&firmware->seed, 1'000'000));
        add_set_cursor(firmware, row, 0);
        add_text(firmware, text);
        add_delay(firmware, 100 * MS);
    }
}

static void add_sensor_readings(struct generated_firmware *firmware)
{
    static const char *const units[] = {"°C", " %", "µs", "kΩ", " V", "Hz"};
    const char *unit = units[get_random_below(&firmware->seed, 6)];
    char text[32];

    add_clear(firmware);
    add_text(firmware, "Sensor value");
    for (unsigned i = 1 + get_random_below(&firmware->seed, 6); i > 0; i--) {
        snprintf(text, sizeof text, "%4u.%u%s", get_random_below(&firmware->seed, 1200),
                 get_random_below(&firmware->seed, 10), unit);
        add_set_cursor(firmware, 1, 2);
        add_text(firmware, text);
        add_delay(firmware, 250 * MS);
    }
}

static void add_marquee(struct generated_firmware *firmware)
{
    add_clear(firmware);
    add_text(firmware, "This text is far too long for a row");
    for (unsigned i = 1 + get_random_below(&firmware->seed, 45); i > 0; i--) {
        add_delay(firmware, 150 * MS);
        add_command(firmware, 0x18);
    }
    add_delay(firmware, 300 * MS);
    add_clear(firmware);
}

/* Some drivers set the three unused bits of a glyph row. */
static void add_animation(struct generated_firmware *firmware)
{
    const unsigned glyph_count = 1 + get_random_below(&firmware->seed, 4);
    const unsigned unused_bits = (unsigned)PICK_RANDOM(&firmware->seed, 0, 0, 0, 0x20, 0x40, 0x60, 0xE0);

    for (unsigned frame = 0; frame < 3; frame++) {
        add_command(firmware, 0x40);
        for (unsigned row = 0; row < 8 * glyph_count; row++)
            add_data(firmware, unused_bits | get_random_below(&firmware->seed, 32));
        add_set_cursor(firmware, 1, 0);
        for (unsigned code = 0; code < glyph_count; code++)
            add_data(firmware, code);
        add_text(firmware, "███");
        add_delay(firmware, 100 * MS);
    }
}

static void select_hardware(struct generated_firmware *firmware, enum wiring_constraint wiring)
{
    static const char *const boards[] = {"ywrobot", "mjkdz", "adafruit", "adafruit-rgb", "adafruit-spi"};
    struct lcdemu_config *config = &firmware->config;
    uint32_t *seed = &firmware->seed;
    /* 0 to 4 index `boards`, 5 is the 8080 bus, 6 the serial bus, and 7 to 9 the 6800 bus. */
    const unsigned fixed_bus = wiring == DEFAULT_BACKPACK ? 0 : 9;
    const unsigned bus = wiring == ANY_BUS ? get_random_below(seed, 10) : fixed_bus;

    config->columns = (unsigned)PICK_RANDOM(seed, 16, 20);
    config->rows = (unsigned)PICK_RANDOM(seed, 2, 4);
    config->chip = (enum lcdemu_chip)(LCDEMU_ST7066U + get_random_below(seed, wiring == ANY_BUS ? 4 : 3));
    firmware->is_4_bit = wiring == PINS_4_BIT || bus < 5 || (wiring != PINS_8_BIT && get_random_below(seed, 2));
    if (bus < 5) {
        config->bus = LCDEMU_BUS_PCF8574;
        config->backpack = boards[bus];
    } else if (bus < 7) {
        config->bus = bus == 5 ? LCDEMU_BUS_8080 : LCDEMU_BUS_SERIAL;
        firmware->is_4_bit &= bus == 5;
    }
    if (bus == 5 || bus == 6 || wiring == OLED_PINS)
        config->chip = LCDEMU_WS0010;
    config->low_pins = firmware->is_4_bit ? LCDEMU_LOW_PINS_OPEN : LCDEMU_LOW_PINS_WIRED;
    firmware->polls_busy_flag = bus != 2 && bus != 4 && get_random_below(seed, 4) == 0;
    firmware->is_preempted = get_random_below(seed, 4) == 0;
    firmware->pulse_width_ns = PICK_RANDOM(seed, 500, 1000, 5 * US, 100 * US);
    firmware->nibble_gap_ns = PICK_RANDOM(seed, 1000, 10 * US, 100 * US, 2 * MS);
    firmware->byte_wait_ns =
        config->chip == LCDEMU_WS0010 ? 700 * US : PICK_RANDOM(seed, 60 * US, 100 * US, MS, 5 * MS);
}

void generate_firmware(struct generated_firmware *firmware, uint32_t seed, enum wiring_constraint wiring,
                       bool all_screens)
{
    static void (*const screens[])(struct generated_firmware *) = {
        add_ascii_menu, add_sensor_readings, add_katakana_menu, add_marquee,
        add_animation,  add_translated_menu, add_cyrillic_menu, add_numbers};

    memset(firmware, 0, offsetof(struct generated_firmware, steps));
    firmware->seed = seed;
    select_hardware(firmware, wiring);
    add_delay(firmware, 50 * MS);
    for (unsigned i = 0; i < (firmware->is_4_bit ? 4U : 3U); i++)
        firmware->steps[firmware->step_count++] =
            (struct firmware_step){.kind = firmware->is_4_bit ? STEP_NIBBLE : STEP_BYTE,
                                   .byte = i < 3 ? 0x30 : 0x20,
                                   .wait_ns = 5 * MS,
                                   .skips_poll = true};
    add_command(firmware, firmware->is_4_bit ? 0x28 : 0x38);
    add_command(firmware, 0x0C);
    add_command(firmware, 0x06);
    add_clear(firmware);
    firmware->init_step_count = firmware->step_count;
    /* Half of the varied firmware has only one kind of screen. */
    const unsigned kind_count = all_screens ? sizeof screens / sizeof *screens : 2;
    const unsigned only_kind = all_screens ? get_random_below(&firmware->seed, 2 * kind_count) : kind_count;
    for (unsigned i = (unsigned)PICK_RANDOM(&firmware->seed, 2, 3, 6, 25); i > 0; i--) {
        screens[only_kind < kind_count ? only_kind : get_random_below(&firmware->seed, kind_count)](firmware);
        add_delay(firmware, 400 * MS);
    }
}

void start_mid_stream(struct generated_firmware *firmware)
{
    const unsigned removed_count = firmware->init_step_count - 1;

    firmware->step_count -= removed_count;
    memmove(&firmware->steps[1], &firmware->steps[1 + removed_count],
            (firmware->step_count - 1) * sizeof *firmware->steps);
    firmware->init_step_count = 1;
    firmware->config.start = firmware->is_4_bit ? LCDEMU_START_WARM_4BIT : LCDEMU_START_WARM_8BIT;
    firmware->config.unknown_history = true;
}

struct firmware_runner {
    const struct generated_firmware *firmware;
    struct lcdemu_host *host;
    uint32_t seed;
    bool is_fault_active;
    lcdemu_pins late_data; /* the data of the previous strobe */
};

/* Simulates an operating system that preempts the host at any point. */
static void wait_with_preemption(struct firmware_runner *runner, int64_t ns)
{
    const bool is_preempted = runner->firmware->is_preempted && get_random_below(&runner->seed, 40) == 0;

    if (runner->firmware->clock_factor)
        ns /= runner->firmware->clock_factor;
    lcdemu_host_delay_ns(runner->host,
                         (uint64_t)(ns + (is_preempted ? get_random_below(&runner->seed, 20000) * US : 0)));
}

static void pulse_enable(struct firmware_runner *runner)
{
    const lcdemu_pins pin = runner->firmware->swaps_rs_and_e ? LCDEMU_RS : LCDEMU_E;

    lcdemu_host_write_pin(runner->host, pin, true);
    wait_with_preemption(runner, runner->firmware->pulse_width_ns);
    lcdemu_host_write_pin(runner->host, pin, false);
}

static lcdemu_pins apply_miswiring(const struct generated_firmware *firmware, lcdemu_pins lines, lcdemu_pins levels)
{
    const int offset = firmware->data_offset;
    lcdemu_pins data = levels & lines;

    if (offset)
        data = ~(offset > 0 ? (~data & lines) << offset : (~data & lines) >> -offset) & lines;
    if (firmware->reverses_data) {
        data = 0;
        for (unsigned bit = 0; bit < 8; bit++)
            data |= (levels >> bit & 1) << (7 - bit) << (firmware->is_4_bit ? 4 : 0);
    }
    levels = (levels & ~LCDEMU_DATA) | (data & lines);
    if (__builtin_popcountll(levels & firmware->swapped_pins) == 1)
        levels ^= firmware->swapped_pins;
    return levels ^ firmware->inverted_pins;
}

static void send_strobe_to_pins(struct firmware_runner *runner, const struct firmware_step *step, uint8_t byte)
{
    const struct generated_firmware *firmware = runner->firmware;
    const lcdemu_pins lines = firmware->is_4_bit ? LCDEMU_DATA_HIGH : LCDEMU_DATA;
    lcdemu_pins levels =
        byte | (step->access == LCDEMU_WRITE_DATA ? LCDEMU_RS : 0) | (step->is_rw_high ? LCDEMU_RW : 0);

    if (runner->is_fault_active)
        levels = (levels | firmware->stuck_high_pins | (levels & firmware->shorted_pins ? firmware->shorted_pins : 0)) &
                 ~firmware->stuck_low_pins;
    levels = apply_miswiring(firmware, lines, levels);
    if (firmware->swaps_rs_and_e) {
        lcdemu_host_write_pin(runner->host, LCDEMU_E, levels & LCDEMU_RS);
        levels &= ~LCDEMU_RS;
    }
    lcdemu_host_write_port(runner->host, lines | LCDEMU_RS | LCDEMU_RW,
                           firmware->sets_data_late ? (levels & ~lines) | runner->late_data : levels);
    runner->late_data = levels & lines;
    lcdemu_host_set_direction(runner->host, lines, step->is_floating ? LCDEMU_INPUT : LCDEMU_OUTPUT);
    pulse_enable(runner);
    if (firmware->sets_data_late)
        lcdemu_host_write_port(runner->host, lines, levels);
}

static void send_strobe_to_backpack(struct firmware_runner *runner, const struct firmware_step *step, uint8_t byte)
{
    struct lcdemu_config config = {};
    const lcdemu_pins levels = (byte & LCDEMU_DATA_HIGH) | (step->access == LCDEMU_WRITE_DATA ? LCDEMU_RS : 0);

    lcdemu_set_backpack(&config, runner->firmware->driver_backpack);
    for (unsigned i = 0; i < 3; i++)
        lcdemu_host_i2c_write(runner->host, 0x27,
                              &(uint8_t){(uint8_t)lcdemu_encode_port(&config.board, levels | (i == 1 ? LCDEMU_E : 0))},
                              1);
}

static void send_strobe(struct firmware_runner *runner, const struct firmware_step *step, uint8_t byte)
{
    const struct generated_firmware *firmware = runner->firmware;

    if (firmware->driver_backpack)
        send_strobe_to_backpack(runner, step, byte);
    else if (firmware->config.bus == LCDEMU_BUS_6800)
        send_strobe_to_pins(runner, step, byte);
    else if (firmware->is_4_bit)
        lcdemu_host_send_nibble(runner->host, step->access, byte >> 4);
    else
        lcdemu_host_send_8bit(runner->host, step->access, byte);
}

/* With `is_late`, reads DB7 after E has fallen. */
static bool read_busy_flag(struct firmware_runner *runner, unsigned strobe_count, bool is_late)
{
    struct lcdemu_host *host = runner->host;
    bool is_busy = false;

    if (runner->firmware->config.bus != LCDEMU_BUS_6800)
        return lcdemu_host_read_status(host) & 0x80;
    lcdemu_host_set_direction(host, LCDEMU_DATA, LCDEMU_INPUT);
    lcdemu_host_write_port(host, LCDEMU_RS | LCDEMU_RW, LCDEMU_RW);
    for (unsigned i = 0; i < strobe_count; i++) {
        lcdemu_host_write_pin(host, LCDEMU_E, true);
        wait_with_preemption(runner, runner->firmware->pulse_width_ns);
        is_busy |= !is_late && i == 0 && lcdemu_host_read_pin(host, LCDEMU_D7);
        lcdemu_host_write_pin(host, LCDEMU_E, false);
        wait_with_preemption(runner, US);
        is_busy |= is_late && i == 0 && lcdemu_host_read_pin(host, LCDEMU_D7);
    }
    return is_busy;
}

static void run_step(struct firmware_runner *runner, const struct firmware_step *step)
{
    const struct generated_firmware *firmware = runner->firmware;
    const unsigned strobe_count = firmware->is_4_bit ? 2 : 1;
    const bool is_text = step->access == LCDEMU_WRITE_DATA;
    uint8_t byte = step->byte;

    if (step->kind == STEP_BYTE && firmware->swaps_nibbles)
        byte = (uint8_t)(byte << 4 | byte >> 4);
    if (step->kind == STEP_BYTE || step->kind == STEP_NIBBLE)
        send_strobe(runner, step, byte);
    if (step->kind == STEP_BYTE && firmware->is_4_bit && !(is_text && firmware->omits_low_nibble)) {
        wait_with_preemption(runner, firmware->nibble_gap_ns);
        send_strobe(runner, step, is_text && firmware->repeats_nibble ? byte : (uint8_t)(byte << 4));
    }
    if (step->kind == STEP_ONE_NIBBLE_POLL || step->kind == STEP_LATE_POLL)
        read_busy_flag(runner, step->kind == STEP_ONE_NIBBLE_POLL ? 1 : strobe_count, step->kind == STEP_LATE_POLL);
    lcdemu_host_set_call_cost(runner->host, 60);
    for (unsigned i = 0; step->kind == STEP_PULSES && i < 2U * step->byte; i++)
        lcdemu_host_write_pin(runner->host, LCDEMU_E, i % 2 == 0);
    lcdemu_host_set_call_cost(runner->host, 100);
}

struct fault_interval run_firmware(const struct generated_firmware *firmware, struct lcdemu_host *host)
{
    struct firmware_runner runner = {firmware, host, firmware->seed, false, 0};
    struct fault_interval fault = {};

    lcdemu_host_init(host, &firmware->config);
    for (const struct firmware_step *step = firmware->steps; step < firmware->steps + firmware->step_count; step++) {
        const bool is_first_fault = step->is_faulty && !runner.is_fault_active;

        fault.start_ns = is_first_fault ? lcdemu_now_ns(&host->lcd) : fault.start_ns;
        runner.is_fault_active |= step->is_faulty;
        run_step(&runner, step);
        fault.end_ns = is_first_fault ? lcdemu_now_ns(&host->lcd) : fault.end_ns;
        if (!firmware->polls_busy_flag || step->kind != STEP_BYTE || step->skips_poll) {
            wait_with_preemption(&runner, step->wait_ns);
            continue;
        }
        wait_with_preemption(&runner, US);
        for (unsigned i = 0; i < 2000 && read_busy_flag(&runner, firmware->is_4_bit ? 2 : 1, false); i++)
            continue;
    }
    return fault;
}
