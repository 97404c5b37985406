/* A bounded byte buffer in shared memory that discards its older half when it is full. */
#include "firmware/serial_buffer.h"

#include "firmware/shared_memory.h"
#include "util/minmax.h"

#include <string.h>

constexpr size_t MAX_BYTES = (size_t)MAX_SERIAL_MB << 20;

void serial_buffer_init(struct serial_buffer *buffer)
{
    *buffer = (struct serial_buffer){.bytes = allocate_shared_memory(MAX_BYTES + 1)};
}

void serial_buffer_append_byte(struct serial_buffer *buffer, uint8_t byte)
{
    if (buffer->total_count - buffer->dropped_count == MAX_BYTES) {
        memcpy(buffer->bytes, buffer->bytes + MAX_BYTES / 2, MAX_BYTES / 2);
        buffer->dropped_count += MAX_BYTES / 2;
    }

    const size_t size = (size_t)(buffer->total_count++ - buffer->dropped_count);
    buffer->bytes[size] = (char)byte;
    buffer->bytes[size + 1] = '\0';
}

void serial_buffer_free(struct serial_buffer *buffer)
{
    free_shared_memory(buffer->bytes, MAX_BYTES + 1);
}

const char *serial_buffer_get_bytes(const struct serial_buffer *buffer, uint64_t offset, size_t *size)
{
    offset = LCDEMU_MAX(offset, buffer->dropped_count);
    *size = (size_t)(buffer->total_count - offset);
    return *size ? buffer->bytes + (offset - buffer->dropped_count) : "";
}
