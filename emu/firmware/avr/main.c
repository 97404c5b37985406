/* lcdemu-avr: checks the options, loads the image, and implements the firmware backend for AVR. */
#include "firmware/avr/mcu.h"
#include "firmware/avr/target.h"
#include "firmware/run.h"
#include "platform/memory.h"
#include "platform/terminal.h"
#include "report/junit.h"

#include <avr_ioport.h>
#include <stdlib.h>

constexpr int MIN_CLOCK_HZ = 1000;
constexpr int MAX_CLOCK_HZ = 100'000'000;
/* The reset delay with the factory fuses of an ATmega or ATtiny, and with those of an Arduino. */
constexpr uint64_t START_UP_NS = 65 * LCDEMU_NS_PER_MS;

struct avr_firmware {
    struct firmware firmware;
    struct avr_image image;
    struct avr_target target;
};

static void *create_machine(const struct firmware *firmware, struct mcu_board *board, struct error *error)
{
    const struct avr_firmware *avr = (const struct avr_firmware *)firmware;

    return mcu_create(avr->target.part_name, avr->target.clock_hz, &avr->image, board, error);
}

static bool run_machine(void *machine, uint64_t until_ns, struct error *error)
{
    struct avr_mcu *mcu = machine;
    struct mcu_board *board = mcu->board;

    board->has_crashed = !cpu_run_until(mcu, mcu_get_cycle(mcu, until_ns));
    board->now_ns = mcu_get_time_ns(mcu, mcu->avr->cycle);
    return !board->has_crashed ||
           error_at(error, mcu->image->file_name, 0, "the firmware crashed at %s, at address 0x%X: %s. Check --mcu",
                    lcdemu_format_timestamp((int64_t)board->now_ns).text, mcu->pc, mcu->crash_error.text);
}

static call_stack_id get_call_stack(void *machine)
{
    return shadow_stack_get_call_stack(machine);
}

static void destroy_machine(void *machine)
{
    mcu_destroy(machine);
}

static void symbolize_address(const struct firmware *firmware, uint64_t address, struct backtrace *backtrace)
{
    symbol_table_symbolize_address(((const struct avr_firmware *)firmware)->image.symbols, address, backtrace);
}

[[nodiscard]] static bool configure_part(struct avr_firmware *firmware, const struct options *options,
                                         struct error *error)
{
    avr_target_infer(&firmware->target, &firmware->image, options);
    if (firmware->target.assumption[0])
        firmware->firmware.assumption = firmware->target.assumption;
    if (firmware->target.is_clock_guessed)
        firmware->firmware.timing_assumption =
            "If the real clock is slower, the timing findings may be false: specify --clock.";

    avr_t *avr = simavr_create_part(firmware->target.part_name, &firmware->image, error);
    unsigned port_mask = 0;

    if (!avr)
        return false;
    for (const avr_ioport_t *port = nullptr; (port = simavr_find_peripheral(avr, "port", port));)
        port_mask |= 1U << (unsigned)(port->name - 'A') % 32;
    firmware->firmware.pinout.part_name = avr->mmcu;
    family_init_pinout(find_family(avr->mmcu), port_mask, &firmware->firmware.pinout);
    simavr_destroy_part(avr);
    return true;
}

static int load_and_run_firmware(struct options *options)
{
    struct avr_firmware *avr = allocate(1, sizeof *avr);
    struct error error = {};
    int status = EXIT_ERROR;

    avr->firmware =
        (struct firmware){.boot_ns = START_UP_NS,
                          .boot_assumption = "Assuming the firmware starts 65 ms after power-on (default fuses); for "
                                             "fast start-up fuses, use --power-on 0.",
                          .create_machine = create_machine,
                          .run_machine = run_machine,
                          .get_call_stack = get_call_stack,
                          .destroy_machine = destroy_machine};
    output_protect_input(options->operands[0]);
    if (options->eeprom_path)
        output_protect_input(options->eeprom_path);
    if (avr_image_load(&avr->image, options->operands[0], &error) &&
        (!options->eeprom_path || avr_image_load_eeprom(&avr->image, options->eeprom_path, &error)) &&
        configure_part(avr, options, &error)) {
        const char *sketch_name = getenv("LCDEMU_FIRMWARE_NAME"); /* from `lcdemu firmware` */

        if (sketch_name)
            avr->image.file_name = sketch_name;
        avr->firmware.name = avr->image.file_name;
        avr->firmware.symbolize_address = avr->image.symbols ? symbolize_address : nullptr;
        status = run_firmware(&avr->firmware, options);
    }
    symbol_table_close(avr->image.symbols);
    free(avr);
    return error.failed ? error_print(&error) : status;
}

[[nodiscard]] static bool check_options(const struct options *options, struct error *error)
{
    if (options->operand_count == 0)
        return error_set(error, "missing FIRMWARE argument; see `lcdemu-avr --help`");
    if (options->operand_count > 1)
        return error_set(error, "unexpected argument '%.200s'; usage: lcdemu-avr FIRMWARE", options->operands[1]);
    if (options->clock_hz && (options->clock_hz < MIN_CLOCK_HZ || options->clock_hz > MAX_CLOCK_HZ))
        return error_set(error, "--clock: out of range; expected the CPU frequency, "
                                "from 1kHz to 100MHz, as in --clock 16MHz");
    return validate_firmware_options(options, error);
}

int main(int argc, char **argv)
{
    struct error error = {};
    struct options options;

    reserve_standard_streams();
    const bool is_parsed = options_parse(&options, COMMAND_AVR, argc, argv, &error);
    junit_require_report(&options);
    if (!is_parsed)
        return error_print(&error);
    if (options_handle_help(&options, COMMAND_AVR))
        return flush_stdout(EXIT_OK);
    if (!check_options(&options, &error))
        return error_print(&error);
    return flush_stdout(load_and_run_firmware(&options));
}
