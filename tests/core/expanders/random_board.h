/* Random backpack wirings for the expander tests. */
#ifndef LCDEMU_TESTS_CORE_EXPANDERS_RANDOM_BOARD_H
#define LCDEMU_TESTS_CORE_EXPANDERS_RANDOM_BOARD_H

#include "fixture.h"

#include <stdio.h>

/* Its name is its CHIP:WIRING. Valid until the next call. On 8-bit ports, E2 replaces R/W. */
static inline const struct expected_board *generate_board(uint32_t *seed, enum expander_type chip, bool with_e2)
{
    static const char *const chips[] = {"pcf8574", "mcp23008", "mcp23017", "74hc595"};
    static char text[128];
    static struct expected_board board;
    const char *const names[] = {"rs", "e", "d4", "d5", "d6", "d7", "light", with_e2 ? "e2" : "rw", "rw"};
    unsigned *const masks[] = {&board.rs,      &board.e,       &board.data[0],   &board.data[1],
                               &board.data[2], &board.data[3], &board.backlight, with_e2 ? &board.e2 : &board.rw,
                               &board.rw};
    const unsigned lines = chip == MCP23017 && with_e2 ? 9 : 8;
    size_t length = (size_t)snprintf(text, sizeof text, "%s", chips[chip]);
    unsigned used = 0;

    board = (struct expected_board){.name = text, .chip = chip, .is_backlight_active_low = generate_random(seed, 2)};
    for (unsigned line = 0; line < lines; line++) {
        unsigned bit = 0;

        do
            bit = generate_random(seed, chip == MCP23017 ? 16 : 8);
        while (used >> bit & 1);
        *masks[line] = 1U << bit;
        used |= 1U << bit;
        length += (size_t)snprintf(text + length, sizeof text - length, "%c%s=%s%u", line ? ',' : ':', names[line],
                                   masks[line] == &board.backlight && board.is_backlight_active_low ? "!" : "", bit);
    }
    return &board;
}

#endif
