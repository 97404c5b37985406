/* Parses meta.json: the channel names, and the protocol decoders that the user configured. */
#include "capture/saleae/saleae.h"

#include <jansson.h>

/* Logic 2 calls a decoder an analyzer. `title` is its name for a setting. */
static const struct decoder_descriptor {
    const char *type;
    bool is_display;
    struct decoder_setting {
        const char *title, *role;
        bool is_optional;
    } settings[MAX_DECODER_PINS];
} kinds[] = {
    {.type = "HD44780",
     .is_display = true,
     .settings = {{.title = "RS Signal", .role = "rs"},
                  {.title = "RW Signal", .role = "rw", .is_optional = true},
                  {.title = "E Signal", .role = "e"},
                  {.title = "DB0 Signal", .role = "d0", .is_optional = true},
                  {.title = "DB1 Signal", .role = "d1", .is_optional = true},
                  {.title = "DB2 Signal", .role = "d2", .is_optional = true},
                  {.title = "DB3 Signal", .role = "d3", .is_optional = true},
                  {.title = "DB4 Signal", .role = "d4"},
                  {.title = "DB5 Signal", .role = "d5"},
                  {.title = "DB6 Signal", .role = "d6"},
                  {.title = "DB7 Signal", .role = "d7"}}},
    {.type = "I2C", .settings = {{.title = "SCL", .role = "scl"}, {.title = "SDA", .role = "sda"}}},
};

static bool has_string_value(const json_t *object, const char *key, const char *text)
{
    const char *value = json_string_value(json_object_get(object, key));

    return value && strcmp(value, text) == 0;
}

/* Returns the signal of channel `number`, or nullptr. */
static struct signal *find_signal(const struct capture *capture, const json_t *number)
{
    for (size_t i = 0; json_is_number(number) && i < capture->info.signal_count; i++)
        if ((double)capture->signals[i].net == json_number_value(number))
            return &capture->signals[i];
    return nullptr;
}

static bool read_name(struct capture *capture, const json_t *row)
{
    const json_t *channel = json_object_get(row, "channel");
    const char *text = json_string_value(json_object_get(row, "name"));
    const struct lcdemu_span name = lcdemu_span_trim(lcdemu_make_span(text ? text : ""));
    struct signal *signal = find_signal(capture, json_object_get(channel, "deviceChannel"));

    if (!signal || !has_string_value(channel, "type", "Digital") || !lcdemu_span_get_size(name))
        return true;
    signal->name = reader_copy_name(capture, name);
    return signal->name != nullptr;
}

static const struct signal *find_setting_signal(const struct capture *capture, const json_t *analyzer,
                                                const char *title)
{
    const json_t *settings = json_object_get(analyzer, "settings");

    for (size_t i = 0; i < json_array_size(settings); i++) {
        const json_t *entry = json_array_get(settings, i);

        if (has_string_value(entry, "title", title))
            return find_signal(capture, json_object_get(json_object_get(entry, "setting"), "value"));
    }
    return nullptr;
}

/* Returns false if a required pin was not captured, or if two pins share a channel. */
static bool read_decoder(const struct capture *capture, const json_t *analyzer, const struct decoder_descriptor *kind,
                         struct decoder *decoder)
{
    *decoder = (struct decoder){.is_display = kind->is_display};
    for (const struct decoder_setting *setting = kind->settings;
         setting < kind->settings + MAX_DECODER_PINS && setting->title; setting++) {
        const struct signal *signal = find_setting_signal(capture, analyzer, setting->title);

        if (!signal && setting->is_optional)
            continue;
        if (!signal)
            return false;
        const struct decoder_pin pin = {setting->role, (size_t)(signal - capture->signals)};

        for (size_t i = 0; i < decoder->pin_count; i++)
            if (decoder->pins[i].signal == pin.signal)
                return false;
        decoder->pins[decoder->pin_count++] = pin;
    }
    return true;
}

static void add_decoder(struct capture *capture, const json_t *analyzer, struct decoder *decoders)
{
    size_t *count = &capture->info.decoder_count;
    const struct decoder_descriptor *kind = kinds;
    struct decoder decoder;

    while (!has_string_value(analyzer, "type", kind->type))
        if (++kind == kinds + LCDEMU_COUNT(kinds))
            return;
    if (*count == MAX_DECODERS || !read_decoder(capture, analyzer, kind, &decoder))
        return;
    for (size_t i = 0; i < *count; i++)
        if (memcmp(decoders[i].pins, decoder.pins, sizeof decoder.pins) == 0)
            return;
    decoders[(*count)++] = decoder;
}

bool saleae_read_meta(struct capture *capture, struct decoder decoders[MAX_DECODERS])
{
    struct lcdemu_span text;

    if (!archive_read_text(capture, "meta.json", &text))
        return false;
    /* JavaScript wrote the file, so integers may exceed 64 bits. */
    json_t *meta =
        json_loadb(text.start, lcdemu_span_get_size(text), JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL, nullptr);
    const json_t *rows = json_object_get(json_object_get(meta, "data"), "rowsSettings");
    const json_t *analyzers = json_object_get(json_object_get(meta, "data"), "analyzers");
    bool is_valid = meta || saleae_reject_member(capture, "meta.json", "is not JSON");

    for (size_t i = 0; is_valid && i < json_array_size(rows); i++)
        is_valid = read_name(capture, json_array_get(rows, i));
    capture->info.decoders = decoders;
    for (size_t i = 0; is_valid && i < json_array_size(analyzers); i++)
        add_decoder(capture, json_array_get(analyzers, i), decoders);
    json_decref(meta);
    return is_valid;
}
