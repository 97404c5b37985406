/*
 * --view: a firmware program's connection to the lcdemu-view process.
 *
 *     connection = ipc_open_connection(...)
 *     while (ipc_wait_for_command(connection, now_ns, &command))
 *         drive command.pressed_keys low; run to command.until_ns, calling ipc_send_*()
 *     ipc_close_connection(connection, error); compute and report the result
 *
 * The viewer's playhead sets the speed, so the firmware runs in real time, and blocks while the
 * viewer is paused. All times are on the display's clock. Each function does nothing if
 * `connection` is nullptr.
 */
#ifndef LCDEMU_IPC_VIEWER_IPC_H
#define LCDEMU_IPC_VIEWER_IPC_H

#include "engine/sources/source.h"

#include <limits.h>

constexpr int IPC_MAX_KEYS = 16;
constexpr int IPC_LABEL_SIZE = 24;

/* One --key binding, such as "up" and "2". A `name` that is no keyboard key is mouse-only. */
struct ipc_key_binding {
    char name[IPC_LABEL_SIZE], pin[IPC_LABEL_SIZE];
};

/* Tells the firmware how far to run. */
struct ipc_run_command {
    uint64_t until_ns;     /* in the future; overshooting by one instruction is harmless */
    uint32_t pressed_keys; /* one bit for each key binding */
};

struct ipc_connection;

/*
 * Starts the viewer with the render options and --allow of `options`, and waits for its window. Copies the arguments.
 * Returns nullptr and sets `error` on failure.
 */
[[nodiscard]] struct ipc_connection *ipc_open_connection(const struct source_info *info, const struct options *options,
                                                         const struct ipc_key_binding *keys, size_t key_count,
                                                         struct error *error);

/* Pass the same edges that the program's own emulation receives. */
void ipc_send_edges(struct ipc_connection *connection, const struct lcdemu_edge *edges, size_t count);
/* Sends the firmware's serial output. */
void ipc_send_serial(struct ipc_connection *connection, uint64_t time_ns, const char *bytes, size_t size);
/* Pass each finding that the program adds to its own diagnosis. */
void ipc_send_finding(struct ipc_connection *connection, const struct lcdemu_finding *finding);

/*
 * Reports that every edge up to `now_ns` has been sent, and blocks until the firmware may run further. Makes no system
 * call before the last command's `until_ns`. Returns false once the window is closed. If `connection` is nullptr, sets
 * `until_ns` to UINT64_MAX.
 */
bool ipc_wait_for_command(struct ipc_connection *connection, uint64_t now_ns, struct ipc_run_command *command);

/*
 * Ends the run, and blocks until the user closes the window. If `error` is set, as after a firmware crash, the window
 * shows its message.
 */
void ipc_close_connection(struct ipc_connection *connection, const struct error *error);

/* Finds lcdemu-view beside this program or in its build tree; else gives the name for PATH. */
void find_viewer_path(const char *program_path, char path[PATH_MAX]);

#endif
