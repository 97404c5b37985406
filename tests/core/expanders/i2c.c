/* Spikes on SCL and SDA, and the hold time of SDA. */
#include "fixture.h"

#include <stdio.h>
#include <string.h>

constexpr int64_t QUARTER_NS = 2500; /* of a bit at 100 kHz */
constexpr unsigned MAX_POINTS = 1024;
constexpr lcdemu_pins IDLE = LCDEMU_SCL | LCDEMU_SDA;

/* The pin levels from `time_ns` on. */
struct waveform_point {
    int64_t time_ns;
    lcdemu_pins pins;
    bool is_sampled; /* the host samples SDA */
};

static struct {
    struct waveform_point points[MAX_POINTS];
    unsigned point_count;
    int64_t lead_ns; /* SDA changes this long before SCL falls; 0 for well after it */
} waveform;

struct spike {
    lcdemu_pins line;
    int64_t start_ns, width_ns;
};

/* The observable result of one waveform. */
struct waveform_result {
    char sda_samples[MAX_POINTS];
    char row_text[LCDEMU_ROW_SIZE];
    unsigned finding_count;
};

static lcdemu_pins get_last_pins()
{
    return waveform.points[waveform.point_count - 1].pins;
}

static void add_point(int64_t after_ns, lcdemu_pins pins, bool sampled)
{
    assert_true(waveform.point_count < MAX_POINTS);
    waveform.points[waveform.point_count] =
        (struct waveform_point){waveform.points[waveform.point_count - 1].time_ns + after_ns, pins, sampled};
    waveform.point_count++;
}

/* Each bit begins with the fall of SCL, and ends in the middle of its high time. */
static void add_bit(bool high)
{
    const lcdemu_pins sda = high ? LCDEMU_SDA : 0;
    const bool early = waveform.lead_ns && waveform.points[waveform.point_count - 1].is_sampled;

    if (early)
        add_point(QUARTER_NS - waveform.lead_ns, LCDEMU_SCL | sda, false);
    add_point(early ? waveform.lead_ns : QUARTER_NS, get_last_pins() & LCDEMU_SDA, false);
    add_point(QUARTER_NS, sda, false);
    add_point(QUARTER_NS, LCDEMU_SCL | sda, false);
    add_point(QUARTER_NS, LCDEMU_SCL | sda, true);
}

static void add_byte(unsigned byte, bool acknowledge)
{
    for (unsigned bit = 8; bit--;)
        add_bit(byte >> bit & 1);
    add_bit(!acknowledge);
}

/* A repeated START, unless the bus is free. */
static void add_write(unsigned address_byte, const char *bytes, size_t count)
{
    if (waveform.points[waveform.point_count - 1].is_sampled)
        add_bit(true);
    add_point(QUARTER_NS, LCDEMU_SCL, false);
    add_byte(address_byte, false);
    while (count--)
        add_byte((uint8_t)*bytes++, false);
}

static void add_stop()
{
    add_bit(false);
    add_point(QUARTER_NS, IDLE, false);
}

/*
 * Builds a waveform: 'A' in one write, a read of two bytes, and a transfer to another chip. After a false START at its
 * second bit, the last one would address the backpack and switch the backlight off.
 */
static void build_waveform(int64_t lead_ns)
{
    const bool has_registers = fixture.board->chip != PCF8574;

    waveform.points[0] = (struct waveform_point){fixture.now_ns + QUARTER_NS, IDLE, false};
    waveform.point_count = 1;
    waveform.lead_ns = lead_ns;
    if (has_registers)
        add_write(0x4E, "\x09\xA2\xA6\xA2\x8E\x8A", 6);
    else
        add_write(0x4E, "\x49\x4D\x49\x1D\x19", 5);
    add_write(0x4F, "", 0);
    add_byte(0xFF, true);
    add_byte(0xFF, false);
    add_stop();
    add_write(0xA0, "\xA7\x00\x00", 3);
    add_stop();
}

static struct waveform_result run_waveform(struct spike spike)
{
    const struct lcdemu before = fixture.lcd;
    const int64_t edges_ns[] = {spike.start_ns, spike.start_ns + spike.width_ns};
    struct waveform_result result = {};
    lcdemu_pins pins = IDLE;
    unsigned next = 0;
    size_t sample_count = 0;

    for (const struct waveform_point *point = waveform.points; point < waveform.points + waveform.point_count;
         point++) {
        while (next < COUNT(edges_ns) && edges_ns[next] <= point->time_ns) {
            const int64_t time_ns = edges_ns[next++];

            if (time_ns < point->time_ns && spike.line)
                lcdemu_drive(&fixture.lcd, (uint64_t)time_ns, next == 1 ? pins ^ spike.line : pins);
        }
        pins = point->pins;

        const lcdemu_pins lines =
            lcdemu_drive(&fixture.lcd, (uint64_t)point->time_ns, next == 1 ? pins ^ spike.line : pins);
        if (point->is_sampled)
            result.sda_samples[sample_count++] = lines & LCDEMU_SDA ? '1' : '0';
    }
    assert_int_equal(lcdemu_get_error(&fixture.lcd), LCDEMU_OK);
    snprintf(result.row_text, sizeof result.row_text, "%s%s", get_row_text(0), get_screen()->backlight ? "" : ", dark");
    result.finding_count = fixture.finding_count - fixture.consumed_count;
    clear_findings();
    fixture.lcd = before;
    return result;
}

static bool is_result_unchanged(const struct waveform_result *expected, struct spike spike)
{
    const struct waveform_result result = run_waveform(spike);

    return strcmp(result.sda_samples, expected->sda_samples) == 0 && strcmp(result.row_text, expected->row_text) == 0 &&
           result.finding_count == expected->finding_count;
}

/* Injects a spike before each edge, across it, just after it (ringing), and far from it. */
static void assert_spikes_are_ignored(int64_t width_ns)
{
    const int64_t offsets_ns[] = {-250, -width_ns, -width_ns / 2, 0, 20, 100, 1000};
    const struct waveform_result expected = run_waveform((struct spike){});

    assert_non_null(strchr(expected.row_text, 'A'));
    assert_null(strstr(expected.row_text, "dark"));
    assert_int_equal(expected.finding_count, 0);
    for (unsigned i = 1; i < waveform.point_count; i++) {
        if (waveform.points[i].pins == waveform.points[i - 1].pins)
            continue;
        for (unsigned n = 0; n < 2 * COUNT(offsets_ns); n++) {
            const struct spike spike = {n % 2 ? LCDEMU_SDA : LCDEMU_SCL, waveform.points[i].time_ns + offsets_ns[n / 2],
                                        width_ns};

            if (!is_result_unchanged(&expected, spike))
                fail_msg("a spike on %s, %d ns after point %u", n % 2 ? "SDA" : "SCL", (int)offsets_ns[n / 2], i);
        }
    }
}

TEST_ON(BACKPACK, test_pcf8574_ignores_70_ns_anywhere)
{
    build_waveform(0);
    assert_spikes_are_ignored(70);
    assert_spikes_are_ignored(1);
}

TEST_ON(BACKPACK, test_mcp23008_ignores_50_ns_anywhere)
{
    BOOT(.backpack = "adafruit", .i2c_address = 0x27);
    I2C_WRITE(0x05, 0x20); /* SEQOP */
    build_waveform(0);
    assert_spikes_are_ignored(50);
}

TEST_ON(BACKPACK, test_spikes_are_ignored_with_recorded_sda)
{
    START(.start = LCDEMU_START_WARM_4BIT);
    build_waveform(0);
    for (struct waveform_point *point = waveform.points; point < waveform.points + waveform.point_count; point++)
        point->pins = lcdemu_drive(&fixture.lcd, (uint64_t)point->time_ns, point->pins) & IDLE;
    START(.start = LCDEMU_START_WARM_4BIT, .recorded = LCDEMU_SDA, .sample_period_ns = 42);
    /* The spike filter needs some edges to measure the bus speed. */
    drive_after_delay(0, LCDEMU_SCL);
    drive_after_delay(QUARTER_NS / 4, 0);
    drive_after_delay(QUARTER_NS / 4, LCDEMU_SCL);
    drive_after_delay(QUARTER_NS / 4, IDLE);
    assert_spikes_are_ignored(42);
}

/* Injects the pulse while SCL is high for the second address bit. */
static bool is_pulse_ignored(lcdemu_pins line, int64_t width_ns)
{
    build_waveform(0);

    const struct waveform_result expected = run_waveform((struct spike){});
    return is_result_unchanged(&expected, (struct spike){line, waveform.points[8].time_ns + US, width_ns});
}

static void assert_longest_spike(int64_t width_ns)
{
    assert_true(is_pulse_ignored(LCDEMU_SCL, width_ns));
    assert_true(is_pulse_ignored(LCDEMU_SDA, width_ns));
    assert_false(is_pulse_ignored(LCDEMU_SCL, width_ns + 1));
    assert_false(is_pulse_ignored(LCDEMU_SDA, width_ns + 1));
}

TEST_ON(BACKPACK, test_pulse_1_ns_above_filter_width_is_edge)
{
    assert_longest_spike(70);
    BOOT(.backpack = "adafruit", .i2c_address = 0x27);
    assert_longest_spike(50);
    BOOT(.backpack = "viki", .i2c_address = 0x27);
    assert_longest_spike(50);
}

TEST_ON(BACKPACK, test_from_12_mhz_up_one_sample_may_be_spike)
{
    BOOT(.sample_period_ns = 84);
    assert_longest_spike(85); /* times are rounded */
    BOOT(.sample_period_ns = 85);
    assert_longest_spike(70);
}

TEST_ON(BACKPACK, test_spike_does_not_move_mcp23017_pointer)
{
    BOOT(.backpack = "viki", .i2c_address = 0x27);
    build_waveform(0);
    waveform.point_count = 1;
    add_write(0x4E, "\x04\x12\x34", 3);
    add_write(0x4E, "\x04", 1);
    add_write(0x4F, "", 0);
    add_byte(0xFF, true);
    add_byte(0xFF, false);
    add_stop();

    const struct waveform_result expected = run_waveform((struct spike){});
    assert_non_null(strstr(expected.sda_samples, "000100100"
                                                 "001101001"));
    for (unsigned i = 1; i < waveform.point_count; i++)
        assert_true(is_result_unchanged(&expected, (struct spike){LCDEMU_SCL, waveform.points[i].time_ns + 500, 42}));
}

TEST_ON(BACKPACK, test_missing_acknowledge_is_one_finding_with_spike_too)
{
    START(.start = LCDEMU_START_WARM_4BIT, .recorded = LCDEMU_SDA);
    build_waveform(0);
    waveform.point_count = 1;
    add_write(0x4E, "", 0);
    add_stop();
    for (unsigned i = 1; i < waveform.point_count; i++)
        assert_int_equal(run_waveform((struct spike){LCDEMU_SCL, waveform.points[i].time_ns + 500, 42}).finding_count,
                         1);
}

TEST_ON(BACKPACK, test_sda_is_held_for_300_ns_across_fall_of_scl)
{
    build_waveform(0);

    const struct waveform_result expected = run_waveform((struct spike){});
    build_waveform(1);
    assert_true(is_result_unchanged(&expected, (struct spike){}));
    build_waveform(299);
    assert_true(is_result_unchanged(&expected, (struct spike){}));
    build_waveform(300);
    assert_string_equal(run_waveform((struct spike){}).row_text, "");
}

TEST_ON(BACKPACK, test_start_on_free_bus_needs_no_hold_time)
{
    drive_after_delay(US, LCDEMU_SCL);
    drive_after_delay(100, 0);
    assert_true(send_i2c_byte(0x4E));
}

/* 1 MHz, with the minimum setup and hold times of the I2C specification. */
TEST_ON(BACKPACK, test_repeated_start_on_fast_bus_is_start)
{
    send_i2c_start();
    send_i2c_byte(0xA0);
    drive_after_delay(500, IDLE);
    drive_after_delay(260, LCDEMU_SCL);
    drive_after_delay(260, 0);
    assert_true(send_i2c_byte(0x4E));
}

/* Writes 0 to the port, and returns whether the backlight went off. */
static bool is_fast_write_accepted(int64_t step_ns)
{
    drive_after_delay(US, LCDEMU_SCL);
    drive_after_delay(step_ns, 0);
    for (unsigned bit = 18; bit--;) {
        const lcdemu_pins sda = (0x4E << 10 | 1 << 9 | 1) >> bit & 1 ? LCDEMU_SDA : 0;

        drive_after_delay(step_ns, sda);
        drive_after_delay(step_ns, sda | LCDEMU_SCL);
        drive_after_delay(step_ns, sda);
    }
    return !get_screen()->backlight;
}

TEST_ON(BACKPACK, test_bus_without_delays_is_decoded)
{
    assert_true(is_fast_write_accepted(1));
}

TEST_ON(BACKPACK, test_short_pulses_are_spikes_only_on_bus_that_has_been_slower)
{
    assert_false(is_fast_write_accepted(20));
    START(.start = LCDEMU_START_WARM_4BIT);
    assert_true(is_fast_write_accepted(20));
}
