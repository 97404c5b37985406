/* Terminal output other than reports: escaping of untrusted text, and error messages. */
#ifndef LCDEMU_PLATFORM_TERMINAL_H
#define LCDEMU_PLATFORM_TERMINAL_H

#include "platform/error.h"
#include "platform/progress.h"

#include <stdio.h>

/*
 * True for a control code, an invalid byte (-1), a line separator, a bidirectional control, and the noncharacters that
 * XML forbids.
 */
bool is_control_character(int32_t character);

/*
 * Returns a valid UTF-8 copy of `text`, with control characters and invalid bytes written as \xNN. The caller frees it.
 */
char *escape_text(const char *text, bool keep_newlines);
void print_escaped(FILE *file, const char *text, bool keep_newlines);

/* Prints "lcdemu: ..." on standard error, and returns EXIT_ERROR. */
int error_print(const struct error *error);

/* Returns the messages that error_print() has printed, separated by newlines. They are not escaped. */
const char *get_printed_errors();

/* Flushes standard output. Returns `status`, or EXIT_ERROR if a write failed. */
int flush_stdout(int status);

#endif
