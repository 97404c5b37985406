/* The virtual clock, the pins and the serial port, as used by the firmware's process. */
#include "firmware/native/machine.h"

#include <errno.h>

constexpr int COST_FRACTION_BITS = 16;
constexpr int CYCLE_FRACTION_BITS = 32;
constexpr uint64_t UART_FRAME_BITS = 10; /* with the start and stop bits */
constexpr uint64_t MAX_WAIT_NS = UINT64_MAX / 2;
/* On a Cortex-M3, an iteration of `for (volatile int i ...)` takes about 10 cycles. It has two blocks at -O0. */
constexpr uint32_t DEFAULT_BLOCK_CYCLES = 5;
constexpr uint64_t FLUSH_BACKOFF_DIVISOR = 8;
constexpr uint64_t MAX_EVENT_WAIT_NS = 1'000'000'000;

struct machine machine;
thread_local struct block_clock *lcdemu_pc_block_clock;

void machine_reset(struct machine_config config, struct mcu_board *board, void (*yield_control)(void))
{
    machine = (struct machine){.sdk = machine.sdk,
                               .is_unit_test = machine.is_unit_test,
                               .config = config,
                               .board = board,
                               .yield_control = yield_control,
                               .cycle_period_ns = ((uint64_t)LCDEMU_NS_PER_S << CYCLE_FRACTION_BITS) /
                                                  config.board_descriptor->clock_hz,
                               .alarm_ns = UINT64_MAX,
                               .last_activity_ns = board->now_ns,
                               .rx_idle_ns = board->now_ns,
                               .block_cycles = DEFAULT_BLOCK_CYCLES,
                               .block_clock.now_ns = &board->now_ns};
    lcdemu_pc_block_clock = machine.sdk->is_interpreted ? nullptr : &machine.block_clock;
    lcdemu_pc_set_clock_hz(config.board_descriptor->clock_hz);
    if (machine.sdk->reset_adapter)
        machine.sdk->reset_adapter();
}

bool machine_is_firmware_thread()
{
    return lcdemu_pc_block_clock;
}

const struct lcdemu_pc_board *lcdemu_pc_get_board()
{
    return machine.config.board_descriptor;
}

uint32_t lcdemu_pc_get_clock_hz()
{
    return machine.clock_hz;
}

void lcdemu_pc_set_clock_hz(uint32_t hz)
{
    const uint64_t nominal_hz = machine.config.board_descriptor->clock_hz;

    machine.clock_hz = machine.config.clock_hz ? machine.config.clock_hz : hz;
    machine.cost_scale = nominal_hz && machine.clock_hz ? (nominal_hz << COST_FRACTION_BITS) / machine.clock_hz
                                                        : 1U << COST_FRACTION_BITS;
    lcdemu_pc_set_block_cycles(machine.block_cycles);
}

void lcdemu_pc_set_block_cycles(uint32_t cycle_count)
{
    const uint64_t hz = machine.clock_hz ? machine.clock_hz : machine.config.board_descriptor->clock_hz;
    const uint64_t block_ns = LCDEMU_MAX(((uint64_t)cycle_count * LCDEMU_NS_PER_S + hz / 2) / hz, 1U);
    const uint64_t call_cost_ns = machine.config.call_cost_ns;

    machine.block_cycles = cycle_count;
    machine.block_clock.block_ns = call_cost_ns ? LCDEMU_MIN(block_ns, call_cost_ns) : block_ns;
}

call_stack_id machine_get_call_stack()
{
    if (!machine.board->call_log)
        return 0;
    return machine.sdk->is_interpreted ? machine.script_call_stack : stack_capture_calls(machine.board->call_log);
}

void lcdemu_pc_set_call_stack(uint32_t frame)
{
    machine.script_call_stack = frame;
}

uint64_t lcdemu_pc_get_time_ns()
{
    return machine.board->now_ns - machine.board->start_ns;
}

/*
 * A store to a register takes effect when it is flushed. Stores follow an SDK call closely, so the interval between
 * flushes grows with the time since the last call.
 */
static void update_block_deadline()
{
    const uint64_t now_ns = machine.board->now_ns;
    const uint64_t flush_ns = machine.sdk->flush_registers
                                  ? now_ns + (now_ns - machine.last_activity_ns) / FLUSH_BACKOFF_DIVISOR
                                  : UINT64_MAX;

    machine.block_clock.deadline_ns = machine.board->should_stop ? 0 : LCDEMU_MIN(machine.next_event_ns, flush_ns);
}

static void yield_to_scenario()
{
    const bool was_rx_idle = machine.board->serial_input_offset == machine.board->serial_input.total_count;

    machine.yield_control();
    machine.pin_generation++;
    if (was_rx_idle)
        machine.rx_idle_ns = machine.board->now_ns;
}

static void dispatch_interrupts()
{
    struct mcu_board *board = machine.board;
    const bool is_alarm_due = board->now_ns >= machine.alarm_ns;

    if (machine.is_dispatch_blocked || !(is_alarm_due || board->has_input_changed))
        return;
    board->has_input_changed = false;
    if (is_alarm_due)
        machine.alarm_ns = UINT64_MAX;
    machine.is_dispatch_blocked = true;
    machine.dispatch_count += machine.sdk->dispatch_interrupts && machine.sdk->dispatch_interrupts();
    machine.is_dispatch_blocked = false;
}

[[gnu::noinline]] static void advance_with_events(uint64_t duration_ns)
{
    struct mcu_board *board = machine.board;
    const uint64_t end_ns = board->now_ns + LCDEMU_MIN(duration_ns, MAX_WAIT_NS);

    for (;;) {
        if (board->should_stop || board->now_ns >= machine.until_ns || machine.is_unit_test)
            yield_to_scenario();
        dispatch_interrupts();

        const uint64_t alarm_ns = machine.is_dispatch_blocked ? UINT64_MAX : machine.alarm_ns;
        const uint64_t next_ns = LCDEMU_MIN(machine.until_ns, alarm_ns);
        machine.next_event_ns = machine.is_unit_test || board->has_input_changed ? 0 : next_ns;
        if (board->now_ns >= end_ns)
            return;
        /* Advance by at least 1 ns, so that an alarm that is always due cannot stop the clock. */
        if (!board->should_stop && board->now_ns < machine.until_ns)
            board->now_ns = LCDEMU_CLAMP(next_ns, board->now_ns + 1, end_ns);
    }
}

void lcdemu_pc_advance_time(uint64_t duration_ns)
{
    struct mcu_board *board = machine.board;

    if (!board->should_stop && duration_ns < machine.next_event_ns &&
        board->now_ns + duration_ns < machine.next_event_ns)
        board->now_ns += duration_ns;
    else
        advance_with_events(duration_ns);
    update_block_deadline();
}

uint64_t lcdemu_pc_get_next_event_ns()
{
    const struct mcu_board *board = machine.board;
    const uint64_t alarm_ns = machine.is_dispatch_blocked ? UINT64_MAX : machine.alarm_ns;
    const uint64_t event_ns = LCDEMU_MIN(machine.until_ns, alarm_ns);

    if (board->should_stop || (board->has_input_changed && !machine.is_dispatch_blocked))
        return lcdemu_pc_get_time_ns();
    return LCDEMU_MAX(event_ns, board->now_ns) - board->start_ns;
}

void machine_wait_for_event(uint64_t timeout_ns)
{
    machine_flush_registers();

    const uint64_t wait_ns = lcdemu_pc_get_next_event_ns() - lcdemu_pc_get_time_ns();
    lcdemu_pc_advance_time(LCDEMU_CLAMP(wait_ns, 1U, LCDEMU_MIN(timeout_ns, MAX_EVENT_WAIT_NS)));
}

void lcdemu_pc_consume_block_time()
{
    const int saved_errno = errno;

    machine_flush_registers();
    lcdemu_pc_advance_time(machine.block_clock.block_ns);
    errno = saved_errno;
}

uint64_t lcdemu_pc_get_call_time_ns(uint32_t cost_ns)
{
    const uint64_t ns =
        machine.config.call_cost_ns ? machine.config.call_cost_ns : cost_ns * machine.cost_scale >> COST_FRACTION_BITS;

    return ns ? ns : 1;
}

void lcdemu_pc_consume_poll_time(uint32_t cost_ns)
{
    if (!lcdemu_pc_block_clock && !machine.sdk->is_interpreted && !machine.is_unit_test)
        lcdemu_pc_fail_run("a second thread called the SDK, but only the main thread may use the board");
    lcdemu_pc_advance_time(lcdemu_pc_get_call_time_ns(cost_ns));
}

void lcdemu_pc_consume_call_time(uint32_t cost_ns)
{
    lcdemu_pc_consume_poll_time(cost_ns);
    machine.last_activity_ns = machine.board->now_ns;
    update_block_deadline();
}

void machine_flush_registers()
{
    if (machine.sdk->flush_registers)
        machine.sdk->flush_registers();
}

/* Rounds up. The result is for the board's nominal clock, as `cost_scale` requires. */
static uint32_t convert_cycles_to_ns(uint64_t cycle_count)
{
    return (uint32_t)((cycle_count * machine.cycle_period_ns + UINT32_MAX) >> CYCLE_FRACTION_BITS);
}

[[gnu::flatten]] void lcdemu_pc_consume_cycles(uint32_t cycle_count)
{
    machine_flush_registers();
    lcdemu_pc_consume_call_time(convert_cycles_to_ns(cycle_count));
}

[[gnu::flatten]] void lcdemu_pc_consume_poll_cycles(uint32_t cycle_count)
{
    machine_flush_registers();
    lcdemu_pc_consume_poll_time(convert_cycles_to_ns(cycle_count));
}

void lcdemu_pc_set_alarm(uint64_t time_ns)
{
    machine.alarm_ns = time_ns < MAX_WAIT_NS ? machine.board->start_ns + time_ns : UINT64_MAX;
    machine.next_event_ns = machine.block_clock.deadline_ns = 0;
}

static bool is_valid_pin(unsigned pin)
{
    return pin < MAX_PINS && machine.board->assignment->pinout->pins[pin].is_digital;
}

void lcdemu_pc_set_pin_drive(unsigned pin, enum lcdemu_pc_drive drive)
{
    static const enum pin_drive drives[] = {[LCDEMU_PC_HIGH_Z] = DRIVE_HIGH_Z,
                                            [LCDEMU_PC_PULL_UP] = DRIVE_PULL_UP,
                                            [LCDEMU_PC_LOW] = DRIVE_LOW,
                                            [LCDEMU_PC_HIGH] = DRIVE_HIGH,
                                            [LCDEMU_PC_PULL_DOWN] = DRIVE_PULL_DOWN};

    if (!is_valid_pin(pin) || drive >= LCDEMU_COUNT(drives))
        return;
    machine.pin_generation++;
    mcu_board_drive_pin(machine.board, pin, drives[drive]);
}

void lcdemu_pc_commit_pins()
{
    machine.pin_generation++;
    mcu_board_commit_pins(machine.board, machine.board->now_ns, machine_get_call_stack());
    update_block_deadline();
}

/* Called only for a read of the display, whose outputs change with time. */
static call_stack_id get_read_call_stack(void *)
{
    machine.pin_generation++;
    return machine_get_call_stack();
}

/* Not inlined, so that a cache hit needs no stack frame. */
[[gnu::noinline]] static uint32_t sample_pins(struct cached_pin_read *entry, unsigned first_pin, uint32_t mask)
{
    *entry = (struct cached_pin_read){.pin_generation = machine.pin_generation, .first_pin = first_pin, .mask = mask};
    if (MAX_PINS - first_pin < 32)
        mask &= (1U << (MAX_PINS - first_pin)) - 1;
    if (__builtin_popcount(mask) == 1)
        mcu_board_check_floating_input(machine.board, first_pin + (unsigned)__builtin_ctz(mask));
    entry->levels =
        mcu_board_sample_pins(machine.board, first_pin, mask, machine.board->now_ns, get_read_call_stack, nullptr);
    return entry->levels;
}

uint32_t lcdemu_pc_read_pins(unsigned first_pin, uint32_t mask)
{
    if (first_pin >= MAX_PINS)
        return 0;

    struct cached_pin_read *entry = &machine.cached_reads[first_pin / PINS_PER_CACHED_READ];
    if (entry->pin_generation != machine.pin_generation || entry->first_pin != first_pin || entry->mask != mask)
        return sample_pins(entry, first_pin, mask);
    return entry->levels;
}

uint64_t lcdemu_pc_get_pin_generation()
{
    return machine.pin_generation;
}

int lcdemu_pc_get_voltage_mv(unsigned pin)
{
    return is_valid_pin(pin) ? mcu_board_get_voltage_mv(machine.board, pin) : -1;
}

bool lcdemu_pc_is_display_pin(unsigned pin)
{
    return is_valid_pin(pin) && machine.board->pins[pin].display_line;
}

void lcdemu_pc_write_serial(const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        mcu_board_write_serial(machine.board, bytes[i]);
    update_block_deadline();
}

uint64_t lcdemu_pc_uart_get_frame_ns(uint32_t baud)
{
    return baud ? UART_FRAME_BITS * LCDEMU_NS_PER_S / baud : 0;
}

uint64_t lcdemu_pc_uart_get_backlog_ns(const struct lcdemu_pc_uart *uart)
{
    const uint64_t now_ns = lcdemu_pc_get_time_ns();

    return uart->idle_ns > now_ns ? uart->idle_ns - now_ns : 0;
}

void lcdemu_pc_uart_write_byte(struct lcdemu_pc_uart *uart, uint8_t byte, unsigned capacity)
{
    const uint64_t capacity_ns = capacity * lcdemu_pc_uart_get_frame_ns(uart->baud);
    const uint64_t backlog_ns = lcdemu_pc_uart_get_backlog_ns(uart);

    if (backlog_ns > capacity_ns)
        lcdemu_pc_advance_time(backlog_ns - capacity_ns);
    /* An interrupt handler may have changed `uart` during that wait. */
    uart->idle_ns = LCDEMU_MAX(uart->idle_ns, lcdemu_pc_get_time_ns()) + lcdemu_pc_uart_get_frame_ns(uart->baud);
    lcdemu_pc_write_serial(&byte, 1);
}

int lcdemu_pc_read_serial(uint32_t baud)
{
    struct mcu_board *board = machine.board;

    if (board->serial_input_offset == board->serial_input.total_count)
        return -1;

    const uint64_t arrival_ns = machine.rx_idle_ns + lcdemu_pc_uart_get_frame_ns(baud);
    if (board->now_ns < arrival_ns)
        return -1;
    machine.rx_idle_ns = arrival_ns;
    return mcu_board_read_serial(board);
}

static void report_finding(enum lcdemu_rule rule, const char *message)
{
    mcu_board_add_finding(machine.board, rule, machine.board->now_ns, machine_get_call_stack(), message);
    if (machine.is_unit_test)
        yield_to_scenario();
    update_block_deadline();
}

void lcdemu_pc_report_not_simulated(const char *message)
{
    report_finding(LCDEMU_RULE_NOT_SIMULATED, message);
}

void lcdemu_pc_report_wiring_error(const char *message)
{
    report_finding(LCDEMU_RULE_WIRING, message);
}

void lcdemu_pc_add_assumption(const char *message)
{
    mcu_board_add_assumption(machine.board, "%s", message);
}
