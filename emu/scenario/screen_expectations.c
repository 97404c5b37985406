/* Compares the screen with `expect screen` and `expect row N contains`. */
#include "scenario/expectations.h"

bool compare_screen(const struct lcdemu *lcd, const lcdemu_symbol *symbols, uint32_t count, struct lcdemu_text *message)
{
    const lcdemu_symbol *end = symbols + count;
    bool is_equal = true;

    for (unsigned row = 0; row < lcdemu_get_config(lcd)->rows && (is_equal || message); row++) {
        size_t length = 0;

        while (symbols < end && symbols[length] != SCENARIO_ROW_END)
            length++;
        if (!lcdemu_row_matches(lcd, row, symbols, length, nullptr)) {
            if (message) {
                lcdemu_append(message, "%s", is_equal ? "" : "\n");
                lcdemu_row_matches(lcd, row, symbols, length, message);
            }
            is_equal = false;
        }
        if (symbols < end)
            symbols += length + 1;
    }
    return is_equal;
}

bool search_row(const struct lcdemu *lcd, unsigned row, const lcdemu_symbol *symbols, uint32_t count,
                struct lcdemu_text *message)
{
    struct lcdemu_screen screen;
    char actual[LCDEMU_ROW_SIZE];

    lcdemu_get_screen(lcd, &screen);
    for (unsigned start = 0; start + count <= screen.columns; start++) {
        uint32_t length = 0;

        while (length < count && lcdemu_cell_matches_symbol(lcd, &screen.cells[row][start + length], symbols[length]))
            length++;
        if (length == count)
            return true;
    }
    if (!message)
        return false;
    lcdemu_append(message, "row %u does not contain the text\n  expected \"", row);
    lcdemu_append_symbols(message, lcdemu_get_active_rom(lcd, screen.cells[row][0].controller), symbols, count);
    lcdemu_append(message, "\"\n  actual   \"%s\"", lcdemu_format_trimmed_row(&screen, row, actual));
    return false;
}
