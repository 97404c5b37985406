/* The sketches for test_sketches.py. The environment variable SKETCH selects one. */
#include "Display.h"

#include <Wire.h>
#include <chrono>
#include <sys/time.h>
#include <thread>
#include <unistd.h>

static bool is_selected(const char *name)
{
    return strcmp(getenv("SKETCH"), name) == 0;
}

/* C drivers define these names, which the runtime also imports from the C library. */
extern "C" void send()
{
    abort();
}
int recv, socketpair;

static Display lcd(12, 11, 5, 4, 3, 2);
static volatile int press_count;
static int run_count;

static struct GlobalObject {
    GlobalObject()
    {
        if (is_selected("constructor")) {
            init(); /* delay() needs the timer */
            lcd.begin();
            lcd.print("Early");
        }
    }
} global_object;

static void write_backpack_nibble(int nibble, int rs)
{
    for (const int e : {0, 4, 0}) {
        Wire.beginTransmission(0x3F);
        Wire.write(nibble << 4 | 8 | e | rs);
        Wire.endTransmission();
    }
    delay(5);
}

static void print_through_backpack()
{
    Wire.begin();
    for (const int nibble : {3, 3, 3, 2, 2, 8, 0, 12, 0, 1, 0, 6})
        write_backpack_nibble(nibble, 0);
    write_backpack_nibble(3, 1);
    write_backpack_nibble(++run_count, 1);
    fputs("once\n", stderr);
}

static void count_presses()
{
    pinMode(2, INPUT_PULLUP);
    Serial.begin(115200);
    attachInterrupt(digitalPinToInterrupt(2), [] { press_count = press_count + 1; }, FALLING);
    for (int printed_count = 0;; Serial.print(++printed_count))
        while (press_count == printed_count) {
        }
}

static void sleep_for_hours()
{
    const timespec until = {7200, 0};
    timeval now = {};

    sleep(3600);
    usleep(250000);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    printf("%lu ", millis());
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, nullptr);
    while (clock() < 7201 * CLOCKS_PER_SEC) {
    }
    std::this_thread::sleep_until(std::chrono::steady_clock::now() + std::chrono::seconds(1));
    usleep(500); /* millis() starts after the global constructors, a few microseconds after these clocks */
    gettimeofday(&now, nullptr);
    printf("%lu %ld %ld", millis(), time(nullptr), now.tv_sec);
    exit(0);
}

__attribute__((noinline)) static void abort_firmware()
{
    abort();
}

void setup()
{
    if (is_selected("backpack"))
        return print_through_backpack();
    if (is_selected("sleep"))
        return sleep_for_hours();
    if (is_selected("interrupt"))
        return count_presses();
    if (is_selected("constructor"))
        return;
    lcd.begin();
    lcd.print("Hello");
    if (is_selected("printf")) {
        printf("by %s\n", "printf");
        lcd.print(write(STDOUT_FILENO, "raw", 3));
    }
    if (is_selected("tone"))
        tone(11, 440);
    if (is_selected("crash"))
        abort_firmware();
    if (is_selected("exit"))
        exit(0);
    for (volatile bool should_loop = is_selected("spin"); should_loop;) {
    }
}

void loop()
{
}
