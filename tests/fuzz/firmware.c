/* Fuzzes the ELF and HEX parsers: each input gives an image within its bounds, or an error. */
#include "firmware/arm/image.h"
#include "firmware/avr/image.h"

#include <stdlib.h>
#include <string.h>

constexpr unsigned MAX_SYMBOLIZED_ADDRESS = 256;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void symbolize_addresses(const struct symbol_table *symbols, uint32_t base)
{
    for (uint32_t offset = 0; symbols && offset < MAX_SYMBOLIZED_ADDRESS; offset += 16) {
        struct backtrace backtrace = {};

        symbol_table_symbolize_address(symbols, base + offset, &backtrace);
        backtrace_free(&backtrace);
    }
}

static void parse_avr_image(struct lcdemu_span file)
{
    static struct avr_image image;
    struct error error = {};
    const bool is_loaded = avr_image_parse(&image, "fuzz", file, &error);

    if (is_loaded == error.failed || image.flash_size > MAX_FLASH_BYTES || image.eeprom_size > MAX_EEPROM_BYTES ||
        !memchr(image.part_name, '\0', sizeof image.part_name))
        abort();
    symbolize_addresses(image.symbols, 0);
    symbol_table_close(image.symbols);
}

static void parse_arm_image(struct lcdemu_span file)
{
    struct arm_image image;
    struct error error = {};
    const bool is_loaded = arm_image_parse(&image, "fuzz", file, &error);

    if (is_loaded == error.failed ||
        (is_loaded && image.address - ARM_FLASH_ADDRESS + image.size > MAX_ARM_FLASH_BYTES))
        abort();
    symbolize_addresses(image.symbols, ARM_FLASH_ADDRESS);
    arm_image_free(&image);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct lcdemu_span file = {(const char *)data, (const char *)data + size};

    parse_avr_image(file);
    parse_arm_image(file);
    return 0;
}
