/* Initialization sequences pass through invalid settings, so only the final ones are checked. */
#include "diagnosis/detectors/panel_checks.h"

#include "core/extensions/extension.h"
#include "core/memory.h"
#include "util/minmax.h"

#define MAX_EXTENDED_COLUMNS 20

/* The best voltage of a generic module's glass is unknown, so it is reported only where no glass would be readable. */
static void check_contrast_registers(const struct lcdemu_detector *detector, unsigned percent)
{
    const struct lcdemu *lcd = detector->lcd;
    const bool is_unreadable = lcdemu_is_contrast_blank(lcd, percent) || percent > LCDEMU_SOLID_ABOVE_PERCENT;
    const bool is_poor = percent < LCDEMU_FAINT_BELOW_PERCENT || percent > LCDEMU_DARK_ABOVE_PERCENT;
    struct lcdemu_finding finding = lcdemu_make_finding(
        (uint64_t)lcd->now_ns, LCDEMU_RULE_CONTRAST,
        (struct lcdemu_details){.variant = LCDEMU_CONTRAST_REGISTERS, .quantity = (int32_t)percent});

    /* An OLED is dimmed and faded out on purpose. */
    if (is_unreadable && !lcd->chip->is_oled)
        finding.severity = LCDEMU_SEVERITY_WARNING;
    if (is_unreadable || (is_poor && lcd->module && !lcd->chip->is_oled))
        detector->on_finding(detector->context, &finding);
}

static void report_panel_setting(const struct lcdemu_detector *detector, struct lcdemu_details details)
{
    lcdemu_report_detection(detector, detector->lcd->now_ns, LCDEMU_RULE_PANEL_SETTING, details);
}

void lcdemu_check_panel_settings(const struct lcdemu_detector *detector, const struct lcdemu_screen *screen)
{
    const struct lcdemu *lcd = detector->lcd;
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;

    if (screen->has_contrast)
        check_contrast_registers(detector, screen->contrast_percent);
    if (!lcd->chip->instruction_set)
        return;
    if (lcd->module && lcd->module->segment_config != extension->segment_config)
        report_panel_setting(detector, (struct lcdemu_details){.variant = LCDEMU_SEGMENT_WIRING,
                                                               .byte = extension->segment_config,
                                                               .expected = lcd->module->segment_config});
    if (extension->has_six_dot_cells)
        report_panel_setting(detector, (struct lcdemu_details){.variant = LCDEMU_SIX_DOT_CELLS});
    if (lcd->chip->instruction_set->is_height_forbidden(lcd))
        report_panel_setting(detector, (struct lcdemu_details){.variant = LCDEMU_FORBIDDEN_HEIGHT});
    if (extension->is_booster_on && lcdemu_get_follower_supply_mv(lcd, extension) > LCDEMU_MAX_BOOSTER_SUPPLY_MV)
        report_panel_setting(detector, (struct lcdemu_details){.variant = LCDEMU_BOOSTER_SUPPLY});
}

bool lcdemu_has_transformed_lines(const struct lcdemu *lcd)
{
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;

    return extension->is_double_height || extension->has_six_dot_cells || extension->scroll_dots ||
           extension->unshifted_lines || (lcd->module && lcd->module->segment_config != extension->segment_config);
}

struct lcdemu_details lcdemu_find_extended_size(const struct lcdemu *lcd)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const unsigned length = lcdemu_get_line_length(lcd, controller);
    unsigned columns = lcd->config.columns;
    unsigned rows = lcd->config.rows;

    for (unsigned cell = 0; cell < 2U * lcd->line_length; cell++) {
        if (controller->ddram[cell] == ' ')
            continue;
        columns = LCDEMU_MAX(columns, cell % length + 1);
        if (cell / length >= rows)
            rows = controller->extension.scanned_row_count;
    }
    if (columns > MAX_EXTENDED_COLUMNS || (columns == lcd->config.columns && rows <= lcd->config.rows))
        return (struct lcdemu_details){0};
    return (struct lcdemu_details){.columns = MAX_EXTENDED_COLUMNS, .rows = (uint8_t)rows};
}
