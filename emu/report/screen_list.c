/* Formats the list of screens as text or as JSON array elements. */
#include "report/screen_list.h"

#include "platform/terminal.h"
#include "report/json.h"
#include "util/text.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

static bool set_spool_error(struct error *error)
{
    return error_set(error, "cannot write the screens to a temporary file: %s", strerror(errno));
}

bool screen_list_open(struct screen_list *list, const struct engine *engine, struct error *error)
{
    const bool is_json = engine->options->use_json;

    *list = (struct screen_list){.origin_ns = engine->info->origin_ns, .spool = is_json ? tmpfile() : nullptr};
    return !is_json || list->spool || set_spool_error(error);
}

static void spool_json_entry(const struct screen_list *list, unsigned row_count, int64_t time_ns)
{
    char buffer[sizeof list->rows + LCDEMU_MAX_ROWS * sizeof ", \"\""];
    char *end = buffer;

    for (unsigned row = 0; row < row_count; row++)
        end = write_json_string(stpcpy(end, row ? ", " : ""), list->rows[row]);
    fprintf(list->spool, "%s\n    {\"time_ns\": %" PRId64 ", \"rows\": [%.*s]}", list->has_entries ? "," : "", time_ns,
            (int)(end - buffer), buffer);
}

static void print_text_entry(const struct screen_list *list, unsigned row_count, int64_t time_ns)
{
    char buffer[sizeof list->rows + LCDEMU_MAX_ROWS * sizeof "│"] = "";
    char *end = buffer;

    for (unsigned row = 0; row < row_count; row++)
        end = stpcpy(stpcpy(end, list->rows[row]), "│");
    hide_progress();
    printf("%13s  │%s\n", lcdemu_format_timestamp(time_ns).text, buffer);
}

void screen_list_add(struct screen_list *list, const struct lcdemu *lcd, uint64_t time_ns)
{
    struct lcdemu_screen screen;
    char rows[LCDEMU_MAX_ROWS][LCDEMU_ROW_SIZE] = {};

    lcdemu_get_screen(lcd, &screen);
    for (unsigned row = 0; row < screen.rows; row++)
        lcdemu_row_text(&screen, row, rows[row]);
    if (memcmp(rows, list->rows, sizeof rows) == 0)
        return;
    memcpy(list->rows, rows, sizeof rows);
    if (list->spool)
        spool_json_entry(list, screen.rows, (int64_t)time_ns + list->origin_ns);
    else
        print_text_entry(list, screen.rows, (int64_t)time_ns + list->origin_ns);
    list->has_entries = true;
}

bool screen_list_finish(struct screen_list *list, struct error *error)
{
    return !list->spool || (fseek(list->spool, 0, SEEK_SET) == 0 && !ferror(list->spool)) || set_spool_error(error);
}

void screen_list_close(struct screen_list *list)
{
    if (list->spool)
        fclose(list->spool);
    list->spool = nullptr;
}
