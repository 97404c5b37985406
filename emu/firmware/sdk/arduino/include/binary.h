/* The constants B0 to B11111111. Each macro level appends one binary digit to `name`. */
#ifndef Binary_h
#define Binary_h

/* clang-format off */
#define LCDEMU_BITS1(name, n) name##0 = 2 * (n), name##1 = 2 * (n) + 1,
#define LCDEMU_BITS2(name, n) LCDEMU_BITS1(name, n) LCDEMU_BITS1(name##0, 2 * (n)) LCDEMU_BITS1(name##1, 2 * (n) + 1)
#define LCDEMU_BITS3(name, n) LCDEMU_BITS1(name, n) LCDEMU_BITS2(name##0, 2 * (n)) LCDEMU_BITS2(name##1, 2 * (n) + 1)
#define LCDEMU_BITS4(name, n) LCDEMU_BITS1(name, n) LCDEMU_BITS3(name##0, 2 * (n)) LCDEMU_BITS3(name##1, 2 * (n) + 1)
#define LCDEMU_BITS5(name, n) LCDEMU_BITS1(name, n) LCDEMU_BITS4(name##0, 2 * (n)) LCDEMU_BITS4(name##1, 2 * (n) + 1)
#define LCDEMU_BITS6(name, n) LCDEMU_BITS1(name, n) LCDEMU_BITS5(name##0, 2 * (n)) LCDEMU_BITS5(name##1, 2 * (n) + 1)
#define LCDEMU_BITS7(name, n) LCDEMU_BITS1(name, n) LCDEMU_BITS6(name##0, 2 * (n)) LCDEMU_BITS6(name##1, 2 * (n) + 1)
#define LCDEMU_BITS8(name, n) LCDEMU_BITS1(name, n) LCDEMU_BITS7(name##0, 2 * (n)) LCDEMU_BITS7(name##1, 2 * (n) + 1)
/* clang-format on */

enum { LCDEMU_BITS8(B, 0) };

#endif
