/*
 * Simulated firmware for the --view tests: "up" increments a counter, and "enter" sends a finding. It prints each key
 * change, and each half second of emulated time, to standard output.
 */
#include "host/pins.h"
#include "ipc/viewer_ipc.h"
#include "platform/terminal.h"

constexpr int TICK_NS = 500'000'000;

enum { UP = 1, ENTER = 2 };

static void send_edge(void *connection, uint64_t time_ns, lcdemu_pins pins)
{
    ipc_send_edges(connection, &(struct lcdemu_edge){time_ns, pins}, 1);
}

static void display_count(struct lcdemu_host *host, struct ipc_connection *connection, int count)
{
    char line[32];
    const int length = snprintf(line, sizeof line, "count %d\r\n", count);

    ipc_send_serial(connection, lcdemu_now_ns(&host->lcd), line, (size_t)length);
    line[length - 2] = '\0';
    lcdemu_host_command(host, 0x80);
    lcdemu_host_print(host, line);
}

static void run_counter(struct lcdemu_host *host, struct ipc_connection *connection)
{
    uint64_t now_ns = 0;
    uint32_t keys = 0;
    int edge_count = 0;

    lcdemu_host_begin(host, 4);
    display_count(host, connection, edge_count);
    for (struct ipc_run_command command; ipc_wait_for_command(connection, lcdemu_now_ns(&host->lcd), &command);) {
        const struct lcdemu_finding finding =
            lcdemu_make_finding(lcdemu_now_ns(&host->lcd), LCDEMU_RULE_NOT_SIMULATED,
                                (struct lcdemu_details){.variant = LCDEMU_CUSTOM_MESSAGE, .text = "a custom message."});

        if (command.pressed_keys != keys)
            printf("keys %u at %llu\n", command.pressed_keys, (unsigned long long)finding.time_ns);
        if (command.pressed_keys & ~keys & UP)
            display_count(host, connection, ++edge_count);
        if (command.pressed_keys & ~keys & ENTER)
            ipc_send_finding(connection, &finding);
        keys = command.pressed_keys;
        lcdemu_host_delay_ms(host, 1);
        if (lcdemu_now_ns(&host->lcd) / TICK_NS != now_ns / TICK_NS)
            printf("tick\n");
        now_ns = lcdemu_now_ns(&host->lcd);
        fflush(stdout);
    }
}

int main()
{
    static const struct ipc_key_binding keys[] = {{"up", "2"}, {"enter", "A0"}};
    static struct lcdemu_host host;
    struct error error = {};

    lcdemu_host_init(&host, &(struct lcdemu_config){.low_pins = LCDEMU_LOW_PINS_OPEN});

    const struct source_info info = {
        .name = "build/counter", .config = *lcdemu_get_config(&host.lcd), .lines = lcdemu_get_line_mask(&host.lcd)};
    struct ipc_connection *connection =
        ipc_open_connection(&info, &(struct options){}, keys, LCDEMU_COUNT(keys), &error);
    if (!connection)
        return error_print(&error);
    lcdemu_host_set_edge_callback(&host, send_edge, connection);
    run_counter(&host, connection);
    ipc_close_connection(connection, &error);
    puts("closed");
    return EXIT_OK;
}
