/* Drives one display through its pins, on every bus, and records its findings. */
#include "fixture.h"

#include <string.h>

constexpr int64_t I2C_STEP_NS = 2500;

struct display_fixture fixture;

#define BIT(n) (1U << (n))

/* From the published drivers of these boards. */
const struct expected_board expected_boards[] = {
    {"ywrobot", PCF8574, 0x27, BIT(0), BIT(1), BIT(2), 0, {BIT(4), BIT(5), BIT(6), BIT(7)}, BIT(3), false},
    {"lcm1602", PCF8574, 0x27, BIT(0), BIT(1), BIT(2), 0, {BIT(4), BIT(5), BIT(6), BIT(7)}, BIT(3), true},
    {"mjkdz", PCF8574, 0x27, BIT(6), BIT(5), BIT(4), 0, {BIT(0), BIT(1), BIT(2), BIT(3)}, BIT(7), true},
    {"lcdxio", PCF8574, 0x27, BIT(4), BIT(5), BIT(6), 0, {BIT(0), BIT(1), BIT(2), BIT(3)}, BIT(7), true},
    {"lcdproc", PCF8574, 0x27, BIT(4), BIT(5), BIT(6), 0, {BIT(0), BIT(1), BIT(2), BIT(3)}, BIT(7), false},
    {"adafruit", MCP23008, 0x20, BIT(1), 0, BIT(2), 0, {BIT(3), BIT(4), BIT(5), BIT(6)}, BIT(7), false},
    {"wide-hk", MCP23008, 0x20, BIT(4), BIT(5), BIT(7), 0, {BIT(0), BIT(1), BIT(2), BIT(3)}, BIT(6), false},
    {"adafruit-rgb", MCP23017, 0x20, BIT(15), BIT(14), BIT(13), 0, {BIT(12), BIT(11), BIT(10), BIT(9)}, 0x1C0, true},
    {"viki", MCP23017, 0x20, BIT(15), BIT(14), BIT(13), 0, {BIT(12), BIT(11), BIT(10), BIT(9)}, 0, false},
    {"panelolu2", MCP23017, 0x20, BIT(15), BIT(14), BIT(13), 0, {BIT(12), BIT(11), BIT(10), BIT(9)}, 0, false},
    {"adafruit-spi", HC595, 0, BIT(1), 0, BIT(2), 0, {BIT(6), BIT(5), BIT(4), BIT(3)}, BIT(7), false},
    {"shiftedlcd", HC595, 0, BIT(1), 0, BIT(3), 0, {BIT(4), BIT(5), BIT(6), BIT(7)}, 0, false},
    {"sr3w", HC595, 0, BIT(6), BIT(5), BIT(4), 0, {BIT(0), BIT(1), BIT(2), BIT(3)}, 0, false},
};

static void record_finding(void *, const struct lcdemu_finding *finding)
{
    fixture.findings[fixture.finding_count++ % MAX_FINDINGS] = *finding;
}

static void record_instruction(void *, const struct lcdemu_instruction *instruction)
{
    fixture.last_instruction = *instruction;
    fixture.instruction_count++;
}

static const struct lcdemu_config *get_config()
{
    return lcdemu_get_config(&fixture.lcd);
}

static lcdemu_pins get_idle_levels()
{
    static const lcdemu_pins levels[] = {[LCDEMU_BUS_8080] = LCDEMU_WR | LCDEMU_RD,
                                         [LCDEMU_BUS_SERIAL] = LCDEMU_CS | LCDEMU_SCL,
                                         [LCDEMU_BUS_PCF8574] = LCDEMU_SCL | LCDEMU_SDA,
                                         [LCDEMU_BUS_74HC595] = LCDEMU_CS,
                                         [LCDEMU_BUS_I2C] = LCDEMU_SCL | LCDEMU_SDA};

    return levels[get_config()->bus];
}

void start_display(struct lcdemu_config config)
{
    if (fixture.finding_count != fixture.consumed_count)
        fail_msg("unexpected %s", lcdemu_rule_name(pop_finding().rule));
    if (!config.chip && !config.module)
        config.chip = fixture.base_config.chip;
    if (!config.bus)
        config.bus = fixture.base_config.bus;
    assert_int_equal(lcdemu_init(&fixture.lcd, &config), LCDEMU_OK);
    lcdemu_observe(&fixture.lcd, &(struct lcdemu_observer){.finding = record_finding});
    fixture.now_ns = 0;
    fixture.pins = get_idle_levels();
    fixture.enable_lines = LCDEMU_E;
    fixture.is_4bit = config.start >= LCDEMU_START_WARM_4BIT;
    fixture.instruction_count = 0;
    fixture.board = nullptr;
    for (unsigned i = 0; i < COUNT(expected_boards); i++)
        if (strcmp(expected_boards[i].name, get_config()->backpack) == 0)
            fixture.board = &expected_boards[i];
}

void enable_instruction_log()
{
    lcdemu_observe(&fixture.lcd, &(struct lcdemu_observer){record_finding, record_instruction, nullptr});
}

void initialize_display(bool is_4bit)
{
    wait_ns(50 * MS);
    for (unsigned i = 0; i < 3 && get_config()->bus != LCDEMU_BUS_SERIAL; i++)
        write_nibble(3);
    if (is_4bit)
        write_nibble(2);
    fixture.is_4bit = is_4bit;
    write_command(is_4bit ? 0x28 : 0x38);
    write_command(0x0C);
    write_command(0x01);
    write_command(0x02);
    write_command(0x06);
}

/* Writes IODIR of an MCP230xx. The other chips have no direction register. */
static void set_inputs(unsigned inputs)
{
    if (fixture.board->chip == MCP23008)
        I2C_WRITE(0x00, (uint8_t)inputs);
    if (fixture.board->chip == MCP23017)
        I2C_WRITE(0x00, (uint8_t)inputs, (uint8_t)(inputs >> 8));
}

void boot_display(struct lcdemu_config config)
{
    start_display(config);
    if (get_config()->bus == LCDEMU_BUS_PCF8574)
        set_inputs(0);
    initialize_display(get_config()->low_pins != LCDEMU_LOW_PINS_WIRED);
}

void boot_board(const struct expected_board *board, struct lcdemu_config config)
{
    config.backpack = board->name;
    config.bus = board->chip == HC595 ? LCDEMU_BUS_74HC595 : LCDEMU_BUS_PCF8574;
    start_display(config);
    fixture.board = board;
    fixture.enable_lines = board->e2 ? LCDEMU_E | LCDEMU_E2 : LCDEMU_E;
    set_inputs(0);
    initialize_display(true);
    fixture.enable_lines = LCDEMU_E;
}

lcdemu_pins drive_after_delay(int64_t ns, lcdemu_pins pins)
{
    assert_true(ns >= 0);
    fixture.now_ns += ns;
    fixture.pins = pins & ~(LCDEMU_NO_EDGES | LCDEMU_HOST_READS);
    return lcdemu_drive(&fixture.lcd, (uint64_t)fixture.now_ns, pins);
}

lcdemu_pins wait_ns(int64_t ns)
{
    return drive_after_delay(ns, fixture.pins);
}

lcdemu_pins wait_until(int64_t time_ns)
{
    return wait_ns(time_ns - fixture.now_ns);
}

void schedule_strobe_end(int64_t time_ns)
{
    wait_until(time_ns - STROBE_NS);
}

void set_chip_select(bool selected)
{
    drive_after_delay(STEP_NS, selected ? fixture.pins & ~LCDEMU_CS : fixture.pins | LCDEMU_CS);
}

uint32_t shift_serial_bits(uint32_t bits, unsigned count)
{
    uint32_t received = 0;

    while (count--) {
        const lcdemu_pins low = bits >> count & 1 ? LCDEMU_SDI : 0;

        drive_after_delay(STEP_NS, low);
        received = received << 1 | !!(drive_after_delay(STEP_NS, low | LCDEMU_HOST_READS) & LCDEMU_SDO);
        drive_after_delay(0, low | LCDEMU_SCL);
    }
    return received;
}

void send_i2c_start()
{
    drive_after_delay(I2C_STEP_NS, fixture.pins | LCDEMU_SDA);
    drive_after_delay(I2C_STEP_NS, LCDEMU_SCL | LCDEMU_SDA);
    drive_after_delay(I2C_STEP_NS, LCDEMU_SCL);
    drive_after_delay(I2C_STEP_NS, 0);
}

void send_i2c_stop()
{
    drive_after_delay(I2C_STEP_NS, 0);
    drive_after_delay(I2C_STEP_NS, LCDEMU_SCL);
    drive_after_delay(I2C_STEP_NS, LCDEMU_SCL | LCDEMU_SDA);
}

uint32_t shift_i2c_bits(uint32_t bits, unsigned count)
{
    uint32_t received = 0;

    while (count--) {
        const lcdemu_pins sda = bits >> count & 1 ? LCDEMU_SDA : 0;

        drive_after_delay(I2C_STEP_NS, sda);
        received = received << 1 | !!(drive_after_delay(I2C_STEP_NS, sda | LCDEMU_SCL) & LCDEMU_SDA);
        drive_after_delay(2 * I2C_STEP_NS, sda);
    }
    return received;
}

bool send_i2c_byte(uint8_t byte)
{
    return !(shift_i2c_bits((uint32_t)byte << 1 | 1, 9) & 1);
}

void write_i2c_bytes(const uint8_t *bytes, size_t count)
{
    send_i2c_start();
    assert_true(send_i2c_byte((uint8_t)(get_config()->i2c_address << 1)));
    while (count--)
        assert_true(send_i2c_byte(*bytes++));
    send_i2c_stop();
}

uint8_t read_i2c_byte()
{
    send_i2c_start();
    assert_true(send_i2c_byte((uint8_t)(get_config()->i2c_address << 1 | 1)));

    const uint8_t byte = (uint8_t)(shift_i2c_bits(0x1FF, 9) >> 1);
    send_i2c_stop();
    return byte;
}

void write_port(unsigned port)
{
    switch (fixture.board->chip) {
    case PCF8574:
        I2C_WRITE((uint8_t)port);
        break;
    case MCP23008:
        I2C_WRITE(0x09, (uint8_t)port);
        break;
    case MCP23017:
        I2C_WRITE(0x12, (uint8_t)port, (uint8_t)(port >> 8));
        break;
    case HC595:
        shift_serial_bits(port, 8);
        drive_after_delay(STEP_NS, LCDEMU_CS);
        break;
    }
}

unsigned read_port()
{
    if (fixture.board->chip != PCF8574)
        I2C_WRITE(fixture.board->chip == MCP23008 ? 0x09 : 0x12);

    const unsigned low = read_i2c_byte();
    return fixture.board->chip == MCP23017 ? low | (unsigned)read_i2c_byte() << 8 : low;
}

static unsigned get_data_mask(uint8_t levels)
{
    unsigned port = 0;

    for (unsigned i = 0; i < 4; i++)
        port |= levels & 0x10 << i ? fixture.board->data[i] : 0;
    return port;
}

static uint8_t strobe_backpack(bool rs, bool is_read, uint8_t levels)
{
    const struct expected_board *board = fixture.board;
    const unsigned port = (is_read ? get_data_mask(0xF0) | board->rw : get_data_mask(levels)) | (rs ? board->rs : 0) |
                          (board->is_backlight_active_low ? 0 : board->backlight);
    unsigned received = 0;

    if (is_read)
        set_inputs(get_data_mask(0xF0));
    write_port(port);
    write_port(port | (fixture.enable_lines & LCDEMU_E ? board->e : 0) |
               (fixture.enable_lines & LCDEMU_E2 ? board->e2 : 0));

    const unsigned pins = is_read ? read_port() : 0;
    write_port(port);
    if (is_read)
        set_inputs(0);
    for (unsigned i = 0; i < 4; i++)
        received |= pins & board->data[i] ? 0x10U << i : 0;
    return (uint8_t)received;
}

static uint8_t send_serial_frame(bool rs, bool is_read, uint8_t byte)
{
    set_chip_select(true);
    shift_serial_bits((uint32_t)rs << 9 | (uint32_t)is_read << 8 | byte, 10);

    const uint32_t received = is_read ? shift_serial_bits(0, 8) : 0;
    set_chip_select(false);
    return (uint8_t)received;
}

uint8_t send_strobe(enum lcdemu_access access, uint8_t levels)
{
    const enum lcdemu_bus bus = get_config()->bus;
    const bool rs = access == LCDEMU_WRITE_DATA || access == LCDEMU_READ_DATA;
    const bool is_read = access == LCDEMU_READ_STATUS || access == LCDEMU_READ_DATA;

    if (bus == LCDEMU_BUS_PCF8574 || bus == LCDEMU_BUS_74HC595)
        return strobe_backpack(rs, is_read, levels);
    if (bus == LCDEMU_BUS_SERIAL)
        return send_serial_frame(rs, is_read, levels);

    const lcdemu_pins direction = is_read ? LCDEMU_RW : LCDEMU_DRIVEN(LCDEMU_DATA);
    const lcdemu_pins lines = get_idle_levels() | direction | (rs ? LCDEMU_RS : 0) | levels;
    const lcdemu_pins strobe_8080 = is_read ? LCDEMU_RD : LCDEMU_WR;
    const lcdemu_pins active = lines ^ (bus == LCDEMU_BUS_6800 ? fixture.enable_lines : strobe_8080);

    drive_after_delay(STEP_NS, lines);
    drive_after_delay(STEP_NS, active);

    const lcdemu_pins received = drive_after_delay(STEP_NS, active | (is_read ? LCDEMU_HOST_READS : 0));
    drive_after_delay(0, lines);
    return (uint8_t)received;
}

uint8_t send_byte(enum lcdemu_access access, uint8_t byte)
{
    if (!fixture.is_4bit)
        return send_strobe(access, byte);

    const uint8_t high = send_strobe(access, byte & 0xF0) & 0xF0;
    return high | send_strobe(access, (uint8_t)(byte << 4)) >> 4;
}

void write_nibble(unsigned value)
{
    send_strobe(LCDEMU_WRITE_COMMAND, (uint8_t)(value << 4));
    wait_ns(5 * MS);
}

void write_command(uint8_t byte)
{
    send_byte(LCDEMU_WRITE_COMMAND, byte);
    wait_ns(byte < 4 ? 3 * MS : 700 * US);
}

void write_data(uint8_t byte)
{
    send_byte(LCDEMU_WRITE_DATA, byte);
    wait_ns(700 * US);
}

void write_text(const char *text)
{
    while (*text)
        write_data((uint8_t)*text++);
}

uint8_t read_data()
{
    const uint8_t byte = send_byte(LCDEMU_READ_DATA, 0);

    wait_ns(700 * US);
    return byte;
}

uint8_t read_status()
{
    return send_byte(LCDEMU_READ_STATUS, 0);
}

struct lcdemu_state get_controller_state(unsigned controller)
{
    struct lcdemu_state state;

    assert_true(lcdemu_get_state(&fixture.lcd, controller, &state));
    return state;
}

struct lcdemu_state get_state()
{
    return get_controller_state(0);
}

const struct lcdemu_screen *get_screen()
{
    static struct lcdemu_screen snapshot;

    lcdemu_get_screen(&fixture.lcd, &snapshot);
    return &snapshot;
}

const char *get_row_text(unsigned row)
{
    static char text[LCDEMU_ROW_SIZE];
    size_t length = strlen(lcdemu_row_text(get_screen(), row, text));

    while (length && text[length - 1] == ' ')
        text[--length] = '\0';
    return text;
}

const char *format_cell_dots(unsigned row, unsigned column)
{
    static char art[LCDEMU_MAX_CELL_HEIGHT * (LCDEMU_CELL_WIDTH + 1)];
    const struct lcdemu_screen *snapshot = get_screen();
    size_t length = 0;

    for (unsigned y = 0; y < snapshot->cell_height; y++) {
        if (y)
            art[length++] = ' ';
        for (unsigned dot = 0x10; dot; dot >>= 1)
            art[length++] = snapshot->cells[row][column].dots[y] & dot ? '#' : '.';
    }
    art[length] = '\0';
    return art;
}

struct lcdemu_finding pop_finding()
{
    assert_true(fixture.consumed_count < fixture.finding_count);
    return fixture.findings[fixture.consumed_count++ % MAX_FINDINGS];
}

void clear_findings()
{
    fixture.finding_count = fixture.consumed_count = 0;
}

struct lcdemu_finding check_finding(const char *rule, enum lcdemu_severity severity, const char *file, int line)
{
    _assert_true(fixture.consumed_count < fixture.finding_count, rule, file, line);

    const struct lcdemu_finding finding = pop_finding();
    _assert_string_equal(lcdemu_rule_name(finding.rule), rule, file, line);
    _assert_int_equal(finding.severity, severity, file, line);
    return finding;
}

struct lcdemu_finding check_timed_finding(struct lcdemu_finding finding, int64_t measured_ns, int64_t limit_ns,
                                          const char *file, int line)
{
    _assert_true(finding.timed, "finding.timed", file, line);
    _assert_int_equal(finding.measured_ns, measured_ns, file, line);
    _assert_int_equal(finding.limit_ns, limit_ns, file, line);
    return finding;
}

uint32_t generate_random(uint32_t *seed, uint32_t limit)
{
    *seed = *seed * 1'103'515'245U + 12345U;
    return (*seed >> 8) % limit;
}

int set_up_display(void **state)
{
    clear_findings();
    fixture.base_config = *(const struct lcdemu_config *)*state;
    boot_display(fixture.base_config);
    return 0;
}

int tear_down_display(void **)
{
    if (fixture.finding_count == fixture.consumed_count)
        return 0;

    const struct lcdemu_finding finding = pop_finding();
    print_error("unexpected %s at %lld ns\n", lcdemu_rule_name(finding.rule), (long long)finding.time_ns);
    return -1;
}
