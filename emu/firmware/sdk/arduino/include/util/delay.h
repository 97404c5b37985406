/* avr-libc's delays, on the virtual clock. */
#ifndef LCDEMU_UTIL_DELAY_H
#define LCDEMU_UTIL_DELAY_H

#ifdef __cplusplus
extern "C" {
#endif

void _delay_us(double us);
void _delay_ms(double ms);

#ifdef __cplusplus
}
#endif

#endif
