/* Selects one of the adapter's boards from --mcu, and validates --clock and --call-cost. */
#include "firmware/native/machine.h"

constexpr size_t MAX_BOARD_NAMES = 64;
constexpr int MIN_CLOCK_HZ = 1000;
constexpr int MAX_CALL_COST_NS = 1'000'000'000;

static const struct lcdemu_pc_board *find_board_descriptor(const char *name, struct error *error)
{
    const char *names[MAX_BOARD_NAMES + 1] = {};
    char choices[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text text = lcdemu_make_text(choices, sizeof choices);
    size_t count = 0;

    for (const struct lcdemu_pc_board *descriptor = machine.sdk->boards; descriptor->name; descriptor++) {
        if (!name || lcdemu_equals_ignore_case(name, descriptor->name) ||
            (descriptor->mcu_name && lcdemu_equals_ignore_case(name, descriptor->mcu_name)))
            return descriptor;
        if (count < MAX_BOARD_NAMES)
            names[count++] = descriptor->name;
    }
    lcdemu_append_choices(&text, names, name);
    error_set(error, "--mcu: invalid value '%.200s'; expected %s", name, choices);
    return nullptr;
}

static const char *format_map_example(const struct mcu_pinout *pinout)
{
    static const char *const roles[] = {"--map rs", ",e", ",d4", ",d5", ",d6", ",d7"};
    static char example[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text text = lcdemu_make_text(example, sizeof example);

    /* Skip pins 0 to 3, which the UART or I2C often uses. */
    for (unsigned pin = 4, role = 0; pin < MAX_PINS && role < LCDEMU_COUNT(roles); pin++)
        if (pinout->pins[pin].is_digital)
            lcdemu_append(&text, "%s=%s", roles[role++], pinout->pins[pin].primary_name);
    return example;
}

static void build_pinout(const struct lcdemu_pc_board *descriptor, struct mcu_pinout *pinout)
{
    *pinout = (struct mcu_pinout){.part_name = descriptor->name,
                                  .pin_examples = descriptor->pin_examples,
                                  .supply_mv = descriptor->supply_mv,
                                  .scl_pin = descriptor->scl_pin,
                                  .sda_pin = descriptor->sda_pin,
                                  .sck_pin = descriptor->sck_pin,
                                  .mosi_pin = descriptor->mosi_pin};
    for (const struct lcdemu_pc_pin_range *range = descriptor->pin_ranges; range->prefix; range++) {
        for (unsigned i = 0; i < range->pin_count && range->first_pin + i < MAX_PINS; i++) {
            pinout_add_pin_name(pinout, range->first_pin + i, range->prefix, range->first_number + i);
            pinout->pins[range->first_pin + i].is_digital = true;
            pinout->pins[range->first_pin + i].is_analog |= range->is_analog;
        }
    }
    pinout->map_example = format_map_example(pinout);
}

bool machine_configure(struct machine_config *config, struct mcu_pinout *pinout, const struct options *options,
                       struct error *error)
{
    if (options->operand_count)
        return error_set(error, "unexpected argument '%.200s'; expected an option that begins with --",
                         options->operands[0]);
    if (options->clock_hz && (options->clock_hz < MIN_CLOCK_HZ || options->clock_hz > UINT32_MAX))
        return error_set(error, "--clock: %llu Hz is out of range; expected 1kHz to 4GHz",
                         (unsigned long long)options->clock_hz);
    if (options->call_cost.ns > MAX_CALL_COST_NS)
        return error_set(error, "--call-cost: %lld ns is out of range; expected at most 1s",
                         (long long)options->call_cost.ns);
    *config = (struct machine_config){.board_descriptor = find_board_descriptor(options->mcu, error),
                                      .clock_hz = (uint32_t)options->clock_hz,
                                      .call_cost_ns = (uint64_t)options->call_cost.ns};
    if (config->board_descriptor && config->board_descriptor->rejection && !machine.is_unit_test)
        return error_set(error, "--mcu %s: %s", options->mcu, config->board_descriptor->rejection);
    if (config->board_descriptor)
        build_pinout(config->board_descriptor, pinout);
    return config->board_descriptor;
}
