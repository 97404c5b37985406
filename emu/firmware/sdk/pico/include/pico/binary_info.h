/* Metadata for picotool. On the PC, the macros expand to nothing. */
#ifndef LCDEMU_PICO_BINARY_INFO_H
#define LCDEMU_PICO_BINARY_INFO_H

#include "pico.h"

#define bi_decl(note)
#define bi_decl_if_func_used(note)

#endif
