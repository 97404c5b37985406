/*
 * The extended instructions of the ST7032 and ST7036, and the drive voltage that they set.
 *
 * Not modelled: the EXT pin, which no known module uses; reads of the icon RAM; the rise of the booster's output. The
 * F bits change the blink period, but not the execution times. Sources: ST7032 V1.4 and ST7036 V1.1, with the
 * contrast of EA's DOG-M datasheet as the reference.
 */
#include "core/config.h"
#include "core/controller.h"
#include "core/extensions/extension.h"
#include "core/memory.h"
#include "core/rules.h"

#define ST703X_DOUBLE_HEIGHT 0x04
#define ST703X_FLAG 0x08 /* BS, Ion, Fon or UD */
#define ST703X_BOOSTER 0x04
#define ST703X_LOW_SUPPLY_MV 3300
#define ST703X_BLINK_FRAMES 64
#define ST703X_BIAS_OPCODE 0x14
#define ST703X_POWER_OPCODE 0x50
#define ST703X_FOLLOWER_OPCODE 0x60
#define ST703X_CONTRAST_OPCODE 0x70

static bool is_st7036(const struct lcdemu *lcd)
{
    return lcd->chip->instruction_set == &lcdemu_st7036_instructions;
}

/* A pin of the ST7036 selects three lines, so the glass decides. */
static bool has_three_lines(const struct lcdemu *lcd, const struct lcdemu_extension *extension)
{
    return lcd->config.rows == 3 && extension->has_n_bit;
}

static void update_st703x_layout(const struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    struct lcdemu_extension *extension = &controller->extension;

    extension->doubled_lines = extension->is_double_height;
    extension->scanned_row_count = extension->has_n_bit || extension->is_double_height ? 2 : 1;
    controller->is_two_line = extension->has_n_bit;
    controller->is_tall_font = false;
    if (has_three_lines(lcd, extension)) {
        extension->doubled_lines = (uint8_t)(extension->is_double_height << !extension->height_mode);
        extension->scanned_row_count = 3;
        lcdemu_set_line_layout(lcd, controller, 3, 16, 4);
    } else {
        lcdemu_set_line_layout(lcd, controller, extension->is_double_height && !extension->has_n_bit, 40, 7);
    }
}

static uint8_t get_drive_register_bit(unsigned command)
{
    return (uint8_t)(1U << (command - LCDEMU_ST703X_POWER));
}

static void init_st703x_registers(const struct lcdemu *lcd, struct lcdemu_controller *controller, bool is_warm_start)
{
    struct lcdemu_extension *extension = &controller->extension;

    extension->cgram_mode = LCDEMU_CGRAM_8_GLYPHS;
    extension->contrast = 32;
    extension->follower_ratio = 2;
    extension->clock_setting = 4;
    extension->has_n_bit = controller->is_two_line;
    if (is_warm_start)
        extension->unknown_drive_registers = get_drive_register_bit(LCDEMU_ST703X_POWER) |
                                             get_drive_register_bit(LCDEMU_ST703X_FOLLOWER) |
                                             get_drive_register_bit(LCDEMU_ST703X_CONTRAST);
    update_st703x_layout(lcd, controller);
}

static unsigned decode_st703x_write(const struct lcdemu_extension *extension, bool is_data, uint8_t byte)
{
    static const uint8_t table_1_commands[] = {LCDEMU_ST703X_ICON_ADDRESS, LCDEMU_ST703X_POWER, LCDEMU_ST703X_FOLLOWER,
                                               LCDEMU_ST703X_CONTRAST};
    static const uint8_t shift_commands[] = {LCDEMU_STANDARD_COMMAND, LCDEMU_ST703X_BIAS, LCDEMU_ST703X_HEIGHT_POSITION,
                                             LCDEMU_UNDEFINED_COMMAND};
    const unsigned opcode = lcdemu_get_opcode(byte);

    if (is_data)
        return extension->is_icon_selected ? LCDEMU_ST703X_ICON_DATA : LCDEMU_STANDARD_COMMAND;
    if (opcode == LCDEMU_FUNCTION_SET)
        return LCDEMU_ST703X_FUNCTION_SET;
    if (opcode == LCDEMU_SHIFT)
        return shift_commands[extension->table];
    if (opcode != LCDEMU_SET_CGRAM || extension->table == 0)
        return LCDEMU_STANDARD_COMMAND;
    return extension->table == 1 ? table_1_commands[byte >> 4 & 3] : LCDEMU_UNDEFINED_COMMAND;
}

static void execute_st703x_function_set(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    struct lcdemu_extension *extension = &controller->extension;

    extension->table = byte & (is_st7036(lcd) ? 3 : 1);
    extension->has_n_bit = byte & LCDEMU_TWO_LINES;
    extension->is_double_height = byte & ST703X_DOUBLE_HEIGHT;
    lcdemu_execute_command(lcd, controller, byte);
    update_st703x_layout(lcd, controller);
}

/*
 * A glyph that is defined in table 1 sets an icon address or the drive voltage, and its rows go elsewhere. Eight icon
 * bytes may be intended, so they are reported only when an undefined custom glyph is printed.
 */
static void check_misdirected_glyph(struct lcdemu *lcd, struct lcdemu_controller *controller, unsigned command,
                                    uint8_t byte)
{
    struct lcdemu_extension *extension = &controller->extension;

    if (controller->last_access == LCDEMU_WRITE_COMMAND) {
        const bool is_misdirected =
            command && lcdemu_get_opcode(byte) == LCDEMU_SET_CGRAM && byte % LCDEMU_GLYPH_ROWS == 0;

        extension->misdirected_command = is_misdirected ? byte : 0;
        extension->misdirected_row_count = 0;
    } else if (extension->misdirected_command && byte < ' ') {
        if (++extension->misdirected_row_count < LCDEMU_GLYPH_ROWS)
            return;
        if (extension->misdirected_command < ST703X_POWER_OPCODE)
            extension->icon_glyph_command = extension->misdirected_command;
        else
            lcdemu_report_table_fault(lcd, controller, LCDEMU_CGRAM_IN_OTHER_TABLE, extension->misdirected_command);
        extension->misdirected_command = 0;
    } else {
        extension->misdirected_command = 0;
        if (extension->icon_glyph_command && !command && !controller->is_cgram_selected && byte < LCDEMU_GLYPH_COUNT &&
            !lcdemu_is_cell_known(controller, LCDEMU_CGRAM_CELL_OFFSET + lcdemu_get_glyph_address(controller, byte))) {
            lcdemu_report_table_fault(lcd, controller, LCDEMU_CGRAM_IN_OTHER_TABLE, extension->icon_glyph_command);
            extension->icon_glyph_command = 0;
        }
    }
}

static void execute_st703x_bias(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    struct lcdemu_extension *extension = &controller->extension;

    /* A driver that sets the bias selects the table just before. */
    if (controller->checker.has_text_since_init && byte % 4 == 0 && !extension->last_command)
        lcdemu_report_table_fault(lcd, controller, LCDEMU_SHIFT_IN_OTHER_TABLE, byte);
    extension->is_quarter_bias = byte & ST703X_FLAG;
    extension->clock_setting = byte & 7;
}

static void set_drive_register(struct lcdemu_extension *extension, unsigned command, uint8_t byte)
{
    extension->unknown_drive_registers &= (uint8_t)~get_drive_register_bit(command);
    if (command == LCDEMU_ST703X_POWER) {
        extension->are_icons_on = byte & ST703X_FLAG;
        extension->is_booster_on = byte & ST703X_BOOSTER;
        extension->contrast = (uint8_t)((byte & 3) << 4 | (extension->contrast & 0x0F));
    } else if (command == LCDEMU_ST703X_FOLLOWER) {
        extension->is_follower_on = byte & ST703X_FLAG;
        extension->follower_ratio = byte & 7;
    } else {
        extension->contrast = (uint8_t)((extension->contrast & 0x30) | (byte & 0x0F));
    }
}

static void execute_st703x_write(struct lcdemu *lcd, struct lcdemu_controller *controller, unsigned command,
                                 uint8_t byte)
{
    struct lcdemu_extension *extension = &controller->extension;

    check_misdirected_glyph(lcd, controller, command, byte);
    switch (command) {
    case LCDEMU_STANDARD_COMMAND:
        lcdemu_execute_standard_write(lcd, controller, byte);
        return;
    case LCDEMU_ST703X_FUNCTION_SET:
        execute_st703x_function_set(lcd, controller, byte);
        return;
    case LCDEMU_UNDEFINED_COMMAND:
        lcdemu_report_table_fault(lcd, controller, LCDEMU_DEFAULT_VARIANT, byte);
        break;
    case LCDEMU_ST703X_BIAS:
        execute_st703x_bias(lcd, controller, byte);
        break;
    case LCDEMU_ST703X_ICON_ADDRESS:
        extension->is_icon_selected = true;
        extension->icon_address = byte & 0x0F;
        break;
    case LCDEMU_ST703X_ICON_DATA:
        extension->icons[extension->icon_address] = byte & 0x1F;
        extension->icon_address = (extension->icon_address + (controller->is_incrementing ? 1 : 15)) & 0x0F;
        break;
    case LCDEMU_ST703X_HEIGHT_POSITION:
        extension->height_mode = (byte & ST703X_FLAG) != 0;
        update_st703x_layout(lcd, controller);
        break;
    default:
        set_drive_register(extension, command, byte);
        break;
    }
    controller->checker.wake_up_count = 0;
}

unsigned lcdemu_get_follower_supply_mv(const struct lcdemu *lcd, const struct lcdemu_extension *extension)
{
    return lcd->config.is_vdd_assumed && extension->is_booster_on ? ST703X_LOW_SUPPLY_MV : lcd->config.vdd_mv;
}

/* V0 = VDD * (C + 36) / 100 * gain, limited by the booster's output, or by VDD without the booster. */
static unsigned compute_follower_output_mv(const struct lcdemu_extension *extension, unsigned supply_mv)
{
    static const uint16_t gain_percents[] = {100, 125, 150, 180, 200, 250, 300, 375};
    const unsigned output_mv =
        supply_mv * (extension->contrast + 36U) * gain_percents[extension->follower_ratio] / 10000;
    const unsigned max_mv = extension->is_booster_on ? 2 * supply_mv : supply_mv;

    if (!extension->is_follower_on)
        return 0;
    return output_mv < max_mv ? output_mv : max_mv;
}

unsigned lcdemu_get_follower_output_mv(const struct lcdemu *lcd, const struct lcdemu_extension *extension)
{
    return compute_follower_output_mv(extension, lcdemu_get_follower_supply_mv(lcd, extension));
}

/* A lit dot has V0 / b * sqrt((b * b + n - 1) / n) across it, for the bias 1/b and n = 9, 17 or 25 dot rows. */
static unsigned compute_drive_percent(const struct lcdemu *lcd, const struct lcdemu_extension *extension,
                                      unsigned supply_mv)
{
    static const uint16_t rms_per_mille[2][3] = {{383, 311, 280}, {408, 343, 316}};
    static const uint16_t typical_rms_mv[LCDEMU_MAX_ROWS] = {1860, 1540, 1500, 1500};
    const unsigned best_mv =
        lcd->module && lcd->module->best_rms_mv ? lcd->module->best_rms_mv : typical_rms_mv[lcd->config.rows - 1];

    return compute_follower_output_mv(extension, supply_mv) *
           rms_per_mille[extension->is_quarter_bias][extension->scanned_row_count - 1] / (10 * best_mv);
}

static unsigned get_st703x_contrast_percent(const struct lcdemu *lcd, const struct lcdemu_extension *extension)
{
    if (extension->unknown_drive_registers)
        return 100;
    return compute_drive_percent(lcd, extension, lcdemu_get_follower_supply_mv(lcd, extension));
}

void lcdemu_find_best_drive_commands(const struct lcdemu *lcd, unsigned supply_mv, uint8_t commands[4])
{
    const bool is_boosted = supply_mv <= LCDEMU_MAX_BOOSTER_SUPPLY_MV;
    struct lcdemu_extension candidate = {.is_follower_on = true,
                                         .is_booster_on = is_boosted,
                                         .is_quarter_bias = !is_boosted,
                                         .scanned_row_count = (uint8_t)(lcd->config.rows < 3 ? lcd->config.rows : 3)};
    unsigned min_error = UINT16_MAX;

    commands[0] = (uint8_t)(ST703X_BIAS_OPCODE | (is_boosted ? 0 : ST703X_FLAG) | (lcd->config.rows == 3));
    for (unsigned setting = 0; setting < 8 * 64; setting++) {
        candidate.follower_ratio = (uint8_t)(setting / 64);
        candidate.contrast = setting % 64;

        /* Of equally good settings, the one nearest to the middle of the contrast range leaves room to adjust. */
        const unsigned percent = compute_drive_percent(lcd, &candidate, supply_mv);
        const unsigned error = 64 * (percent > 100 ? percent - 100 : 100 - percent) +
                               (candidate.contrast > 32 ? candidate.contrast - 32U : 32U - candidate.contrast);
        if (error >= min_error)
            continue;
        min_error = error;
        commands[1] = (uint8_t)(ST703X_POWER_OPCODE | (is_boosted ? ST703X_BOOSTER : 0) | candidate.contrast >> 4);
        commands[2] = ST703X_FOLLOWER_OPCODE | ST703X_FLAG | candidate.follower_ratio;
        commands[3] = ST703X_CONTRAST_OPCODE | (candidate.contrast & 0x0F);
    }
}

static int64_t get_st703x_blink_clocks(const struct lcdemu *lcd)
{
    static const uint16_t st7032_frame_hz[] = {122, 131, 144, 161, 183, 221, 274, 347};
    static const uint16_t st7036_frame_hz[] = {150, 159, 135};
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;

    return (int64_t)ST703X_BLINK_FRAMES * lcd->chip->typical_hz /
           (is_st7036(lcd) ? st7036_frame_hz[extension->scanned_row_count - 1]
                           : st7032_frame_hz[extension->clock_setting]);
}

static bool is_st703x_height_forbidden(const struct lcdemu *lcd)
{
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;

    return extension->is_double_height && extension->has_n_bit && !has_three_lines(lcd, extension);
}

static unsigned get_st703x_setup_writes(const struct lcdemu *lcd, bool is_8bit,
                                        uint16_t writes[LCDEMU_MAX_SETUP_WRITES])
{
    const unsigned function_set =
        LCDEMU_FUNCTION_SET | (is_8bit ? LCDEMU_EIGHT_BIT : 0U) | (lcd->config.linear ? 0U : LCDEMU_TWO_LINES);
    uint8_t commands[4] = {0};
    unsigned count = 0;

    lcdemu_find_best_drive_commands(lcd, lcd->config.vdd_mv, commands);
    writes[count++] = (uint16_t)(function_set | 1);
    for (unsigned i = 0; i < LCDEMU_COUNT(commands); i++)
        writes[count++] = commands[i];
    writes[count++] = (uint16_t)function_set;
    return count;
}

#define ST703X_INSTRUCTIONS                                                                                            \
    {.init_registers = init_st703x_registers,                                                                          \
     .decode_write = decode_st703x_write,                                                                              \
     .execute_write = execute_st703x_write,                                                                            \
     .get_contrast_percent = get_st703x_contrast_percent,                                                              \
     .get_blink_clocks = get_st703x_blink_clocks,                                                                      \
     .is_height_forbidden = is_st703x_height_forbidden,                                                                \
     .get_setup_writes = get_st703x_setup_writes,                                                                      \
     .settling_ns = 200000000}

const struct lcdemu_instruction_set lcdemu_st7032_instructions = ST703X_INSTRUCTIONS;
const struct lcdemu_instruction_set lcdemu_st7036_instructions = ST703X_INSTRUCTIONS;
