/* Wraps the sketch that lcdemu-avr also runs, because Meson does not support the .ino extension. */
#include "menu.ino"

/* avr-libc does not declare these names, but the PC's C library does. */
static const int gamma = 1, index = 2, select = 3, y0 = 4, y1 = 5;
static_assert(gamma + index + select + y0 + y1 == 15, "the names refer to the sketch's variables");
