/*
 * What a 4-bit data byte costs through the pin API, beside the hd44780 part of libsimavrparts. Both get the same four
 * edges a byte, the same random text, and one Set DDRAM Address for each line of it. Prints the medians in nanoseconds
 * of CPU time.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <lcdemu/core.h>

#include <sim_avr.h>

#include <hd44780.h>

enum {
    LINE_LENGTH = 40,
    LINES = 4096, /* too much text for a branch predictor to learn */
    ROUNDS = 21,
    EDGE_NS = 1000,
    BYTE_PAUSE_NS = 60000,
    START_PAUSE_NS = 50'000'000,
    AVR_CYCLE_NS = 100,
    SIMAVR_RS = 1 << 4,
    SIMAVR_E = 1 << 5
};

static const uint8_t wake_up_nibbles[] = {3, 3, 3, 2};
static const uint8_t init_commands[] = {0x28, 0x0C, 0x01, 0x06};
static uint8_t text[LINES][LINE_LENGTH];

struct emulator_state {
    struct lcdemu lcd;
    uint64_t now_ns;
    unsigned finding_count;
};

struct simavr_state {
    avr_t *avr;
    hd44780_t lcd;
};

static void count_finding(void *context, const struct lcdemu_finding *)
{
    ((struct emulator_state *)context)->finding_count++;
}

/* This and emulator_send_byte() return the time after their last edge. */
static inline uint64_t emulator_send_nibble(struct lcdemu *lcd, uint64_t now_ns, bool rs, unsigned nibble)
{
    const lcdemu_pins pins = (rs ? LCDEMU_RS : 0) | nibble << 4;

    lcdemu_drive(lcd, now_ns, pins | LCDEMU_E);
    lcdemu_drive(lcd, now_ns + EDGE_NS, pins);
    return now_ns + 2 * EDGE_NS;
}

static inline uint64_t emulator_send_byte(struct lcdemu *lcd, uint64_t now_ns, bool rs, uint8_t byte)
{
    now_ns = emulator_send_nibble(lcd, now_ns, rs, byte >> 4);
    return emulator_send_nibble(lcd, now_ns, rs, byte & 0x0F) + BYTE_PAUSE_NS;
}

static void emulator_initialize(struct emulator_state *emulator)
{
    uint64_t now_ns = 0;

    lcdemu_init(&emulator->lcd, &(struct lcdemu_config){.columns = LINE_LENGTH});
    lcdemu_observe(&emulator->lcd, &(struct lcdemu_observer){.finding = count_finding, .context = emulator});
    for (size_t i = 0; i < sizeof wake_up_nibbles; i++)
        now_ns = emulator_send_nibble(&emulator->lcd, now_ns + START_PAUSE_NS, false, wake_up_nibbles[i]);
    for (size_t i = 0; i < sizeof init_commands; i++)
        now_ns = emulator_send_byte(&emulator->lcd, now_ns + START_PAUSE_NS, false, init_commands[i]);
    emulator->now_ns = now_ns;
}

static bool emulator_write_text(struct emulator_state *emulator)
{
    uint64_t now_ns = emulator->now_ns;
    struct lcdemu_state state;

    for (unsigned line = 0; line < LINES; line++) {
        now_ns = emulator_send_byte(&emulator->lcd, now_ns, false, 0x80);
        for (unsigned i = 0; i < LINE_LENGTH; i++)
            now_ns = emulator_send_byte(&emulator->lcd, now_ns, true, text[line][i]);
    }
    emulator->now_ns = now_ns;
    return lcdemu_get_state(&emulator->lcd, 0, &state) && !emulator->finding_count &&
           memcmp(state.ddram, text[LINES - 1], LINE_LENGTH) == 0;
}

/* simavr's part latches a strobe, and ends its busy time, in cycle timers of the simulated AVR. */
static inline void simavr_wait_ns(struct simavr_state *peer, unsigned ns)
{
    peer->avr->cycle += ns / AVR_CYCLE_NS;
    avr_cycle_timer_process(peer->avr);
}

static inline void simavr_send_nibble(struct simavr_state *peer, bool rs, unsigned nibble)
{
    const unsigned pins = (rs ? SIMAVR_RS : 0) | nibble;

    avr_raise_irq(peer->lcd.irq + IRQ_HD44780_ALL, pins | SIMAVR_E);
    simavr_wait_ns(peer, EDGE_NS);
    avr_raise_irq(peer->lcd.irq + IRQ_HD44780_ALL, pins);
}

static inline void simavr_send_byte(struct simavr_state *peer, bool rs, uint8_t byte)
{
    simavr_send_nibble(peer, rs, byte >> 4);
    simavr_send_nibble(peer, rs, byte & 0x0F);
    simavr_wait_ns(peer, BYTE_PAUSE_NS);
}

static bool simavr_initialize(struct simavr_state *peer)
{
    peer->avr = avr_make_mcu_by_name("atmega328p");
    if (!peer->avr || avr_init(peer->avr) != 0)
        return false;
    peer->avr->frequency = 1'000'000'000 / AVR_CYCLE_NS;
    hd44780_init(peer->avr, &peer->lcd, LINE_LENGTH, 2);
    for (size_t i = 0; i < sizeof wake_up_nibbles; i++) {
        simavr_send_nibble(peer, false, wake_up_nibbles[i]);
        simavr_wait_ns(peer, START_PAUSE_NS);
    }
    for (size_t i = 0; i < sizeof init_commands; i++) {
        simavr_send_byte(peer, false, init_commands[i]);
        simavr_wait_ns(peer, START_PAUSE_NS);
    }
    return true;
}

static bool simavr_write_text(struct simavr_state *peer)
{
    for (unsigned line = 0; line < LINES; line++) {
        simavr_send_byte(peer, false, 0x80);
        for (unsigned i = 0; i < LINE_LENGTH; i++)
            simavr_send_byte(peer, true, text[line][i]);
    }
    return memcmp(peer->lcd.vram, text[LINES - 1], LINE_LENGTH) == 0;
}

static void generate_text()
{
    static uint32_t seed = 1;

    for (unsigned line = 0; line < LINES; line++) {
        for (unsigned i = 0; i < LINE_LENGTH; i++) {
            seed = seed * 1'664'525U + 1'013'904'223U;
            text[line][i] = (uint8_t)(' ' + (seed >> 16) % 95);
        }
    }
}

static double get_cpu_time_ns()
{
    struct timespec now;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static int compare_times(const void *a, const void *b)
{
    const double difference = *(const double *)a - *(const double *)b;

    return (difference > 0) - (difference < 0);
}

static double get_median_per_byte(double round_ns[ROUNDS])
{
    qsort(round_ns, ROUNDS, sizeof round_ns[0], compare_times);
    return round_ns[ROUNDS / 2] / (double)sizeof text;
}

/* Redirects standard output, where simavr logs every byte. Returns the previous descriptor, or -1. */
static int discard_output()
{
    const int output = dup(STDOUT_FILENO);
    const int null_device = open("/dev/null", O_WRONLY);

    return null_device < 0 || dup2(null_device, STDOUT_FILENO) < 0 ? -1 : output;
}

static int report_failure(const char *message)
{
    fprintf(stderr, "bench-pins: %s\n", message);
    return EXIT_FAILURE;
}

int main()
{
    static struct emulator_state emulator;
    static struct simavr_state peer;
    double emulator_ns[ROUNDS];
    double simavr_ns[ROUNDS];
    const int output = discard_output();

    if (output < 0 || !simavr_initialize(&peer))
        return report_failure("cannot set up simavr");
    emulator_initialize(&emulator);
    for (unsigned round = 0; round < ROUNDS; round++) {
        generate_text();

        const double start_ns = get_cpu_time_ns();
        if (!emulator_write_text(&emulator))
            return report_failure("lcdemu did not store the text, or had a finding");
        const double middle_ns = get_cpu_time_ns();
        if (!simavr_write_text(&peer))
            return report_failure("simavr did not store the text");
        simavr_ns[round] = get_cpu_time_ns() - middle_ns;
        emulator_ns[round] = middle_ns - start_ns;
    }
    dprintf(output, "lcdemu %.1f\nsimavr %.1f\n", get_median_per_byte(emulator_ns), get_median_per_byte(simavr_ns));
    return EXIT_SUCCESS;
}
