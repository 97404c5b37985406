/* Tests of the host's queries, checks and corners. */
#include "firmware.h"

#include <stdlib.h>
#include <string.h>

#define GLYPH_T "##### ..#.. ..#.. ..#.. ..#.. ..#.. ..#.."

static struct lcdemu_host host_storage;
static struct lcdemu_host *const host = &host_storage;
static FILE *report_file;
static char *printed;
static size_t printed_size;

static int set_up_host(void **)
{
    report_file = open_memstream(&printed, &printed_size);
    lcdemu_host_init(host, nullptr);
    lcdemu_host_report_to(host, report_file);
    lcdemu_host_begin(host, 4);
    lcdemu_host_forget(host);
    return !report_file;
}

static int tear_down_host(void **)
{
    fclose(report_file);
    free(printed);
    return 0;
}

static void assert_printed(const char *text)
{
    fflush(report_file);
    if (!strstr(printed, text))
        fail_msg("\"%s\" is not in:\n%s", text, printed);
}

static void write_during_clear()
{
    send_byte(host, false, 0x01);
    send_byte(host, true, 'N');
}

TEST_WITH_FIXTURE(test_rows_are_utf8_without_trailing_spaces, set_up_host, tear_down_host)
{
    lcdemu_host_print(host, " 9°C ");
    assert_string_equal(lcdemu_host_row(host, 0), " 9°C");
    assert_string_equal(lcdemu_host_row(host, 1), "");
}

TEST_WITH_FIXTURE(test_row_must_match_exactly_except_trailing_spaces, set_up_host, tear_down_host)
{
    lcdemu_host_print(host, "0123456789abcdefg");
    assert_true(lcdemu_expect_row(host, 0, "0123456789abcdef    "));
    fflush(report_file);
    assert_int_equal(printed_size, 0);
    assert_false(lcdemu_expect_row(host, 0, "0123456789abcde"));
    assert_false(lcdemu_expect_row(host, 0, "0123456789abcdefg"));
}

TEST_WITH_FIXTURE(test_substitute_character_matches_printed_text, set_up_host, tear_down_host)
{
    lcdemu_host_print(host, "5\u2126 3\u03BCA “x” ア");
    assert_true(lcdemu_expect_row(host, 0, "5\u2126 3\u03BCA “x” ア"));
}

TEST_WITH_FIXTURE(test_a_custom_glyph_matches_its_code_and_its_alias, set_up_host, tear_down_host)
{
    lcdemu_host_data(host, 0);
    lcdemu_host_data(host, 1);
    assert_true(lcdemu_expect_row(host, 0, "\x08\x01"));
    assert_true(lcdemu_expect_row(host, 0, "₀₁"));
    assert_false(lcdemu_expect_row(host, 0, "₀₂"));
}

TEST_WITH_FIXTURE(test_text_on_a_display_that_is_off_does_not_match, set_up_host, tear_down_host)
{
    lcdemu_host_print(host, "on");
    lcdemu_host_command(host, 0x08);
    assert_false(lcdemu_expect_row(host, 0, "on"));
    assert_true(lcdemu_expect_row(host, 0, ""));
}

TEST_WITH_FIXTURE(test_a_failure_prints_both_rows_the_screen_and_the_findings, set_up_host, tear_down_host)
{
    write_during_clear();
    lcdemu_host_print(host, "ew");
    assert_false(lcdemu_expect_row(host, 0, "New"));
    assert_printed("expected \"New\"\n  actual   \"ew\"\n");
    assert_printed("ew              │");
    assert_printed("error: write-while-busy");
}

TEST_WITH_FIXTURE(test_failure_prints_cause_and_repaired_screen, set_up_host, tear_down_host)
{
    for (const char *text = "21°C"; *text; text++) {
        send_byte(host, true, (uint8_t)*text);
        lcdemu_host_delay_us(host, 100);
    }
    assert_false(lcdemu_expect_row(host, 0, "21°C"));
    assert_printed("warning: text-encoding");
    assert_printed("With this fixed, the display would show:\n┌────────────────┐\n│21°C            │");
}

TEST_WITH_FIXTURE(test_a_character_that_the_rom_lacks_names_one_that_has_it, set_up_host, tear_down_host)
{
    assert_false(lcdemu_expect_row(host, 0, "é"));
    assert_printed("st7066u-0a has no 'é' (U+00E9); st7066-0b has it");
}

TEST_WITH_FIXTURE(test_dots_are_returned_and_checked_as_text, set_up_host, tear_down_host)
{
    lcdemu_host_print(host, "T");
    assert_string_equal(lcdemu_host_dots(host, 0, 0), GLYPH_T " .....");
    assert_true(lcdemu_expect_dots(host, 0, 0, GLYPH_T "\n"));
    assert_false(lcdemu_expect_dots(host, 0, 0, GLYPH_T " #####"));
    assert_printed("  #####      .....");
}

TEST_WITH_FIXTURE(test_malformed_art_is_an_error, set_up_host, tear_down_host)
{
    static const char *const arts[] = {"....", "..x..", GLYPH_T GLYPH_T, nullptr};

    for (size_t i = 0; i < COUNT(arts); i++) {
        lcdemu_host_init(host, nullptr);
        lcdemu_host_report_to(host, nullptr);
        assert_false(lcdemu_expect_dots(host, 0, 0, arts[i]));
        assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_ARGUMENT);
    }
}

TEST_WITH_FIXTURE(test_the_address_is_checked, set_up_host, tear_down_host)
{
    lcdemu_host_move_to(host, 1, 2);
    assert_true(lcdemu_expect_address(host, 0x42));
    assert_false(lcdemu_expect_address(host, 0x43));
    assert_printed("expected 0x43\n  actual   0x42");
}

TEST_WITH_FIXTURE(test_a_finding_fails_until_it_is_allowed, set_up_host, tear_down_host)
{
    assert_false(lcdemu_expect_finding(host, LCDEMU_RULE_WRITE_WHILE_BUSY));
    write_during_clear();
    assert_true(lcdemu_expect_finding(host, LCDEMU_RULE_WRITE_WHILE_BUSY));
    assert_false(lcdemu_expect_no_findings(host));
    lcdemu_host_allow(host, LCDEMU_RULE_WRITE_WHILE_BUSY);
    assert_true(lcdemu_expect_no_findings(host));
}

TEST_WITH_FIXTURE(test_a_warning_fails_but_a_note_does_not, set_up_host, tear_down_host)
{
    lcdemu_host_print(host, "off");
    lcdemu_host_command(host, 0x08);
    assert_int_equal(get_only_finding(host).worst.rule, LCDEMU_RULE_DISPLAY_OFF);
    assert_true(lcdemu_expect_no_findings(host));
    lcdemu_host_command(host, 0x80 | 0x30);
    assert_false(lcdemu_expect_no_findings(host));
}

TEST_WITH_FIXTURE(test_firmware_that_sent_nothing_does_not_pass, set_up_host, tear_down_host)
{
    lcdemu_host_init(host, nullptr);
    lcdemu_host_report_to(host, report_file);
    assert_false(lcdemu_expect_no_findings(host));
    assert_printed("no-strobe");
}

TEST_WITH_FIXTURE(test_earlier_error_fails_matching_check, set_up_host, tear_down_host)
{
    lcdemu_host_i2c_write(host, 0x27, nullptr, 0);
    assert_false(lcdemu_expect_row(host, 0, ""));
    assert_printed("I2C needs the pcf8574 bus");
}

TEST_WITH_FIXTURE(test_history_stores_latest_instructions_without_status_reads, set_up_host, tear_down_host)
{
    for (unsigned i = 0; i <= LCDEMU_HISTORY; i++) {
        lcdemu_host_data(host, (uint8_t)i);
        lcdemu_host_poll(host);
    }
    assert_int_equal(lcdemu_host_instruction_count(host), LCDEMU_HISTORY + 1);
    assert_null(lcdemu_host_instruction(host, 0));
    assert_int_equal(lcdemu_host_instruction(host, 1)->byte, 1);
    assert_int_equal(lcdemu_host_instruction(host, LCDEMU_HISTORY)->access, LCDEMU_WRITE_DATA);
    assert_null(lcdemu_host_instruction(host, LCDEMU_HISTORY + 1));
}

TEST_WITH_FIXTURE(test_the_corners_are_each_chip_speed_and_start, set_up_host, tear_down_host)
{
    uint64_t seen = 0;
    unsigned count = 0;

    for (; lcdemu_host_init_corner(host, nullptr, count); count++) {
        const struct lcdemu_config *config = lcdemu_get_config(&host->lcd);

        assert_true(config->osc_hz == 190000 || config->osc_hz == 350000);
        seen |= UINT64_C(1) << (config->chip * 10 + config->start * 2 + (config->osc_hz > 270000));
    }
    assert_int_equal(count, 3 * 2 * 4);
    assert_int_equal(seen, (UINT64_C(0x3F3) << 10) | (UINT64_C(0x3F3) << 20) | (UINT64_C(0x3F3) << 30));
    assert_true(lcdemu_host_init_corner(host, &(struct lcdemu_config){.chip = LCDEMU_WS0010}, 7));
    assert_false(lcdemu_host_init_corner(host, &(struct lcdemu_config){.chip = LCDEMU_WS0010}, 8));
}

TEST_WITH_FIXTURE(test_hitachi_init_sequence_passes_in_every_corner, set_up_host, tear_down_host)
{
    for (unsigned i = 0; lcdemu_host_init_corner(host, nullptr, i); i++) {
        send_init_sequence(host);
        send_and_wait(host, true, 'A');
        lcdemu_assert_row(host, 0, "A");
        lcdemu_assert_no_findings(host);
    }
}

TEST_WITH_FIXTURE(test_a_failure_names_its_corner, set_up_host, tear_down_host)
{
    assert_true(lcdemu_host_init_corner(host, nullptr, 0));
    lcdemu_host_report_to(host, report_file);
    send_init_sequence(host);
    send_byte(host, true, 'A');
    lcdemu_host_delay_us(host, 40);
    send_byte(host, true, 'B');
    assert_false(lcdemu_expect_row(host, 0, "AB"));
    assert_printed("ST7066U, slow, from power-on");
}

TEST_WITH_FIXTURE(test_a_bad_configuration_has_one_corner_which_fails, set_up_host, tear_down_host)
{
    const struct lcdemu_config config = {.module = "NHD-none"};

    assert_true(lcdemu_host_init_corner(host, &config, 0));
    lcdemu_host_report_to(host, report_file);
    assert_false(lcdemu_expect_row(host, 0, ""));
    assert_printed("unknown module");
    assert_false(lcdemu_host_init_corner(host, &config, 1));
}

TEST_WITH_FIXTURE(test_screen_check_compares_every_row, set_up_host, tear_down_host)
{
    lcdemu_host_print(host, "21°C");
    assert_true(lcdemu_expect_screen(host, "21°C"));
    lcdemu_host_move_to(host, 1, 1);
    lcdemu_host_print(host, "dry");
    assert_true(lcdemu_expect_screen(host, "21°C  \n dry\n"));
    assert_false(lcdemu_expect_screen(host, "21°C"));
    assert_false(lcdemu_expect_screen(host, "22°C\n dry"));
    assert_false(lcdemu_expect_screen(host, "21°C\n dry\nthird"));
    assert_printed("more rows than the display's 2");
    assert_false(lcdemu_expect_screen(host, nullptr));
}

TEST_WITH_FIXTURE(test_cursor_and_blink_follow_display_control, set_up_host, tear_down_host)
{
    for (unsigned bits = 0; bits < 4; bits++) {
        lcdemu_host_command(host, (uint8_t)(0x0C | bits)); /* 0000 1DCB */
        assert_true(lcdemu_expect_cursor(host, bits & 2) && lcdemu_expect_blink(host, bits & 1));
        assert_false(lcdemu_expect_cursor(host, !(bits & 2)) || lcdemu_expect_blink(host, !(bits & 1)));
    }
    lcdemu_host_command(host, 0x80 | 0x43);
    assert_true(lcdemu_expect_cursor_position(host, 1, 3));
    assert_false(lcdemu_expect_cursor_position(host, 0, 3));
    assert_printed("at row 1, column 3");
    lcdemu_host_command(host, 0x80 | 0x10);
    assert_false(lcdemu_expect_cursor_position(host, 1, 0));
    assert_printed("not on the screen");
}

TEST_WITH_FIXTURE(test_failure_message_is_stored_without_a_report_stream, set_up_host, tear_down_host)
{
    lcdemu_host_report_to(host, nullptr);
    assert_string_equal(lcdemu_host_get_failure_message(host), "");
    write_during_clear();
    assert_false(lcdemu_expect_row(host, 0, "Needle"));
    assert_non_null(strstr(lcdemu_host_get_failure_message(host), "Needle"));
    assert_non_null(strstr(lcdemu_host_get_failure_message(host), "write-while-busy"));
    assert_non_null(strstr(lcdemu_host_get_failure_message(nullptr), "NULL"));
}

TEST(test_binding_allocates_and_configures_a_host_without_its_layout)
{
    struct lcdemu_host *allocated = aligned_alloc(lcdemu_get_host_alignment(), lcdemu_get_host_size());

    assert_int_equal(lcdemu_host_init_from_settings(allocated, " size=20x4\tbackpack=mjkdz "), LCDEMU_OK);
    assert_int_equal(lcdemu_get_config(&allocated->lcd)->columns, 20);
    assert_int_equal(lcdemu_get_config(&allocated->lcd)->bus, LCDEMU_BUS_PCF8574);
    assert_int_equal(lcdemu_host_init_from_settings(allocated, "size=20x4 colour=red"), LCDEMU_ERROR_ARGUMENT);
    lcdemu_host_report_to(allocated, nullptr);
    assert_false(lcdemu_expect_no_findings(allocated));
    assert_non_null(strstr(lcdemu_host_get_failure_message(allocated), "'colour=red'"));
    free(allocated);
}
