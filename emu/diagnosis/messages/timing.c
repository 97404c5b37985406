/* Messages for findings about bus timing and execution times. */
#include "diagnosis/messages/messages.h"

#include "core/clock.h"
#include "core/commands.h"
#include "core/expanders/expander.h"

static const char *const parameter_fixes[LCDEMU_PARAMETER_COUNT] = {
    [LCDEMU_E_CYCLE] = "Add a delay between pulses, also between the two nibbles of a byte.",
    [LCDEMU_E_HIGH_WRITE] = "Add a delay between the two edges of the pulse.",
    [LCDEMU_E_HIGH_READ] = "Add a delay between the two edges of the pulse.",
    [LCDEMU_ADDRESS_SETUP] = "Set the level first, and start the pulse in a later write.",
    [LCDEMU_ADDRESS_HOLD] = "End the pulse first, and change the level in a later write.",
    [LCDEMU_DATA_SETUP] = "Set the data lines before the pulse starts.",
    [LCDEMU_DATA_HOLD] = "End the pulse first, and change the data in a later write.",
    [LCDEMU_READ_ACCESS] = "Add a delay between starting the pulse and reading the lines.",
    [LCDEMU_SCL_CYCLE] = "Reduce the clock frequency.",
    [LCDEMU_SCL_HIGH] = "Reduce the clock frequency.",
    [LCDEMU_SCL_LOW] = "Reduce the clock frequency.",
    [LCDEMU_CS_SETUP] = "Add a delay between lowering /CS and the first clock.",
    [LCDEMU_CS_HOLD] = "Add a delay between the last clock and raising /CS.",
    [LCDEMU_SDI_SETUP] = "Change SDI earlier: as SCL falls (SPI mode 3 or 0).",
    [LCDEMU_SDI_HOLD] = "Change SDI later: as SCL falls (SPI mode 3 or 0).",
    [LCDEMU_SDO_ACCESS] = "Read SDO as SCL rises.",
};

static void format_change_in_strobe(struct lcdemu_text *text, const struct lcdemu *lcd,
                                    const struct lcdemu_finding *finding)
{
    const bool is_8080 = lcd->config.bus == LCDEMU_BUS_8080;

    lcdemu_append(text, "%s changed %s after the %s began, which violates the setup time (%s). ",
                  is_8080 ? "RS" : "RS or R/W", lcdemu_format_time(-finding->measured_ns).text,
                  is_8080 ? "/WR or /RD pulse" : "E pulse", lcdemu_get_parameter_symbol(lcd, LCDEMU_ADDRESS_SETUP));
    if (finding->details.variant == LCDEMU_SETTLED_BEFORE_FALL)
        lcdemu_append(text, "It was stable long before the pulse ended, which usually works. ");
    if (finding->details.variant == LCDEMU_WHILE_BOOTING)
        lcdemu_append(text,
                      "Before initialization this is usually harmless. Add %s to keep the strobe "
                      "idle while the host boots.",
                      is_8080 ? "pull-up resistors on /WR and /RD" : "a pull-down resistor on E");
    else
        lcdemu_append(text, "Set the other lines first, and start the pulse last.");
}

static void format_bus_limit(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const enum lcdemu_parameter parameter = (enum lcdemu_parameter)finding->details.parameter;
    const struct lcdemu_short_text limit = lcdemu_format_time(finding->limit_ns);

    if (parameter >= LCDEMU_PARAMETER_COUNT)
        return;
    if (finding->measured_ns < 0) {
        format_change_in_strobe(text, lcd, finding);
        return;
    }
    lcdemu_append_parameter(text, lcd, parameter);
    lcdemu_append(text, " was %s", lcdemu_format_time(finding->measured_ns).text);
    if (lcd->config.sample_period_ns && !lcd->expander_chip)
        lcdemu_append(text, " (resolution %s)", lcdemu_format_time((int64_t)lcd->config.sample_period_ns).text);

    if (finding->details.variant == LCDEMU_MODULE_LIMIT)
        lcdemu_append(text, "; that is enough for the %s, but the minimum in the %s datasheet is %s. ",
                      lcd->chip->part_number, lcd->config.module, limit.text);
    else
        lcdemu_append(text, "; the minimum is %s for the %s at %s. ", limit.text, lcd->chip->part_number,
                      lcdemu_format_voltage(lcd->config.vdd_mv).text);
    if (finding->details.variant == LCDEMU_THROUGH_BACKPACK)
        lcdemu_append(text, "An expander's outputs change simultaneously, which usually works. ");
    lcdemu_append(text, "%s", parameter_fixes[parameter]);
}

static void append_lost_write(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const enum lcdemu_access access = (enum lcdemu_access)finding->details.access;

    if (finding->details.byte_part == LCDEMU_FIRST_NIBBLE)
        lcdemu_append(text, "%s nibble 0x%X", access == LCDEMU_WRITE_DATA ? "data" : "command",
                      (unsigned)finding->details.byte >> 4);
    else
        lcdemu_append_transfer(text, lcd, access, finding->details.byte);
    lcdemu_append(text, " came %s after ", lcdemu_format_time(finding->measured_ns).text);
}

static void append_prior_transfer(struct lcdemu_text *text, const struct lcdemu *lcd,
                                  const struct lcdemu_finding *finding)
{
    lcdemu_append_transfer(text, lcd, (enum lcdemu_access)finding->details.prior_access, finding->details.prior_byte);
}

/* Rounds `limit_ns` to three digits, as datasheets do, unless `measured_ns` is too close to it. */
static int64_t round_execution_time_ns(const struct lcdemu_finding *finding)
{
    int64_t step = 1;

    while (finding->limit_ns / step >= 1000)
        step *= 10;
    if (finding->limit_ns - finding->measured_ns < 10 * step)
        return finding->limit_ns;
    return (finding->limit_ns + step / 2) / step * step;
}

static void format_fast_clock(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    lcdemu_append(text,
                  "every delay is far too short, as in a simulation with a sped-up clock, and %d %% of the writes were "
                  "lost. First, ",
                  (int)finding->details.quantity);
    append_lost_write(text, lcd, finding);
    if (finding->rule == LCDEMU_RULE_POWER_ON_WAIT)
        lcdemu_append(text, "power-on");
    else
        append_prior_transfer(text, lcd, finding);
    lcdemu_append(text,
                  ", and the display needs %s. Simulate with the real clock and delay counts, or check the clock "
                  "frequency that the delays assume.",
                  lcdemu_format_time(round_execution_time_ns(finding)).text);
}

static void format_write_while_busy(struct lcdemu_text *text, const struct lcdemu *lcd,
                                    const struct lcdemu_finding *finding)
{
    if (finding->details.variant == LCDEMU_FAST_CLOCK) {
        format_fast_clock(text, lcd, finding);
        return;
    }
    append_lost_write(text, lcd, finding);
    append_prior_transfer(text, lcd, finding);
    lcdemu_append(text, ", which takes %s, and was lost. ", lcdemu_format_time(round_execution_time_ns(finding)).text);
    if (finding->severity == LCDEMU_SEVERITY_WARNING)
        lcdemu_append(text, lcd->controllers[0].is_display_on
                                ? "The initialization sequence still ends in the correct state. "
                                : "This loss is not why the display is off. ");
    lcdemu_append(text, "%s",
                  finding->details.variant == LCDEMU_WAKE_UP
                      ? "Until the display is in 4-bit mode, each nibble is an instruction: start "
                        "with 3, 3, 3 and 2 as single nibbles, and wait after each."
                      : "Wait or poll the busy flag.");
}

static void append_overruled_wait(struct lcdemu_text *text, const struct lcdemu *lcd)
{
    if (lcd->config.chip == LCDEMU_WS0010)
        lcdemu_append(text, " This limit overrules the 1 ms in the NHD-0420DZW-AB5 datasheet: the WS0010 datasheet "
                            "gives 10 ms for its reset.");
}

static void format_power_on_wait(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    if (finding->details.variant == LCDEMU_FAST_CLOCK) {
        format_fast_clock(text, lcd, finding);
        return;
    }
    append_lost_write(text, lcd, finding);
    lcdemu_append(text,
                  "power-on, while the %s was still resetting, and was lost. Wait at least %s "
                  "before the first write.",
                  lcd->chip->part_number, lcdemu_format_time(lcd->limits->power_on_wait_ns).text);
    append_overruled_wait(text, lcd);
}

/* Rounds up to a multiple of 1 us, so that a wait of the printed length is sufficient. */
static struct lcdemu_short_text format_minimum_wait(int64_t ns)
{
    return lcdemu_format_time((ns + LCDEMU_NS_PER_US - 1) / LCDEMU_NS_PER_US * LCDEMU_NS_PER_US);
}

static void format_busy_margin(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const enum lcdemu_operation work =
        lcdemu_classify_operation((enum lcdemu_access)finding->details.prior_access, finding->details.prior_byte);

    lcdemu_append(text, "a write came %s after ", lcdemu_format_time(finding->measured_ns).text);
    append_prior_transfer(text, lcd, finding);
    if (lcd->chip->is_oled)
        lcdemu_append(text, ". That usually works, but the maximum execution time in the module's datasheet is %s.",
                      format_minimum_wait(finding->limit_ns).text);
    else if (finding->measured_ns < lcdemu_get_duration_ns(lcd, work))
        lcdemu_append(text, ". That worked only because of the oscillator's phase; a %s chip needs %s.",
                      lcdemu_format_frequency(lcd->chip->slow_hz).text, format_minimum_wait(finding->limit_ns).text);
    else
        lcdemu_append(text, ". That works at %s, but a %s chip needs %s.",
                      lcdemu_format_frequency(lcd->config.osc_hz).text,
                      lcdemu_format_frequency(lcd->chip->slow_hz).text, format_minimum_wait(finding->limit_ns).text);
    lcdemu_append(text, " Wait that long or poll the busy flag.");
}

static void format_init_wait(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const struct lcdemu_short_text measured = lcdemu_format_time(finding->measured_ns);

    if (finding->details.variant == LCDEMU_POWER_ON)
        lcdemu_append(text, "the first write came %s after power-on", measured.text);
    else
        lcdemu_append(text, "the delay after the %s Function Set of the initialization sequence was %s",
                      finding->details.variant == LCDEMU_SECOND_WAKE_UP ? "second" : "first", measured.text);
    lcdemu_append(text, "; the %s needs %s to initialize from any state. Wait that long.", lcd->chip->part_number,
                  format_minimum_wait(finding->limit_ns).text);
    if (finding->details.variant == LCDEMU_POWER_ON)
        append_overruled_wait(text, lcd);
}

static void format_unjudged(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    lcdemu_append(text, "the sample period of %s is too long to check some limits. The first is the ",
                  lcdemu_format_time((int64_t)lcd->config.sample_period_ns).text);
    if (finding->details.variant == LCDEMU_BUSY_TIME)
        lcdemu_append(text, "execution time");
    else
        lcdemu_append_parameter(text, lcd, (enum lcdemu_parameter)finding->details.parameter);
    lcdemu_append(text, ": measured %s, minimum %s. Use a higher sample rate to check them.",
                  lcdemu_format_time(finding->measured_ns).text, lcdemu_format_time(finding->limit_ns).text);
}

static void format_read_too_late(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    lcdemu_append(text,
                  "the host read the data lines %s after the strobe ended, and the output hold "
                  "time (%s) of the %s is only %s. Read them before the strobe ends.",
                  lcdemu_format_time(finding->measured_ns).text, lcdemu_get_output_hold_symbol(lcd),
                  lcd->chip->part_number, lcdemu_format_time(finding->limit_ns).text);
}

static void format_backpack_timing(struct lcdemu_text *text, const struct lcdemu *lcd,
                                   const struct lcdemu_finding *finding)
{
    if (!lcd->expander_chip || finding->details.quantity <= 0) {
        lcdemu_append(text, "the clock is faster than the backpack is rated for.");
        return;
    }

    const int64_t khz = (8 * LCDEMU_NS_PER_MS + finding->details.quantity / 2) / finding->details.quantity;
    lcdemu_append(text,
                  "the clock runs at %s, and the %s is rated for %s at %s. Most work anyway. If "
                  "this one loses characters, reduce the clock frequency.",
                  lcdemu_format_frequency(1000 * khz).text, lcd->expander_chip->part_number,
                  lcdemu_format_frequency(lcdemu_get_rated_hz(lcd)).text,
                  lcdemu_format_voltage(lcd->config.vdd_mv).text);
}

const struct lcdemu_message_descriptor lcdemu_timing_messages[LCDEMU_RULE_COUNT] = {
    [LCDEMU_RULE_POWER_ON_WAIT] = {.format = format_power_on_wait},
    [LCDEMU_RULE_WRITE_WHILE_BUSY] = {.format = format_write_while_busy},
    [LCDEMU_RULE_INIT_WAIT] = {.format = format_init_wait},
    [LCDEMU_RULE_BUSY_MARGIN] = {.format = format_busy_margin},
    [LCDEMU_RULE_UNJUDGED] = {.format = format_unjudged},
    [LCDEMU_RULE_READ_TOO_LATE] = {.format = format_read_too_late},
    [LCDEMU_RULE_BACKPACK_TIMING] = {.format = format_backpack_timing},
    [LCDEMU_RULE_ENABLE_WIDTH] = {.format = format_bus_limit},
    [LCDEMU_RULE_ENABLE_CYCLE] = {.format = format_bus_limit},
    [LCDEMU_RULE_ADDRESS_SETUP] = {.format = format_bus_limit},
    [LCDEMU_RULE_ADDRESS_HOLD] = {.format = format_bus_limit},
    [LCDEMU_RULE_DATA_SETUP] = {.format = format_bus_limit},
    [LCDEMU_RULE_DATA_HOLD] = {.format = format_bus_limit},
    [LCDEMU_RULE_SERIAL_TIMING] = {.format = format_bus_limit},
    [LCDEMU_RULE_READ_TOO_EARLY] = {.format = format_bus_limit},
};
