/* Checks for a run of data writes. Each one reads `detector->state->run`. */
#ifndef LCDEMU_DIAGNOSIS_DETECTORS_RUNS_H
#define LCDEMU_DIAGNOSIS_DETECTORS_RUNS_H

#include "diagnosis/detectors/detectors.h"

/* encoding.c */
void lcdemu_check_encoding(const struct lcdemu_detector *detector);

/* Returns the length of the UTF-8 sequence that starts with `lead`; 0 for ASCII or an invalid byte. */
unsigned lcdemu_get_utf8_length(uint8_t lead);

/* Returns the code point in `bytes`, or -1 if they are invalid. */
int32_t lcdemu_decode_utf8_sequence(const uint8_t *bytes, unsigned length);

/* glyphs.c */
void lcdemu_check_glyph_run(const struct lcdemu_detector *detector, bool is_end_of_run);

/* Returns the number of rows of custom glyph `code` that are known to be unwritten. */
unsigned lcdemu_count_undefined_rows(const struct lcdemu *lcd, unsigned controller, uint8_t code);

/* Whether the screen shows an undefined glyph. If so, updates `finding->details`. */
bool lcdemu_shows_undefined_glyph(const struct lcdemu *lcd, struct lcdemu_finding *finding);

/* placement.c */
void lcdemu_check_placement(const struct lcdemu_detector *detector);

#endif
