/* The entry point of lcdemu-view, which `lcdemu view` and a firmware program's --view start. */
#include "window.h"

#include "platform/output.h"
#include "platform/terminal.h"
#include "report/report.h"

#include <string.h>
#include <unistd.h>

/* No window opens for a file that is rejected within this time. */
constexpr int INITIAL_LOAD_TIMEOUT_MS = 200;

/* Writes the same image as `lcdemu replay --png`. */
static int save_image(const struct options *options)
{
    struct error error = {};
    struct engine playback = {};
    struct report report = {};
    struct source *source = source_open(options->operands[0], options, nullptr, &error);

    if (source && engine_start(&playback, source_get_info(source), options, &error) &&
        report_open(&report, &playback, nullptr, nullptr, &error) && engine_read_source(&playback, source, &error)) {
        engine_finish(&playback, source);
        report_write_files(&report, &error);
    }
    report_close(&report);
    engine_close(&playback);
    source_close(source);
    return error.failed ? error_print(&error) : EXIT_OK;
}

/* Without a display server, loads the complete file, so that an error in it is reported first. */
static int run_viewer(const char *path, struct firmware_connection *firmware, const struct options *options)
{
    struct error error = {};
    struct view *view = view_create(path, firmware, options, &error);

    if (!view) {
        firmware_free(firmware);
        return error_print(&error);
    }

    struct loader *loader = view->document.current;
    const bool connected = window_connect_display(&error);
    while (!firmware && !loader_wait_until_done(loader, INITIAL_LOAD_TIMEOUT_MS) && !connected && !loader->is_live)
        continue;
    view_update(view, 0);
    if (connected && !view->should_quit)
        window_run_view(view, &error);
    window_disconnect_display();

    const bool failed = view->has_failed;
    view_free(view);
    if (failed)
        return EXIT_ERROR;
    return error.failed ? error_print(&error) : EXIT_OK;
}

static int run_firmware_viewer(const char *argument)
{
    struct error error = {};
    struct firmware_connection *firmware = nullptr;

    if (strcmp(argument, IPC_ARGUMENT) == 0)
        firmware = firmware_connect(STDIN_FILENO, &error);
    else
        error_set(&error, "version mismatch: lcdemu-view is " LCDEMU_VERSION
                          "; rebuild the firmware program with that version of lcdemu");
    if (!firmware)
        return error_print(&error);

    const struct ipc_handshake *handshake = &firmware->handshake;
    return run_viewer(
        handshake->source_name, firmware,
        &(struct options){.render = handshake->render_options, .allowed_rules = handshake->allowed_rules});
}

static int run_command_line(int argc, char **argv)
{
    struct error error = {};
    struct options options;

    if (argc == 2 && strncmp(argv[1], IPC_OPTION, strlen(IPC_OPTION)) == 0)
        return run_firmware_viewer(argv[1]);
    if (!options_parse(&options, COMMAND_VIEW, argc, argv, &error))
        return error_print(&error);
    if (options_handle_help(&options, COMMAND_VIEW))
        return EXIT_OK;

    const char *path = options.operand_count ? options.operands[0] : "";
    if (!*path && (options.png_path || options.operand_count))
        error_set(&error, "missing file argument; usage: lcdemu view FILE");
    if (options.operand_count > 1)
        error_set(&error, "unexpected argument '%.200s'; usage: lcdemu view FILE", options.operands[1]);
    if (error.failed)
        return error_print(&error);

    output_protect_input(path);
    options_reserve_stdout(&options);
    options.is_interactive = false; /* the loader sets it for each file */
    return options.png_path ? save_image(&options) : run_viewer(path, nullptr, &options);
}

int main(int argc, char **argv)
{
    reserve_standard_streams();
    return flush_stdout(run_command_line(argc, argv));
}
