/* An Arduino sketch for test_runtime.py. The environment variable PROGRAM selects its behaviour. */
#include <condition_variable>
#include <csignal>
#include <fstream>
#include <poll.h>
#include <semaphore.h>
#include <sys/select.h>
#include <thread>
#include <unistd.h>

/* It hides select() if it is included first. */
#include <Arduino.h>

static bool is_selected(const char *name)
{
    const char *program = getenv("PROGRAM");

    return program != nullptr && strcmp(program, name) == 0;
}

static void write_nibble(int rs, int nibble)
{
    digitalWrite(12, rs);
    for (int bit = 0; bit < 4; bit++)
        digitalWrite(4 + bit, nibble >> bit & 1);
    digitalWrite(11, HIGH);
    digitalWrite(11, LOW);
    delayMicroseconds(100);
}

static void print_after_counting_delay()
{
    for (const int pin : {4, 5, 6, 7, 11, 12})
        pinMode(pin, OUTPUT);
    for (const int nibble : {3, 3, 3, 2, 2, 8, 0, 12, 0, 6, 0, 1}) {
        delay(7);
        write_nibble(LOW, nibble);
    }
    /* 4000 iterations take 4.5 ms on an Uno. */
    for (volatile int i = 0; i < 4000; i = i + 1) {
    }
    write_nibble(HIGH, 'A' >> 4);
    write_nibble(HIGH, 'A' & 15);
}

static volatile bool is_true = true;

/* NOLINTNEXTLINE(misc-no-recursion) */
static int overflow_stack(int depth)
{
    const volatile int result = is_true ? overflow_stack(depth + 1) : 0;

    return result;
}

/* NOLINTBEGIN(clang-analyzer-core.*) */
[[gnu::no_sanitize("undefined")]] static void fail_if_selected()
{
    volatile int *volatile null_data = nullptr;
    void (*volatile null_function)() = nullptr;

    if (is_selected("null-data"))
        *null_data = 1;
    if (is_selected("null-function"))
        null_function();
    if (is_selected("stack-overflow"))
        overflow_stack(0);
    if (is_selected("exception"))
        throw 1;
    if (is_selected("exit"))
        exit(3);
    if (is_selected("immediate-exit"))
        _exit(4);
    if (is_selected("kill"))
        raise(SIGKILL);
    if (is_selected("fork"))
        fork();
    if (is_selected("thread"))
        std::thread([] { delay(1); }).join();
}
/* NOLINTEND(clang-analyzer-core.*) */

static void wait_for_input()
{
    const unsigned long start_ms = millis();
    pollfd input = {STDIN_FILENO, POLLIN, 0};
    timeval timeout = {0, 50'000};
    fd_set readable = {};
    char byte = 0;

    FD_SET(STDIN_FILENO, &readable);
    printf(" select=%d", select(1, &readable, nullptr, nullptr, &timeout));
    printf(" poll=%d", poll(&input, 1, 30));
    printf(" %lu", millis() - start_ms);
    printf(" poll=%d", poll(&input, 1, -1));
    printf(" read=%zd", read(STDIN_FILENO, &byte, 1));
    printf(" %c%c", byte, getchar());
}

static void write_files()
{
    static std::ofstream stream("stream.txt");
    static FILE *file = fopen("file.txt", "w");

    stream << "C++";
    if (file != nullptr)
        fputs("C", file);
}

static void wait_for_semaphore()
{
    static sem_t semaphore;

    sem_init(&semaphore, 0, 0);
    attachInterrupt(digitalPinToInterrupt(2), [] { sem_post(&semaphore); }, FALLING);
    while (sem_wait(&semaphore) == 0)
        printf(" posted");
}

static void wait_for_condition()
{
    static std::condition_variable condition;
    static std::mutex mutex;
    static bool is_pressed;
    std::unique_lock lock(mutex);
    const unsigned long start_ms = millis();

    condition.wait_for(lock, std::chrono::milliseconds(30));
    printf(" %lu", millis() - start_ms);
    attachInterrupt(
        digitalPinToInterrupt(2),
        [] {
            is_pressed = true;
            condition.notify_one();
        },
        FALLING);
    for (;; is_pressed = false) {
        condition.wait(lock, [] { return is_pressed; });
        printf(" notified");
    }
}

void setup()
{
    print_after_counting_delay();
    printf("boot");
    attachInterrupt(digitalPinToInterrupt(2), [] { printf(" pressed"); }, FALLING);
    fail_if_selected();
    if (is_selected("input"))
        wait_for_input();
    if (is_selected("semaphore"))
        wait_for_semaphore();
    if (is_selected("condition"))
        wait_for_condition();
    for (int level = HIGH; is_selected("pin-poll"); level = HIGH - level) {
        while (digitalRead(2) == level) {
        }
        printf(" %d", HIGH - level);
    }
    if (is_selected("files"))
        write_files();
    while (is_selected("pause")) {
        pause();
        printf(" resumed");
    }
    if (is_selected("empty-loop"))
        for (;;) {
        }
    if (is_selected("compute")) {
        for (volatile int i = 0; i < 1'000'000; i = i + 1) {
        }
        printf(" %lu", millis());
    }
}

void loop()
{
    delay(10);
}
