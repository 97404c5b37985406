/*
 * Fuzzes the core with arbitrary pins and times, on every chip and bus. An input is a configuration, then actions: raw
 * edges, and complete transfers that reach deep states. A reference display receives each edge without the fast path of
 * lcdemu_drive(), and must agree.
 */
#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "core/ports/ports.h"
#include "core/rom.h"
#include "util/settings.h"

#include <lcdemu/findings.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) require_condition(condition, #condition)

/* A display, with its findings and a hash of its callbacks. */
struct observed_display {
    struct lcdemu lcd;
    struct lcdemu_findings findings;
    uint64_t hash;
};

struct fuzz_state {
    const uint8_t *cursor, *end;
    uint64_t now_ns, step_ns;
    lcdemu_pins pins;
    struct observed_display display, reference;
};

static void require_condition(bool is_true, const char *condition)
{
    if (is_true)
        return;
    fprintf(stderr, "does not hold: %s\n", condition);
    abort();
}

static unsigned consume_byte(struct fuzz_state *state)
{
    return state->cursor < state->end ? *state->cursor++ : 0;
}

/* Returns a duration from 0 to beyond LCDEMU_MAX_TIME_NS, biased towards short ones. */
static uint64_t consume_duration(struct fuzz_state *state)
{
    const unsigned scale = consume_byte(state);

    return (uint64_t)consume_byte(state) << (scale < 240 ? scale % 20 : (scale - 240) * 4);
}

static void update_hash(struct observed_display *display, uint64_t value)
{
    display->hash = (display->hash ^ value) * UINT64_C(0x100000001B3);
}

static void on_finding(void *context, const struct lcdemu_finding *finding)
{
    struct observed_display *display = context;

    REQUIRE(lcdemu_rule_name(finding->rule) != nullptr);
    REQUIRE(finding->time_ns <= lcdemu_now_ns(&display->lcd));
    REQUIRE(finding->controller < lcdemu_get_controller_count(&display->lcd));
    if (finding->rule == LCDEMU_RULE_READ_TOO_LATE) /* the one limit that is a maximum */
        REQUIRE(finding->measured_ns > finding->limit_ns);
    else if (finding->timed && finding->severity != LCDEMU_SEVERITY_NOTE)
        REQUIRE(finding->measured_ns < finding->limit_ns);
    lcdemu_findings_add(&display->findings, finding);
    update_hash(display, finding->rule);
    update_hash(display, (uint64_t)finding->measured_ns);
    update_hash(display, finding->details.byte);
    update_hash(display, finding->details.prior_byte);
}

static void on_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct observed_display *display = context;

    REQUIRE(instruction->start_ns <= instruction->time_ns);
    REQUIRE(instruction->address <= 0x7F);
    update_hash(display, instruction->byte);
    update_hash(display, instruction->ready_ns);
}

static const char *consume_choice(struct fuzz_state *state, enum lcdemu_setting setting)
{
    return lcdemu_get_setting_choice(setting, consume_byte(state) % 32);
}

static struct lcdemu_config consume_config(struct fuzz_state *state)
{
    struct lcdemu_config config = {.chip = (enum lcdemu_chip)(consume_byte(state) % (LCDEMU_US2066 + 2))};
    const unsigned flags = consume_byte(state);

    config.bus = (enum lcdemu_bus)(consume_byte(state) % (LCDEMU_BUS_I2C + 2));
    config.module = flags & 1 ? consume_choice(state, LCDEMU_SETTING_MODULE) : nullptr;
    config.columns = consume_byte(state) % 42;
    config.rows = consume_byte(state) % 6;
    config.linear = flags & 2;
    config.rom = flags & 4 ? consume_choice(state, LCDEMU_SETTING_ROM) : nullptr;
    config.vdd_mv = flags & 8 ? 2600 + consume_byte(state) * 12 : 0;
    config.osc_hz = flags & 16 ? (uint32_t)consume_duration(state) : 0;
    config.timing = flags & 32 ? LCDEMU_TIMING_WORST : LCDEMU_TIMING_TYPICAL;
    config.unknown_history = flags & 64;
    config.recorded = flags & 128 ? LCDEMU_DATA | LCDEMU_SDO | LCDEMU_SDA : 0;
    config.low_pins = (enum lcdemu_low_pins)(consume_byte(state) % 4);
    config.start = (enum lcdemu_start)(consume_byte(state) % 6);
    config.backpack = lcdemu_backpacks[consume_byte(state) % 14].name;
    config.sample_period_ns = consume_duration(state);
    return config;
}

static void drive_edge(struct fuzz_state *state, uint64_t delay_ns, lcdemu_pins pins)
{
    struct lcdemu *lcd = &state->display.lcd;
    const uint64_t time_ns = state->now_ns + delay_ns; /* may wrap, and so go backwards */
    const lcdemu_pins lines = lcdemu_drive(lcd, time_ns, pins);

    REQUIRE(lines == lcdemu_drive_slow_path(&state->reference.lcd, time_ns, pins));
    REQUIRE(state->display.hash == state->reference.hash);
    REQUIRE(lcdemu_now_ns(lcd) >= state->now_ns);
    state->now_ns = lcdemu_now_ns(lcd);
    state->pins = pins & ~LCDEMU_NO_EDGES;
    REQUIRE(lcdemu_next_output_ns(lcd) > state->now_ns);
}

static void set_lines(struct fuzz_state *state, lcdemu_pins lines, lcdemu_pins levels)
{
    drive_edge(state, state->step_ns, (state->pins & ~lines) | (levels & lines));
}

static void shift_bits(struct fuzz_state *state, unsigned bits, unsigned count)
{
    while (count--) {
        set_lines(state, LCDEMU_SCL, 0);
        set_lines(state, LCDEMU_SDI | LCDEMU_SDA, bits >> count & 1 ? UINT64_MAX : 0);
        set_lines(state, LCDEMU_SCL, LCDEMU_SCL);
    }
}

static void send_i2c_transfer(struct fuzz_state *state, bool read, unsigned byte)
{
    shift_bits(state, 1, 1);
    set_lines(state, LCDEMU_SDA, 0);
    shift_bits(state, (0x4EU | read) << 1, 9);
    shift_bits(state, byte << 1, 9);
}

/* A read access writes to an LED driver instead, with the register in the high bits of `byte`. */
static void send_port_transfer(struct fuzz_state *state, unsigned access, unsigned byte)
{
    const bool is_led = access >= LCDEMU_READ_STATUS;
    const unsigned address = is_led ? lcdemu_get_led_writes(1 + byte % (LCDEMU_LED_DRIVER_COUNT - 1), true).address
                                    : lcdemu_get_config(&state->display.lcd)->i2c_address;
    const unsigned bytes[] = {address << 1, is_led ? byte >> 4 : access * LCDEMU_CONTROL_DATA,
                              is_led ? consume_byte(state) : byte};

    set_lines(state, LCDEMU_SCL | LCDEMU_SDA, LCDEMU_SCL | LCDEMU_SDA);
    set_lines(state, LCDEMU_SDA, 0);
    for (size_t i = 0; i < LCDEMU_COUNT(bytes); i++)
        shift_bits(state, bytes[i] << 1 | 1, 9);
}

static void send_transfer(struct fuzz_state *state, unsigned access, unsigned byte)
{
    const lcdemu_pins levels = byte | access * LCDEMU_RS;
    const enum lcdemu_bus bus = lcdemu_get_config(&state->display.lcd)->bus;
    const lcdemu_pins strobe_8080 = levels & LCDEMU_RW ? LCDEMU_RD : LCDEMU_WR;

    if (bus == LCDEMU_BUS_PCF8574) {
        send_i2c_transfer(state, access == LCDEMU_READ_DATA, byte);
    } else if (bus == LCDEMU_BUS_I2C) {
        send_port_transfer(state, access, byte);
    } else if (bus == LCDEMU_BUS_SERIAL && lcdemu_get_chip(&state->display.lcd)->port) {
        unsigned bit_count = 0;
        const uint32_t frame =
            lcdemu_get_chip(&state->display.lcd)->port->spi_framing->encode_frame(access, (uint8_t)byte, &bit_count);

        set_lines(state, LCDEMU_CS | LCDEMU_RS, levels);
        shift_bits(state, frame, bit_count);
    } else if (bus == LCDEMU_BUS_SERIAL) {
        set_lines(state, LCDEMU_CS, 0);
        shift_bits(state, (access & 1) << 9 | (access >> 1) << 8 | byte, 10);
    } else {
        set_lines(state, LCDEMU_DATA | LCDEMU_RS | LCDEMU_RW, levels);
        set_lines(state, LCDEMU_E | strobe_8080, LCDEMU_E);
        set_lines(state, LCDEMU_E | strobe_8080, strobe_8080);
    }
}

static void run_action(struct fuzz_state *state)
{
    const unsigned choice = consume_byte(state);
    const unsigned operand = consume_byte(state);

    switch (choice % 8) {
    case 0:
        drive_edge(state, consume_duration(state), state->pins ^ UINT64_C(1) << operand % 64);
        break;
    case 1:
        drive_edge(state, consume_duration(state), state->pins ^ (lcdemu_pins)operand << (choice / 8));
        break;
    case 2:
        state->step_ns = (uint64_t)operand << (choice / 8 % 16);
        break;
    case 3:
        shift_bits(state, operand << 1, 1 + choice / 8 % 9);
        break;
    default:
        send_transfer(state, choice % 4, operand);
        break;
    }
}

static void check_state(const struct fuzz_state *state, unsigned controller)
{
    struct lcdemu_state actual;
    struct lcdemu_state expected;

    if (!lcdemu_get_state(&state->display.lcd, controller, &actual))
        return;
    REQUIRE(lcdemu_get_state(&state->reference.lcd, controller, &expected));
    REQUIRE(memcmp(actual.ddram, expected.ddram, sizeof actual.ddram) == 0);
    REQUIRE(actual.address == expected.address && actual.data_register == expected.data_register);
    REQUIRE(actual.ready_ns == expected.ready_ns && actual.safe_ns == expected.safe_ns);
    REQUIRE(actual.mid_byte == expected.mid_byte && !(actual.mid_byte && actual.eight_bit));
    REQUIRE(actual.address < (actual.ram == LCDEMU_CGRAM ? sizeof actual.cgram : sizeof actual.ddram));
}

static void check_final_state(const struct fuzz_state *state)
{
    static struct lcdemu_screen screen;
    const struct observed_display *display = &state->display;
    char row[LCDEMU_ROW_SIZE];
    char message[LCDEMU_MESSAGE_SIZE];

    check_state(state, 0);
    check_state(state, 1);
    REQUIRE(lcdemu_next_blink_ns(&display->lcd) > state->now_ns);
    lcdemu_get_screen(&display->lcd, &screen);
    for (unsigned i = 0; i < screen.rows; i++)
        REQUIRE(strlen(lcdemu_row_text(&screen, i, row)) >= screen.columns);
    for (unsigned i = 0; i < display->findings.count; i++) {
        lcdemu_finding_message(&display->lcd, &display->findings.groups[i].worst, message);
        REQUIRE(message[0] && message[strlen(message) - 1] == '.');
    }
}

static void start_display(struct observed_display *display, const struct lcdemu_config *config, bool logged)
{
    lcdemu_init(&display->lcd, config);
    lcdemu_observe(&display->lcd, &(struct lcdemu_observer){on_finding, logged ? on_instruction : nullptr, display});
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!size)
        return 0;

    struct fuzz_state state = {.cursor = bytes, .end = bytes + size, .step_ns = 20000};
    const struct lcdemu_config config = consume_config(&state);
    const bool logged = consume_byte(&state) & 1;

    start_display(&state.display, &config, logged);
    start_display(&state.reference, &config, logged);
    state.pins = lcdemu_get_idle_levels(&state.display.lcd);
    while (state.cursor < state.end)
        run_action(&state);
    check_final_state(&state);
    return 0;
}
