/* Selects and draws the lanes of the pins pane. */
#include "panes/lanes.h"

#include "core/expanders/boards.h"
#include "diagnosis/names.h"

#include <stdio.h>

constexpr float BAND_OPACITY = 0.45F;
constexpr float FILL_OPACITY = 0.035F;

static struct lane make_line_lane(const struct lcdemu_config *config, lcdemu_pins line)
{
    static const struct {
        lcdemu_pins line;
        const char *name;
    } shift_register[] = {{LCDEMU_SDI, "SER"}, {LCDEMU_SCL, "SRCLK"}, {LCDEMU_CS, "RCLK"}};
    struct lane lane = {lcdemu_get_pin_name((unsigned)__builtin_ctzll(line)), line, LANE_LINE, 0, nullptr};

    for (size_t i = 0; config->bus == LCDEMU_BUS_74HC595 && i < LCDEMU_COUNT(shift_register); i++)
        if (shift_register[i].line == line)
            lane.name = shift_register[i].name;
    return lane;
}

int select_lanes(const struct recording *recording, bool single_data_lines, struct lane lanes[MAX_LANES])
{
    static const lcdemu_pins control_lines[] = {LCDEMU_CS, LCDEMU_SCL, LCDEMU_SDA, LCDEMU_SDI, LCDEMU_SDO, LCDEMU_E,
                                                LCDEMU_E2, LCDEMU_WR,  LCDEMU_RD,  LCDEMU_RS,  LCDEMU_RW};
    const bool has_two_controllers = lcdemu_get_controller_count(&recording->playback.lcd) > 1;
    const struct lcdemu_config *config = lcdemu_get_config(&recording->playback.lcd);
    lcdemu_pins lines = recording->source_info.lines;
    int count = 0;

    if (lcdemu_is_backpack_bus(config->bus))
        lines = (lines & ~LCDEMU_DATA) | lcdemu_decode_port(&config->board, UINT16_MAX);
    if (config->low_pins != LCDEMU_LOW_PINS_WIRED)
        lines &= ~LCDEMU_DATA_LOW;

    const lcdemu_pins data = lines & LCDEMU_DATA_LOW ? LCDEMU_DATA : LCDEMU_DATA_HIGH;
    lanes[count++] = (struct lane){"", 0, LANE_DECODED, 0, nullptr};
    lanes[count++] = (struct lane){has_two_controllers ? "busy 1" : "busy", 0, LANE_BUSY, 0, nullptr};
    if (has_two_controllers)
        lanes[count++] = (struct lane){"busy 2", 0, LANE_BUSY, 1, nullptr};
    if (recording->changed_lines & LCDEMU_POWER_OFF)
        lanes[count++] = (struct lane){"VDD", LCDEMU_POWER_OFF, LANE_SUPPLY, 0, nullptr};
    if (recording->changed_lines & LCDEMU_BACKLIGHT_OFF)
        lanes[count++] = (struct lane){"LED", LCDEMU_BACKLIGHT_OFF, LANE_SUPPLY, 0, nullptr};
    if (recording->decoder.protocol != PROTOCOL_NONE)
        lanes[count++] =
            (struct lane){recording->decoder.protocol == PROTOCOL_I2C ? "I2C" : "SPI", 0, LANE_PROTOCOL, 0, nullptr};
    for (size_t i = 0; i < LCDEMU_COUNT(control_lines); i++)
        if (lines & control_lines[i])
            lanes[count++] = make_line_lane(config, control_lines[i]);
    if (!(lines & LCDEMU_DATA))
        return count;
    lanes[count++] = (struct lane){data == LCDEMU_DATA ? "DB7-0" : "DB7-4", data, LANE_BUS, 0, nullptr};
    if (recording->has_reads)
        lanes[count++] = (struct lane){"reply", data << READ_DATA_SHIFT, LANE_READ_DATA, 0, nullptr};
    for (lcdemu_pins line = LCDEMU_D7; single_data_lines && line; line >>= 1)
        if (lines & line)
            lanes[count++] = make_line_lane(config, line);
    return count;
}

uint32_t get_instruction_colour(const struct lcdemu_instruction *instruction)
{
    if (instruction->lost)
        return COLOUR_ERROR;
    if (instruction->access == LCDEMU_WRITE_COMMAND)
        return COLOUR_ACCENT;
    return instruction->access == LCDEMU_WRITE_DATA ? COLOUR_TEXT : COLOUR_READ;
}

static struct rect get_columns_rect(struct rect rect, int from, int to)
{
    return (struct rect){rect.x + from, rect.y, to - from, rect.height};
}

/* Returns the end of the run of columns from `from` in which `lines` always or never change. */
static int find_run_end(const struct waveform *waveform, lcdemu_pins lines, int from)
{
    const bool changing = waveform->columns[from].changed_lines & lines;
    int to = from + 1;

    while (to < waveform->end_column && ((waveform->columns[to].changed_lines & lines) != 0) == changing)
        to++;
    return to;
}

/* Edges that are too dense to resolve are drawn as a translucent band. */
static void draw_edges(const struct style *style, struct canvas canvas, struct rect run, uint32_t colour)
{
    run.width = LCDEMU_MAX(run.width, style->stroke_width);
    canvas_blend_rect(canvas, run, colour, run.width > 2 * style->stroke_width ? BAND_OPACITY : 1);
}

static void draw_level(const struct style *style, struct canvas canvas, struct rect run, bool high, uint32_t colour)
{
    if (high)
        canvas_blend_rect(canvas, run, colour, FILL_OPACITY);
    canvas_fill_rect(
        canvas, high ? rect_cut_top(&run, style->stroke_width) : rect_cut_bottom(&run, style->stroke_width), colour);
}

/* The playhead is at the centre of a lane, so the label goes in the longer part beside it. */
static void draw_run_label(struct canvas canvas, const struct typeface *font, struct rect run, uint32_t colour,
                           const char *text)
{
    struct rect right = run;
    const struct rect left = rect_cut_left(&right, canvas.clip.x + canvas.clip.width / 2 - run.x);

    if (!draw_text_centred(canvas, font, left.width > right.width ? left : right, colour, text))
        draw_text_centred(canvas, font, run, colour, text);
}

static void draw_value(const struct lane *lane, const struct style *style, struct canvas canvas, struct rect run,
                       lcdemu_pins levels, uint32_t colour)
{
    const int shift = __builtin_ctzll(lane->lines);
    const bool fits_text_font = run.height > typeface_get_height(style->text_font) + 2 &&
                                run.width > 3 * typeface_get_advance(style->text_font);
    char digits[8];

    if (lane->kind == LANE_READ_DATA && !(levels & READ_DATA_DRIVEN)) {
        canvas_fill_rect(canvas, (struct rect){run.x, run.y + run.height / 2, run.width, style->stroke_width},
                         COLOUR_SEPARATOR);
        return;
    }
    snprintf(digits, sizeof digits, lane->lines >> shift > 0xF ? "%02X" : "%X",
             (unsigned)(uint8_t)((levels & lane->lines) >> shift));
    draw_level(style, canvas, run, true, colour);
    draw_level(style, canvas, run, false, colour);
    draw_run_label(canvas, fits_text_font ? style->text_font : style->small_font, run, COLOUR_TEXT, digits);
}

static void draw_lines(const struct lane *lane, const struct waveform *waveform, const struct style *style,
                       struct canvas canvas, struct rect rect)
{
    const bool is_read_data = lane->kind == LANE_READ_DATA;
    const lcdemu_pins line_mask = lane->lines | (is_read_data ? READ_DATA_DRIVEN : 0);
    const uint32_t colour = is_read_data ? COLOUR_READ : COLOUR_SIGNAL;

    for (int from = waveform->first_column, to = 0; from < waveform->end_column; from = to) {
        const struct waveform_column *column = &waveform->columns[from];

        to = find_run_end(waveform, line_mask, from);
        const struct rect run = get_columns_rect(rect, from, to);
        if (column->changed_lines & line_mask)
            draw_edges(style, canvas, run, colour);
        else if (is_read_data || lane->kind == LANE_BUS)
            draw_value(lane, style, canvas, run, column->levels, colour);
        else
            draw_level(style, canvas, run, ((column->levels & lane->lines) != 0) != (lane->kind == LANE_SUPPLY),
                       colour);
    }
}

static void draw_busy_lane(const struct lane *lane, const struct waveform *waveform, const struct style *style,
                           struct canvas canvas, struct rect rect)
{
    for (int from = 0, to = 0; from < waveform->width; from = to) {
        const enum busy_state busy_state = waveform->columns[from].busy_states[lane->controller];

        while (to < waveform->width && waveform->columns[to].busy_states[lane->controller] == busy_state)
            to++;
        if (busy_state == BUSY_NONE)
            continue;

        const struct rect run = get_columns_rect(rect, from, to);
        canvas_fill_rect(canvas, run, busy_state == BUSY_THIS_CHIP ? COLOUR_BUSY : COLOUR_SELECTED);
        draw_run_label(canvas, style->small_font, run, busy_state == BUSY_THIS_CHIP ? COLOUR_TEXT : COLOUR_DIM,
                       busy_state == BUSY_THIS_CHIP ? " busy " : " slowest chip ");
    }
}

/* Returns the column where the entry's first strobe ends; past the last entry, the right edge. */
static int get_entry_column(const struct waveform *waveform, size_t index)
{
    if (index >= waveform->entry_count)
        return waveform->width;
    const int column = waveform_get_column(waveform, (int64_t)waveform->entries[index].instruction.start_ns);
    return LCDEMU_MAX(column, 0);
}

/* Uses the long label where it fits. */
static void draw_instruction_lane(const struct waveform *waveform, const struct style *style, struct canvas canvas,
                                  struct rect rect)
{
    for (size_t i = 0; i < waveform->entry_count; i++) {
        const struct history_entry *entry = &waveform->entries[i];
        const struct lcdemu_instruction *instruction = &entry->instruction;
        const uint32_t colour = get_instruction_colour(instruction);
        const int from = get_entry_column(waveform, i);
        const int max_width = get_entry_column(waveform, i + 1) - from - 2 * style->stroke_width;
        const char *text =
            typeface_measure_text(style->text_font, entry->text) < max_width ? entry->text : entry->short_text;
        const int text_width = typeface_measure_text(style->text_font, text) + scale_points(style, 8);
        const int strobe_width = waveform_get_column(waveform, (int64_t)instruction->time_ns) - from;
        const int preferred_width = LCDEMU_MAX(text_width, strobe_width);
        struct rect label =
            get_columns_rect(rect, from, from + LCDEMU_CLAMP(preferred_width, style->stroke_width, max_width));

        canvas_fill_rect(canvas, label, COLOUR_RAISED);
        canvas_fill_rect(canvas, rect_cut_left(&label, style->stroke_width), colour);
        if (!draw_text_centred(canvas, style->text_font, label, colour, text))
            draw_text_centred(canvas, style->small_font, label, colour, text);
    }
}

static uint32_t get_word_colour(const struct bus_word *word)
{
    /* A host ends a read with a NACK. */
    if (word->is_nack && (word->kind == WORD_ADDRESS || !word->is_read))
        return COLOUR_ERROR;
    if (word->kind != WORD_DATA)
        return COLOUR_ACCENT;
    return word->is_read ? COLOUR_READ : COLOUR_TEXT;
}

static void draw_protocol_lane(const struct waveform *waveform, const struct style *style, struct canvas canvas,
                               struct rect rect)
{
    for (size_t i = 0; i < waveform->word_count; i++) {
        const struct bus_word *word = &waveform->words[i];
        const uint32_t colour = get_word_colour(word);
        const int from = LCDEMU_MAX(waveform_get_column(waveform, (int64_t)word->start_ns), 0);
        const int next =
            i + 1 < waveform->word_count ? waveform_get_column(waveform, (int64_t)word[1].start_ns) : waveform->width;
        const int to = LCDEMU_MAX(waveform_get_column(waveform, (int64_t)word->end_ns),
                                  from + 3 * typeface_get_advance(style->text_font));
        struct rect label = get_columns_rect(rect, from, LCDEMU_CLAMP(to, from + style->stroke_width, next));

        canvas_fill_rect(canvas, label, COLOUR_RAISED);
        canvas_fill_rect(canvas, rect_cut_left(&label, style->stroke_width), colour);
        if (!draw_text_centred(canvas, style->text_font, label, colour, format_bus_word(word, false).text) &&
            !draw_text_centred(canvas, style->small_font, label, colour, format_bus_word(word, false).text))
            draw_text_centred(canvas, style->small_font, label, colour, format_bus_word(word, true).text);
    }
}

static void draw_channel_lane(const struct unmapped_channel *channel, const struct waveform *waveform,
                              const struct style *style, struct canvas canvas, struct rect rect)
{
    const int stored_end =
        channel->end_ns == NO_TIME ? waveform->width : waveform_get_column(waveform, (int64_t)channel->end_ns);
    const int end = LCDEMU_MIN(waveform->end_column, stored_end);
    size_t count = channel_count_transitions(channel, waveform_get_time(waveform, waveform->first_column));

    for (int from = waveform->first_column, to = from; from < end; from = to) {
        const bool is_high = channel->initial_level != count % 2;
        const bool is_changing = channel_count_transitions(channel, waveform_get_time(waveform, from + 1)) != count;

        for (; to < end; to++) {
            const size_t next_count = channel_count_transitions(channel, waveform_get_time(waveform, to + 1));

            if ((next_count != count) != is_changing)
                break;
            count = next_count;
        }
        if (is_changing)
            draw_edges(style, canvas, get_columns_rect(rect, from, to), COLOUR_DIM);
        else
            draw_level(style, canvas, get_columns_rect(rect, from, to), is_high, COLOUR_DIM);
    }
    draw_text_centred(canvas, style->small_font, get_columns_rect(rect, LCDEMU_MAX(stored_end, 0), waveform->width),
                      COLOUR_FAINT, "too many transitions to store");
}

void draw_lane(const struct lane *lane, const struct waveform *waveform, const struct style *style,
               struct canvas canvas, struct rect rect)
{
    const struct rect inner = rect_inset(rect, 0, LCDEMU_MAX(rect.height / 7, style->stroke_width));

    if (lane->kind == LANE_DECODED)
        draw_instruction_lane(waveform, style, canvas, rect_inset(rect, 0, style->stroke_width));
    else if (lane->kind == LANE_PROTOCOL)
        draw_protocol_lane(waveform, style, canvas, rect_inset(rect, 0, style->stroke_width));
    else if (lane->kind == LANE_CHANNEL)
        draw_channel_lane(lane->channel, waveform, style, canvas, inner);
    else if (lane->kind == LANE_BUSY)
        draw_busy_lane(lane, waveform, style, canvas, inner);
    else
        draw_lines(lane, waveform, style, canvas, inner);
}
