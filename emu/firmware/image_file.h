/* Reads the bytes that an ELF or Intel HEX file loads into a microcontroller's memory. */
#ifndef LCDEMU_FIRMWARE_IMAGE_FILE_H
#define LCDEMU_FIRMWARE_IMAGE_FILE_H

#include "firmware/symbols.h"
#include "util/span.h"

constexpr size_t MAX_FIRMWARE_FILE_BYTES = 67'108'864; /* including debug information */

struct image_reader {
    const char *file_name;     /* for messages */
    unsigned elf_machine;      /* the expected e_machine */
    const char *compiler_name; /* named in the error for an ELF file of another machine */
    void *context;
    /* `line` is that of the HEX record, or 0. `bytes` is never empty. */
    bool (*store_bytes)(const struct image_reader *reader, uint64_t address, struct lcdemu_span bytes, uint64_t line,
                        struct error *error);
    /* Called for each ELF section that has contents, with its sh_type. */
    void (*read_section)(const struct image_reader *reader, unsigned type, struct lcdemu_span contents);
};

/* Detects the format from the contents. On success, sets `*symbols` if the file has any; the caller closes them. */
[[nodiscard]] bool image_file_parse(const struct image_reader *reader, struct lcdemu_span file,
                                    struct symbol_table **symbols, struct error *error);

/* Adds `origin` to each address. */
[[nodiscard]] bool image_file_parse_hex(const struct image_reader *reader, struct lcdemu_span file, uint64_t origin,
                                        struct error *error);

#endif
