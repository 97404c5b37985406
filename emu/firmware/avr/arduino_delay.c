/*
 * Skips the iterations of the Arduino core's delay(), which calls micros() until 1000 us have passed:
 *
 *     loop: [leave if no milliseconds remain;] CALL micros; subtract the start time;
 *           CPI 0xE8; SBCI 0x03; CPC; CPC; BRCS loop
 *
 * An iteration changes only call-clobbered registers, and between two events it depends only on the timer's count. So
 * the last one that repeats is found by bisection, with speculative iterations on a copy of the timer.
 */
#include "firmware/avr/mcu.h"
#include "util/minmax.h"

#include <string.h>

constexpr unsigned MAX_ITERATION_STEPS = 96;
constexpr uint64_t MIN_SKIPPED_CYCLES = 1024;
constexpr unsigned CPU_REGISTER_COUNT = 32;

struct opcode_pattern {
    uint16_t mask, opcode;
};

/* CP and three CPC with zero, and a BREQ that branches forward. */
static const struct opcode_pattern exit_test[] = {
    {0xFE0F, 0x1401}, {0xFE0F, 0x0401}, {0xFE0F, 0x0401}, {0xFE0F, 0x0401}, {0xFE07, 0xF001}};

struct cpu_state {
    uint8_t registers[CPU_REGISTER_COUNT];
    uint8_t flags[sizeof((avr_t *)nullptr)->sreg];
    uint64_t cycle;
};

static bool matches_code(const struct avr_mcu *mcu, uint32_t address, const struct opcode_pattern *patterns,
                         size_t count)
{
    for (size_t i = 0; i < count; i++)
        if ((mcu_read_flash_word(mcu, address + 2 * (uint32_t)i) & patterns[i].mask) != patterns[i].opcode)
            return false;
    return true;
}

static bool is_micros_function(const struct avr_mcu *mcu, uint32_t address)
{
    /* IN SREG; CLI; four LDS of the overflow count; IN of the timer's count; SBIS of its overflow flag. */
    static const struct opcode_pattern start[] = {
        {0xFE0F, 0xB60F}, {0xFFFF, 0x94F8}, {0xFE0F, 0x9000}, {0, 0}, {0xFE0F, 0x9000}, {0, 0},
        {0xFE0F, 0x9000}, {0, 0},           {0xFE0F, 0x9000}, {0, 0}, {0xF800, 0xB000}, {0xFF00, 0x9B00}};

    return address < mcu->avr->flashend && matches_code(mcu, address, start, LCDEMU_COUNT(start));
}

/* Matches MOVW, MOV, SUB and SBC to r18-r27. */
static bool is_scratch_arithmetic(unsigned opcode)
{
    const bool is_movw = opcode >> 8 == 0x01;
    const unsigned destination = is_movw ? opcode >> 3 & 0x1E : opcode >> 4 & 0x1F;
    const unsigned operation = opcode & 0xFC00;

    return (is_movw || operation == 0x2C00 || operation == 0x1800 || operation == 0x0800) && destination >= 18 &&
           destination <= 27;
}

static uint32_t get_loop_start(const struct avr_mcu *mcu, uint32_t branch_address)
{
    return branch_address + 2 - 2 * (128 - (mcu_read_flash_word(mcu, branch_address) >> 3 & 0x7F));
}

bool is_arduino_delay_branch(const struct avr_mcu *mcu, uint32_t pc)
{
    static const struct opcode_pattern comparison[] = {
        {0xFF0F, 0x3E08}, {0xFF0F, 0x4003}, {0xFE0F, 0x0401}, {0xFE0F, 0x0401}};
    uint32_t start = get_loop_start(mcu, pc);
    const uint32_t comparison_address = pc - 2 * (uint32_t)LCDEMU_COUNT(comparison);

    if (start > pc || pc - start < 2 * (2 + LCDEMU_COUNT(comparison)) ||
        !matches_code(mcu, comparison_address, comparison, LCDEMU_COUNT(comparison)))
        return false;

    if (matches_code(mcu, start, exit_test, LCDEMU_COUNT(exit_test)))
        start += 2 * (uint32_t)LCDEMU_COUNT(exit_test);

    const unsigned call = mcu_read_flash_word(mcu, start);
    const bool is_relative = call >> 12 == 0xD;
    const uint32_t callee = is_relative ? (start + 2 + 2 * ((call & 0x7FF) - (call & 0x800))) & mcu->avr->flashend
                                        : 2 * mcu_read_flash_word(mcu, start + 2);
    for (uint32_t address = start + (is_relative ? 2 : 4); address < comparison_address; address += 2)
        if (!is_scratch_arithmetic(mcu_read_flash_word(mcu, address)))
            return false;
    return (is_relative || call == 0x940E) && is_micros_function(mcu, callee);
}

static void save_state(const struct avr_mcu *mcu, struct cpu_state *state)
{
    memcpy(state->registers, mcu->data, sizeof state->registers);
    memcpy(state->flags, mcu->avr->sreg, sizeof state->flags);
    state->cycle = mcu->avr->cycle;
}

static void restore_state(struct avr_mcu *mcu, const struct cpu_state *state)
{
    memcpy(mcu->data, state->registers, sizeof state->registers);
    memcpy(mcu->avr->sreg, state->flags, sizeof state->flags);
    mcu->avr->cycle = state->cycle;
}

/* Takes the branch at `cycle`, and runs until it is next. Returns whether it is then taken again, before any event. */
static bool try_iteration(struct avr_mcu *mcu, uint32_t branch_address, uint64_t cycle)
{
    avr_t *avr = mcu->avr;

    avr->cycle = cycle + 2;
    avr->pc = get_loop_start(mcu, branch_address);
    mcu->has_speculated_count_wrapped = false;

    const bool has_exit_test = matches_code(mcu, avr->pc, exit_test, LCDEMU_COUNT(exit_test));
    for (unsigned step = 0; step < MAX_ITERATION_STEPS && avr->pc != branch_address; step++) {
        if (has_exit_test && step == LCDEMU_COUNT(exit_test) - 1 && avr->sreg[S_Z])
            return false;
        cpu_execute_instruction(mcu);
    }
    return avr->pc == branch_address && avr->sreg[S_C] && !mcu->has_speculated_count_wrapped &&
           avr->cycle < mcu->next_event_cycle;
}

void skip_arduino_delay(struct avr_mcu *mcu)
{
    avr_t *avr = mcu->avr;
    const uint32_t branch_address = mcu->pc;
    const uint64_t start_cycle = avr->cycle;
    struct cpu_state reached;

    if (!avr->sreg[S_C] || mcu->pending_interrupt || mcu->next_event_cycle < start_cycle + MIN_SKIPPED_CYCLES ||
        mcu->is_speculating)
        return;
    save_state(mcu, &reached);
    mcu->is_speculating = true;
    if (try_iteration(mcu, branch_address, start_cycle) && avr->cycle > start_cycle) {
        const uint64_t period = avr->cycle - start_cycle;
        /* Iteration `low` repeats, and iteration `high` does not. The last one before the event is tried first. */
        uint64_t low = 0;
        uint64_t high = (mcu->next_event_cycle - start_cycle - 1) / period;

        save_state(mcu, &reached);
        for (uint64_t index = high - 1; index > low; index = low + (high - low) / 2) {
            if (try_iteration(mcu, branch_address, start_cycle + index * period) &&
                avr->cycle == start_cycle + (index + 1) * period) {
                save_state(mcu, &reached);
                low = index;
            } else {
                high = index;
            }
        }
    }
    restore_state(mcu, &reached);
    mcu->is_speculating = false;
    mcu->interrupt_enable_cycle = LCDEMU_MIN(mcu->interrupt_enable_cycle, start_cycle);
    mcu->deadline_cycle = 0;
    mcu->pc = avr->pc = branch_address;
}
