/* Detectors for the rules about a complete run and its final state. */
#ifndef LCDEMU_DIAGNOSIS_DETECTORS_FINAL_CHECKS_H
#define LCDEMU_DIAGNOSIS_DETECTORS_FINAL_CHECKS_H

#include "diagnosis/detectors/detectors.h"

void lcdemu_check_final_state(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu_detector *detector);

/* Returns the `columns` and `rows` of a screen that shows all the text, or zeros if that of `lcd` does. */
struct lcdemu_details lcdemu_find_fitting_size(const struct lcdemu *lcd);

#endif
