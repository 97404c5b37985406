/* The reference driver. It gets its delays from the display model, not from the busy flag. */
#include "host/driver.h"

#include "core/clock.h"
#include "core/config.h"
#include "core/controller.h"
#include "core/extensions/extension.h"
#include "core/screen.h"
#include "host/characters.h"

/* Hitachi requires 4.1 ms and 100 us. From a 4-bit state, the long delay is one strobe later. */
#define WAKE_LONG_NS 5000000
#define WAKE_SHORT_NS 200000
#define WAKE_UP_COMMAND (LCDEMU_FUNCTION_SET | LCDEMU_EIGHT_BIT)
#define OLED_TEXT_AND_POWER (LCDEMU_SHIFT | LCDEMU_MODE_AND_POWER | LCDEMU_MODE_POWER)
#define MIN_POLL_INTERVAL_NS 10000

static lcdemu_pins get_all_enables(const struct lcdemu_host *host)
{
    return host->lcd.controller_count > 1 ? LCDEMU_E | LCDEMU_E2 : LCDEMU_E;
}

/* Returns the longest power-on wait of any chip that may replace this one, at any supply. */
static int64_t get_max_power_on_wait_ns(const struct lcdemu *lcd)
{
    const struct lcdemu_chip_descriptor *chip_descriptor = NULL;
    uint32_t longest_ns = 0;

    for (unsigned chip = LCDEMU_ST7066U; (chip_descriptor = lcdemu_get_chip_descriptor((enum lcdemu_chip)chip)); chip++)
        if (lcdemu_are_chips_interchangeable(chip_descriptor, lcd->chip) &&
            chip_descriptor->limits_3v->power_on_wait_ns > longest_ns)
            longest_ns = chip_descriptor->limits_3v->power_on_wait_ns;
    return longest_ns;
}

/* Waits until the slowest chip would be ready, and a status read would return the new address. */
static void wait_until_safe(struct lcdemu_host *host)
{
    const struct lcdemu *lcd = &host->lcd;
    int64_t until_ns = lcd->now_ns;

    for (unsigned i = 0; lcd->is_powered && i < lcd->controller_count; i++) {
        const struct lcdemu_controller *controller = &lcd->controllers[i];
        const int64_t stepped_ns = lcdemu_compute_address_update_ns(lcd, controller);

        if (!(host->priv.enables & LCDEMU_E << i))
            continue;
        until_ns = LCDEMU_MAX(until_ns, LCDEMU_MAX(controller->checker.worst_case_ready_ns, stepped_ns));
        if (controller->operation == LCDEMU_OPERATION_RESET)
            until_ns = LCDEMU_MAX(until_ns, lcd->power_on_ns + get_max_power_on_wait_ns(lcd));
    }
    if (until_ns > lcd->now_ns)
        lcdemu_host_advance_clock(host, (uint64_t)(until_ns - lcd->now_ns));
}

static void prepare_transfer(struct lcdemu_host *host)
{
    lcdemu_host_idle_bus(host);
    wait_until_safe(host);
}

static void write_with_delays(struct lcdemu_host *host, enum lcdemu_access access, unsigned byte)
{
    if (!lcdemu_host_validate(host))
        return;
    prepare_transfer(host);
    lcdemu_host_send_byte(host, access, (uint8_t)byte);
    wait_until_safe(host);
}

void lcdemu_host_command(struct lcdemu_host *host, uint8_t byte)
{
    write_with_delays(host, LCDEMU_WRITE_COMMAND, byte);
}

void lcdemu_host_data(struct lcdemu_host *host, uint8_t byte)
{
    write_with_delays(host, LCDEMU_WRITE_DATA, byte);
}

/* Three strobes of 0x3 reach 8-bit mode from any bus width and nibble phase. */
static void send_wake_up(struct lcdemu_host *host, bool is_8bit)
{
    static const uint64_t delays_ns[] = {WAKE_LONG_NS, WAKE_LONG_NS, WAKE_LONG_NS, WAKE_SHORT_NS};

    for (unsigned i = 0; i < LCDEMU_COUNT(delays_ns); i++) {
        const bool last = i + 1 == LCDEMU_COUNT(delays_ns);

        lcdemu_host_advance_clock(host, delays_ns[i]);
        wait_until_safe(host);
        if (last)
            break;
        if (is_8bit)
            lcdemu_host_send_8bit(host, LCDEMU_WRITE_COMMAND, WAKE_UP_COMMAND);
        else
            lcdemu_host_send_nibble(host, LCDEMU_WRITE_COMMAND, WAKE_UP_COMMAND >> 4);
    }
    host->priv.is_8bit = true;
    if (!is_8bit)
        lcdemu_host_send_nibble(host, LCDEMU_WRITE_COMMAND, LCDEMU_FUNCTION_SET >> 4);
}

/* The wake-up commands alone are known to be unreliable on an OLED that is already running. */
static void resynchronize_oled(struct lcdemu_host *host)
{
    for (unsigned i = 0; i < LCDEMU_RESYNC_NIBBLE_COUNT; i++) {
        lcdemu_host_send_nibble(host, LCDEMU_WRITE_COMMAND, 0);
        wait_until_safe(host);
    }
}

static void clear_selected_controllers(struct lcdemu_host *host)
{
    lcdemu_host_command(host, LCDEMU_CLEAR);
    if (host->lcd.chip->clear_keeps_address)
        lcdemu_host_command(host, LCDEMU_HOME);
}

static void send_function_set(struct lcdemu_host *host, bool is_8bit)
{
    const struct lcdemu *lcd = &host->lcd;
    const struct lcdemu_instruction_set *instruction_set = lcd->chip->instruction_set;
    uint16_t writes[LCDEMU_MAX_SETUP_WRITES];

    if (!instruction_set) {
        write_with_delays(host, LCDEMU_WRITE_COMMAND,
                          LCDEMU_FUNCTION_SET | (is_8bit ? LCDEMU_EIGHT_BIT : 0U) |
                              (lcd->config.linear ? 0U : LCDEMU_TWO_LINES) | lcdemu_get_configured_font_table(lcd));
        return;
    }

    const unsigned count = instruction_set->get_setup_writes(lcd, is_8bit, writes);
    for (unsigned i = 0; i < count; i++)
        write_with_delays(host, writes[i] & LCDEMU_RS ? LCDEMU_WRITE_DATA : LCDEMU_WRITE_COMMAND, writes[i]);
    if (instruction_set->settling_ns)
        lcdemu_host_advance_clock(host, instruction_set->settling_ns);
}

void lcdemu_host_begin(struct lcdemu_host *host, unsigned bits)
{
    if (!lcdemu_host_validate(host))
        return;

    const struct lcdemu *lcd = &host->lcd;
    if (bits != 4 && (bits != 8 || !lcdemu_can_send_8_bits(lcd))) {
        lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                              "lcdemu_host_begin(): invalid `bits` %u; expected 4, or 8 if DB3..DB0 are wired", bits);
        return;
    }
    host->priv.enables = get_all_enables(host);
    prepare_transfer(host);
    if (lcd->chip->has_zero_resync && lcd->was_strobed && bits == 4 && lcd->config.bus != LCDEMU_BUS_SERIAL)
        resynchronize_oled(host);
    if (!lcdemu_is_byte_bus(lcd->config.bus) && !lcd->chip->has_fixed_bus_width)
        send_wake_up(host, bits == 8);
    send_function_set(host, bits == 8);
    lcdemu_host_command(host, LCDEMU_DISPLAY_CONTROL);
    if (lcd->chip->has_mode_instruction)
        lcdemu_host_command(host, OLED_TEXT_AND_POWER);
    clear_selected_controllers(host);
    lcdemu_host_command(host, LCDEMU_ENTRY_MODE | LCDEMU_ENTRY_INCREMENT);
    lcdemu_host_command(host, LCDEMU_DISPLAY_CONTROL | LCDEMU_DISPLAY_ON);
    if (lcd->expander.backlight.driver)
        lcdemu_host_backlight(host, true);
    host->priv.enables = LCDEMU_E;
}

void lcdemu_host_select(struct lcdemu_host *host, lcdemu_pins enables)
{
    if (!lcdemu_host_validate(host))
        return;
    if (!enables || (enables & ~get_all_enables(host)))
        lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                              "lcdemu_host_select(): invalid `enables`; expected LCDEMU_E, or with two "
                              "controllers also LCDEMU_E2");
    else
        host->priv.enables = enables;
}

void lcdemu_host_clear_display(struct lcdemu_host *host)
{
    host->priv.enables = get_all_enables(host);
    clear_selected_controllers(host);
    host->priv.enables = LCDEMU_E;
}

void lcdemu_host_return_home(struct lcdemu_host *host)
{
    host->priv.enables = get_all_enables(host);
    lcdemu_host_command(host, LCDEMU_HOME);
    host->priv.enables = LCDEMU_E;
}

void lcdemu_host_set_display_flag(struct lcdemu_host *host, unsigned flag, bool is_on, bool is_for_all)
{
    const lcdemu_pins selected = host->priv.enables;

    for (unsigned i = 0; i < host->lcd.controller_count; i++) {
        const struct lcdemu_controller *controller = &host->lcd.controllers[i];
        const unsigned flags = (controller->is_display_on ? LCDEMU_DISPLAY_ON : 0U) |
                               (controller->is_cursor_on ? LCDEMU_CURSOR_ON : 0U) |
                               (controller->is_blink_on ? LCDEMU_BLINK_ON : 0U);

        host->priv.enables = LCDEMU_E << i;
        if (is_for_all || (selected & host->priv.enables))
            write_with_delays(host, LCDEMU_WRITE_COMMAND,
                              LCDEMU_DISPLAY_CONTROL | (is_on ? flags | flag : flags & ~flag));
    }
    host->priv.enables = selected;
}

void lcdemu_host_shift_display(struct lcdemu_host *host, int cell_count)
{
    const lcdemu_pins selected = host->priv.enables;
    const unsigned command = LCDEMU_SHIFT | LCDEMU_SHIFT_DISPLAY | (cell_count > 0 ? LCDEMU_SHIFT_RIGHT : 0U);

    host->priv.enables = get_all_enables(host);
    for (int remaining = LCDEMU_MAX(cell_count, -cell_count); remaining > 0; remaining--)
        write_with_delays(host, LCDEMU_WRITE_COMMAND, command);
    host->priv.enables = selected;
}

void lcdemu_host_move_to(struct lcdemu_host *host, unsigned row, unsigned column)
{
    if (!lcdemu_host_validate(host) || !lcdemu_host_validate_cell(host, row, column))
        return;

    const struct lcdemu_cell_location position = lcdemu_locate_cell(&host->lcd, row, column);
    host->priv.enables = LCDEMU_E << position.controller;
    write_with_delays(host, LCDEMU_WRITE_COMMAND, LCDEMU_SET_DDRAM | lcdemu_get_location_address(&host->lcd, position));
}

static void write_glyph_rows(struct lcdemu_host *host, unsigned code, const uint8_t *rows)
{
    const struct lcdemu_controller *controller = &host->lcd.controllers[lcdemu_host_get_selected(host)];
    const unsigned address = controller->is_cgram_selected ? 0 : controller->address;
    const unsigned first_row = controller->is_incrementing ? 0 : LCDEMU_GLYPH_ROWS - 1;

    write_with_delays(host, LCDEMU_WRITE_COMMAND, LCDEMU_SET_CGRAM | (code * LCDEMU_GLYPH_ROWS + first_row));
    for (unsigned i = 0; i < LCDEMU_GLYPH_ROWS; i++)
        lcdemu_host_data(host, rows[first_row ? first_row - i : i]);
    write_with_delays(host, LCDEMU_WRITE_COMMAND, LCDEMU_SET_DDRAM | address);
}

void lcdemu_host_define_glyph(struct lcdemu_host *host, unsigned code, const uint8_t rows[LCDEMU_GLYPH_ROWS])
{
    const lcdemu_pins selected = host->priv.enables;

    for (unsigned i = 0; i < host->lcd.controller_count; i++) {
        host->priv.enables = LCDEMU_E << i;
        write_glyph_rows(host, code, rows);
    }
    host->priv.enables = selected;
}

void lcdemu_host_print(struct lcdemu_host *host, const char *text)
{
    if (!lcdemu_host_validate(host) || !lcdemu_host_validate_text(host, text))
        return;

    const char *rom = lcdemu_get_active_rom(&host->lcd, lcdemu_host_get_selected(host));
    while (*text)
        lcdemu_host_data(host, (uint8_t)lcdemu_encode_symbol(rom, lcdemu_decode_symbol(&text)));
}

static bool validate_host_read(struct lcdemu_host *host)
{
    char buffer[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text reason = lcdemu_make_text(buffer, sizeof buffer);

    return lcdemu_host_validate(host) &&
           (lcdemu_check_readable(&host->lcd, &reason) ||
            lcdemu_host_set_error(host, host->lcd.expander_chip ? LCDEMU_ERROR_BACKPACK : LCDEMU_ERROR_BUS, "%s",
                                  buffer));
}

uint8_t lcdemu_host_read_data(struct lcdemu_host *host)
{
    if (!validate_host_read(host))
        return 0;
    prepare_transfer(host);
    if (host->lcd.controllers[0].extension.needs_dummy_read)
        lcdemu_host_receive_byte(host, LCDEMU_READ_DATA);

    const uint8_t byte = lcdemu_host_receive_byte(host, LCDEMU_READ_DATA);
    wait_until_safe(host);
    return byte;
}

uint8_t lcdemu_host_read_status(struct lcdemu_host *host)
{
    if (!validate_host_read(host))
        return 0;
    if (host->lcd.controllers[0].extension.is_part_id_next)
        lcdemu_host_receive_byte(host, LCDEMU_READ_STATUS);
    return lcdemu_host_receive_byte(host, LCDEMU_READ_STATUS);
}

/* The interval grows with the elapsed time, so that even a timeout takes only a few dozen reads. */
static bool poll_selected_controller(struct lcdemu_host *host)
{
    const uint64_t start_ns = lcdemu_now_ns(&host->lcd);

    while (lcdemu_host_receive_byte(host, LCDEMU_READ_STATUS) & LCDEMU_BUSY_FLAG) {
        const uint64_t waited_ns = lcdemu_now_ns(&host->lcd) - start_ns;

        if (waited_ns >= LCDEMU_POLL_TIMEOUT_NS || host->priv.error == LCDEMU_ERROR_TIME)
            return false;
        lcdemu_host_advance_clock(host, MIN_POLL_INTERVAL_NS + waited_ns / 4);
    }
    return true;
}

bool lcdemu_host_poll(struct lcdemu_host *host)
{
    if (!validate_host_read(host))
        return false;

    const lcdemu_pins selected = host->priv.enables;
    bool ready = true;

    for (unsigned i = 0; ready && i < host->lcd.controller_count; i++) {
        host->priv.enables = selected & LCDEMU_E << i;
        ready = !host->priv.enables || poll_selected_controller(host);
    }
    host->priv.enables = selected;
    return ready;
}
