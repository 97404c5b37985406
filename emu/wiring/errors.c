/* Formats the errors of wiring detection, each with the option that resolves it. */
#include "wiring/errors.h"

#include "core/expanders/boards.h"
#include "wiring/routing.h"

constexpr int MAX_LISTED_ADDRESSES = 8;
#define AMBIGUOUS_WIRING_FORMAT                                                                                        \
    "the wiring is ambiguous: two wirings fit the traffic equally well. Specify the correct one, "                     \
    "or record more text:%s"

static void append_roles(struct lcdemu_text *text, lcdemu_pins roles, const char *suffix, const char *separator)
{
    for (unsigned step = 0; roles; step++) {
        const unsigned role = (ROLE_RS + step) % ROLE_COUNT;

        if (!(roles & get_role_pin(role)))
            continue;
        roles &= ~get_role_pin(role);
        lcdemu_append(text, "%s%s%s", role_names[role], suffix, roles ? separator : "");
    }
}

static void append_map_help(struct lcdemu_text *text, const struct name_mapping *mapping, lcdemu_pins missing,
                            const struct capture_info *info)
{
    char example[1024];
    struct lcdemu_text map = lcdemu_make_text(example, sizeof example);

    append_map(&map, &mapping->named_map, mapping->is_data_ambiguous ? ~LCDEMU_DATA : ~missing, info);
    lcdemu_append(&map, "%s", map.length ? "," : "");
    append_roles(&map, missing, "=NAME", ",");

    lcdemu_append(text, "cannot determine from the names or the traffic which signal is ");
    append_roles(text, missing, "", ", ");
    lcdemu_append(text, ".\n");
    append_signal_list(text, info);
    lcdemu_append(text, "\nSpecify the pins: ");
    append_map_option(text, example);
    if (!mapping->is_forced && missing == get_required_roles(LCDEMU_BUS_6800))
        lcdemu_append(text, "\nFor an I2C backpack: --map scl=NAME,sda=NAME"
                            "\nFor a 74HC595 or a serial OLED: --map cs=NAME,scl=NAME,sdi=NAME");
}

bool report_missing_roles(const struct name_mapping *mapping, lcdemu_pins missing, const struct capture_info *info,
                          const char *file, struct error *error)
{
    char message[sizeof error->text];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

    append_map_help(&text, mapping, missing, info);
    return error_at(error, file, 0, "%s", message);
}

static void append_addresses(struct lcdemu_text *text, const struct i2c_traffic *traffic)
{
    unsigned count = 0;

    for (unsigned address = 0; address < LCDEMU_I2C_ADDRESS_COUNT; address++) {
        const struct i2c_target *target = &traffic->targets[address];

        if ((target->read_count || target->write_count) && count++ < MAX_LISTED_ADDRESSES)
            lcdemu_append(text, "%s0x%02X%s", count > 1 ? ", " : "", address, target->has_ack ? "" : " (no ACK)");
    }
    if (count > MAX_LISTED_ADDRESSES)
        lcdemu_append(text, " and %u more addresses", count - MAX_LISTED_ADDRESSES);
}

static void append_observed_buses(struct lcdemu_text *text, const struct observed_buses *observed,
                                  const struct name_mapping *mapping, const struct lookahead *lookahead)
{
    const int changing = __builtin_popcountll(
        (find_changing_channels(get_window(lookahead), ~SAMPLE_NO_EDGES, 1) | lookahead->dropped_bits) &
        ~DEFINED_HIGH(FLOATING_ROLES));

    if (observed->i2c.valid_count) {
        lcdemu_append(text, "The capture has I2C traffic to ");
        append_addresses(text, &observed->i2c);
    } else if (observed->has_graphics) {
        lcdemu_append(text, "The capture has long runs of pixel data, as for a graphic display");
    } else if (!changing) {
        lcdemu_append(text, "No signal in the capture changes");
    } else if (observed->has_spi || (mapping->is_complete && mapping->bus == LCDEMU_BUS_SERIAL)) {
        lcdemu_append(text, "The capture has SPI traffic without display commands");
    } else {
        lcdemu_append(text, "The capture has %d changing %s, without display commands", changing,
                      changing == 1 ? "line" : "lines");
    }
    if (!lookahead->is_at_end && lookahead->count)
        lcdemu_append(text, " (the search stopped at %s)",
                      lcdemu_format_timestamp(lookahead->samples[lookahead->count - 1].time_ns).text);
}

bool report_no_display(const struct observed_buses *observed, const struct name_mapping *mapping,
                       const struct lookahead *lookahead, const char *file, struct error *error)
{
    const bool serial = mapping->is_complete && mapping->bus == LCDEMU_BUS_SERIAL;
    char message[sizeof error->text];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

    append_observed_buses(&text, observed, mapping, lookahead);
    if (observed->i2c.valid_count) {
        lcdemu_append(&text,
                      ".\nTo decode it as a display anyway, use --bus %s for a backpack, or --controller for a chip "
                      "with its own I2C port. Set the address with --i2c-address, and the wiring with --backpack.",
                      lcdemu_bus_names[LCDEMU_BUS_PCF8574]);
    } else if (!get_missing_roles(mapping)) {
        lcdemu_append(&text, ".\nTo decode it as a display anyway, use --bus %s%s.", lcdemu_bus_names[mapping->bus],
                      serial ? " (an OLED) or --bus 74hc595" : "");
    } else {
        lcdemu_append(&text, ".\nIf a display is connected, lcdemu ");
        append_map_help(&text, mapping, get_missing_roles(mapping), capture_get_info(lookahead->capture));
    }
    return error_at(error, file, 0, "no character display was found. %s", message);
}

bool report_ambiguous_maps(const struct pin_map maps[2], const struct capture_info *info, const char *file,
                           struct error *error)
{
    char message[sizeof error->text];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

    for (size_t i = 0; i < 2; i++) {
        char value[sizeof message / 3];
        struct lcdemu_text value_text = lcdemu_make_text(value, sizeof value);

        append_complete_map(&value_text, &maps[i], LCDEMU_BUS_6800, info);
        lcdemu_append(&text, "\n  ");
        append_map_option(&text, value);
    }
    return error_at(error, file, 0, AMBIGUOUS_WIRING_FORMAT, message);
}

bool report_ambiguous_boards(const struct board_result *result, const char *file, struct error *error)
{
    char message[sizeof error->text];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

    for (size_t i = 0; i < 2; i++) {
        struct lcdemu_config config = {};

        lcdemu_set_board(&config, i ? &result->runner_up : &result->board);
        lcdemu_append(&text, "\n  --backpack ");
        lcdemu_append_backpack(&text, &config);
    }
    return error_at(error, file, 0, AMBIGUOUS_WIRING_FORMAT, message);
}
