/* Loads Cortex-M firmware from an ELF, AXF or Intel HEX file. */
#ifndef LCDEMU_FIRMWARE_ARM_IMAGE_H
#define LCDEMU_FIRMWARE_ARM_IMAGE_H

#include "firmware/arm/part.h"
#include "firmware/image_file.h"

constexpr uint32_t ARM_FLASH_ADDRESS = 0x08000000;
constexpr uint32_t MAX_ARM_FLASH_BYTES = 2 * 1024 * 1024;

/* `name` is for messages. Call arm_image_free() afterwards, also after a failure. */
[[nodiscard]] bool arm_image_parse(struct arm_image *image, const char *name, struct lcdemu_span file,
                                   struct error *error);
void arm_image_free(struct arm_image *image);

#endif
