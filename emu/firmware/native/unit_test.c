/* Implements <lcdemu/board.h>: a board in the test's own process, without fork(). */
#include "core/inspect.h"
#include "firmware/native/machine.h"
#include "host/pins.h"
#include "platform/terminal.h"

#include <lcdemu/board.h>
#include <string.h>

constexpr int MAX_ARGUMENTS = 64;

static struct {
    char argument_text[LIST_OPTION_SIZE]; /* `options` points into this */
    struct options options;
    struct mcu_pinout pinout;
    struct pin_assignment pin_assignment;
    struct mcu_board board;
    unsigned forwarded_finding_count; /* of the board's findings, to the host */
} test_state;

/* Runs after every SDK call, because the test may then read the display or advance its clock. */
static void synchronize_host()
{
    struct mcu_board *board = &test_state.board;
    const uint64_t display_ns = lcdemu_now_ns(&board->host.lcd);

    if (board->now_ns > display_ns)
        lcdemu_host_advance_clock(&board->host, board->now_ns - display_ns);
    else
        board->now_ns = display_ns;
    while (test_state.forwarded_finding_count < board->finding_count)
        lcdemu_host_add_finding(&board->host, &board->findings[test_state.forwarded_finding_count++].finding);
    board->edge_count = 0;
    board->should_stop = false;
    machine.until_ns = UINT64_MAX;
}

static void open_board(struct machine_config config)
{
    const struct optional_time power_on = test_state.options.power_on_time;
    uint64_t start_ns =
        test_state.pin_assignment.config.start == LCDEMU_START_POWER_ON ? config.board_descriptor->boot_ns : 0;

    if (power_on.is_set)
        start_ns = (uint64_t)-power_on.ns;
    mcu_board_free(&test_state.board);
    mcu_board_init(&test_state.board, &test_state.pin_assignment, start_ns, true);
    lcdemu_host_validate(&test_state.board.host); /* makes the host collect the findings */
    test_state.forwarded_finding_count = 0;
    for (unsigned rule = 0; rule < LCDEMU_RULE_COUNT; rule++)
        if (test_state.options.allowed_rules >> rule & 1)
            lcdemu_host_allow(&test_state.board.host, (enum lcdemu_rule)rule);
    machine_reset(config, &test_state.board, synchronize_host);
    synchronize_host();
}

void unit_test_create_default_board()
{
    struct error error = {};
    struct machine_config config;

    machine.is_unit_test = true;
    test_state.options = (struct options){.command = COMMAND_NATIVE};
    test_state.pin_assignment = (struct pin_assignment){.pinout = &test_state.pinout};
    if (machine_configure(&config, &test_state.pinout, &test_state.options, &error))
        open_board(config);
}

[[nodiscard]] static bool parse_board_options(const char *text, struct error *error)
{
    static char name[] = "lcdemu_board_begin()";
    static char *arguments[MAX_ARGUMENTS + 1];
    const struct options *options = &test_state.options;
    char *save_pointer = nullptr;
    int argument_count = 0;

    if (strlen(text) >= sizeof test_state.argument_text)
        return error_set(error, "%s: `options` is too long; the limit is %zu bytes", name,
                         sizeof test_state.argument_text - 1);
    memcpy(test_state.argument_text, text, strlen(text) + 1);
    arguments[argument_count++] = name;
    for (char *argument = strtok_r(test_state.argument_text, " \t\r\n", &save_pointer); argument;
         argument = strtok_r(nullptr, " \t\r\n", &save_pointer)) {
        if (argument_count == MAX_ARGUMENTS)
            return error_set(error, "%s: `options` has too many arguments; the limit is %d", name, MAX_ARGUMENTS - 1);
        arguments[argument_count++] = argument;
    }
    arguments[argument_count] = nullptr;
    options_set_firmware_title("FIRMWARE");
    if (!options_parse(&test_state.options, COMMAND_NATIVE, argument_count, arguments, error))
        return false;
    if (options->scenario_path || options->expect_path || options->show_viewer || options->check_corners ||
        options->show_margins || options->use_json || options->show_log || options->png_path || options->vcd_path ||
        options->junit_path || options->duration.is_set || options->stop_time.is_set || options->keys[0])
        return error_set(error, "%s accepts only options that describe the board and the display", name);
    return options->power_on_time.ns <= 0 ||
           error_set(error, "--power-on must be 0 or less in a unit test, where the display is "
                            "powered before the firmware starts");
}

struct lcdemu_host *lcdemu_board_begin(const char *options)
{
    struct error error = {};
    struct machine_config config;

    if (!machine.is_unit_test) {
        error_set(&error, "lcdemu_board_begin() requires an SDK library, such as lcdemu-arduino");
    } else if (parse_board_options(options ? options : "", &error) &&
               machine_configure(&config, &test_state.pinout, &test_state.options, &error) &&
               pin_assignment_init(&test_state.pin_assignment, &test_state.options, &test_state.pinout, &error)) {
        open_board(config);
        return &test_state.board.host;
    } else {
        unit_test_create_default_board();
    }
    error_print(&error);
    return nullptr;
}

static bool set_external_input(const char *name, bool is_analog, int external_level)
{
    struct error error = {};
    struct lcdemu_text message = lcdemu_make_text(error.text, sizeof error.text);
    const unsigned pin = pin_assignment_find_input(&test_state.pin_assignment, name, is_analog, &message);

    if (pin == NO_PIN) {
        error_print(&error);
        return false;
    }
    mcu_board_set_external_input(&test_state.board, pin, external_level);
    lcdemu_pc_advance_time(0);
    return true;
}

bool lcdemu_board_set_pin(const char *pin, int level)
{
    return set_external_input(pin, false, level < 0 ? EXTERNAL_PULL_UP : (level > 0) * test_state.pinout.supply_mv);
}

bool lcdemu_board_set_analog(const char *pin, int mv)
{
    return set_external_input(pin, true, LCDEMU_MAX(mv, 0));
}

bool lcdemu_board_set_device(unsigned address, const uint8_t *registers, size_t count)
{
    if (address >= LCDEMU_I2C_ADDRESS_COUNT || count > sizeof test_state.board.i2c_devices->registers) {
        fprintf(stderr,
                "lcdemu: invalid device at 0x%02X with %zu registers; expected a 7-bit address and "
                "at most 256 registers\n",
                address, count);
        return false;
    }
    mcu_board_set_i2c_device(&test_state.board, address, count ? registers : (const uint8_t *)"", count);
    return true;
}

void lcdemu_board_send_serial(const char *text)
{
    if (test_state.board.serial_input_offset == test_state.board.serial_input.total_count)
        machine.rx_idle_ns = test_state.board.now_ns;
    while (*text)
        serial_buffer_append_byte(&test_state.board.serial_input, (uint8_t)*text++);
    test_state.board.has_input_changed = true;
}

const char *lcdemu_board_serial()
{
    size_t size = 0;

    return serial_buffer_get_bytes(&test_state.board.serial_output, 0, &size);
}
