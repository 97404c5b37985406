/* Parses --map for a microcontroller, and checks it against the lines of the display's bus. */
#include "firmware/pin_assignment.h"

#include "core/config.h"
#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "util/span.h"

#include <ctype.h>
#include <string.h>

/* The buttons of Adafruit's RGB shield, indexed by their bit in the expander's port. */
static const char *const button_names[] = {"select", "right", "down", "up", "left", nullptr};
static const char *const button_bits[] = {"gpa0", "gpa1", "gpa2", "gpa3", "gpa4", nullptr};

lcdemu_pins pin_assignment_get_line(const struct pin_assignment *assignment, unsigned pin)
{
    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if ((assignment->connected_lines & get_role_pin(role)) && assignment->role_pins[role] == pin)
            return get_role_pin(role);
    return 0;
}

static const char *get_role_name(const struct pin_assignment *assignment, unsigned pin)
{
    unsigned role = 0;

    while (get_role_pin(role) < pin_assignment_get_line(assignment, pin))
        role++;
    return role_names[role];
}

[[nodiscard]] static bool assign_pin(struct pin_assignment *assignment, unsigned role, unsigned pin,
                                     struct error *error)
{
    if (assignment->connected_lines & get_role_pin(role))
        return error_set(error, "--map: duplicate role %s", role_names[role]);
    if (pin_assignment_get_line(assignment, pin))
        return error_set(error, "--map assigns both %s and %s to %s", get_role_name(assignment, pin), role_names[role],
                         assignment->pinout->pins[pin].primary_name);
    assignment->connected_lines |= get_role_pin(role);
    assignment->role_pins[role] = pin;
    return true;
}

[[nodiscard]] static bool assign_named_pin(struct pin_assignment *assignment, unsigned role, const char *name,
                                           struct error *error)
{
    const struct mcu_pinout *pinout = assignment->pinout;
    const unsigned pin = pinout_find_pin(pinout, name);

    if (pin != NO_PIN && pinout->pins[pin].is_analog && !pinout->pins[pin].is_digital)
        return error_set(error, "--map %s=%s: the pin is an analog-only input", role_names[role], name);
    if (pin != NO_PIN)
        return assign_pin(assignment, role, pin, error);
    if (toupper((unsigned char)name[0]) == 'P' && isalpha((unsigned char)name[1]) && lcdemu_is_digit(name[2]) &&
        pinout_find_pin(pinout, (char[]){'P', name[1], '0', '\0'}) == NO_PIN)
        return error_set(error, "--map: the %s has no port %c", pinout->part_name, toupper((unsigned char)name[1]));
    return error_set(error, "--map %s=%.100s: unknown pin; expected %s", role_names[role], name, pinout->pin_examples);
}

/* Assigns the data lines from a port name: "PD" is DB7..DB0, and "PD[7:4]" is DB7..DB4. */
[[nodiscard]] static bool assign_data_pins(struct pin_assignment *assignment, const char *text, struct error *error)
{
    struct lcdemu_span port = lcdemu_make_span(text);
    int left = 7;
    int right = 0;

    lcdemu_span_strip_range(&port, &left, &right);
    const int step = left > right ? -1 : 1;
    const bool in_range = left >= 0 && left < MAX_PINS && right >= 0 && right < MAX_PINS;
    const int width = in_range ? (right - left) * step + 1 : 0;
    if (!lcdemu_span_get_size(port) || lcdemu_is_digit(port.end[-1]) || (width != 4 && width != 8))
        return error_set(error,
                         "--map d=%.100s: expected a port or four of its pins, as in d=PD "
                         "or d=PD[7:4]",
                         text);
    for (int i = 0; i < width; i++) {
        char name[MAP_NAME_SIZE + 16];

        snprintf(name, sizeof name, "%.*s%d", (int)lcdemu_span_get_size(port), port.start, left + i * step);
        if (!assign_named_pin(assignment, (unsigned)(ROLE_D7 - i), name, error))
            return false;
    }
    return true;
}

[[nodiscard]] static bool parse_pin_map(struct pin_assignment *assignment, const char *map, struct error *error)
{
    while (*map) {
        char name[MAP_NAME_SIZE];
        enum pin_role role = ROLE_DATA;

        if (!parse_map_entry(&map, &role, name, error))
            return false;
        assignment->is_rw_assumed_grounded &= role != ROLE_RW;
        if (lcdemu_equals_ignore_case(name, "none") || (role == ROLE_RW && lcdemu_equals_ignore_case(name, "gnd")))
            continue;
        if (!(role == ROLE_DATA ? assign_data_pins(assignment, name, error)
                                : assign_named_pin(assignment, role, name, error)))
            return false;
    }
    return true;
}

/* Returns the wiring of the backpack that `config` names, or of the default one for its bus. */
static struct lcdemu_board get_backpack_wiring(struct lcdemu_config config)
{
    lcdemu_set_backpack(&config, config.backpack ? config.backpack : lcdemu_get_default_backpack(config.bus)->name);
    return config.board;
}

static struct lcdemu_config infer_display_config(const struct lcdemu_settings *settings, lcdemu_pins lines)
{
    struct lcdemu_config config = settings->config;

    config.bus = lcdemu_select_bus(settings, lines);
    if (!config.module && !config.chip && (config.bus == LCDEMU_BUS_8080 || config.bus == LCDEMU_BUS_SERIAL))
        config.chip = LCDEMU_WS0010;
    if (!config.module && !config.columns &&
        ((lines & LCDEMU_E2) || (lcdemu_is_backpack_bus(config.bus) && get_backpack_wiring(config).e2))) {
        config.columns = LCDEMU_MAX_COLUMNS;
        config.rows = LCDEMU_MAX_ROWS;
    }
    if (!lcdemu_is_set(settings, LCDEMU_SETTING_LOW_PINS) && (lines & LCDEMU_DATA) == LCDEMU_DATA_HIGH)
        config.low_pins = LCDEMU_LOW_PINS_OPEN;
    return config;
}

static void append_role_names(struct lcdemu_text *text, lcdemu_pins lines)
{
    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if (lines & get_role_pin(role))
            lcdemu_append(text, "%s%s", text->length ? ", " : "", role_names[role]);
}

[[nodiscard]] static bool validate_lines(lcdemu_pins lines, const struct lcdemu *lcd, struct error *error)
{
    const struct lcdemu_config *config = lcdemu_get_config(lcd);
    const char *bus = lcdemu_bus_names[config->bus];
    const lcdemu_pins bus_lines = lcdemu_get_line_mask(lcd);
    const bool is_8_bit = (lines & LCDEMU_DATA_LOW) || !config->low_pins;
    /* The bus descriptor lists these as optional, but firmware must drive them. Only a WS0010 needs its /CS to move. */
    const lcdemu_pins required = (lcdemu_get_bus_lines(config->bus)->required | LCDEMU_E2 | LCDEMU_RS |
                                  (config->bus == LCDEMU_BUS_SERIAL && !lcdemu_get_chip(lcd)->port ? LCDEMU_CS : 0) |
                                  (is_8_bit ? LCDEMU_DATA : 0)) &
                                 bus_lines;
    char roles[128];
    struct lcdemu_text text = lcdemu_make_text(roles, sizeof roles);

    if (lines & ~bus_lines) {
        append_role_names(&text, lines & ~bus_lines);
        return error_set(error, "--map assigns %s, which the %ux%u display on the %s bus does not have", roles,
                         config->columns, config->rows, bus);
    }
    append_role_names(&text, required & ~lines & ~(lines & LCDEMU_DATA ? 0 : LCDEMU_DATA_LOW));
    return !text.length || error_set(error, "--map is missing %s, which the %s bus requires", roles, bus);
}

/* A backpack is on the pins of the I2C or SPI peripheral, unless --map names others. */
[[nodiscard]] static bool assign_default_bus_pins(struct pin_assignment *assignment, struct error *error)
{
    const struct mcu_pinout *pinout = assignment->pinout;

    if (assignment->config.bus == LCDEMU_BUS_74HC595 && !assignment->connected_lines)
        return error_set(error,
                         "the latch (RCLK) pin of the 74HC595 is not specified; use --map cs=%s. "
                         "If the 74HC595 is not on SPI, add scl= for SRCLK and sdi= for SER",
                         pinout->map_example ? "PIN" : "PB2");
    if (assignment->config.bus == LCDEMU_BUS_74HC595 && assignment->connected_lines == LCDEMU_CS &&
        pinout->sck_pin != NO_PIN)
        return assign_pin(assignment, ROLE_SCL, pinout->sck_pin, error) &&
               assign_pin(assignment, ROLE_SDI, pinout->mosi_pin, error);
    if (!(lcdemu_get_bus_lines(assignment->config.bus)->required & LCDEMU_SDA) || assignment->connected_lines)
        return true;
    if (pinout->scl_pin == NO_PIN)
        return error_set(error,
                         "the %s has no TWI; if the firmware bit-bangs I2C, specify the pins, as "
                         "in --map scl=PB2,sda=PB0",
                         pinout->part_name);
    return assign_pin(assignment, ROLE_SCL, pinout->scl_pin, error) &&
           assign_pin(assignment, ROLE_SDA, pinout->sda_pin, error);
}

bool pin_assignment_init(struct pin_assignment *assignment, const struct options *options,
                         const struct mcu_pinout *pinout, struct error *error)
{
    struct lcdemu lcd;

    *assignment = (struct pin_assignment){.pinout = pinout, .is_rw_assumed_grounded = true};
    if (!parse_pin_map(assignment, options->map, error))
        return false;
    assignment->config = infer_display_config(&options->display, assignment->connected_lines);
    assignment->are_low_pins_assumed = assignment->config.low_pins != options->display.config.low_pins;

    const lcdemu_pins mapped_lines = assignment->connected_lines;
    if (!assign_default_bus_pins(assignment, error))
        return false;
    assignment->are_bus_pins_assumed = assignment->connected_lines != mapped_lines;
    if (!assignment->connected_lines && assignment->config.bus == LCDEMU_BUS_6800)
        return error_set(error,
                         "the display's wiring is not specified; for %s use an option such as %s, "
                         "and for %s use --bus pcf8574",
                         pinout->map_example ? "pins" : "port pins", pinout_get_map_example(pinout),
                         pinout->map_example ? "I2C" : "TWI");

    const enum lcdemu_error code = lcdemu_init(&lcd, &assignment->config);
    if (code)
        return error_set(error, "%s", lcdemu_error_text(code));
    return validate_lines(assignment->connected_lines, &lcd, error);
}

bool pin_assignment_init_inferred(struct pin_assignment *assignment, const struct options *options,
                                  const struct mcu_pinout *pinout, const struct inferred_wiring *wiring,
                                  struct error *error)
{
    struct lcdemu_settings settings = options->display;
    struct lcdemu_config *config = &settings.config;
    lcdemu_pins lines = wiring->lines;
    struct lcdemu lcd;

    const bool has_board = wiring->board_name || wiring->board.e;
    const bool uses_own_port =
        wiring->bus == LCDEMU_BUS_PCF8574 &&
        (wiring->controller.chip || (!has_board && lcdemu_select_bus(&settings, LCDEMU_SDA) == LCDEMU_BUS_I2C));

    lcdemu_parse_setting(&settings, LCDEMU_SETTING_BUS, lcdemu_bus_names[uses_own_port ? LCDEMU_BUS_I2C : wiring->bus]);
    apply_detected_controller(config, &wiring->controller);
    if (!config->backpack && wiring->board_name)
        lcdemu_set_backpack(config, wiring->board_name);
    else if (!config->backpack && wiring->board.e)
        lcdemu_set_board(config, &wiring->board);
    if (!config->i2c_address)
        config->i2c_address = wiring->i2c_address;
    /* With one controller, a second enable is another display's. */
    if ((config->module || config->columns) && !lcdemu_needs_two_controllers(config))
        lines &= ~LCDEMU_E2;
    *assignment = (struct pin_assignment){.pinout = pinout,
                                          .connected_lines = lines,
                                          .config = infer_display_config(&settings, lines),
                                          .is_rw_assumed_grounded = !(lines & LCDEMU_RW),
                                          .are_bus_pins_assumed = !options->map[0] && (lines & LCDEMU_SDA)};
    assignment->are_low_pins_assumed = assignment->config.low_pins != config->low_pins;
    memcpy(assignment->role_pins, wiring->role_pins, sizeof assignment->role_pins);

    const enum lcdemu_error code = lcdemu_init(&lcd, &assignment->config);
    if (code)
        return error_set(error, "%s", lcdemu_error_text(code));
    return !lines || validate_lines(lines, &lcd, error);
}

void pin_assignment_append_map(struct lcdemu_text *text, const struct pin_assignment *assignment, lcdemu_pins lines)
{
    for (unsigned step = 0; step < ROLE_COUNT; step++) {
        const unsigned role = (ROLE_RS + step) % ROLE_COUNT;

        if (!(lines & get_role_pin(role)))
            continue;
        lines &= ~get_role_pin(role);
        lcdemu_append(text, "%s=%s%s", role_names[role],
                      assignment->pinout->pins[assignment->role_pins[role]].primary_name, lines ? "," : "");
    }
}

static unsigned find_button(const struct pin_assignment *assignment, const char *name, struct lcdemu_text *reason)
{
    const int name_index = lcdemu_find_name_index(button_names, name);
    const int bit = name_index >= 0 ? name_index : lcdemu_find_name_index(button_bits, name);
    const unsigned buttons =
        lcdemu_is_backpack_bus(assignment->config.bus) ? get_backpack_wiring(assignment->config).buttons : 0;

    if (bit >= 0 && (buttons >> bit & 1))
        return BUTTON_PIN((unsigned)bit);
    if (bit >= 0) {
        lcdemu_append(reason,
                      "'%s' is a button of a shield such as --backpack adafruit-rgb, which this "
                      "display does not have; expected %s",
                      name, assignment->pinout->pin_examples);
        return NO_PIN;
    }
    lcdemu_append(reason, "the %s has no pin '%.60s'; expected %s", assignment->pinout->part_name, name,
                  assignment->pinout->pin_examples);
    if (buttons) {
        lcdemu_append(reason, ", or a button: ");
        lcdemu_append_choices(reason, button_names, name);
    }
    return NO_PIN;
}

unsigned pin_assignment_find_input(const struct pin_assignment *assignment, const char *name, bool is_analog,
                                   struct lcdemu_text *reason)
{
    const struct mcu_pinout *pinout = assignment->pinout;
    const unsigned pin = pinout_find_pin(pinout, name);

    if (pin == NO_PIN || (!pinout->pins[pin].is_digital && !pinout->pins[pin].is_analog)) {
        const unsigned button = find_button(assignment, name, reason);

        if (button == NO_PIN || !is_analog)
            return button;
    } else if (pin_assignment_get_line(assignment, pin)) {
        lcdemu_append(reason, "the display uses pin %s as %s; choose another pin", name,
                      get_role_name(assignment, pin));
        return NO_PIN;
    } else if (!is_analog || pinout->pins[pin].is_analog) {
        return pin;
    }
    lcdemu_append(reason, "pin %s of the %s is not an analog input", name, pinout->part_name);
    return NO_PIN;
}
