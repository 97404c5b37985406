/* Steps between instructions, edges, screens, findings and matches, and zooms the pins pane. */
#include "navigation.h"

#include "model/screens.h"

#include "core/inspect.h"

#include <math.h>

constexpr int MIN_SPAN_NS = 40;
constexpr int SPANS_PER_LIMIT = 3;
constexpr int SPANS_PER_PULSE = 10;

/* At the end, a backward search must include the events at the final timestamp. */
static uint64_t get_step_origin_ns(const struct view *view, bool forward)
{
    return view_get_playhead_ns(view) + (!forward && view->transport.state == PLAY_STATE_AT_END);
}

/* Stops only at the entries that pass the log's filter. */
void step_to_instruction(struct view *view, int forward)
{
    const uint64_t origin_ns = get_step_origin_ns(view, forward);
    const bool is_filtered = view->filter.query[0];

    if (!transport_step_to(&view->transport,
                           is_filtered ? search_find_match(&view->filter, origin_ns, forward)
                                       : history_find_entry_time(view_get_recording(view), origin_ns, forward)))
        view_show_notice(view, COLOUR_TEXT, "There is no %s instruction%s.", forward ? "later" : "earlier",
                         is_filtered ? " that passes the filter" : "");
}

void step_to_screen(struct view *view, int forward)
{
    if (!transport_step_to(&view->transport,
                           find_adjacent_screen(view_get_recording(view), view_get_playhead_ns(view), forward)))
        view_show_notice(view, COLOUR_TEXT, "There is no %s screen.", forward ? "later" : "earlier");
}

void step_to_edge(struct view *view, int forward)
{
    if (!transport_step_to(&view->transport,
                           recording_find_edge(view_get_recording(view), get_step_origin_ns(view, forward), forward)))
        view_show_notice(view, COLOUR_TEXT, "There is no %s edge.", forward ? "later" : "earlier");
}

static void set_span(struct view *view, double span_ns)
{
    const double max_span_ns = fmax(2 * (double)view_get_recording(view)->end_ns, 1e8);

    view->span_ns = (int64_t)fmax(fmin(span_ns, max_span_ns), MIN_SPAN_NS);
}

int64_t get_pins_centre_ns(const struct view *view)
{
    const uint64_t playhead_ns = view_get_playhead_ns(view);

    return (int64_t)playhead_ns + (view->offset_playhead_ns == playhead_ns ? view->pins_offset_ns : 0);
}

void set_pins_centre(struct view *view, int64_t centre_ns)
{
    const int64_t max_ns = (int64_t)view_get_recording(view)->end_ns + view->span_ns / 2;

    view->offset_playhead_ns = view_get_playhead_ns(view);
    view->pins_offset_ns = LCDEMU_CLAMP(centre_ns, -view->span_ns / 2, max_ns) - (int64_t)view->offset_playhead_ns;
}

void zoom_pins(struct view *view, int steps, int64_t fixed_ns)
{
    const double position = (double)(get_pins_centre_ns(view) - fixed_ns) / (double)view->span_ns;

    set_span(view, (double)view->span_ns * pow(2, -steps / 2.0));
    set_pins_centre(view, fixed_ns + llround(position * (double)view->span_ns));
}

void seek_to_finding(struct view *view, uint64_t time_ns)
{
    struct lcdemu_finding finding;
    char message[LCDEMU_MESSAGE_SIZE];

    transport_seek(&view->transport, time_ns);
    view->notice[0] = '\0';
    view->pins_offset_ns = 0;
    if (!history_find_finding(view_get_recording(view), time_ns, &finding, message))
        return;
    if (finding.timed)
        set_span(view, SPANS_PER_LIMIT * ((double)finding.limit_ns - fmin((double)finding.measured_ns, 0)));
    else if (finding.rule == LCDEMU_RULE_STRAY_STROBE) /* else the playhead hides the pulse */
        set_span(view,
                 SPANS_PER_PULSE * (double)(time_ns - recording_find_edge(view_get_recording(view), time_ns, false)));
}

static uint64_t find_finding_or_failure(const struct view *view, uint64_t time_ns, bool forward)
{
    return select_nearer_time(findings_find_marker(view_get_findings(view), time_ns, forward, 0),
                              expectations_find_failure(view_get_test_result(view), time_ns, forward), forward);
}

/* Wraps around at either end. */
void step_to_finding(struct view *view, int forward)
{
    uint64_t marker_ns = find_finding_or_failure(view, get_step_origin_ns(view, forward), forward);

    if (marker_ns == NO_TIME)
        marker_ns = find_finding_or_failure(view, NO_TIME, forward);
    if (marker_ns == NO_TIME)
        view_show_notice(view, COLOUR_TEXT, "There are no findings.");
    else
        seek_to_finding(view, marker_ns);
}

static size_t append_distinct_time(uint64_t *times_ns, size_t count, uint64_t time_ns)
{
    for (size_t i = 0; i < count; i++)
        if (times_ns[i] == time_ns)
            return count;
    times_ns[count] = time_ns;
    return count + 1;
}

/* Cycles through the root causes in report order, and then the failed expectations. */
void step_to_cause(struct view *view, int forward)
{
    const struct lcdemu_findings *list = &view_get_findings(view)->result.findings;
    const struct test_result *result = view_get_test_result(view);
    uint64_t times_ns[LCDEMU_MAX_GROUPS + MAX_STORED_FAILURES];
    size_t count = 0;

    for (unsigned i = 0; i < list->count; i++)
        if (!list->groups[i].follows)
            count = append_distinct_time(times_ns, count, list->groups[i].first_ns);
    for (size_t i = 0; i < result->failure_count; i++)
        count = append_distinct_time(times_ns, count, (uint64_t)result->failures[i].time_ns);
    if (!count) {
        view_show_notice(view, COLOUR_TEXT, "There are no findings.");
        return;
    }

    size_t next = forward ? 0 : count - 1;
    for (size_t i = 0; i < count; i++)
        if (view->transport.state == PLAY_STATE_PAUSED && times_ns[i] == view_get_playhead_ns(view))
            next = (forward ? i + 1 : i + count - 1) % count;
    seek_to_finding(view, times_ns[next]);
}

/* Wraps around at either end. */
void step_to_match(struct view *view, int forward)
{
    struct log_search *search = &view->search;

    if (!search->query[0]) {
        view_show_notice(view, COLOUR_TEXT, "There is no search; / starts one.");
        return;
    }

    uint64_t match_ns = search_find_match(search, get_step_origin_ns(view, forward), forward);
    if (match_ns == NO_TIME)
        match_ns = search_find_match(search, NO_TIME, forward);
    if (match_ns == NO_TIME) {
        view_show_notice(view, COLOUR_WARNING, "There is no match for %s.", search->query);
    } else if (search->rule >= 0) {
        seek_to_finding(view, match_ns);
    } else {
        transport_seek(&view->transport, match_ns);
        view_show_notice(view, COLOUR_ACCENT,
                         "Match %zu of %s%zu for %s. Return goes to the next, and Shift+Return to the previous.",
                         search_count_matches(search, match_ns), search_is_complete(search) ? "" : "at least ",
                         search->match_count, search->query);
    }
}

void seek_to_write(struct view *view, struct memory_range range)
{
    const struct lcdemu *lcd = &view->transport.player.lcd;
    const uint64_t write_ns = history_find_write(view_get_recording(view), range, view_get_playhead_ns(view));

    view->notice[0] = '\0';
    if (write_ns != NO_TIME && (int64_t)write_ns >= lcdemu_get_power_on_ns(lcd))
        transport_seek(&view->transport, write_ns);
    else
        view_show_notice(view, COLOUR_TEXT,
                         "That cell has not been written since power-on or the start of the capture.");
}
