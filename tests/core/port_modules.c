/* The controllers with their own I2C port in the test double: the reference driver, corners and final findings. */
#include "test.h"

#include "core/tables.h"

#include <lcdemu/host.h>

#include <string.h>

static struct lcdemu_host host;
static struct lcdemu_findings findings;

static void boot_host(struct lcdemu_config config)
{
    assert_int_equal(lcdemu_host_init(&host, &config), LCDEMU_OK);
    lcdemu_host_begin(&host, 8);
    lcdemu_host_print(&host, "Hello");
}

static void send_commands(const char *bytes)
{
    while (*bytes)
        lcdemu_host_command(&host, (uint8_t)*bytes++);
}

static void assert_has_finding(const char *rule, const char *fragment)
{
    char text[LCDEMU_MESSAGE_SIZE];

    lcdemu_host_get_findings(&host, &findings);
    for (const struct lcdemu_group *group = findings.groups; group < findings.groups + findings.count; group++)
        if (strcmp(lcdemu_rule_name(group->worst.rule), rule) == 0 &&
            strstr(lcdemu_finding_message(&host.lcd, &group->worst, text), fragment))
            return;
    fail_msg("no %s finding contains \"%s\"", rule, fragment);
}

static void assert_no_finding()
{
    char text[LCDEMU_MESSAGE_SIZE];

    assert_int_equal(lcdemu_host_get_error(&host), LCDEMU_OK);
    lcdemu_host_get_findings(&host, &findings);
    if (findings.count)
        fail_msg("%s: %s", lcdemu_host_corner(&host),
                 lcdemu_finding_message(&host.lcd, &findings.groups[0].worst, text));
}

static void check_driver_in_every_corner(const struct lcdemu_config *config, unsigned bits)
{
    struct lcdemu_screen screen;
    unsigned corner = 0;

    for (; lcdemu_host_init_corner(&host, config, corner); corner++) {
        const unsigned last_row = lcdemu_get_config(&host.lcd)->rows - 1;

        lcdemu_host_begin(&host, bits);
        lcdemu_host_move_to(&host, last_row, 1);
        lcdemu_host_print(&host, "Hi");
        lcdemu_get_screen(&host.lcd, &screen);
        assert_int_equal(screen.cells[last_row][2].character, 'i');
        assert_true(screen.backlight);
        assert_no_finding();
    }
    assert_int_equal(corner, 8);
}

TEST(test_driver_initializes_every_module_on_every_bus)
{
    for (const struct lcdemu_module_descriptor *module = lcdemu_modules; module->name; module++) {
        struct lcdemu_config config = {.module = module->name};

        for (config.bus = 0; lcdemu_get_chip_descriptor(module->chip)->port && lcdemu_bus_names[config.bus];
             config.bus++)
            if (lcdemu_get_supported_buses(&config) & LCDEMU_BUS_BIT(config.bus))
                check_driver_in_every_corner(&config, 8);
    }
    check_driver_in_every_corner(&(struct lcdemu_config){.chip = LCDEMU_AIP31068, .bus = LCDEMU_BUS_SERIAL}, 8);
    check_driver_in_every_corner(
        &(struct lcdemu_config){.module = "DOGM163", .vdd_mv = 3300, .bus = LCDEMU_BUS_74HC595}, 4);
    check_driver_in_every_corner(
        &(struct lcdemu_config){.chip = LCDEMU_US2066, .rows = 3, .vdd_mv = 3300, .low_pins = LCDEMU_LOW_PINS_OPEN}, 4);
}

TEST(test_driver_reads_where_the_bus_allows_it)
{
    static const struct lcdemu_config configs[] = {{.chip = LCDEMU_US2066, .bus = LCDEMU_BUS_SERIAL},
                                                   {.chip = LCDEMU_US2066},
                                                   {.chip = LCDEMU_ST7032, .vdd_mv = 3300}};

    for (size_t i = 0; i < LCDEMU_COUNT(configs); i++) {
        boot_host(configs[i]);
        assert_int_equal(lcdemu_host_read_status(&host), 5);
        assert_int_equal(lcdemu_host_read_status(&host), 5);
        lcdemu_host_move_to(&host, 0, 1);
        assert_int_equal(lcdemu_host_read_data(&host), 'e');
        assert_no_finding();
    }
    boot_host((struct lcdemu_config){.module = "AQM1602"});
    lcdemu_host_read_status(&host);
    assert_int_equal(lcdemu_host_get_error(&host), LCDEMU_ERROR_BUS);
}

TEST(test_reset_pin_of_the_test_double)
{
    boot_host((struct lcdemu_config){.module = "AQM1602"});
    lcdemu_host_set_reset_pin(&host, false);
    lcdemu_host_set_reset_pin(&host, true);
    assert_has_finding("reset-width", "the minimum is 100 us");
    boot_host((struct lcdemu_config){.module = "JHD1214"});
    lcdemu_host_set_reset_pin(&host, false);
    assert_int_equal(lcdemu_host_get_error(&host), LCDEMU_ERROR_ARGUMENT);
}

TEST(test_each_fault_gets_its_remedy)
{
    static const struct {
        const char *module;
        unsigned vdd_mv;
        const char *commands, *rule, *fragment;
    } faults[] = {
        {"AQM1602", 0, "\x39\x60", "contrast", "follower is off"},
        {"AQM1602", 5000, "\x39\x14\x56\x6C\x70", "panel-setting", "booster is on at 5 V"},
        {"AQM1602", 5000, "\x39\x14\x56\x6C\x70", "contrast", "every cell is filled"},
        {"AQM1602", 3300, "\x39\x55\x6C\x78", "contrast", "the text is faint"},
        {"AQM1602", 0, "\x3C", "panel-setting", "no 5x10 font"},
        {"AQM1602", 0, "\x39\x80\x18", "instruction-table", "sets the bias"},
        {"DOGM163", 0, "\xC0", "invalid-address", "0x00-0x0F, 0x10-0x1F, 0x20-0x2F"},
        {"DOGM163", 0, "\x3A\x40", "instruction-table", "table 2"},
        {"NHD-0216AW", 0, "\x2A\x79\xDA\x10", "panel-setting", "needs 0x00"},
        {"NHD-0216CW", 0, "\x2A\x0C", "panel-setting", "6-dot"},
        {"NHD-0216CW", 0, "\x2A\x10\x2C", "panel-setting", "another UD pattern"},
        {"NHD-0216CW", 0, "\x2A\x72\x04", "instruction-table", "takes its argument as data"},
        {"NHD-0216CW", 0, "\x2A\x79\x01", "instruction-table", "0x78 and then 0x28"},
        {"Grove-RGB-V4", 3300, "", "contrast", "Supply it with 5 V"},
    };

    for (size_t i = 0; i < LCDEMU_COUNT(faults); i++) {
        boot_host((struct lcdemu_config){.module = faults[i].module, .vdd_mv = faults[i].vdd_mv});
        send_commands(faults[i].commands);
        assert_has_finding(faults[i].rule, faults[i].fragment);
    }
}

TEST(test_wrong_address_gets_the_right_one)
{
    static const struct {
        unsigned address;
        const char *rule, *fragment;
    } faults[] = {{0x78, "no-ack", "pass 0x3C."},
                  {0x1E, "no-ack", "pass 0x3C << 1"},
                  {0x27, "no-strobe", "is at 0x3C"},
                  {0x3D, "no-strobe", "--i2c-address 0x3D"}};

    for (size_t i = 0; i < LCDEMU_COUNT(faults); i++) {
        lcdemu_host_init(&host, &(struct lcdemu_config){.module = "NHD-C0220BiZ"});
        assert_false(lcdemu_host_i2c_write(&host, faults[i].address, (const uint8_t[]){0x00, 0x38}, 2));
        assert_has_finding(faults[i].rule, faults[i].fragment);
    }
}

TEST(test_stream_at_400_khz_is_too_fast_for_the_aip31068)
{
    boot_host((struct lcdemu_config){.module = "Grove-RGB-V5"});
    lcdemu_host_i2c_write(&host, 0x3E, (const uint8_t *)"\x40, world", 8);
    assert_no_finding();
    lcdemu_host_set_bit_rate(&host, 400'000);
    assert_true(lcdemu_host_i2c_write(&host, 0x3E, (const uint8_t *)"\x40!?", 3));
    assert_has_finding("write-while-busy", "takes 43 us, and was acknowledged but lost. Reduce the I2C clock");
}
