/* The functions of the reference driver that only scenarios use. */
#ifndef LCDEMU_HOST_DRIVER_H
#define LCDEMU_HOST_DRIVER_H

#include "core/commands.h"
#include "host/transfers.h"

#define LCDEMU_POLL_TIMEOUT_NS 100000000

/* These address every controller, and leave the first one selected, at address 0. */
void lcdemu_host_clear_display(struct lcdemu_host *host);
void lcdemu_host_return_home(struct lcdemu_host *host);

/* Changes one `flag` of Display Control and preserves the others, in the selected controllers or in all. */
void lcdemu_host_set_display_flag(struct lcdemu_host *host, unsigned flag, bool is_on, bool is_for_all);

/* Shifts every controller by `cell_count` cells to the right; a negative count shifts to the left. */
void lcdemu_host_shift_display(struct lcdemu_host *host, int cell_count);

/* Stores a custom glyph in every controller, and preserves each DDRAM address. */
void lcdemu_host_define_glyph(struct lcdemu_host *host, unsigned code, const uint8_t rows[LCDEMU_GLYPH_ROWS]);

#endif
