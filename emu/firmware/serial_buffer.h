/* A buffer for the input or output of the firmware's serial port. */
#ifndef LCDEMU_FIRMWARE_SERIAL_BUFFER_H
#define LCDEMU_FIRMWARE_SERIAL_BUFFER_H

#include <stddef.h>
#include <stdint.h>

constexpr int MAX_SERIAL_MB = 16;

struct serial_buffer {
    uint64_t total_count;   /* all bytes appended so far */
    uint64_t dropped_count; /* the oldest bytes, discarded when the buffer was full */
    char *bytes;
};

void serial_buffer_init(struct serial_buffer *buffer);
void serial_buffer_append_byte(struct serial_buffer *buffer, uint8_t byte);
void serial_buffer_free(struct serial_buffer *buffer);

/* Returns the retained bytes from stream position `offset` onward, NUL-terminated. */
const char *serial_buffer_get_bytes(const struct serial_buffer *buffer, uint64_t offset, size_t *size);

#endif
