/* The part of the virtual clock that block_hook.c, in each SDK library, shares with the runtime. */
#ifndef LCDEMU_FIRMWARE_NATIVE_BLOCK_CLOCK_H
#define LCDEMU_FIRMWARE_NATIVE_BLOCK_CLOCK_H

#include <stdint.h>

struct block_clock {
    uint64_t *now_ns;
    uint64_t block_ns;    /* the cost of one basic block */
    uint64_t deadline_ns; /* a block that ends at or after this time must call lcdemu_pc_consume_block_time() */
};

/* nullptr except in the firmware's thread. */
[[gnu::tls_model("initial-exec")]] extern thread_local struct block_clock *lcdemu_pc_block_clock;

/* Advances time by one block, and processes the events that are due. */
void lcdemu_pc_consume_block_time();

#endif
