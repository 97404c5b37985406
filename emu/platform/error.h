/* Exit statuses, and the error message that accompanies EXIT_ERROR. */
#ifndef LCDEMU_PLATFORM_ERROR_H
#define LCDEMU_PLATFORM_ERROR_H

#include <stdint.h>

enum exit_status { EXIT_OK, EXIT_FINDINGS, EXIT_ERROR };

constexpr int ERROR_MAX_PATH_BYTES = 1024; /* so that a long path cannot truncate the cause */

/* Initialize to zero. `text` may contain raw bytes of the input, so escape it when printing. */
struct error {
    bool failed;
    char text[4096];
};

/* Both keep the first error and return false. A `line` of 0 is omitted: "file: cause". */
[[gnu::format(printf, 2, 3)]] bool error_set(struct error *error, const char *format, ...);
[[gnu::format(printf, 4, 5)]] bool error_at(struct error *error, const char *file, uint64_t line, const char *format,
                                            ...);

#endif
