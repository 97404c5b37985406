/* The report of `lcdemu diff`, on standard output. */
#ifndef LCDEMU_REPORT_DIFF_REPORT_H
#define LCDEMU_REPORT_DIFF_REPORT_H

#include "engine/diff.h"

void print_diff_text(const struct diff *diff);
void print_diff_json(const struct diff *diff);

#endif
