/* Compares random access to a recording with a display that is driven sequentially. */
#include "model/player.h"
#include "model/transport.h"
#include "model/waveform.h"

#include "host/pins.h"
#include "platform/memory.h"

#include <stdlib.h>
#include <string.h>

#include "test.h"

constexpr uint64_t MS = LCDEMU_NS_PER_MS;
constexpr int TRANSFER_COUNT = 1500;
constexpr int PROBE_COUNT = 40;

static const struct lcdemu_config displays[] = {
    {.module = "NHD-0420DZ-FSW-FBW"},
    {.module = "NHD-0416BZ-FL-YBW", .bus = LCDEMU_BUS_PCF8574},
    {.module = "NHD-0420DZW-AB5", .bus = LCDEMU_BUS_SERIAL},
    {.module = "NHD-0420DZW-AB5", .bus = LCDEMU_BUS_8080},
    {.columns = 40, .rows = 4},
};

static struct seek_fixture {
    struct lcdemu_config config;
    struct lcdemu_host host;
    struct lcdemu_edge *edges;
    size_t edge_count, edge_capacity;
    uint64_t random_state, allowed_rules;
    struct recording recording;
    struct recording_player sequential_player, seeking_player;
    struct glass_frame frames[2];
} fixture;

static int reset_fixture(void **)
{
    recording_free(&fixture.recording);
    free(fixture.edges);
    memset(&fixture, 0, sizeof fixture);
    return 0;
}

#define SEEK_TEST(function) TEST_WITH_FIXTURE(function, nullptr, reset_fixture)

static uint64_t get_random_below(uint64_t limit)
{
    fixture.random_state = fixture.random_state * 6'364'136'223'846'793'005U + 1'442'695'040'888'963'407U;
    return (fixture.random_state >> 16) % limit;
}

static void append_edge(void *, uint64_t time_ns, lcdemu_pins pins)
{
    fixture.edges = grow_array(fixture.edges, &fixture.edge_capacity, fixture.edge_count + 1, sizeof *fixture.edges);
    fixture.edges[fixture.edge_count++] = (struct lcdemu_edge){time_ns, pins};
}

static void start_host(const struct lcdemu_config *config)
{
    fixture.config = *config;
    fixture.edge_count = 0;
    fixture.random_state = 1;
    assert_int_equal(lcdemu_host_init(&fixture.host, config), LCDEMU_OK);
    lcdemu_host_set_edge_callback(&fixture.host, append_edge, nullptr);
}

/* Adds the edges in batches of random size. */
static void build_recording()
{
    struct lcdemu lcd;

    lcdemu_init(&lcd, &fixture.config);
    recording_free(&fixture.recording);
    assert_true(recording_init(&fixture.recording,
                               &(struct source_info){.config = fixture.config, .lines = lcdemu_get_line_mask(&lcd)},
                               &(struct options){.allowed_rules = fixture.allowed_rules}, &(struct error){}));
    for (size_t offset = 0, count = 0; offset < fixture.edge_count; offset += count) {
        count = (size_t)get_random_below(fixture.edge_count - offset) + 1;
        recording_add_edges(&fixture.recording, fixture.edges + offset, count);
    }
    recording_finish(&fixture.recording, nullptr);
}

static void send_random_transfer()
{
    static const uint8_t commands[] = {0x01, 0x02, 0x0F, 0x0C, 0x18, 0x1C, 0x40, 0x80, 0xC0, 0xB0};
    const uint64_t choice = get_random_below(200);

    if (choice < 150)
        lcdemu_host_data(&fixture.host, (uint8_t)get_random_below(256));
    else if (choice < 175)
        lcdemu_host_command(&fixture.host, commands[get_random_below(sizeof commands)]);
    else if (choice < 185)
        lcdemu_host_poll(&fixture.host);
    else if (choice < 198)
        lcdemu_host_delay_ms(&fixture.host, get_random_below(80));
    else if (choice < 199)
        lcdemu_host_backlight(&fixture.host, get_random_below(2));
    else
        lcdemu_host_delay_ms(&fixture.host, get_random_below(2500));
}

static void record_traffic(const struct lcdemu_config *config)
{
    start_host(config);
    lcdemu_host_begin(&fixture.host, config->bus == LCDEMU_BUS_SERIAL ? 8 : 4);
    for (int i = 0; i < TRANSFER_COUNT; i++)
        send_random_transfer();
    build_recording();
    assert_true(fixture.recording.block_count > 3);
}

/* For an odd `index`, returns the time of an edge, plus or minus 1 ns. */
static uint64_t get_next_probe_time(uint64_t time_ns, int index)
{
    time_ns += 1 + get_random_below(2 * fixture.recording.end_ns / PROBE_COUNT);
    for (size_t i = 0; index % 2 && i < fixture.edge_count; i++)
        if (fixture.edges[i].time_ns > time_ns)
            return fixture.edges[i].time_ns - 1 + get_random_below(3);
    return time_ns;
}

static void assert_same_display(const struct lcdemu *a, const struct lcdemu *b)
{
    struct lcdemu_state states[2];

    assert_int_equal(lcdemu_now_ns(a), lcdemu_now_ns(b));
    assert_int_equal(lcdemu_get_host_pins(a), lcdemu_get_host_pins(b));
    for (unsigned i = 0; lcdemu_get_state(a, i, &states[0]); i++) {
        assert_true(lcdemu_get_state(b, i, &states[1]));
        assert_memory_equal(states[0].ddram, states[1].ddram, sizeof states[0].ddram);
        assert_memory_equal(states[0].cgram, states[1].cgram, sizeof states[0].cgram);
        assert_int_equal(states[0].address, states[1].address);
        assert_int_equal(states[0].shift, states[1].shift);
        assert_int_equal(states[0].mid_byte, states[1].mid_byte);
        assert_int_equal(states[0].ready_ns, states[1].ready_ns);
        assert_int_equal(states[0].blink_on, states[1].blink_on);
    }
}

static int get_max_level_difference()
{
    int max = 0;

    assert_int_equal(fixture.frames[0].is_backlight_on, fixture.frames[1].is_backlight_on);
    for (int cell = 0; cell < GLASS_MAX_CELLS; cell++) {
        for (int dot = 0; dot < GLASS_CELL_DOTS; dot++) {
            const int difference = abs(fixture.frames[0].levels[cell][dot] - fixture.frames[1].levels[cell][dot]);

            max = LCDEMU_MAX(max, difference);
        }
    }
    return max;
}

SEEK_TEST(test_seek_matches_playback_exactly)
{
    const struct render_settings settings = {};

    for (size_t i = 0; i < LCDEMU_COUNT(displays); i++) {
        record_traffic(&displays[i]);
        player_init(&fixture.sequential_player, &fixture.recording, &settings, 0);
        player_init(&fixture.seeking_player, &fixture.recording, &settings, 0);
        for (int probe = 0; probe < PROBE_COUNT; probe++) {
            const uint64_t time_ns = get_next_probe_time(fixture.sequential_player.now_ns, probe);

            for (uint64_t now_ns = fixture.sequential_player.now_ns; now_ns < time_ns;
                 now_ns += get_random_below(30 * MS))
                player_seek(&fixture.sequential_player, now_ns);
            player_seek(&fixture.sequential_player, time_ns);
            player_seek(&fixture.seeking_player, get_random_below(fixture.recording.end_ns));
            if (probe % 4 == 0)
                player_advance_at_end(&fixture.seeking_player, 100 * MS);
            player_seek(&fixture.seeking_player, time_ns);

            assert_same_display(&fixture.sequential_player.lcd, &fixture.seeking_player.lcd);
            player_get_frame(&fixture.sequential_player, false, &fixture.frames[0]);
            player_get_frame(&fixture.seeking_player, false, &fixture.frames[1]);
            assert_int_equal(get_max_level_difference(), 0);
        }
    }
}

/* The levels may differ invisibly, by the residual response from before the seek's anchor. */
SEEK_TEST(test_seek_matches_driving_every_edge)
{
    static struct pixel_response response;
    const struct render_settings settings = {};

    for (size_t i = 0; i < LCDEMU_COUNT(displays); i++) {
        struct lcdemu lcd;
        size_t next = 0;

        record_traffic(&displays[i]);
        lcdemu_init(&lcd, &fixture.config);
        pixel_response_init(&response, &lcd, &settings);
        for (int probe = 0; probe < PROBE_COUNT; probe++) {
            const uint64_t time_ns = get_next_probe_time(lcdemu_now_ns(&lcd), probe);

            for (; next < fixture.edge_count && fixture.edges[next].time_ns <= time_ns; next++) {
                pixel_response_advance(&response, &lcd, fixture.edges[next].time_ns);
                lcdemu_drive(&lcd, fixture.edges[next].time_ns, fixture.edges[next].pins);
            }
            pixel_response_advance(&response, &lcd, time_ns);
            lcdemu_advance(&lcd, time_ns);
            player_init(&fixture.seeking_player, &fixture.recording, &settings, time_ns);

            assert_same_display(&lcd, &fixture.seeking_player.lcd);
            pixel_response_get_frame(&response, &lcd, &fixture.frames[0]);
            player_get_frame(&fixture.seeking_player, false, &fixture.frames[1]);
            assert_in_range(get_max_level_difference(), 0, GLASS_MAX_LEVEL / 1000);
        }
    }
}

SEEK_TEST(test_edge_search_finds_adjacent_edges)
{
    record_traffic(&displays[0]);
    for (size_t block = 0; block < fixture.recording.block_count; block++) {
        const uint64_t time_ns = fixture.recording.blocks[block]->last_ns;
        uint64_t before_ns = NO_TIME;
        uint64_t after_ns = NO_TIME;

        for (size_t i = 0; i < fixture.edge_count && after_ns == NO_TIME; i++) {
            before_ns = fixture.edges[i].time_ns < time_ns ? fixture.edges[i].time_ns : before_ns;
            after_ns = fixture.edges[i].time_ns > time_ns ? fixture.edges[i].time_ns : NO_TIME;
        }
        assert_int_equal(recording_find_edge(&fixture.recording, time_ns, true), after_ns);
        assert_int_equal(recording_find_edge(&fixture.recording, time_ns, false), before_ns);
        if (after_ns != NO_TIME)
            assert_int_equal(recording_find_edge(&fixture.recording, after_ns, false), time_ns);
    }
    assert_int_equal(recording_find_edge(&fixture.recording, fixture.edges[0].time_ns, false), NO_TIME);
}

/* Adds an 8-bit transfer whose strobe rises at `time_ns`. */
static void append_transfer(uint64_t time_ns, lcdemu_pins pins, uint64_t width_ns)
{
    append_edge(nullptr, time_ns - 1000, pins);
    append_edge(nullptr, time_ns, pins | LCDEMU_E);
    append_edge(nullptr, time_ns + width_ns, pins);
}

static void start_manual_edges()
{
    fixture.config = (struct lcdemu_config){.start = LCDEMU_START_WARM_8BIT};
    fixture.edge_count = 0;
}

SEEK_TEST(test_log_lists_each_write_and_merges_status_polls)
{
    enum { WRITES = 600, POLLS = 5000 };
    static uint64_t times_ns[WRITES];
    struct history_entry entries[3];

    start_manual_edges();
    for (uint64_t i = 0; i < WRITES; i++) {
        append_transfer((i + 1) * MS, LCDEMU_RS | (uint8_t)i, 1000);
        times_ns[i] = (i + 1) * MS + 1000;
    }
    for (uint64_t i = 0; i < POLLS; i++)
        append_transfer((WRITES + 1 + i) * MS, LCDEMU_RW, 1000);
    build_recording();

    for (unsigned i = 1; i + 1 < WRITES; i++) {
        assert_int_equal(history_count_entries(&fixture.recording, times_ns[i] - 1), i);
        assert_int_equal(history_find_entry_time(&fixture.recording, times_ns[i], true), times_ns[i + 1]);
        assert_int_equal(history_find_entry_time(&fixture.recording, times_ns[i], false), times_ns[i - 1]);
        assert_int_equal(history_get_entries(&fixture.recording, i, entries, 1), 1);
        assert_int_equal(entries[0].instruction.byte, i % 256);
    }
    assert_int_equal(history_get_entries(&fixture.recording, WRITES - 1, entries, 3), 2);
    assert_int_equal(entries[0].repeat_count, 1);
    assert_int_equal(entries[1].repeat_count, POLLS);
    assert_int_equal(history_find_entry_time(&fixture.recording, entries[1].time_ns, true), NO_TIME);
}

/* The ST7066U needs E high for 140 ns, and takes 1.52 ms to clear, or 2.16 ms at 190 kHz. */
SEEK_TEST(test_waveform_has_edges_busy_time_and_violated_limit)
{
    struct waveform waveform = {};

    start_manual_edges();
    append_transfer(10 * MS + 5000, 0x01, 125);
    build_recording();
    waveform_build(&waveform, &fixture.recording, 9 * MS, 4 * MS, 400);
    for (int x = 0; x < 400; x++) {
        assert_int_equal(waveform.columns[x].changed_lines & LCDEMU_E, x == 100 ? LCDEMU_E : 0);
        if (x < 100 || x > 316)
            assert_int_equal(waveform.columns[x].busy_states[0], BUSY_NONE);
        else if (x != 252)
            assert_int_equal(waveform.columns[x].busy_states[0], x < 252 ? BUSY_THIS_CHIP : BUSY_SLOWEST_CHIP);
    }
    assert_int_equal(waveform.entry_count, 1);
    assert_string_equal(waveform.entries[0].text, "Clear Display");
    assert_true(waveform.has_finding);
    assert_int_equal(waveform.finding.measured_ns, 125);
    assert_int_equal(waveform.finding.limit_ns, 140);

    waveform_build(&waveform, &fixture.recording, 10 * MS + 4900, 400, 400);
    for (int x = 0; x < 400; x++)
        assert_int_equal(waveform.columns[x].levels & LCDEMU_E, x >= 100 && x < 225 ? LCDEMU_E : 0);
    waveform_free(&waveform);
}

SEEK_TEST(test_zoomed_out_waveform_includes_every_edge)
{
    struct waveform waveform = {};

    record_traffic(&displays[0]);
    for (int width = 1; width < 2000; width *= 3) {
        waveform_build(&waveform, &fixture.recording, 0, (int64_t)fixture.recording.end_ns + 1, width);
        for (size_t i = 1; i < fixture.edge_count; i++) {
            const int x = waveform_get_column(&waveform, (int64_t)fixture.edges[i].time_ns);
            const lcdemu_pins changed = (fixture.edges[i].pins ^ fixture.edges[i - 1].pins) & LCDEMU_E;

            assert_int_equal(waveform.columns[x].changed_lines & changed, changed);
        }
    }
    waveform_free(&waveform);
}

SEEK_TEST(test_allowed_rule_has_no_marker)
{
    start_manual_edges();
    append_transfer(10 * MS, 0x80, 125);
    build_recording();
    assert_int_equal(findings_find_marker(&fixture.recording.findings, 0, true, LCDEMU_SEVERITY_ERROR), 10 * MS + 125);
    fixture.allowed_rules = LCDEMU_RULE_BIT(LCDEMU_RULE_ENABLE_WIDTH);
    build_recording();

    assert_int_equal(findings_find_marker(&fixture.recording.findings, 0, true, LCDEMU_SEVERITY_WARNING), NO_TIME);
}

SEEK_TEST(test_playback_start_skips_stray_strobe_at_boot)
{
    struct traffic_start start;

    start_manual_edges();
    append_transfer(20 * MS, 0x80, 1000);
    for (uint64_t i = 0; i < 8; i++)
        append_transfer((9000 + i) * MS, LCDEMU_RS | 'x', 1000);
    build_recording();
    find_traffic_start(&fixture.recording, &start);
    assert_in_range(start.start_ns, 8500 * MS, 9000 * MS - 1000);
    assert_int_equal(start.median_gap_ns, MS);
}
