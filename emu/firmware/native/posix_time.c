/*
 * The C library's sleep and clock functions, on the virtual clock. They interpose the real ones in the whole program,
 * so a call from outside the firmware's thread goes to the kernel.
 */
#include "firmware/native/machine.h"

#include <errno.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

constexpr time_t MAX_SLEEP_S = INT32_MAX;

/* A 32-bit system has separate system calls for a 64-bit time_t. */
#if defined(SYS_clock_gettime64) && defined(_TIME_BITS) && _TIME_BITS == 64
enum { KERNEL_CLOCK = SYS_clock_gettime64, KERNEL_SLEEP = SYS_clock_nanosleep_time64 };
#else
enum { GETTIME_SYSCALL = SYS_clock_gettime, NANOSLEEP_SYSCALL = SYS_clock_nanosleep };
#endif

/* A test framework needs the real clocks to time its tests, and each new board restarts at 0. */
static bool should_use_virtual_clock()
{
    return !machine.is_unit_test && machine_is_firmware_thread();
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

/* A microcontroller has no date, so every clock starts at 0. */
int clock_gettime(clockid_t id, struct timespec *now)
{
    if (!should_use_virtual_clock())
        return (int)syscall(GETTIME_SYSCALL, id, now);
    machine_flush_registers();
    lcdemu_pc_consume_poll_time(LIBC_CALL_COST_NS);

    const int64_t now_ns = (int64_t)lcdemu_pc_get_time_ns();
    *now = (struct timespec){.tv_sec = now_ns / LCDEMU_NS_PER_S, .tv_nsec = now_ns % LCDEMU_NS_PER_S};
    return 0;
}

static struct timespec read_clock(clockid_t id)
{
    struct timespec now = {};

    clock_gettime(id, &now);
    return now;
}

int gettimeofday(struct timeval *restrict now, void *restrict)
{
    const struct timespec precise_time = read_clock(CLOCK_REALTIME);

    *now = (struct timeval){.tv_sec = precise_time.tv_sec, .tv_usec = precise_time.tv_nsec / LCDEMU_NS_PER_US};
    return 0;
}

time_t time(time_t *result)
{
    const time_t now = read_clock(CLOCK_REALTIME).tv_sec;

    if (result)
        *result = now;
    return now;
}

bool is_valid_timespec(const struct timespec *duration)
{
    return duration->tv_sec >= 0 && duration->tv_nsec >= 0 && duration->tv_nsec < LCDEMU_NS_PER_S;
}

int64_t convert_timespec_to_ns(struct timespec duration)
{
    return LCDEMU_MIN(duration.tv_sec, MAX_SLEEP_S) * LCDEMU_NS_PER_S + duration.tv_nsec;
}

clock_t clock()
{
    return convert_timespec_to_ns(read_clock(CLOCK_PROCESS_CPUTIME_ID)) / (LCDEMU_NS_PER_S / CLOCKS_PER_SEC);
}

int clock_nanosleep(clockid_t id, int flags, const struct timespec *duration, struct timespec *remaining)
{
    if (!machine_is_firmware_thread())
        return syscall(NANOSLEEP_SYSCALL, id, flags, duration, remaining) ? errno : 0;
    if (!is_valid_timespec(duration))
        return EINVAL;
    machine_flush_registers();
    lcdemu_pc_consume_call_time(LIBC_CALL_COST_NS);

    const int64_t ns =
        convert_timespec_to_ns(*duration) - (flags & TIMER_ABSTIME ? convert_timespec_to_ns(read_clock(id)) : 0);
    lcdemu_pc_advance_time((uint64_t)LCDEMU_MAX(ns, 0));
    return 0;
}

int nanosleep(const struct timespec *duration, struct timespec *remaining)
{
    const int error_number = clock_nanosleep(CLOCK_MONOTONIC, 0, duration, remaining);

    if (error_number)
        errno = error_number;
    return error_number ? -1 : 0;
}

int usleep(useconds_t us)
{
    const int64_t ns = (int64_t)us * LCDEMU_NS_PER_US;

    return nanosleep(&(struct timespec){.tv_sec = ns / LCDEMU_NS_PER_S, .tv_nsec = ns % LCDEMU_NS_PER_S}, nullptr);
}

unsigned sleep(unsigned seconds)
{
    struct timespec remaining = {.tv_sec = seconds};

    return nanosleep(&remaining, &remaining) ? (unsigned)remaining.tv_sec : 0;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
