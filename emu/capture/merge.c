/* Merges run-length encoded channels into samples. */
#include "capture/merge.h"

constexpr int64_t NO_END = INT64_MAX;

void merge_create_lanes(struct capture *capture, struct channel_merger *merge)
{
    merge->lanes[0].net = capture->signals[0].net;
    merge->lane_count = !capture->route_count;
    for (size_t i = 0; i < capture->route_count; i++) {
        struct merge_lane *lane = merge->lanes;

        while (lane < merge->lanes + merge->lane_count && lane->net != capture->routes[i].net)
            lane++;
        merge->lane_count += lane == merge->lanes + merge->lane_count;
        lane->net = capture->routes[i].net;
        lane->mask |= capture->routes[i].mask;
    }
    capture->levels = SAMPLE_NO_EDGES;
    capture->info.undefined_at_start = 0;
}

static inline bool advance_lane(struct capture *capture, struct channel_merger *merge, size_t index)
{
    struct merge_lane *lane = &merge->lanes[index];

    while (lane->run.end <= merge->position) {
        if (merge->read_run(capture, index, &lane->run))
            continue;
        if (!reader_is_active(capture))
            return false;
        merge->end = LCDEMU_MIN(merge->position, merge->end);
        lane->run.end = NO_END;
    }
    capture->levels = (capture->levels & ~lane->mask) | (lane->run.level ? lane->mask : 0);
    return true;
}

/* Updates the levels for `merge->position`, and sets `*next` to the earliest end of a run. */
static bool find_next_run_end(struct capture *capture, struct channel_merger *merge, int64_t *next)
{
    *next = NO_END;
    for (size_t i = 0; i < merge->lane_count; i++) {
        if (!advance_lane(capture, merge, i))
            return false;
        if (merge->lanes[i].run.end < *next)
            *next = merge->lanes[i].run.end;
    }
    return true;
}

size_t merge_read_samples(struct capture *capture, struct channel_merger *merge, struct sample *samples,
                          size_t capacity)
{
    struct capture_info *info = &capture->info;
    size_t count = 0;

    for (int64_t next = 0; count < capacity && find_next_run_end(capture, merge, &next); merge->position = next) {
        if (!reader_compute_sample_time(LCDEMU_MIN(merge->position, merge->end), info->sample_rate_hz, &info->end_ns)) {
            reader_reject_time_range(capture, nullptr);
            break;
        }
        if (merge->position < merge->end)
            count += reader_emit_sample(capture, info->end_ns, &samples[count]);
        if (next == NO_END) {
            capture->has_ended = true;
            if (!capture->has_emitted)
                reader_reject_empty_session(capture);
            break;
        }
    }
    return count;
}
