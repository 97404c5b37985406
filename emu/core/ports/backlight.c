/*
 * The LED drivers of RGB backlights, on the controller's I2C bus. A named module has one of them. A generic module
 * acknowledges writes to all their addresses until the firmware has written to one.
 *
 * The PCA9633 is from its datasheet (revision 05). The others are known only from their vendors' drivers. Not modelled:
 * the PCA9633's sub-addresses, software reset, output inversion and partial auto-increment modes, and the SN3193's
 * breathing.
 */
#include "core/ports/ports.h"

#define PCA9633_ALL_CALL_ADDRESS 0x70
#define PCA9633_ALL_CALL 0x01
#define PCA9633_SLEEP 0x10
#define PCA9633_GROUP_BLINKS 0x20
#define PCA9633_AUTO_INCREMENT 0x80
#define SGM31323_RESET 0x07
#define SN3193_LATCH_REGISTER 0x07
#define SN3193_RESET_REGISTER 0x2F
#define LED_DUTY_STEPS 256

enum pca9633_register { PCA9633_MODE1, PCA9633_MODE2, PCA9633_GRPPWM = 6, PCA9633_GRPFREQ, PCA9633_LEDOUT };
enum sgm31323_register { SGM31323_CONTROL, SGM31323_PERIOD, SGM31323_DUTY, SGM31323_CHANNELS = 4 };

enum led_driver_type { LED_TYPE_PLAIN, LED_TYPE_PCA9633, LED_TYPE_SGM31323, LED_TYPE_SN3193 };

static const struct led_driver_descriptor {
    enum led_driver_type type;
    uint8_t address;
    uint8_t level_registers[3]; /* red, green, blue */
    uint8_t enable_pairs[2][2]; /* the writes, after those of the levels, that light the LEDs */
} led_drivers[LCDEMU_LED_DRIVER_COUNT] = {
    [LCDEMU_PCA9633_AT_0X62] = {LED_TYPE_PCA9633, 0x62, {4, 3, 2}, {{PCA9633_MODE1, 0}, {PCA9633_LEDOUT, 0xAA}}},
    [LCDEMU_PCA9633_AT_0X60] = {LED_TYPE_PCA9633, 0x60, {4, 3, 2}, {{PCA9633_MODE1, 0}, {PCA9633_LEDOUT, 0xAA}}},
    [LCDEMU_SGM31323] = {LED_TYPE_SGM31323, 0x30, {6, 7, 8}, {{SGM31323_CONTROL, 0}, {SGM31323_CHANNELS, 0x15}}},
    [LCDEMU_SN3193] = {LED_TYPE_SN3193, 0x6B, {6, 5, 4}, {{0, 0x20}, {SN3193_LATCH_REGISTER, 0xFF}}},
    [LCDEMU_LED_DRIVER_AT_0X2D] = {LED_TYPE_PLAIN, 0x2D, {1, 2, 3}, {{0}}},
};

static void reset_led_driver(struct lcdemu_backlight_state *state, enum lcdemu_led_driver driver)
{
    *state = (struct lcdemu_backlight_state){.driver = (uint8_t)driver, .addressed_driver = (uint8_t)driver};
    if (led_drivers[driver].type == LED_TYPE_PCA9633) {
        state->registers[PCA9633_MODE1] = PCA9633_SLEEP | PCA9633_ALL_CALL;
        state->registers[PCA9633_GRPPWM] = UINT8_MAX;
    }
}

static void write_led_register(struct lcdemu_backlight_state *state, unsigned index, uint8_t value)
{
    const struct led_driver_descriptor *driver = &led_drivers[state->driver];

    if ((driver->type == LED_TYPE_SGM31323 && index == SGM31323_CONTROL && value == SGM31323_RESET) ||
        (driver->type == LED_TYPE_SN3193 && index == SN3193_RESET_REGISTER))
        reset_led_driver(state, (enum lcdemu_led_driver)state->driver);
    else if (index < sizeof state->registers)
        state->registers[index] = value;
    for (unsigned i = 0; i < 3 && (driver->type != LED_TYPE_SN3193 || index == SN3193_LATCH_REGISTER); i++)
        state->levels[i] = state->registers[driver->level_registers[i]];
}

struct lcdemu_led_writes lcdemu_get_led_writes(enum lcdemu_led_driver driver, bool is_on)
{
    const struct led_driver_descriptor *descriptor = &led_drivers[driver];
    struct lcdemu_led_writes writes = {.address = descriptor->address,
                                       .count = descriptor->type == LED_TYPE_PLAIN ? 3 : LCDEMU_MAX_LED_WRITES};

    for (unsigned i = 0; i < LCDEMU_MAX_LED_WRITES; i++) {
        writes.pairs[i][0] = i < 3 ? descriptor->level_registers[i] : descriptor->enable_pairs[i - 3][0];
        writes.pairs[i][1] = i < 3 ? (uint8_t)(is_on * UINT8_MAX) : descriptor->enable_pairs[i - 3][1];
    }
    return writes;
}

static void fit_led_driver(struct lcdemu_backlight_state *state, enum lcdemu_led_driver driver, bool is_warm_start)
{
    const struct lcdemu_led_writes writes = lcdemu_get_led_writes(driver, true);

    reset_led_driver(state, driver);
    for (unsigned i = 0; driver && is_warm_start && i < writes.count; i++)
        write_led_register(state, writes.pairs[i][0], writes.pairs[i][1]);
}

void lcdemu_init_led_driver(struct lcdemu *lcd, bool is_warm_start)
{
    fit_led_driver(&lcd->expander.backlight, lcd->module ? lcd->module->led_driver : LCDEMU_NO_LED_DRIVER,
                   is_warm_start);
}

enum lcdemu_led_driver lcdemu_find_led_driver(const struct lcdemu *lcd, uint8_t byte)
{
    const struct lcdemu_backlight_state *state = &lcd->expander.backlight;
    const struct led_driver_descriptor *fitted = &led_drivers[state->driver];
    const bool is_read = byte & 1;

    if (state->driver) {
        const bool is_pca9633 = fitted->type == LED_TYPE_PCA9633;
        const bool is_all_call =
            is_pca9633 && byte == PCA9633_ALL_CALL_ADDRESS << 1 && (state->registers[PCA9633_MODE1] & PCA9633_ALL_CALL);

        return is_all_call || (byte >> 1 == fitted->address && (is_pca9633 || !is_read))
                   ? (enum lcdemu_led_driver)state->driver
                   : LCDEMU_NO_LED_DRIVER;
    }
    for (unsigned driver = 1; lcd->chip->has_rgb_modules && !lcd->module && driver < LCDEMU_LED_DRIVER_COUNT; driver++)
        if (byte == led_drivers[driver].address << 1)
            return (enum lcdemu_led_driver)driver;
    return LCDEMU_NO_LED_DRIVER;
}

/* Returns the selected register, and advances the pointer. */
static unsigned step_led_register_pointer(struct lcdemu_backlight_state *state)
{
    const unsigned pointer = state->register_pointer;

    if (led_drivers[state->driver].type != LED_TYPE_PCA9633)
        return state->register_pointer++;
    if (pointer & PCA9633_AUTO_INCREMENT)
        state->register_pointer = (uint8_t)(PCA9633_AUTO_INCREMENT | ((pointer & 0x0F) + 1) % sizeof state->registers);
    return pointer & 0x0F;
}

void lcdemu_write_led_driver(struct lcdemu *lcd, uint8_t byte)
{
    struct lcdemu_backlight_state *state = &lcd->expander.backlight;

    if (lcd->expander.is_pointer_set) {
        write_led_register(state, step_led_register_pointer(state), byte);
        return;
    }
    if (!state->driver)
        fit_led_driver(state, (enum lcdemu_led_driver)state->addressed_driver, lcd->config.start > LCDEMU_START_RESET);
    state->register_pointer = byte;
    lcd->expander.is_pointer_set = true;
}

uint8_t lcdemu_read_led_driver(struct lcdemu *lcd)
{
    struct lcdemu_backlight_state *state = &lcd->expander.backlight;
    const unsigned index = step_led_register_pointer(state);

    return index < sizeof state->registers ? state->registers[index] : 0;
}

struct led_blink {
    int64_t period_ns; /* 0 if no LED blinks */
    int64_t on_ns;
};

/* Drivers leave a PCA9633 blinking at its highest duty, 255/256, which looks steady. */
static struct led_blink get_led_blink(const struct lcdemu_backlight_state *state)
{
    const enum led_driver_type type = led_drivers[state->driver].type;
    const uint8_t *registers = state->registers;
    struct led_blink blink = {0};

    if (type == LED_TYPE_PCA9633 && (registers[PCA9633_MODE2] & PCA9633_GROUP_BLINKS) &&
        registers[PCA9633_GRPPWM] != UINT8_MAX) {
        blink.period_ns = (registers[PCA9633_GRPFREQ] + 1) * LCDEMU_NS_PER_S / 24;
        blink.on_ns = blink.period_ns * registers[PCA9633_GRPPWM] / LED_DUTY_STEPS;
    } else if (type == LED_TYPE_SGM31323 && (registers[SGM31323_CHANNELS] & 0x2A)) {
        blink.period_ns = (registers[SGM31323_PERIOD] + 2) * LCDEMU_NS_PER_MS * 128;
        blink.on_ns = blink.period_ns * registers[SGM31323_DUTY] / LED_DUTY_STEPS;
    }
    return blink;
}

int64_t lcdemu_get_next_led_change_ns(const struct lcdemu *lcd)
{
    const struct led_blink blink = get_led_blink(&lcd->expander.backlight);

    if (!blink.on_ns)
        return INT64_MAX;

    const int64_t phase_ns = (lcd->now_ns - lcd->power_on_ns) % blink.period_ns;
    return lcd->now_ns - phase_ns + (phase_ns < blink.on_ns ? blink.on_ns : blink.period_ns);
}

/* Both chips have two mode bits for each output, and mode 0 is off. */
static unsigned get_led_level(const struct lcdemu_backlight_state *state, unsigned colour, bool is_blink_dark)
{
    const uint8_t *registers = state->registers;
    const unsigned level = state->levels[colour];

    if (led_drivers[state->driver].type == LED_TYPE_SGM31323) {
        const unsigned mode = registers[SGM31323_CHANNELS] >> 2 * colour & 3U;

        return mode == 0 || (mode > 1 && is_blink_dark) ? 0 : level;
    }
    if (led_drivers[state->driver].type != LED_TYPE_PCA9633)
        return level;

    const unsigned group_level =
        registers[PCA9633_MODE2] & PCA9633_GROUP_BLINKS ? UINT8_MAX : registers[PCA9633_GRPPWM];
    const unsigned mode_levels[] = {0, UINT8_MAX, level, is_blink_dark ? 0 : level * group_level / UINT8_MAX};
    return registers[PCA9633_MODE1] & PCA9633_SLEEP ? 0
                                                    : mode_levels[registers[PCA9633_LEDOUT] >> 2 * (2 - colour) & 3];
}

uint32_t lcdemu_get_led_driver_rgb(const struct lcdemu *lcd)
{
    const struct lcdemu_backlight_state *state = &lcd->expander.backlight;
    const struct led_blink blink = get_led_blink(state);
    const bool is_blink_dark = blink.period_ns && (lcd->now_ns - lcd->power_on_ns) % blink.period_ns >= blink.on_ns;
    uint32_t rgb = 0;

    for (unsigned colour = 0; state->driver && colour < 3; colour++)
        rgb = rgb << 8 | get_led_level(state, colour, is_blink_dark);
    return rgb;
}
