/* The initial text, the hint and the effect of each kind of prompt. */
#include "prompt.h"

#include "navigation.h"

#include "util/quantity.h"

#include <string.h>

static enum lcdemu_setting get_setting(const struct view *view)
{
    return view->prompt.kind == PROMPT_SIZE ? LCDEMU_SETTING_SIZE : LCDEMU_SETTING_CONTROLLER;
}

static bool validate_query(const char *text, struct error *error)
{
    return strlen(text) < QUERY_SIZE ||
           error_set(error, "The query has %zu bytes; the maximum is %zu.", strlen(text), QUERY_SIZE - 1);
}

static void submit_search(struct view *view, const char *text, struct error *error)
{
    if (!validate_query(text, error))
        return;
    search_start(&view->search, view_get_recording(view), text);
    if (*text)
        step_to_match(view, true);
}

static void submit_filter(struct view *view, const char *text, struct error *error)
{
    if (!validate_query(text, error))
        return;
    search_start(&view->filter, view_get_recording(view), text);
    search_scan_edges(&view->filter);
    view->hidden_panes &= ~(1U << PANE_LOG);
    view->is_layout_valid = false;
}

static void submit_time(struct view *view, const char *text, struct error *error)
{
    const int64_t first_ns = view_get_file_time(view, 0);
    const int64_t last_ns = view_get_file_time(view, view_get_recording(view)->end_ns);
    int64_t time_ns = 0;

    if (!lcdemu_parse_time(text, &time_ns))
        error_set(error, "Invalid value '%.40s'; expected a time with a unit, such as 40us, 1.5ms or 2s.", text);
    else if (time_ns < first_ns || time_ns > last_ns)
        error_set(error, "The run is from %s to %s.", format_time_ns(first_ns).text, format_time_ns(last_ns).text);
    else
        view_seek(view, time_ns - first_ns);
}

static void submit_setting(struct view *view, const char *text, struct error *error)
{
    struct options options = *document_get_options(&view->document);
    struct lcdemu_settings overrides = {};
    char help[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text reason = lcdemu_make_text(help, sizeof help);

    if (!lcdemu_parse_setting(&overrides, get_setting(view), text)) {
        lcdemu_append_setting_error(&reason, get_setting(view), text);
        error_set(error, "Invalid value '%.40s'; %s", text, help);
        return;
    }
    lcdemu_override_settings(&options.display, &overrides);
    document_reload(&view->document, &options);
    view_show_notice(view, COLOUR_TEXT, "Replayed with --%s %s.", lcdemu_setting_names[get_setting(view)], text);
}

static void submit_map(struct view *view, const char *text, struct error *)
{
    struct options options = *document_get_options(&view->document);

    snprintf(options.map, sizeof options.map, "%s", text);
    document_reload(&view->document, &options);
    view_show_notice(view, COLOUR_TEXT, "Replayed with %s%s.", *text ? "--map " : "the detected pin map", text);
}

static const struct prompt_descriptor {
    const char *label, *hint;
    /* Sets `error` if `text` is invalid; the prompt then stays open. */
    void (*submit)(struct view *view, const char *text, struct error *error);
} descriptors[] = {
    [PROMPT_SEARCH] = {"Search",
                       "Text on the display, an instruction (clear, 0x0C, lost) or a rule (write-while-busy). "
                       "\"Quotes\" match only text.",
                       submit_search},
    [PROMPT_FILTER] = {"Filter the log",
                       "An instruction (command, data, clear, lost), text or a rule. A leading ! excludes it: "
                       "!status. An empty filter shows all entries.",
                       submit_filter},
    [PROMPT_TIME] = {"Go to time", "A time with a unit, such as 40us, 1.5ms or 2s.", submit_time},
    [PROMPT_SIZE] = {"Size", "Expected ", submit_setting},
    [PROMPT_CONTROLLER] = {"Controller", "Tab cycles through ", submit_setting},
    [PROMPT_MAP] = {"Pin map", "ROLE=NAME pairs, as for --map; empty to detect them. ", submit_map},
};

static void append_initial_text(const struct view *view, enum prompt_kind kind, struct lcdemu_text *text)
{
    const struct lcdemu_config *config = lcdemu_get_config(&view_get_recording(view)->playback.lcd);

    if (kind == PROMPT_SEARCH || kind == PROMPT_FILTER)
        lcdemu_append(text, "%s", kind == PROMPT_SEARCH ? view->search.query : view->filter.query);
    else if (kind == PROMPT_TIME)
        lcdemu_append(text, "%s", format_time_ns(view_get_file_time(view, view_get_playhead_ns(view))).text);
    else if (kind == PROMPT_SIZE)
        lcdemu_append(text, "%ux%u%s", config->columns, config->rows,
                      config->linear && config->columns == 16 ? "-linear" : "");
    else if (kind == PROMPT_CONTROLLER)
        lcdemu_append(text, "%s", lcdemu_get_chip_descriptor(config->chip)->name);
    else
        lcdemu_append(text, "%s", view->document.current->map);
}

void prompt_open(struct view *view, int kind)
{
    char initial[LIST_OPTION_SIZE];
    struct lcdemu_text text = lcdemu_make_text(initial, sizeof initial);

    if (kind >= PROMPT_SIZE && view->document.current->is_live) {
        view_show_notice(view, COLOUR_TEXT, "A pipe or a firmware run cannot be replayed with other settings.");
    } else if (kind == PROMPT_MAP && !view->document.current->map[0]) {
        view_show_notice(view, COLOUR_TEXT, "Only a capture has a pin map.");
    } else {
        view->prompt = (struct prompt){.kind = (enum prompt_kind)kind};
        view->is_help_visible = false;
        append_initial_text(view, view->prompt.kind, &text);
        text_field_set(&view->prompt.field, initial);
    }
}

static void select_next_controller(struct text_field *field)
{
    const char *choice = nullptr;
    unsigned index = 0;

    while ((choice = lcdemu_get_setting_choice(LCDEMU_SETTING_CONTROLLER, index++)) &&
           !lcdemu_equals_ignore_case(choice, field->text))
        continue;
    choice = choice ? lcdemu_get_setting_choice(LCDEMU_SETTING_CONTROLLER, index) : nullptr;
    text_field_set(field, choice ? choice : lcdemu_get_setting_choice(LCDEMU_SETTING_CONTROLLER, 0));
}

bool prompt_handle_key(struct view *view, const char *key)
{
    struct prompt *prompt = &view->prompt;

    if (strcmp(key, "Return") == 0 || strcmp(key, "Keypad Enter") == 0) {
        prompt->error = (struct error){};
        descriptors[prompt->kind].submit(view, prompt->field.text, &prompt->error);
        if (!prompt->error.failed)
            prompt->kind = PROMPT_NONE;
    } else if (strcmp(key, "Escape") == 0) {
        prompt->kind = PROMPT_NONE;
    } else if (strcmp(key, "Tab") == 0 && prompt->kind == PROMPT_CONTROLLER) {
        select_next_controller(&prompt->field);
    } else {
        return text_field_handle_key(&prompt->field, key);
    }
    return true;
}

const char *prompt_get_label(const struct view *view)
{
    return descriptors[view->prompt.kind].label;
}

void prompt_append_hint(const struct view *view, struct lcdemu_text *text)
{
    const enum prompt_kind kind = view->prompt.kind;

    if (view->prompt.error.failed) {
        lcdemu_append(text, "%s", view->prompt.error.text);
        return;
    }
    lcdemu_append(text, "%s", descriptors[kind].hint);
    if (kind == PROMPT_SIZE || kind == PROMPT_CONTROLLER)
        lcdemu_append_setting_values(text, get_setting(view), nullptr);
    else if (kind == PROMPT_MAP)
        lcdemu_append(text, "%s", view->document.current->channels.signal_list);
}
