/* The firmware for test_programs.py. The environment variable PROGRAM selects its behaviour. */
#include <hardware/i2c.h>
#include <hardware/sync.h>
#include <pico/stdlib.h>
#include <stdlib.h>
#include <string.h>

static_assert((char)0xDF == 0xDF, "char is unsigned in the Arm ABI");

static int64_t on_alarm(alarm_id_t, void *)
{
    sleep_ms(2);
    return 0;
}

int main()
{
    const char *variable = getenv("PROGRAM");
    const char *program = variable ? variable : "";

    if (strcmp(program, "wrong-instance") == 0) {
        i2c_init(i2c1, 100000);
        gpio_set_function(4, GPIO_FUNC_I2C);
        gpio_set_function(5, GPIO_FUNC_I2C);
        i2c_write_blocking(i2c1, 0x27, &(uint8_t){}, 1, false);
    } else if (strcmp(program, "pwm") == 0) {
        gpio_set_function(2, GPIO_FUNC_PWM);
    } else if (strcmp(program, "callback-sleep") == 0) {
        add_alarm_in_ms(1, on_alarm, nullptr, true);
        sleep_ms(10);
    } else if (strcmp(program, "masked-sleep") == 0) {
        save_and_disable_interrupts();
        sleep_us(5); /* short enough to poll the timer */
        sleep_us(50);
    } else {
        panic("error %ld", (int32_t)-7);
    }
    return 0;
}
