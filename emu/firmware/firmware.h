/* The interface that each backend (AVR, native, Python) implements for run.h. */
#ifndef LCDEMU_FIRMWARE_FIRMWARE_H
#define LCDEMU_FIRMWARE_FIRMWARE_H

#include "firmware/board.h"
#include "firmware/symbols.h"

struct firmware {
    const char *name; /* for messages */
    struct mcu_pinout pinout;
    /* Appends the frames at `address` to `backtrace`. nullptr if there are no symbols. */
    void (*symbolize_address)(const struct firmware *firmware, uint64_t address, struct backtrace *backtrace);

    /* The default time from power-on to the first instruction, and its assumption text. */
    uint64_t boot_ns;
    const char *boot_assumption;
    const char *assumption;        /* about the microcontroller; may be nullptr */
    uint64_t uncertainty_ns;       /* of the cycle model, for an interval on a parallel bus */
    const char *timing_assumption; /* reported only with a timing violation; may be nullptr */

    /* Creates a microcontroller on `board`, which must outlive it. Returns nullptr on failure. */
    void *(*create_machine)(const struct firmware *firmware, struct mcu_board *board, struct error *error);
    /*
     * Advances `board->now_ns` to `until_ns`, overshooting by at most one instruction, but returns
     * as soon as `board->should_stop` is set. A crash is an error, and sets `board->has_crashed`.
     */
    bool (*run_machine)(void *machine, uint64_t until_ns, struct error *error);
    /* Optional. Called once at the end of the reported run, which it may fail as a crash does: for a hang. */
    bool (*finish_machine)(void *machine, struct error *error);
    /* Returns the current call stack, as an id from call_log_intern_frame(). */
    call_stack_id (*get_call_stack)(void *machine);
    void (*destroy_machine)(void *machine);
};

#endif
