/* The subcommands of `lcdemu`. Each prints its own errors and returns the exit status. */
#ifndef LCDEMU_CLI_COMMANDS_H
#define LCDEMU_CLI_COMMANDS_H

#include "options/options.h"

int execute_replay(const struct options *parsed_options);
int execute_run(const struct options *options);
int execute_diff(const struct options *options);
int execute_modules(const struct options *options);
int execute_rom(const struct options *options);
int execute_explain(const struct options *options);

/* Replaces the process with lcdemu-view, passing argv[1] and the following arguments. */
int execute_view(const char *program_path, char **argv);

/* Replaces the process with the program that runs this kind of firmware. Skips `argv[0]`. */
int execute_firmware(const char *program_path, int argc, char **argv);

#endif
