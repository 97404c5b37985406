/* The runtime's entry point, which runs before the firmware's main() and parses the options. */
#include "firmware/native/machine.h"
#include "firmware/run.h"
#include "platform/terminal.h"
#include "report/junit.h"

#include <dlfcn.h>
#include <limits.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

/* Defined by <lcdemu/board.h>. */
[[gnu::weak]] extern bool lcdemu_is_unit_test;

static struct {
    struct options options;
    struct machine_config config;
    struct firmware firmware;
    jmp_buf firmware_entry;
} runtime;

static void enter_firmware()
{
    longjmp(runtime.firmware_entry, 1);
}

static void *start_firmware(const struct firmware *, struct mcu_board *board, struct error *error)
{
    return process_start(runtime.config, board, enter_firmware, error);
}

static bool run_firmware_until(void *process, uint64_t until_ns, struct error *error)
{
    return process_run_until(process, runtime.firmware.name, until_ns, error);
}

static bool finish_firmware(void *process, struct error *error)
{
    return process_finish(process, runtime.firmware.name, error);
}

/* Adds the viewer's directory, relative to this library in a build tree or an installation. */
static void add_viewer_to_path()
{
    const char *old_path = getenv("PATH");
    char *path = nullptr;
    Dl_info library;

    if (!dladdr(&runtime, &library) || !strchr(library.dli_fname, '/'))
        return;

    const char *name = library.dli_fname;
    const int length = (int)(strrchr(name, '/') - name);
    if (asprintf(&path, "%.*s/../../../viewer:%.*s/../bin:%s", length, name, length, name,
                 old_path ? old_path : "/usr/bin") < 0)
        return;
    setenv("PATH", path, 1);
    free(path);
}

static int run_program(int argc, char **argv)
{
    static const char timing_assumption[] =
        "On the PC, the duration of a counting delay loop is an estimate. If the driver uses one, that may cause a "
        "timing finding: call a delay function instead.";
    static char title[PATH_MAX];
    struct options *options = &runtime.options;
    struct firmware *firmware = &runtime.firmware;
    struct error error = {};

    reserve_standard_streams();
    snprintf(title, sizeof title, "%s%s", machine.sdk->is_interpreted ? "python3 -m lcdemu " : "", argv[0]);
    options_set_firmware_title(title);
    *firmware = (struct firmware){.name = argv[0],
                                  .timing_assumption = machine.sdk->is_interpreted ? nullptr : timing_assumption,
                                  .create_machine = start_firmware,
                                  .run_machine = run_firmware_until,
                                  .finish_machine = finish_firmware,
                                  .get_call_stack = process_get_call_stack,
                                  .destroy_machine = process_stop};

    const bool are_options_valid = options_parse(options, COMMAND_NATIVE, argc, argv, &error);
    junit_require_report(options);
    if (!are_options_valid)
        return error_print(&error);
    if (options_handle_help(options, COMMAND_NATIVE))
        return EXIT_OK;
    if (!machine_configure(&runtime.config, &firmware->pinout, options, &error) ||
        !validate_firmware_options(options, &error))
        return error_print(&error);
    firmware->boot_ns = runtime.config.board_descriptor->boot_ns;
    firmware->boot_assumption = runtime.config.board_descriptor->boot_assumption;
    firmware->symbolize_address = stack_load_symbols() ? stack_describe_address : nullptr;
    output_protect_input(firmware->name);
    if (options->show_viewer)
        add_viewer_to_path();
    return run_firmware(firmware, options);
}

void lcdemu_pc_start_runtime(const struct lcdemu_pc_sdk *sdk, int argc, char **argv)
{
    imports_restore_bindings();
    machine.sdk = sdk;
    if (!argv || &lcdemu_is_unit_test)
        unit_test_create_default_board();
    else if (!setjmp(runtime.firmware_entry))
        exit(flush_stdout(run_program(argc, argv)));
}
