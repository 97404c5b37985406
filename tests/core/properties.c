/* Property tests: seeded random traffic gives the same state on every bus and code path. */
#include "fixture.h"

#include "core/inspect.h"

constexpr unsigned STREAM_COUNT = 20;
constexpr unsigned STREAM_LENGTH = 150;

static void assert_same_state(const struct lcdemu_state *a, const struct lcdemu_state *b)
{
    assert_memory_equal(a->ddram, b->ddram, sizeof a->ddram);
    assert_memory_equal(a->cgram, b->cgram, sizeof a->cgram);
    assert_int_equal(a->ram, b->ram);
    assert_int_equal(a->address, b->address);
    assert_int_equal(a->shift, b->shift);
    assert_int_equal(a->data_register, b->data_register);
    assert_string_equal(a->rom, b->rom);
    assert_true(a->two_lines == b->two_lines && a->tall_font == b->tall_font);
    assert_true(a->increment == b->increment && a->entry_shift == b->entry_shift);
    assert_true(a->display_on == b->display_on && a->panel_on == b->panel_on);
    assert_true(a->cursor_on == b->cursor_on && a->blink_on == b->blink_on);
}

/* All opcodes are equally likely, and a Function Set keeps the bus width. */
static uint8_t generate_command(uint32_t *seed)
{
    const unsigned opcode = 1U << generate_random(seed, 8);
    const unsigned byte = opcode | generate_random(seed, opcode);

    if (opcode != 0x20)
        return (uint8_t)byte;
    return (uint8_t)(fixture.is_4bit ? byte & ~0x10U : byte | 0x10);
}

/* Returns a hash of everything that was read. No finding may be an error. */
static uint32_t run_stream(uint32_t seed)
{
    uint32_t hash = 0;

    for (unsigned step = 0; step < STREAM_LENGTH; step++) {
        const unsigned choice = generate_random(&seed, 10);

        if (choice < 3)
            write_command(generate_command(&seed));
        else if (choice < 8)
            write_data((uint8_t)generate_random(&seed, 256));
        else
            hash = hash * 31 + (choice == 8 ? read_data() : read_status());
        while (fixture.consumed_count < fixture.finding_count)
            assert_int_equal(pop_finding().severity, LCDEMU_SEVERITY_WARNING);
    }
    return hash;
}

TEST_ON(ALL_CHIPS, test_one_stream_gives_one_state_over_every_bus)
{
    static const struct lcdemu_config configs[] = {
        {.low_pins = LCDEMU_LOW_PINS_OPEN}, {.low_pins = LCDEMU_LOW_PINS_GROUNDED},
        {.bus = LCDEMU_BUS_PCF8574},        {.bus = LCDEMU_BUS_PCF8574, .backpack = "mjkdz"},
        {.bus = LCDEMU_BUS_8080},           {.bus = LCDEMU_BUS_8080, .low_pins = LCDEMU_LOW_PINS_OPEN},
        {.bus = LCDEMU_BUS_SERIAL},
    };
    const size_t config_count = fixture.base_config.chip == LCDEMU_WS0010 ? COUNT(configs) : 4;

    for (uint32_t seed = 1; seed <= STREAM_COUNT; seed++) {
        BOOT(.bus = LCDEMU_BUS_6800);

        const uint32_t reads = run_stream(seed);
        const struct lcdemu_state expected = get_state();
        for (size_t i = 0; i < config_count; i++) {
            boot_display(configs[i]);
            assert_int_equal(run_stream(seed), reads);

            const struct lcdemu_state actual = get_state();
            assert_same_state(&actual, &expected);
        }
    }
}

/* A reference display, which receives the same edges without the fast path of lcdemu_drive(). */
static struct lcdemu reference;
static struct lcdemu_finding reference_findings[MAX_FINDINGS];
static unsigned reference_finding_count;

static void record_reference_finding(void *, const struct lcdemu_finding *finding)
{
    reference_findings[reference_finding_count++] = *finding;
}

static void drive_both_displays(int64_t ns, lcdemu_pins pins)
{
    const lcdemu_pins lines = drive_after_delay(ns, pins);

    assert_int_equal(lcdemu_drive_slow_path(&reference, (uint64_t)fixture.now_ns, pins), lines);
    assert_int_equal(fixture.finding_count, reference_finding_count);
    for (unsigned i = 0; i < reference_finding_count; i++) {
        assert_int_equal(fixture.findings[i].rule, reference_findings[i].rule);
        assert_int_equal(fixture.findings[i].measured_ns, reference_findings[i].measured_ns);
        assert_int_equal(fixture.findings[i].controller, reference_findings[i].controller);
        assert_memory_equal(&fixture.findings[i].details, &reference_findings[i].details,
                            sizeof reference_findings[i].details);
    }
    clear_findings();
    reference_finding_count = 0;
}

static int64_t randomize_delay(uint32_t *seed, int64_t ns)
{
    return generate_random(seed, 40) ? ns : generate_random(seed, (uint32_t)ns) >> generate_random(seed, 8);
}

/* Sends a mostly valid strobe, with an occasional timing violation or glitch on a line. */
static void send_random_strobe(uint32_t *seed, bool text)
{
    const lcdemu_pins glitch = generate_random(seed, 60) ? 0 : UINT64_C(1) << generate_random(seed, 12);
    const lcdemu_pins lines = generate_random(seed, 256) | (text ? LCDEMU_RS : 0);

    if (generate_random(seed, 2) || !text)
        drive_both_displays(randomize_delay(seed, US), lines);
    drive_both_displays(randomize_delay(seed, 700 * US), lines | LCDEMU_E);
    drive_both_displays(randomize_delay(seed, US), (lines | LCDEMU_E) ^ (generate_random(seed, 2) ? glitch : 0));
    drive_both_displays(randomize_delay(seed, US), lines ^ glitch);
}

static void assert_matches_reference()
{
    const struct lcdemu_state actual = get_state();
    struct lcdemu_state expected;

    assert_true(lcdemu_get_state(&reference, 0, &expected));
    assert_same_state(&actual, &expected);
    assert_int_equal(actual.mid_byte, expected.mid_byte);
    assert_int_equal(actual.ready_ns, expected.ready_ns);
    assert_int_equal(actual.safe_ns, expected.safe_ns);
    for (enum lcdemu_parameter i = 0; i < LCDEMU_PARAMETER_COUNT; i++) {
        int64_t min_interval_ns[2];

        lcdemu_get_min_interval_ns(&fixture.lcd, i, &min_interval_ns[0]);
        lcdemu_get_min_interval_ns(&reference, i, &min_interval_ns[1]);
        assert_int_equal(min_interval_ns[0], min_interval_ns[1]);
    }
}

TEST_ON(ALL_CHIPS, test_fast_path_agrees_with_slow_path)
{
    for (uint32_t stream = 0; stream < 4 * STREAM_COUNT; stream++) {
        uint32_t seed = stream;

        BOOT(.low_pins = (enum lcdemu_low_pins)(stream % 3), .columns = stream % 4 ? 20 : 40, .rows = 4,
             .sample_period_ns = stream % 5 ? 0 : 20);
        reference = fixture.lcd;
        lcdemu_observe(&reference, &(struct lcdemu_observer){.finding = record_reference_finding});
        for (unsigned step = 0; step < 2 * STREAM_LENGTH; step++) {
            send_random_strobe(&seed, generate_random(&seed, 50) != 0);
            assert_matches_reference();
        }
    }
}

TEST_ON(ST7066U, test_aborted_read_does_not_suppress_later_read_too_late)
{
    const lcdemu_pins text = LCDEMU_RS | 'c';

    write_text("ab");
    drive_after_delay(US, text | LCDEMU_RW);
    drive_after_delay(US, text | LCDEMU_RW | LCDEMU_E);
    drive_after_delay(US, text | LCDEMU_RW | LCDEMU_E | LCDEMU_HOST_READS);
    drive_after_delay(US, text | LCDEMU_E);
    assert_finding("address-setup", ERROR);
    drive_after_delay(10 * US, text);
    assert_row(0, "abc");

    drive_after_delay(MS, LCDEMU_RW);
    drive_after_delay(US, LCDEMU_RW | LCDEMU_E);
    drive_after_delay(US, LCDEMU_RW);
    drive_after_delay(US, LCDEMU_RW | LCDEMU_HOST_READS);
    assert_finding("read-too-late", ERROR);
}

TEST_ON(ST7066U, test_edge_batch_equals_individual_edges)
{
    static const char text[] = "a batch";
    struct lcdemu_edge edges[2 * sizeof text];
    size_t count = 0;

    for (const char *character = text; *character; character++) {
        const uint64_t rise_ns = (uint64_t)(fixture.now_ns += MS);
        const uint64_t width_ns = *character == 'c' ? 100 : US;

        edges[count++] = (struct lcdemu_edge){rise_ns, LCDEMU_RS | LCDEMU_E | (uint8_t)*character};
        edges[count++] = (struct lcdemu_edge){rise_ns + width_ns, LCDEMU_RS | (uint8_t)*character};
    }
    lcdemu_drive_edges(&fixture.lcd, edges, count);
    assert_timed_finding("enable-width", ERROR, 100, 140);
    assert_row(0, text);
}

/* The 10th edge after the strobe, counted from power-on and rounded up to a nanosecond. */
TEST_ON(LCDS, test_write_is_accepted_from_tenth_edge_at_any_frequency_and_phase)
{
    uint32_t seed = 1;

    for (unsigned iteration = 0; iteration < 400; iteration++) {
        const int64_t hz = 200000 + generate_random(&seed, 150000);
        const int64_t early_ns = iteration % 2;
        const int64_t edge = 1000 + generate_random(&seed, 1000);
        /* Half of the strobes end within a nanosecond or two of an edge. */
        const int64_t strobe_ns = edge * SECOND / hz - 1 + generate_random(&seed, iteration % 4 < 2 ? 4 : 5000);
        const int64_t ready_ns = ((strobe_ns * hz / SECOND + 10) * SECOND + hz - 1) / hz;

        START(.start = LCDEMU_START_WARM_8BIT, .osc_hz = (uint32_t)hz);
        schedule_strobe_end(strobe_ns);
        send_byte(LCDEMU_WRITE_COMMAND, 0x80);
        schedule_strobe_end(ready_ns - early_ns);
        send_byte(LCDEMU_WRITE_DATA, '!');
        assert_string_equal(lcdemu_rule_name(pop_finding().rule), early_ns ? "write-while-busy" : "busy-margin");
        assert_int_equal(get_state().address, !early_ns);
    }
}
