/* What f1.c and f4.c provide. The display is on PB0 (RS), PB1 (E) and PB12 to PB15; the button pulls PA0 low. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* NOLINTNEXTLINE(performance-no-int-to-ptr): a register has a fixed address */
#define REGISTER(address) (*(volatile uint32_t *)(address))

/* Sets up the clock and the pins. Returns the core clock in MHz. */
uint32_t init_board(void);
/* Sets the pins of port B in `mask` to their bits in `levels`. */
void write_pins(uint32_t mask, uint32_t levels);
bool is_button_pressed(void);

void SysTick_Handler(void);

#endif
