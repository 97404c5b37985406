/*
 * Detects text that was sent in the source file's encoding instead of the ROM's.
 *
 * Katakana and Cyrillic in ROM codes are often valid UTF-8 by chance. So a run counts as UTF-8 only if all of it is
 * valid, and it either uses a code that is blank in the ROM or is plausible text.
 */
#include "diagnosis/detectors/runs.h"

#include "core/rom.h"
#include "util/text.h"

#include <string.h>

#define LATIN1_DEGREE 0xB0
#define LATIN1_MICRO 0xB5
#define LATIN1_FIRST_ALPHABETIC 0xC0
#define ROM_DEGREE 0xDF
#define MIN_NON_LATIN_WORD_LENGTH 3

unsigned lcdemu_get_utf8_length(uint8_t lead)
{
    return lead < 0xC2 || lead > 0xF4 ? 0 : 2U + (lead >= 0xE0) + (lead >= 0xF0);
}

int32_t lcdemu_decode_utf8_sequence(const uint8_t *bytes, unsigned length)
{
    char text[5] = {0};
    const char *next = memcpy(text, bytes, length);

    return lcdemu_decode_utf8(&next);
}

/* Returns 0 if `index` is outside the run. */
static uint8_t get_run_byte(const struct lcdemu_write_run *run, int index)
{
    return index >= 0 && index < run->buffered_count ? run->bytes[index] : 0;
}

static bool is_lower_case(uint8_t byte)
{
    return lcdemu_is_alphabetic(byte) && byte >= 'a';
}

static bool follows_number(const struct lcdemu_write_run *run, int index)
{
    return lcdemu_is_digit_code(get_run_byte(run, index - 1 - (get_run_byte(run, index - 1) == ' ')));
}

static bool is_accented_latin(uint32_t character)
{
    return character >= LATIN1_FIRST_ALPHABETIC && character < 0x180 && character != U'×' && character != U'÷';
}

/* Whether `character` is a symbol next to a number or unit, or an accented letter in a word. */
static bool is_plausible_in_context(const struct lcdemu_write_run *run, int index, int length, uint32_t character,
                                    bool rom_is_cyrillic)
{
    static const uint_least16_t symbols[] = u"°µμΩ\u2126±²³£¥§½¼×÷©";
    const uint8_t before = get_run_byte(run, index - 1);
    const uint8_t after = get_run_byte(run, index + length);
    const bool in_word = lcdemu_is_alphabetic(before) || lcdemu_is_alphabetic(after);

    for (const uint_least16_t *symbol = symbols; *symbol; symbol++)
        if (character == *symbol)
            return in_word || follows_number(run, index) || lcdemu_is_digit_code(after);
    return is_accented_latin(character) && in_word && !rom_is_cyrillic;
}

/*
 * Returns whether the whole run is valid UTF-8. If so, sets `details->character` to the first non-ASCII character, or
 * to 0 if the match may be a coincidence.
 */
static bool detect_utf8(const struct lcdemu_detector *detector, const char *rom, struct lcdemu_details *details)
{
    const struct lcdemu_write_run *run = &detector->state->run;
    const bool rom_is_cyrillic = lcdemu_encode(rom, U'ж') >= 0;
    uint32_t first = 0;
    unsigned word_length = 0;
    bool is_certain = false;

    for (int i = 0, length = 1; i < run->buffered_count; i += length) {
        length = run->bytes[i] < 0x80 ? 1 : (int)lcdemu_get_utf8_length(run->bytes[i]);
        if (length == 1) {
            word_length = 0;
            continue;
        }
        if (i + length > run->buffered_count && run->buffered_count == sizeof run->bytes)
            break;

        const int32_t character = length && i + length <= run->buffered_count
                                      ? lcdemu_decode_utf8_sequence(run->bytes + i, (unsigned)length)
                                      : -1;
        if (character < 0)
            return false;
        first = first ? first : (uint32_t)character;
        word_length = (uint32_t)character >> 7 == first >> 7 ? word_length + 1 : 0;
        is_certain |= word_length >= MIN_NON_LATIN_WORD_LENGTH && !detector->state->has_native_text;
        is_certain |= !detector->state->has_native_text &&
                      is_plausible_in_context(run, i, length, (uint32_t)character, rom_is_cyrillic);
        for (int next = i + 1; next < i + length; next++)
            is_certain |= run->bytes[next] < 0xA0 || lcdemu_decode(rom, run->bytes[next]) == ' ';
    }
    details->character = is_certain ? first : 0;
    return true;
}

/*
 * Whether the byte at `index` was probably intended as ASCII or Latin-1. The ROM's arrow and yen sign, at '~' and '\',
 * have valid uses.
 */
static bool is_likely_latin1(const struct lcdemu_write_run *run, int index)
{
    const uint8_t byte = run->bytes[index];
    const uint8_t before = get_run_byte(run, index - 1);
    const uint8_t after = get_run_byte(run, index + 1);

    if (before >= 0x80 || after >= 0x80)
        return false;
    if (byte == '\\')
        return !lcdemu_is_digit_code(after) || lcdemu_is_alphabetic(before) || before == ':';
    if (byte == '~')
        return after == '/' || after == '~' ||
               (lcdemu_is_digit_code(after) &&
                !strchr(".):", get_run_byte(run, index + 2) | (index + 2 >= run->buffered_count)));
    if (byte == LATIN1_DEGREE)
        return (follows_number(run, index) ||
                ((after == 'C' || after == 'F') && !lcdemu_is_alphabetic(get_run_byte(run, index + 2)))) &&
               !lcdemu_is_digit_code(after);
    if (byte == LATIN1_MICRO)
        return follows_number(run, index) && lcdemu_is_alphabetic(after);
    if (!is_accented_latin(byte))
        return false;
    if (byte >= ROM_DEGREE)
        return lcdemu_is_alphabetic(before) && is_lower_case(after) && !follows_number(run, index - 1);
    return !lcdemu_is_alphabetic(before) && is_lower_case(after) && is_lower_case(get_run_byte(run, index + 2));
}

static bool detect_latin1(const struct lcdemu_detector *detector, const char *rom, struct lcdemu_details *details)
{
    const struct lcdemu_write_run *run = &detector->state->run;

    for (int i = 0; i < run->buffered_count; i++) {
        const uint8_t byte = run->bytes[i];

        if (!is_likely_latin1(run, i))
            continue;

        const uint32_t shown = lcdemu_decode(rom, byte);
        const bool is_shown_alphabetic = is_accented_latin(shown) || shown == U'β' || (shown >= U'Ё' && shown <= U'ё');
        if (shown != byte && !is_shown_alphabetic) {
            *details = (struct lcdemu_details){.variant = LCDEMU_SINGLE_BYTE, .byte = byte, .character = byte};
            return true;
        }
    }
    return false;
}

void lcdemu_check_encoding(const struct lcdemu_detector *detector)
{
    struct lcdemu_detector_state *state = detector->state;
    struct lcdemu_write_run *run = &state->run;
    const struct lcdemu *lcd = detector->lcd;
    const char *rom = lcd->roms[lcd->controllers[run->controller_index].font_table]->name;
    struct lcdemu_details details = {0};
    bool has_adjacent_non_ascii = false;

    for (unsigned i = 1; i < run->buffered_count; i++)
        has_adjacent_non_ascii |= run->bytes[i - 1] & run->bytes[i] & 0x80;
    if (run->is_reported)
        return;
    /* Adjacent blocks and symbols do not count as text in the ROM's native script. */
    if (has_adjacent_non_ascii && !detect_utf8(detector, rom, &details))
        for (unsigned i = 1; i < run->buffered_count; i++)
            state->has_native_text |= run->bytes[i - 1] - 0xA1U < ROM_DEGREE - 0xA1 &&
                                      run->bytes[i] - 0xA1U < ROM_DEGREE - 0xA1 && run->bytes[i - 1] != run->bytes[i];
    if (!details.character && !detect_latin1(detector, rom, &details))
        return;
    details.text = rom;
    run->is_reported = true;
    lcdemu_report_detection(detector, run->special_byte_ns, LCDEMU_RULE_TEXT_ENCODING, details);
}
