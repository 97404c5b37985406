/* An example unit test of a display driver. */
#include "board.h"
#include "lcd.h"

#include <lcdemu/cmocka.h>

static struct lcdemu_host host;

/* clang-format off */
void board_set_rs(bool high) { lcdemu_host_write_pin(&host, LCDEMU_RS, high); }
void board_set_e(bool high) { lcdemu_host_write_pin(&host, LCDEMU_E, high); }
void board_set_data(unsigned nibble) { lcdemu_host_write_port(&host, LCDEMU_DATA_HIGH, nibble << 4); }
void board_delay_us(unsigned us) { lcdemu_host_delay_us(&host, us); }
/* clang-format on */

static void test_temperature_is_shown(void **state)
{
    (void)state;
    lcdemu_host_init(&host, NULL);
    lcd_init();
    lcd_move_to(1, 0);
    lcd_print("21.5\337C"); /* 0xDF is the degree sign in the ROM */
    lcdemu_assert_row(&host, 1, "21.5°C");
    lcdemu_assert_no_findings(&host);
}

static void test_driver_works_in_every_corner(void **state)
{
    (void)state;
    for (unsigned i = 0; lcdemu_host_init_corner(&host, NULL, i); i++) {
        lcd_init();
        lcd_print("Hello");
        lcdemu_assert_row(&host, 0, "Hello");
        lcdemu_assert_no_findings(&host);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_temperature_is_shown),
        cmocka_unit_test(test_driver_works_in_every_corner),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
