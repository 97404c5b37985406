/* The character ROMs. The tables are generated from fonts/. */
#ifndef LCDEMU_CORE_ROM_H
#define LCDEMU_CORE_ROM_H

#include <lcdemu/core.h>

#define LCDEMU_FIRST_ROM_CODE 0x10
#define LCDEMU_CUSTOM_CHARACTER 0x2080 /* subscript digits represent the eight custom glyphs */
#define LCDEMU_UNNAMED_CHARACTER 0x2592

struct lcdemu_glyph {
    uint32_t character; /* 0 for a blank, or a shape with no Unicode character */
    uint8_t rows[LCDEMU_MAX_CELL_HEIGHT];
};

struct lcdemu_rom {
    const char *name;
    const struct lcdemu_glyph *glyphs;     /* from LCDEMU_FIRST_ROM_CODE */
    const struct lcdemu_glyph *low_glyphs; /* the codes below it, where CGRAM does not hide them; NULL if blank */
};

/* Terminated by a NULL `name`. */
extern const struct lcdemu_rom lcdemu_roms[];

const struct lcdemu_rom *lcdemu_find_rom(const char *name);

/* Returns the glyph of any code, also of one that usually is a custom glyph. */
const struct lcdemu_glyph *lcdemu_get_rom_glyph(const struct lcdemu_rom *rom, uint8_t code);

/* `previous` is the character to the left, which distinguishes a degree sign from a handakuten. */
uint32_t lcdemu_decode_rom_code(const struct lcdemu_rom *rom, uint8_t code, uint32_t previous);

uint32_t lcdemu_decode_glyph(const struct lcdemu_glyph *glyph, uint32_t previous);

/* Writes up to four bytes, with no terminator, and returns a pointer past them. */
char *lcdemu_write_utf8(char *text, uint32_t character);

#endif
