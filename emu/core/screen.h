/* The mapping from screen cells to controllers and DDRAM lines. */
#ifndef LCDEMU_CORE_SCREEN_H
#define LCDEMU_CORE_SCREEN_H

#include <lcdemu/core.h>

/* The position of a screen cell in its controller's DDRAM, before any display shift. */
struct lcdemu_cell_location {
    unsigned controller, line, position;
};

struct lcdemu_cell_location lcdemu_locate_cell(const struct lcdemu *lcd, unsigned row, unsigned column);

/* Returns the DDRAM address of that position, in the controller's current layout. */
unsigned lcdemu_get_location_address(const struct lcdemu *lcd, struct lcdemu_cell_location location);

#endif
