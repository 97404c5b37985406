/* Parses the settings comment of a native VCD, and routes its auxiliary signals. */
#include "wiring/native_vcd.h"

#include "util/setting_list.h"

#include "core/inspect.h"

#include <stdio.h>
#include <string.h>

constexpr size_t TOKEN_SIZE = 128;
#define WHITESPACE " \t\r\n"

static bool read_token(const char **text, char token[TOKEN_SIZE])
{
    *text += strspn(*text, WHITESPACE);
    const size_t length = strcspn(*text, WHITESPACE);

    snprintf(token, TOKEN_SIZE, "%.*s", (int)length, *text);
    *text += length;
    return length > 0;
}

bool parse_native_settings(struct lcdemu_settings *settings, const struct capture_info *info, const char *file,
                           struct error *error)
{
    const char *text = info->settings;
    char token[TOKEN_SIZE];
    char pair[LCDEMU_SETTING_PAIR_SIZE];

    read_token(&text, token);
    read_token(&text, token);
    if (strcmp(token, "1") != 0 && strcmp(token, "2") != 0)
        return error_at(error, file, 0, "unsupported recording format %s; expected 1 or 2; upgrade lcdemu", token);
    return lcdemu_parse_setting_list(settings, text, pair) ||
           error_at(error, file, 0, "unknown setting %s in `$comment lcdemu`; upgrade lcdemu, or fix the comment",
                    pair);
}

lcdemu_pins route_auxiliary_pins(struct capture *capture, lcdemu_pins mapped_roles)
{
    static const struct {
        const char *name;
        lcdemu_pins first_pin;
        unsigned width;
    } auxiliaries[] = {{"power", LCDEMU_POWER_OFF, 1},
                       {"backlight", LCDEMU_BACKLIGHT_OFF, 1},
                       {"res", LCDEMU_IN_RESET, 1},
                       {"cs", LCDEMU_CS, 1}, /* of a parallel bus */
                       {"host_reads", LCDEMU_HOST_READS, 1},
                       {"host_drives", LCDEMU_DRIVEN(LCDEMU_D0), 8},
                       {"v0_code", UINT64_C(1) << LCDEMU_V0_SHIFT, 64 - LCDEMU_V0_SHIFT}};
    const struct capture_info *info = capture_get_info(capture);
    lcdemu_pins routed = 0;

    for (size_t i = 0; i < info->signal_count; i++) {
        for (size_t index = 0; index < LCDEMU_COUNT(auxiliaries); index++) {
            const struct signal *signal = &info->signals[i];
            const bool is_vector =
                strcmp(signal->name, auxiliaries[index].name) == 0 && signal->width == auxiliaries[index].width;

            /* Format 1 has vectors, and format 2 has one signal per bit. */
            for (unsigned bit = 0; bit < auxiliaries[index].width; bit++) {
                const lcdemu_pins mask = auxiliaries[index].first_pin << bit;
                char numbered[TOKEN_SIZE];

                snprintf(numbered, sizeof numbered, "%s_%u", auxiliaries[index].name, bit);
                if ((mask & mapped_roles) ||
                    (!is_vector && (signal->width != 1 || strcmp(signal->name, numbered) != 0)))
                    continue;
                capture_route_signal(capture, i, is_vector ? bit : 0, mask, mask & NATIVE_INVERTED_PINS);
                routed |= mask;
            }
        }
    }
    return routed;
}
