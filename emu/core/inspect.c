/* Accessors for the private members of `struct lcdemu`. */
#include "core/inspect.h"

#include "core/buses.h"
#include "core/clock.h"
#include "core/findings.h"
#include "core/memory.h"
#include "core/rom.h"

void lcdemu_copy_display(struct lcdemu *copy, const struct lcdemu *lcd)
{
    *copy = *lcd;
    copy->pin_callback = NULL;
    lcdemu_observe(copy, NULL);
}

const struct lcdemu_chip_descriptor *lcdemu_get_chip(const struct lcdemu *lcd)
{
    return lcd->chip;
}

unsigned lcdemu_get_controller_count(const struct lcdemu *lcd)
{
    return lcd->controller_count;
}

const char *lcdemu_get_rom_name(const struct lcdemu *lcd, unsigned font_table)
{
    return lcd->roms[font_table]->name;
}

bool lcdemu_is_custom_glyph(const struct lcdemu *lcd, uint8_t code)
{
    return lcdemu_is_custom_code(&lcd->controllers[0], code);
}

int lcdemu_get_ddram_address(const struct lcdemu *lcd, unsigned controller, unsigned cell)
{
    const struct lcdemu_controller *selected = &lcd->controllers[controller];

    return cell < lcdemu_get_ddram_cell_count(lcd, selected) ? lcdemu_get_cell_address(lcd, selected, cell) : -1;
}

bool lcdemu_is_cgram_written(const struct lcdemu *lcd, unsigned controller, unsigned address)
{
    return lcdemu_is_cell_known(&lcd->controllers[controller], LCDEMU_CGRAM_CELL_OFFSET + address);
}

const uint8_t *lcdemu_get_graphics_ram(const struct lcdemu *lcd, unsigned controller)
{
    return lcd->controllers[controller].graphics_ram;
}

unsigned lcdemu_get_graphics_page(const struct lcdemu *lcd, unsigned controller)
{
    return lcd->controllers[controller].graphics_page;
}

lcdemu_pins lcdemu_get_host_pins(const struct lcdemu *lcd)
{
    return lcd->pins;
}

lcdemu_pins lcdemu_get_controller_pins(const struct lcdemu *lcd)
{
    return lcd->parallel.levels;
}

lcdemu_pins lcdemu_get_controller_output(const struct lcdemu *lcd)
{
    return lcd->is_powered ? lcdemu_get_parallel_output(lcd) : 0;
}

bool lcdemu_is_read_active(const struct lcdemu *lcd, lcdemu_pins lines)
{
    return ((lines & LCDEMU_DATA) && lcd->parallel.is_read_active) ||
           ((lines & LCDEMU_SDO) && !(lcd->pins & LCDEMU_CS));
}

bool lcdemu_has_reset_pin(const struct lcdemu *lcd)
{
    return lcd->chip->port && lcd->chip->port->reset_pulse_ns;
}

bool lcdemu_is_powered(const struct lcdemu *lcd)
{
    return lcd->is_powered;
}

int64_t lcdemu_get_power_on_ns(const struct lcdemu *lcd)
{
    return lcd->power_on_ns;
}

bool lcdemu_was_strobed(const struct lcdemu *lcd)
{
    return lcd->was_strobed;
}

bool lcdemu_is_strobe_partial(const struct lcdemu *lcd)
{
    return lcd->are_checks_disabled;
}

int64_t lcdemu_get_ready_ns(const struct lcdemu *lcd, unsigned controller)
{
    return lcdemu_compute_ready_ns(lcd, &lcd->controllers[controller]);
}

int64_t lcdemu_get_worst_case_ready_ns(const struct lcdemu *lcd, unsigned controller)
{
    return lcd->controllers[controller].checker.worst_case_ready_ns;
}

int64_t lcdemu_get_slowest_duration_ns(const struct lcdemu *lcd, enum lcdemu_operation operation)
{
    return lcd->durations[operation].slowest_ns;
}

int64_t lcdemu_get_limit_ns(const struct lcdemu *lcd, enum lcdemu_parameter parameter)
{
    return lcd->module_limits->min_ns[parameter];
}

bool lcdemu_get_min_interval_ns(const struct lcdemu *lcd, enum lcdemu_parameter parameter, int64_t *ns)
{
    *ns = lcd->min_interval_ns[parameter];
    return *ns < LCDEMU_UNMEASURED;
}
