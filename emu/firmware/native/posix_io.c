/*
 * The standard streams as the serial port, and the C library's blocking calls on the virtual clock. As in posix_time.c,
 * a call from outside the firmware's thread goes to the kernel.
 */
#undef _FORTIFY_SOURCE /* it would define read() and poll() inline */
#include "firmware/native/machine.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <string.h>
#include <sys/select.h>
#include <sys/single_threaded.h>
#include <sys/syscall.h>
#include <unistd.h>

constexpr uint32_t CONSOLE_BAUD = 115'200;
constexpr uint64_t POLL_PERIOD_NS = 100'000;
constexpr size_t KERNEL_SIGSET_SIZE = 8;

static int pending_byte = -1; /* received, but not read yet */

/* A test framework needs the real standard input. */
static bool should_block_virtually()
{
    return !machine.is_unit_test && machine_is_firmware_thread();
}

static bool has_console_input()
{
    if (pending_byte < 0)
        pending_byte = lcdemu_pc_read_serial(CONSOLE_BAUD);
    return pending_byte >= 0;
}

static ssize_t write_console(void *, const char *bytes, size_t count)
{
    (machine.sdk->write_stdout ? machine.sdk->write_stdout : lcdemu_pc_write_serial)((const uint8_t *)bytes, count);
    lcdemu_pc_consume_call_time(LIBC_CALL_COST_NS);
    return (ssize_t)count;
}

static ssize_t read_console(void *, char *bytes, size_t count)
{
    size_t read_count = 0;

    lcdemu_pc_consume_call_time(LIBC_CALL_COST_NS);
    while (count && !has_console_input())
        machine_wait_for_event(POLL_PERIOD_NS);
    for (; read_count < count && has_console_input(); pending_byte = -1)
        bytes[read_count++] = (char)pending_byte;
    return (ssize_t)read_count;
}

void console_redirect_streams(bool is_silent)
{
    const int null_fd = open("/dev/null", O_RDWR);

    dup2(null_fd, STDIN_FILENO);
    if (is_silent)
        dup2(null_fd, STDERR_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    close(null_fd);
    if (machine.sdk->is_interpreted)
        return;
    setvbuf(stdout, nullptr, _IONBF, 0); /* std::cout keeps this stream */
    stdin = fopencookie(nullptr, "r", (cookie_io_functions_t){.read = read_console});
    stdout = fopencookie(nullptr, "w", (cookie_io_functions_t){.write = write_console});
    setvbuf(stdout, nullptr, _IONBF, 0);
}

/* The system call modifies its timeout, so it gets a copy. */
static int call_kernel_poll(struct pollfd *files, nfds_t count, const struct timespec *timeout, const sigset_t *mask)
{
    struct timespec remaining = timeout ? *timeout : (struct timespec){};

    return (int)syscall(SYS_ppoll, files, count, timeout ? &remaining : nullptr, mask, KERNEL_SIGSET_SIZE);
}

static int poll_once(struct pollfd *files, nfds_t count)
{
    int ready_count = 0;

    if (count && call_kernel_poll(files, count, &(struct timespec){}, nullptr) < 0)
        return -1;
    for (nfds_t i = 0; i < count; i++) {
        if (files[i].fd == STDIN_FILENO && !has_console_input())
            files[i].revents = 0;
        ready_count += files[i].revents != 0;
    }
    return ready_count;
}

/* Without a second thread, only an interrupt handler can post a semaphore or signal a condition variable. */
static bool is_only_thread()
{
    return machine_is_firmware_thread() && __libc_single_threaded;
}

/* Stores the C library's function `name` in the function pointer at `function`. ISO C has no such cast. */
static void find_original_function(const char *name, void *function)
{
    /* Before glibc 2.36, dlsym() returns the oldest version, whose pthread_cond_t has another layout. */
    const void *address = dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2");

    if (!address)
        address = dlsym(RTLD_NEXT, name);
    memcpy(function, (const void *)&address, sizeof address);
}

/* Returns after any interrupt handler, since POSIX allows a spurious wakeup. Every virtual clock has the same time. */
static int wait_for_condition(pthread_mutex_t *mutex, const struct timespec *deadline)
{
    if (deadline && (deadline->tv_nsec < 0 || deadline->tv_nsec >= LCDEMU_NS_PER_S))
        return EINVAL;

    const uint64_t dispatch_count = machine.dispatch_count;
    uint64_t end_ns = UINT64_MAX;

    if (deadline)
        end_ns = deadline->tv_sec < 0 ? 0 : (uint64_t)convert_timespec_to_ns(*deadline);
    pthread_mutex_unlock(mutex);
    while (machine.dispatch_count == dispatch_count && lcdemu_pc_get_time_ns() < end_ns)
        machine_wait_for_event(end_ns - lcdemu_pc_get_time_ns());
    pthread_mutex_lock(mutex);
    return machine.dispatch_count == dispatch_count ? ETIMEDOUT : 0;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

ssize_t read(int file, void *bytes, size_t count)
{
    if (file == STDIN_FILENO && should_block_virtually())
        return read_console(nullptr, bytes, count);
    return syscall(SYS_read, file, bytes, count);
}

/* An interrupt handler ends the wait, as a signal handler would. */
int pause()
{
    if (!machine_is_firmware_thread())
        return call_kernel_poll(nullptr, 0, nullptr, nullptr);
    for (const uint64_t dispatch_count = machine.dispatch_count; machine.dispatch_count == dispatch_count;)
        machine_wait_for_event(UINT64_MAX);
    errno = EINTR;
    return -1;
}

int sigsuspend(const sigset_t *mask)
{
    return machine_is_firmware_thread() ? pause() : call_kernel_poll(nullptr, 0, nullptr, mask);
}

int sem_wait(sem_t *semaphore)
{
    typeof(sem_wait) *original = nullptr;

    if (!is_only_thread()) {
        find_original_function("sem_wait", (void *)&original);
        return original(semaphore);
    }
    while (sem_trywait(semaphore) != 0)
        pause();
    return 0;
}

int pthread_cond_wait(pthread_cond_t *restrict condition, pthread_mutex_t *restrict mutex)
{
    typeof(pthread_cond_wait) *original = nullptr;

    if (is_only_thread())
        return wait_for_condition(mutex, nullptr);
    find_original_function("pthread_cond_wait", (void *)&original);
    return original(condition, mutex);
}

/* In a unit test, `deadline` is on the PC's real clock. */
int pthread_cond_timedwait(pthread_cond_t *restrict condition, pthread_mutex_t *restrict mutex,
                           const struct timespec *restrict deadline)
{
    typeof(pthread_cond_timedwait) *original = nullptr;

    if (is_only_thread() && !machine.is_unit_test)
        return wait_for_condition(mutex, deadline);
    find_original_function("pthread_cond_timedwait", (void *)&original);
    return original(condition, mutex, deadline);
}

int pthread_cond_clockwait(pthread_cond_t *restrict condition, pthread_mutex_t *restrict mutex, clockid_t id,
                           const struct timespec *restrict deadline)
{
    typeof(pthread_cond_clockwait) *original = nullptr;

    if (is_only_thread() && !machine.is_unit_test)
        return wait_for_condition(mutex, deadline);
    find_original_function("pthread_cond_clockwait", (void *)&original);
    return original(condition, mutex, id, deadline);
}

int ppoll(struct pollfd *files, nfds_t count, const struct timespec *timeout, const sigset_t *mask)
{
    if (!should_block_virtually())
        return call_kernel_poll(files, count, timeout, mask);
    if (timeout && !is_valid_timespec(timeout)) {
        errno = EINVAL;
        return -1;
    }
    lcdemu_pc_consume_call_time(LIBC_CALL_COST_NS);

    const uint64_t end_ns = timeout ? lcdemu_pc_get_time_ns() + (uint64_t)convert_timespec_to_ns(*timeout) : UINT64_MAX;
    for (;;) {
        const int ready_count = poll_once(files, count);

        if (ready_count || lcdemu_pc_get_time_ns() >= end_ns)
            return ready_count;

        const uint64_t remaining_ns = end_ns - lcdemu_pc_get_time_ns();
        machine_wait_for_event(count ? LCDEMU_MIN(remaining_ns, POLL_PERIOD_NS) : remaining_ns);
    }
}

int poll(struct pollfd *files, nfds_t count, int timeout_ms)
{
    const struct timespec timeout = {.tv_sec = timeout_ms / 1000, .tv_nsec = timeout_ms % 1000 * LCDEMU_NS_PER_MS};

    return ppoll(files, count, timeout_ms < 0 ? nullptr : &timeout, nullptr);
}

int pselect(int file_limit, fd_set *restrict readable, fd_set *restrict writable, fd_set *restrict exceptional,
            const struct timespec *restrict timeout, const sigset_t *restrict mask)
{
    const struct {
        fd_set *files;
        int event;
        int ready_events;
    } sets[] = {{readable, POLLIN, POLLIN | POLLHUP | POLLERR},
                {writable, POLLOUT, POLLOUT | POLLERR},
                {exceptional, POLLPRI, POLLPRI}};
    struct pollfd files[FD_SETSIZE];
    nfds_t count = 0;
    int ready_count = 0;

    for (int file = 0; file < LCDEMU_MIN(file_limit, FD_SETSIZE); file++) {
        int events = 0;

        for (size_t i = 0; i < LCDEMU_COUNT(sets); i++)
            events |= sets[i].files && FD_ISSET(file, sets[i].files) ? sets[i].event : 0;
        if (events)
            files[count++] = (struct pollfd){.fd = file, .events = (short)events};
    }
    if (ppoll(files, count, timeout, mask) < 0)
        return -1;
    for (const struct pollfd *file = files; file < files + count; file++) {
        if (file->revents & POLLNVAL) {
            errno = EBADF;
            return -1;
        }
        for (size_t i = 0; i < LCDEMU_COUNT(sets); i++)
            if ((file->events & sets[i].event) && (file->revents & sets[i].ready_events))
                ready_count++;
            else if (sets[i].files)
                FD_CLR(file->fd, sets[i].files);
    }
    return ready_count;
}

int select(int file_limit, fd_set *restrict readable, fd_set *restrict writable, fd_set *restrict exceptional,
           struct timeval *restrict timeout)
{
    if (!timeout)
        return pselect(file_limit, readable, writable, exceptional, nullptr, nullptr);

    const struct timespec duration = {.tv_sec = timeout->tv_sec + timeout->tv_usec / 1'000'000,
                                      .tv_nsec = timeout->tv_usec % 1'000'000 * LCDEMU_NS_PER_US};
    return pselect(file_limit, readable, writable, exceptional, &duration, nullptr);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
