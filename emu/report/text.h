/* The text report, and the parts of it that the JUnit report also contains. */
#ifndef LCDEMU_REPORT_TEXT_H
#define LCDEMU_REPORT_TEXT_H

#include "report/report.h"

/* Prints the failed steps, the screen, the assumptions, the findings and the requested tables. */
void print_text_report(const struct report *report);

/* Prints "FILE:LINE: ...", the expected and actual values and the screen for each failed step. */
void print_step_failures(FILE *file, const struct report *report);

/* Prints finding `index` of the result, with its backtrace and its consequences. */
void print_root_cause(FILE *file, const struct report *report, unsigned index, bool use_colour);

/* Prints the end of the firmware's serial output. `firmware` may be nullptr. */
void print_serial_output(FILE *file, const struct firmware_report *firmware);

#endif
