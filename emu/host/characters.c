/* Encodes text for a ROM, and formats the differences between expected and actual screens. */
#include "host/characters.h"

#include "core/memory.h"
#include "core/rom.h"
#include "host/transfers.h"

#include <string.h>

#define CUSTOM_GLYPH_INDEX_MASK 7
#define FIRST_COMBINING_MARK 0x300
#define LAST_COMBINING_MARK 0x36F
#define VENDOR_PREFIX_LENGTH 6 /* a ROM's name shares this prefix with its chip's */

lcdemu_symbol lcdemu_decode_symbol(const char **utf8)
{
    const int32_t character = lcdemu_decode_utf8(utf8);

    if (character < 0)
        return LCDEMU_BAD_UTF8;
    return (lcdemu_symbol)character + (character < LCDEMU_FIRST_ROM_CODE ? LCDEMU_RAW_CODE : 0);
}

const char *lcdemu_get_active_rom(const struct lcdemu *lcd, unsigned controller)
{
    return lcd->roms[lcd->controllers[controller].font_table]->name;
}

static bool is_raw_code(lcdemu_symbol symbol)
{
    return symbol - LCDEMU_RAW_CODE <= UINT8_MAX;
}

int lcdemu_encode_symbol(const char *rom, lcdemu_symbol symbol)
{
    return is_raw_code(symbol) ? (int)(symbol - LCDEMU_RAW_CODE) : lcdemu_encode(rom, symbol);
}

static bool is_printable_symbol(lcdemu_symbol symbol)
{
    return symbol >= ' ' && (symbol < 0x7F || symbol >= 0xA0) && symbol < LCDEMU_RAW_CODE;
}

/* Returns the ROM that encodes the longest prefix of `symbols`; a tie goes to this chip's vendor. */
static const char *find_rom_for_symbols(const struct lcdemu *lcd, const lcdemu_symbol *symbols, size_t count)
{
    const char *found = NULL;
    size_t best = 0;

    for (const struct lcdemu_rom *rom = lcdemu_roms; rom->name; rom++) {
        size_t prefix_length = 0;

        while (prefix_length < count && lcdemu_encode_symbol(rom->name, symbols[prefix_length]) >= 0)
            prefix_length++;
        const size_t score = 2 * prefix_length + (strncmp(rom->name, lcd->chip->name, VENDOR_PREFIX_LENGTH) == 0);
        if (prefix_length && score > best) {
            best = score;
            found = rom->name;
        }
    }
    return found;
}

void lcdemu_append_missing_character(struct lcdemu_text *text, const struct lcdemu *lcd, const char *rom,
                                     const lcdemu_symbol *symbols, size_t count)
{
    const char *other = find_rom_for_symbols(lcd, symbols, count);
    const lcdemu_symbol symbol = symbols[0];

    lcdemu_append(text, "the ROM %s has no ", rom);
    if (is_printable_symbol(symbol)) {
        lcdemu_append(text, "'");
        lcdemu_append_character(text, symbol);
        lcdemu_append(text, "' ");
    }
    lcdemu_append(text, "(U+%04lX)", (unsigned long)symbol);
    if (symbol >= FIRST_COMBINING_MARK && symbol <= LAST_COMBINING_MARK)
        lcdemu_append(text, ", a combining accent. Use the precomposed character (Unicode NFC)");
    else if (other)
        lcdemu_append(text, "; %s has it. Select that ROM, or define a custom glyph", other);
    else
        lcdemu_append(text, ", nor has any other. Define a custom glyph");
}

bool lcdemu_host_validate_text(struct lcdemu_host *host, const char *text)
{
    const char *rom = lcdemu_get_active_rom(&host->lcd, lcdemu_host_get_selected(host));

    if (!text)
        return lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT, "the text is NULL");
    while (*text) {
        const lcdemu_symbol symbol = lcdemu_decode_symbol(&text);

        if (symbol == LCDEMU_BAD_UTF8)
            return lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                                         "the text is not UTF-8: write \"°\", not its code \"\\xDF\"");
        if (lcdemu_encode_symbol(rom, symbol) >= 0)
            continue;

        char buffer[LCDEMU_MESSAGE_SIZE];
        struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
        lcdemu_symbol rest[LCDEMU_MAX_COLUMNS] = {symbol};
        size_t count = 1;
        while (*text && count < LCDEMU_MAX_COLUMNS)
            rest[count++] = lcdemu_decode_symbol(&text);
        lcdemu_append_missing_character(&message, &host->lcd, rom, rest, count);
        return lcdemu_host_set_error(host, LCDEMU_ERROR_ROM, "%s", buffer);
    }
    return true;
}

bool lcdemu_host_validate_cell(struct lcdemu_host *host, unsigned row, unsigned column)
{
    const struct lcdemu_config *config = &host->lcd.config;

    return (row < config->rows && column < config->columns) ||
           lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                                 "the %ux%u display has no row %u, column %u; both start at 0", config->columns,
                                 config->rows, row, column);
}

static unsigned normalize_glyph_code(unsigned code)
{
    return code < LCDEMU_FIRST_ROM_CODE ? code & CUSTOM_GLYPH_INDEX_MASK : code;
}

/* Matches by character or by code, since a substitute or a blank custom glyph decodes differently. */
bool lcdemu_cell_matches_symbol(const struct lcdemu *lcd, const struct lcdemu_cell *cell, lcdemu_symbol symbol)
{
    if (cell->character == symbol)
        return true;

    const struct lcdemu_controller *controller = &lcd->controllers[cell->controller];
    const int code = lcdemu_encode_symbol(lcdemu_get_active_rom(lcd, cell->controller), symbol);
    return code >= 0 && cell->mapped && controller->is_display_on && controller->is_panel_on &&
           normalize_glyph_code((unsigned)code) == normalize_glyph_code(cell->code);
}

char *lcdemu_format_trimmed_row(const struct lcdemu_screen *screen, unsigned row, char text[LCDEMU_ROW_SIZE])
{
    size_t length = strlen(lcdemu_row_text(screen, row, text));

    while (length && text[length - 1] == ' ')
        text[--length] = '\0';
    return text;
}

/* A raw code is shown as its character, so that the expected and actual rows align. */
void lcdemu_append_symbols(struct lcdemu_text *text, const char *rom, const lcdemu_symbol *symbols, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const lcdemu_symbol symbol = is_raw_code(symbols[i]) ? lcdemu_decode(rom, (uint8_t)symbols[i]) : symbols[i];

        lcdemu_append_character(text, is_printable_symbol(symbol) ? symbol : '?');
    }
}

bool lcdemu_row_matches(const struct lcdemu *lcd, unsigned row, const lcdemu_symbol *symbols, size_t count,
                        struct lcdemu_text *message)
{
    struct lcdemu_screen screen;
    char actual[LCDEMU_ROW_SIZE];
    unsigned column = 0;

    lcdemu_get_screen(lcd, &screen);
    while (count && symbols[count - 1] == ' ')
        count--;
    while (column < screen.columns &&
           lcdemu_cell_matches_symbol(lcd, &screen.cells[row][column], column < count ? symbols[column] : ' '))
        column++;
    if (column == screen.columns && count <= screen.columns)
        return true;
    if (!message)
        return false;
    lcdemu_append(message, "row %u differs at column %u\n  expected \"", row, column);
    lcdemu_append_symbols(message, lcdemu_get_active_rom(lcd, screen.cells[row][0].controller), symbols, count);
    lcdemu_append(message, "\"\n  actual   \"%s\"\n%*s^", lcdemu_format_trimmed_row(&screen, row, actual),
                  (int)(strlen("  expected \"") + column), "");
    return false;
}

void lcdemu_append_dots(struct lcdemu_text *text, uint8_t dots)
{
    for (unsigned x = LCDEMU_CELL_WIDTH; x--;)
        lcdemu_append(text, "%c", dots >> x & 1 ? '#' : '.');
}

static void append_dots_comparison(struct lcdemu_text *text, const struct lcdemu_dot_art *art,
                                   const struct lcdemu_cell *cells, unsigned height)
{
    const int width = (int)art->cell_count * (LCDEMU_CELL_WIDTH + 1);
    const int heading = (int)strlen("expected");
    const int gap = LCDEMU_MAX(heading - width, 0) + 2;

    lcdemu_append(text, "\n  %-*sactual", width + gap + 1, "expected");
    for (unsigned y = 0; y < height; y++) {
        lcdemu_append(text, "\n ");
        for (unsigned i = 0; i < art->cell_count; i++) {
            lcdemu_append(text, " ");
            lcdemu_append_dots(text, art->dots[i][y]);
        }
        lcdemu_append(text, " %*s", gap, "");
        for (unsigned i = 0; i < art->cell_count; i++) {
            lcdemu_append(text, " ");
            lcdemu_append_dots(text, cells[i].dots[y]);
        }
    }
}

bool lcdemu_dots_match(const struct lcdemu *lcd, unsigned row, unsigned column, const struct lcdemu_dot_art *art,
                       struct lcdemu_text *message)
{
    struct lcdemu_screen screen;
    const struct lcdemu_cell *cells = &screen.cells[row][column];
    unsigned match_count = 0;

    lcdemu_get_screen(lcd, &screen);
    while (match_count < art->cell_count &&
           memcmp(art->dots[match_count], cells[match_count].dots, LCDEMU_MAX_CELL_HEIGHT) == 0)
        match_count++;
    if (match_count < art->cell_count && message) {
        lcdemu_append(message, "the dots differ in row %u, column %u", row, column + match_count);
        append_dots_comparison(message, art, cells, LCDEMU_MAX(art->height, screen.cell_height));
    }
    return match_count == art->cell_count;
}

bool lcdemu_address_matches(const struct lcdemu *lcd, unsigned controller, unsigned address,
                            struct lcdemu_text *message)
{
    const struct lcdemu_controller *state = &lcd->controllers[controller];
    const unsigned actual = lcdemu_get_address_counter(state);

    if (actual != address && message)
        lcdemu_append(message, "the address differs\n  expected 0x%02X\n  actual   0x%02X%s", address, actual,
                      state->is_cgram_selected ? ", in CGRAM" : "");
    return actual == address;
}

unsigned lcdemu_get_last_controller(const struct lcdemu *lcd)
{
    return lcd->controller_count > 1 && lcd->controllers[1].busy_start_ns > lcd->controllers[0].busy_start_ns;
}
