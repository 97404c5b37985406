/* Text scanning on 64-bit words (SWAR) or AVX2 vectors. Each function may read past the text. */
#ifndef LCDEMU_CAPTURE_SCAN_H
#define LCDEMU_CAPTURE_SCAN_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* All modes give the same samples; the tests compare them. */
enum scan_mode {
    SCAN_MODE_AVX2,  /* AVX2, if the CPU supports it */
    SCAN_MODE_SWAR,  /* the same fast paths in portable C */
    SCAN_MODE_SCALAR /* no fast paths */
};

#ifdef __x86_64__
#include <immintrin.h>

#define SCAN_AVX2 [[gnu::target("avx2,bmi,bmi2,popcnt,sse4.2")]]

static inline bool scan_can_use_avx2(enum scan_mode scan_mode)
{
    return scan_mode == SCAN_MODE_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
}
#endif

/* For a loop that is instantiated twice: with portable functions, and with AVX2 functions. */
#define SCAN_TEMPLATE [[gnu::always_inline]] static inline

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))
constexpr uint64_t GOLDEN_RATIO = 0x9E3779B97F4A7C15; /* the multiplier of Fibonacci hashing */

/* Loads eight bytes in little-endian order. */
static inline uint64_t load_le64(const void *bytes)
{
    uint64_t value = 0;

    memcpy(&value, bytes, sizeof value);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    eight = __builtin_bswap64(eight);
#endif
    return value;
}

/* Returns the index of the lowest nonzero byte, or 8. */
static inline unsigned find_nonzero_byte(uint64_t value)
{
    return value ? (unsigned)__builtin_ctzll(value) / 8 : 8;
}

/* Loads eight bytes, and converts ASCII digits to their values. */
static inline uint64_t load_digit_values(const char *text)
{
    return load_le64(text) ^ EACH_BYTE('0');
}

/* Returns a mask that is zero in all bytes before the first one greater than 9. */
static inline uint64_t mask_non_digits(uint64_t digits)
{
    return ((digits + EACH_BYTE(0x80 - 10)) | digits) & EACH_BYTE(0x80);
}

/* Converts eight digit values to a number, by combining groups of one, two and four digits. */
static inline uint64_t combine_digit_values(uint64_t digits)
{
    digits = (digits * (10 << 8 | 1)) >> 8 & UINT64_C(0x00FF00FF00FF00FF);
    digits = (digits * (100 << 16 | 1)) >> 16 & UINT64_C(0x0000FFFF0000FFFF);
    return (digits * (UINT64_C(10000) << 32 | 1)) >> 32;
}

constexpr int SCAN_BLOCK_BYTES = 64;
constexpr int SCAN_MAX_BYTES = 16384;
constexpr int SCAN_MAX_OFFSETS = SCAN_MAX_BYTES / 2 + SCAN_BLOCK_BYTES;

/*
 * Writes the ascending offsets of each `character` that follows a line feed, and returns their count. `size` is rounded
 * up to a multiple of SCAN_BLOCK_BYTES.
 */
size_t scan_line_starts(enum scan_mode scan_mode, const char *text, size_t size, char character,
                        uint16_t offsets[SCAN_MAX_OFFSETS]);

#endif
