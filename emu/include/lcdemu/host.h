/*
 * The test double: a microcontroller's pins and clock, connected to a display. Call these functions from the firmware's
 * GPIO and delay functions, run its driver, then check the screen.
 *
 * Time is virtual, so no function sleeps. All state is in the caller's `struct lcdemu_host`: hosts share nothing, and
 * each may be used on a different thread.
 *
 * A call with an invalid argument, such as a line that the bus lacks, has no effect. The host stores the first error,
 * and every lcdemu_expect_...() then fails with it, so callers need not check each call.
 */
#ifndef LCDEMU_HOST_H
#define LCDEMU_HOST_H

#include "findings.h"
#include "vcd.h"

#ifdef __cplusplus
extern "C" {
#endif

/** The number of recent instructions that a host stores. */
#define LCDEMU_HISTORY 256
/** The buffer size for a cell's dots as text, including the terminator. */
#define LCDEMU_DOTS_SIZE ((LCDEMU_CELL_WIDTH + 1) * LCDEMU_MAX_CELL_HEIGHT)

enum lcdemu_direction { LCDEMU_INPUT, LCDEMU_OUTPUT };

#include "host_layout.h"

/** A host needs no cleanup unless it is recording. A copy is a snapshot. */
struct lcdemu_host {
    struct lcdemu lcd; /**< inspect or observe it through core.h, but drive it only from here */
    struct lcdemu_host_private LCDEMU_PRIVATE(priv);
};

/* Setup */

/** Initialize at time 0 with the display of lcdemu_init(): by default a 16x2 at power-on. */
enum lcdemu_error lcdemu_host_init(struct lcdemu_host *host, const struct lcdemu_config *config);

/**
 * Initialize in corner `index`; returns false after the last one. The corners are each compatible
 * chip, at its slowest and fastest, from power-on and from each state that a host restart can
 * leave. They override the chip, oscillator, timing and start of `config`.
 *
 *     for (unsigned i = 0; lcdemu_host_init_corner(&host, &config, i); i++) { run and check }
 */
bool lcdemu_host_init_corner(struct lcdemu_host *host, const struct lcdemu_config *config, unsigned index);

/** The corner's name, such as "HD44780U, slow, restarted mid-byte", or an empty string. */
const char *lcdemu_host_corner(const struct lcdemu_host *host);

/** Set the time that elapses before each firmware call: 1 ns to 1 s, by default 100 ns. */
void lcdemu_host_set_call_cost(struct lcdemu_host *host, uint64_t ns);

/** I2C: 1 kHz to 3.4 MHz, by default 100 kHz. SPI: up to 100 MHz, by default 1 MHz. */
void lcdemu_host_set_bit_rate(struct lcdemu_host *host, uint32_t hz);

/*
 * Record the pins to the VCD file `path`; call it directly after lcdemu_host_init(). Each check flushes the file.
 * Returns false and sets the host's error if the file cannot be created.
 */
bool lcdemu_host_record(struct lcdemu_host *host, const char *path);

/** Close the file of lcdemu_host_record(). False if there is none, or a write failed. */
bool lcdemu_host_stop_recording(struct lcdemu_host *host);

/** The first error of the host or its display. */
enum lcdemu_error lcdemu_host_get_error(const struct lcdemu_host *host);

/*
 * Firmware calls
 *
 * Undriven lines are at the level of their pull-ups, and E is low. R/W is grounded until the firmware first uses it.
 * Directions are optional: a line without one becomes an output when written, and a data line without one is released
 * during a read.
 */

void lcdemu_host_write_pin(struct lcdemu_host *host, lcdemu_pins pin, bool high);

/** Set `lines` to their bits in `levels` simultaneously. LCDEMU_DATA is the low byte. */
void lcdemu_host_write_port(struct lcdemu_host *host, lcdemu_pins lines, lcdemu_pins levels);

bool lcdemu_host_read_pin(struct lcdemu_host *host, lcdemu_pins pin);

/*
 * Return the levels of `lines`. An early read is a finding, but returns the correct data. After 2 s of only reads, the
 * host sets an error and reads return pseudo-random levels, to end the firmware's polling loop.
 */
lcdemu_pins lcdemu_host_read_port(struct lcdemu_host *host, lcdemu_pins lines);

void lcdemu_host_set_direction(struct lcdemu_host *host, lcdemu_pins lines, enum lcdemu_direction direction);

/** Advance the clock by the argument, or by the call cost if that is greater. */
void lcdemu_host_delay_ns(struct lcdemu_host *host, uint64_t ns);
void lcdemu_host_delay_us(struct lcdemu_host *host, uint64_t us);
void lcdemu_host_delay_ms(struct lcdemu_host *host, uint64_t ms);

/** The time, for millis() and timers. It adds the call cost, so that busy-wait loops end. */
uint64_t lcdemu_host_clock_ns(struct lcdemu_host *host);

/** One transaction from START to STOP, at the 7-bit `address`. False on a NACK. */
bool lcdemu_host_i2c_write(struct lcdemu_host *host, unsigned address, const uint8_t *bytes, size_t count);
bool lcdemu_host_i2c_read(struct lcdemu_host *host, unsigned address, uint8_t *bytes, size_t count);

/*
 * Exchange `count` bytes, most significant bit first; either buffer may be NULL. The clock returns to its idle level:
 * high (mode 3), unless the firmware wrote it low (mode 0). If the firmware has never used /CS, the call holds it low,
 * like a hardware chip select. On a 74HC595 that line is the latch, and the clock idles low.
 */
void lcdemu_host_spi_transfer(struct lcdemu_host *host, const uint8_t *sent, uint8_t *received, size_t count);

/** Exchange one `word` of 1 to 32 `bits`, such as the WS0010's 10. Returns the received word. */
uint32_t lcdemu_host_spi_word(struct lcdemu_host *host, uint32_t word, unsigned bits);

/* Board events */

/** Restart the microcontroller, in 1 ms: its pins float, and the display retains its state. */
void lcdemu_host_reset(struct lcdemu_host *host);

/** Switch the display's supply. Switching it on starts the power-on reset. */
void lcdemu_host_power(struct lcdemu_host *host, bool on);

/** Drive the active-low reset pin of an ST7032, ST7036 or US2066. It is high until the first call. */
void lcdemu_host_set_reset_pin(struct lcdemu_host *host, bool high);

/** Switch the backlight: through the backpack if there is one. */
void lcdemu_host_backlight(struct lcdemu_host *host, bool on);

/*
 * A reference driver for any bus, for tests that need a display in a specific state. Before and after each write and
 * data read, it waits as long as the slowest chip requires.
 */

/** Initialize a bus width of 4 or 8 `bits` from any state. The display is then on and cleared. */
void lcdemu_host_begin(struct lcdemu_host *host, unsigned bits);

/** Select LCDEMU_E, LCDEMU_E2 or both for the following transfers. Reads use the first. */
void lcdemu_host_select(struct lcdemu_host *host, lcdemu_pins enables);

/** After a Function Set, the driver continues in the new bus width. */
void lcdemu_host_command(struct lcdemu_host *host, uint8_t byte);
void lcdemu_host_data(struct lcdemu_host *host, uint8_t byte);

/** Write UTF-8 `text`, encoded for the active ROM. Characters 1 to 15 are custom glyph codes. */
void lcdemu_host_print(struct lcdemu_host *host, const char *text);

/** Set the address of a cell of the unshifted screen, and select its controller. */
void lcdemu_host_move_to(struct lcdemu_host *host, unsigned row, unsigned column);

uint8_t lcdemu_host_read_data(struct lcdemu_host *host);

/** Read the busy flag and the address counter without waiting. */
uint8_t lcdemu_host_read_status(struct lcdemu_host *host);

/** Read the status until the busy flag is low. False if it is still high after 100 ms. */
bool lcdemu_host_poll(struct lcdemu_host *host);

/* Queries. They take no virtual time. For registers and memory, use lcdemu_get_state(). */

/** The visible text in UTF-8, without trailing spaces. Valid until the next call for `row`. */
const char *lcdemu_host_row(struct lcdemu_host *host, unsigned row);

/** A cell's dot rows, top first: ".###. #...# ...". Valid until the next call of this function. */
const char *lcdemu_host_dots(struct lcdemu_host *host, unsigned row, unsigned column);

/** The number of transfers to the display, including lost ones but not status reads. */
uint64_t lcdemu_host_instruction_count(const struct lcdemu_host *host);

/** The transfer `index`, counted from 0. NULL unless it is among the last LCDEMU_HISTORY. */
const struct lcdemu_instruction *lcdemu_host_instruction(const struct lcdemu_host *host, uint64_t index);

/** The findings so far, including those that a report would add if the run ended now. */
void lcdemu_host_get_findings(const struct lcdemu_host *host, struct lcdemu_findings *findings);

/** Discard the instructions and findings so far, for example after a test's setup. */
void lcdemu_host_forget(struct lcdemu_host *host);

/*
 * Checks, for any test framework: assert that they return true. A failed check prints the expected and actual values,
 * the corner, the screen and the findings.
 */

/** Trailing spaces are ignored. `text` is as for lcdemu_host_print(). */
bool lcdemu_expect_row(struct lcdemu_host *host, unsigned row, const char *text);

/** `text` has the rows, separated by '\n', as for lcdemu_expect_row(). Omitted rows must be blank. */
bool lcdemu_expect_screen(struct lcdemu_host *host, const char *text);

/** Compare the C and B bits of Display Control. With two controllers, a bit is on if it is on in either. */
bool lcdemu_expect_cursor(struct lcdemu_host *host, bool on);
bool lcdemu_expect_blink(struct lcdemu_host *host, bool on);

/** Passes if the address counter points to this cell, whether or not a cursor shows. */
bool lcdemu_expect_cursor_position(struct lcdemu_host *host, unsigned row, unsigned column);

/** `art` has the format of lcdemu_host_dots(). Whitespace is ignored; missing rows are off. */
bool lcdemu_expect_dots(struct lcdemu_host *host, unsigned row, unsigned column, const char *art);

/** Compares the address counter of the controller that last executed an instruction. */
bool lcdemu_expect_address(struct lcdemu_host *host, unsigned address);

bool lcdemu_expect_finding(struct lcdemu_host *host, enum lcdemu_rule rule);

/** Passes if there is no error or warning, except for rules passed to lcdemu_host_allow(). */
bool lcdemu_expect_no_findings(struct lcdemu_host *host);

void lcdemu_host_allow(struct lcdemu_host *host, enum lcdemu_rule rule);

/** The explanation of the last check that failed, or an empty string. It is stored in `host`. */
const char *lcdemu_host_get_failure_message(const struct lcdemu_host *host);

/** Set the stream for failed checks: by default stderr; NULL disables the output. */
void lcdemu_host_report_to(struct lcdemu_host *host, FILE *file);

#ifdef __cplusplus
}
#endif
#endif
