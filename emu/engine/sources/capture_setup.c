/* Derives the display configuration from the options and the capture, and lists the assumptions. */
#include "engine/sources/capture.h"

#include "core/config.h"
#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "wiring/errors.h"
#include "wiring/miswiring.h"
#include "wiring/native_vcd.h"
#include "wiring/sample_period.h"

constexpr size_t MIN_STROBES = 4;
#define ENABLE_ORDER_ASSUMPTION "Assuming that the enable strobed first drives the upper two rows."

LCDEMU_PRINTF(2, 3)
static void add_assumption(struct capture_replay *replay, const char *format, ...)
{
    size_t index = 0;
    va_list arguments;

    while (replay->source.info.assumptions[index])
        index++;
    if (index == LCDEMU_COUNT(replay->assumptions))
        return;
    struct lcdemu_text text = lcdemu_make_text(replay->assumptions[index], ASSUMPTION_SIZE);
    va_start(arguments, format);
    lcdemu_append_va_list(&text, format, arguments);
    va_end(arguments);
    replay->source.info.assumptions[index] = text.buffer;
}

/* An undefined channel was routed as high before it was detected as an enable, which has no pull-up. */
static void clear_undefined_enables(struct capture_replay *replay)
{
    const uint64_t undefined = capture_get_info(replay->lookahead.capture)->undefined_at_start;
    struct sample *samples = replay->lookahead.samples;

    for (unsigned role = ROLE_E; role <= ROLE_E2; role++) {
        const int bit = replay->connection.wiring.bits[role];
        const uint64_t mask = bit == NO_BIT ? 0 : undefined & UINT64_C(1) << bit;

        for (size_t i = 0; i < replay->lookahead.count && (samples[i].levels & mask); i++)
            samples[i].levels &= ~mask;
    }
}

static void assume_two_controllers(struct capture_replay *replay, struct lcdemu_settings *settings)
{
    lcdemu_parse_setting(settings, LCDEMU_SETTING_SIZE, "40x4");
    add_assumption(replay, "Assuming a 40x4 display (two enable lines); override with --size.");
}

static bool configure_enables(struct capture_replay *replay, struct lcdemu_settings *settings, struct error *error)
{
    struct connection *connection = &replay->connection;
    struct lcdemu_config *config = &settings->config;
    const bool has_size = config->module || config->columns;
    const bool has_two_controllers = lcdemu_needs_two_controllers(config);
    const int second_enable = connection->wiring.bits[ROLE_E2];
    struct strobes strobes = {};

    if (has_two_controllers && second_enable == NO_BIT && connection->bus == LCDEMU_BUS_6800 &&
        !(connection->mapping.explicit_map.absent & LCDEMU_E2)) {
        connection->mapping.named_map = convert_wiring_to_map(&connection->routing, &connection->wiring);
        connection->mapping.is_data_ambiguous = false;
        return report_missing_roles(&connection->mapping, LCDEMU_E2, capture_get_info(replay->lookahead.capture),
                                    replay->source.info.name, error);
    }
    if (second_enable != NO_BIT)
        collect_strobes(&strobes, get_window(&replay->lookahead), second_enable);
    const bool is_second_used = strobes.count >= MIN_STROBES || (connection->mapping.explicit_map.mapped & LCDEMU_E2);

    if (is_second_used && !has_size) {
        assume_two_controllers(replay, settings);
    } else if (is_second_used && !has_two_controllers) {
        add_assumption(replay, "Assuming that the second enable is for another display, since this "
                               "size has one controller.");
    }
    if (is_second_used && (has_two_controllers || !has_size) && !(connection->mapping.named_map.mapped & LCDEMU_E))
        add_assumption(replay, ENABLE_ORDER_ASSUMPTION);
    if (!has_two_controllers && !(is_second_used && !has_size))
        connection->wiring.bits[ROLE_E2] = connection->likely_wiring.bits[ROLE_E2] = NO_BIT;
    return true;
}

static void set_detected_board(struct lcdemu_config *config, const struct board_result *found)
{
    if (found->name)
        lcdemu_set_backpack(config, found->name);
    else
        lcdemu_set_board(config, &found->board);
}

static void configure_board(struct capture_replay *replay, struct lcdemu_settings *settings)
{
    const struct board_result *found = &replay->connection.backpack.best;
    struct lcdemu_config *config = &settings->config;
    char option[LCDEMU_BACKPACK_TEXT_SIZE];
    struct lcdemu_text text = lcdemu_make_text(option, sizeof option);

    if (!config->backpack) {
        lcdemu_set_backpack(config, lcdemu_get_default_backpack(config->bus)->name);
        if (found->proof > PROOF_BY_NACK)
            set_detected_board(config, found);
        lcdemu_append_backpack(&text, config);
        if (config->backpack != lcdemu_backpacks->name)
            add_assumption(replay, "Assuming %sthe wiring --backpack %s",
                           config->board.backlight[0] ? "" : "that the backlight is on, and ", option);
        if (config->board.e2)
            add_assumption(replay, ENABLE_ORDER_ASSUMPTION);
    }
    if (config->board.e2 && !config->module && !config->columns)
        assume_two_controllers(replay, settings);
}

static void configure_address(struct capture_replay *replay, struct lcdemu_config *config)
{
    const struct backpack_result *found = &replay->connection.backpack;
    bool any_acknowledged = false;

    /* A device that acknowledges at a non-expander address is used only with proof of a display. */
    const bool is_plausible = config->bus == LCDEMU_BUS_I2C
                                  ? found->controller.chip || is_controller_address(found->address)
                                  : found->best.proof || is_expander_address(found->address) ||
                                        !found->traffic.targets[found->address].has_ack;
    if (found->address && is_plausible)
        config->i2c_address = found->address;
    if (found->other_address)
        add_assumption(replay, "Assuming the display at 0x%02X; select the other with --i2c-address 0x%02X.",
                       found->address, found->other_address);
    for (unsigned address = 0; address < LCDEMU_I2C_ADDRESS_COUNT; address++)
        any_acknowledged |= found->traffic.targets[address].has_ack;
    replay->has_no_ack = found->best.proof > PROOF_BY_NACK && found->traffic.valid_count && !any_acknowledged;
    if (replay->has_no_ack)
        add_assumption(replay, "Assuming a %s at 0x%02X, although the capture has no ACK.",
                       config->bus == LCDEMU_BUS_I2C ? "display" : "backpack", found->address);
}

/* A chip that an option names is on its own port, unless the traffic is a backpack's. */
static bool uses_own_i2c_port(const struct capture_replay *replay, const struct lcdemu_settings *settings)
{
    const struct backpack_result *found = &replay->connection.backpack;

    return found->controller.chip ||
           (lcdemu_select_bus(settings, LCDEMU_SDA) == LCDEMU_BUS_I2C &&
            (found->best.proof < PROOF_BY_CONTENT || lcdemu_is_set(settings, LCDEMU_SETTING_BUS) ||
             !(lcdemu_get_supported_buses(&settings->config) & LCDEMU_BUS_BIT(LCDEMU_BUS_6800))));
}

static void configure_controller(struct capture_replay *replay, struct lcdemu_config *config)
{
    char buffer[ASSUMPTION_SIZE];
    struct lcdemu_text assumption = lcdemu_make_text(buffer, sizeof buffer);

    if (replay->is_native || ((config->chip || config->module) && !lcdemu_get_configured_chip(config)->port))
        return;

    const struct controller_result found =
        detect_controller(get_window(&replay->lookahead), &replay->connection.wiring, config);
    describe_detected_controller(&assumption, config, &found);
    apply_detected_controller(config, &found);
    if (assumption.length)
        add_assumption(replay, "%s", buffer);
}

static void configure_bus(struct capture_replay *replay, struct lcdemu_settings *settings)
{
    struct lcdemu_config *config = &settings->config;
    const lcdemu_pins lines = get_wired_roles(&replay->connection.wiring);

    config->bus = replay->connection.bus == LCDEMU_BUS_PCF8574 && uses_own_i2c_port(replay, settings)
                      ? LCDEMU_BUS_I2C
                      : replay->connection.bus;
    if (lcdemu_get_bus_lines(config->bus)->required & LCDEMU_SDA)
        configure_address(replay, config);
    if (!(lines & LCDEMU_DATA_LOW) && !lcdemu_is_backpack_bus(config->bus) &&
        !lcdemu_is_set(settings, LCDEMU_SETTING_LOW_PINS))
        config->low_pins = LCDEMU_LOW_PINS_OPEN;
    if (!lcdemu_is_backpack_bus(config->bus))
        configure_controller(replay, config);
    if ((config->bus == LCDEMU_BUS_8080 || config->bus == LCDEMU_BUS_SERIAL) && !config->chip && !config->module) {
        config->chip = LCDEMU_WS0010;
        add_assumption(replay, "Assuming a WS0010 on the %s bus; override with --controller.",
                       lcdemu_bus_names[config->bus]);
    }
    if (lcdemu_is_backpack_bus(config->bus))
        configure_board(replay, settings);
    replay->source.info.lines = lines;
    replay->inverted_pins |= config->bus == LCDEMU_BUS_8080 ? LCDEMU_RD & ~lines : 0;
}

/* A native VCD records which lines are driven, so the core checks those itself. */
static void detect_floating_lines(struct capture_replay *replay)
{
    const struct connection *connection = &replay->connection;
    const struct wiring named = convert_map_to_wiring(&connection->routing, &connection->mapping.named_map);
    const bool is_8bit = replay->initial_state.warm_start == LCDEMU_START_WARM_8BIT;
    lcdemu_pins lines = 0;

    for (unsigned role = is_8bit ? ROLE_D0 : ROLE_D4; role <= ROLE_RW; role++)
        if (named.bits[role] != NO_BIT && named.bits[role] == connection->wiring.bits[role])
            lines |= get_role_pin(role);
    if (lines && !replay->is_native)
        replay->floating = find_floating_lines(get_window(&replay->lookahead), &connection->wiring, lines);
}

/*
 * Returns the lines with recorded read data. A test bench may drive only DB7. If DB7 floats, the model supplies all
 * read data.
 */
static lcdemu_pins get_read_data_lines(const struct capture_replay *replay)
{
    const lcdemu_pins lines = replay->source.info.lines;
    const lcdemu_pins floating = replay->floating.read_lines;

    if (lines & (LCDEMU_RW | LCDEMU_RD))
        return floating & LCDEMU_D7 ? 0 : lines & LCDEMU_DATA & ~floating;
    return replay->has_no_ack ? 0 : lines & (LCDEMU_SDO | LCDEMU_SDA);
}

static void add_wiring_assumptions(struct capture_replay *replay, const struct lcdemu_settings *settings)
{
    const struct pin_map *named = &replay->connection.mapping.named_map;

    if (named->from_decoder & named->mapped & LCDEMU_E)
        add_assumption(replay, "Assuming the pins of the HD44780 analyzer saved with the capture.");
    if (replay->initial_state.has_hidden_polls && !(named->absent & LCDEMU_RW))
        add_assumption(replay, "Assuming that R/W is grounded, since it has no signal. The firmware appears to "
                               "poll the busy flag, and those reads are decoded as writes. Record R/W too, "
                               "and specify it with --map rw=NAME.");
    if ((replay->source.info.lines & (LCDEMU_DATA_LOW | LCDEMU_D7)) == LCDEMU_D7 &&
        !lcdemu_is_set(settings, LCDEMU_SETTING_LOW_PINS))
        add_assumption(replay, "Assuming that DB0-DB3 are open; override with --low-pins grounded.");
}

static void assume_running(struct capture_replay *replay, struct lcdemu_config *config, unsigned controllers)
{
    const struct initial_state *initial_state = &replay->initial_state;
    const bool mid_byte = initial_state->warm_start == LCDEMU_START_WARM_MID_BYTE;
    const char *width = initial_state->warm_start == LCDEMU_START_WARM_8BIT ? " in 8-bit mode" : " in 4-bit mode";

    config->start = initial_state->warm_start;
    /* Only one of two controllers is mid-byte, so the unpaired nibble is sent to neither. */
    if (mid_byte && controllers > 1) {
        config->start = LCDEMU_START_WARM_4BIT;
        for (size_t i = 0; i <= initial_state->first_sample; i++)
            replay->lookahead.samples[i].levels |= SAMPLE_NO_EDGES;
    }
    replay->is_assumed_running = !replay->source.options->assume_running;
    add_assumption(replay,
                   "Assuming that the capture begins after initialization%s, with the display already "
                   "running%s: on, %s, not shifted. If it begins at boot, use --start cold or "
                   "--power-on TIME.",
                   mid_byte ? " and in the middle of a byte" : "", lcdemu_is_byte_bus(config->bus) ? "" : width,
                   config->rows == 1 && (config->linear || config->columns != 16) ? "one line" : "two lines");
    if (initial_state->has_unaddressed_text)
        add_assumption(replay, "Assuming that the text before the first address starts at the top "
                               "left; its real position is unknown.");
}

/* The instructions of these chips are not the HD44780's, and their ports have no nibbles. */
static struct initial_state infer_port_state(const struct capture_replay *replay, const struct lcdemu_config *config)
{
    const struct controller_result found =
        detect_controller(get_window(&replay->lookahead), &replay->connection.wiring, config);

    return (struct initial_state){.is_from_boot = found.is_from_boot,
                                  .warm_start = LCDEMU_START_WARM_8BIT,
                                  .has_unaddressed_text = found.has_unaddressed_text};
}

static void configure_start(struct capture_replay *replay, struct lcdemu_settings *settings, unsigned controllers)
{
    const struct options *options = replay->source.options;
    struct lcdemu_config *config = &settings->config;
    const uint64_t undefined = capture_get_info(replay->lookahead.capture)->undefined_at_start;
    const int enable = replay->connection.likely_wiring.bits[ROLE_E];
    const struct board_result *found = &replay->connection.backpack.best;
    const struct sample_window window = get_window(&replay->lookahead);
    struct lcdemu_config likely = *config;

    /* The driver may be written for a different board than --backpack names. */
    if (lcdemu_is_backpack_bus(config->bus) && found->proof == PROOF_BY_CONTENT &&
        lcdemu_is_set(settings, LCDEMU_SETTING_BACKPACK) &&
        !has_display_traffic(window, &replay->connection.likely_wiring, config)) {
        likely = (struct lcdemu_config){.bus = config->bus, .i2c_address = config->i2c_address};
        set_detected_board(&likely, found);
    }
    const struct lcdemu_chip_descriptor *chip = lcdemu_get_configured_chip(config);
    if (chip->port && (lcdemu_is_byte_bus(config->bus) || chip->has_fixed_bus_width))
        replay->initial_state = infer_port_state(replay, config);
    else
        replay->initial_state = infer_initial_state(window, &replay->connection.likely_wiring, &likely,
                                                    enable != NO_BIT && (undefined >> enable & 1));
    if (options->power_on_time.is_set)
        config->start = LCDEMU_START_POWER_ON;
    else if (options->assume_running ||
             (!lcdemu_is_set(settings, LCDEMU_SETTING_START) && !replay->initial_state.is_from_boot))
        assume_running(replay, config, controllers);
    else if (!lcdemu_is_set(settings, LCDEMU_SETTING_START))
        config->start = LCDEMU_START_RESET;
    if (config->start != LCDEMU_START_POWER_ON && !replay->is_native)
        add_assumption(replay, "The power-on wait was not checked, because the time of power-on is unknown; give it "
                               "with --power-on TIME.");
    config->unknown_history = config->start > LCDEMU_START_RESET &&
                              (!replay->is_native || replay->is_assumed_running || options->assume_running);
}

static void configure_timeline(struct capture_replay *replay)
{
    const struct optional_time power_on = replay->source.options->power_on_time;
    const int64_t first_ns = replay->lookahead.count ? replay->lookahead.samples[0].time_ns : 0;
    int64_t origin_ns = LCDEMU_MIN(first_ns, 0);

    if (power_on.is_set && power_on.ns <= first_ns)
        origin_ns = power_on.ns;
    else if (power_on.is_set)
        replay->power_on = (struct optional_time){true, power_on.ns - origin_ns};
    replay->source.info.origin_ns = origin_ns;
}

static void describe_wiring(struct capture_replay *replay)
{
    const struct connection *connection = &replay->connection;
    const struct pin_map map = convert_wiring_to_map(&connection->routing, &connection->wiring);
    struct lcdemu_text text = lcdemu_make_text(replay->map_text, sizeof replay->map_text);

    append_complete_map(&text, &map, connection->bus, capture_get_info(replay->lookahead.capture));
    replay->source.info.map = replay->map_text;
    if (connection->is_detected)
        replay->source.info.inferred_map = replay->map_text;
}

bool set_up_capture(struct capture_replay *replay, struct error *error)
{
    const struct options *options = replay->source.options;
    const struct capture_info *capture = capture_get_info(replay->lookahead.capture);
    struct source_info *info = &replay->source.info;
    struct lcdemu_settings settings = {};
    struct lcdemu lcd;

    replay->is_native = capture->settings != nullptr;
    if (replay->is_native && !parse_native_settings(&settings, capture, info->name, error))
        return false;
    lcdemu_override_settings(&settings, &options->display);
    if (!connect_capture(&replay->connection, &replay->lookahead, options->map, &settings, info->name, error))
        return false;
    replay->inverted_pins = replay->connection.auxiliary_pins & NATIVE_INVERTED_PINS;
    if (capture->assumption)
        replay->source.info.assumptions[0] = capture->assumption;
    clear_undefined_enables(replay);
    if (!configure_enables(replay, &settings, error))
        return false;
    configure_bus(replay, &settings);
    describe_wiring(replay);

    const enum lcdemu_error code = lcdemu_init(&lcd, &settings.config);
    if (code)
        return error_at(error, info->name, 0, "%s", lcdemu_error_text(code));
    if (settings.config.bus == LCDEMU_BUS_SERIAL && (lcdemu_get_line_mask(&lcd) & ~info->lines & LCDEMU_RS))
        return error_at(error, info->name, 0,
                        "the %s needs its RS pin on the serial bus; name its signal with --map rs=NAME",
                        lcdemu_get_chip(&lcd)->part_number);
    configure_start(replay, &settings, lcdemu_get_controller_count(&lcd));
    configure_timeline(replay);
    detect_floating_lines(replay);
    add_wiring_assumptions(replay, &settings);
    info->is_wiring_checked = true;
    info->is_miswired =
        describe_miswiring(&replay->connection.wiring, &replay->connection.likely_wiring, &info->miswiring);
    info->miswiring.time_ns = get_first_traffic_ns(replay);

    /* A native VCD has exact times, and an unchanged model reproduces its read data. */
    const lcdemu_pins read_lines = get_read_data_lines(replay);
    const bool same_model = replay->is_native && !options->display.set_mask && !options->power_on_time.is_set &&
                            !settings.config.unknown_history;
    info->config = settings.config;
    info->config.recorded = same_model ? 0 : read_lines;
    info->has_read_data = read_lines != 0;
    if (!replay->is_native) {
        const struct sample_period period = find_sample_period(capture, get_window(&replay->lookahead));

        info->config.sample_period_ns = (uint64_t)period.period_ns;
        info->possible_period_ns = period.possible_ns;
    }
    return true;
}
