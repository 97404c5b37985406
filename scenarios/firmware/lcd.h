/* A 4-bit driver for a two-line display whose R/W is grounded. */
#ifndef LCD_H
#define LCD_H

void lcd_init(void);
void lcd_move_to(unsigned row, unsigned column);
void lcd_print(const char *text);

#endif
