/* Stores the transition times of each unmapped channel. */
#include "model/channels.h"

#include "platform/memory.h"
#include "platform/terminal.h"
#include "util/sorted.h"
#include "wiring/routing.h"

#include <stdlib.h>

constexpr size_t MAX_TRANSITIONS = 1'000'000; /* of one channel; a simulator's clock may have far more */
constexpr size_t BATCH_SAMPLES = 1024;

struct channel_reader {
    struct unmapped_channel channels[64]; /* by bit of a sample */
    uint64_t bits;
    struct capture *capture;
    struct source_progress_callback callback;
    bool is_cancelled;
};

static void name_channel(struct unmapped_channel *channel, const struct capture_info *info, struct signal_bit source)
{
    const struct signal *signal = &info->signals[source.signal];
    const int direction = signal->left_index < signal->right_index ? -1 : 1;
    struct lcdemu_text text = lcdemu_make_text(channel->name, sizeof channel->name);
    char *name = escape_text(signal->name, false);

    lcdemu_append(&text, "%s", name);
    if (signal->width > 1 || signal->has_range)
        lcdemu_append(&text, "[%lld]", signal->right_index + (long long)direction * source.bit);
    free(name);
}

/* The other signals of a native VCD are the supply, the backlight and flags, which the recording has. */
static void select_channels(struct channel_reader *reader, const struct source_info *source)
{
    const struct capture_info *info = capture_get_info(reader->capture);
    struct pin_map map = {};
    struct routing routing;

    if (info->settings || !pin_map_parse(&map, source->map, info, source->name, &(struct error){}))
        return;
    route_all_channels(&routing, reader->capture, &map);

    const struct wiring wiring = convert_map_to_wiring(&routing, &map);
    reader->bits = routing.bits & ~get_used_bits(&wiring);
    for (uint64_t bits = reader->bits; bits; bits &= bits - 1) {
        reader->channels[get_lowest_bit(bits)].end_ns = NO_TIME;
        name_channel(&reader->channels[get_lowest_bit(bits)], info, routing.channels[get_lowest_bit(bits)]);
    }
}

static void add_transition(struct unmapped_channel *channel, uint64_t time_ns)
{
    struct timestamp_array *times = &channel->transitions;

    if (times->count == MAX_TRANSITIONS) {
        channel->end_ns = LCDEMU_MIN(channel->end_ns, time_ns);
        return;
    }
    times->times_ns = grow_array(times->times_ns, &times->capacity, times->count + 1, sizeof time_ns);
    times->times_ns[times->count++] = time_ns;
}

static bool on_progress(void *context)
{
    struct channel_reader *reader = context;

    reader->is_cancelled |= !reader->callback.on_progress(reader->callback.context,
                                                          reader->capture ? capture_get_progress(reader->capture) : -1);
    return !reader->is_cancelled;
}

static void read_transitions(struct channel_reader *reader, int64_t origin_ns)
{
    struct error error = {};
    struct sample samples[BATCH_SAMPLES];
    size_t count = capture_read(reader->capture, samples, BATCH_SAMPLES, &error);
    uint64_t levels = count ? samples[0].levels : 0;

    for (unsigned bit = 0; bit < LCDEMU_COUNT(reader->channels); bit++)
        reader->channels[bit].initial_level = levels >> bit & 1;
    for (; count && on_progress(reader); count = capture_read(reader->capture, samples, BATCH_SAMPLES, &error)) {
        for (size_t i = 0; i < count; levels = samples[i++].levels)
            for (uint64_t changed = (samples[i].levels ^ levels) & reader->bits; changed; changed &= changed - 1)
                add_transition(&reader->channels[get_lowest_bit(changed)],
                               (uint64_t)samples[i].time_ns - (uint64_t)origin_ns);
    }
}

/* Moves the channels that have transitions, or else those that have none, to `set`. */
static void move_channels(struct channel_set *set, const struct channel_reader *reader, bool has_transitions)
{
    for (uint64_t bits = reader->bits; bits; bits &= bits - 1) {
        const struct unmapped_channel *channel = &reader->channels[get_lowest_bit(bits)];

        if ((channel->transitions.count > 0) != has_transitions)
            continue;
        if (set->count < MAX_UNMAPPED_CHANNELS)
            set->channels[set->count++] = *channel;
        else
            free(channel->transitions.times_ns);
    }
}

void channels_load(struct channel_set *set, const char *path, const struct source_info *info,
                   const struct options *options, struct source_progress_callback callback)
{
    struct error error = {};
    struct channel_reader reader = {.callback = callback};
    struct input *input = input_open(path, &error);
    struct lcdemu_text list = lcdemu_make_text(set->signal_list, sizeof set->signal_list);

    reader.capture = input ? capture_open(input, options->sample_rate_hz, on_progress, &reader, &error) : nullptr;
    if (reader.capture) {
        append_signal_list(&list, capture_get_info(reader.capture));
        select_channels(&reader, info);
        if (reader.bits)
            read_transitions(&reader, info->origin_ns);
        move_channels(set, &reader, true);
        move_channels(set, &reader, false);
        capture_close(reader.capture);
    }
    if (input)
        input_close(input);
}

void channels_free(struct channel_set *set)
{
    for (size_t i = 0; i < set->count; i++)
        free(set->channels[i].transitions.times_ns);
}

size_t channel_count_transitions(const struct unmapped_channel *channel, int64_t time_ns)
{
    return lcdemu_find_lower_bound(channel->transitions.times_ns, channel->transitions.count,
                                   (uint64_t)LCDEMU_MAX(time_ns, 0));
}
