/* The descriptors of the controllers, with their timing limits. */
#include "core/tables.h"

#include "core/extensions/extension.h"
#include "core/ports/ports.h"

#define TABLE_NS_PER_MS 1000000

/* HD44780U, bus timing at 4.5 to 5.5 V. */
static const struct lcdemu_limits hd44780_5v = {.min_ns = {[LCDEMU_E_CYCLE] = 500,
                                                           [LCDEMU_E_HIGH_WRITE] = 230,
                                                           [LCDEMU_E_HIGH_READ] = 230,
                                                           [LCDEMU_ADDRESS_SETUP] = 40,
                                                           [LCDEMU_ADDRESS_HOLD] = 10,
                                                           [LCDEMU_DATA_SETUP] = 80,
                                                           [LCDEMU_DATA_HOLD] = 10,
                                                           [LCDEMU_READ_ACCESS] = 160},
                                                .read_hold_ns = 5,
                                                .power_on_wait_ns = 15 * TABLE_NS_PER_MS};

/* SPLC780D, AC characteristics at 4.5 to 5.5 V. */
static const struct lcdemu_limits splc780d_5v = {.min_ns = {[LCDEMU_E_CYCLE] = 500,
                                                            [LCDEMU_E_HIGH_WRITE] = 230,
                                                            [LCDEMU_E_HIGH_READ] = 230,
                                                            [LCDEMU_ADDRESS_SETUP] = 40,
                                                            [LCDEMU_ADDRESS_HOLD] = 10,
                                                            [LCDEMU_DATA_SETUP] = 80,
                                                            [LCDEMU_DATA_HOLD] = 10,
                                                            [LCDEMU_READ_ACCESS] = 120},
                                                 .read_hold_ns = 5,
                                                 .power_on_wait_ns = 15 * TABLE_NS_PER_MS};

/* HD44780U, bus timing at 2.7 to 4.5 V. The SPLC780D prints the same figures. */
static const struct lcdemu_limits hd44780_3v = {.min_ns = {[LCDEMU_E_CYCLE] = 1000,
                                                           [LCDEMU_E_HIGH_WRITE] = 450,
                                                           [LCDEMU_E_HIGH_READ] = 450,
                                                           [LCDEMU_ADDRESS_SETUP] = 60,
                                                           [LCDEMU_ADDRESS_HOLD] = 20,
                                                           [LCDEMU_DATA_SETUP] = 195,
                                                           [LCDEMU_DATA_HOLD] = 10,
                                                           [LCDEMU_READ_ACCESS] = 360},
                                                .read_hold_ns = 5,
                                                .power_on_wait_ns = 40 * TABLE_NS_PER_MS};

/* ST7066U at 5 V, from Newhaven's datasheets. */
static const struct lcdemu_limits st7066u_5v = {.min_ns = {[LCDEMU_E_CYCLE] = 1200,
                                                           [LCDEMU_E_HIGH_WRITE] = 140,
                                                           [LCDEMU_E_HIGH_READ] = 140,
                                                           [LCDEMU_ADDRESS_SETUP] = 0,
                                                           [LCDEMU_ADDRESS_HOLD] = 10,
                                                           [LCDEMU_DATA_SETUP] = 40,
                                                           [LCDEMU_DATA_HOLD] = 10,
                                                           [LCDEMU_READ_ACCESS] = 100},
                                                .read_hold_ns = 10,
                                                .power_on_wait_ns = 40 * TABLE_NS_PER_MS};

/* ST7066U at 2.7 V, from the NHD-0420DZ datasheet. */
const struct lcdemu_limits lcdemu_st7066u_3v = {.min_ns = {[LCDEMU_E_CYCLE] = 1200,
                                                           [LCDEMU_E_HIGH_WRITE] = 460,
                                                           [LCDEMU_E_HIGH_READ] = 480,
                                                           [LCDEMU_ADDRESS_SETUP] = 0,
                                                           [LCDEMU_ADDRESS_HOLD] = 10,
                                                           [LCDEMU_DATA_SETUP] = 80,
                                                           [LCDEMU_DATA_HOLD] = 10,
                                                           [LCDEMU_READ_ACCESS] = 320},
                                                .read_hold_ns = 10,
                                                .power_on_wait_ns = 40 * TABLE_NS_PER_MS};

/* WS0010, from the three interface tables of the NHD-0420DZW-AB5. */
static const struct lcdemu_limits ws0010_limits = {.min_ns = {[LCDEMU_E_CYCLE] = 500,
                                                              [LCDEMU_E_HIGH_WRITE] = 250,
                                                              [LCDEMU_E_HIGH_READ] = 250,
                                                              [LCDEMU_ADDRESS_SETUP] = 20,
                                                              [LCDEMU_ADDRESS_HOLD] = 0,
                                                              [LCDEMU_DATA_SETUP] = 40,
                                                              [LCDEMU_DATA_HOLD] = 20,
                                                              [LCDEMU_READ_ACCESS] = 180,
                                                              [LCDEMU_SCL_CYCLE] = 300,
                                                              [LCDEMU_SCL_HIGH] = 100,
                                                              [LCDEMU_SCL_LOW] = 100,
                                                              [LCDEMU_CS_SETUP] = 150,
                                                              [LCDEMU_CS_HOLD] = 150,
                                                              [LCDEMU_SDI_SETUP] = 100,
                                                              [LCDEMU_SDI_HOLD] = 100,
                                                              [LCDEMU_SDO_ACCESS] = 80},
                                                   .read_hold_ns = 10,
                                                   .power_on_wait_ns = 10 * TABLE_NS_PER_MS};

/* ST7032 V1.4 and ST7036 V1.1 have the same 6800 and SPI figures. */
static const struct lcdemu_limits st703x_5v = {.min_ns = {[LCDEMU_E_CYCLE] = 280,
                                                          [LCDEMU_E_HIGH_WRITE] = 120,
                                                          [LCDEMU_E_HIGH_READ] = 120,
                                                          [LCDEMU_ADDRESS_SETUP] = 20,
                                                          [LCDEMU_ADDRESS_HOLD] = 20,
                                                          [LCDEMU_DATA_SETUP] = 80,
                                                          [LCDEMU_DATA_HOLD] = 20,
                                                          [LCDEMU_READ_ACCESS] = 400},
                                               .power_on_wait_ns = 40 * TABLE_NS_PER_MS};
static const struct lcdemu_limits st703x_3v = {.min_ns = {[LCDEMU_E_CYCLE] = 400,
                                                          [LCDEMU_E_HIGH_WRITE] = 200,
                                                          [LCDEMU_E_HIGH_READ] = 200,
                                                          [LCDEMU_ADDRESS_SETUP] = 20,
                                                          [LCDEMU_ADDRESS_HOLD] = 20,
                                                          [LCDEMU_DATA_SETUP] = 100,
                                                          [LCDEMU_DATA_HOLD] = 40,
                                                          [LCDEMU_READ_ACCESS] = 500},
                                               .power_on_wait_ns = 40 * TABLE_NS_PER_MS};

/* US2066: the 6800 and 8080 tables, and the SPI table with the SSD1311's data times. */
#define US2066_MIN_NS                                                                                                  \
    {[LCDEMU_E_CYCLE] = 400,     [LCDEMU_E_HIGH_WRITE] = 50, [LCDEMU_E_HIGH_READ] = 250, [LCDEMU_ADDRESS_SETUP] = 13,  \
     [LCDEMU_ADDRESS_HOLD] = 17, [LCDEMU_DATA_SETUP] = 35,   [LCDEMU_DATA_HOLD] = 18,    [LCDEMU_READ_ACCESS] = 125,   \
     [LCDEMU_SCL_CYCLE] = 1000,  [LCDEMU_SCL_HIGH] = 400,    [LCDEMU_SCL_LOW] = 400,     [LCDEMU_CS_SETUP] = 60,       \
     [LCDEMU_CS_HOLD] = 20,      [LCDEMU_SDI_SETUP] = 200,   [LCDEMU_SDI_HOLD] = 20,     [LCDEMU_SDO_ACCESS] = 200}
static const struct lcdemu_limits us2066_5v = {
    .min_ns = US2066_MIN_NS, .read_hold_ns = 13, .power_on_wait_ns = TABLE_NS_PER_MS};
static const struct lcdemu_limits us2066_3v = {.min_ns = US2066_MIN_NS, .read_hold_ns = 13};

static const struct lcdemu_limits st703x_spi_5v = {.min_ns = {[LCDEMU_ADDRESS_SETUP] = 10,
                                                              [LCDEMU_ADDRESS_HOLD] = 150,
                                                              [LCDEMU_SCL_CYCLE] = 100,
                                                              [LCDEMU_SCL_HIGH] = 20,
                                                              [LCDEMU_SCL_LOW] = 120,
                                                              [LCDEMU_CS_SETUP] = 20,
                                                              [LCDEMU_CS_HOLD] = 200,
                                                              [LCDEMU_SDI_SETUP] = 10,
                                                              [LCDEMU_SDI_HOLD] = 20},
                                                   .power_on_wait_ns = 40 * TABLE_NS_PER_MS};
static const struct lcdemu_limits st703x_spi_3v = {.min_ns = {[LCDEMU_ADDRESS_SETUP] = 10,
                                                              [LCDEMU_ADDRESS_HOLD] = 250,
                                                              [LCDEMU_SCL_CYCLE] = 200,
                                                              [LCDEMU_SCL_HIGH] = 20,
                                                              [LCDEMU_SCL_LOW] = 160,
                                                              [LCDEMU_CS_SETUP] = 20,
                                                              [LCDEMU_CS_HOLD] = 350,
                                                              [LCDEMU_SDI_SETUP] = 10,
                                                              [LCDEMU_SDI_HOLD] = 10},
                                                   .power_on_wait_ns = 40 * TABLE_NS_PER_MS};

/* AiP31068, SPI table; its /CS rows are mislabelled. The power-on wait is that of DFRobot's module datasheet. */
static const struct lcdemu_limits aip31068_5v = {.min_ns = {[LCDEMU_SCL_CYCLE] = 100,
                                                            [LCDEMU_SCL_HIGH] = 20,
                                                            [LCDEMU_SCL_LOW] = 160,
                                                            [LCDEMU_CS_SETUP] = 20,
                                                            [LCDEMU_CS_HOLD] = 350,
                                                            [LCDEMU_SDI_SETUP] = 10,
                                                            [LCDEMU_SDI_HOLD] = 10},
                                                 .power_on_wait_ns = 50 * TABLE_NS_PER_MS};
static const struct lcdemu_limits aip31068_3v = {.min_ns = {[LCDEMU_SCL_CYCLE] = 200,
                                                            [LCDEMU_SCL_HIGH] = 20,
                                                            [LCDEMU_SCL_LOW] = 160,
                                                            [LCDEMU_CS_SETUP] = 20,
                                                            [LCDEMU_CS_HOLD] = 200,
                                                            [LCDEMU_SDI_SETUP] = 10,
                                                            [LCDEMU_SDI_HOLD] = 10},
                                                 .power_on_wait_ns = 50 * TABLE_NS_PER_MS};

/* The I2C limits are in the order of enum lcdemu_i2c_parameter. */
static const struct lcdemu_port_descriptor aip31068_port = {
    .first_i2c_address = 0x3E,
    .last_i2c_address = 0x3E,
    .i2c_read = LCDEMU_READ_ALL_ONES,
    .i2c_min_ns = {{2500, 1300, 600, 180, 600, 600, 600, 1300}, {2500, 1300, 600, 100, 600, 600, 600, 1300}},
    .spi_framing = &lcdemu_nine_bit_framing,
    .spi_limits_5v = &aip31068_5v,
    .spi_limits_3v = &aip31068_3v,
};

static const struct lcdemu_port_descriptor st7032_port = {
    .first_i2c_address = 0x3E,
    .last_i2c_address = 0x3E,
    .i2c_min_ns = {{2500, 1300, 600, 180, 600, 600, 600, 1300}, {2500, 1300, 600, 100, 600, 600, 600, 1300}},
    .spi_framing = &lcdemu_rs_pin_framing,
    .spi_limits_5v = &st703x_spi_5v,
    .spi_limits_3v = &st703x_spi_3v,
    .reset_pulse_ns = 100000,
};

static const struct lcdemu_port_descriptor st7036_port = {
    .first_i2c_address = 0x3C,
    .last_i2c_address = 0x3F,
    .i2c_min_ns = {{3333, 2500, 600, 1800, 1800, 600, 600, 1300}, {2500, 1300, 600, 700, 1000, 600, 600, 1300}},
    .spi_framing = &lcdemu_rs_pin_framing,
    .spi_limits_5v = &st703x_spi_5v,
    .spi_limits_3v = &st703x_spi_3v,
    .reset_pulse_ns = 100000,
};

static const struct lcdemu_port_descriptor us2066_port = {
    .first_i2c_address = 0x3C,
    .last_i2c_address = 0x3D,
    .i2c_read = LCDEMU_READ_AS_PARALLEL,
    .i2c_min_ns = {{2500, 0, 0, 100, 600, 600, 600, 1300}, {2500, 0, 0, 100, 600, 600, 600, 1300}},
    .spi_framing = &lcdemu_start_byte_framing,
    .spi_limits_5v = &us2066_5v,
    .spi_limits_3v = &us2066_3v,
    .reset_pulse_ns = 2000, /* the AC table; the text says 3 us */
};

#define PARALLEL_BUS_BIT LCDEMU_BUS_BIT(LCDEMU_BUS_6800)
#define BYTE_BUS_BITS (LCDEMU_BUS_BIT(LCDEMU_BUS_SERIAL) | LCDEMU_BUS_BIT(LCDEMU_BUS_I2C))

/* The datasheets allow 350 kHz, but give their execution times, which drivers use, for 380 kHz. */
#define ST703X_FAMILY                                                                                                  \
    .limits_5v = &st703x_5v, .limits_3v = &st703x_3v, .buses = PARALLEL_BUS_BIT | BYTE_BUS_BITS, .slow_hz = 380000,    \
    .typical_hz = 540000, .fast_hz = 1100000, .clock_counts = {{0, 10, 410, 410}, {0, 10, 410, 410}},                  \
    .reset_ns = 40 * TABLE_NS_PER_MS, .wake_up_wait_ns = {1600000, 0}, .needs_wake_up_only_for_4bit = true,            \
    .line_length = 40, .floating_data_levels = 0xFF

#define LCD_FAMILY                                                                                                     \
    .slow_hz = 190000, .typical_hz = 270000, .fast_hz = 350000,                                                        \
    .clock_counts = {{0, 10, 410, 410}, {0, 10, 410, 410}}, .line_length = 40, .floating_data_levels = 0xFF,           \
    .has_fixed_line_mode = true, .buses = PARALLEL_BUS_BIT

static const struct lcdemu_chip_descriptor chip_descriptors[] = {
    {
        .name = "st7066u",
        .part_number = "ST7066U",
        .roms = {"st7066u-0a"},
        .limits_5v = &st7066u_5v,
        .limits_3v = &lcdemu_st7066u_3v,
        .reset_ns = 40 * TABLE_NS_PER_MS,
        /*
         * Sitronix requires no long waits, but after a host reset the first wake-up nibble can
         * complete a Return Home: 410 clocks at 190 kHz.
         */
        .wake_up_wait_ns = {2157895, 0},
        .needs_wake_up_only_for_4bit = true,
        .init_sequence_loses_nibble = true,
        LCD_FAMILY,
    },
    {
        .name = "splc780d",
        .part_number = "SPLC780D",
        .roms = {"splc780d-001"},
        .limits_5v = &splc780d_5v,
        .limits_3v = &hd44780_3v,
        .reset_ns = 10 * TABLE_NS_PER_MS, /* a guess: Sunplus specifies none */
        .wake_up_wait_ns = {4100000, 100000},
        LCD_FAMILY,
    },
    {
        .name = "hd44780",
        .part_number = "HD44780U",
        .roms = {"hd44780-a00"},
        .limits_5v = &hd44780_5v,
        .limits_3v = &hd44780_3v,
        .reset_ns = 10 * TABLE_NS_PER_MS,
        .wake_up_wait_ns = {4100000, 100000},
        .address_delay_half_clocks = 3,
        LCD_FAMILY,
    },
    {
        .name = "ws0010",
        .part_number = "WS0010",
        .roms = {"ws0010-ft00", "ws0010-ft01", "ws0010-ft10", "ws0010-ft11"},
        .limits_5v = &ws0010_limits,
        .limits_3v = &ws0010_limits,
        .slow_hz = 250000,
        .typical_hz = 250000,
        .fast_hz = 250000,
        /* 2 ms for Clear. The module datasheet's 600 us for the rest is only the worst case. */
        .clock_counts = {{0, 0, 0, 500}, {0, 150, 150, 500}},
        .reset_ns = 10 * TABLE_NS_PER_MS,
        .line_length = 64,
        .is_oled = true,
        .buses = PARALLEL_BUS_BIT | LCDEMU_BUS_BIT(LCDEMU_BUS_8080) | LCDEMU_BUS_BIT(LCDEMU_BUS_SERIAL),
        .has_font_tables = true,
        .has_mode_instruction = true,
        .has_zero_resync = true,
        .decrements_at_reset = true,
        .clear_keeps_address = true,
        .accepts_home_during_clear = true,
        .has_dark_blink = true,
    },
    {
        .name = "aip31068",
        .part_number = "AiP31068",
        .roms = {"st7066u-0a"},
        .limits_5v = &aip31068_5v,
        .limits_3v = &aip31068_3v,
        .port = &aip31068_port,
        .buses = BYTE_BUS_BITS,
        .slow_hz = 190000,
        .typical_hz = 270000,
        .fast_hz = 350000,
        /* 39 us, 1.53 ms, and 43 us for a RAM write. */
        .clock_counts = {{0, 105, 4131, 4131, 0, 116}, {0, 105, 4131, 4131, 0, 116}},
        .counts_tenths_of_clocks = true,
        .reset_ns = 15 * TABLE_NS_PER_MS,
        .line_length = 40,
        .has_rgb_modules = true,
    },
    {
        .name = "st7032",
        .part_number = "ST7032",
        .roms = {"st7032-0d"},
        .port = &st7032_port,
        .instruction_set = &lcdemu_st7032_instructions,
        .max_rows = 2,
        ST703X_FAMILY,
    },
    {
        .name = "st7036",
        .part_number = "ST7036",
        .roms = {"st7036-0a"},
        .port = &st7036_port,
        .instruction_set = &lcdemu_st7036_instructions,
        .max_columns = 20,
        .max_rows = 3,
        .max_cells = 48,
        ST703X_FAMILY,
    },
    {
        .name = "us2066",
        .alias = "ssd1311",
        .part_number = "US2066",
        .roms = {"us2066-c", "us2066-a", "us2066-b", "us2066-c"},
        .limits_5v = &us2066_5v,
        .limits_3v = &us2066_3v,
        .port = &us2066_port,
        .instruction_set = &lcdemu_us2066_instructions,
        .buses = PARALLEL_BUS_BIT | LCDEMU_BUS_BIT(LCDEMU_BUS_8080) | BYTE_BUS_BITS,
        .max_columns = 20,
        /* No datasheet gives an execution time, so the chip is never busy. */
        .slow_hz = 454000,
        .typical_hz = 505000,
        .fast_hz = 556000,
        .line_length = 40,
        .is_oled = true,
        .has_fixed_bus_width = true,
        .part_id = 0x21,
    },
};

const char *const lcdemu_bus_names[] = {"6800", "8080", "serial", "pcf8574", "74hc595", "i2c", NULL};
const char *const lcdemu_speed_names[LCDEMU_SPEED_COUNT] = {"slow", "typical", "fast"};
const char *const lcdemu_timing_names[] = {"typical", "worst", NULL};
const char *const lcdemu_low_pins_names[] = {"wired", "open", "grounded", NULL};
const char *const lcdemu_start_names[] = {"power-on", "cold", "8-bit", "4-bit", "mid-byte", NULL};

static int to_ascii_lowercase(char character)
{
    return character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character;
}

bool lcdemu_equals_ignore_case(const char *a, const char *b)
{
    while (*a && to_ascii_lowercase(*a) == to_ascii_lowercase(*b)) {
        a++;
        b++;
    }
    return *a == *b;
}

const struct lcdemu_chip_descriptor *lcdemu_get_chip_descriptor(enum lcdemu_chip chip)
{
    const unsigned index = (unsigned)chip - LCDEMU_ST7066U;

    return index < LCDEMU_COUNT(chip_descriptors) ? &chip_descriptors[index] : NULL;
}

bool lcdemu_are_chips_interchangeable(const struct lcdemu_chip_descriptor *a, const struct lcdemu_chip_descriptor *b)
{
    return a->is_oled == b->is_oled && a->port == b->port;
}

unsigned lcdemu_get_supported_buses(const struct lcdemu_config *config)
{
    const struct lcdemu_module_descriptor *module = config->module ? lcdemu_find_module(config->module) : NULL;
    const struct lcdemu_chip_descriptor *chip =
        lcdemu_get_chip_descriptor(module && !config->chip ? module->chip : config->chip);

    if (module && module->buses)
        return module->buses;
    return chip ? chip->buses : 0;
}

bool lcdemu_select_chip_corner(struct lcdemu_config *config, const struct lcdemu_chip_descriptor *base, unsigned index,
                               enum lcdemu_speed speed)
{
    for (unsigned i = 0; i < LCDEMU_COUNT(chip_descriptors); i++) {
        const struct lcdemu_chip_descriptor *chip = &chip_descriptors[i];
        const uint32_t speeds_hz[LCDEMU_SPEED_COUNT] = {chip->slow_hz, chip->typical_hz, chip->fast_hz};

        if (!lcdemu_are_chips_interchangeable(chip, base) || index-- > 0)
            continue;
        config->chip = (enum lcdemu_chip)(LCDEMU_ST7066U + i);
        config->osc_hz = speeds_hz[speed];
        config->timing = speed == LCDEMU_SLOW ? LCDEMU_TIMING_WORST : LCDEMU_TIMING_TYPICAL;
        return true;
    }
    return false;
}
