/* Parallel bus timing: each limit at its value and 1 ns below, and the direction of the lines. */
#include "fixture.h"

enum interval {
    CYCLE,
    WRITE_WIDTH,
    READ_WIDTH,
    ADDRESS_SETUP,
    ADDRESS_HOLD,
    DATA_SETUP,
    DATA_HOLD,
    READ_ACCESS,
    INTERVAL_COUNT
};

static const char *const rules[INTERVAL_COUNT] = {"enable-cycle", "enable-width", "enable-width", "address-setup",
                                                  "address-hold", "data-setup",   "data-hold",    "read-too-early"};

/* The datasheets' tables; the last figure is the read data hold. */
static const int64_t *get_datasheet_limits(enum lcdemu_chip chip, unsigned vdd_mv)
{
    static const int64_t tables[][2][INTERVAL_COUNT + 1] = {
        [LCDEMU_ST7066U] = {{1200, 140, 140, 0, 10, 40, 10, 100, 10}, {1200, 460, 480, 0, 10, 80, 10, 320, 10}},
        [LCDEMU_SPLC780D] = {{500, 230, 230, 40, 10, 80, 10, 120, 5}, {1000, 450, 450, 60, 20, 195, 10, 360, 5}},
        [LCDEMU_HD44780] = {{500, 230, 230, 40, 10, 80, 10, 160, 5}, {1000, 450, 450, 60, 20, 195, 10, 360, 5}},
        [LCDEMU_WS0010] = {{500, 250, 250, 20, 0, 40, 20, 180, 10}, {500, 250, 250, 20, 0, 40, 20, 180, 10}},
    };

    return tables[chip][vdd_mv < 4500];
}

static const unsigned supplies_mv[] = {2700, 3300, 4499, 4500, 5000, 5500};

static const int64_t *get_limits()
{
    const struct lcdemu_config *config = lcdemu_get_config(&fixture.lcd);

    return get_datasheet_limits(config->chip, config->vdd_mv);
}

/* Drives the 6800 levels `pins`, translated if the fixture has the 8080 bus. */
static lcdemu_pins drive_edge(int64_t ns, lcdemu_pins pins)
{
    const lcdemu_pins active = pins & LCDEMU_RW ? LCDEMU_RD : LCDEMU_WR;

    if (fixture.base_config.bus != LCDEMU_BUS_8080)
        return drive_after_delay(ns, pins);
    return drive_after_delay(ns, (pins | LCDEMU_WR | LCDEMU_RD) & ~(pins & LCDEMU_E ? active : 0));
}

static void send_cycle(int64_t ns)
{
    const int64_t width_ns = get_limits()[READ_WIDTH] + 10;

    drive_edge(MS, LCDEMU_RW);
    drive_edge(US, LCDEMU_RW | LCDEMU_E);
    drive_edge(width_ns, LCDEMU_RW);
    drive_edge(ns - width_ns, LCDEMU_RW | LCDEMU_E);
    drive_edge(US, LCDEMU_RW);
}

static void send_timed_read(enum interval interval, int64_t ns)
{
    drive_edge(MS, LCDEMU_RW);
    drive_edge(US, LCDEMU_RW | LCDEMU_E);
    if (interval == READ_ACCESS)
        drive_edge(ns, LCDEMU_RW | LCDEMU_E | LCDEMU_HOST_READS);
    drive_edge(interval == READ_WIDTH ? ns : US, LCDEMU_RW);
}

/* Writes 'A'. A negative setup time changes RS after E has risen. */
static void send_timed_write(enum interval interval, int64_t ns)
{
    const lcdemu_pins initial_data = interval == DATA_SETUP ? 0x11 : 'A';

    drive_edge(MS, initial_data);
    if (ns < 0) {
        drive_edge(US, initial_data | LCDEMU_E);
        drive_edge(-ns, initial_data | LCDEMU_E | LCDEMU_RS);
    } else {
        drive_edge(US, initial_data | LCDEMU_RS);
        drive_edge(interval == ADDRESS_SETUP ? ns : US, initial_data | LCDEMU_RS | LCDEMU_E);
    }
    if (interval == DATA_SETUP)
        drive_edge(US, 'A' | LCDEMU_RS | LCDEMU_E);
    drive_edge(interval == WRITE_WIDTH || interval == DATA_SETUP ? ns : US, 'A' | LCDEMU_RS);
    if (interval == ADDRESS_HOLD)
        drive_edge(ns, 'A');
    if (interval == DATA_HOLD)
        drive_edge(ns, LCDEMU_RS);
}

/* Sends traffic in which `interval` lasts `ns`, and all others are within their limits. */
static void send_interval(enum interval interval, int64_t ns)
{
    if (interval == CYCLE)
        send_cycle(ns);
    else if (interval == READ_WIDTH || interval == READ_ACCESS)
        send_timed_read(interval, ns);
    else
        send_timed_write(interval, ns);
}

static void assert_limit(enum interval interval)
{
    for (unsigned i = 0; i < COUNT(supplies_mv); i++) {
        BOOT(.vdd_mv = supplies_mv[i]);

        const int64_t limit_ns = get_limits()[interval];
        for (unsigned repeat = 0; repeat < 2; repeat++) {
            send_interval(interval, limit_ns);
            assert_no_findings();
            send_interval(interval, limit_ns - 1);
            assert_timed_finding(rules[interval], ERROR, limit_ns - 1, limit_ns);
        }
    }
}

TEST_ON(PARALLEL_BUSES, test_enable_cycle_limit_is_checked)
{
    assert_limit(CYCLE);
}

TEST_ON(PARALLEL_BUSES, test_write_pulse_width_is_checked)
{
    assert_limit(WRITE_WIDTH);
}

TEST_ON(PARALLEL_BUSES, test_read_pulse_width_is_checked)
{
    assert_limit(READ_WIDTH);
}

TEST_ON(PARALLEL_BUSES, test_address_setup_is_checked)
{
    assert_limit(ADDRESS_SETUP);
}

TEST_ON(LCDS, test_address_hold_is_checked)
{
    assert_limit(ADDRESS_HOLD);
}

TEST_ON(OLED_PARALLEL_BUSES, test_address_may_change_as_strobe_ends)
{
    drive_edge(US, 'A' | LCDEMU_RS);
    drive_edge(US, 'A' | LCDEMU_RS | LCDEMU_E);
    drive_edge(US, 'A');
    assert_row(0, "A");
}

TEST_ON(PARALLEL_BUSES, test_data_setup_is_checked)
{
    assert_limit(DATA_SETUP);
}

TEST_ON(PARALLEL_BUSES, test_data_hold_is_checked)
{
    assert_limit(DATA_HOLD);
}

TEST_ON(PARALLEL_BUSES, test_read_access_is_checked)
{
    assert_limit(READ_ACCESS);
}

TEST_ON(PARALLEL_BUSES, test_write_with_timing_violation_is_executed)
{
    send_interval(WRITE_WIDTH, 50);
    assert_finding("enable-width", ERROR);
    send_interval(ADDRESS_SETUP, -500);
    assert_timed_finding("address-setup", ERROR, -500, get_limits()[ADDRESS_SETUP]);
    assert_row(0, "AA");
}

TEST_ON(ALL_CHIPS, test_rs_change_in_long_strobe_is_warning_before_initialization)
{
    send_interval(ADDRESS_SETUP, -MS);
    assert_finding("address-setup", ERROR);
    for (int64_t late_ns = MS - 1; late_ns <= MS; late_ns++) {
        START(.start = LCDEMU_START_RESET);
        drive_edge(US, LCDEMU_RS);
        drive_edge(US, LCDEMU_RS | LCDEMU_E);
        drive_edge(late_ns, LCDEMU_E);
        assert_int_equal(pop_finding().severity, late_ns < MS ? LCDEMU_SEVERITY_ERROR : LCDEMU_SEVERITY_WARNING);
    }
}

TEST_ON(LCDS, test_falling_edge_latches_previous_levels)
{
    drive_edge(US, 'A' | LCDEMU_RS);
    drive_edge(US, 'A' | LCDEMU_RS | LCDEMU_E);
    drive_edge(US, 'z');
    assert_timed_finding("address-hold", ERROR, 0, 10);
    assert_timed_finding("data-hold", ERROR, 0, 10);
    assert_row(0, "A");
}

TEST_ON(PARALLEL_BUSES, test_low_lines_are_checked_only_in_8_bit_mode)
{
    for (unsigned is_4bit = 0; is_4bit < 2; is_4bit++) {
        initialize_display(is_4bit);
        drive_edge(US, 0x80);
        drive_edge(US, 0x80 | LCDEMU_E);
        drive_edge(US, 0x81 | LCDEMU_E);
        drive_edge(1, 0x81);
        drive_edge(1, 0x80);
        if (!is_4bit) {
            assert_timed_finding("data-setup", ERROR, 1, get_limits()[DATA_SETUP]);
            assert_timed_finding("data-hold", ERROR, 1, get_limits()[DATA_HOLD]);
        }
    }
}

TEST_ON(ST7066U, test_stricter_module_limit_gives_warning)
{
    const int64_t *chip_ns = get_datasheet_limits(LCDEMU_ST7066U, 5000);
    const int64_t *module_ns = get_datasheet_limits(LCDEMU_ST7066U, 2700);
    static const enum interval stricter[] = {WRITE_WIDTH, READ_WIDTH, DATA_SETUP, READ_ACCESS};

    BOOT(.module = "NHD-0420DZ-FSW-FBW");
    for (unsigned i = 0; i < COUNT(stricter); i++) {
        const enum interval interval = stricter[i];

        send_interval(interval, module_ns[interval]);
        assert_no_findings();
        send_interval(interval, module_ns[interval] - 1);
        assert_timed_finding(rules[interval], WARNING, module_ns[interval] - 1, module_ns[interval]);
        send_interval(interval, chip_ns[interval]);
        assert_timed_finding(rules[interval], WARNING, chip_ns[interval], module_ns[interval]);
        send_interval(interval, chip_ns[interval] - 1);
        assert_timed_finding(rules[interval], ERROR, chip_ns[interval] - 1, chip_ns[interval]);
    }
}

TEST_ON(ST7066U, test_other_modules_and_other_chips_keep_chips_limits)
{
    BOOT(.module = "NHD-0416BZ-FL-YBW");
    send_interval(WRITE_WIDTH, 140);
    assert_no_findings();
    BOOT(.module = "NHD-0420DZ-FSW-FBW", .chip = LCDEMU_HD44780);
    send_interval(WRITE_WIDTH, 230);
}

TEST_ON(PARALLEL_BUSES, test_sample_period_is_added_before_limit_check)
{
    for (enum interval interval = CYCLE; interval < INTERVAL_COUNT; interval++) {
        BOOT(.sample_period_ns = 4);

        const int64_t limit_ns = get_limits()[interval];
        if (interval == ADDRESS_HOLD && limit_ns == 0)
            continue;
        send_interval(interval, limit_ns + 4);
        assert_no_findings();
        send_interval(interval, limit_ns + 3);
        assert_timed_finding("unjudged", NOTE, limit_ns + 3, limit_ns);
        send_interval(interval, limit_ns - 4);
        assert_no_findings();
        send_interval(interval, limit_ns - 5);
        assert_timed_finding(rules[interval], ERROR, limit_ns - 5, limit_ns);
    }
}

TEST_ON(PARALLEL_BUSES, test_read_data_is_driven_from_access_time_to_hold_time)
{
    for (unsigned i = 0; i < COUNT(supplies_mv); i++) {
        BOOT(.vdd_mv = supplies_mv[i]);
        write_command(0xC5);

        const lcdemu_pins output = LCDEMU_DRIVEN(LCDEMU_DATA) | 0x45;
        const lcdemu_pins mask = LCDEMU_DRIVEN(LCDEMU_DATA) | LCDEMU_DATA;
        drive_edge(US, LCDEMU_RW);
        drive_edge(US, LCDEMU_RW | LCDEMU_E);
        assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), fixture.now_ns + get_limits()[READ_ACCESS]);
        assert_int_equal(wait_ns(get_limits()[READ_ACCESS] - 1) & mask, 0);
        assert_int_equal(wait_ns(1) & mask, output);
        drive_edge(US, LCDEMU_RW);
        assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), fixture.now_ns + get_limits()[INTERVAL_COUNT]);
        assert_int_equal(wait_ns(get_limits()[INTERVAL_COUNT] - 1) & mask, output);
        assert_int_equal(wait_ns(1) & mask, 0);
        assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), UINT64_MAX);
    }
}

TEST_ON(PARALLEL_BUSES, test_read_shorter_than_access_time_drives_nothing)
{
    send_interval(READ_WIDTH, 50);
    assert_finding("enable-width", ERROR);
    assert_int_equal(wait_ns(0) >> 32, 0);
}

TEST_ON(ALL_CHIPS, test_output_drivers_follow_rw_within_strobe)
{
    drive_after_delay(US, LCDEMU_RW);
    drive_after_delay(US, LCDEMU_RW | LCDEMU_E);
    assert_int_equal(wait_ns(US) >> 32, LCDEMU_DATA);
    assert_int_equal(drive_after_delay(0, LCDEMU_E | 0x85) >> 32, 0);
    assert_timed_finding("address-setup", ERROR, -US, get_limits()[ADDRESS_SETUP]);
    drive_after_delay(US, 0x85);
    assert_int_equal(get_state().address, 5);
}

TEST_ON(PARALLEL_BUSES, test_host_that_drives_in_read_is_reported_once_strobe)
{
    const lcdemu_pins host = LCDEMU_RW | LCDEMU_DRIVEN(LCDEMU_D4) | LCDEMU_D4;

    for (unsigned i = 0; i < 2; i++) {
        drive_edge(US, host);
        drive_edge(US, host | LCDEMU_E);
        assert_int_equal(wait_ns(US) & LCDEMU_DATA, LCDEMU_D4);
        drive_edge(US, host);
        assert_int_equal(assert_finding("bus-contention", ERROR).details.pins, LCDEMU_D4);
    }
}

TEST_ON(PARALLEL_BUSES, test_host_may_drive_low_lines_in_4_bit_read)
{
    initialize_display(true);
    drive_edge(US, LCDEMU_RW | LCDEMU_DRIVEN(LCDEMU_DATA_LOW));
    drive_edge(US, LCDEMU_RW | LCDEMU_DRIVEN(LCDEMU_DATA_LOW) | LCDEMU_E);
    assert_int_equal(wait_ns(US) >> 32, LCDEMU_DATA_HIGH);
}

TEST_ON(8080, test_both_8080_strobes_at_once_are_reported_and_do_nothing)
{
    const lcdemu_pins levels = LCDEMU_RS | 'A';

    drive_after_delay(US, levels | LCDEMU_WR | LCDEMU_RD);
    drive_after_delay(US, levels | LCDEMU_RD);
    drive_after_delay(US, levels);
    assert_int_equal(wait_ns(US) >> 32, 0);
    assert_int_equal(drive_after_delay(US, levels | LCDEMU_WR) >> 32, 0);
    drive_after_delay(US, levels | LCDEMU_WR | LCDEMU_RD);
    assert_finding("bus-contention", ERROR);
    write_text("b");
    assert_row(0, "b");
}

TEST_ON(8080, test_both_8080_strobes_before_initialization_are_warning)
{
    START(.start = LCDEMU_START_RESET);
    drive_after_delay(US, LCDEMU_RD);
    drive_after_delay(US, 0);
    assert_finding("bus-contention", WARNING);
}

TEST_ON(8080, test_one_8080_strobe_may_end_as_other_begins)
{
    drive_after_delay(US, 0x85 | LCDEMU_WR | LCDEMU_RD);
    drive_after_delay(US, 0x85 | LCDEMU_RD);
    drive_after_delay(US, 0x85 | LCDEMU_WR);
    assert_int_equal(wait_ns(US) & LCDEMU_DATA, 0x05);
}
