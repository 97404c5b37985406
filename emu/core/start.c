/*
 * The initial state of a controller: after its power-on reset, or after a reset of the host alone.
 *
 *     VDD  ->
 *     /RES ->   on the ST703x and the US2066
 *
 * Not modelled: a supply that rises too slowly for the reset to work.
 * Source: "Initializing by Internal Reset Circuit" in the HD44780U datasheet. No datasheet
 * specifies the contents of CGRAM, so they are pseudorandom, from `config.seed`.
 */
#include "core/config.h"
#include "core/controller.h"
#include "core/extensions/extension.h"
#include "core/findings.h"
#include "core/memory.h"

static uint8_t generate_random_byte(uint32_t *seed)
{
    *seed = *seed * 1664525U + 1013904223U;
    return (uint8_t)(*seed >> 24);
}

static void apply_warm_start(const struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_start start,
                             uint32_t *seed)
{
    const bool is_serial = lcdemu_is_byte_bus(lcd->config.bus);

    controller->is_8bit = start == LCDEMU_START_WARM_8BIT || is_serial;
    /* The pending nibble is 0, the worst case: a wake-up nibble completes it to Return Home. */
    controller->has_pending_nibble = start == LCDEMU_START_WARM_MID_BYTE && !is_serial;
    controller->is_two_line = !lcd->config.linear;
    controller->is_display_on = controller->checker.was_display_on = true;
    controller->is_incrementing = true;
    controller->checker.has_function_set = controller->checker.is_nibble_synchronized = true;
    controller->font_table = lcdemu_get_configured_font_table(lcd);

    if (lcd->config.unknown_history) {
        lcdemu_clear_ddram(controller, false);
        for (unsigned i = 0; i < sizeof controller->cgram; i++)
            controller->cgram[i] = 0;
        controller->checker.is_address_known = false;
        controller->checker.is_high_nibble_unknown = controller->has_pending_nibble;
        controller->checker.is_prefetched = true;
        return;
    }
    for (unsigned cell = 0; cell < 2U * lcd->line_length; cell++)
        controller->ddram[cell] = (uint8_t)('a' + generate_random_byte(seed) % 26);
    controller->address = 5;
}

void lcdemu_init_controller(struct lcdemu *lcd, unsigned index, enum lcdemu_start start)
{
    struct lcdemu_controller *controller = &lcd->controllers[index];
    uint32_t seed = lcd->config.seed + index;

    *controller = (struct lcdemu_controller){
        .index = (uint8_t)index,
        .checker.enable_rise_ns = LCDEMU_NEVER,
        .checker.high_nibble_ns = LCDEMU_NEVER,
        .busy_start_ns = lcd->now_ns,
        .is_8bit = true,
        .is_incrementing = !lcd->chip->decrements_at_reset,
        .is_panel_on = true,
        .checker.is_address_known = true,
    };
    lcdemu_clear_ddram(controller, true);
    for (unsigned i = 0; i < sizeof controller->cgram; i++)
        controller->cgram[i] = generate_random_byte(&seed);

    if (start == LCDEMU_START_POWER_ON) {
        controller->operation = LCDEMU_OPERATION_RESET;
        controller->checker.worst_case_ready_ns = lcd->now_ns + lcd->durations[LCDEMU_OPERATION_RESET].worst_case_ns;
    } else if (start != LCDEMU_START_RESET && index < lcd->controller_count) {
        apply_warm_start(lcd, controller, start, &seed);
    }
    if (lcd->chip->instruction_set && index == 0)
        lcd->chip->instruction_set->init_registers(lcd, controller, start > LCDEMU_START_RESET);
}

/* A reset does not shorten the power-on reset, and has no busy time of its own. */
static void reset_controller(struct lcdemu *lcd)
{
    struct lcdemu_controller *controller = &lcd->controllers[0];
    const struct lcdemu_controller before = *controller;

    lcdemu_init_controller(lcd, 0, LCDEMU_START_RESET);
    controller->checker.instruction_count = before.checker.instruction_count;
    if (before.operation == LCDEMU_OPERATION_RESET) {
        controller->operation = LCDEMU_OPERATION_RESET;
        controller->busy_start_ns = before.busy_start_ns;
        controller->checker.worst_case_ready_ns = before.checker.worst_case_ready_ns;
    }

    const bool keeps_ddram = lcd->chip->instruction_set->keeps_ddram_in_reset;
    for (unsigned cell = 0; keeps_ddram && cell < sizeof controller->ddram; cell++)
        controller->ddram[cell] = before.ddram[cell];
    for (unsigned i = 0; i < sizeof controller->cgram; i++)
        controller->cgram[i] = before.cgram[i];
    for (unsigned i = keeps_ddram ? 0 : LCDEMU_CGRAM_CELL_OFFSET / 8; i < sizeof before.checker.known_cells; i++)
        controller->checker.known_cells[i] = before.checker.known_cells[i];
}

/* A pulse that is too short is reported, and still resets the chip. */
void lcdemu_update_reset_pin(struct lcdemu *lcd, lcdemu_pins pins)
{
    if (!(lcd->pins & LCDEMU_IN_RESET)) {
        lcd->reset_start_ns = pins & LCDEMU_NO_EDGES ? LCDEMU_NEVER : lcd->now_ns;
        reset_controller(lcd);
    } else if (!(pins & LCDEMU_IN_RESET)) {
        const struct lcdemu_finding finding =
            lcdemu_make_timed_finding(lcd, LCDEMU_RULE_RESET_WIDTH, LCDEMU_DEFAULT_VARIANT,
                                      lcd->now_ns - lcd->reset_start_ns, lcd->chip->port->reset_pulse_ns);

        /* Setting up the pin gives a short pulse, which is harmless before the first transfer. */
        if (lcd->was_strobed && finding.measured_ns + (int64_t)lcd->config.sample_period_ns < finding.limit_ns)
            lcdemu_report_finding(lcd, &finding);
    }
}
