/* lcdemu-arm: checks the options, loads the image, and implements the firmware backend for Cortex-M. */
#include "firmware/arm/image.h"
#include "firmware/arm/machine.h"
#include "firmware/run.h"
#include "platform/input.h"
#include "platform/memory.h"
#include "platform/terminal.h"
#include "report/junit.h"

#include <stdlib.h>

constexpr int64_t MIN_CRYSTAL_HZ = 1'000'000;
constexpr int64_t MAX_CRYSTAL_HZ = 50'000'000;
/* The typical reset temporization (tRSTTEMPO) in the STM32F103's datasheet. */
constexpr uint64_t START_UP_NS = 2'500'000;
/* One flash access that the cycle model does not count, such as a cache miss. */
constexpr uint64_t UNCERTAINTY_NS = 35;

struct arm_firmware {
    struct firmware firmware;
    struct arm_image image;
    struct arm_part part;
};

static void *create_machine(const struct firmware *firmware, struct mcu_board *board, struct error *error)
{
    const struct arm_firmware *arm = (const struct arm_firmware *)firmware;
    struct arm_processor *processor = cpu_create(&arm->part, &arm->image, board, error);

    if (processor)
        processor->file_name = firmware->name;
    return processor;
}

static bool run_machine(void *machine, uint64_t until_ns, struct error *error)
{
    struct arm_processor *processor = machine;
    struct mcu_board *board = processor->board;

    board->has_crashed = !cpu_run_until(processor, until_ns);
    return !board->has_crashed ||
           error_at(error, processor->file_name, 0, "the firmware crashed at %s, at address 0x%08X: %s",
                    lcdemu_format_timestamp((int64_t)board->now_ns).text, processor->fault_pc, processor->fault.text);
}

static void destroy_machine(void *machine)
{
    cpu_destroy(machine);
}

static void symbolize_address(const struct firmware *firmware, uint64_t address, struct backtrace *backtrace)
{
    symbol_table_symbolize_address(((const struct arm_firmware *)firmware)->image.symbols, address, backtrace);
}

[[nodiscard]] static bool load_image(struct arm_firmware *arm, const char *path, struct error *error)
{
    struct input *input = input_open(path, error);
    size_t size = 0;
    char *bytes = input ? input_read_all(input, MAX_FIRMWARE_FILE_BYTES, &size, error) : nullptr;

    if (bytes)
        arm->firmware.name = input_get_name(input);

    const bool is_loaded =
        bytes && arm_image_parse(&arm->image, arm->firmware.name, (struct lcdemu_span){bytes, bytes + size}, error);
    free(bytes);
    input_close(input);
    return is_loaded;
}

[[nodiscard]] static bool check_part(const struct arm_firmware *arm, struct error *error)
{
    const struct arm_part *part = &arm->part;
    const uint32_t end_offset = arm->image.address + arm->image.size - part->flash.address;

    if (end_offset > part->flash.size)
        return error_at(error, arm->firmware.name, 0,
                        "the firmware needs %u bytes of flash, but the %s has %u; check --mcu", end_offset, part->name,
                        part->flash.size);
    return true;
}

static int load_and_run_firmware(struct options *options)
{
    struct arm_firmware *arm = allocate(1, sizeof *arm);
    struct error error = {};
    int status = EXIT_ERROR;

    arm->firmware = (struct firmware){
        .boot_ns = START_UP_NS,
        .boot_assumption = "Assuming the firmware starts 2.5 ms after power-on; override with --power-on.",
        .uncertainty_ns = UNCERTAINTY_NS,
        .timing_assumption = "Assuming the slowest cycle count of each instruction, and an uncertainty of 35 ns.",
        .create_machine = create_machine,
        .run_machine = run_machine,
        .get_call_stack = arm_get_call_stack,
        .destroy_machine = destroy_machine};
    output_protect_input(options->operands[0]);
    if (load_image(arm, options->operands[0], &error) &&
        stm32_select_part(&arm->part, options->mcu, (uint32_t)options->clock_hz, &arm->image, arm->firmware.name,
                          &error) &&
        check_part(arm, &error)) {
        arm->firmware.pinout = arm->part.pinout;
        arm->firmware.symbolize_address = arm->image.symbols ? symbolize_address : nullptr;
        status = run_firmware(&arm->firmware, options);
    }
    arm_image_free(&arm->image);
    free(arm);
    return error.failed ? error_print(&error) : status;
}

[[nodiscard]] static bool check_options(const struct options *options, struct error *error)
{
    if (options->operand_count == 0)
        return error_set(error, "missing FIRMWARE argument; see `lcdemu-arm --help`");
    if (options->operand_count > 1)
        return error_set(error, "unexpected argument '%.200s'; usage: lcdemu-arm FIRMWARE", options->operands[1]);
    if (options->clock_hz && (options->clock_hz < MIN_CRYSTAL_HZ || options->clock_hz > MAX_CRYSTAL_HZ))
        return error_set(error, "--clock: out of range; expected the frequency of the crystal, from 1MHz to 50MHz. "
                                "The firmware sets the core clock");
    return validate_firmware_options(options, error);
}

int main(int argc, char **argv)
{
    struct error error = {};
    struct options options;

    reserve_standard_streams();
    const bool is_parsed = options_parse(&options, COMMAND_ARM, argc, argv, &error);
    junit_require_report(&options);
    if (!is_parsed)
        return error_print(&error);
    if (options_handle_help(&options, COMMAND_ARM))
        return flush_stdout(EXIT_OK);
    if (!check_options(&options, &error))
        return error_print(&error);
    return flush_stdout(load_and_run_firmware(&options));
}
