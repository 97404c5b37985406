/* Starts lcdemu-view as a child process, and sends it the messages of protocol.h. */
#include "ipc/protocol.h"

#include "platform/memory.h"
#include "util/minmax.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define VIEWER_PROGRAM "lcdemu-view"

extern char **environ;

struct ipc_connection {
    int socket;
    pid_t viewer_pid;
    struct ipc_run_command command;
    struct ipc_message pending_message; /* batches edges or serial output into few system calls */
};

bool ipc_write_all(int socket, const void *bytes, size_t size)
{
    for (size_t offset = 0; offset < size;) {
        const ssize_t count = send(socket, (const char *)bytes + offset, size - offset, MSG_NOSIGNAL);

        if (count < 0 && errno != EINTR)
            return false;
        offset += (size_t)LCDEMU_MAX(count, 0);
    }
    return true;
}

bool ipc_read_all(int socket, void *bytes, size_t size)
{
    for (size_t offset = 0; offset < size;) {
        const ssize_t count = read(socket, (char *)bytes + offset, size - offset);

        if (count == 0 || (count < 0 && errno != EINTR))
            return false;
        offset += (size_t)LCDEMU_MAX(count, 0);
    }
    return true;
}

void find_viewer_path(const char *program_path, char path[PATH_MAX])
{
    static const char *const directories[] = {".", "../../viewer", "../../../viewer"};
    char *resolved_path = realpath("/proc/self/exe", nullptr);
    bool found = false;

    if (!resolved_path && strchr(program_path, '/'))
        resolved_path = realpath(program_path, nullptr);
    for (size_t i = 0; resolved_path && !found && i < LCDEMU_COUNT(directories); i++) {
        snprintf(path, PATH_MAX, "%.*s/%s/" VIEWER_PROGRAM, (int)(strrchr(resolved_path, '/') - resolved_path),
                 resolved_path, directories[i]);
        found = access(path, X_OK) == 0;
    }
    if (!found)
        snprintf(path, PATH_MAX, VIEWER_PROGRAM);
    free(resolved_path);
}

/* Returns 0, or an errno value. */
static int start_viewer(struct ipc_connection *connection)
{
    char path[PATH_MAX];
    char argument[] = IPC_ARGUMENT;
    posix_spawn_file_actions_t actions;
    int fds[2];

    if (socketpair(AF_UNIX, SOCK_STREAM, 0, fds) != 0)
        return errno;
    find_viewer_path("", path);
    connection->socket = fds[0];
    fcntl(fds[0], F_SETFD, FD_CLOEXEC);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fds[1], STDIN_FILENO);

    const int error_number =
        posix_spawnp(&connection->viewer_pid, path, &actions, nullptr, (char *[]){path, argument, nullptr}, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(fds[1]);
    if (error_number)
        close(fds[0]);
    return error_number;
}

static void serialize_string(char *destination, size_t size, const char **source)
{
    snprintf(destination, size, "%s", *source ? *source : "");
    *source = nullptr;
}

static bool send_handshake(const struct ipc_connection *connection, const struct source_info *info,
                           const struct options *options, const struct ipc_key_binding *keys, size_t key_count)
{
    struct ipc_handshake handshake = {
        .source_info = *info, .render_options = options->render, .allowed_rules = options->allowed_rules};
    struct source_info *sent_info = &handshake.source_info;
    const char *slash = strrchr(info->name, '/');

    sent_info->name = slash ? slash + 1 : info->name;
    sent_info->inferred_map = nullptr;
    serialize_string(handshake.source_name, IPC_NAME_SIZE, &sent_info->name);
    serialize_string(handshake.module_name, IPC_NAME_SIZE, &sent_info->config.module);
    serialize_string(handshake.rom_name, IPC_NAME_SIZE, &sent_info->config.rom);
    serialize_string(handshake.backpack_name, IPC_NAME_SIZE, &sent_info->config.backpack);
    serialize_string(handshake.profile_name, IPC_NAME_SIZE, &handshake.render_options.profile);
    for (size_t i = 0; i < MAX_ASSUMPTIONS; i++)
        serialize_string(handshake.assumptions[i], LCDEMU_MESSAGE_SIZE, &sent_info->assumptions[i]);
    for (; handshake.key_count < key_count && handshake.key_count < IPC_MAX_KEYS; keys++)
        handshake.key_bindings[handshake.key_count++] = *keys;
    return ipc_write_all(connection->socket, &handshake, sizeof handshake);
}

struct ipc_connection *ipc_open_connection(const struct source_info *info, const struct options *options,
                                           const struct ipc_key_binding *keys, size_t key_count, struct error *error)
{
    struct ipc_connection *connection = allocate(1, sizeof *connection);
    const int error_number = start_viewer(connection);

    if (error_number) {
        error_set(error,
                  "--view cannot start " VIEWER_PROGRAM
                  ": %s. Building it requires SDL2; to get an image without a window, use --png FILE",
                  strerror(error_number));
        free(connection);
        return nullptr;
    }
    if (send_handshake(connection, info, options, keys, key_count) &&
        ipc_read_all(connection->socket, &connection->command, sizeof connection->command))
        return connection;
    ipc_close_connection(connection, error);
    error_set(error, VIEWER_PROGRAM " did not open a window; run the firmware without --view");
    return nullptr;
}

/* Ignores write errors: ipc_wait_for_command() detects that the viewer has exited. */
static void flush_message(struct ipc_connection *connection)
{
    struct ipc_message *message = &connection->pending_message;

    if (message->header.size || message->header.type == IPC_TIME)
        ipc_write_all(connection->socket, message, sizeof message->header + message->header.size);
    message->header = (struct ipc_message_header){};
}

static void append_to_message(struct ipc_connection *connection, enum ipc_message_type type, uint64_t time_ns,
                              const void *bytes, size_t size)
{
    struct ipc_message *message = &connection->pending_message;

    for (size_t offset = 0, chunk_size = 0; offset < size; offset += chunk_size) {
        if (message->header.type != type || message->header.time_ns != time_ns ||
            message->header.size == sizeof message->body)
            flush_message(connection);

        chunk_size = LCDEMU_MIN(size - offset, sizeof message->body - message->header.size);
        memcpy(message->body.text + message->header.size, (const char *)bytes + offset, chunk_size);
        message->header = (struct ipc_message_header){type, message->header.size + (uint32_t)chunk_size, time_ns};
    }
}

void ipc_send_edges(struct ipc_connection *connection, const struct lcdemu_edge *edges, size_t count)
{
    if (connection)
        append_to_message(connection, IPC_EDGES, 0, edges, count * sizeof *edges);
}

void ipc_send_serial(struct ipc_connection *connection, uint64_t time_ns, const char *bytes, size_t size)
{
    if (connection)
        append_to_message(connection, IPC_SERIAL, time_ns, bytes, size);
}

void ipc_send_finding(struct ipc_connection *connection, const struct lcdemu_finding *finding)
{
    struct ipc_finding sent = {.finding = *finding};

    if (!connection)
        return;
    serialize_string(sent.text, sizeof sent.text, &sent.finding.details.text);
    append_to_message(connection, IPC_FINDING, 0, &sent, sizeof sent);
    flush_message(connection);
}

bool ipc_wait_for_command(struct ipc_connection *connection, uint64_t now_ns, struct ipc_run_command *command)
{
    if (connection && now_ns >= connection->command.until_ns) {
        flush_message(connection);
        connection->pending_message.header = (struct ipc_message_header){.type = IPC_TIME, .time_ns = now_ns};
        flush_message(connection);
        while (now_ns >= connection->command.until_ns)
            if (!ipc_read_all(connection->socket, &connection->command, sizeof connection->command))
                return false;
    }
    *command = connection ? connection->command : (struct ipc_run_command){.until_ns = UINT64_MAX};
    return true;
}

void ipc_close_connection(struct ipc_connection *connection, const struct error *error)
{
    if (!connection)
        return;
    if (error->failed)
        append_to_message(connection, IPC_ERROR, 0, error->text, strlen(error->text));
    flush_message(connection);
    shutdown(connection->socket, SHUT_WR);
    while (waitpid(connection->viewer_pid, nullptr, 0) < 0 && errno == EINTR)
        continue;
    close(connection->socket);
    free(connection);
}
