/* Finds the lines that start with a given character, with SWAR or AVX2. */
#include "capture/scan.h"

constexpr int TYPICAL_MATCH_COUNT =
    6; /* this many per block are stored unconditionally, to avoid an unpredictable branch */

/* Returns a mask with a bit set for each byte of `block` that equals `character`. */
typedef uint64_t (*block_matcher)(const char *block, char character);

static inline uint64_t match_block_swar(const char *block, char character)
{
    uint64_t bits = 0;

    for (int offset = 0; offset < SCAN_BLOCK_BYTES; offset += 8) {
        const uint64_t difference = load_le64(block + offset) ^ EACH_BYTE((unsigned char)character);
        const uint64_t same = ~(((difference & EACH_BYTE(0x7F)) + EACH_BYTE(0x7F)) | difference) & EACH_BYTE(0x80);

        bits |= (same * UINT64_C(0x0002040810204081)) >> 56 << offset;
    }
    return bits;
}

static inline uint64_t pop_match_offset(uint64_t bits, size_t block, uint16_t *offset)
{
    *offset = (uint16_t)(block + (size_t)__builtin_ctzll(bits | UINT64_C(1) << 63));
    return bits & (bits - 1);
}

SCAN_TEMPLATE size_t list_line_starts(block_matcher match, const char *text, size_t size, char character,
                                      uint16_t *offsets)
{
    uint64_t previous_newlines = 0;
    size_t count = 0;

    for (size_t block = 0; block < size; block += SCAN_BLOCK_BYTES) {
        const uint64_t newlines = match(text + block, '\n');
        uint64_t bits = match(text + block, character) & (newlines << 1 | previous_newlines >> 63);
        uint16_t *offset = offsets + count;

        previous_newlines = newlines;
        count += (size_t)__builtin_popcountll(bits);
#pragma GCC unroll 8
        for (int i = 0; i < TYPICAL_MATCH_COUNT; i++)
            bits = pop_match_offset(bits, block, offset++);
        while (bits)
            bits = pop_match_offset(bits, block, offset++);
    }
    return count;
}

#ifdef SCAN_AVX2
SCAN_AVX2 static inline uint64_t match_block_avx2(const char *block, char character)
{
    const __m256i needle = _mm256_set1_epi8(character);
    const __m256i low = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)block), needle);
    const __m256i high = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)(block + 32)), needle);

    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)_mm256_movemask_epi8(high) << 32;
}

SCAN_AVX2 static size_t list_line_starts_avx2(const char *text, size_t size, char character, uint16_t *offsets)
{
    return list_line_starts(match_block_avx2, text, size, character, offsets);
}
#endif

size_t scan_line_starts([[maybe_unused]] enum scan_mode scan_mode, const char *text, size_t size, char character,
                        uint16_t offsets[SCAN_MAX_OFFSETS])
{
#ifdef SCAN_AVX2
    if (scan_can_use_avx2(scan_mode))
        return list_line_starts_avx2(text, size, character, offsets);
#endif
    return list_line_starts(match_block_swar, text, size, character, offsets);
}
