/* Parses the VCD header: signals, scopes, timescale and writer. */
#include "capture/vcd/vcd.h"

#include <stdlib.h>
#include <string.h>

constexpr int BLOCK_BYTES = 4 * MAX_SIGNAL_NAME_BYTES; /* a longer comment is truncated */
constexpr int FS_PER_NS = 1'000'000;
constexpr int FIRST_VALUES_TIMEOUT_MS = 100;

struct vcd_header_parser {
    struct capture *capture;
    struct vcd_parser *vcd;
    uint64_t bytes_read;
    size_t variable_count;
    int64_t stated_rate_hz;
    const char *scopes[MAX_SCOPE_DEPTH + 1]; /* the full path at each depth */
    size_t depth;
    bool has_overflowed, has_ports;
    char text[BLOCK_BYTES]; /* the tokens of the current block, separated by spaces */
};

/*
 * Returns the first header keyword, or nullptr. A simulator that writes to standard output prints its log first, which
 * may contain tokens such as $readmemh or $timescale.
 */
static const char *find_header(struct lcdemu_span text)
{
    static const char *const keywords[] = {"$date", "$version",        "$comment",   "$timescale", "$scope",
                                           "$var",  "$enddefinitions", "$attrbegin", nullptr};

    while (lcdemu_span_get_size(text)) {
        const struct lcdemu_span line = lcdemu_span_trim(lcdemu_span_split(&text, "\r\n"));
        struct lcdemu_span rest = {memchr(line.start, '$', lcdemu_span_get_size(line)), line.end};
        const char *dollar = rest.start;

        if (dollar && lcdemu_span_equals_any(lcdemu_span_split(&rest, " \t"), keywords) &&
            (dollar == line.start || lcdemu_span_find_end(rest, "$end")))
            return dollar;
    }
    return nullptr;
}

bool vcd_is_recognized(struct lcdemu_span start)
{
    return find_header(start) != nullptr;
}

bool vcd_check_token_length(struct capture *capture, struct lcdemu_span token)
{
    return lcdemu_span_get_size(token) <= MAX_LINE_BYTES ||
           reader_fail(capture, token.start, "a token is longer than the limit of %d bytes", MAX_LINE_BYTES);
}

static bool reject_truncated_header(struct capture *capture)
{
    const bool after_line = input_is_at_line_end(capture->input);

    return error_at(&capture->error, input_get_name(capture->input),
                    input_get_line_number(capture->input, capture->window->end) - after_line,
                    "the file ends inside the VCD header, before $enddefinitions; save or copy the "
                    "truncated file again");
}

static bool read_token(struct vcd_header_parser *header, struct lcdemu_span *token)
{
    struct capture *capture = header->capture;
    struct input_window *window = capture->window;

    for (;;) {
        *token = vcd_find_token(window, window->next);
        const bool is_complete = token->end < window->end || window->is_final;
        const char *next = is_complete ? token->end : token->start;

        header->bytes_read += (uint64_t)(next - window->next);
        window->next = next;
        if (header->bytes_read > MAX_VCD_HEADER_BYTES)
            return reader_fail(capture, next,
                               "the header is longer than the limit of %d bytes; record only the "
                               "display's signals",
                               MAX_VCD_HEADER_BYTES);
        if (!vcd_check_token_length(capture, *token))
            return false;
        if (is_complete)
            return lcdemu_span_get_size(*token) || reject_truncated_header(capture);
        if (!input_refill_window(capture->input, &capture->error))
            return false;
    }
}

/* Reads up to $end, which is an ordinary token among the first `min_token_count`. */
static bool read_block(struct vcd_header_parser *header, size_t min_token_count, struct lcdemu_span *text)
{
    size_t size = 0;
    struct lcdemu_span token;

    header->has_overflowed = false;
    for (size_t token_count = 0; read_token(header, &token); token_count++) {
        if (token_count >= min_token_count && lcdemu_span_equals(token, "$end")) {
            *text = (struct lcdemu_span){header->text, header->text + size - (size > 0)};
            return true;
        }
        header->has_overflowed |= size + lcdemu_span_get_size(token) >= sizeof header->text;
        if (header->has_overflowed)
            continue;
        memcpy(header->text + size, token.start, lcdemu_span_get_size(token));
        size += lcdemu_span_get_size(token);
        header->text[size++] = ' ';
    }
    return false;
}

static bool read_timescale(struct vcd_header_parser *header, struct lcdemu_span text)
{
    static const char *const units[] = {"fs", "ps", "ns", "us", "ms", "s"};
    struct lcdemu_span number = {text.start, text.start};
    uint64_t count = 0;
    uint64_t unit_fs = 1;

    while (number.end < text.end && lcdemu_is_digit(*number.end))
        number.end++;
    struct lcdemu_span unit = lcdemu_span_trim((struct lcdemu_span){number.end, text.end});

    if (lcdemu_span_starts_with(unit, ".0"))
        unit = lcdemu_span_trim((struct lcdemu_span){unit.start + 2, unit.end});
    for (size_t i = 0; i < sizeof units / sizeof *units; i++, unit_fs *= 1000) {
        if (!lcdemu_span_equals(unit, units[i]) || !lcdemu_span_parse_uint(number, INT64_MAX / unit_fs, &count) ||
            !count)
            continue;
        int64_t tick = (int64_t)(count * unit_fs);
        int64_t ns = FS_PER_NS;

        for (; ns > 1 && tick % 10 == 0; ns /= 10)
            tick /= 10;
        if (ns > 1 && tick > INT64_MAX / FS_PER_NS)
            break;
        header->vcd->ns_per_tick = tick;
        header->vcd->ticks_per_ns = ns;
        return true;
    }
    return reader_fail(header->capture, header->capture->window->next,
                       "'%s' is not a timescale; expected a value such as 1 ns or 10 us",
                       lcdemu_make_excerpt(text).text);
}

static bool reject_long_name(struct vcd_header_parser *header)
{
    return reader_fail(header->capture, header->capture->window->next, "a name is longer than the limit of %d bytes",
                       MAX_SIGNAL_NAME_BYTES);
}

static bool enter_scope(struct vcd_header_parser *header, struct lcdemu_span text)
{
    struct capture *capture = header->capture;
    const char *outer = header->scopes[header->depth];

    lcdemu_span_split(&text, " ");
    if (header->has_overflowed || lcdemu_span_get_size(text) > MAX_SIGNAL_NAME_BYTES)
        return reject_long_name(header);
    if (header->depth == MAX_SCOPE_DEPTH)
        return reader_fail(capture, capture->window->next, "scopes are nested deeper than the limit of %d",
                           MAX_SCOPE_DEPTH);
    text.start += lcdemu_span_starts_with(text, "\\");
    const char *path = lcdemu_span_get_size(text) ? reader_copy_string(capture, text) : outer;

    if (path && *outer && lcdemu_span_get_size(text)) {
        char *joined = reader_allocate_string(capture, strlen(outer) + strlen(path) + sizeof ".");

        if (joined)
            stpcpy(stpcpy(stpcpy(joined, outer), "."), path);
        path = joined;
    }
    header->scopes[++header->depth] = path;
    return path != nullptr;
}

static bool add_signal(struct vcd_header_parser *header, struct lcdemu_span name, unsigned width, size_t net)
{
    struct lcdemu_span bare = name;
    int left = 0;
    int right = 0;
    /* In an 8-bit "mem[3]" the index selects an array element, so it is part of the name. */
    const bool ranged = lcdemu_span_strip_range(&bare, &left, &right) && (unsigned)abs(left - right) + 1 == width;

    if (ranged)
        name = bare;
    name.start += lcdemu_span_get_size(name) > 1 && *name.start == '\\';
    if (lcdemu_span_get_size(name) > MAX_SIGNAL_NAME_BYTES)
        return reject_long_name(header);
    struct signal *signal = reader_add_signal(header->capture, name, width, net);

    if (!signal)
        return false;
    signal->scope = header->scopes[header->depth];
    if (ranged) {
        signal->has_range = true;
        signal->left_index = left;
        signal->right_index = right;
    }
    return true;
}

static bool declare_variable(struct vcd_header_parser *header, struct lcdemu_span text)
{
    static const char *const without_levels[] = {"real",  "realtime", "shortreal",      "string",
                                                 "event", "port",     "real_parameter", nullptr};
    struct capture *capture = header->capture;
    const char *position = capture->window->next;
    const struct lcdemu_span declaration = text;
    const struct lcdemu_span type = lcdemu_span_split(&text, " ");
    const struct lcdemu_span size = lcdemu_span_split(&text, " ");
    const struct lcdemu_span id = lcdemu_span_split(&text, " ");
    const bool has_levels = !lcdemu_span_equals_any(type, without_levels);
    uint64_t width = 0;

    if (header->has_overflowed)
        return reject_long_name(header);
    header->has_ports |= lcdemu_span_equals(type, "port");
    if ((has_levels && !lcdemu_span_parse_uint(size, UINT64_MAX, &width)) || lcdemu_span_find_end(text, " $var "))
        return reader_fail(capture, position,
                           "'$var %s' is invalid; expected a type, a width, an identifier and a name",
                           lcdemu_make_excerpt(declaration).text);
    if (width > MAX_VECTOR_BITS)
        return reader_fail(capture, position, "'%s' is wider than the limit of %d bits; exclude it from the capture",
                           lcdemu_make_excerpt(text).text, MAX_VECTOR_BITS);
    if (++header->variable_count > MAX_SIGNALS)
        return reader_fail(capture, position,
                           "there are more signals than the limit of %d; record only the display's signals",
                           MAX_SIGNALS);
    const struct vcd_net *net = net_table_insert(&header->vcd->nets, id, capture);

    if (!net || !width || !lcdemu_span_get_size(text))
        return net != nullptr;
    return add_signal(header, text, (unsigned)width, (size_t)(net - header->vcd->nets.entries));
}

static void detect_writer(struct vcd_header_parser *header, struct lcdemu_span text)
{
    static const char *const simulators[] = {"icarus",   "verilat", "ghdl",  "nvc",     "simavr", "wokwi",
                                             "modelsim", "questa",  "vcs",   "xcelium", "xmsim",  "yosys",
                                             "systemc",  "riviera", "myhdl", "amaranth"};
    struct capture_info *info = &header->capture->info;

    for (size_t i = 0; i < sizeof simulators / sizeof *simulators; i++)
        info->is_simulated |= lcdemu_span_find_end(text, simulators[i]) != nullptr;
    header->vcd->is_from_sigrok |= lcdemu_span_find_end(text, "libsigrok") || lcdemu_span_find_end(text, "dsview");
}

static bool read_comment(struct vcd_header_parser *header, struct lcdemu_span text)
{
    struct capture_info *info = &header->capture->info;
    const char *rate = lcdemu_span_find_end(text, " channels at ");

    if (rate && lcdemu_span_starts_with(text, "acquisition with"))
        header->stated_rate_hz = lcdemu_span_parse_hz((struct lcdemu_span){rate, text.end});
    if (lcdemu_span_starts_with(text, "generated by"))
        detect_writer(header, text);
    if (info->settings || !lcdemu_span_starts_with(text, "lcdemu format "))
        return true;
    lcdemu_span_split(&text, " ");
    info->is_simulated = true;
    info->settings = reader_copy_string(header->capture, text);
    return info->settings != nullptr;
}

static bool read_version(struct vcd_header_parser *header, struct lcdemu_span text)
{
    detect_writer(header, text);
    return true;
}

static bool leave_scope(struct vcd_header_parser *header, struct lcdemu_span)
{
    header->depth -= header->depth > 0;
    return true;
}

static bool read_declaration(struct vcd_header_parser *header, struct lcdemu_span keyword)
{
    static const struct {
        const char *keyword;
        size_t min_token_count;
        bool (*read)(struct vcd_header_parser *header, struct lcdemu_span text);
    } kinds[] = {
        {.keyword = "$var", .min_token_count = 3, .read = declare_variable},
        {.keyword = "$scope", .read = enter_scope},
        {.keyword = "$upscope", .read = leave_scope},
        {.keyword = "$comment", .read = read_comment},
        {.keyword = "$timescale", .read = read_timescale},
        {.keyword = "$version", .read = read_version},
    };
    struct lcdemu_span text;

    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (lcdemu_span_equals(keyword, kinds[i].keyword))
            return read_block(header, kinds[i].min_token_count, &text) && kinds[i].read(header, text);
    return lcdemu_span_equals(keyword, "$end") || read_block(header, 0, &text);
}

static bool read_declarations(struct vcd_header_parser *header)
{
    struct input_window *window = header->capture->window;
    struct lcdemu_span token;

    window->next = find_header((struct lcdemu_span){window->next, window->end});
    while (read_token(header, &token)) {
        if (lcdemu_span_equals(token, "$enddefinitions"))
            return read_block(header, 0, &token);
        /* Migen writes no $enddefinitions. */
        if (lcdemu_span_equals(token, "$dumpvars") || (*token.start == '#' && lcdemu_is_digit(token.start[1]))) {
            window->next = token.start;
            return true;
        }
        if (*token.start != '$')
            return reader_fail(header->capture, token.start, "unexpected '%s' in the VCD header; expected a $keyword",
                               lcdemu_make_excerpt(token).text);
        if (!read_declaration(header, token))
            return false;
    }
    return false;
}

/* Simulators start the body with $dumpvars, before or after the first timestamp. */
static bool detect_dumpvars(struct capture *capture)
{
    const struct input_window *window = capture->window;

    for (;;) {
        struct lcdemu_span token = vcd_find_token(window, window->next);

        if (*token.start == '#')
            token = vcd_find_token(window, token.end);
        if (token.end < window->end || window->is_final || window->end - window->next > MAX_LINE_BYTES ||
            input_is_stalled(capture->input, FIRST_VALUES_TIMEOUT_MS)) {
            capture->info.is_simulated |= lcdemu_span_equals(token, "$dumpvars");
            return true;
        }
        if (!input_refill_window(capture->input, &capture->error))
            return false;
    }
}

static void set_time_base(struct capture *capture, struct vcd_parser *vcd)
{
    if (!vcd->ns_per_tick) {
        vcd->ns_per_tick = vcd->ticks_per_ns = 1;
        vcd->tick_rate_hz = capture->info.sample_rate_hz;
        if (!vcd->tick_rate_hz)
            capture->info.assumption =
                "Assuming 1 ns per tick (the file has no $timescale); override with --sample-rate.";
    }
    if (vcd->ns_per_tick > vcd->ticks_per_ns)
        capture->info.resolution_ns = (vcd->ns_per_tick - 1) / vcd->ticks_per_ns + 1;
}

static bool finalize_header(struct vcd_header_parser *header)
{
    struct capture *capture = header->capture;
    struct capture_info *info = &capture->info;

    if (!info->signal_count && header->has_ports)
        return reader_fail(capture, nullptr, "the file is an extended VCD; record with $dumpvars, not $dumpports");
    if (!info->signal_count)
        return reader_fail(capture, nullptr,
                           "the VCD declares no signal with logic levels; record the display's "
                           "pins as wires or vectors");
    if (!detect_dumpvars(capture) || !reader_set_sample_rate(capture, header->stated_rate_hz))
        return false;
    header->vcd->is_from_sigrok |= strcmp(info->signals[0].scope, "libsigrok") == 0;
    info->is_simulated &= !header->vcd->is_from_sigrok;
    set_time_base(capture, header->vcd);
    return true;
}

bool vcd_read_header(struct capture *capture)
{
    struct vcd_header_parser header = {.capture = capture, .vcd = capture->state, .scopes = {""}};

    return read_declarations(&header) && finalize_header(&header);
}
