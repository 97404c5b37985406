/* Conversion between character codes and Unicode. */
#include "core/rom.h"

#include "core/tables.h"

#define DEGREE_SIGN 0x00B0
#define MICRO_SIGN 0x00B5
#define GREEK_MU 0x03BC
#define KANA_HANDAKUTEN 0xFF9F
#define KANA_HA 0xFF8A
#define KANA_HO 0xFF8E

/* Pairs of a character and its fallback, for a ROM that lacks the character. */
static const uint_least16_t fallback_pairs[] =
    u"°ﾟºﾟº°µμμµ\u2126Ωßββß∑Σ∏Π∆Δ·･･·•･•·■█\u00A0 −-–-—-‘'’'“\"”\"ɛεϵεϴΘ"
    /* Cyrillic and Greek letters that the ROMs omit in favour of their homoglyphs */
    u"АAВBЕEКKМMНHОOРPСCТTХXЬbаaеeоoрpсcуyхxГΓПΠΓГΠПФΦΦФЁËёë"
    u"ΑAΒBΕEΖZΗHΙIΚKΜMΝNΟOΡPΤTΥYΧXοo"
    /* full-width kana */
    u"。｡「｢」｣、､・･ヲｦァｧィｨゥｩェｪォｫャｬュｭョｮッｯーｰアｱイｲウｳエｴオｵ"
    u"カｶキｷクｸケｹコｺサｻシｼスｽセｾソｿタﾀチﾁツﾂテﾃトﾄナﾅニﾆヌﾇネﾈノﾉ"
    u"ハﾊヒﾋフﾌヘﾍホﾎマﾏミﾐムﾑメﾒモﾓヤﾔユﾕヨﾖラﾗリﾘルﾙレﾚロﾛワﾜンﾝ゛ﾞ゜ﾟ";

const struct lcdemu_rom *lcdemu_find_rom(const char *name)
{
    for (const struct lcdemu_rom *rom = lcdemu_roms; name && rom->name; rom++)
        if (lcdemu_equals_ignore_case(rom->name, name))
            return rom;
    return NULL;
}

static int find_rom_code(const struct lcdemu_rom *rom, uint32_t character)
{
    for (int code = LCDEMU_FIRST_ROM_CODE; code <= UINT8_MAX; code++)
        if (rom->glyphs[code - LCDEMU_FIRST_ROM_CODE].character == character)
            return code;
    return -1;
}

int lcdemu_encode(const char *rom, uint32_t character)
{
    const struct lcdemu_rom *table = lcdemu_find_rom(rom);

    if (!table || !character)
        return -1;
    if (character - LCDEMU_CUSTOM_CHARACTER < 8)
        return (int)(character - LCDEMU_CUSTOM_CHARACTER);

    int code = find_rom_code(table, character);
    for (const uint_least16_t *pair = fallback_pairs; code < 0 && *pair; pair += 2)
        if (pair[0] == character)
            code = find_rom_code(table, pair[1]);
    return code;
}

const struct lcdemu_glyph *lcdemu_get_rom_glyph(const struct lcdemu_rom *rom, uint8_t code)
{
    static const struct lcdemu_glyph blank_glyph = {0};

    if (code >= LCDEMU_FIRST_ROM_CODE)
        return &rom->glyphs[code - LCDEMU_FIRST_ROM_CODE];
    return rom->low_glyphs ? &rom->low_glyphs[code] : &blank_glyph;
}

uint32_t lcdemu_decode_rom_code(const struct lcdemu_rom *rom, uint8_t code, uint32_t previous)
{
    if (code < LCDEMU_FIRST_ROM_CODE)
        return LCDEMU_CUSTOM_CHARACTER + code % 8U;
    return lcdemu_decode_glyph(&rom->glyphs[code - LCDEMU_FIRST_ROM_CODE], previous);
}

uint32_t lcdemu_decode_glyph(const struct lcdemu_glyph *glyph, uint32_t previous)
{
    if (glyph->character == KANA_HANDAKUTEN && (previous < KANA_HA || previous > KANA_HO))
        return DEGREE_SIGN;
    if (glyph->character == GREEK_MU)
        return MICRO_SIGN; /* the code point that keyboards produce */
    if (glyph->character)
        return glyph->character;
    for (unsigned row = 0; row < LCDEMU_MAX_CELL_HEIGHT; row++)
        if (glyph->rows[row])
            return LCDEMU_UNNAMED_CHARACTER;
    return ' ';
}

uint32_t lcdemu_decode(const char *rom, uint8_t code)
{
    const struct lcdemu_rom *table = lcdemu_find_rom(rom);

    return table ? lcdemu_decode_rom_code(table, code, ' ') : LCDEMU_UNNAMED_CHARACTER;
}

char *lcdemu_write_utf8(char *text, uint32_t character)
{
    static const uint8_t lead_bytes[] = {0x00, 0xC0, 0xE0, 0xF0};
    const int continuation_count = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);

    *text++ = (char)(lead_bytes[continuation_count] | character >> (6 * continuation_count));
    for (int remaining = continuation_count - 1; remaining >= 0; remaining--)
        *text++ = (char)(0x80 | (character >> (6 * remaining) & 0x3F));
    return text;
}
