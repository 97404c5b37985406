/* Decodes a firmware program's messages, and sends it run commands with the key state. */
#include "model/firmware.h"

#include "platform/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

static const char *get_optional_string(const char *text)
{
    return *text ? text : nullptr;
}

struct firmware_connection *firmware_connect(int socket, struct error *error)
{
    struct firmware_connection *firmware = allocate(1, sizeof *firmware);
    struct ipc_handshake *handshake = &firmware->handshake;

    if (!ipc_read_all(socket, handshake, sizeof *handshake) || handshake->key_count > IPC_MAX_KEYS) {
        error_set(error, "no firmware is connected; start the firmware program with --view");
        free(firmware);
        return nullptr;
    }
    firmware->socket = socket;
    handshake->source_info.name = handshake->source_name;
    handshake->source_info.config.module = get_optional_string(handshake->module_name);
    handshake->source_info.config.rom = get_optional_string(handshake->rom_name);
    handshake->source_info.config.backpack = get_optional_string(handshake->backpack_name);
    handshake->render_options.profile = get_optional_string(handshake->profile_name);
    for (size_t i = 0; i < MAX_ASSUMPTIONS; i++)
        handshake->source_info.assumptions[i] = get_optional_string(handshake->assumptions[i]);
    return firmware;
}

void firmware_free(struct firmware_connection *firmware)
{
    if (!firmware)
        return;
    for (unsigned rule = 0; rule < LCDEMU_RULE_COUNT; rule++)
        for (unsigned severity = 0; severity < LCDEMU_SEVERITY_COUNT; severity++)
            free(firmware->finding_texts[rule][severity]);
    free(firmware->serial_lines);
    free(firmware);
}

bool firmware_receive_message(struct firmware_connection *firmware)
{
    struct ipc_message *message = &firmware->message;

    return ipc_read_all(firmware->socket, &message->header, sizeof message->header) &&
           message->header.size <= sizeof message->body &&
           ipc_read_all(firmware->socket, &message->body, message->header.size);
}

/* Returns the number of bytes of storage that it added. */
static size_t append_serial_byte(struct firmware_connection *firmware, char byte, uint64_t time_ns)
{
    const bool starts_line = !firmware->line_length;

    if (byte == '\r' || byte == '\0')
        return 0;
    if (starts_line) {
        firmware->serial_lines = grow_array(firmware->serial_lines, &firmware->line_capacity, firmware->line_count + 1,
                                            sizeof *firmware->serial_lines);
        firmware->serial_lines[firmware->line_count++] = (struct serial_line){.time_ns = time_ns};
    }
    if (byte != '\n')
        firmware->serial_lines[firmware->line_count - 1].text[firmware->line_length++] = byte;
    if (byte == '\n' || firmware->line_length == SERIAL_LINE_SIZE - 1)
        firmware->line_length = 0;
    return starts_line ? sizeof *firmware->serial_lines : 0;
}

static void add_finding(struct firmware_connection *firmware, struct recording *recording)
{
    struct ipc_finding *sent = &firmware->message.body.finding;
    char **text = &firmware->finding_texts[sent->finding.rule][sent->finding.severity];

    if (!*text)
        *text = check_allocation(strdup(sent->text));
    sent->finding.details.text = get_optional_string(*text);
    recording_add_finding(recording, &sent->finding);
}

void firmware_apply_message(struct firmware_connection *firmware, struct recording *recording, struct error *error)
{
    const struct ipc_message *message = &firmware->message;
    const struct ipc_message_header header = message->header;

    if (header.type == IPC_EDGES)
        recording_add_edges(recording, message->body.edges, header.size / sizeof(struct lcdemu_edge));
    else if (header.type == IPC_FINDING)
        add_finding(firmware, recording);
    else if (header.type == IPC_ERROR)
        error_set(error, "%.*s", (int)header.size, message->body.text);
    else if (header.type == IPC_TIME)
        recording_extend(recording, header.time_ns);
    for (size_t i = 0; header.type == IPC_SERIAL && i < header.size; i++)
        recording->memory_bytes += append_serial_byte(firmware, message->body.text[i], header.time_ns);
}

void firmware_run_until(struct firmware_connection *firmware, uint64_t time_ns)
{
    struct ipc_run_command *command = &firmware->command;

    while (command->until_ns < time_ns) {
        if (firmware->key_queue_length && command->until_ns >= firmware->next_change_ns) {
            command->pressed_keys = firmware->key_queue[0];
            memmove(firmware->key_queue, firmware->key_queue + 1,
                    --firmware->key_queue_length * sizeof *firmware->key_queue);
            firmware->next_change_ns = command->until_ns + MIN_KEY_STATE_NS;
        }
        command->until_ns = firmware->key_queue_length ? LCDEMU_MIN(firmware->next_change_ns, time_ns) : time_ns;
        /* Non-blocking, so that a program that has stopped reading cannot freeze the window. */
        send(firmware->socket, command, sizeof *command, MSG_NOSIGNAL | MSG_DONTWAIT);
    }
}

static bool matches_key_name(const char *name, const char *key)
{
    static const struct {
        const char *name, *key;
    } aliases[] = {{"enter", "Return"}, {"enter", "Keypad Enter"}, {"select", "Return"},
                   {"ok", "Return"},    {"back", "Backspace"},     {"esc", "Escape"}};

    for (size_t i = 0; i < LCDEMU_COUNT(aliases); i++)
        if (lcdemu_equals_ignore_case(aliases[i].name, name) && lcdemu_equals_ignore_case(aliases[i].key, key))
            return true;
    return lcdemu_equals_ignore_case(name, key);
}

uint32_t firmware_find_bindings(const struct firmware_connection *firmware, const char *key)
{
    uint32_t bindings = 0;

    for (size_t i = 0; i < firmware->handshake.key_count; i++)
        bindings |= (uint32_t)matches_key_name(firmware->handshake.key_bindings[i].name, key) << i;
    return bindings;
}

void firmware_set_keys(struct firmware_connection *firmware, uint32_t bindings, bool down)
{
    const uint32_t pressed_keys = down ? firmware->pressed_keys | bindings : firmware->pressed_keys & ~bindings;

    if (pressed_keys == firmware->pressed_keys)
        return;
    /* A full queue overwrites its last entry, so that no key stays pressed. */
    firmware->key_queue_length -= firmware->key_queue_length == MAX_KEY_CHANGES;
    firmware->key_queue[firmware->key_queue_length++] = firmware->pressed_keys = pressed_keys;
}

size_t firmware_count_lines(const struct firmware_connection *firmware, uint64_t time_ns)
{
    size_t count = firmware->line_count;

    while (count && firmware->serial_lines[count - 1].time_ns > time_ns)
        count--;
    return count;
}
