/* The flash and EEPROM contents of AVR firmware, loaded from an ELF or Intel HEX file. */
#ifndef LCDEMU_FIRMWARE_AVR_IMAGE_H
#define LCDEMU_FIRMWARE_AVR_IMAGE_H

#include "firmware/image_file.h"

constexpr size_t MAX_FLASH_BYTES = 262'144;
constexpr size_t MAX_EEPROM_BYTES = 4096;

struct avr_image {
    const char *file_name; /* for messages */
    char part_name[32];    /* the target part; empty if the file does not name it */
    uint32_t flash_size;   /* the highest loaded address + 1 */
    uint32_t eeprom_size;
    struct symbol_table *symbols; /* may be nullptr; the caller closes it, also after a failure */
    uint8_t flash[MAX_FLASH_BYTES];
    uint8_t eeprom[MAX_EEPROM_BYTES];
};

/* Detects the format from the contents. `path` must outlive `image`; "-" is standard input. */
[[nodiscard]] bool avr_image_load(struct avr_image *image, const char *path, struct error *error);

/* Loads the EEPROM contents from an Intel HEX file. */
[[nodiscard]] bool avr_image_load_eeprom(struct avr_image *image, const char *path, struct error *error);

/* Like avr_image_load(), for the bytes in `file`. Text must be UTF-8. */
[[nodiscard]] bool avr_image_parse(struct avr_image *image, const char *name, struct lcdemu_span file,
                                   struct error *error);

#endif
