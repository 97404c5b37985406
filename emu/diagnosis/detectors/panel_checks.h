/* Checks of the final state of a controller that has registers for its panel. */
#ifndef LCDEMU_DIAGNOSIS_DETECTORS_PANEL_CHECKS_H
#define LCDEMU_DIAGNOSIS_DETECTORS_PANEL_CHECKS_H

#include "diagnosis/detectors/detectors.h"

/* Call for a display that is on. Reports the contrast, and settings that do not match the glass or the supply. */
void lcdemu_check_panel_settings(const struct lcdemu_detector *detector, const struct lcdemu_screen *screen);

/* Whether double height, 6-dot cells, or a shift or scroll of single lines moves text off the screen. */
bool lcdemu_has_transformed_lines(const struct lcdemu *lcd);

/* For a chip with extended instructions: the larger size that shows all text, as `columns` and `rows`; else 0. */
struct lcdemu_details lcdemu_find_extended_size(const struct lcdemu *lcd);

#endif
