/* Fuzzes the option parser, and the mapping of --map and signal names to pins. */
#include "options/options.h"
#include "wiring/errors.h"
#include "wiring/name_mapping.h"

#include <stdlib.h>
#include <string.h>

constexpr int MAX_ARGUMENTS = 24;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Uses the operands as signal names: scalars, vectors and aliases, in two scopes. */
static void map_signal_names(const struct options *options)
{
    struct signal signals[MAX_ARGUMENTS];
    const struct capture_info info = {.signals = signals, .signal_count = (size_t)options->operand_count};
    struct error error = {};
    struct name_mapping mapping;

    for (size_t i = 0; i < info.signal_count; i++) {
        const size_t length = strlen(options->operands[i]);
        const int width = length % 5 == 4 ? 4 << i % 2 : 1;
        const int right = length % 7 == 6 ? 4 : 0;

        signals[i] = (struct signal){
            options->operands[i], i % 3 ? "tb" : "tb.dut", (unsigned)width, width > 1, right + width - 1, right, i};
    }
    if (map_pins_by_name(&mapping, options->map, &options->display, &info, "file", &error))
        report_missing_roles(&mapping, get_required_roles(mapping.bus), &info, "file", &error);
    if (!error.failed || !error.text[0])
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = calloc(size + 1, 1);
    char *arguments[MAX_ARGUMENTS + 1] = {text + size};
    int count = 1;
    struct error error = {};
    struct options options;
    struct lcdemu lcd;

    memcpy(text, data, size);
    for (char *argument = strtok(text, "\n"); argument && count < MAX_ARGUMENTS; argument = strtok(nullptr, "\n"))
        arguments[count++] = argument;

    const enum command command = size % 2 ? COMMAND_REPLAY : COMMAND_AVR;
    const bool is_parsed = options_parse(&options, command, count, arguments, &error);
    if (is_parsed == error.failed)
        abort();
    if (is_parsed) {
        lcdemu_init(&lcd, &options.display.config);
        map_signal_names(&options);
    }
    free(text);
    return 0;
}
