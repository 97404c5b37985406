/*
 * Unit tests of a driver that calls an SDK: lcdemu-arduino, lcdemu-stm32 or lcdemu-pico.
 * A program that includes this header keeps its own main() and its own command line.
 *
 *     struct lcdemu_host *host = lcdemu_board_begin("--map rs=12,e=11,d4=5,d5=4,d6=3,d7=2");
 *     LiquidCrystal lcd(12, 11, 5, 4, 3, 2);
 *     lcd.begin(16, 2);
 *     lcd.print("Hello");
 *     lcdemu_assert_row(host, 0, "Hello");
 */
#ifndef LCDEMU_BOARD_H
#define LCDEMU_BOARD_H

#include <lcdemu/host.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Replaces the board and the display with new ones, at virtual time 0. `options` are the command-line options that
 * describe them, separated by spaces: --map, --size, --bus, --mcu and so on. Returns a host for the query and assertion
 * functions of <lcdemu/host.h>, which is valid until the next call. If `options` is invalid, prints the error and
 * returns NULL.
 */
struct lcdemu_host *lcdemu_board_begin(const char *options);

/*
 * These set the board's external inputs, as a scenario does. `pin` is the SDK's name for the pin. If an argument is
 * invalid, they print the error and return false.
 */
bool lcdemu_board_set_pin(const char *pin, int level); /* 0, 1, or -1 for a pull-up */
bool lcdemu_board_set_analog(const char *pin, int mv);
bool lcdemu_board_set_device(unsigned address, const uint8_t *registers, size_t count);
void lcdemu_board_send_serial(const char *text);

/* Returns all UART output so far. The text is valid until the firmware runs again. */
const char *lcdemu_board_serial(void);

/* The library tests for this symbol before main(), to detect a unit test. */
#ifndef LCDEMU_BUILDING_PC
extern bool lcdemu_is_unit_test;
/* NOLINTNEXTLINE(misc-definitions-in-headers): the symbol is weak */
__attribute__((weak, used, visibility("default"))) bool lcdemu_is_unit_test = true;
#endif

#ifdef __cplusplus
}
#endif

#endif
