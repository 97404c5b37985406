/* Formats, reads, compares and writes snapshots. Two screens are equal if their formatted lines are. */
#include "scenario/snapshot.h"

#include "core/commands.h"
#include "core/rom.h"
#include "host/characters.h"
#include "platform/memory.h"
#include "platform/output.h"
#include "util/minmax.h"
#include "util/span.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char signature[] = "lcdemu snapshot ";

constexpr int SNAPSHOT_VERSION = 1;
constexpr size_t FORMAT_BUFFER_SIZE = 16384;
constexpr uint32_t FIRST_GLYPH_CHARACTER = 0x2080;
constexpr unsigned MAX_REPORTED_LINES = 8;
constexpr size_t MAX_QUOTED_LINE_BYTES = 240;

/* The syntax is that of a string in a scenario. */
static void append_row(struct lcdemu_text *text, const struct lcdemu_screen *screen, unsigned row)
{
    lcdemu_append(text, "row %u \"", row);
    for (const struct lcdemu_cell *cell = screen->cells[row]; cell < screen->cells[row] + screen->columns; cell++) {
        if (cell->character == '"' || cell->character == '\\')
            lcdemu_append(text, "\\");
        if (cell->character == LCDEMU_UNNAMED_CHARACTER)
            lcdemu_append(text, "\\x%02X", cell->code);
        else
            lcdemu_append_character(text, cell->character);
    }
    lcdemu_append(text, "\"\n");
}

static void append_cursors(struct lcdemu_text *text, const struct lcdemu_screen *screen,
                           const struct lcdemu_state *states)
{
    const size_t start_length = text->length;

    for (unsigned row = 0; row < screen->rows; row++) {
        for (unsigned column = 0; column < screen->columns; column++) {
            const struct lcdemu_state *state = &states[screen->cells[row][column].controller];

            if (screen->cells[row][column].cursor && state->display_on && (state->cursor_on || state->blink_on))
                lcdemu_append(text, "cursor %u %u%s%s\n", row, column, state->cursor_on ? " underline" : "",
                              state->blink_on ? " blink" : "");
        }
    }
    if (text->length == start_length)
        lcdemu_append(text, "cursor off\n");
}

static bool is_glyph_visible(const struct lcdemu_screen *screen, unsigned controller, unsigned code)
{
    for (unsigned row = 0; row < screen->rows; row++)
        for (unsigned column = 0; column < screen->columns; column++)
            if (screen->cells[row][column].character == FIRST_GLYPH_CHARACTER + code &&
                screen->cells[row][column].controller == controller)
                return true;
    return false;
}

/* Unused CGRAM is omitted, since it is random after power-on. */
static void append_glyphs(struct lcdemu_text *text, const struct lcdemu_screen *screen, unsigned controller,
                          const struct lcdemu_state *state)
{
    const unsigned height = state->tall_font ? LCDEMU_MAX_CELL_HEIGHT : LCDEMU_GLYPH_ROWS;

    for (unsigned code = 0; code < LCDEMU_GLYPH_COUNT; code++) {
        const unsigned address = (state->tall_font ? code & ~1U : code) * LCDEMU_GLYPH_ROWS;

        if (!is_glyph_visible(screen, controller, code))
            continue;
        lcdemu_append(text, "glyph %u%s\n", code, controller ? " e2" : "");
        for (unsigned y = 0; y < height; y++) {
            lcdemu_append(text, "|");
            lcdemu_append_dots(text, state->cgram[address + y]);
            lcdemu_append(text, "|\n");
        }
    }
}

/* A cell without a DDRAM address, as in an OLED's graphics mode, has dots but no character. */
static void append_graphics_row(struct lcdemu_text *text, const struct lcdemu_screen *screen, unsigned row)
{
    const struct lcdemu_cell *cells = screen->cells[row];
    unsigned any_dots = 0;

    for (unsigned column = 0; column < screen->columns; column++)
        for (unsigned y = 0; !cells[column].mapped && y < screen->cell_height; y++)
            any_dots |= cells[column].dots[y];
    if (!any_dots)
        return;
    lcdemu_append(text, "dots %u\n", row);
    for (unsigned y = 0; y < screen->cell_height; y++) {
        lcdemu_append(text, "|");
        for (unsigned column = 0; column < screen->columns; column++)
            lcdemu_append_dots(text, cells[column].mapped ? 0 : cells[column].dots[y]);
        lcdemu_append(text, "|\n");
    }
}

static void format_snapshot(const struct lcdemu *lcd, char buffer[FORMAT_BUFFER_SIZE])
{
    struct lcdemu_text text = lcdemu_make_text(buffer, FORMAT_BUFFER_SIZE);
    struct lcdemu_state states[2] = {};
    struct lcdemu_screen screen;

    lcdemu_get_screen(lcd, &screen);
    for (unsigned i = 0; i < LCDEMU_COUNT(states); i++)
        lcdemu_get_state(lcd, i, &states[i]);
    lcdemu_append(&text, "%s%d\nsize %ux%u\ndisplay %s\n", signature, SNAPSHOT_VERSION, screen.columns, screen.rows,
                  screen.display_on ? "on" : "off");
    for (unsigned row = 0; row < screen.rows; row++)
        append_row(&text, &screen, row);
    append_cursors(&text, &screen, states);
    for (unsigned i = 0; i < LCDEMU_COUNT(states); i++)
        append_glyphs(&text, &screen, i, &states[i]);
    for (unsigned row = 0; row < screen.rows; row++)
        append_graphics_row(&text, &screen, row);
}

/* Returns a copy with trimmed lines that end in LF, without blank lines and comments. */
static char *normalize_lines(const char *text, size_t size)
{
    char *normalized = allocate(size + 2, 1);
    char *end = normalized;

    for (struct lcdemu_span rest = {text, text + size}; rest.start < rest.end;) {
        const struct lcdemu_span line = lcdemu_span_trim(lcdemu_span_split(&rest, "\r\n"));
        const size_t length = lcdemu_span_get_size(line);

        if (!length || *line.start == '#')
            continue;
        memcpy(end, line.start, length);
        end += length;
        *end++ = '\n';
    }
    return normalized;
}

static bool check_version_line(const char *text, const char *path, struct error *error)
{
    if (strncmp(text, signature, strlen(signature)) != 0)
        return error_at(error, path, 0,
                        "the file is not a snapshot, since it does not begin with `%s%d`; use another file name",
                        signature, SNAPSHOT_VERSION);

    const char *start = text + strlen(signature);
    const struct lcdemu_span span = {start, start + strcspn(start, "\n")};
    uint64_t version = 0;
    return (lcdemu_span_parse_uint(span, SNAPSHOT_VERSION, &version) && version) ||
           error_at(error, path, 0, "unsupported snapshot version '%s'; this lcdemu reads version %d",
                    lcdemu_make_excerpt(span).text, SNAPSHOT_VERSION);
}

struct snapshot *snapshot_load(const char *path, scenario_file_reader *read_file, struct error *error)
{
    struct snapshot *snapshot = allocate(1, sizeof *snapshot);
    struct scenario_file_content content = {};

    snapshot->path = check_allocation(strdup(path));
    if (read_file(path, SNAPSHOT_MAX_BYTES, &content, error) && content.text) {
        snapshot->text = normalize_lines(content.text, content.size);
        if (memchr(content.text, '\0', content.size))
            error_at(error, path, 0, "the file is not a snapshot, since it contains a NUL byte; use another file name");
        check_version_line(snapshot->text, path, error);
    }
    free(content.text);
    if (!error->failed)
        return snapshot;
    snapshot_free(snapshot);
    return nullptr;
}

void snapshot_free(struct snapshot *snapshot)
{
    if (!snapshot)
        return;
    free(snapshot->path);
    free(snapshot->text);
    free(snapshot->write_error);
    free(snapshot);
}

static void append_quoted_line(struct lcdemu_text *message, const char *label, struct lcdemu_span line)
{
    const size_t length = LCDEMU_MIN(lcdemu_span_get_size(line), MAX_QUOTED_LINE_BYTES);

    lcdemu_append(message, "\n  %-8s %.*s%s", label, (int)length, line.start, length ? "" : "(no more lines)");
}

static void append_differences(struct lcdemu_text *message, const char *expected_text, const char *actual_text)
{
    struct lcdemu_span expected = lcdemu_make_span(expected_text);
    struct lcdemu_span actual = lcdemu_make_span(actual_text);
    struct lcdemu_span heading = {}; /* of the current block of dots, until it is printed */

    for (unsigned count = 0;
         count < MAX_REPORTED_LINES && (expected.start < expected.end || actual.start < actual.end);) {
        const struct lcdemu_span expected_line = lcdemu_span_split(&expected, "\n");
        const struct lcdemu_span actual_line = lcdemu_span_split(&actual, "\n");
        const size_t length = lcdemu_span_get_size(actual_line);
        const bool is_dot_row = length && *actual_line.start == '|';

        if (length == lcdemu_span_get_size(expected_line) &&
            memcmp(expected_line.start, actual_line.start, length) == 0) {
            heading = is_dot_row ? heading : actual_line;
            continue;
        }
        if (is_dot_row && heading.start)
            append_quoted_line(message, "in", heading);
        heading = (struct lcdemu_span){};
        append_quoted_line(message, "expected", expected_line);
        append_quoted_line(message, "actual", actual_line);
        count++;
    }
}

bool snapshot_matches(const struct snapshot *snapshot, const struct lcdemu *lcd, struct lcdemu_text *message)
{
    char actual[FORMAT_BUFFER_SIZE];

    if (!snapshot->text) {
        if (message)
            lcdemu_append(message, "the snapshot %s does not exist; create it with --update-snapshots", snapshot->path);
        return false;
    }
    format_snapshot(lcd, actual);

    const bool is_equal = strcmp(actual, snapshot->text) == 0;
    if (is_equal || !message)
        return is_equal;
    lcdemu_append(message, "the screen differs from the snapshot %s; %s", snapshot->path,
                  snapshot->is_final ? "an earlier step needs another screen in that file"
                                     : "--update-snapshots accepts the change");
    append_differences(message, snapshot->text, actual);
    return false;
}

/* output_open() reports a directory that could not be created. */
static void create_parent_directories(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU | S_IRWXG | S_IRWXO);
        *slash = '/';
    }
}

/* The file is checked again, since the run may have created it, for example as a screenshot. */
static bool write_snapshot(char *path, const char *text, struct error *error)
{
    struct output output = {};

    snapshot_free(snapshot_load(path, scenario_read_file, error));
    if (error->failed)
        return false;
    create_parent_directories(path);
    if (!output_open(&output, path, error))
        return false;
    fputs(text, output.file);
    return output_commit(&output, error);
}

bool snapshot_update(struct snapshot *snapshot, const struct lcdemu *lcd, struct lcdemu_text *message)
{
    char text[FORMAT_BUFFER_SIZE];
    struct error error = {};

    if (!snapshot->is_final && !snapshot->write_error && !snapshot_matches(snapshot, lcd, nullptr)) {
        format_snapshot(lcd, text);
        if (write_snapshot(snapshot->path, text, &error)) {
            free(snapshot->text);
            snapshot->text = check_allocation(strdup(text));
            snapshot->is_update_unseen = true;
        } else {
            snapshot->write_error = check_allocation(strdup(error.text));
        }
    }
    if (snapshot->write_error) {
        if (message)
            lcdemu_append(message, "cannot update the snapshot: %s", snapshot->write_error);
        return false;
    }
    snapshot->is_final = true;
    return snapshot_matches(snapshot, lcd, message);
}
