/* The driver's hardware interface. The firmware and the test each provide an implementation. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>

void board_set_rs(bool high);
void board_set_e(bool high);
void board_set_data(unsigned nibble); /* on DB7..DB4 */
void board_delay_us(unsigned us);

#endif
