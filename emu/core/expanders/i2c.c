/*
 * The I2C target interface of an expander, or of a controller's own port.
 *
 *     SCL ->
 *     SDA <->  the chip pulls it low to acknowledge, and for each 0 bit of read data
 *
 * An edge takes effect immediately, and is rolled back if the next edge shows that it was a spike.
 * So a spike just before a byte's last edge delivers the correct byte slightly early.
 *
 * Not modelled: clock stretching, the general call, a data byte that a capture shows
 * unacknowledged, and all timing limits except the rated clock.
 * The SDA hold time is from NXP's UM10204, as other datasheets quote it.
 */
#include "core/expanders/expander.h"
#include "core/findings.h"

#define SDA_HOLD_NS 300
#define MAX_SPIKE_SAMPLE_NS 84  /* from 12 MHz up, a one-sample pulse may be a spike */
#define MAX_UNTIMED_NS 4        /* scenario steps without a wait are 1 ns apart */
#define I2C_ACKNOWLEDGE_CLOCK 9 /* counted from 1 within a byte */

enum i2c_phase {
    I2C_FREE,     /* after a STOP */
    I2C_IGNORING, /* the rest of a transfer that excludes this chip */
    I2C_ADDRESS,
    I2C_WRITE,
    I2C_READ
};

void lcdemu_resume_i2c_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    (void)pins;
    lcd->expander.i2c = (struct lcdemu_i2c_state){0};
    lcd->expander.scl_edge_ns = lcd->expander.sda_edge_ns = LCDEMU_NEVER;
    lcdemu_resume_port(lcd);
}

static bool matches_i2c_address(const struct lcdemu *lcd)
{
    const uint8_t byte = lcd->expander.i2c.shift_register;

    return lcd->bus_target->accepts_address ? lcd->bus_target->accepts_address(lcd, byte)
                                            : byte >> 1 == lcd->config.i2c_address;
}

/* Returns true once for each byte, even if a spike repeats its last edge. */
static bool mark_byte_delivered(struct lcdemu_expander *chip)
{
    const bool is_first = !chip->is_byte_delivered;

    chip->is_byte_delivered = true;
    return is_first;
}

static void fetch_i2c_read_data(struct lcdemu *lcd)
{
    lcd->expander.read_port_number = 0;
    lcd->expander.read_data = lcd->bus_target->read_byte(lcd);
}

static void on_address_acknowledge(struct lcdemu *lcd, bool sda)
{
    struct lcdemu_expander *chip = &lcd->expander;
    struct lcdemu_i2c_state *bus = &chip->i2c;
    const bool is_display = bus->shift_register >> 1 == lcd->config.i2c_address;

    bus->phase = I2C_IGNORING;
    if (lcd->bus_target->begin_transfer && !chip->is_byte_delivered)
        lcd->bus_target->begin_transfer(lcd, bus->shift_register);
    chip->was_addressed |= is_display;
    if (!matches_i2c_address(lcd)) {
        chip->other_i2c_address = bus->shift_register >> 1;
        return;
    }
    if (sda && (lcd->config.recorded & LCDEMU_SDA)) {
        bus->has_nack = is_display;
        return;
    }
    chip->is_pointer_set = false;
    bus->phase = bus->shift_register & 1 ? I2C_READ : I2C_WRITE;
    if (bus->phase == I2C_READ && mark_byte_delivered(chip))
        fetch_i2c_read_data(lcd);
}

static void on_read_acknowledge(struct lcdemu *lcd, bool sda)
{
    struct lcdemu_expander *chip = &lcd->expander;

    if (!chip->is_byte_delivered)
        lcdemu_record_port_read(lcd, lcd->config.recorded & LCDEMU_SDA ? chip->i2c.shift_register : chip->read_data);
    if (sda)
        chip->i2c.phase = I2C_IGNORING;
    else if (mark_byte_delivered(chip))
        fetch_i2c_read_data(lcd);
}

static void on_i2c_clock_rise(struct lcdemu *lcd, bool sda)
{
    struct lcdemu_expander *chip = &lcd->expander;
    struct lcdemu_i2c_state *bus = &chip->i2c;

    if (bus->phase == I2C_FREE || bus->phase == I2C_IGNORING)
        return;
    bus->bit_count = (uint8_t)(bus->bit_count % I2C_ACKNOWLEDGE_CLOCK + 1);
    if (bus->bit_count < I2C_ACKNOWLEDGE_CLOCK) {
        bus->shift_register = (uint8_t)(bus->shift_register << 1 | sda);
        if (bus->bit_count == 1)
            chip->byte_start_ns = lcd->now_ns;
        else
            chip->is_byte_delivered = false;
    } else if (bus->phase == I2C_ADDRESS) {
        on_address_acknowledge(lcd, sda);
    } else if (bus->phase == I2C_READ) {
        on_read_acknowledge(lcd, sda);
    } else if (mark_byte_delivered(chip)) {
        lcd->bus_target->write_byte(lcd, bus->shift_register);
    }
}

static void on_i2c_clock_fall(struct lcdemu *lcd)
{
    struct lcdemu_expander *chip = &lcd->expander;
    struct lcdemu_i2c_state *bus = &chip->i2c;
    const unsigned sent_count = bus->bit_count % I2C_ACKNOWLEDGE_CLOCK;

    if (bus->has_nack && mark_byte_delivered(chip)) {
        const struct lcdemu_finding finding =
            lcdemu_make_finding((uint64_t)chip->previous_scl_edge_ns, LCDEMU_RULE_NO_ACK,
                                (struct lcdemu_details){.address = (uint8_t)lcd->config.i2c_address});

        lcdemu_report_finding(lcd, &finding);
    }
    bus->has_nack = false;
    /* Only the falling edge proves that the acknowledge clock was not a spike. */
    if (bus->phase == I2C_WRITE && bus->bit_count == I2C_ACKNOWLEDGE_CLOCK && lcd->expander_chip)
        lcdemu_check_byte_duration(lcd, chip->previous_scl_edge_ns - chip->byte_start_ns);
    if (bus->phase == I2C_READ)
        bus->is_sda_pulled_low = sent_count < 8 && !(chip->read_data << sent_count & 0x80);
    else
        bus->is_sda_pulled_low =
            sent_count == 8 && (bus->phase == I2C_WRITE || (bus->phase == I2C_ADDRESS && matches_i2c_address(lcd)));
    if (bus->phase == I2C_WRITE && sent_count == 8 && lcd->bus_target->latches_on_eighth_bit &&
        mark_byte_delivered(chip))
        lcd->bus_target->write_byte(lcd, bus->shift_register);
}

/*
 * Whether a pulse of `width_ns` is short compared with the bus speed, `max_pause_ns`. A simulation or scenario that
 * clocks the bus without delays has only short pulses, which count as real edges.
 */
static bool is_i2c_spike(const struct lcdemu *lcd, int64_t width_ns, int64_t max_pause_ns)
{
    const int64_t period_ns = (int64_t)lcd->config.sample_period_ns;
    const bool is_one_sample = period_ns <= MAX_SPIKE_SAMPLE_NS && width_ns <= period_ns + 1;

    return (width_ns <= lcd->bus_target->max_spike_ns || is_one_sample) && 4 * width_ns < max_pause_ns;
}

/*
 * Whether SDA changed within its hold time before SCL fell. A START on a fast bus is as close to the falling edge, but
 * not in the last quarter of the SCL pulse.
 */
static bool is_sda_edge_within_hold_time(const struct lcdemu *lcd)
{
    const struct lcdemu_expander *chip = &lcd->expander;
    const int64_t lead_ns = lcd->now_ns - chip->sda_edge_ns;

    return lead_ns < SDA_HOLD_NS && chip->i2c_before_sda_edge.phase != I2C_FREE &&
           3 * lead_ns < chip->sda_edge_ns - chip->scl_edge_ns;
}

/* Updates `max_pause_ns`, the longest pause within a transfer, which indicates the bus speed. */
static void record_i2c_pause(struct lcdemu *lcd, bool is_after_start)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const int64_t pause_ns = lcd->now_ns - (is_after_start ? chip->sda_edge_ns : chip->scl_edge_ns);

    if (chip->i2c.phase == I2C_FREE)
        return;
    if (pause_ns > chip->max_pause_ns || (is_after_start && pause_ns <= MAX_UNTIMED_NS))
        chip->max_pause_ns = pause_ns;
}

static void on_i2c_clock_edge(struct lcdemu *lcd, lcdemu_pins pins)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const bool is_falling = !(pins & LCDEMU_SCL);
    const bool is_within_hold_time = is_falling && is_sda_edge_within_hold_time(lcd);

    chip->i2c_before_scl_edge = chip->i2c;
    if (is_within_hold_time)
        chip->i2c = chip->i2c_before_sda_edge;
    record_i2c_pause(lcd, is_falling && !is_within_hold_time && chip->sda_edge_ns > chip->scl_edge_ns);
    chip->previous_scl_edge_ns = chip->scl_edge_ns;
    chip->scl_edge_ns = lcd->now_ns;
    if (is_falling)
        on_i2c_clock_fall(lcd);
    else
        on_i2c_clock_rise(lcd, pins & LCDEMU_SDA);
}

/* SDA changes while SCL is high: a START, a STOP, or the end of a spike. */
static void on_i2c_start_or_stop(struct lcdemu *lcd, bool sda)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const int64_t high_ns = chip->sda_edge_ns - chip->scl_edge_ns;
    const int64_t max_pause_ns = high_ns > chip->max_pause_ns ? high_ns : chip->max_pause_ns;

    if (!is_i2c_spike(lcd, lcd->now_ns - chip->sda_edge_ns, max_pause_ns)) {
        chip->i2c_before_sda_edge = chip->i2c;
        chip->sda_edge_ns = lcd->now_ns;
        chip->i2c = (struct lcdemu_i2c_state){.phase = sda ? I2C_FREE : I2C_ADDRESS};
        return;
    }
    if (chip->sda_edge_ns > chip->scl_edge_ns) {
        chip->i2c = chip->i2c_before_sda_edge;
    } else { /* SCL rose during the spike, and sampled the wrong level */
        chip->i2c = chip->i2c_before_scl_edge;
        on_i2c_clock_rise(lcd, sda);
    }
    chip->sda_edge_ns = LCDEMU_NEVER;
}

static void roll_back_clock_spike(struct lcdemu *lcd, lcdemu_pins pins)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const bool has_sda_changed = chip->sda_edge_ns >= chip->scl_edge_ns || ((lcd->pins ^ pins) & LCDEMU_SDA);

    chip->i2c = chip->i2c_before_scl_edge;
    chip->scl_edge_ns = chip->previous_scl_edge_ns;
    if (has_sda_changed && (pins & LCDEMU_SCL)) { /* after filtering, SCL stayed high */
        chip->sda_edge_ns = LCDEMU_NEVER;
        on_i2c_start_or_stop(lcd, pins & LCDEMU_SDA);
    }
}

void lcdemu_update_i2c_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const lcdemu_pins changed = lcd->pins ^ pins;

    if ((changed & LCDEMU_SCL) && is_i2c_spike(lcd, lcd->now_ns - chip->scl_edge_ns, chip->max_pause_ns))
        roll_back_clock_spike(lcd, pins);
    else if (changed & LCDEMU_SCL)
        on_i2c_clock_edge(lcd, pins);
    else if ((changed & LCDEMU_SDA) && (pins & LCDEMU_SCL))
        on_i2c_start_or_stop(lcd, pins & LCDEMU_SDA);
    /* An SDA edge in the same sample as an SCL edge is data, not a START or STOP. */
    if ((changed & LCDEMU_SDA) && !(pins & lcd->pins & LCDEMU_SCL))
        chip->sda_edge_ns = lcd->now_ns;
}

bool lcdemu_is_i2c_bus_free(const struct lcdemu *lcd)
{
    return lcd->expander.i2c.phase == I2C_FREE;
}

lcdemu_pins lcdemu_get_i2c_output(const struct lcdemu *lcd)
{
    return lcd->expander.i2c.is_sda_pulled_low ? LCDEMU_DRIVEN(LCDEMU_SDA) : 0;
}
