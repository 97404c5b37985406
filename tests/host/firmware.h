/* A typical 4-bit driver that uses the host's firmware calls, and shared test helpers. */
#ifndef TESTS_HOST_FIRMWARE_H
#define TESTS_HOST_FIRMWARE_H

#include "test.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static inline void strobe_nibble(struct lcdemu_host *host, unsigned nibble)
{
    lcdemu_host_write_port(host, LCDEMU_DATA_HIGH, nibble << 4);
    lcdemu_host_write_pin(host, LCDEMU_E, true);
    lcdemu_host_delay_us(host, 1);
    lcdemu_host_write_pin(host, LCDEMU_E, false);
}

static inline void send_byte(struct lcdemu_host *host, bool data, unsigned byte)
{
    lcdemu_host_write_pin(host, LCDEMU_RS, data);
    strobe_nibble(host, byte >> 4);
    strobe_nibble(host, byte & 0x0F);
}

static inline void send_and_wait(struct lcdemu_host *host, bool data, unsigned byte)
{
    send_byte(host, data, byte);
    lcdemu_host_delay_us(host, !data && byte < 4 ? 2200 : 60);
}

/* Hitachi's "initializing by instruction", for two lines. */
static inline void send_init_sequence(struct lcdemu_host *host)
{
    static const unsigned nibbles[] = {3, 3, 3, 2};
    static const unsigned waits_us[] = {4100, 100, 60, 60};
    static const unsigned commands[] = {0x28, 0x08, 0x01, 0x06, 0x0C};

    lcdemu_host_delay_ms(host, 40);
    lcdemu_host_write_pin(host, LCDEMU_RS, false);
    for (size_t i = 0; i < COUNT(nibbles); i++) {
        strobe_nibble(host, nibbles[i]);
        lcdemu_host_delay_us(host, waits_us[i]);
    }
    for (size_t i = 0; i < COUNT(commands); i++)
        send_and_wait(host, false, commands[i]);
}

static inline struct lcdemu_state get_state(const struct lcdemu_host *host)
{
    struct lcdemu_state state;

    assert_true(lcdemu_get_state(&host->lcd, 0, &state));
    return state;
}

static inline struct lcdemu_group get_only_finding(const struct lcdemu_host *host)
{
    struct lcdemu_findings findings;

    lcdemu_host_get_findings(host, &findings);
    assert_int_equal(findings.count, 1);
    return findings.groups[0];
}

#endif
