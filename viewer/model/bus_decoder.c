/* Shifts in a bit at each rising clock edge, and frames the bits by the protocol. */
#include "model/bus_decoder.h"

#include "core/inspect.h"

#include <stdio.h>

/* The bits of a WS0010 header. */
constexpr unsigned HEADER_READ = 1;
constexpr unsigned HEADER_RS = 2;

static enum bus_protocol select_protocol(const struct lcdemu *lcd)
{
    const struct lcdemu_config *config = lcdemu_get_config(lcd);

    if (lcdemu_get_line_mask(lcd) & LCDEMU_SDA)
        return PROTOCOL_I2C;
    if (config->bus == LCDEMU_BUS_SERIAL)
        return config->chip == LCDEMU_WS0010 ? PROTOCOL_SPI_WS0010 : PROTOCOL_SPI;
    return config->bus == LCDEMU_BUS_74HC595 ? PROTOCOL_SHIFT_REGISTER : PROTOCOL_NONE;
}

struct bus_decoder bus_decoder_make(const struct lcdemu *lcd)
{
    return (struct bus_decoder){.protocol = select_protocol(lcd), .levels = lcdemu_get_idle_levels(lcd)};
}

/* Returns true, and sets the times of `word`, if `level` is the last of `length` bits. */
static bool shift_bit(struct bus_decoder *decoder, uint64_t time_ns, bool level, unsigned length, struct bus_word *word)
{
    if (decoder->bit_count++ == 0) {
        decoder->word_start_ns = time_ns;
        decoder->shift_register = 0;
    }
    decoder->shift_register = (uint16_t)(decoder->shift_register << 1 | level);
    if (decoder->bit_count < length)
        return false;
    decoder->bit_count = 0;
    if (decoder->word_count < UINT8_MAX)
        decoder->word_count++;
    *word = (struct bus_word){.start_ns = decoder->word_start_ns, .end_ns = time_ns, .kind = WORD_DATA};
    return true;
}

static bool decode_i2c(struct bus_decoder *decoder, uint64_t time_ns, lcdemu_pins before, struct bus_word *word)
{
    const lcdemu_pins levels = decoder->levels;

    if ((before & levels & LCDEMU_SCL) && ((before ^ levels) & LCDEMU_SDA)) {
        decoder->is_started = !(levels & LCDEMU_SDA);
        decoder->bit_count = decoder->word_count = 0;
        *word = (struct bus_word){
            .start_ns = time_ns, .end_ns = time_ns, .kind = decoder->is_started ? WORD_START : WORD_STOP};
        return true;
    }
    if (!decoder->is_started || !(~before & levels & LCDEMU_SCL) ||
        !shift_bit(decoder, time_ns, levels & LCDEMU_SDA, 9, word))
        return false;
    word->value = (uint8_t)(decoder->shift_register >> 1);
    word->is_nack = decoder->shift_register & 1;
    if (decoder->word_count == 1) {
        word->kind = WORD_ADDRESS;
        decoder->header = word->value;
    }
    word->is_read = decoder->header & 1;
    return true;
}

/* A read has a dummy byte. Unless RS is 1, a new header follows each byte. */
static bool decode_ws0010_bit(struct bus_decoder *decoder, uint64_t time_ns, lcdemu_pins levels, struct bus_word *word)
{
    const bool is_header = decoder->word_count == 0;
    const bool is_read = !is_header && (decoder->header & HEADER_READ);

    if (!shift_bit(decoder, time_ns, levels & (is_read ? LCDEMU_SDO : LCDEMU_SDI), is_header ? 2 : 8, word))
        return false;
    word->value = (uint8_t)decoder->shift_register;
    word->is_read = is_read;
    if (is_header) {
        word->kind = WORD_HEADER;
        decoder->header = word->value;
    } else if (!(decoder->header & HEADER_RS) && decoder->word_count == 2 + is_read) {
        decoder->word_count = 0;
    }
    return true;
}

static bool decode_spi(struct bus_decoder *decoder, uint64_t time_ns, lcdemu_pins before, struct bus_word *word)
{
    const lcdemu_pins rising = ~before & decoder->levels;
    const bool is_selected = decoder->protocol == PROTOCOL_SHIFT_REGISTER || !(before & decoder->levels & LCDEMU_CS);
    bool is_complete = false;

    if (is_selected && (rising & LCDEMU_SCL)) {
        if (decoder->protocol == PROTOCOL_SPI_WS0010) {
            is_complete = decode_ws0010_bit(decoder, time_ns, before, word);
        } else {
            is_complete = shift_bit(decoder, time_ns, before & LCDEMU_SDI, 8, word);
            word->value = (uint8_t)decoder->shift_register;
        }
    }
    if (rising & LCDEMU_CS)
        decoder->bit_count = decoder->word_count = 0;
    return is_complete;
}

bool bus_decoder_feed(struct bus_decoder *decoder, uint64_t time_ns, lcdemu_pins levels, struct bus_word *word)
{
    const lcdemu_pins before = decoder->levels;

    decoder->levels = levels;
    if (levels & LCDEMU_NO_EDGES) {
        decoder->is_started = false;
        decoder->bit_count = decoder->word_count = 0;
        return false;
    }
    if (decoder->protocol == PROTOCOL_I2C)
        return decode_i2c(decoder, time_ns, before, word);
    return decoder->protocol != PROTOCOL_NONE && decode_spi(decoder, time_ns, before, word);
}

struct lcdemu_short_text format_bus_word(const struct bus_word *word, bool is_short)
{
    struct lcdemu_short_text label;
    struct lcdemu_text text = lcdemu_make_text(label.text, sizeof label.text);
    const unsigned value = word->value;

    if (word->kind == WORD_START)
        lcdemu_append(&text, "%s", is_short ? "S" : "START");
    else if (word->kind == WORD_STOP)
        lcdemu_append(&text, "%s", is_short ? "P" : "STOP");
    else if (word->kind == WORD_HEADER)
        lcdemu_append(&text, is_short ? "%u%u" : "RS=%u R/W=%u", value >> 1, value & 1);
    else if (word->kind == WORD_ADDRESS && is_short)
        lcdemu_append(&text, "%02X%c", value >> 1, word->is_read ? 'R' : 'W');
    else if (word->kind == WORD_ADDRESS)
        lcdemu_append(&text, "0x%02X %s", value >> 1, word->is_read ? "read" : "write");
    else
        lcdemu_append(&text, is_short ? "%02X" : "0x%02X", value);
    if (word->is_nack && !is_short)
        lcdemu_append(&text, " NACK");
    return label;
}
