/* Formats error messages. */
#include "platform/error.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

bool error_set(struct error *error, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    if (!error->failed)
        vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    error->failed = true;
    return false;
}

bool error_at(struct error *error, const char *file, uint64_t line, const char *format, ...)
{
    char cause[sizeof error->text];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (line)
        return error_set(error, "%.*s:%" PRIu64 ": %s", ERROR_MAX_PATH_BYTES, file, line, cause);
    return error_set(error, "%.*s: %s", ERROR_MAX_PATH_BYTES, file, cause);
}
