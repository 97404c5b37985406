/* Formatted output for the SDK adapters, in which `%ld` and `%lu` also accept 32-bit arguments. */
#ifndef LCDEMU_FIRMWARE_SDK_PRINTF_H
#define LCDEMU_FIRMWARE_SDK_PRINTF_H

#include <stdarg.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The firmware's vsnprintf(). */
[[gnu::visibility("hidden")]] int format_firmware_text(char *text, size_t size, const char *format, va_list arguments);

#ifdef __cplusplus
}
#endif

#endif
