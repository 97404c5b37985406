/* Conversion between UTF-8 text and ROM codes, and comparison of the screen with expected values. */
#ifndef LCDEMU_HOST_CHARACTERS_H
#define LCDEMU_HOST_CHARACTERS_H

#include "host/pins.h"

/* A Unicode code point, or LCDEMU_RAW_CODE plus a character code that bypasses the ROM mapping. */
typedef uint32_t lcdemu_symbol;
#define LCDEMU_RAW_CODE 0x110000U
#define LCDEMU_BAD_UTF8 0x120000U

/* Decodes one symbol and advances `*utf8`. Characters below 16 are custom glyph codes. */
lcdemu_symbol lcdemu_decode_symbol(const char **utf8);

const char *lcdemu_get_active_rom(const struct lcdemu *lcd, unsigned controller);

/* Returns the character code of `symbol` in `rom`, or -1. */
int lcdemu_encode_symbol(const char *rom, lcdemu_symbol symbol);

/* Appends that `rom` lacks `symbols[0]`, and suggests the ROM that best covers `symbols`. */
void lcdemu_append_missing_character(struct lcdemu_text *text, const struct lcdemu *lcd, const char *rom,
                                     const lcdemu_symbol *symbols, size_t count);

/* Each returns true if the argument is valid, and otherwise sets the host's error. */
bool lcdemu_host_validate_text(struct lcdemu_host *host, const char *text);
bool lcdemu_host_validate_cell(struct lcdemu_host *host, unsigned row, unsigned column);

/* The expected dots of consecutive cells. Unspecified rows are off. */
struct lcdemu_dot_art {
    unsigned cell_count, height;
    uint8_t dots[LCDEMU_MAX_COLUMNS][LCDEMU_MAX_CELL_HEIGHT];
};

/* Returns whether `cell`, from the screen of `lcd`, shows `symbol`. */
bool lcdemu_cell_matches_symbol(const struct lcdemu *lcd, const struct lcdemu_cell *cell, lcdemu_symbol symbol);

/* Appends one character for each of `symbols`, as `rom` shows it. */
void lcdemu_append_symbols(struct lcdemu_text *text, const char *rom, const lcdemu_symbol *symbols, size_t count);

/* On a mismatch, these append the expected and actual values to `message` unless it is NULL. */
bool lcdemu_row_matches(const struct lcdemu *lcd, unsigned row, const lcdemu_symbol *symbols, size_t count,
                        struct lcdemu_text *message);
bool lcdemu_dots_match(const struct lcdemu *lcd, unsigned row, unsigned column, const struct lcdemu_dot_art *art,
                       struct lcdemu_text *message);
bool lcdemu_address_matches(const struct lcdemu *lcd, unsigned controller, unsigned address,
                            struct lcdemu_text *message);

/* Returns the controller that last executed an instruction, or 0 if both did simultaneously. */
unsigned lcdemu_get_last_controller(const struct lcdemu *lcd);

/* Appends five dots, as in "#..#.". */
void lcdemu_append_dots(struct lcdemu_text *text, uint8_t dots);

/* Writes a row without trailing spaces to `text`, and returns `text`. */
char *lcdemu_format_trimmed_row(const struct lcdemu_screen *screen, unsigned row, char text[LCDEMU_ROW_SIZE]);

#endif
