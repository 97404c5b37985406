/*
 * The protocol between a firmware program and lcdemu-view, over a socket that is the viewer's standard input. The
 * program sends a handshake, then messages. The viewer sends a `struct ipc_run_command` as soon as its window is open,
 * and again whenever the firmware may run further. Structs are sent in their memory layout, so both ends must be the
 * same version.
 */
#ifndef LCDEMU_IPC_PROTOCOL_H
#define LCDEMU_IPC_PROTOCOL_H

#include "ipc/viewer_ipc.h"

/* The viewer's only command-line argument. */
#define IPC_OPTION "--live-link="
#define IPC_ARGUMENT IPC_OPTION LCDEMU_VERSION

constexpr size_t IPC_NAME_SIZE = 256;
constexpr size_t IPC_MAX_EDGES = 1024;

/* Pointer members are sent as nullptr. Their strings are in the arrays; empty means nullptr. */
struct ipc_handshake {
    struct source_info source_info;
    char source_name[IPC_NAME_SIZE], module_name[IPC_NAME_SIZE], rom_name[IPC_NAME_SIZE], backpack_name[IPC_NAME_SIZE];
    char assumptions[MAX_ASSUMPTIONS][LCDEMU_MESSAGE_SIZE];
    struct render_options render_options;
    char profile_name[IPC_NAME_SIZE];
    uint64_t allowed_rules;
    struct ipc_key_binding key_bindings[IPC_MAX_KEYS];
    size_t key_count;
};

enum ipc_message_type : uint32_t { IPC_EDGES, IPC_SERIAL, IPC_FINDING, IPC_TIME, IPC_ERROR };

/* Only the first `header.size` bytes of `body` are sent. */
struct ipc_message {
    struct ipc_message_header {
        enum ipc_message_type type;
        uint32_t size;
        uint64_t time_ns;
    } header;
    union {
        struct lcdemu_edge edges[IPC_MAX_EDGES];
        char text[IPC_MAX_EDGES * sizeof(struct lcdemu_edge)];
        struct ipc_finding {
            struct lcdemu_finding finding;
            char text[LCDEMU_MESSAGE_SIZE]; /* replaces finding.details.text */
        } finding;
    } body;
};

/* Transfer exactly `size` bytes. Return false if the peer has disconnected. */
bool ipc_write_all(int socket, const void *bytes, size_t size);
bool ipc_read_all(int socket, void *bytes, size_t size);

#endif
