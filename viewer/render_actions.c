/* Changes the render settings and the module, and saves screenshots. */
#include "render_actions.h"

#include "core/inspect.h"
#include "report/png_writer.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

constexpr int CONTRAST_STEP_MV = 100;

static void apply_render_settings(struct view *view)
{
    struct transport *transport = &view->transport;

    player_init(&transport->player, view_get_recording(view), &view->settings, transport->player.now_ns);
    if (transport->state == PLAY_STATE_AT_END)
        transport_seek_to_end(transport);
    view->is_layout_valid = false;
}

static bool reject_if_oled(struct view *view, const char *feature)
{
    const bool oled = view->transport.player.response.settings.profile->light_source == GLASS_EMISSIVE;

    if (oled)
        view_show_notice(view, COLOUR_TEXT, "An OLED has no %s.", feature);
    return oled;
}

void adjust_contrast(struct view *view, int direction)
{
    const struct recording_player *player = &view->transport.player;
    const int vdd_mv = (int)lcdemu_get_config(&player->lcd)->vdd_mv;
    const int v0_mv = pixel_response_get_v0_mv(&player->response, &player->lcd) - direction * CONTRAST_STEP_MV;

    if (reject_if_oled(view, "contrast pin"))
        return;
    view->settings.is_v0_set = true;
    view->settings.v0_mv = LCDEMU_CLAMP(v0_mv, -LCDEMU_V0_RANGE_MV, vdd_mv);
    apply_render_settings(view);
    view_show_notice(view, COLOUR_TEXT, "V0 is %s; the nominal value for this module is %s.",
                     lcdemu_format_voltage(view->settings.v0_mv).text,
                     lcdemu_format_voltage(vdd_mv - player->response.geometry.vlcd_mv).text);
}

void toggle_backlight(struct view *view, int)
{
    if (reject_if_oled(view, "backlight"))
        return;
    player_get_frame(&view->transport.player, true, &view->next_frame);
    view->settings.is_backlight_set = true;
    view->settings.is_backlight_on = !view->next_frame.is_backlight_on;
    apply_render_settings(view);
    view_show_notice(view, COLOUR_TEXT, "The backlight is forced %s, overriding the pins. U resets it.",
                     view->settings.is_backlight_on ? "on" : "off");
}

void cycle_profile(struct view *view, int direction)
{
    const char *const *names = glass_get_profile_names();
    const int index = lcdemu_find_name_index(names, view->transport.player.response.settings.profile->name);
    int count = 1;

    while (names[count])
        count++;
    view->settings.profile = glass_find_profile(names[(index + direction + count) % count]);
    apply_render_settings(view);
    view_show_notice(view, COLOUR_TEXT, "The profile is %s.", view->settings.profile->name);
}

void toggle_fading(struct view *view, int)
{
    view->is_fading_disabled = !view->is_fading_disabled;
    view_show_notice(view, COLOUR_TEXT, "%s",
                     view->is_fading_disabled ? "Fading is off: each change appears immediately."
                                              : "Fading is on, as on a real display.");
}

void toggle_repaired_screen(struct view *view, int)
{
    const struct lcdemu_result *result = &view_get_findings(view)->result;

    view->is_repaired_visible = !view->is_repaired_visible && result->repaired_rules;
    if (!result->repaired_rules)
        view_show_notice(view, COLOUR_TEXT, "There is no repaired screen: %s.",
                         result->findings.count ? "no known repair changes the screen" : "there are no findings");
}

void reset_render_settings(struct view *view, int)
{
    view->settings = view->initial_settings;
    view->is_fading_disabled = false;
    apply_render_settings(view);
    view_show_notice(view, COLOUR_TEXT, "Contrast, backlight, profile and fading were reset.");
}

static bool is_alternative_module(const struct lcdemu_module_descriptor *module, const struct lcdemu *current)
{
    const enum lcdemu_bus bus = lcdemu_get_config(current)->bus;
    struct lcdemu lcd;

    return module->name != lcdemu_get_config(current)->module &&
           lcdemu_get_chip_descriptor(module->chip)->port == lcdemu_get_chip(current)->port &&
           !lcdemu_init(&lcd, &(struct lcdemu_config){.module = module->name, .bus = bus}) &&
           lcdemu_get_config(&lcd)->bus == bus;
}

/* The index after the last module selects the display that the options and the file specify. */
void cycle_module(struct view *view, int direction)
{
    struct options options = *document_get_options(&view->document);
    int count = 0;

    while (lcdemu_modules[count].name)
        count++;

    int index = view->selected_module ? (int)(view->selected_module - lcdemu_modules) : count;
    do
        index = (index + direction + count + 1) % (count + 1);
    while (index < count && !is_alternative_module(&lcdemu_modules[index], &view_get_recording(view)->playback.lcd));
    view->selected_module = index < count ? &lcdemu_modules[index] : nullptr;

    options.display = view->initial_display;
    if (view->selected_module) {
        struct lcdemu_settings overrides = {};

        lcdemu_parse_setting(&overrides, LCDEMU_SETTING_MODULE, view->selected_module->name);
        lcdemu_override_settings(&options.display, &overrides);
    }
    if (!document_reload(&view->document, &options)) {
        view_show_notice(view, COLOUR_TEXT,
                         "A pipe or a firmware run cannot be reloaded with another module. P changes only "
                         "the profile.");
        return;
    }
    view->settings.profile = view->selected_module ? nullptr : view->initial_settings.profile;
    if (view->selected_module)
        view_show_notice(view, COLOUR_TEXT, "The module is %s: %s.", view->selected_module->name,
                         view->selected_module->appearance);
    else
        view_show_notice(view, COLOUR_TEXT, "The original display configuration is restored.");
}

/* Gives "demo-1.png" for demo.vcd, with the first number unused in the working directory. */
static void make_screenshot_name(const struct view *view, char *name, size_t size)
{
    const char *file = view_get_file_name(view);
    const char *dot = strrchr(file, '.');
    const int stem = dot && dot != file ? LCDEMU_MIN((int)(dot - file), NAME_MAX - 16) : NAME_MAX - 16;
    int number = 0;

    do
        snprintf(name, size, "%.*s-%d.png", stem, view->document.current->is_live ? "lcdemu" : file, ++number);
    while (access(name, F_OK) == 0);
}

/* Saves `window`, or only the module if `window` is nullptr. */
static void save_screenshot(struct view *view, const struct canvas *window)
{
    struct error error = {};
    char name[NAME_MAX + 1];

    make_screenshot_name(view, name, sizeof name);
    view_get_frame(view, &view->next_frame);
    if (window)
        png_save_canvas(*window, name, &error);
    else
        png_save_frame(view_get_response(view), &view->next_frame, view->document.current->options.render.width, name,
                       &error);
    if (error.failed)
        view_show_notice(view, COLOUR_ERROR, "%s", error.text);
    else
        view_show_notice(view, COLOUR_TEXT, "Saved %s in the working directory.", name);
}

void request_screenshot(struct view *view, int is_full_window)
{
    view->is_screenshot_pending = is_full_window;
    if (!is_full_window)
        save_screenshot(view, nullptr);
}

void save_window_screenshot(struct view *view, struct canvas window)
{
    view->is_screenshot_pending = false;
    save_screenshot(view, &window);
}
