/* Parses the value changes of a VCD token by token, in all standard and known nonstandard forms. */
#include "capture/vcd/vcd.h"

#include <inttypes.h>
#include <string.h>

constexpr int PS_PER_NS = 1000;
constexpr size_t MAX_NONSTANDARD_LINE_BYTES = 256;

/* The samples of one read. Until convert_times(), their times are ticks * `time_factor`. */
struct vcd_batch {
    struct capture *capture;
    struct vcd_parser *vcd;
    struct sample *samples;
    size_t sample_count;
};

/* Rounds down. Returns false if the time is out of range. */
static bool convert_ticks_to_ns(const struct vcd_parser *vcd, int64_t ticks, int64_t *ns)
{
    if (vcd->tick_rate_hz)
        return reader_compute_sample_time(ticks, vcd->tick_rate_hz, ns);
    const bool borrow = ticks % vcd->ticks_per_ns < 0;
    const int64_t quotient = ticks / vcd->ticks_per_ns - borrow;
    const int64_t remainder = ticks % vcd->ticks_per_ns + (borrow ? vcd->ticks_per_ns : 0);

    if (quotient > MAX_TIME_NS / vcd->ns_per_tick || quotient < -MAX_TIME_NS / vcd->ns_per_tick)
        return false;
    *ns = quotient * vcd->ns_per_tick + remainder * vcd->ns_per_tick / vcd->ticks_per_ns;
    return *ns <= MAX_TIME_NS;
}

/* Uses bisection, which works for any timescale. */
static int64_t find_max_ticks(const struct vcd_parser *vcd, int64_t max_ns)
{
    int64_t ticks = 0;
    int64_t ns = 0;

    for (int64_t step = INT64_C(1) << 62; step; step /= 2)
        if (convert_ticks_to_ns(vcd, ticks + step, &ns) && ns <= max_ns)
            ticks += step;
    return ticks;
}

static void start_reading(struct capture *capture)
{
    struct vcd_parser *vcd = capture->state;

    vcd_link_routes(capture);
    vcd->time_factor = vcd->ticks_per_ns == 1 ? vcd->ns_per_tick : 1;
    vcd->max_ticks = find_max_ticks(vcd, MAX_TIME_NS);
}

static void emit_sample(struct vcd_batch *batch)
{
    batch->sample_count += reader_emit_sample(batch->capture, batch->vcd->ticks * batch->vcd->time_factor,
                                              &batch->samples[batch->sample_count]);
}

static bool is_last_token(const struct capture *capture, struct lcdemu_span token)
{
    return token.end == capture->window->end;
}

/* The changes at the current time may be incomplete, so they are discarded. */
static bool mark_truncated(struct capture *capture, const char *position)
{
    capture->info.truncated_line = input_get_line_number(capture->input, position);
    capture->levels = capture->emitted_levels;
    return true;
}

static bool reject_token(struct capture *capture, struct lcdemu_span token)
{
    return reader_fail(capture, token.start, "'%s' is neither a time nor a value change; the file is corrupt",
                       lcdemu_make_excerpt(token).text);
}

/* White space or a NUL follows each token, so strspn() stays within the buffer. */
static bool has_only_characters(struct lcdemu_span token, const char *characters)
{
    return strspn(token.start, characters) >= lcdemu_span_get_size(token);
}

static bool read_time(struct vcd_batch *batch, struct lcdemu_span token)
{
    struct capture *capture = batch->capture;
    struct vcd_parser *vcd = batch->vcd;
    const bool negative = token.start[1] == '-';
    struct lcdemu_span fraction = {token.start + 1 + negative, token.end}; /* Migen writes #3.0 */
    const struct lcdemu_span digits = lcdemu_span_split(&fraction, ".");
    uint64_t count = 0;
    int64_t ns = 0;
    const bool number = lcdemu_span_parse_uint(digits, INT64_MAX, &count);
    const int64_t ticks = negative ? -(int64_t)count : (int64_t)count;
    const bool backwards = vcd->has_timestamp && ticks < vcd->ticks;

    if (is_last_token(capture, token) && (!lcdemu_span_get_size(digits) || (number && backwards))) {
        emit_sample(batch);
        return mark_truncated(capture, token.start);
    }
    if (!lcdemu_span_get_size(digits) || !has_only_characters(digits, "0123456789") ||
        !has_only_characters(fraction, "0123456789"))
        return reject_token(capture, token);
    const bool between_ticks = !has_only_characters(fraction, "0");

    if (!number || backwards || between_ticks || ticks > vcd->ticks)
        emit_sample(batch);
    if (between_ticks && (vcd->tick_rate_hz || capture->info.resolution_ns))
        return reader_fail(capture, token.start,
                           "the time '%s' is not an integer number of ticks; use a finer timescale",
                           lcdemu_make_excerpt(token).text);
    if (!number)
        return reader_fail(capture, token.start, "the time '%s' exceeds the limit of 63 bits; use a coarser timescale",
                           lcdemu_make_excerpt(token).text);
    if (backwards)
        return reader_fail(capture, token.start,
                           "time goes backwards, from #%" PRId64 " to #%" PRId64
                           "; if two captures were concatenated, replay each separately",
                           vcd->ticks, ticks);
    if (ticks > vcd->max_ticks || !convert_ticks_to_ns(vcd, ticks, &ns))
        return reader_reject_time_range(capture, token.start);
    if (!vcd->has_timestamp && ns < 0)
        vcd->max_ticks = find_max_ticks(vcd, MAX_TIME_NS + ns);
    vcd->has_timestamp = true;
    vcd->ticks = ticks;
    return true;
}

static void apply_value(struct capture *capture, const struct vcd_net *net, struct lcdemu_span value)
{
    struct vcd_parser *vcd = capture->state;
    const uint64_t keep_mask = ~vcd->links[net->first_link].all_mask;
    const uint64_t high = vcd_get_level_mask(vcd, net->first_link, value, HIGH);
    const uint64_t undefined = vcd_get_level_mask(vcd, net->first_link, value, UNDEFINED);

    capture->levels = (capture->levels & keep_mask) | high | (undefined & capture->floating_levels);
    if (!capture->has_emitted)
        capture->info.undefined_at_start = (capture->info.undefined_at_start & keep_mask) | undefined;
    if (!vcd->is_recording)
        capture->levels |= SAMPLE_NO_EDGES;
    vcd->is_recording = true;
}

/* Returns whether the file's last token may be a truncated identifier, and a routed net is affected. */
static bool may_be_truncated(const struct net_table *nets, const struct vcd_net *net)
{
    for (const struct vcd_net *other = nets->entries; other < nets->entries + nets->count; other++)
        if (other->id_size > net->id_size && memcmp(other->id, net->id, net->id_size) == 0 &&
            (net->first_link || other->first_link))
            return true;
    return false;
}

static bool has_only_levels(struct lcdemu_span value)
{
    bool all = lcdemu_span_get_size(value) > 0;

    for (; value.start < value.end; value.start++)
        all &= get_level(*value.start) != NO_LEVEL;
    return all;
}

static bool tolerates_invalid_value(const struct capture *capture, const struct vcd_net *net)
{
    const struct vcd_parser *vcd = capture->state;

    return net && !(vcd->links[net->first_link].all_mask & ~capture->tolerated_mask);
}

static bool read_invalid_value(struct capture *capture, struct lcdemu_span token, const struct vcd_net *net)
{
    const struct vcd_parser *vcd = capture->state;

    if (!tolerates_invalid_value(capture, net))
        return reject_token(capture, token);
    if (net->first_link && vcd->block != VCD_DUMP_OFF)
        apply_value(capture, net, lcdemu_make_span("x"));
    return true;
}

/* `token` has the value; `id` is the rest of that token, or the next token. */
static bool read_change(struct capture *capture, struct lcdemu_span token, struct lcdemu_span id,
                        const struct vcd_net *net)
{
    const struct vcd_parser *vcd = capture->state;
    const bool scalar = get_level(*token.start) != NO_LEVEL;
    struct lcdemu_span value = {token.start + !scalar, scalar ? token.start + 1 : token.end};

    if (is_last_token(capture, id) && may_be_truncated(&vcd->nets, net))
        return mark_truncated(capture, token.start);
    if (!scalar && (*token.start | 0x20) != 'b')
        return true;                                             /* a real or a string */
    value.start += lcdemu_span_starts_with(value, "0b") ? 2 : 0; /* PyMTL3 writes b0b01 */
    if (!has_only_levels(value))
        return read_invalid_value(capture, token, net);
    if (vcd->block != VCD_DUMP_OFF)
        apply_value(capture, net, value);
    return true;
}

static bool read_keyword(struct vcd_batch *batch, struct lcdemu_span token)
{
    static const char *const dump_keywords[] = {"$dumpvars", "$dumpall", "$dumpon", nullptr};
    struct vcd_parser *vcd = batch->vcd;

    if (lcdemu_span_equals(token, "$end")) {
        vcd->block = VCD_NO_BLOCK;
    } else if (lcdemu_span_equals_any(token, dump_keywords)) {
        vcd->block = VCD_VALUES;
    } else if (lcdemu_span_equals(token, "$dumpoff")) {
        emit_sample(batch);
        vcd->block = VCD_DUMP_OFF;
        vcd->is_recording = false;
    } else if (is_last_token(batch->capture, token)) {
        return mark_truncated(batch->capture, token.start);
    } else if (lcdemu_span_equals(token, "$enddefinitions")) {
        return reader_fail(batch->capture, token.start,
                           "a second VCD header ends here; if two captures were concatenated, "
                           "replay each separately");
    } else {
        vcd->block = VCD_COMMENT;
    }
    return true;
}

static bool needs_second_token(struct lcdemu_span token)
{
    const int character = *token.start | 0x20;

    if (get_level(*token.start) != NO_LEVEL)
        return lcdemu_span_get_size(token) == 1; /* some writers put a space in "1 !" */
    return character == 'b' || character == 'r' || character == 's';
}

/* Detects the lines that sigrok-cli prints for analog channels: "A4: -2.3400 V DC". */
static bool is_analog_reading(struct lcdemu_span line)
{
    struct lcdemu_span rest = {lcdemu_span_find_end(line, ": "), line.end};

    if (!rest.start)
        return lcdemu_span_equals(line, "frame-begin") || lcdemu_span_equals(line, "frame-end");
    struct lcdemu_span value = lcdemu_span_split(&rest, " ");

    value.start += lcdemu_span_starts_with(value, "-");
    return (lcdemu_is_digit(*value.start) && has_only_characters(value, "0123456789.e+-")) ||
           lcdemu_span_equals(value, "inf") || lcdemu_span_equals(value, "nan");
}

/* Detects an extended VCD port value, "pD 6 0 <1", or a string that contains spaces. */
static bool is_unused_value(const struct capture *capture, struct lcdemu_span line)
{
    const struct vcd_parser *vcd = capture->state;
    struct lcdemu_span id = {line.end, line.end};

    while (id.start > line.start && !lcdemu_is_space(id.start[-1]))
        id.start--;
    return (*line.start == 'p' || *line.start == 's') &&
           tolerates_invalid_value(capture, net_table_find(&vcd->nets, id));
}

/* Handles anything but a value with a declared identifier. Skips it if no routed net is affected. */
static bool read_nonstandard_item(struct capture *capture, struct lcdemu_span token, struct lcdemu_span id,
                                  bool is_value)
{
    const struct vcd_parser *vcd = capture->state;
    struct input_window *window = capture->window;
    const size_t remaining_size = (size_t)(window->end - token.start);
    struct lcdemu_span rest = {token.start, token.start + LCDEMU_MIN(remaining_size, MAX_NONSTANDARD_LINE_BYTES + 1)};
    const size_t size = lcdemu_span_get_size(lcdemu_span_split(&rest, "\r\n"));
    const struct lcdemu_span line = lcdemu_span_trim((struct lcdemu_span){token.start, token.start + size});
    const bool unfinished =
        (size <= MAX_NONSTANDARD_LINE_BYTES && size == remaining_size) || is_last_token(capture, id);

    if (unfinished && !window->is_final) {
        window->next = token.start;
        return false;
    }
    if (size <= MAX_NONSTANDARD_LINE_BYTES && lcdemu_span_get_size(line) &&
        (is_analog_reading(line) || is_unused_value(capture, line))) {
        window->next = line.end;
        return true;
    }
    const struct vcd_net *net = net_table_find(&vcd->nets, id);

    if (unfinished && !tolerates_invalid_value(capture, net)) {
        window->next = window->end;
        return mark_truncated(capture, token.start);
    }
    if (is_value)
        return reader_fail(capture, token.start, "no $var declares the identifier '%s'; the file is corrupt",
                           lcdemu_make_excerpt(id).text);
    return read_invalid_value(capture, token, net);
}

/* Returns false if the window has no complete item, or on failure. */
static bool read_item(struct vcd_batch *batch)
{
    struct capture *capture = batch->capture;
    struct input_window *window = capture->window;
    const bool comment = batch->vcd->block == VCD_COMMENT;
    const struct lcdemu_span token = vcd_find_token(window, window->next);
    const bool paired = !comment && needs_second_token(token);
    const struct lcdemu_span last = paired ? vcd_find_token(window, token.end) : token;

    window->next = token.start;
    if (!lcdemu_span_get_size(token) || !vcd_check_token_length(capture, token) ||
        !vcd_check_token_length(capture, last) || (is_last_token(capture, last) && !window->is_final))
        return false;
    window->next = last.end;
    if (comment)
        return !lcdemu_span_equals(token, "$end") || read_keyword(batch, token);
    if (*token.start == '#') {
        batch->vcd->block = VCD_NO_BLOCK; /* some writers never close $dumpvars */
        return read_time(batch, token);
    }
    if (*token.start == '$')
        return read_keyword(batch, token);
    const struct lcdemu_span id = paired ? last : (struct lcdemu_span){token.start + 1, token.end};
    const bool is_value = paired || get_level(*token.start) != NO_LEVEL;
    const struct vcd_net *net = is_value ? net_table_find(&batch->vcd->nets, id) : nullptr;

    return net ? read_change(capture, token, id, net) : read_nonstandard_item(capture, token, id, is_value);
}

static void finish_reading(struct vcd_batch *batch)
{
    struct capture *capture = batch->capture;
    const struct vcd_parser *vcd = batch->vcd;
    const bool after_line = input_is_at_line_end(capture->input);
    /* sigrok writes one sample per line, and ends the file with a timestamp. */
    const bool in_sample = vcd->is_from_sigrok && capture->levels != capture->emitted_levels && !after_line;

    if ((in_sample || vcd->block == VCD_COMMENT) && !capture->info.truncated_line) {
        mark_truncated(capture, capture->window->end);
        capture->info.truncated_line -= after_line;
    }
    emit_sample(batch);
    capture->has_ended = true;
    if (!capture->has_emitted)
        reader_fail(capture, nullptr,
                    "the VCD has a header but no samples; run the capture, and close the file "
                    "before the replay");
}

static inline void divide_times(struct sample *samples, size_t count, int64_t divisor)
{
    for (size_t i = 0; i < count; i++)
        samples[i].time_ns /= divisor;
}

/* Division by a constant is much faster, and 1 ps is the most common sub-nanosecond tick. */
static void convert_times(const struct vcd_parser *vcd, struct sample *samples, size_t count)
{
    if (!count || (vcd->ticks_per_ns == 1 && !vcd->tick_rate_hz))
        return;
    if (vcd->tick_rate_hz || vcd->ns_per_tick > 1 || samples[0].time_ns < 0) {
        for (size_t i = 0; i < count; i++)
            convert_ticks_to_ns(vcd, samples[i].time_ns, &samples[i].time_ns);
    } else if (vcd->ticks_per_ns == PS_PER_NS) {
        divide_times(samples, count, PS_PER_NS);
    } else {
        divide_times(samples, count, vcd->ticks_per_ns);
    }
}

/* True after the first sample, outside gaps and blocks. */
static bool can_use_fast_path(const struct capture *capture, const struct vcd_parser *vcd)
{
    return capture->has_emitted && !(capture->levels & SAMPLE_NO_EDGES) && vcd->is_recording && vcd->has_timestamp &&
           vcd->block == VCD_NO_BLOCK;
}

static size_t read_body(struct capture *capture, struct sample *samples, size_t capacity)
{
    struct vcd_parser *vcd = capture->state;
    struct vcd_batch batch = {capture, vcd, samples, 0};

    while (batch.sample_count < capacity && !capture->has_ended) {
        if (capture->scan_mode != SCAN_MODE_SCALAR && can_use_fast_path(capture, vcd))
            batch.sample_count += vcd_read_steps(capture, samples + batch.sample_count, capacity - batch.sample_count);
        if (batch.sample_count == capacity || read_item(&batch))
            continue;
        if (capture->error.failed)
            break;
        vcd->steps.count = 0;
        if (capture->window->is_final)
            finish_reading(&batch);
        else if (!batch.sample_count && vcd->block == VCD_NO_BLOCK && reader_should_emit_early(capture))
            emit_sample(&batch);
        else if (!reader_refill_window(capture, batch.sample_count))
            break;
    }
    convert_times(vcd, samples, batch.sample_count);
    convert_ticks_to_ns(vcd, vcd->ticks, &capture->info.end_ns);
    return batch.sample_count;
}

static void close_vcd(struct capture *capture)
{
    struct vcd_parser *vcd = capture->state;

    net_table_free(&vcd->nets);
}

const struct reader_ops vcd_reader = {.state_size = sizeof(struct vcd_parser),
                                      .open = vcd_read_header,
                                      .start = start_reading,
                                      .read = read_body,
                                      .close = close_vcd};
