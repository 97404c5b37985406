/* Finding messages: each must name the transfer, the values and the fix for its case. */
#include "fixture.h"

#include "core/rules.h"

#include <lcdemu/findings.h>

#include <string.h>

/* Consumes the fixture's findings, and returns the message of their first group. */
static const char *consume_message()
{
    static char text[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_findings findings = {};

    do {
        const struct lcdemu_finding finding = pop_finding();

        lcdemu_findings_add(&findings, &finding);
    } while (fixture.consumed_count < fixture.finding_count);
    return lcdemu_finding_message(&fixture.lcd, &findings.groups[0].worst, text);
}

static void assert_message_contains(const char *fragment)
{
    const char *text = consume_message();

    if (!strstr(text, fragment))
        fail_msg("\"%s\" is not in \"%s\"", fragment, text);
}

static void write_data_after_command(int64_t ns, uint8_t first_command)
{
    schedule_strobe_end((fixture.now_ns / SECOND + 1) * SECOND - 1);
    send_byte(LCDEMU_WRITE_COMMAND, first_command);
    schedule_strobe_end(fixture.now_ns + ns);
    write_data('N');
}

TEST_ON(LCDS, test_lost_byte_is_named_in_both_bus_widths)
{
    for (unsigned four_bit = 0; four_bit < 2; four_bit++) {
        initialize_display(four_bit);
        write_data_after_command(160 * US, 0x01);
        assert_string_equal(consume_message(), "data 'N' came 160 us after Clear Display, which takes "
                                               "1.52 ms, and was lost. Wait or poll the busy flag.");
    }
}

TEST_ON(LCDS, test_busy_margin_distinguishes_typical_chip_from_oscillator_phase)
{
    write_data_after_command(40 * US, 0x80);
    assert_message_contains("40 us after Set DDRAM Address. That works at 270 kHz, but a 190 kHz chip needs "
                            "53 us.");
    write_data_after_command(35 * US, 0x80);
    assert_message_contains("only because of the oscillator's phase; a 190 kHz chip needs 53 us.");
}

TEST_ON(OLED, test_oled_busy_margin_cites_the_module_datasheet)
{
    write_data_after_command(40 * US, 0x80);
    assert_message_contains("the maximum execution time in the module's datasheet is 600 us.");
}

TEST_ON(HD44780, test_power_on_wait_depends_on_supply_voltage)
{
    START(.vdd_mv = 3300);
    write_command(0x38);
    assert_message_contains("the HD44780U was still resetting, and was lost. Wait at least 40 ms");
    START(.vdd_mv = 5000);
    wait_ns(12 * MS - STROBE_NS);
    write_command(0x38);
    assert_message_contains("came 12 ms after power-on; the HD44780U needs 15 ms");
}

static void pulse_enable_line(int64_t width_ns)
{
    drive_after_delay(MS, LCDEMU_RS | 'a');
    drive_after_delay(US, LCDEMU_RS | 'a' | LCDEMU_E);
    drive_after_delay(width_ns, LCDEMU_RS | 'a');
}

TEST_ON(ST7066U, test_bus_limit_names_the_chip_or_module)
{
    BOOT(.module = "NHD-0420DZ-FSW-FBW", .sample_period_ns = 10);
    pulse_enable_line(125);
    assert_message_contains("E pulse width (tPW) was 125 ns (resolution 10 ns); the minimum is 140 ns for the "
                            "ST7066U at 5 V.");
    pulse_enable_line(300);
    assert_message_contains("enough for the ST7066U, but the minimum in the NHD-0420DZ-FSW-FBW datasheet is 460 ns.");
}

TEST_ON(ST7066U, test_timing_symbol_matches_the_controller_and_bus)
{
    static const struct {
        struct lcdemu_config config;
        enum lcdemu_parameter parameter;
        const char *expected;
    } cases[] = {
        {{.chip = LCDEMU_ST7066U}, LCDEMU_DATA_SETUP, "data setup time (tDSW) was"},
        {{.chip = LCDEMU_SPLC780D}, LCDEMU_DATA_SETUP, "data setup time (tSP2) was"},
        {{.chip = LCDEMU_WS0010}, LCDEMU_E_HIGH_WRITE, "E pulse width (tPW68) was"},
        {{.chip = LCDEMU_WS0010, .bus = LCDEMU_BUS_8080}, LCDEMU_E_HIGH_WRITE, "/WR pulse width (tPW80) was"},
        {{.chip = LCDEMU_WS0010, .bus = LCDEMU_BUS_SERIAL}, LCDEMU_CS_HOLD, "/CS hold time (tCHS) was"},
    };
    char text[LCDEMU_MESSAGE_SIZE];
    struct lcdemu lcd;

    for (size_t i = 0; i < LCDEMU_COUNT(cases); i++) {
        const struct lcdemu_finding finding = {.rule = lcdemu_parameters[cases[i].parameter].rule,
                                               .details.parameter = (uint8_t)cases[i].parameter};

        assert_int_equal(lcdemu_init(&lcd, &cases[i].config), LCDEMU_OK);
        assert_memory_equal(lcdemu_finding_message(&lcd, &finding, text), cases[i].expected, strlen(cases[i].expected));
    }
}

TEST_ON(ST7066U, test_change_during_e_pulse_has_no_negative_time)
{
    drive_after_delay(MS, LCDEMU_E);
    drive_after_delay(2 * MS, LCDEMU_E | LCDEMU_RS);
    assert_message_contains("RS or R/W changed 2 ms after the E pulse began, which violates the setup time "
                            "(tAS). Set the other lines first");
    START(.start = LCDEMU_START_RESET);
    drive_after_delay(MS, LCDEMU_E);
    drive_after_delay(2 * MS, LCDEMU_E | LCDEMU_RS);
    assert_message_contains("Add a pull-down resistor on E to keep the strobe idle while the host boots");
}

TEST_ON(ST7066U, test_contention_lists_the_lines)
{
    drive_after_delay(MS, LCDEMU_RW);
    drive_after_delay(US, LCDEMU_RW | LCDEMU_E | LCDEMU_DRIVEN(LCDEMU_D4 | LCDEMU_D5 | LCDEMU_D7));
    assert_message_contains("the host drove DB4, DB5 and DB7 in a read");
}

TEST_ON(ST7066U, test_invalid_address_lists_valid_ranges_for_the_line_mode)
{
    write_command(0xA8);
    assert_message_contains("0x28 does not exist, and is treated as 0x40. In two-line mode use 0x00-0x27 and "
                            "0x40-0x67.");
    write_command(0x30);
    write_command(0xD4);
    assert_message_contains("0x54 does not exist, and is treated as 0x04. In one-line mode use 0x00-0x4F");
}

TEST_ON(ST7066U, test_the_second_controller_is_named)
{
    START(.columns = 40, .rows = 4);
    fixture.enable_lines = LCDEMU_E2;
    write_command(0x38);
    assert_message_contains("on E2, Function Set came");
}

TEST_ON(ST7066U, test_every_rule_has_a_complete_message)
{
    char text[LCDEMU_MESSAGE_SIZE];

    BOOT(.module = "NHD-0220GZ-FSW-GBW-L");
    for (unsigned rule = 0; lcdemu_rule_name((enum lcdemu_rule)rule); rule++) {
        const struct lcdemu_finding finding = {.rule = (enum lcdemu_rule)rule};
        const size_t length = strlen(lcdemu_finding_message(&fixture.lcd, &finding, text));

        assert_in_range(length, 20, sizeof text - 2);
        assert_int_equal(text[length - 1], '.');
    }
}
