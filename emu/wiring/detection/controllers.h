/* Recognizes the AiP31068, ST7032, ST7036 and US2066 by their address and their instructions. */
#ifndef LCDEMU_WIRING_DETECTION_CONTROLLERS_H
#define LCDEMU_WIRING_DETECTION_CONTROLLERS_H

#include "wiring/detection/strobes.h"

struct controller_result {
    enum lcdemu_chip chip; /* LCDEMU_CHIP_DEFAULT unless the traffic is a character display's */
    bool has_signature;    /* it has extended instructions of that chip, so more than the address selected it */
    bool has_three_lines;  /* an ST7036 is set up for three-line glass */
    bool is_from_boot;     /* it begins with an initialization sequence */
    bool has_unaddressed_text;
    size_t write_count; /* the number that was analyzed */
};

/* Returns whether one of these controllers can be at the I2C address `address`. */
bool is_controller_address(unsigned address);

/*
 * Decodes the traffic on the bus and address of `config`, which on I2C must be LCDEMU_BUS_I2C. If `config` has a chip
 * or module, no other chip is tried. On a parallel bus, a chip is returned only with its signature.
 */
struct controller_result detect_controller(struct sample_window window, const struct wiring *wiring,
                                           const struct lcdemu_config *config);

/* Sets the chip and size of `config` that the options leave open. */
void apply_detected_controller(struct lcdemu_config *config, const struct controller_result *result);

/* Appends what apply_detected_controller() assumes for `config`, which may be nothing. */
void describe_detected_controller(struct lcdemu_text *text, const struct lcdemu_config *config,
                                  const struct controller_result *result);

#endif
