/* `lcdemu firmware`: replaces the process with lcdemu-avr, lcdemu-arm or Python, and passes the options on. */
#include "cli/firmware.h"
#include "cli/commands.h"
#include "core/units.h"
#include "platform/memory.h"
#include "platform/output.h"
#include "platform/terminal.h"
#include "report/junit.h"
#include "util/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

constexpr size_t MAX_ADDED_ARGUMENTS = 8;

/* The first is the default. All run at 16 MHz. */
static const struct arduino_board boards[] = {
    {"uno", "atmega328p", "arduino:avr:uno"},
    {"nano", "atmega328p", "arduino:avr:nano:cpu=atmega328"},
    {"mega", "atmega2560", "arduino:avr:mega:cpu=atmega2560"},
};

/* Imports the package from the directory in argv[1], without shadowing the script's other imports. */
static const char python_bootstrap[] = "import runpy, sys\n"
                                       "sys.path.insert(0, sys.argv[1])\n"
                                       "import lcdemu\n"
                                       "sys.path.remove(sys.argv.pop(1))\n"
                                       "runpy.run_module('lcdemu', run_name='__main__', alter_sys=True)";

struct invocation {
    struct options options;
    char **user_arguments; /* in their original order */
    const char **arguments;
    size_t count;
    struct path directory; /* of this program */
    struct path program;
};

static void append_argument(struct invocation *invocation, const char *argument)
{
    invocation->arguments[invocation->count++] = argument;
}

/* Appends the user's arguments except FILE and --mcu if `board` replaces it. */
static void append_options(struct invocation *invocation, const struct arduino_board *board)
{
    const struct options *options = &invocation->options;

    if (board && !options->clock_hz)
        append_argument(invocation, "--clock=16MHz");
    for (char **argument = invocation->user_arguments; *argument; argument++)
        if (*argument != options->operands[0] && (!board || strcmp(*argument, "--") != 0))
            append_argument(invocation, *argument);
    if (board) {
        append_argument(invocation, "--mcu");
        append_argument(invocation, board->mcu);
    }
}

static const struct arduino_board *find_board(const char *name, bool accept_mcu_name)
{
    for (size_t i = 0; i < LCDEMU_COUNT(boards); i++)
        if (lcdemu_equals_ignore_case(name, boards[i].name) ||
            (accept_mcu_name && lcdemu_equals_ignore_case(name, boards[i].mcu)))
            return &boards[i];
    return nullptr;
}

/* Looks beside this program and in its build tree. Otherwise execvp() searches PATH. */
static void select_emulator(struct invocation *invocation, const char *processor)
{
    invocation->program = format_path("%s/lcdemu-%s", invocation->directory.text, processor);
    if (access(invocation->program.text, X_OK) != 0)
        invocation->program =
            format_path("%s/../firmware/%s/lcdemu-%s", invocation->directory.text, processor, processor);
    if (access(invocation->program.text, X_OK) != 0)
        invocation->program = format_path("lcdemu-%s", processor);
    append_argument(invocation, invocation->program.text);
}

[[nodiscard]] static bool prepare_python(struct invocation *invocation, struct error *error)
{
    static struct path packages;
    const struct path library = format_path("%s/../firmware/native/liblcdemu-pc.so", invocation->directory.text);

    packages = format_path("%s/../lib/python3/dist-packages", invocation->directory.text);
    if (access(library.text, R_OK) == 0) {
        packages = format_path("%s", PYTHON_SOURCE_DIRECTORY);
        setenv("LCDEMU_PC_LIBRARY", library.text, 1);
    } else if (access(format_path("%s/lcdemu", packages.text).text, R_OK) != 0) {
        return error_set(error, "the Python runtime was not built or installed; it requires Linux, libelf, libdw and "
                                "libiberty, and the Meson option -Dpc=enabled");
    }
    append_argument(invocation, "python3");
    append_argument(invocation, "-c");
    append_argument(invocation, python_bootstrap);
    append_argument(invocation, packages.text);
    append_argument(invocation, invocation->options.operands[0]);
    append_options(invocation, nullptr);
    return true;
}

/* lcdemu-avr protects only the binary, so the sketch's own files are checked here. */
[[nodiscard]] static bool check_output_paths(const struct options *options, const char *main_file, struct error *error)
{
    const char *const paths[] = {options->png_path, options->gif_path, options->vcd_path, options->junit_path};

    output_protect_input(main_file);
    for (size_t i = 0; i < LCDEMU_COUNT(paths); i++)
        if (paths[i] && output_is_same_path(paths[i], main_file))
            return error_at(error, paths[i], 0, "the output would overwrite the sketch; use another path");
    return true;
}

[[nodiscard]] static bool prepare_sketch(struct invocation *invocation, struct error *error)
{
    static struct staged_sketch sketch;
    static struct path elf_path;
    const struct options *options = &invocation->options;
    const struct arduino_board *board = options->mcu ? find_board(options->mcu, true) : boards;

    if (!board)
        return error_set(error,
                         "--mcu: invalid value '%.200s' for a sketch; expected uno, nano or mega. For another board, "
                         "pass its ELF file, or build the sketch for the PC with lcdemu-arduino",
                         options->mcu);
    if (sketch_find_main_file(&sketch, options->operands[0], error) &&
        check_output_paths(options, sketch.main_file.text, error) && build_sketch(&sketch, board, &elf_path, error)) {
        setenv("LCDEMU_FIRMWARE_NAME", options->operands[0], 1);
        select_emulator(invocation, "avr");
        append_argument(invocation, elf_path.text);
        append_options(invocation, board);
    }
    sketch_free(&sketch);
    return !error->failed;
}

static void run_firmware_program(struct invocation *invocation, struct error *error)
{
    const struct options *options = &invocation->options;
    enum firmware_type type = FIRMWARE_AVR;

    if (!options->operand_count) {
        error_set(error, "missing file operand; usage: lcdemu firmware FILE");
        return;
    }
    output_protect_input(options->operands[0]);
    if (!detect_firmware_type(options->operands[0], &type, error))
        return;
    if (type != FIRMWARE_PYTHON && options->operand_count > 1) {
        error_set(error, "unexpected argument '%.200s'; usage: lcdemu firmware FILE", options->operands[1]);
        return;
    }
    if (type == FIRMWARE_AVR || type == FIRMWARE_ARM) {
        select_emulator(invocation, type == FIRMWARE_AVR ? "avr" : "arm");
        append_argument(invocation, options->operands[0]);
        append_options(invocation, type == FIRMWARE_AVR && options->mcu ? find_board(options->mcu, false) : nullptr);
    } else if (!(type == FIRMWARE_PYTHON ? prepare_python : prepare_sketch)(invocation, error)) {
        return;
    }
    execvp(invocation->arguments[0], (char *const *)invocation->arguments);
    if (type == FIRMWARE_PYTHON || errno != ENOENT)
        error_set(error, "cannot start %s: %s", invocation->arguments[0], strerror(errno));
    else
        error_set(error, "%s was not built or installed; it requires %s, libelf, libdw and libiberty",
                  invocation->arguments[0], type == FIRMWARE_ARM ? "libunicorn" : "libsimavr");
}

int execute_firmware(const char *program_path, int argc, char **argv)
{
    static struct invocation invocation;
    struct error error = {};
    struct path program = {};

    if (realpath("/proc/self/exe", program.text) || realpath(program_path, program.text))
        invocation.directory = get_parent_path(program.text);
    invocation.arguments = (const char **)allocate((size_t)argc + MAX_ADDED_ARGUMENTS, sizeof *invocation.arguments);
    invocation.user_arguments = (char **)allocate((size_t)argc, sizeof *argv);
    memcpy((void *)invocation.user_arguments, (void *)(argv + 1), (size_t)argc * sizeof *argv);

    const bool is_parsed = options_parse(&invocation.options, COMMAND_FIRMWARE, argc, argv, &error);
    junit_require_report(&invocation.options);
    if (is_parsed && !options_handle_help(&invocation.options, COMMAND_FIRMWARE))
        run_firmware_program(&invocation, &error);
    free((void *)invocation.arguments);
    free((void *)invocation.user_arguments);
    return error.failed ? error_print(&error) : EXIT_OK;
}
