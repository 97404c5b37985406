/* Infers the part and the clock frequency that --mcu and --clock omit. */
#ifndef LCDEMU_FIRMWARE_AVR_TARGET_H
#define LCDEMU_FIRMWARE_AVR_TARGET_H

#include "firmware/avr/image.h"
#include "options/options.h"

struct avr_target {
    const char *part_name; /* nullptr if only the image can name it */
    uint32_t clock_hz;
    bool is_clock_guessed;
    char assumption[2 * LCDEMU_MESSAGE_SIZE]; /* may be empty */
};

void avr_target_infer(struct avr_target *target, const struct avr_image *image, const struct options *options);

#endif
