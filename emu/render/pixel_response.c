/* Maps RMS drive voltage to dot level, and integrates the exponential fade over fixed ticks. */
#include "render/pixel_response.h"

#include "core/extensions/extension.h"
#include "core/inspect.h"
#include "util/minmax.h"

#include <math.h>
#include <string.h>

constexpr double ON_LEVEL = 0.988; /* of an on dot at the nominal drive voltage */

/* The module's resistors fix the bias, and its liquid crystal is matched to the design duty. */
struct drive_scheme {
    double bias;
    double off_duty, on_duty; /* the design duties with the darkest off and lightest on dots */
};
static const struct drive_scheme two_line_scheme = {5, 16, 16};
static const struct drive_scheme one_line_scheme = {4, 8, 11};

enum dot_state { DOT_OFF, DOT_ON, DOT_UNSCANNED, DOT_STATE_COUNT };

/* Returns a fraction of VLCD. While other rows are selected, a dot has one bias step across it. */
static double compute_rms_voltage(double bias, double duty, enum dot_state state)
{
    const double selected[DOT_STATE_COUNT] = {bias - 2, bias, 1};

    return sqrt((selected[state] * selected[state] + duty - 1) / duty) / bias;
}

static double compute_logit(double level)
{
    return log(level / (1 - level));
}

/* A logistic curve through the nominal off and on points; no datasheet gives the real curve. */
static uint16_t convert_voltage_to_level(const struct glass_profile *profile, const struct drive_scheme *scheme,
                                         double drive)
{
    const double off = compute_rms_voltage(scheme->bias, scheme->off_duty, DOT_OFF);
    const double on = compute_rms_voltage(scheme->bias, scheme->on_duty, DOT_ON);
    const double low = compute_logit(profile->off_level);
    const double log_odds = low + (compute_logit(ON_LEVEL) - low) * (drive - off) / (on - off);

    return (uint16_t)lround(GLASS_MAX_LEVEL / (1 + exp(-log_odds)));
}

uint16_t get_nominal_dot_level(const struct glass_profile *profile, bool on)
{
    if (profile->light_source == GLASS_EMISSIVE)
        return on ? GLASS_MAX_LEVEL : 0;
    return (uint16_t)lround(GLASS_MAX_LEVEL * (on ? ON_LEVEL : profile->off_level));
}

int pixel_response_get_v0_mv(const struct pixel_response *response, const struct lcdemu *lcd)
{
    if (response->settings.is_v0_set)
        return response->settings.v0_mv;
    if (lcdemu_get_host_pins(lcd) & LCDEMU_V0_BITS)
        return lcdemu_decode_v0(lcdemu_get_host_pins(lcd));
    return (int)lcdemu_get_config(lcd)->vdd_mv - response->geometry.vlcd_mv;
}

/* Maps the core's thresholds for a contrast percentage to the drive voltages that look blank, good and solid here. */
static double convert_contrast_to_drive(unsigned percent)
{
    static const struct {
        double percent, drive;
    } points[] = {{0, 0},   {LCDEMU_BLANK_BELOW_PERCENT, 0.74}, {LCDEMU_FAINT_BELOW_PERCENT, 0.92},
                  {100, 1}, {LCDEMU_DARK_ABOVE_PERCENT, 1.06},  {LCDEMU_SOLID_ABOVE_PERCENT, 1.25}};
    size_t i = 1;

    while (i + 1 < LCDEMU_COUNT(points) && percent > points[i].percent)
        i++;
    return points[i - 1].drive + (points[i].drive - points[i - 1].drive) * (percent - points[i - 1].percent) /
                                     (points[i].percent - points[i - 1].percent);
}

/* The percentage already includes the duty and the bias. */
static uint16_t get_contrast_level(const struct glass_profile *profile, unsigned percent, enum dot_state state)
{
    if (profile->light_source == GLASS_EMISSIVE)
        return (uint16_t)(get_nominal_dot_level(profile, state == DOT_ON) * LCDEMU_MIN(percent, 100U) / 100);
    return convert_voltage_to_level(profile, &two_line_scheme,
                                    compute_rms_voltage(two_line_scheme.bias, two_line_scheme.on_duty, state) *
                                        convert_contrast_to_drive(percent));
}

static uint16_t get_settled_level(const struct pixel_response *response, const struct lcdemu *lcd, unsigned duty,
                                  enum dot_state state)
{
    const struct glass_profile *profile = response->settings.profile;
    const struct drive_scheme *scheme = lcdemu_get_config(lcd)->linear ? &one_line_scheme : &two_line_scheme;
    const double vlcd_mv = fmax((double)lcdemu_get_config(lcd)->vdd_mv - pixel_response_get_v0_mv(response, lcd), 0);

    if (!duty)
        return 0;
    if (profile->light_source == GLASS_EMISSIVE)
        return get_nominal_dot_level(profile, state == DOT_ON);
    return convert_voltage_to_level(
        profile, scheme, compute_rms_voltage(scheme->bias, duty, state) * vlcd_mv / response->geometry.vlcd_mv);
}

/* The levels of a dot row for each 5-bit pattern, followed by those of an unscanned row. */
constexpr int UNSCANNED_ROW = 1 << LCDEMU_CELL_WIDTH;
struct row_levels {
    int duty;
    uint16_t rows[UNSCANNED_ROW + 1][LCDEMU_CELL_WIDTH];
};

static void fill_level_table(struct row_levels *table, const struct pixel_response *response, const struct lcdemu *lcd,
                             const struct lcdemu_screen *screen, uint8_t duty)
{
    uint16_t levels[DOT_STATE_COUNT];

    table->duty = duty;
    for (enum dot_state state = DOT_OFF; state < DOT_STATE_COUNT; state++)
        levels[state] = screen->has_contrast
                            ? get_contrast_level(response->settings.profile, screen->contrast_percent, state)
                            : get_settled_level(response, lcd, duty, state);
    for (int row = 0; row <= UNSCANNED_ROW; row++)
        for (int x = 0; x < LCDEMU_CELL_WIDTH; x++)
            table->rows[row][x] = levels[row == UNSCANNED_ROW ? DOT_UNSCANNED : row >> (LCDEMU_CELL_WIDTH - 1 - x) & 1];
}

void pixel_response_get_settled_frame(const struct pixel_response *response, const struct lcdemu *lcd,
                                      struct glass_frame *frame)
{
    const struct render_settings *settings = &response->settings;
    struct row_levels table = {.duty = -1};
    struct lcdemu_screen screen;

    lcdemu_get_screen(lcd, &screen);
    memset(frame, 0, sizeof *frame);
    frame->is_backlight_on = settings->is_backlight_set ? settings->is_backlight_on : screen.backlight;
    frame->backlight_rgb = frame->is_backlight_on ? screen.backlight_rgb : 0;
    for (unsigned row = 0; row < screen.rows; row++) {
        for (unsigned column = 0; column < screen.columns; column++) {
            const struct lcdemu_cell *cell = &screen.cells[row][column];
            uint16_t *levels = frame->levels[row * screen.columns + column];

            if (cell->duty != table.duty)
                fill_level_table(&table, response, lcd, &screen, cell->duty);
            for (int y = 0; y < response->geometry.cell_height; y++)
                memcpy(&levels[y * LCDEMU_CELL_WIDTH], table.rows[y < cell->scanned ? cell->dots[y] : UNSCANNED_ROW],
                       sizeof table.rows[0]);
        }
    }
}

void pixel_response_init(struct pixel_response *response, const struct lcdemu *lcd,
                         const struct render_settings *settings)
{
    memset(response, 0, sizeof *response);
    response->geometry = glass_get_geometry(lcd);
    response->settings = *settings;

    const struct glass_profile *default_profile = glass_find_profile(response->geometry.profile_name);
    if (!settings->profile)
        response->settings.profile = default_profile;
    /* With another profile it would be a different part, so omit the part number. */
    if (response->settings.profile != default_profile)
        response->geometry.module_name = nullptr;
}

/* Returns the decay over `span_ns`, times 65536. Over `response_ms` (10 % to 90 %) it is 1/9. */
static uint16_t compute_decay_factor(unsigned response_ms, uint64_t span_ns)
{
    return (uint16_t)fmin(65536 * pow(9, -(double)span_ns / ((double)response_ms * LCDEMU_NS_PER_MS)), UINT16_MAX);
}

/* Rounds towards the target, so that the levels converge. Returns false once they have. */
static bool apply_decay(const struct pixel_response *response, uint64_t span_ns, struct glass_frame *frame)
{
    const uint16_t rise = compute_decay_factor(response->settings.profile->rise_ms, span_ns);
    const uint16_t fall = compute_decay_factor(response->settings.profile->fall_ms, span_ns);
    const int cells = response->geometry.column_count * response->geometry.row_count;
    uint16_t remaining_bits = 0;

    for (int cell = 0; cell < cells; cell++) {
        for (int dot = 0; dot < GLASS_CELL_DOTS; dot++) {
            const uint16_t target = response->target_frame.levels[cell][dot];
            const uint16_t level = frame->levels[cell][dot];
            const uint16_t below = (uint16_t)(target > level ? target - level : 0);
            const uint16_t above = (uint16_t)(level > target ? level - target : 0);
            const uint16_t gap = (uint16_t)(((uint32_t)above * fall >> 16) - ((uint32_t)below * rise >> 16));

            frame->levels[cell][dot] = (uint16_t)(target + gap);
            remaining_bits |= gap;
        }
    }
    return remaining_bits != 0;
}

/* Returns the time of the next change that needs no edge. */
static uint64_t update_target(struct pixel_response *response, const struct lcdemu *lcd, uint64_t now_ns)
{
    struct lcdemu advanced;

    lcdemu_copy_display(&advanced, lcd);
    lcdemu_advance(&advanced, now_ns);
    pixel_response_get_settled_frame(response, &advanced, &response->target_frame);
    response->is_fading = true;
    return lcdemu_next_blink_ns(&advanced);
}

void pixel_response_settle(struct pixel_response *response, const struct lcdemu *lcd, uint64_t now_ns)
{
    update_target(response, lcd, now_ns);
    response->tick_frame = response->target_frame;
    response->is_started = true;
    response->now_ns = now_ns;
    response->next_tick_ns = round_up_to_tick(now_ns);
}

static bool has_response_time(const struct pixel_response *response)
{
    return response->settings.profile->rise_ms != 0;
}

void pixel_response_advance(struct pixel_response *response, const struct lcdemu *lcd, uint64_t until_ns)
{
    uint64_t next_change_ns = 0;

    if (!response->is_started)
        pixel_response_settle(response, lcd, lcdemu_now_ns(lcd));
    if (!has_response_time(response))
        response->next_tick_ns = round_up_to_tick(until_ns);
    if (until_ns > response->next_tick_ns + 2 * PIXEL_SETTLING_NS)
        pixel_response_settle(response, lcd, until_ns - 2 * PIXEL_SETTLING_NS);
    for (; response->next_tick_ns < until_ns; response->next_tick_ns += PIXEL_RESPONSE_TICK_NS) {
        if (response->is_fading)
            response->is_fading = apply_decay(response, PIXEL_RESPONSE_TICK_NS, &response->tick_frame);
        if (response->next_tick_ns >= next_change_ns)
            next_change_ns = update_target(response, lcd, response->next_tick_ns);
    }
    response->now_ns = LCDEMU_MAX(response->now_ns, until_ns);
}

void pixel_response_get_frame(const struct pixel_response *response, const struct lcdemu *lcd,
                              struct glass_frame *frame)
{
    pixel_response_get_settled_frame(response, lcd, frame);
    if (!response->is_started || !has_response_time(response))
        return;
    memcpy(frame->levels, response->tick_frame.levels, sizeof frame->levels);
    apply_decay(response, response->now_ns + PIXEL_RESPONSE_TICK_NS - response->next_tick_ns, frame);
}
