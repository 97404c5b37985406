/*
 * Runs the firmware in a child process, so that each run starts with reset variables and may crash or loop forever. The
 * board is in shared memory, and only one of the two processes runs at a time.
 */
#include "firmware/native/machine.h"
#include "firmware/shared_memory.h"
#include "platform/terminal.h"
#include "util/quantity.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* Limits on the firmware's destructors, which run after the report: in virtual time, and in real time. */
constexpr unsigned SHUTDOWN_TIMEOUT_S = 5;
constexpr uint64_t SHUTDOWN_TIMEOUT_NS = 1'000'000'000;

struct firmware_process {
    struct mcu_board *board;
    pid_t pid; /* 0 after the child is reaped */
    int sockets[2];
    uint64_t until_ns;
    call_stack_id call_stack;
    bool has_final_call_stack; /* `call_stack` is that of the exit or crash */
    bool is_run_over;
    bool is_hung; /* `error_message` is due at the end of the run */
    char crash_cause[LCDEMU_MESSAGE_SIZE];
    char error_message[2048];
};

enum { PARENT, CHILD };

static struct firmware_process *current_process; /* set only in the child */
static void (*shutdown_callback)(void);

static bool resume_peer(int socket)
{
    return send(socket, "", 1, MSG_NOSIGNAL) == 1;
}

static bool wait_for_peer(int socket)
{
    char byte = 0;
    ssize_t count = 0;

    do
        count = recv(socket, &byte, 1, 0);
    while (count < 0 && errno == EINTR);
    return count == 1;
}

/* The child process. */

static void record_call_stack()
{
    if (!current_process->is_hung)
        current_process->call_stack = machine_get_call_stack();
}

[[noreturn]] static void flush_and_exit(int status)
{
    fflush(nullptr);
    _exit(status);
}

static void exit_after_run()
{
    flush_and_exit(EXIT_OK);
}

/* Closes the firmware's files. exit() runs the destructors of static C++ streams. */
static void shut_down_firmware()
{
    machine.yield_control = exit_after_run;
    machine.is_dispatch_blocked = true;
    machine.until_ns = machine.board->now_ns + SHUTDOWN_TIMEOUT_NS;
    machine.board->should_stop = false;
    fflush(nullptr);
    if (shutdown_callback)
        shutdown_callback();
    alarm(SHUTDOWN_TIMEOUT_S);
    exit(EXIT_OK);
}

void lcdemu_pc_set_shutdown_callback(void (*callback)(void))
{
    shutdown_callback = callback;
}

static void yield_to_parent()
{
    record_call_stack();
    if (!resume_peer(current_process->sockets[CHILD]) || !wait_for_peer(current_process->sockets[CHILD]))
        _exit(EXIT_ERROR);
    if (current_process->is_run_over)
        shut_down_firmware();
    machine.until_ns = current_process->until_ns;
}

static void on_firmware_exit(int status, void *)
{
    machine_flush_registers();
    record_call_stack();
    current_process->has_final_call_stack = true;
    flush_and_exit(status);
}

void lcdemu_pc_end_run()
{
    if (!current_process)
        return;
    machine.board->has_exited = true;
    on_firmware_exit(EXIT_OK, nullptr);
}

void lcdemu_pc_fail_run(const char *message)
{
    if (!current_process) {
        fprintf(stderr, "lcdemu: %s\n", message);
        abort();
    }
    snprintf(current_process->error_message, sizeof current_process->error_message, "%s", message);
    current_process->call_stack = machine_get_call_stack();
    flush_and_exit(EXIT_ERROR);
}

void lcdemu_pc_hang(const char *message)
{
    if (!current_process) {
        lcdemu_pc_fail_run(message);
    } else if (!current_process->is_hung) {
        snprintf(current_process->error_message, sizeof current_process->error_message, "the firmware hung at %s: %s",
                 lcdemu_format_timestamp((int64_t)machine.board->now_ns).text, message);
        record_call_stack();
        current_process->is_hung = true;
    }
    for (;;)
        machine_wait_for_event(UINT64_MAX);
}

void process_record_crash(const char *cause)
{
    snprintf(current_process->crash_cause, sizeof current_process->crash_cause, "%s", cause);
    current_process->call_stack = machine_get_call_stack();
    current_process->has_final_call_stack = true;
    fflush(nullptr);
}

static void reject_fork()
{
    lcdemu_pc_fail_run("the firmware called fork(), but only one process may use the board");
}

static void initialize_child(struct firmware_process *process, struct machine_config config)
{
    current_process = process;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    close(current_process->sockets[PARENT]);
    if (!wait_for_peer(current_process->sockets[CHILD]) || process->is_run_over)
        _exit(EXIT_ERROR);
    console_redirect_streams(current_process->board->is_dry_run);
    machine_reset(config, current_process->board, yield_to_parent);
    machine.until_ns = current_process->until_ns;
    on_exit(on_firmware_exit, nullptr);
    signals_install_handlers();
    if (machine.sdk->is_interpreted)
        return;
    pthread_atfork(reject_fork, nullptr, nullptr);
    if (!imports_have_block_hook())
        mcu_board_add_assumption(machine.board,
                                 "Assuming that the firmware's own code takes no time, because it was compiled without "
                                 "-fsanitize-coverage=trace-pc. Rebuild it with the flags from pkg-config.");
}

/* The parent process. */

void *process_start(struct machine_config config, struct mcu_board *board, void (*enter_firmware)(void),
                    struct error *error)
{
    struct firmware_process *process = allocate_shared_memory(sizeof *process);
    pid_t pid = -1;

    process->board = board;
    fflush(nullptr);
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, process->sockets) == 0)
        pid = fork();
    if (pid < 0) {
        error_set(error, "cannot start a process for the firmware: %s", strerror(errno));
        free_shared_memory(process, sizeof *process);
        return nullptr;
    }
    if (pid == 0) {
        initialize_child(process, config);
        enter_firmware();
    }
    process->pid = pid;
    close(process->sockets[CHILD]);
    return process;
}

[[nodiscard]] static bool reap_child(struct firmware_process *process, const char *name, struct error *error)
{
    struct mcu_board *board = process->board;
    int status = 0;

    waitpid(process->pid, &status, 0);
    process->pid = 0;
    if (WIFEXITED(status) && WEXITSTATUS(status) == 0) {
        if (!board->has_exited)
            mcu_board_add_assumption(board, "The firmware exited at %s. Assuming that its pins kept their levels.",
                                     lcdemu_format_timestamp((int64_t)board->now_ns).text);
        return true;
    }
    board->has_crashed = true;
    if (process->error_message[0])
        return error_at(error, name, 0, "%s", process->error_message);
    /* An exit status that the child did not report, as from _exit(), has no location. */
    if (!process->has_final_call_stack)
        process->call_stack = 0;
    if (WIFEXITED(status))
        return error_at(error, name, 0, "the firmware exited with status %d at %s", WEXITSTATUS(status),
                        lcdemu_format_timestamp((int64_t)board->now_ns).text);
    return error_at(error, name, 0, "the firmware crashed at %s (%s)",
                    lcdemu_format_timestamp((int64_t)board->now_ns).text,
                    process->crash_cause[0] ? process->crash_cause : strsignal(WTERMSIG(status)));
}

bool process_run_until(void *context, const char *name, uint64_t until_ns, struct error *error)
{
    struct firmware_process *process = context;

    process->until_ns = until_ns;
    if (process->pid)
        return (resume_peer(process->sockets[PARENT]) && wait_for_peer(process->sockets[PARENT])) ||
               reap_child(process, name, error);
    process->board->now_ns = LCDEMU_MAX(process->board->now_ns, until_ns);
    return true;
}

bool process_finish(void *context, const char *name, struct error *error)
{
    struct firmware_process *process = context;

    if (!process->is_hung)
        return true;
    process->board->has_crashed = true;
    return error_at(error, name, 0, "%s", process->error_message);
}

call_stack_id process_get_call_stack(void *process)
{
    return ((const struct firmware_process *)process)->call_stack;
}

void process_stop(void *context)
{
    struct firmware_process *process = context;

    if (process->pid) {
        process->is_run_over = true;
        if (!resume_peer(process->sockets[PARENT]))
            kill(process->pid, SIGKILL);
        waitpid(process->pid, nullptr, 0);
    }
    close(process->sockets[PARENT]);
    free_shared_memory(process, sizeof *process);
}
