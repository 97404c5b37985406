/*
 * A fixture for one display, driven only through its pins. A test fails if it leaves an unexpected finding, so each
 * test also shows that the rest of its traffic is valid.
 */
#ifndef LCDEMU_TESTS_CORE_FIXTURE_H
#define LCDEMU_TESTS_CORE_FIXTURE_H

#include <stdint.h>

#include "test.h"

#include <lcdemu/core.h>

constexpr int64_t US = 1000;
constexpr int64_t MS = 1'000'000;
constexpr int64_t SECOND = 1'000'000'000;
constexpr int64_t HOUR = 3600 * SECOND;
constexpr int64_t STEP_NS = US;            /* between the edges of a strobe: within every limit */
constexpr int64_t STROBE_NS = 3 * STEP_NS; /* from the edge before a strobe to its end */
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
constexpr unsigned MAX_FINDINGS = 256;

enum expander_type { PCF8574, MCP23008, MCP23017, HC595 };

/* Masks on the expander's port; 0 for an unconnected line. */
struct expected_board {
    const char *name;
    enum expander_type chip;
    unsigned i2c_address;
    unsigned rs, rw, e, e2, data[4], backlight;
    bool is_backlight_active_low;
};

struct display_fixture {
    struct lcdemu lcd;
    int64_t now_ns;
    lcdemu_pins pins;
    lcdemu_pins enable_lines; /* the lines that send_strobe() pulses on the 6800 bus */
    bool is_4bit;             /* send_byte() sends two nibbles */
    struct lcdemu_config base_config;
    const struct expected_board *board;
    struct lcdemu_finding findings[MAX_FINDINGS];
    unsigned finding_count, consumed_count;
    struct lcdemu_instruction last_instruction; /* the latest, after enable_instruction_log() */
    unsigned instruction_count;
};

extern struct display_fixture fixture;
extern const struct expected_board expected_boards[13];

/* Each test begins with a booted display. These replace it; chip and bus default to the test's. */
#define START(...) start_display((struct lcdemu_config){__VA_ARGS__})
#define BOOT(...) boot_display((struct lcdemu_config){__VA_ARGS__})
void start_display(struct lcdemu_config config);
/* Starts and initializes the display: two lines, cleared and on; 8-bit mode if wired. */
void boot_display(struct lcdemu_config config);
/* The same behind `board`, which need not be in `boards`. */
void boot_board(const struct expected_board *board, struct lcdemu_config config);
void initialize_display(bool is_4bit);
void enable_instruction_log();

/* Single edges. Each returns the line levels that the host sees. */
lcdemu_pins drive_after_delay(int64_t ns, lcdemu_pins pins);
lcdemu_pins wait_ns(int64_t ns);
lcdemu_pins wait_until(int64_t time_ns);
void schedule_strobe_end(int64_t time_ns);

/* Transfers without a wait. They end on the latching edge, and return the read data. */
uint8_t send_strobe(enum lcdemu_access access, uint8_t levels);
uint8_t send_byte(enum lcdemu_access access, uint8_t byte);

/* Transfers followed by a wait that is long enough for any chip. */
void write_nibble(unsigned value);
void write_command(uint8_t byte);
void write_data(uint8_t byte);
void write_text(const char *text);
uint8_t read_data();
uint8_t read_status();

/* Most significant bit first. These return the bits received on SDO or SDA. */
void set_chip_select(bool selected);
uint32_t shift_serial_bits(uint32_t bits, unsigned count);
void send_i2c_start();
void send_i2c_stop();
uint32_t shift_i2c_bits(uint32_t bits, unsigned count);
bool send_i2c_byte(uint8_t byte); /* true if acknowledged */

/* One complete I2C transfer with the backpack. */
#define I2C_WRITE(...) write_i2c_bytes((const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))
void write_i2c_bytes(const uint8_t *bytes, size_t count);
uint8_t read_i2c_byte();

/* Access the pins of any expander. An MCP23017 must have BANK = 0. */
void write_port(unsigned port);
unsigned read_port();

struct lcdemu_state get_controller_state(unsigned controller);
struct lcdemu_state get_state();
const struct lcdemu_screen *get_screen();
const char *get_row_text(unsigned row);                      /* without trailing spaces */
const char *format_cell_dots(unsigned row, unsigned column); /* dot rows of . and #, with spaces between */

/* Removes and returns the oldest finding. */
struct lcdemu_finding pop_finding();
void clear_findings();

#define assert_row(row, text) assert_string_equal(get_row_text(row), text)
#define assert_dots(row, column, art) assert_string_equal(format_cell_dots(row, column), art)
#define assert_no_findings() assert_int_equal(fixture.finding_count, fixture.consumed_count)
#define assert_finding(name, level) check_finding(name, LCDEMU_SEVERITY_##level, __FILE__, __LINE__)
#define assert_timed_finding(name, level, measured, limit)                                                             \
    check_timed_finding(assert_finding(name, level), measured, limit, __FILE__, __LINE__)
struct lcdemu_finding check_finding(const char *rule, enum lcdemu_severity severity, const char *file, int line);
struct lcdemu_finding check_timed_finding(struct lcdemu_finding finding, int64_t measured_ns, int64_t limit_ns,
                                          const char *file, int line);

uint32_t generate_random(uint32_t *seed, uint32_t limit);

int set_up_display(void **state);
int tear_down_display(void **state);

/* clang-format off */
#define ON_CONFIG(test, label, ...) \
    {#test " (" label ")", test, set_up_display, tear_down_display, \
     &(struct lcdemu_config){__VA_ARGS__}}
/* clang-format on */
#define ON_ST7066U(test) ON_CONFIG(test, "st7066u", .chip = LCDEMU_ST7066U)
#define ON_SPLC780D(test) ON_CONFIG(test, "splc780d", .chip = LCDEMU_SPLC780D)
#define ON_HD44780(test) ON_CONFIG(test, "hd44780", .chip = LCDEMU_HD44780)
#define ON_OLED(test) ON_CONFIG(test, "ws0010", .chip = LCDEMU_WS0010)
#define ON_8080(test) ON_CONFIG(test, "ws0010, 8080", .chip = LCDEMU_WS0010, .bus = LCDEMU_BUS_8080)
#define ON_SERIAL(test) ON_CONFIG(test, "ws0010, serial", .chip = LCDEMU_WS0010, .bus = LCDEMU_BUS_SERIAL)
#define ON_BACKPACK(test) ON_CONFIG(test, "pcf8574", .bus = LCDEMU_BUS_PCF8574)
#define ON_LCDS(test) ON_ST7066U(test), ON_SPLC780D(test), ON_HD44780(test)
#define ON_OLED_BUSES(test) ON_OLED(test), ON_8080(test), ON_SERIAL(test)
#define ON_ALL_CHIPS(test) ON_LCDS(test), ON_OLED(test)
#define ON_PARALLEL_BUSES(test) ON_ALL_CHIPS(test), ON_8080(test)
#define ON_OLED_PARALLEL_BUSES(test) ON_OLED(test), ON_8080(test)
#define ON_SPLC780D_AND_HD44780(test) ON_SPLC780D(test), ON_HD44780(test)
#define ON_ALL_BUSES(test) ON_LCDS(test), ON_OLED_BUSES(test), ON_BACKPACK(test)

/* Begins a test that runs on each configuration of ON_`configs`: TEST_ON(LCDS, test_name). */
#define TEST_ON(configs, function) TEST_CASES(function, ON_##configs(function))

#endif
