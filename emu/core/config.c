/* Validates a `struct lcdemu_config`, and fills in its defaults. */
#include "core/config.h"

#include "core/expanders/boards.h"
#include "core/ports/ports.h"
#include "core/rom.h"
#include "core/tables.h"

static enum lcdemu_error resolve_chip(struct lcdemu *lcd)
{
    struct lcdemu_config *config = &lcd->config;

    lcd->module = config->module ? lcdemu_find_module(config->module) : NULL;
    if (config->module && !lcd->module)
        return LCDEMU_ERROR_MODULE;
    if (config->chip == LCDEMU_CHIP_DEFAULT)
        config->chip = lcd->module ? lcd->module->chip : LCDEMU_ST7066U;
    lcd->chip = lcdemu_get_chip_descriptor(config->chip);
    if (!lcd->chip ||
        (lcd->module && !lcdemu_are_chips_interchangeable(lcdemu_get_chip_descriptor(lcd->module->chip), lcd->chip)))
        return LCDEMU_ERROR_CHIP;
    config->module = lcd->module ? lcd->module->name : NULL;
    lcd->line_length = lcd->chip->line_length;
    return LCDEMU_OK;
}

static bool exceeds_chip_size(const struct lcdemu_chip_descriptor *chip, const struct lcdemu_config *config)
{
    return (chip->max_columns && config->columns > chip->max_columns) ||
           (chip->max_rows && config->rows > chip->max_rows) ||
           (chip->max_cells && config->columns * config->rows > chip->max_cells);
}

static enum lcdemu_error resolve_size(struct lcdemu *lcd)
{
    struct lcdemu_config *config = &lcd->config;
    const struct lcdemu_module_descriptor *module = lcd->module;

    lcd->has_explicit_size = module || config->columns || config->rows;
    if (!config->columns)
        config->columns = module ? module->columns : 16;
    if (!config->rows)
        config->rows = module ? module->rows : 2;
    if (config->columns < LCDEMU_MIN_COLUMNS || config->columns > LCDEMU_MAX_COLUMNS ||
        config->rows > LCDEMU_MAX_ROWS || (config->linear && config->rows != 1) ||
        exceeds_chip_size(lcd->chip, config) ||
        (module && (config->columns != module->columns || config->rows != module->rows)))
        return LCDEMU_ERROR_SIZE;
    config->linear = config->rows == 1 && (config->linear || config->columns != 16 || lcd->chip->instruction_set);
    lcd->controller_count = lcdemu_needs_two_controllers(config) ? 2 : 1;
    return LCDEMU_OK;
}

static enum lcdemu_error resolve_rom(struct lcdemu *lcd)
{
    const struct lcdemu_rom *rom = lcdemu_find_rom(lcd->config.rom ? lcd->config.rom : lcd->chip->roms[0]);
    bool is_available = false;

    for (unsigned table = 0; table < LCDEMU_COUNT(lcd->roms); table++) {
        lcd->roms[table] = lcd->chip->roms[1] ? lcdemu_find_rom(lcd->chip->roms[table]) : rom;
        is_available |= lcd->roms[table] == rom;
    }
    if (!rom || !is_available)
        return LCDEMU_ERROR_ROM;
    lcd->config.rom = rom->name;
    return LCDEMU_OK;
}

uint8_t lcdemu_get_configured_font_table(const struct lcdemu *lcd)
{
    uint8_t table = 0;

    while (lcd->roms[table]->name != lcd->config.rom)
        table++;
    return table;
}

static enum lcdemu_error resolve_timing(struct lcdemu *lcd)
{
    struct lcdemu_config *config = &lcd->config;
    const struct lcdemu_chip_descriptor *chip = lcd->chip;

    if ((unsigned)config->timing > LCDEMU_TIMING_WORST || (unsigned)config->start > LCDEMU_START_WARM_MID_BYTE ||
        config->sample_period_ns > LCDEMU_MAX_TIME_NS)
        return LCDEMU_ERROR_ARGUMENT;
    if (!config->vdd_mv && lcd->module)
        config->vdd_mv = lcd->module->default_vdd_mv;
    config->is_vdd_assumed = chip->instruction_set && (config->is_vdd_assumed || !config->vdd_mv);
    if (!config->vdd_mv)
        config->vdd_mv = LCDEMU_DEFAULT_VDD_MV;
    config->is_vdd_assumed &= config->vdd_mv == LCDEMU_DEFAULT_VDD_MV;
    if (config->vdd_mv < LCDEMU_MIN_VDD_MV || config->vdd_mv > LCDEMU_MAX_VDD_MV)
        return LCDEMU_ERROR_SUPPLY;
    if (!config->osc_hz)
        config->osc_hz = config->timing == LCDEMU_TIMING_WORST ? chip->slow_hz : chip->typical_hz;
    if (config->osc_hz < LCDEMU_MIN_OSC_HZ || config->osc_hz > LCDEMU_MAX_OSC_HZ)
        return LCDEMU_ERROR_OSCILLATOR;

    const bool is_5v = config->vdd_mv >= LCDEMU_5V_LIMITS_FROM_MV;
    lcd->limits = is_5v ? chip->limits_5v : chip->limits_3v;
    if (chip->port && config->bus == LCDEMU_BUS_SERIAL)
        lcd->limits = is_5v ? chip->port->spi_limits_5v : chip->port->spi_limits_3v;
    const bool has_module_limits = lcd->module && lcd->module->limits && lcd->module->chip == config->chip;
    lcd->module_limits = has_module_limits ? lcd->module->limits : lcd->limits;
    return LCDEMU_OK;
}

static enum lcdemu_error resolve_i2c_port(struct lcdemu *lcd)
{
    struct lcdemu_config *config = &lcd->config;
    const unsigned buses = lcdemu_get_supported_buses(config);

    if (config->bus == LCDEMU_BUS_6800 && !(buses & LCDEMU_BUS_BIT(LCDEMU_BUS_6800)))
        config->bus = LCDEMU_BUS_I2C;
    if (config->bus != LCDEMU_BUS_I2C)
        return LCDEMU_OK;
    if (!(buses & LCDEMU_BUS_BIT(LCDEMU_BUS_I2C))) {
        config->bus = LCDEMU_BUS_PCF8574;
        return LCDEMU_OK;
    }
    lcd->bus_target = &lcdemu_i2c_port_target;
    if (!config->i2c_address)
        config->i2c_address = lcd->chip->port->first_i2c_address;
    return LCDEMU_OK;
}

static enum lcdemu_error resolve_backpack(struct lcdemu *lcd)
{
    struct lcdemu_config *config = &lcd->config;
    const char *default_name = lcdemu_get_default_backpack(config->bus)->name;

    if (lcdemu_set_backpack(config, config->backpack ? config->backpack : default_name) != LCDEMU_BACKPACK_OK ||
        config->i2c_address > 0x7F)
        return LCDEMU_ERROR_BACKPACK;

    const struct lcdemu_expander_descriptor *chip = lcdemu_expanders[config->board.chip];
    if (!config->i2c_address)
        config->i2c_address = chip->default_address;
    /* A resolved configuration always names a board, so an I2C board alone selects no bus. */
    if (lcdemu_is_backpack_bus(config->bus) || chip->bus != LCDEMU_BUS_PCF8574) {
        config->bus = chip->bus;
        lcd->expander_chip = lcd->bus_target = chip;
    }
    return LCDEMU_OK;
}

static enum lcdemu_error resolve_bus(struct lcdemu *lcd)
{
    struct lcdemu_config *config = &lcd->config;
    const enum lcdemu_bus controller_bus = lcd->expander_chip ? LCDEMU_BUS_6800 : config->bus;
    const bool has_e2 = lcd->expander_chip ? config->board.e2 != 0 : config->bus == LCDEMU_BUS_6800;

    if ((unsigned)config->low_pins > LCDEMU_LOW_PINS_GROUNDED)
        return LCDEMU_ERROR_ARGUMENT;
    if ((unsigned)config->bus > LCDEMU_BUS_I2C ||
        !(lcdemu_get_supported_buses(config) & LCDEMU_BUS_BIT(controller_bus)) ||
        (lcd->controller_count > 1 && !has_e2))
        return LCDEMU_ERROR_BUS;
    if (lcd->expander_chip && config->low_pins == LCDEMU_LOW_PINS_WIRED)
        config->low_pins = LCDEMU_LOW_PINS_OPEN;
    return LCDEMU_OK;
}

enum lcdemu_error lcdemu_resolve_config(struct lcdemu *lcd)
{
    static enum lcdemu_error (*const resolvers[])(struct lcdemu *) = {
        resolve_chip, resolve_size, resolve_rom, resolve_timing, resolve_i2c_port, resolve_backpack, resolve_bus};
    enum lcdemu_error error = LCDEMU_OK;

    for (unsigned i = 0; !error && i < LCDEMU_COUNT(resolvers); i++)
        error = resolvers[i](lcd);
    return error;
}

const char *lcdemu_error_text(enum lcdemu_error error)
{
    static const char bus_message[] =
        "the controller or module does not have this bus (the 8080 and serial buses need "
        "another controller, such as the ws0010), or two enable lines are not on the 6800 bus or a backpack with e2=";
    static const char size_message[] =
        "the size must be from 8x1 to 40x4, and must match a named module; at most 40x2 on "
        "an st7032, 20x2 or 16x3 on an st7036, and 20x4 on a us2066";
    static const char *const messages[] = {
        [LCDEMU_OK] = "no error",
        [LCDEMU_ERROR_ARGUMENT] = "an argument is NULL or out of range",
        [LCDEMU_ERROR_MODULE] = "unknown module; `lcdemu modules` lists them",
        [LCDEMU_ERROR_CHIP] = "unknown controller, or one that cannot drive this module's panel",
        [LCDEMU_ERROR_SIZE] = size_message,
        [LCDEMU_ERROR_ROM] = "unknown ROM, or not one of those in the WS0010 or US2066; `lcdemu rom` lists them",
        [LCDEMU_ERROR_SUPPLY] = "the supply voltage must be from 2.7 V to 5.5 V",
        [LCDEMU_ERROR_OSCILLATOR] = "the oscillator frequency must be from 10 kHz to 2 MHz",
        [LCDEMU_ERROR_BUS] = bus_message,
        [LCDEMU_ERROR_BACKPACK] = "unknown backpack, invalid backpack wiring, or an I2C address of more than 7 bits",
        [LCDEMU_ERROR_TIME] = "the timestamp decreased, or exceeds 31 years",
    };

    return (unsigned)error < LCDEMU_COUNT(messages) ? messages[error] : "unknown error";
}
