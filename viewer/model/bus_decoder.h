/* Decodes the levels of an I2C or SPI bus into words, whatever device they are for. */
#ifndef LCDEMU_VIEWER_MODEL_BUS_DECODER_H
#define LCDEMU_VIEWER_MODEL_BUS_DECODER_H

#include "util/text.h"

enum bus_protocol : uint8_t {
    PROTOCOL_NONE,
    PROTOCOL_I2C,
    PROTOCOL_SPI,
    PROTOCOL_SPI_WS0010,    /* RS and R/W precede the bytes */
    PROTOCOL_SHIFT_REGISTER /* SPI whose chip select is a latch clock */
};

enum bus_word_kind : uint8_t { WORD_START, WORD_STOP, WORD_ADDRESS, WORD_HEADER, WORD_DATA };

struct bus_word {
    uint64_t start_ns, end_ns;
    enum bus_word_kind kind;
    uint8_t value;
    bool is_read, is_nack;
};

struct bus_decoder {
    enum bus_protocol protocol;
    bool is_started; /* I2C: between a START and a STOP */
    uint8_t header;  /* the first word of the frame */
    uint8_t bit_count;
    uint8_t word_count; /* in the frame; saturates */
    uint16_t shift_register;
    lcdemu_pins levels;
    uint64_t word_start_ns;
};

struct bus_decoder bus_decoder_make(const struct lcdemu *lcd);

/* Returns true, and sets `word`, if the change to `levels` completes a word. */
bool bus_decoder_feed(struct bus_decoder *decoder, uint64_t time_ns, lcdemu_pins levels, struct bus_word *word);

/* Returns a label such as "0x27 write", or with `is_short` "27W". Numbers are hexadecimal. */
struct lcdemu_short_text format_bus_word(const struct bus_word *word, bool is_short);

#endif
