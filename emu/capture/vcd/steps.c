/*
 * The VCD fast path. A step is a timestamp at the start of a line, plus the text up to the next one. A vector scan
 * finds the steps. A bus has few distinct change texts, so their effects are cached by text. Thus no branch depends on
 * the data, for any writer's style.
 */
#include "capture/number.h"
#include "capture/vcd/vcd.h"

#define UNLIKELY(condition) __builtin_expect(condition, 0)
constexpr int MAX_DIGITS = 16;
constexpr int EIGHT_DIGIT_WEIGHT = 100'000'000;

/* Parses exactly `digit_count` characters. Returns a negative value if one is not a digit. */
typedef int64_t (*time_parser)(const char *text, size_t digit_count);

/* Sets `*slot` for `text`, which fits in a key. Returns true for a cache hit. */
typedef bool (*step_finder)(struct step_scanner *steps, struct lcdemu_span text, struct step_cache_entry **slot);

/* Returns STEP_KEY_BYTES bytes, of which the first `size` are 0xFF and the others are 0. */
static inline const char *get_prefix_mask(size_t size)
{
    static const uint64_t masks[2 * STEP_KEY_BYTES / 8] = {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};

    return (const char *)masks + STEP_KEY_BYTES - size;
}

static inline int64_t parse_time_swar(const char *text, size_t digit_count)
{
    const size_t high_digit_count = digit_count > 8 ? digit_count - 8 : 0;
    const uint64_t high = high_digit_count ? load_digit_values(text) << (64 - 8 * high_digit_count) : 0;
    const uint64_t low = load_digit_values(text + high_digit_count) << (64 - 8 * (digit_count - high_digit_count));

    if (mask_non_digits(high) | mask_non_digits(low))
        return -1;
    return (int64_t)(combine_digit_values(high) * EIGHT_DIGIT_WEIGHT + combine_digit_values(low));
}

static inline bool find_step_swar(struct step_scanner *steps, struct lcdemu_span text, struct step_cache_entry **slot)
{
    uint64_t key[STEP_KEY_BYTES / 8];
    uint64_t hash = 0;
    uint64_t difference = 0;

    for (size_t i = 0; i < STEP_KEY_BYTES / 8; i++) {
        key[i] = load_le64(text.start + 8 * i) & load_le64(get_prefix_mask(lcdemu_span_get_size(text)) + 8 * i);
        hash = 5 * hash + key[i];
    }
    *slot = &steps->cache[(hash ^ hash >> 29) * GOLDEN_RATIO >> (64 - STEP_CACHE_BITS)];
    for (size_t i = 0; i < STEP_KEY_BYTES / 8; i++)
        difference |= key[i] ^ load_le64((*slot)->key + 8 * i);
    return !difference;
}

[[gnu::noinline]] static bool cache_step(const struct capture *capture, struct lcdemu_span text,
                                         struct step_cache_entry *slot)
{
    if (!vcd_compute_effect(capture, text, &slot->effect))
        return false;
    for (size_t i = 0; i < STEP_KEY_BYTES; i++)
        slot->key[i] = (char)(text.start[i] & get_prefix_mask(lcdemu_span_get_size(text))[i]);
    return true;
}

/*
 * Consumes up to `max` of the scanned steps, while their timestamps have `digit_count` digits. Each may emit the levels
 * before it. Returns the sample count.
 */
SCAN_TEMPLATE size_t consume_steps(time_parser parse_time, step_finder find_step, struct capture *capture,
                                   size_t digit_count, struct sample *samples, size_t max)
{
    struct vcd_parser *vcd = capture->state;
    struct step_scanner *steps = &vcd->steps;
    const uint16_t *offset = steps->offsets + steps->next_index;
    const char *text = steps->text;
    const char *start = text + *offset;
    const char *last = text + offset[max];
    const int64_t factor = vcd->time_factor;
    struct sample *sample = samples;
    struct sample current = {vcd->ticks * factor, capture->levels};
    uint64_t emitted_levels = capture->emitted_levels;

    for (; start < last; start = text + *++offset) {
        const struct lcdemu_span changes = {start + 1 + digit_count, text + offset[1]};
        const int64_t time = parse_time(start + 1, digit_count) * factor;
        struct step_cache_entry *step = &steps->uncached_step;

        if (UNLIKELY(time < current.time_ns))
            break;
        if (UNLIKELY(lcdemu_span_get_size(changes) > STEP_KEY_BYTES)) {
            if (!vcd_compute_effect(capture, changes, &step->effect))
                break;
        } else if (UNLIKELY(!find_step(steps, changes, &step))) {
            if (!cache_step(capture, changes, step))
                break;
        }
        if (!UNLIKELY(time == current.time_ns)) {
            *sample = current;
            sample += current.levels != emitted_levels;
            emitted_levels = current.levels;
        }
        current = (struct sample){time, (current.levels & step->effect.keep_mask) | step->effect.set_mask};
    }
    steps->next_index = (size_t)(offset - steps->offsets);
    vcd->ticks = current.time_ns / factor;
    capture->window->next = start;
    capture->levels = current.levels;
    capture->emitted_levels = emitted_levels;
    return (size_t)(sample - samples);
}

#ifdef SCAN_AVX2
SCAN_AVX2 static inline int64_t parse_time_avx2(const char *text, size_t digit_count)
{
    static const signed char right_shift_indices[2 * MAX_DIGITS] = {-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1,
                                                                    -1, -1, -1, -1, -1, 0,  1,  2,  3,  4,  5,
                                                                    6,  7,  8,  9,  10, 11, 12, 13, 14, 15};
    const __m128i values = _mm_xor_si128(_mm_loadu_si128((const void *)text), _mm_set1_epi8('0'));
    const __m128i ones = _mm_shuffle_epi8(values, _mm_loadu_si128((const void *)(right_shift_indices + digit_count)));
    const __m128i twos = _mm_maddubs_epi16(ones, _mm_set1_epi16(1 << 8 | 10));
    const __m128i fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
    const uint64_t eights =
        (uint64_t)_mm_cvtsi128_si64(_mm_madd_epi16(_mm_packus_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10000)));

    if (_mm_movemask_epi8(_mm_adds_epu8(ones, _mm_set1_epi8(0x80 - 10))))
        return -1;
    return (int64_t)((eights & UINT32_MAX) * EIGHT_DIGIT_WEIGHT + (eights >> 32));
}

SCAN_AVX2 static inline bool find_step_avx2(struct step_scanner *steps, struct lcdemu_span text,
                                            struct step_cache_entry **slot)
{
    const __m256i key = _mm256_and_si256(_mm256_loadu_si256((const void *)text.start),
                                         _mm256_loadu_si256((const void *)get_prefix_mask(lcdemu_span_get_size(text))));
    const __m128i high = _mm256_extracti128_si256(key, 1);
    const __m128i folded = _mm_add_epi64(_mm256_castsi256_si128(key), _mm_slli_epi64(high, 1));
    const uint64_t hash =
        _mm_crc32_u64((uint64_t)_mm_extract_epi64(folded, 1) * GOLDEN_RATIO >> 32, (uint64_t)_mm_cvtsi128_si64(folded));

    *slot = &steps->cache[hash % (1 << STEP_CACHE_BITS)];
    const __m256i difference = _mm256_xor_si256(key, _mm256_loadu_si256((const void *)(*slot)->key));

    return _mm256_testz_si256(difference, difference);
}

SCAN_AVX2 static size_t consume_steps_avx2(struct capture *capture, size_t digit_count, struct sample *samples,
                                           size_t max)
{
    return consume_steps(parse_time_avx2, find_step_avx2, capture, digit_count, samples, max);
}
#endif

static size_t dispatch_steps(struct capture *capture, size_t digit_count, struct sample *samples, size_t max)
{
#ifdef SCAN_AVX2
    if (scan_can_use_avx2(capture->scan_mode))
        return consume_steps_avx2(capture, digit_count, samples, max);
#endif
    return consume_steps(parse_time_swar, find_step_swar, capture, digit_count, samples, max);
}

/* Returns the number of complete scanned steps from the window's next token on. */
static size_t find_steps(struct capture *capture, struct step_scanner *steps)
{
    struct input_window *window = capture->window;

    while (lcdemu_is_space(*window->next))
        window->next++;
    if (*window->next != '#')
        return 0;
    while (steps->next_index < steps->count && steps->text + steps->offsets[steps->next_index] < window->next)
        steps->next_index++;
    const bool at_step =
        steps->next_index < steps->count && steps->text + steps->offsets[steps->next_index] == window->next;

    if (at_step && steps->next_index + 1 < steps->count)
        return steps->count - steps->next_index - 1;
    /* Rescanning the same text for each of its timestamps would take quadratic time. */
    if (steps->count && !at_step && window->next - steps->text < SCAN_MAX_BYTES)
        return 0;
    const size_t remaining_size = (size_t)(window->end - window->next);

    steps->text = window->next;
    steps->next_index = 0;
    steps->count = 1 + scan_line_starts(capture->scan_mode, steps->text, LCDEMU_MIN(remaining_size, SCAN_MAX_BYTES),
                                        '#', steps->offsets + 1);
    return steps->count - 1;
}

/* Returns 0 unless the fast path can parse `time`, and all times of its length are in range. */
static size_t count_digits(const struct vcd_parser *vcd, const char *time)
{
    size_t digit_count = 0;

    while (digit_count <= MAX_DIGITS && lcdemu_is_digit(time[digit_count]))
        digit_count++;
    return digit_count <= MAX_DIGITS && get_power_of_ten((int)digit_count) <= vcd->max_ticks ? digit_count : 0;
}

size_t vcd_read_steps(struct capture *capture, struct sample *samples, size_t capacity)
{
    struct vcd_parser *vcd = capture->state;
    struct step_scanner *steps = &vcd->steps;
    size_t count = 0;

    while (count < capacity && vcd->ticks >= 0) {
        const size_t step_count = find_steps(capture, steps);
        const size_t digit_count = step_count ? count_digits(vcd, capture->window->next + 1) : 0;
        const size_t max = LCDEMU_MIN(step_count, capacity - count);
        const char *previous = capture->window->next;

        if (digit_count)
            count += dispatch_steps(capture, digit_count, samples + count, max);
        if (capture->window->next == previous)
            break;
    }
    return count;
}
