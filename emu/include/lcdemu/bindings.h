/* What a binding from another language or an HDL simulator needs, so that it depends on no struct layout. */
#ifndef LCDEMU_BINDINGS_H
#define LCDEMU_BINDINGS_H

#include "host.h"

#ifdef __cplusplus
extern "C" {
#endif

/** The version of the library, such as "1.0.0". */
const char *lcdemu_get_version(void);

/** The size and alignment in bytes of `struct lcdemu` and `struct lcdemu_host`. They change between releases. */
size_t lcdemu_get_display_size(void);
size_t lcdemu_get_display_alignment(void);
size_t lcdemu_get_host_size(void);
size_t lcdemu_get_host_alignment(void);

/*
 * Like lcdemu_host_init(), from NAME=VALUE pairs with the names and values of the command line's display options, such
 * as "controller=hd44780 size=20x4". After an error, every check fails and names the invalid pair.
 */
enum lcdemu_error lcdemu_host_init_from_settings(struct lcdemu_host *host, const char *settings);

/*
 * Like lcdemu_drive(), for a simulator that has its own clock and pins but uses the host's checks. Do not mix it with
 * the host's firmware calls.
 */
lcdemu_pins lcdemu_host_drive(struct lcdemu_host *host, uint64_t now_ns, lcdemu_pins pins);

#ifdef __cplusplus
}
#endif
#endif
