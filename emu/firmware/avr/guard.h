/*
 * Guards calls into libsimavr, which prints directly to standard output, and which aborts or segfaults on some parts
 * and on invalid register values.
 */
#ifndef LCDEMU_FIRMWARE_AVR_GUARD_H
#define LCDEMU_FIRMWARE_AVR_GUARD_H

/* Discards the output of `function`. Returns false on a fatal signal; its state is then invalid. */
bool call_with_fault_guard(void (*function)(void *context), void *context);

#endif
