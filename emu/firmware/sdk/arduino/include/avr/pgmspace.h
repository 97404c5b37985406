/* avr-libc's program memory functions. On the PC they access RAM. */
#ifndef LCDEMU_AVR_PGMSPACE_H
#define LCDEMU_AVR_PGMSPACE_H

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define PROGMEM
#define PGM_P const char *
#define PSTR(text) (text)

#define pgm_read_byte(address) (*(const uint8_t *)(address))
#define pgm_read_dword(address) (*(const uint32_t *)(address))
#define pgm_read_float(address) (*(const float *)(address))
#define pgm_read_ptr(address) (*(void *const *)(address))
#define pgm_read_byte_near pgm_read_byte
#define pgm_read_word_near pgm_read_word
#define pgm_read_dword_near pgm_read_dword

/* An AVR's pointers have 16 bits, so sketches read string tables with pgm_read_word(). */
#ifdef __cplusplus
extern "C++" {
inline uint16_t lcdemu_read_word(const void *address)
{
    uint16_t value = 0;

    memcpy(&value, address, sizeof value);
    return value;
}

template <class T> uintptr_t lcdemu_read_word(T *const *address)
{
    return reinterpret_cast<uintptr_t>(*address);
}
}
#define pgm_read_word(address) lcdemu_read_word(address)
#else
#define pgm_read_word(address) (*(address))
#endif

#define memcmp_P memcmp
#define memcpy_P memcpy
#define printf_P printf
#define snprintf_P snprintf
#define sprintf_P sprintf
#define strcasecmp_P strcasecmp
#define strcat_P strcat
#define strchr_P strchr
#define strcmp_P strcmp
#define strcpy_P strcpy
#define strlen_P strlen
#define strncmp_P strncmp
#define strncpy_P strncpy
#define strstr_P strstr
#define vsnprintf_P vsnprintf

#endif
