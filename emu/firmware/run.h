/* Runs firmware as the options specify, and prints the report. */
#ifndef LCDEMU_FIRMWARE_RUN_H
#define LCDEMU_FIRMWARE_RUN_H

#include "firmware/firmware.h"

/* Validates the options that do not depend on the firmware. */
[[nodiscard]] bool validate_firmware_options(const struct options *options, struct error *error);

/*
 * Prints the report or the error, and returns the exit status. The caller must have protected the firmware file against
 * being overwritten.
 */
int run_firmware(const struct firmware *firmware, struct options *options);

#endif
