/* Tests of the firmware's GPIO calls and the virtual clock. */
#include "firmware.h"

static struct lcdemu_host host_storage;
static struct lcdemu_host *const host = &host_storage;

static int set_up_host(void **)
{
    return (int)lcdemu_host_init(host, &(struct lcdemu_config){.chip = LCDEMU_HD44780});
}

static bool is_busy(unsigned access_ns)
{
    bool busy = false;

    lcdemu_host_write_pin(host, LCDEMU_RS, false);
    lcdemu_host_write_pin(host, LCDEMU_RW, true);
    for (int nibble = 0; nibble < 2; nibble++) {
        lcdemu_host_write_pin(host, LCDEMU_E, true);
        if (access_ns)
            lcdemu_host_delay_ns(host, access_ns);
        busy |= lcdemu_host_read_pin(host, LCDEMU_D7) && nibble == 0;
        lcdemu_host_delay_ns(host, 200);
        lcdemu_host_write_pin(host, LCDEMU_E, false);
        lcdemu_host_delay_ns(host, 500);
    }
    lcdemu_host_write_pin(host, LCDEMU_RW, false);
    return busy;
}

static unsigned count_polls_after_clear(unsigned access_ns)
{
    unsigned polls = 1;

    send_byte(host, false, 0x01);
    while (is_busy(access_ns))
        polls++;
    return polls;
}

TEST_WITH_FIXTURE(test_a_driver_that_sets_no_direction_and_no_rw_works, set_up_host, nullptr)
{
    send_init_sequence(host);
    send_and_wait(host, true, 'A');
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST_WITH_FIXTURE(test_a_call_costs_100_ns_until_that_is_changed, set_up_host, nullptr)
{
    lcdemu_host_write_pin(host, LCDEMU_RS, true);
    lcdemu_host_read_pin(host, LCDEMU_D7);
    lcdemu_host_set_direction(host, LCDEMU_E, LCDEMU_OUTPUT);
    assert_int_equal(lcdemu_host_clock_ns(host), 400);
    lcdemu_host_set_call_cost(host, 1);
    assert_int_equal(lcdemu_host_clock_ns(host), 401);
}

TEST_WITH_FIXTURE(test_delay_lasts_at_least_call_cost, set_up_host, nullptr)
{
    lcdemu_host_delay_ms(host, 3);
    lcdemu_host_delay_us(host, 2);
    lcdemu_host_delay_ns(host, 101);
    lcdemu_host_delay_ns(host, 0);
    assert_int_equal(lcdemu_now_ns(&host->lcd), 3'002'201);
}

TEST_WITH_FIXTURE(test_a_pulse_with_no_delay_is_too_short, set_up_host, nullptr)
{
    lcdemu_host_begin(host, 8);
    lcdemu_host_write_pin(host, LCDEMU_E, true);
    lcdemu_host_write_pin(host, LCDEMU_E, false);
    assert_int_equal(get_only_finding(host).worst.rule, LCDEMU_RULE_ENABLE_WIDTH);
    assert_int_equal(get_only_finding(host).worst.measured_ns, 100);
}

TEST_WITH_FIXTURE(test_undriven_lines_have_pull_up_levels, set_up_host, nullptr)
{
    const lcdemu_pins lines = LCDEMU_DATA | LCDEMU_RS | LCDEMU_RW | LCDEMU_E;

    assert_int_equal(lcdemu_host_read_port(host, lines), LCDEMU_DATA | LCDEMU_RS);
    lcdemu_host_set_direction(host, LCDEMU_RW, LCDEMU_INPUT);
    assert_int_equal(lcdemu_host_read_port(host, lines), LCDEMU_DATA | LCDEMU_RS | LCDEMU_RW);
}

TEST_WITH_FIXTURE(test_the_oleds_undriven_data_lines_are_low, set_up_host, nullptr)
{
    lcdemu_host_init(host, &(struct lcdemu_config){.chip = LCDEMU_WS0010});
    assert_int_equal(lcdemu_host_read_port(host, LCDEMU_DATA), 0);
}

TEST_WITH_FIXTURE(test_a_write_to_an_input_shows_once_it_is_an_output, set_up_host, nullptr)
{
    lcdemu_host_set_direction(host, LCDEMU_DATA, LCDEMU_INPUT);
    lcdemu_host_write_port(host, LCDEMU_DATA, 0x5A);
    assert_int_equal(lcdemu_host_read_port(host, LCDEMU_DATA), 0xFF);
    lcdemu_host_set_direction(host, LCDEMU_DATA, LCDEMU_OUTPUT);
    assert_int_equal(lcdemu_host_read_port(host, LCDEMU_DATA), 0x5A);
}

TEST_WITH_FIXTURE(test_making_the_8080_strobes_outputs_is_no_strobe, set_up_host, nullptr)
{
    lcdemu_host_init(host, &(struct lcdemu_config){.chip = LCDEMU_WS0010, .bus = LCDEMU_BUS_8080});
    lcdemu_host_set_direction(host, LCDEMU_WR | LCDEMU_RD, LCDEMU_OUTPUT);
    lcdemu_host_write_port(host, LCDEMU_WR | LCDEMU_RD, LCDEMU_WR | LCDEMU_RD);
    lcdemu_host_begin(host, 8);
    lcdemu_assert_no_findings(host);
}

TEST_WITH_FIXTURE(test_polling_without_directions_waits_for_clear_display, set_up_host, nullptr)
{
    send_init_sequence(host);

    const uint64_t start_ns = lcdemu_now_ns(&host->lcd);
    assert_true(count_polls_after_clear(200) > 100);
    assert_in_range(lcdemu_now_ns(&host->lcd) - start_ns, 1'514'000, 1'530'000); /* 410 clocks */
    send_and_wait(host, true, 'A');
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST_WITH_FIXTURE(test_an_early_read_is_a_finding_but_its_loop_ends, set_up_host, nullptr)
{
    send_init_sequence(host);
    assert_true(count_polls_after_clear(0) > 100);
    assert_false(get_state(host).busy);
    assert_int_equal(get_only_finding(host).worst.rule, LCDEMU_RULE_READ_TOO_EARLY);
    assert_int_equal(get_only_finding(host).worst.limit_ns, 160);
}

TEST_WITH_FIXTURE(test_reading_with_the_data_lines_still_outputs_is_contention, set_up_host, nullptr)
{
    lcdemu_host_set_direction(host, LCDEMU_DATA_HIGH, LCDEMU_OUTPUT);
    send_init_sequence(host);
    is_busy(200);
    assert_int_equal(get_only_finding(host).worst.rule, LCDEMU_RULE_BUS_CONTENTION);
}

TEST_WITH_FIXTURE(test_reading_back_a_control_line_is_no_early_read, set_up_host, nullptr)
{
    lcdemu_host_begin(host, 8);
    lcdemu_host_write_port(host, LCDEMU_RS | LCDEMU_RW, LCDEMU_RW);
    lcdemu_host_write_pin(host, LCDEMU_E, true);
    assert_true(lcdemu_host_read_pin(host, LCDEMU_E));
    lcdemu_assert_no_findings(host);
}

TEST_WITH_FIXTURE(test_infinite_read_loop_times_out, set_up_host, nullptr)
{
    lcdemu_host_set_call_cost(host, 20000);
    while (lcdemu_host_read_pin(host, LCDEMU_D7))
        assert_int_equal(lcdemu_host_get_error(host), LCDEMU_OK);
    assert_int_equal(lcdemu_now_ns(&host->lcd), 2'000'000'000);
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_TIME);
}

TEST_WITH_FIXTURE(test_polling_with_rw_grounded_times_out, set_up_host, nullptr)
{
    lcdemu_host_begin(host, 8);
    lcdemu_host_set_call_cost(host, 20000);
    lcdemu_host_set_direction(host, LCDEMU_DATA, LCDEMU_INPUT);
    for (bool busy = true; busy;) {
        lcdemu_host_write_pin(host, LCDEMU_E, true);
        busy = lcdemu_host_read_pin(host, LCDEMU_D7);
        lcdemu_host_write_pin(host, LCDEMU_E, false);
    }
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_TIME);
}

TEST_WITH_FIXTURE(test_polling_for_a_value_that_never_comes_times_out, set_up_host, nullptr)
{
    lcdemu_host_begin(host, 8);
    lcdemu_host_set_call_cost(host, 20000);
    lcdemu_host_write_port(host, LCDEMU_RS | LCDEMU_RW, LCDEMU_RW);
    for (lcdemu_pins status = 0; status != 0xA5;) {
        lcdemu_host_write_pin(host, LCDEMU_E, true);
        status = lcdemu_host_read_port(host, LCDEMU_DATA);
        lcdemu_host_write_pin(host, LCDEMU_E, false);
    }
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_TIME);
}

TEST(test_inverted_busy_poll_times_out_on_the_serial_bus)
{
    static struct lcdemu_host oled;

    lcdemu_host_init(&oled, &(struct lcdemu_config){.chip = LCDEMU_WS0010, .bus = LCDEMU_BUS_SERIAL});
    lcdemu_host_begin(&oled, 8);
    while (!(lcdemu_host_spi_word(&oled, 0x100, 10) & 0x80)) /* RS = 0, R/W = 1, then the status */
        continue;
    assert_int_equal(lcdemu_host_get_error(&oled), LCDEMU_ERROR_TIME);
}

TEST_WITH_FIXTURE(test_delay_between_polls_does_not_time_out, set_up_host, nullptr)
{
    send_init_sequence(host);
    for (int tick = 0; tick < 10000; tick++) {
        assert_false(is_busy(200));
        lcdemu_host_delay_ms(host, 1);
    }
    lcdemu_assert_no_findings(host);
}

TEST_WITH_FIXTURE(test_reset_floats_pins_and_preserves_controller_state, set_up_host, nullptr)
{
    send_init_sequence(host);
    send_and_wait(host, true, 'A');
    strobe_nibble(host, 0x4);
    lcdemu_host_reset(host);
    assert_int_equal(lcdemu_host_read_port(host, LCDEMU_DATA | LCDEMU_E), LCDEMU_DATA);
    assert_true(get_state(host).mid_byte);
    lcdemu_assert_row(host, 0, "A");
    send_init_sequence(host);
    send_and_wait(host, true, 'B');
    lcdemu_assert_row(host, 0, "B");
    lcdemu_assert_no_findings(host);
}

TEST_WITH_FIXTURE(test_a_reset_in_a_strobe_ends_it_cleanly, set_up_host, nullptr)
{
    lcdemu_host_begin(host, 8);
    lcdemu_host_write_port(host, LCDEMU_DATA | LCDEMU_RS, 'A' | LCDEMU_RS);
    lcdemu_host_write_pin(host, LCDEMU_E, true);
    lcdemu_host_reset(host);
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST_WITH_FIXTURE(test_a_power_cycle_resets_the_chip, set_up_host, nullptr)
{
    send_init_sequence(host);
    lcdemu_host_power(host, false);
    assert_false(get_state(host).powered);
    lcdemu_host_power(host, true);
    assert_true(get_state(host).eight_bit);
    assert_int_equal(get_state(host).ready_ns - lcdemu_now_ns(&host->lcd), 10'000'000);
}

TEST_WITH_FIXTURE(test_copied_host_is_independent, set_up_host, nullptr)
{
    static struct lcdemu_host copy;

    send_init_sequence(host);
    copy = host_storage;
    send_byte(&copy, false, 0x01);
    send_byte(&copy, true, 'A');
    lcdemu_assert_finding(&copy, LCDEMU_RULE_WRITE_WHILE_BUSY);
    lcdemu_assert_no_findings(host);
}

static void count_instruction(void *count, const struct lcdemu_instruction *)
{
    ++*(unsigned *)count;
}

TEST_WITH_FIXTURE(test_user_observer_is_chained_after_host_observer, set_up_host, nullptr)
{
    unsigned count = 0;

    lcdemu_host_begin(host, 4);
    lcdemu_host_forget(host);
    lcdemu_observe(&host->lcd, &(struct lcdemu_observer){nullptr, count_instruction, &count});
    lcdemu_host_print(host, "abc");
    assert_int_equal(count, 3);
    assert_int_equal(lcdemu_host_instruction_count(host), 3);
}

static void assert_rejected(enum lcdemu_error error)
{
    assert_int_equal(lcdemu_host_get_error(host), error);
    assert_int_equal(lcdemu_now_ns(&host->lcd), 0);
    set_up_host(nullptr);
}

TEST_WITH_FIXTURE(test_a_bad_argument_is_an_error_and_does_nothing, set_up_host, nullptr)
{
    lcdemu_host_write_pin(host, LCDEMU_E2, true);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_read_port(host, 0);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_set_direction(host, LCDEMU_E, (enum lcdemu_direction)2);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_set_call_cost(host, 0);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_set_call_cost(host, 1'000'000'001);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_delay_ms(host, UINT64_MAX / 999);
    assert_rejected(LCDEMU_ERROR_TIME);
    lcdemu_host_i2c_write(host, 0x27, nullptr, 0);
    assert_rejected(LCDEMU_ERROR_BUS);
    lcdemu_host_spi_word(host, 0, 10);
    assert_rejected(LCDEMU_ERROR_BUS);
    lcdemu_host_begin(host, 5);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_select(host, LCDEMU_E2);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_move_to(host, 2, 0);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_move_to(host, 1, 16);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_print(host, nullptr);
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_print(host, "a\xDF");
    assert_rejected(LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_print(host, "aЖ");
    assert_rejected(LCDEMU_ERROR_ROM);
}

TEST_WITH_FIXTURE(test_calls_accept_null_or_uninitialized_host, set_up_host, nullptr)
{
    static struct lcdemu_host zeroed;
    struct lcdemu_host *const hosts[] = {nullptr, &zeroed, host};
    uint8_t byte = 0;

    assert_int_equal(lcdemu_host_init(host, &(struct lcdemu_config){.rows = 5}), LCDEMU_ERROR_SIZE);
    lcdemu_host_report_to(host, nullptr);
    for (size_t i = 0; i < COUNT(hosts); i++) {
        send_init_sequence(hosts[i]);
        lcdemu_host_begin(hosts[i], 4);
        lcdemu_host_print(hosts[i], "a");
        lcdemu_host_reset(hosts[i]);
        lcdemu_host_power(hosts[i], false);
        lcdemu_host_backlight(hosts[i], false);
        lcdemu_host_spi_transfer(hosts[i], &byte, &byte, 1);
        lcdemu_host_forget(hosts[i]);
        assert_false(lcdemu_host_i2c_read(hosts[i], 0x27, &byte, 1));
        assert_false(lcdemu_host_poll(hosts[i]));
        assert_false(lcdemu_host_read_pin(hosts[i], LCDEMU_D7));
        assert_false(lcdemu_host_record(hosts[i], "unused.vcd"));
        assert_int_equal(lcdemu_host_clock_ns(hosts[i]), 0);
        assert_string_equal(lcdemu_host_row(hosts[i], 0), "");
        assert_false(lcdemu_expect_no_findings(hosts[i]));
        assert_int_not_equal(lcdemu_host_get_error(hosts[i]), LCDEMU_OK);
    }
}
