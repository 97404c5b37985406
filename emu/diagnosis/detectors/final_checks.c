/* Checks the final state: strobes received, screen size, visibility, supply and backpack clock. */
#include "diagnosis/detectors/final_checks.h"

#include "core/controller.h"
#include "core/expanders/expander.h"
#include "core/inspect.h"
#include "core/memory.h"
#include "diagnosis/detectors/panel_checks.h"
#include "util/minmax.h"

#define MIN_STUCK_E_NS LCDEMU_NS_PER_MS
/*
 * VDD - V0 in percent of the nominal value, at which the renderer draws the on dots (faint) or the off dots (filled)
 * half dark.
 */
#define FAINT_PERCENT 87
#define FILLED_PERCENT 111

static void report_at_current_time(const struct lcdemu_detector *detector, enum lcdemu_rule rule,
                                   struct lcdemu_details details)
{
    lcdemu_report_detection(detector, detector->lcd->now_ns, rule, details);
}

/* Whether there is text at the second line's address, or in the right half of a split 16x1. */
static bool is_text_hidden_by_one_line_mode(const struct lcdemu *lcd)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const unsigned first = lcd->config.rows == 1 ? lcd->config.columns / 2 : LCDEMU_SECOND_LINE;

    if (lcd->config.linear || controller->is_two_line || controller->display_shift || !controller->is_display_on)
        return false;
    for (unsigned cell = first; cell < 2U * lcd->line_length; cell++)
        if (controller->ddram[cell] != ' ')
            return true;
    return false;
}

/*
 * Returns the number of columns that the text uses. Sets `*crosses_column_20` if text continues from column 19 to 20.
 */
static unsigned get_text_width(const struct lcdemu *lcd, bool *crosses_column_20)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const unsigned length = lcdemu_get_line_length(lcd, controller);
    unsigned width = 0;

    for (unsigned cell = 0; cell < 2U * lcd->line_length; cell++) {
        if (controller->ddram[cell] == ' ' || cell % length >= LCDEMU_MAX_COLUMNS)
            continue;
        width = LCDEMU_MAX(width, cell % length + 1);
        *crosses_column_20 |= cell % length == 20 && controller->ddram[cell - 1] != ' ';
    }
    return width;
}

struct lcdemu_details lcdemu_find_fitting_size(const struct lcdemu *lcd)
{
    const uint8_t line_count = lcd->controllers[0].is_two_line ? 2 : 1;
    bool crosses_column_20 = false;
    const unsigned width = get_text_width(lcd, &crosses_column_20);

    if (lcd->chip->instruction_set)
        return lcdemu_find_extended_size(lcd);
    if (width <= lcd->config.columns)
        return (struct lcdemu_details){0};
    if (line_count == 2 && lcd->inferred_row_length == 16 && width <= 32)
        return (struct lcdemu_details){.columns = 16, .rows = LCDEMU_MAX_ROWS};
    if (line_count == 2 && width > 20 && (lcd->inferred_row_length == 20 || !crosses_column_20))
        return (struct lcdemu_details){.columns = 20, .rows = LCDEMU_MAX_ROWS};
    if (width > 24)
        return (struct lcdemu_details){.columns = LCDEMU_MAX_COLUMNS, .rows = line_count};
    return (struct lcdemu_details){.columns = width <= 20 ? 20 : 24, .rows = line_count};
}

/* Finds the first character that is off screen, and stores its code and address in `details`. */
static bool find_hidden_text(const struct lcdemu *lcd, const struct lcdemu_screen *screen,
                             struct lcdemu_details *details)
{
    bool shown[2][LCDEMU_SET_DDRAM] = {0};

    for (unsigned i = 0; i < screen->rows * screen->columns; i++) {
        const struct lcdemu_cell *cell = &screen->cells[i / screen->columns][i % screen->columns];

        shown[cell->controller][cell->address] |= cell->mapped;
    }
    for (unsigned i = 0; i < lcd->controller_count; i++) {
        const struct lcdemu_controller *controller = &lcd->controllers[i];

        for (unsigned cell = 0; controller->checker.is_address_known && cell < 2U * lcd->line_length; cell++) {
            const uint8_t address = lcdemu_get_cell_address(lcd, controller, cell);

            if (shown[i][address] || controller->ddram[cell] == ' ')
                continue;
            *details = (struct lcdemu_details){
                .variant = LCDEMU_EXPLICIT_SIZE, .byte = controller->ddram[cell], .address = address};
            return true;
        }
    }
    return false;
}

/* Returns a copy of `lcd` without the old text of a warm start, which this firmware did not write. */
static struct lcdemu remove_initial_text(const struct lcdemu *lcd)
{
    struct lcdemu copy = *lcd;

    for (unsigned i = 0; lcd->config.start > LCDEMU_START_RESET && i < lcd->controller_count; i++) {
        struct lcdemu_controller controller = lcd->controllers[i];

        lcdemu_init_controller(&copy, i, lcd->config.start);
        for (unsigned cell = 0; cell < sizeof controller.ddram; cell++)
            if (controller.ddram[cell] == copy.controllers[i].ddram[cell])
                controller.ddram[cell] = ' ';
        copy.controllers[i] = controller;
    }
    return copy;
}

/* A shifted display is being scrolled, so its off-screen text is intentional. */
static void check_screen_size(const struct lcdemu_detector *detector, const struct lcdemu_screen *screen)
{
    const struct lcdemu display = remove_initial_text(detector->lcd);
    const struct lcdemu *lcd = &display;
    struct lcdemu_details details = lcdemu_find_fitting_size(lcd);

    if (is_text_hidden_by_one_line_mode(lcd))
        report_at_current_time(detector, LCDEMU_RULE_OFF_GLASS, (struct lcdemu_details){.variant = LCDEMU_ONE_LINE});
    else if (detector->state->was_shifted || lcd->controllers[0].display_shift || lcdemu_has_transformed_lines(lcd))
        return;
    else if (lcd->has_explicit_size || (lcd->chip->instruction_set && !details.columns)
                 ? screen->display_on && find_hidden_text(lcd, screen, &details)
                 : details.columns != 0)
        report_at_current_time(detector, LCDEMU_RULE_OFF_GLASS, details);
}

/* Returns false if no strobe has reached the display. */
static bool check_strobes_received(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu_detector *detector)
{
    const struct lcdemu *lcd = detector->lcd;
    const int64_t *first_ns = diagnosis->first_strobe_ns;
    const uint8_t host_address = lcd->expander.was_addressed ? 0 : lcd->expander.other_i2c_address;
    const unsigned backpack_address = lcd->config.i2c_address;
    const bool is_e_stuck_high = !first_ns[0] && !first_ns[1] && (lcd->parallel.levels & LCDEMU_E) &&
                                 !lcd->expander_chip && lcd->config.bus == LCDEMU_BUS_6800 &&
                                 lcd->now_ns - lcd->controllers[0].checker.enable_rise_ns >= MIN_STUCK_E_NS;

    if (host_address && (host_address == backpack_address >> 1 || host_address == (backpack_address << 1 & 0x7F)))
        report_at_current_time(detector, LCDEMU_RULE_NO_ACK,
                               (struct lcdemu_details){.address = host_address, .expected = (uint8_t)backpack_address});
    else if (is_e_stuck_high)
        lcdemu_report_detection(detector, lcd->was_strobed ? lcd->controllers[0].checker.enable_rise_ns : 0,
                                LCDEMU_RULE_NO_STROBE, (struct lcdemu_details){.variant = LCDEMU_STUCK_HIGH});
    else if (!lcd->was_strobed && !(diagnosis->violated_rules & LCDEMU_RULE(NO_ACK)))
        report_at_current_time(
            detector, LCDEMU_RULE_NO_STROBE,
            (struct lcdemu_details){.variant = host_address ? LCDEMU_OTHER_ADDRESS : LCDEMU_DEFAULT_VARIANT,
                                    .address = host_address});
    else if (lcd->controller_count > 1 && !first_ns[0] != !first_ns[1] && detector->state->has_text &&
             lcd->config.start <= LCDEMU_START_RESET)
        lcdemu_report_detection(
            detector, first_ns[0] + first_ns[1], LCDEMU_RULE_NO_STROBE,
            (struct lcdemu_details){.variant = LCDEMU_UNUSED_ENABLE, .pins = first_ns[0] ? LCDEMU_E2 : LCDEMU_E});
    return lcd->was_strobed && !is_e_stuck_high;
}

static void check_visibility(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu_detector *detector,
                             const struct lcdemu_screen *screen)
{
    const struct lcdemu *lcd = detector->lcd;
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const int v0_mv = diagnosis->is_v0_set ? diagnosis->v0_mv : lcdemu_decode_v0(lcd->pins);
    const int percent = 100 * ((int)lcd->config.vdd_mv - v0_mv) / LCDEMU_NOMINAL_VLCD_MV;
    const uint8_t off_variant = controller->checker.was_display_on ? LCDEMU_DEFAULT_VARIANT : LCDEMU_NEVER_ON;

    if (!screen->display_on)
        report_at_current_time(
            detector, LCDEMU_RULE_DISPLAY_OFF,
            (struct lcdemu_details){.variant = controller->is_panel_on ? off_variant : LCDEMU_PANEL_OFF});
    else
        lcdemu_check_panel_settings(detector, screen);
    if (lcd->chip->is_oled || !screen->display_on)
        return;
    if (!screen->backlight && !detector->state->was_backlight_on && detector->state->has_text)
        report_at_current_time(detector, LCDEMU_RULE_BACKLIGHT_OFF, (struct lcdemu_details){0});
    if (!screen->has_contrast && (diagnosis->is_v0_set || (lcd->pins & LCDEMU_V0_BITS)) &&
        (percent < FAINT_PERCENT || percent >= FILLED_PERCENT))
        report_at_current_time(detector, LCDEMU_RULE_CONTRAST, (struct lcdemu_details){.quantity = v0_mv});
}

void lcdemu_check_final_state(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu_detector *detector)
{
    const struct lcdemu *lcd = detector->lcd;
    const struct lcdemu_module_descriptor *module = lcd->module;
    const struct lcdemu_expander *expander = &lcd->expander;
    struct lcdemu_screen screen;

    if (module && (lcd->config.vdd_mv < module->min_vdd_mv || lcd->config.vdd_mv > module->max_vdd_mv))
        lcdemu_report_detection(detector, 0, LCDEMU_RULE_SUPPLY_RANGE, (struct lcdemu_details){0});
    if (lcd->expander_chip && expander->min_byte_ns)
        lcdemu_report_detection(detector, expander->first_overspeed_ns, LCDEMU_RULE_BACKPACK_TIMING,
                                (struct lcdemu_details){.quantity = expander->min_byte_ns});
    if (!check_strobes_received(diagnosis, detector) || !lcd->is_powered)
        return;
    lcdemu_get_screen(lcd, &screen);
    check_screen_size(detector, &screen);
    check_visibility(diagnosis, detector, &screen);
}
