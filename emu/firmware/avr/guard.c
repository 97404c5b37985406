/* Runs a function with standard output redirected and with handlers for fatal signals. */
#include "firmware/avr/guard.h"

#include "core/tables.h"

#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

static const int fault_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGABRT};
static sigjmp_buf fault_jump_buffer;

static void on_fault(int signal)
{
    siglongjmp(fault_jump_buffer, signal);
}

static bool try_call(void (*function)(void *), void *context)
{
    if (sigsetjmp(fault_jump_buffer, true))
        return false;
    function(context);
    return true;
}

/* Returns a duplicate of the original descriptor for restore_output(), or -1. */
static int mute_output()
{
    const int saved_descriptor = dup(STDOUT_FILENO);
    const int null_descriptor = saved_descriptor < 0 ? -1 : open("/dev/null", O_WRONLY);

    fflush(stdout);
    if (null_descriptor >= 0) {
        dup2(null_descriptor, STDOUT_FILENO);
        close(null_descriptor);
    }
    return saved_descriptor;
}

static void restore_output(int saved_descriptor)
{
    fflush(stdout);
    if (saved_descriptor >= 0) {
        dup2(saved_descriptor, STDOUT_FILENO);
        close(saved_descriptor);
    }
}

bool call_with_fault_guard(void (*function)(void *context), void *context)
{
    struct sigaction previous_actions[LCDEMU_COUNT(fault_signals)];
    const int saved_descriptor = mute_output();

    for (size_t i = 0; i < LCDEMU_COUNT(fault_signals); i++)
        sigaction(fault_signals[i], &(struct sigaction){.sa_handler = on_fault}, &previous_actions[i]);
    const bool has_returned = try_call(function, context);
    for (size_t i = 0; i < LCDEMU_COUNT(fault_signals); i++)
        sigaction(fault_signals[i], &previous_actions[i], nullptr);
    restore_output(saved_descriptor);
    return has_returned;
}
