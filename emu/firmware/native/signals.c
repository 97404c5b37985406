/* The signal handlers of the firmware's process: for crashes, and for loops that the compiler does not instrument. */
#include "firmware/native/machine.h"

#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <ucontext.h>

constexpr size_t SIGNAL_STACK_SIZE = 262'144;
constexpr uintptr_t NULL_PAGE_SIZE = 4096;
constexpr uintptr_t MAX_FRAME_SIZE = 65'536;
constexpr int SAMPLE_PERIOD_US = 4000;
constexpr int STALL_TIMEOUT_S = 3;
constexpr unsigned MAX_EMPTY_LOOP_INSTRUCTIONS = 8;

/* NOLINTBEGIN(performance-no-int-to-ptr): registers hold addresses as integers */

/* get_next_instruction() returns the successor of a NOP or a short unconditional jump; else 0. */
#ifdef __x86_64__
#define PROGRAM_COUNTER(context) ((context)->uc_mcontext.gregs[REG_RIP])
#define STACK_POINTER(context) ((context)->uc_mcontext.gregs[REG_RSP])

static uintptr_t get_next_instruction(uintptr_t address)
{
    const uint8_t *code = (const uint8_t *)address;

    if (code[0] == 0x90)
        return address + 1;
    if (code[0] == 0xEB)
        return address + 2 + (uintptr_t)(int8_t)code[1];
    /* clang -O0 encodes a jump to itself with a 32-bit displacement. */
    return code[0] == 0xE9 && memcmp(code + 1, "\xFB\xFF\xFF\xFF", 4) == 0 ? address : 0;
}

static void undo_call(ucontext_t *context)
{
    PROGRAM_COUNTER(context) = *(const greg_t *)STACK_POINTER(context) - 1;
    STACK_POINTER(context) += (greg_t)sizeof(greg_t);
}
#elifdef __aarch64__
#define PROGRAM_COUNTER(context) ((context)->uc_mcontext.pc)
#define STACK_POINTER(context) ((context)->uc_mcontext.sp)

static uintptr_t get_next_instruction(uintptr_t address)
{
    const uint32_t code = *(const uint32_t *)address;

    if (code == 0xD503201F)
        return address + 4;
    return code >> 26 == 5 ? address + (uintptr_t)((int32_t)(code << 6) / 16) : 0;
}

static void undo_call(ucontext_t *context)
{
    PROGRAM_COUNTER(context) = context->uc_mcontext.regs[30] - 4;
}
#else
#error "native firmware runs require x86-64 or AArch64; configure with -Dpc=disabled"
#endif

/* NOLINTEND(performance-no-int-to-ptr) */

/* The peripheral, SIO (RP2040) and system regions of the Cortex-M memory map. */
static bool is_register_address(uintptr_t address)
{
    return (address >= 0x4000'0000 && address < 0x6000'0000) || (address >= 0xD000'0000 && address < 0xE010'0000);
}

/* The Itanium C++ ABI's function. It is absent from a C program. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
[[gnu::weak]] void *__cxa_current_exception_type();

/* Other addresses are not printed, because they vary between runs. */
static void describe_memory_fault(uintptr_t address, ucontext_t *context, struct lcdemu_text *cause)
{
    if (address == (uintptr_t)PROGRAM_COUNTER(context)) {
        undo_call(context);
        lcdemu_append(cause, ": a call through %s function pointer", address ? "an invalid" : "a null");
    } else if (address < NULL_PAGE_SIZE) {
        lcdemu_append(cause, ": an access to address 0x%X", (unsigned)address);
    } else if (address - (uintptr_t)STACK_POINTER(context) + MAX_FRAME_SIZE < 2 * MAX_FRAME_SIZE) {
        lcdemu_append(cause, ": stack overflow");
    } else if (is_register_address(address)) {
        lcdemu_append(cause, ": an access to the hardware register at 0x%08X, which a native build does not have",
                      (unsigned)address);
        if (strncmp(lcdemu_pc_get_board()->name, "stm32", strlen("stm32")) == 0)
            lcdemu_append(cause, "; build for the chip, and run `lcdemu firmware FILE.elf`");
    }
}

static void on_crash_signal(int signal_number, siginfo_t *info, void *context)
{
    char buffer[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text cause = lcdemu_make_text(buffer, sizeof buffer);

    lcdemu_append(&cause, "%s", strsignal(signal_number));
    if (signal_number == SIGSEGV && (info->si_code == SEGV_MAPERR || info->si_code == SEGV_ACCERR))
        describe_memory_fault((uintptr_t)info->si_addr, context, &cause);
    else if (signal_number == SIGABRT && __cxa_current_exception_type && __cxa_current_exception_type())
        lcdemu_append(&cause, ": uncaught C++ exception");
    process_record_crash(buffer);
    raise(signal_number);
}

/* Returns the lowest address of the loop at `address`, if that has only NOPs and jumps; else 0. */
static uintptr_t find_empty_loop(uintptr_t address)
{
    uintptr_t lowest_address = address;
    uintptr_t next_address = address;

    for (unsigned i = 0; i < MAX_EMPTY_LOOP_INSTRUCTIONS && next_address; i++) {
        next_address = get_next_instruction(next_address);
        if (next_address == address)
            return lowest_address;
        lowest_address = LCDEMU_MIN(lowest_address, next_address);
    }
    return 0;
}

/*
 * Neither GCC nor clang instruments `for (;;) {}`, so a timer samples the program counter. An empty loop changes no
 * state and takes no virtual time until it is found, so the result does not depend on when the timer expires.
 */
static void on_sample_signal(int, siginfo_t *, void *argument)
{
    static uint64_t previous_ns;
    static int stalled_us;
    ucontext_t *context = argument;

    if (!lcdemu_pc_block_clock)
        return;

    const uintptr_t loop_address = find_empty_loop((uintptr_t)PROGRAM_COUNTER(context));
    if (loop_address) {
        PROGRAM_COUNTER(context) = (typeof(PROGRAM_COUNTER(context)))loop_address; /* for backtraces */
        for (;;)
            machine_wait_for_event(UINT64_MAX);
    }
    stalled_us = machine.board->now_ns == previous_ns ? stalled_us + SAMPLE_PERIOD_US : 0;
    previous_ns = machine.board->now_ns;
    if (stalled_us > STALL_TIMEOUT_S * 1'000'000)
        lcdemu_pc_fail_run("virtual time cannot advance, because the firmware loops in code that is not instrumented. "
                           "Compile every file with -fsanitize-coverage=trace-pc; with clang, add "
                           "-fsanitize-coverage=no-prune");
}

void signals_install_handlers()
{
    static const int crash_signals[] = {SIGSEGV, SIGBUS, SIGFPE,  SIGILL,  SIGABRT,
                                        SIGTRAP, SIGSYS, SIGALRM, SIGUSR1, SIGUSR2};
    static char stack[SIGNAL_STACK_SIZE];
    const struct timeval period = {.tv_usec = SAMPLE_PERIOD_US};
    const struct sigaction crash_action = {.sa_sigaction = on_crash_signal,
                                           .sa_flags = (int)(SA_SIGINFO | SA_ONSTACK | SA_RESETHAND)};
    /* SA_NODEFER, because an interrupt handler that runs during an empty loop may enter another. */
    const struct sigaction sample_action = {.sa_sigaction = on_sample_signal,
                                            .sa_flags = SA_SIGINFO | SA_RESTART | SA_NODEFER};

    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, nullptr);
    for (size_t i = 0; i < LCDEMU_COUNT(crash_signals); i++)
        sigaction(crash_signals[i], &crash_action, nullptr);
    if (machine.sdk->is_interpreted)
        return;
    sigaction(SIGVTALRM, &sample_action, nullptr);
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){period, period}, nullptr);
}
