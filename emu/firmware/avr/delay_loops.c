/* Skips the countdown loops of _delay_ms() and delayMicroseconds() in one step. */
#include "firmware/avr/mcu.h"
#include "util/minmax.h"

constexpr unsigned MAX_COUNTER_BYTES = 4;

/*
 * Matches a loop body of SBIW, DEC, or SUBI followed by SBCI instructions. Stores the counter's registers in
 * `registers`, least significant first, and returns their number, or 0 for any other loop.
 */
static unsigned find_counter_registers(const struct avr_mcu *mcu, uint32_t start, unsigned word_count,
                                       unsigned registers[MAX_COUNTER_BYTES])
{
    const unsigned first = mcu_read_flash_word(mcu, start);
    uint32_t used_mask = 0;

    if (word_count == 1 && (first & 0xFFCF) == 0x9701) {
        registers[0] = 24 + (first >> 3 & 6);
        registers[1] = registers[0] + 1;
        return 2;
    }
    if (word_count == 1 && (first & 0xFE0F) == 0x940A) {
        registers[0] = first >> 4 & 0x1F;
        return 1;
    }
    for (unsigned i = 0; i < word_count; i++) {
        const unsigned opcode = mcu_read_flash_word(mcu, start + 2 * i);
        const unsigned number = 16 + (opcode >> 4 & 0xF);

        if (i == MAX_COUNTER_BYTES || (opcode & 0xFF0F) != (i ? 0x4000 : 0x5001) || (used_mask >> number & 1))
            return 0;
        registers[i] = number;
        used_mask |= 1U << number;
    }
    return word_count;
}

static unsigned get_loop_word_count(unsigned branch)
{
    return 7 - (branch >> 3 & 7);
}

bool is_delay_loop_branch(const struct avr_mcu *mcu, uint32_t pc)
{
    const unsigned word_count = get_loop_word_count(mcu_read_flash_word(mcu, pc));
    unsigned registers[MAX_COUNTER_BYTES];

    return pc >= 2 * word_count && find_counter_registers(mcu, pc - 2 * word_count, word_count, registers);
}

/* At least one iteration still executes before the next event, so that SREG is correct. */
void skip_delay_loop(struct avr_mcu *mcu)
{
    avr_t *avr = mcu->avr;
    const unsigned word_count = get_loop_word_count(mcu_read_flash_word(mcu, mcu->pc));
    unsigned registers[MAX_COUNTER_BYTES];

    if (avr->sreg[S_Z] || (mcu->pending_interrupt && avr->sreg[S_I]))
        return;

    const unsigned byte_count = find_counter_registers(mcu, mcu->pc - 2 * word_count, word_count, registers);
    const uint64_t period = byte_count + 2; /* one cycle per byte, and two for the branch */
    uint64_t count = 0;
    for (unsigned i = byte_count; i-- > 0;)
        count = count << 8 | mcu->data[registers[i]];
    if (count < 2 || mcu->next_event_cycle <= avr->cycle + 2 * period)
        return;

    const uint64_t max_iterations = (mcu->next_event_cycle - avr->cycle - 1) / period - 1;
    const uint64_t iterations = LCDEMU_MIN(max_iterations, count - 1);
    for (unsigned i = 0; i < byte_count; i++)
        mcu->data[registers[i]] = (uint8_t)((count - iterations) >> 8 * i);
    avr->cycle += iterations * period;
}
