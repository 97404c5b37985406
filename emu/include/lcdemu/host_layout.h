/*
 * The private members of `struct lcdemu_host`, visible only so that callers can allocate one. They are not part of the
 * API, and change between releases. Included by host.h.
 */
#ifndef LCDEMU_HOST_LAYOUT_H
#define LCDEMU_HOST_LAYOUT_H

#include "diagnosis_layout.h"

#define LCDEMU_FAILURE_MESSAGE_SIZE 8192

struct lcdemu_host_private {
    lcdemu_pins bus_lines;
    lcdemu_pins latch;
    lcdemu_pins outputs;
    lcdemu_pins configured_lines; /* the firmware has set their direction */
    lcdemu_pins used_lines;       /* the firmware has configured or written them */
    lcdemu_pins undriven_levels;  /* power, backlight, V0, buttons and host pull-ups */
    lcdemu_pins input_levels;
    uint64_t last_change_ns;
    uint64_t call_cost_ns; /* 0 unless the host is initialized */
    uint32_t bit_rate_hz;

    lcdemu_pins enables;
    bool is_8bit;
    bool was_chip_8bit;
    bool is_mid_byte;
    uint8_t high_nibble;

    uint64_t last_read_ns;
    uint64_t polling_ns; /* the total time of consecutive reads */
    uint8_t last_command;
    bool has_timed_out;

    enum lcdemu_error error;
    char error_text[LCDEMU_MESSAGE_SIZE];
    char failure_message[LCDEMU_FAILURE_MESSAGE_SIZE];
    char corner_name[80];
    char row_texts[LCDEMU_MAX_ROWS][LCDEMU_ROW_SIZE];
    char dots_text[LCDEMU_DOTS_SIZE];
    FILE *report_file;
    uint64_t allowed_rules;
    struct lcdemu_observer user_observer;
    void (*on_edge)(void *context, uint64_t now_ns, lcdemu_pins pins);
    void *edge_context;
    struct lcdemu_vcd vcd;
    bool has_diagnosis;
    struct lcdemu_diagnosis diagnosis;
    uint64_t instruction_count;
    struct lcdemu_instruction instructions[LCDEMU_HISTORY];
};

#endif
