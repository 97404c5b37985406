/* The MCP23008 and MCP23017. Register addresses are those of Microchip's datasheets. */
#include "fixture.h"

#include "core/inspect.h"

/* The MCP23008's, and port A's with BANK = 1. */
enum { IODIR, IPOL, GPINTEN, DEFVAL, INTCON, IOCON, GPPU, INTF, INTCAP, GPIO, OLAT, REGISTER_COUNT };
enum { PORT_B = 0x10 };
/* The MCP23017's with BANK = 0. */
enum { IODIRA = 0x00, IODIRB, IPOLA, IOCONA = 0x0A, IOCONB, GPPUA, GPPUB };
enum { GPIOA = 0x12, GPIOB, OLATA, OLATB };
enum { SEQOP = 0x20, BANK = 0x80 };

#define START_AFTER_RESET(board) START(.backpack = (board), .start = LCDEMU_START_RESET)
#define START_AFTER_BOOT(board) START(.backpack = (board), .start = LCDEMU_START_WARM_4BIT, .unknown_history = true)

static uint8_t read_register(unsigned address)
{
    I2C_WRITE((uint8_t)address);
    return read_i2c_byte();
}

/* Reads in one transfer, after a repeated START. */
static void read_registers(uint8_t first, uint8_t *values, unsigned count)
{
    const uint8_t address = (uint8_t)(lcdemu_get_config(&fixture.lcd)->i2c_address << 1);

    send_i2c_start();
    assert_true(send_i2c_byte(address) && send_i2c_byte(first));
    send_i2c_start();
    assert_true(send_i2c_byte(address | 1));
    for (unsigned i = 0; i < count; i++)
        values[i] = (uint8_t)(shift_i2c_bits(i + 1 < count ? 0x1FE : 0x1FF, 9) >> 1);
    send_i2c_stop();
}

TEST_ON(BACKPACK, test_mcp23008_drives_nothing_until_its_pins_are_outputs)
{
    START(.backpack = "adafruit", .start = LCDEMU_START_RESET);
    I2C_WRITE(OLAT, 0x80);
    assert_false(get_screen()->backlight);
    I2C_WRITE(IODIR, 0x00);
    assert_true(get_screen()->backlight);
}

TEST_ON(BACKPACK, test_mcp23008_pointer_advances_and_wraps)
{
    START(.backpack = "adafruit", .start = LCDEMU_START_RESET);
    I2C_WRITE(GPIO, 0x00, 0x80, 0x7F, 0x55);
    assert_true(get_screen()->backlight);
    I2C_WRITE(OLAT);
    assert_int_equal(read_i2c_byte(), 0x80);
    assert_int_equal(read_i2c_byte(), 0x7F);
    I2C_WRITE(0x40);
    assert_int_equal(read_i2c_byte(), 0);
}

TEST_ON(BACKPACK, test_mcp23008_pointer_stays_in_byte_mode)
{
    BOOT(.backpack = "adafruit");
    I2C_WRITE(IOCON, 0x20);
    I2C_WRITE(GPIO, 0x22, 0x26, 0x22, 0x0E, 0x0A);
    assert_row(0, "A");
    assert_int_equal(read_i2c_byte(), 0x0A);
}

TEST_ON(BACKPACK, test_after_reset_only_iodir_is_not_zero)
{
    uint8_t values[2 * REGISTER_COUNT];

    START_AFTER_RESET("adafruit");
    read_registers(IODIR, values, REGISTER_COUNT);
    for (unsigned i = 0; i < REGISTER_COUNT; i++)
        if (i != GPIO)
            assert_int_equal(values[i], i == IODIR ? 0xFF : 0);
    START_AFTER_RESET("adafruit-rgb");
    read_registers(IODIRA, values, 2 * REGISTER_COUNT);
    for (unsigned i = 0; i < 2 * REGISTER_COUNT; i++)
        if (i / 2 != GPIO)
            assert_int_equal(values[i], i / 2 == IODIR ? 0xFF : 0);
}

/* No value raises E, which is GP2 on the MCP23008 board and B5 on the MCP23017 board. */
static uint8_t get_test_value(unsigned index, unsigned port)
{
    return (uint8_t)((0x51 * (index + 1) + 0x8A * port) & ~0x24U);
}

static void assert_registers_read_back(unsigned ports, unsigned index_step, unsigned port_step)
{
    static const unsigned written[] = {IPOL, GPINTEN, DEFVAL, INTCON, GPPU, OLAT, IODIR, INTF, INTCAP};

    for (unsigned i = 0; i < ports * COUNT(written); i++)
        I2C_WRITE((uint8_t)(written[i / ports] * index_step + i % ports * port_step),
                  get_test_value(written[i / ports], i % ports));
    for (unsigned i = 0; i < ports * COUNT(written); i++) {
        const unsigned index = written[i / ports];

        assert_int_equal(read_register(index * index_step + i % ports * port_step),
                         index == INTF || index == INTCAP ? 0 : get_test_value(index, i % ports));
    }
}

TEST_ON(BACKPACK, test_all_registers_but_intf_and_intcap_read_back)
{
    START_AFTER_RESET("adafruit");
    assert_registers_read_back(1, 1, 0);
    START_AFTER_RESET("adafruit-rgb");
    assert_registers_read_back(2, 2, 1);
    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(IOCONA, BANK);
    assert_registers_read_back(2, 1, PORT_B);
}

TEST_ON(BACKPACK, test_unimplemented_iocon_bits_read_0)
{
    START_AFTER_RESET("adafruit");
    I2C_WRITE(IOCON, 0xFF);
    assert_int_equal(read_register(IOCON), 0x3E);
    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(IOCONA, 0xFF);
    assert_int_equal(read_register(IOCON), 0xFE);
}

TEST_ON(BACKPACK, test_iocon_is_one_register_at_two_addresses)
{
    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(IOCONB, 0x44);
    assert_int_equal(read_register(IOCONA), 0x44);
    I2C_WRITE(IOCONA, BANK | 0x02);
    assert_int_equal(read_register(PORT_B + IOCON), BANK | 0x02);
    I2C_WRITE(PORT_B + IOCON, 0x08);
    assert_int_equal(read_register(IOCONB), 0x08);
}

TEST_ON(BACKPACK, test_bank_moves_registers_and_keeps_their_values)
{
    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(GPPUA, 0x1F, 0x02);
    I2C_WRITE(IOCONA, BANK);
    assert_int_equal(read_register(GPPU), 0x1F);
    assert_int_equal(read_register(PORT_B + GPPU), 0x02);
    assert_int_equal(read_register(GPPUA), 0);
}

TEST_ON(BACKPACK, test_mcp23017_pointer_wraps_after_olatb)
{
    uint8_t values[4];

    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(OLATA, 0x11, 0x42, 0xF3, 0xF4);
    read_registers(OLATA, values, 4);
    assert_memory_equal(values, "\x11\x42\xF3\xF4", 4);
    assert_int_equal(read_register(IODIRA), 0xF3);
    I2C_WRITE(IOCONA, BANK);
    read_registers(PORT_B + OLAT, values, 2);
    assert_memory_equal(values, "\x42\xF3", 2);
    read_registers(OLAT, values, 2); /* a guess: the pointer continues in port B */
    assert_memory_equal(values, "\x11\xF4", 2);
}

TEST_ON(BACKPACK, test_with_seqop_mcp23017_pointer_alternates_within_pair)
{
    uint8_t values[3];

    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(IOCONA, SEQOP);
    I2C_WRITE(OLATB, 0x01, 0x02, 0x03);
    read_registers(OLATA, values, 3);
    assert_memory_equal(values, "\x02\x03\x02", 3);
    assert_int_equal(read_register(IODIRA), 0xFF);
}

TEST_ON(BACKPACK, test_with_seqop_and_bank_mcp23017_pointer_stays)
{
    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(IOCONA, BANK | SEQOP);
    I2C_WRITE(OLAT, 0x01, 0x02, 0x03);
    assert_int_equal(read_i2c_byte(), 0x03);
    assert_int_equal(read_i2c_byte(), 0x03);
    assert_int_equal(read_register(PORT_B + OLAT), 0);
}

TEST_ON(BACKPACK, test_unimplemented_register_ignores_writes)
{
    static const uint8_t addresses[] = {REGISTER_COUNT, PORT_B, PORT_B + OLAT, 0xFF};

    START_AFTER_RESET("adafruit");
    for (unsigned i = 0; i < COUNT(addresses); i++) {
        I2C_WRITE(addresses[i], 0x55);
        assert_int_equal(read_register(addresses[i]), 0);
    }
    assert_int_equal(read_register(IODIR), 0xFF);
    assert_int_equal(read_register(OLAT), 0);
    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(OLATB + 1, 0x55);
    assert_int_equal(read_register(OLATB + 1), 0);
}

TEST_ON(BACKPACK, test_gpio_reads_pins_and_olat_latch)
{
    START_AFTER_RESET("adafruit");
    I2C_WRITE(GPIO, 0x81);
    assert_int_equal(read_register(OLAT), 0x81);
    assert_int_equal(read_register(GPIO), 0x7A); /* the display's own pull-ups */
    I2C_WRITE(IODIR, 0x70);
    assert_int_equal(read_register(GPIO), 0xF1);
}

TEST_ON(BACKPACK, test_ipol_inverts_inputs_alone)
{
    START_AFTER_RESET("adafruit");
    I2C_WRITE(IODIR, 0xF0, 0xFF);
    assert_int_equal(read_register(GPIO), 0x80);
    I2C_WRITE(IPOL, 0x10);
    assert_int_equal(read_register(GPIO), 0x60);
}

TEST_ON(BACKPACK, test_gppu_pulls_up_only_unloaded_inputs)
{
    START_AFTER_RESET("adafruit");
    I2C_WRITE(GPPU, 0x81);
    assert_int_equal(read_register(GPIO) & 0x81, 0x01);
    assert_false(get_screen()->backlight);
    I2C_WRITE(IODIR, 0xFE);
    assert_int_equal(read_register(GPIO) & 0x81, 0x00);
}

/* The hd44780 library's probe for the chip type and for the Adafruit 292. */
TEST_ON(BACKPACK, test_library_probe_detects_chip_and_board)
{
    START_AFTER_RESET("adafruit");
    I2C_WRITE(0x00, 0xFF);
    assert_int_equal(read_register(0x00), 0xFF);
    I2C_WRITE(GPPU, 0x7F);
    assert_int_equal(read_register(GPIO), 0x7F);
    I2C_WRITE(GPPU, 0x00);
    I2C_WRITE(IODIR, 0x00);
    initialize_display(true);
    write_text("ok");
    assert_row(0, "ok");
}

TEST_ON(BACKPACK, test_outputs_change_as_scl_falls_after_eighth_bit)
{
    BOOT(.backpack = "adafruit");
    send_i2c_start();
    send_i2c_byte(0x20 << 1);
    send_i2c_byte(GPIO);
    shift_i2c_bits(0, 7);
    drive_after_delay(US, LCDEMU_SCL);
    assert_true(get_screen()->backlight);
    drive_after_delay(5 * US, 0);
    assert_false(get_screen()->backlight);
}

TEST_ON(BACKPACK, test_byte_interrupted_by_start_or_stop_is_discarded)
{
    BOOT(.backpack = "adafruit");
    for (unsigned cut = 0; cut < 2; cut++) {
        send_i2c_start();
        send_i2c_byte(0x20 << 1);
        send_i2c_byte(GPIO);
        shift_i2c_bits(0, 7);
        if (cut)
            send_i2c_start();
        send_i2c_stop();
        assert_true(get_screen()->backlight);
    }
}

static uint8_t read_buttons(lcdemu_pins pressed)
{
    const lcdemu_pins idle_levels = LCDEMU_SCL | LCDEMU_SDA | pressed;

    I2C_WRITE(GPIOA);
    send_i2c_start();
    shift_i2c_bits(0x20 << 1 | 1, 8);
    drive_after_delay(US, idle_levels & ~LCDEMU_SCL);
    drive_after_delay(5 * US, idle_levels);
    drive_after_delay(5 * US, LCDEMU_SDA);

    const uint8_t levels = (uint8_t)(shift_i2c_bits(0x1FF, 9) >> 1);
    send_i2c_stop();
    return levels & 0x1F;
}

TEST_ON(BACKPACK, test_button_reads_low_while_it_is_pressed)
{
    START_AFTER_RESET("adafruit-rgb");
    I2C_WRITE(GPPUA, 0x1F);
    assert_int_equal(read_buttons(0), 0x1F);
    for (unsigned button = 0; button < 5; button++)
        assert_int_equal(read_buttons(LCDEMU_BUTTON(button)), 0x1F ^ 1U << button);
    I2C_WRITE(IPOLA, 0x1F);
    assert_int_equal(read_buttons(LCDEMU_BUTTON(1) | LCDEMU_BUTTON(4)), 0x12);
    START_AFTER_RESET("panelolu2");
    I2C_WRITE(GPPUA, 0x1F);
    assert_int_equal(read_buttons(LCDEMU_BUTTON(2) | LCDEMU_BUTTON(3)), 0x1B);
}

TEST_ON(BACKPACK, test_after_restart_buttons_are_still_inputs)
{
    START(.backpack = "viki", .start = LCDEMU_START_WARM_4BIT);
    assert_int_equal(read_register(IODIRA), 0x1F);
    assert_int_equal(read_register(IODIRB), 0x00);
    assert_int_equal(read_buttons(LCDEMU_BUTTON(0)), 0x1E);
}

TEST_ON(BACKPACK, test_each_led_of_rgb_shield_is_on_at_0)
{
    START_AFTER_RESET("adafruit-rgb");
    assert_false(get_screen()->backlight);
    I2C_WRITE(IODIRA, 0x1F, 0x00);
    for (unsigned off = 0; off < 8; off++) {
        write_port(off << 6);
        assert_int_equal(get_screen()->backlight, off != 7);
        assert_int_equal(get_screen()->backlight_rgb,
                         (off & 1 ? 0 : 0xFF0000) | (off & 2 ? 0 : 0xFF00) | (off & 4 ? 0 : 0xFF));
    }
    write_port(0);
    drive_after_delay(US, fixture.pins | LCDEMU_POWER_OFF);
    assert_int_equal(get_screen()->backlight_rgb, 0);
    BOOT(.backpack = "adafruit");
    assert_int_equal(get_screen()->backlight_rgb, 0);
}

TEST_ON(BACKPACK, test_outputs_driven_during_read_are_contention)
{
    BOOT(.backpack = "wide-hk");
    write_port(0x20);
    write_port(0xA0);
    assert_int_equal(assert_finding("bus-contention", ERROR).details.pins, LCDEMU_DATA_HIGH);
}

TEST_ON(BACKPACK, test_after_boot_long_write_to_gpio_shows_that_seqop_is_set)
{
    START_AFTER_BOOT("adafruit");
    I2C_WRITE(GPIO, 0xC0, 0xC4, 0xC0, 0x80, 0x84, 0x80); /* Set DDRAM Address 0 */
    I2C_WRITE(OLAT, 0xA2, 0xA6, 0xA2, 0x8A, 0x8E, 0x8A);
    assert_int_equal(get_screen()->cells[0][0].code, 'A');
    assert_int_equal(read_register(IODIR), 0x00);
}

TEST_ON(BACKPACK, test_after_boot_iocon_applies_once_written)
{
    START_AFTER_BOOT("adafruit");
    I2C_WRITE(IOCON, 0x00);
    I2C_WRITE(GPIO, 0x80, 0x80, 0x01);
    assert_int_equal(read_register(IODIR), 0x01);
}

/* RS rises with E in the first recorded write, which is valid if E was already high. */
TEST_ON(BACKPACK, test_after_boot_first_write_to_enables_port_is_not_edge)
{
    START(.backpack = "adafruit-rgb", .chip = LCDEMU_HD44780, .start = LCDEMU_START_WARM_4BIT, .unknown_history = true);
    I2C_WRITE(GPIOA, 0x00);
    I2C_WRITE(GPPUB, 0x00);
    I2C_WRITE(GPIOB, 0xA4);
    I2C_WRITE(GPIOB, 0x84);
    assert_true(get_state().mid_byte);
}

TEST_ON(BACKPACK, test_after_boot_e2_works_before_port_of_e_is_written)
{
    START(.backpack = "mcp23017:rs=0,e=8,e2=1,d4=4,d5=5,d6=6,d7=7", .columns = 40, .rows = 4,
          .start = LCDEMU_START_WARM_4BIT, .unknown_history = true);
    I2C_WRITE(GPIOA, 0x43);
    I2C_WRITE(GPIOA, 0x41);
    assert_true(get_controller_state(1).mid_byte);
    assert_false(get_controller_state(0).mid_byte);
}
