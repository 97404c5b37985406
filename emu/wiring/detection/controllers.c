/* The traffic is replayed on the core's model of each chip, and the decoded instructions are counted. */
#include "wiring/detection/controllers.h"

#include "core/config.h"
#include "core/extensions/extension.h"
#include "core/inspect.h"
#include "core/ports/ports.h"
#include "core/rules.h"
#include "util/settings.h"

#include <ctype.h>

constexpr unsigned MAX_I2C_WRITES = 512;
constexpr unsigned MAX_OTHER_WRITES = 64; /* where mainly the initialization sequence counts */
constexpr int MIN_INIT_COMMAND_KINDS = 3;
constexpr unsigned MIN_ALPHANUMERIC_COUNT = 4;
constexpr unsigned INIT_OPCODES = LCDEMU_FUNCTION_SET | LCDEMU_DISPLAY_CONTROL | LCDEMU_ENTRY_MODE | LCDEMU_CLEAR;

/* Among chips with equal evidence the first wins. SPI modules with an ST703x are mostly EA's, with the ST7036. */
static const enum lcdemu_chip i2c_chips[] = {LCDEMU_AIP31068, LCDEMU_US2066, LCDEMU_ST7032, LCDEMU_ST7036, 0};
static const enum lcdemu_chip other_bus_chips[] = {LCDEMU_AIP31068, LCDEMU_US2066, LCDEMU_ST7036, 0};

struct controller_evidence {
    unsigned write_count, command_count;
    unsigned fault_count;   /* of control bytes and SPI frames */
    unsigned useless_count; /* empty commands, and addresses that the next command replaces */
    unsigned text_count, unprintable_count, alphanumeric_count;
    unsigned opcodes, leading_opcodes; /* all, and those before the first text */
    uint32_t signature_commands;       /* a bit for each extended command without data after it */
    bool has_glyphs, has_three_lines, has_led_driver;
    struct lcdemu_instruction previous;
};

static void count_framing_fault(void *context, const struct lcdemu_finding *finding)
{
    struct controller_evidence *evidence = context;

    evidence->fault_count +=
        finding->rule == LCDEMU_RULE_SERIAL_FRAMING ||
        (finding->rule == LCDEMU_RULE_CONTROL_BYTE && finding->details.variant == LCDEMU_DEFAULT_VARIANT);
}

static void count_command(struct controller_evidence *evidence, const struct lcdemu_instruction *instruction)
{
    const struct lcdemu_instruction *previous = &evidence->previous;
    const unsigned command = instruction->extended_command;
    const bool is_standard = !command || command == LCDEMU_ST703X_FUNCTION_SET || command == LCDEMU_US2066_FUNCTION_SET;
    const bool follows_command = previous->access == LCDEMU_WRITE_COMMAND;

    evidence->command_count++;
    evidence->has_three_lines |= command == LCDEMU_ST703X_BIAS && (instruction->byte & 7) == 5;
    if (follows_command)
        evidence->signature_commands |= UINT32_C(1) << (previous->extended_command & ~LCDEMU_COMMAND_ARGUMENT);
    if (!is_standard)
        return;
    evidence->opcodes |= lcdemu_get_opcode(instruction->byte);
    evidence->leading_opcodes |= evidence->text_count ? 0 : lcdemu_get_opcode(instruction->byte);
    evidence->useless_count += !instruction->byte || (follows_command && !previous->extended_command &&
                                                      previous->byte > LCDEMU_SET_DDRAM && previous->byte != 0xC0);
}

static void count_write(void *context, const struct lcdemu_instruction *instruction)
{
    struct controller_evidence *evidence = context;
    const uint8_t byte = instruction->byte;

    evidence->write_count++;
    evidence->has_glyphs |= instruction->access == LCDEMU_WRITE_DATA && instruction->ram != LCDEMU_DDRAM;
    if (instruction->access == LCDEMU_WRITE_COMMAND) {
        count_command(evidence, instruction);
    } else if (instruction->access == LCDEMU_WRITE_DATA && instruction->ram == LCDEMU_DDRAM &&
               !instruction->extended_command) {
        evidence->text_count++;
        evidence->alphanumeric_count += byte < 0x80 && isalnum(byte);
        evidence->unprintable_count +=
            (byte < ' ' && !(evidence->has_glyphs && byte < LCDEMU_GLYPH_COUNT)) || byte == 0x7F;
    }
    evidence->previous = *instruction;
}

/* The fastest oscillator loses the fewest writes. */
static struct controller_evidence collect_evidence(struct sample_window window, const struct wiring *wiring,
                                                   struct lcdemu_config config)
{
    const lcdemu_pins idle_high = LCDEMU_RD & ~get_wired_roles(wiring);
    const unsigned max_write_count = config.bus == LCDEMU_BUS_I2C ? MAX_I2C_WRITES : MAX_OTHER_WRITES;
    struct controller_evidence evidence = {};
    struct pin_lookup_table table;
    struct lcdemu_screen screen;
    struct lcdemu lcd;

    config.start = LCDEMU_START_RESET;
    config.osc_hz = LCDEMU_MAX_OSC_HZ;
    config.sample_period_ns = (uint64_t)window.period_ns;
    config.recorded = 0;
    if (lcdemu_init(&lcd, &config) || lcdemu_get_config(&lcd)->bus != config.bus)
        return evidence;
    build_pin_table(&table, wiring);
    lcdemu_observe(&lcd, &(struct lcdemu_observer){count_framing_fault, count_write, &evidence});
    for (size_t i = 0; i < window.count && evidence.write_count + evidence.fault_count < max_write_count; i++)
        lcdemu_drive(&lcd, get_elapsed_ns(window, 0, i),
                     translate_sample(&table, window.samples[i].levels) | idle_high);
    lcdemu_get_screen(&lcd, &screen);
    evidence.has_led_driver = screen.backlight_rgb != 0;
    return evidence;
}

static bool has_command(const struct controller_evidence *evidence, enum lcdemu_extended_command command)
{
    return evidence->signature_commands >> command & 1;
}

/* The WS0010 has font table bits where these chips select a table, so one or two commands prove nothing. */
static bool has_signature(const struct controller_evidence *evidence)
{
    return (has_command(evidence, LCDEMU_ST703X_FOLLOWER) &&
            (has_command(evidence, LCDEMU_ST703X_POWER) || has_command(evidence, LCDEMU_ST703X_CONTRAST))) ||
           (has_command(evidence, LCDEMU_US2066_OLED_TABLE) && evidence->signature_commands >> LCDEMU_US2066_CONTRAST);
}

/* A graphic OLED has the same control bytes. Its commands decode as addresses, and its pixels as control codes. */
static bool is_character_traffic(const struct controller_evidence *evidence)
{
    const int init_kind_count = __builtin_popcount(evidence->opcodes & INIT_OPCODES);
    const bool has_position = evidence->opcodes & (LCDEMU_SET_DDRAM | LCDEMU_HOME | LCDEMU_CLEAR);

    if (has_signature(evidence) && init_kind_count >= 2 && 2 * evidence->unprintable_count <= evidence->text_count)
        return true;
    if (4 * evidence->fault_count > evidence->write_count || 4 * evidence->useless_count > evidence->command_count ||
        4 * evidence->unprintable_count > evidence->text_count + 8)
        return false;
    return init_kind_count >= MIN_INIT_COMMAND_KINDS ||
           (has_position && evidence->alphanumeric_count >= MIN_ALPHANUMERIC_COUNT &&
            8 * evidence->unprintable_count <= evidence->text_count);
}

/* A US2066 works without a Function Set. */
static bool begins_with_initialization(const struct controller_evidence *evidence,
                                       const struct lcdemu_chip_descriptor *chip)
{
    const unsigned opcodes = evidence->leading_opcodes;

    if (!evidence->text_count && !(opcodes & LCDEMU_SET_DDRAM))
        return true;
    if (opcodes & LCDEMU_FUNCTION_SET)
        return opcodes & (LCDEMU_DISPLAY_CONTROL | LCDEMU_ENTRY_MODE);
    return chip->has_fixed_bus_width && (opcodes & LCDEMU_CLEAR) && (opcodes & LCDEMU_DISPLAY_CONTROL);
}

static bool can_have_address(enum lcdemu_chip chip, unsigned address)
{
    const struct lcdemu_port_descriptor *port = lcdemu_get_chip_descriptor(chip)->port;

    return address >= port->first_i2c_address && address <= port->last_i2c_address;
}

bool is_controller_address(unsigned address)
{
    for (const enum lcdemu_chip *chip = i2c_chips; *chip; chip++)
        if (can_have_address(*chip, address))
            return true;
    return false;
}

/* Returns 0 if the traffic does not select `chip`, and more for stronger evidence. */
static int rank_evidence(const struct controller_evidence *evidence, enum lcdemu_chip chip, enum lcdemu_bus bus)
{
    if (!is_character_traffic(evidence))
        return 0;
    if (evidence->has_led_driver)
        return 3;
    if (has_signature(evidence))
        return 2;
    /* Without an address, the frames themselves must be evidence, which plain bytes are not. */
    return bus == LCDEMU_BUS_I2C ||
           (bus == LCDEMU_BUS_SERIAL && !evidence->fault_count &&
            evidence->alphanumeric_count >= MIN_ALPHANUMERIC_COUNT &&
            __builtin_popcount(evidence->leading_opcodes & INIT_OPCODES) >= MIN_INIT_COMMAND_KINDS &&
            !(lcdemu_get_chip_descriptor(chip)->port->spi_framing->extra_lines & LCDEMU_RS));
}

static struct controller_result make_result(const struct controller_evidence *evidence, enum lcdemu_chip chip,
                                            bool is_found)
{
    return (struct controller_result){
        .chip = is_found ? chip : LCDEMU_CHIP_DEFAULT,
        .has_signature = has_signature(evidence) || evidence->has_led_driver,
        .has_three_lines = chip == LCDEMU_ST7036 && evidence->has_three_lines,
        .is_from_boot = begins_with_initialization(evidence, lcdemu_get_chip_descriptor(chip)),
        .has_unaddressed_text =
            evidence->text_count && !(evidence->leading_opcodes & (LCDEMU_SET_DDRAM | LCDEMU_HOME | LCDEMU_CLEAR)),
        .write_count = evidence->write_count};
}

struct controller_result detect_controller(struct sample_window window, const struct wiring *wiring,
                                           const struct lcdemu_config *config)
{
    const bool is_i2c = config->bus == LCDEMU_BUS_I2C;
    struct controller_result best = {};
    int best_rank = 0;

    if (config->chip || config->module) {
        const struct controller_evidence evidence = collect_evidence(window, wiring, *config);

        return make_result(&evidence, config->chip ? config->chip : lcdemu_find_module(config->module)->chip,
                           is_character_traffic(&evidence));
    }
    for (const enum lcdemu_chip *chip = is_i2c ? i2c_chips : other_bus_chips; *chip; chip++) {
        if (is_i2c && !can_have_address(*chip, config->i2c_address))
            continue;

        struct lcdemu_config candidate = *config;
        candidate.chip = *chip;

        const struct controller_evidence evidence = collect_evidence(window, wiring, candidate);
        const int rank = rank_evidence(&evidence, *chip, config->bus);
        if (rank > best_rank) {
            best_rank = rank;
            best = make_result(&evidence, *chip, true);
        }
    }
    return best;
}

static bool is_chip_open(const struct lcdemu_config *config, const struct controller_result *result)
{
    return result->chip && !config->chip && !config->module;
}

static bool is_size_open(const struct lcdemu_config *config, const struct controller_result *result)
{
    return result->has_three_lines && !config->module && !config->columns;
}

void apply_detected_controller(struct lcdemu_config *config, const struct controller_result *result)
{
    if (is_size_open(config, result)) {
        config->columns = 16;
        config->rows = 3;
    }
    if (is_chip_open(config, result))
        config->chip = result->chip;
}

void describe_detected_controller(struct lcdemu_text *text, const struct lcdemu_config *config,
                                  const struct controller_result *result)
{
    if (is_chip_open(config, result)) {
        lcdemu_append(text, "Assuming the controller %s", lcdemu_get_chip_descriptor(result->chip)->part_number);
        if (config->bus == LCDEMU_BUS_I2C)
            lcdemu_append(text, " at I2C address 0x%02X", config->i2c_address);
        lcdemu_append(text, ", from %s; override with --controller.",
                      result->has_signature ? "its initialization sequence" : "the format of its transfers");
    }
    if (is_size_open(config, result))
        lcdemu_append(text, "%sAssuming a 16x3 display, from its bias setting; override with --size.",
                      text->length ? " " : "");
}
