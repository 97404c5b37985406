/* The entry point of `lcdemu`: parses the options and dispatches to a subcommand. */
#include "cli/commands.h"
#include "options/option_table.h"
#include "platform/output.h"
#include "platform/terminal.h"
#include "report/junit.h"
#include "util/text.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *name;
    const char *operand_usage;
    const char *summary;
    enum command command;
    int min_operands;
    int max_operands;
    int (*execute)(const struct options *);
} commands[] = {
    {.name = "replay",
     .operand_usage = "CAPTURE",
     .summary = "show what a recording of the pins put on the display, and why",
     .command = COMMAND_REPLAY,
     .min_operands = 1,
     .max_operands = 1,
     .execute = execute_replay},
    {.name = "run",
     .operand_usage = "SCENARIO...",
     .summary = "run scenarios and check their expectations",
     .command = COMMAND_RUN,
     .min_operands = 1,
     .max_operands = INT_MAX,
     .execute = execute_run},
    {.name = "firmware",
     .operand_usage = "FILE",
     .summary = "run a sketch, an AVR or STM32 binary, or a Python script"},
    {.name = "diff",
     .operand_usage = "A B",
     .summary = "compare two captures or scenarios",
     .command = COMMAND_DIFF,
     .min_operands = 2,
     .max_operands = 2,
     .execute = execute_diff},
    {.name = "view", .operand_usage = "[FILE]", .summary = "play a capture or a scenario in a window"},
    {.name = "modules",
     .operand_usage = "",
     .summary = "list the modules, the controllers and the backpack boards",
     .command = COMMAND_MODULES,
     .execute = execute_modules},
    {.name = "rom",
     .operand_usage = "[NAME]",
     .summary = "print a character ROM's chart",
     .command = COMMAND_ROM,
     .max_operands = 1,
     .execute = execute_rom},
    {.name = "explain",
     .operand_usage = "[RULE]",
     .summary = "describe a rule and its fix",
     .command = COMMAND_EXPLAIN,
     .max_operands = 1,
     .execute = execute_explain},
};

constexpr size_t COMMAND_COUNT = LCDEMU_COUNT(commands);

static void print_usage(FILE *file)
{
    fputs("Usage: lcdemu COMMAND [OPTION...]\n"
          "Emulates HD44780-family character displays at their pins.\n\n",
          file);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        fprintf(file, "  %s %-*s %s\n", commands[i].name, 16 - (int)strlen(commands[i].name), commands[i].operand_usage,
                commands[i].summary);
    fputs("\nFor example: lcdemu replay capture.sr --size 20x4\n"
          "`lcdemu COMMAND --help` lists its options, and `lcdemu --version` the version.\n",
          file);
}

static int reject_command(const char *argument)
{
    const char *names[COMMAND_COUNT + 1] = {};
    struct error error = {};

    for (size_t i = 0; i < COMMAND_COUNT; i++)
        names[i] = commands[i].name;
    const char *nearest = lcdemu_find_closest_name(argument, names);
    if (nearest)
        error_set(&error, "unknown command '%.200s'; did you mean %s?", argument, nearest);
    else if (access(argument, F_OK) == 0)
        error_set(&error, "missing command before the file name; try `lcdemu replay %.200s`", argument);
    else
        error_set(&error, "unknown command '%.200s'; see `lcdemu --help`", argument);
    return error_print(&error);
}

static int execute_command(size_t index, int argc, char **argv)
{
    const enum command command = commands[index].command;
    struct error error = {};
    struct options options;

    const bool is_parsed = options_parse(&options, command, argc, argv, &error);
    junit_require_report(&options);
    if (!is_parsed)
        return error_print(&error);
    if (options_handle_help(&options, command))
        return EXIT_OK;
    if (options.operand_count < commands[index].min_operands)
        error_set(&error, "missing file operand; usage: %s %s", get_command_title(command),
                  commands[index].operand_usage);
    if (options.operand_count > commands[index].max_operands)
        error_set(&error, "unexpected argument '%.200s'; usage: %s %s", options.operands[commands[index].max_operands],
                  get_command_title(command), commands[index].operand_usage);
    options_reserve_stdout(&options);
    return error.failed ? error_print(&error) : commands[index].execute(&options);
}

static int dispatch_command(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_ERROR;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 || strcmp(argv[1], "help") == 0) {
        print_usage(stdout);
        return EXIT_OK;
    }
    if (strcmp(argv[1], "--version") == 0) {
        options_handle_help(&(struct options){.show_version = true}, COMMAND_REPLAY);
        return EXIT_OK;
    }
    if (strcmp(argv[1], "firmware") == 0)
        return execute_firmware(argv[0], argc - 1, argv + 1);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        if (strcmp(argv[1], commands[i].name) == 0)
            return commands[i].execute ? execute_command(i, argc - 1, argv + 1) : execute_view(argv[0], argv + 1);
    return reject_command(argv[1]);
}

int main(int argc, char **argv)
{
    reserve_standard_streams();
    /* If TZ is unset, glibc calls stat() on /etc/localtime for each member of a ZIP archive. */
    setenv("TZ", ":/etc/localtime", 0);
    return flush_stdout(dispatch_command(argc, argv));
}
