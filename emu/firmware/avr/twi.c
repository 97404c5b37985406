/*
 * The TWI master at pin level; libsimavr's transfers only complete bytes and ignores the bit rate. Not modelled: clock
 * stretching and arbitration, which no emulated device causes.
 */
#include "firmware/avr/peripherals.h"

#include <avr_twi.h>

enum { TWIE = 0x01, TWEN = 0x04, TWWC = 0x08, TWSTO = 0x10, TWSTA = 0x20, TWEA = 0x40, TWINT = 0x80 };
constexpr unsigned PRESCALER = 0x03U;

/* Status codes, named as in avr-libc's util/twi.h. Each NACK code is its ACK code + NACK_OFFSET. */
enum {
    TW_START = 0x08,
    TW_REP_START = 0x10,
    TW_MT_SLA_ACK = 0x18,
    TW_MT_DATA_ACK = 0x28,
    TW_MR_SLA_ACK = 0x40,
    TW_MR_DATA_ACK = 0x50,
    TW_NO_INFO = 0xF8,
    NACK_OFFSET = 8
};

enum twi_action { TWI_NONE, TWI_START, TWI_STOP, TWI_ADDRESS, TWI_SEND, TWI_RECEIVE };

struct twi_peripheral {
    struct peripheral peripheral;
    const avr_twi_t *simavr_io;
    unsigned scl_pin, sda_pin;
    enum twi_action action;      /* in progress */
    enum twi_action next_action; /* the type of the next byte; TWI_NONE while the bus is free */
    unsigned quarter_index;      /* quarter bits since the start of the action */
    unsigned tx_bits;            /* nine bits, including the acknowledge */
    unsigned rx_bits;
    call_stack_id call_stack; /* of the code that started the action or its transfer */
};

static const struct pin_owner owner = {.usage_text = "the I2C peripheral (TWI) uses",
                                       .fix_text = "disable the TWI (Wire.end() in a sketch)",
                                       .is_bus = true};

static uint8_t *get_control_register(const struct twi_peripheral *twi)
{
    return &twi->peripheral.mcu->data[twi->simavr_io->r_twcr];
}

static void set_status(const struct twi_peripheral *twi, unsigned status)
{
    uint8_t *twsr = &twi->peripheral.mcu->data[twi->simavr_io->r_twsr];

    *twsr = (uint8_t)(status | (*twsr & PRESCALER));
}

static void set_control(const struct twi_peripheral *twi, unsigned value)
{
    *get_control_register(twi) = (uint8_t)value;
    twi->peripheral.mcu->needs_interrupt_check = true;
}

static void set_pin(const struct twi_peripheral *twi, unsigned pin, bool high)
{
    ports_override_pin(twi->peripheral.mcu, pin, high ? PIN_PULLED_UP : PIN_FORCED_LOW, &owner);
}

/* The SCL period is 16 + 2 * TWBR * 4^TWPS cycles. */
static unsigned get_quarter_cycles(const struct twi_peripheral *twi)
{
    const uint8_t *registers = twi->peripheral.mcu->data;
    const unsigned prescaler = 1U << 2 * (registers[twi->simavr_io->r_twsr] & PRESCALER);
    const unsigned half_period = 8 + registers[twi->simavr_io->r_twbr] * prescaler;

    return (half_period + twi->quarter_index % 2) / 2;
}

/* Starts the action that TWCR requests. Returns false if there is none, or if the TWI is busy. */
static bool start_action(struct twi_peripheral *twi)
{
    const unsigned twcr = *get_control_register(twi);

    if (twi->action || (twcr & TWINT))
        return false;
    if ((twcr & TWSTO) && !twi->next_action)
        set_control(twi, twcr & ~(unsigned)TWSTO);

    if (*get_control_register(twi) & TWSTO)
        twi->action = TWI_STOP;
    else
        twi->action = twcr & TWSTA ? TWI_START : twi->next_action;
    if (twi->action == TWI_RECEIVE)
        twi->tx_bits = twcr & TWEA ? 0x1FE : 0x1FF;
    else
        twi->tx_bits = 2U * twi->peripheral.mcu->data[twi->simavr_io->r_twdr] + 1;
    twi->quarter_index = twi->rx_bits = 0;
    set_status(twi, TW_NO_INFO);
    return twi->action != TWI_NONE;
}

static unsigned finish_byte(struct twi_peripheral *twi)
{
    const bool is_read = twi->tx_bits & 2;

    twi->peripheral.mcu->data[twi->simavr_io->r_twdr] = (uint8_t)(twi->rx_bits >> 1);
    if (twi->action != TWI_ADDRESS)
        return twi->action == TWI_SEND ? TW_MT_DATA_ACK : TW_MR_DATA_ACK;
    twi->next_action = is_read ? TWI_RECEIVE : TWI_SEND;
    return is_read ? TW_MR_SLA_ACK : TW_MT_SLA_ACK;
}

static void finish_action(struct twi_peripheral *twi)
{
    if (twi->action == TWI_STOP) {
        twi->next_action = TWI_NONE;
        set_control(twi, *get_control_register(twi) & ~(unsigned)TWSTO);
    } else if (twi->action == TWI_START) {
        set_status(twi, twi->next_action ? TW_REP_START : TW_START);
        twi->next_action = TWI_ADDRESS;
    } else {
        set_status(twi, finish_byte(twi) + (twi->rx_bits & 1) * NACK_OFFSET);
    }
    if (twi->action != TWI_STOP)
        set_control(twi, *get_control_register(twi) | TWINT);
    twi->action = TWI_NONE;
}

/*
 * The four quarters of a bit set SDA, raise SCL, sample SDA and lower SCL. START and STOP are one bit in which SDA
 * changes instead of being sampled.
 */
static avr_cycle_count_t on_quarter_bit(avr_t *, avr_cycle_count_t cycle, void *context)
{
    struct twi_peripheral *twi = context;
    const bool is_condition = twi->action == TWI_START || twi->action == TWI_STOP;
    const bool is_stop = twi->action == TWI_STOP;
    const unsigned sda_pin = twi->sda_pin;

    if (twi->quarter_index % 4 == 0)
        set_pin(twi, sda_pin, is_condition ? !is_stop : twi->tx_bits << twi->quarter_index / 4 & 0x100);
    else if (twi->quarter_index % 4 != 2)
        set_pin(twi, twi->scl_pin, twi->quarter_index % 4 == 1 || is_stop);
    else if (is_condition)
        set_pin(twi, sda_pin, is_stop);
    else
        twi->rx_bits = 2 * twi->rx_bits + ports_sample_pin(twi->peripheral.mcu, sda_pin, cycle, twi->call_stack);
    ports_commit_pins(twi->peripheral.mcu, cycle, twi->call_stack);

    if (++twi->quarter_index == (is_condition ? 4 : 9 * 4)) {
        finish_action(twi);
        if (!start_action(twi))
            return 0;
    }
    return cycle + get_quarter_cycles(twi);
}

static void override_pins(struct twi_peripheral *twi, enum pin_override override)
{
    struct avr_mcu *mcu = twi->peripheral.mcu;

    avr_cycle_timer_cancel(mcu->avr, on_quarter_bit, twi);
    twi->action = twi->next_action = TWI_NONE;
    set_status(twi, TW_NO_INFO);
    ports_override_pin(mcu, twi->scl_pin, override, &owner);
    ports_override_pin(mcu, twi->sda_pin, override, &owner);
    ports_commit_pins(mcu, mcu->avr->cycle, twi->call_stack);
}

static void write_control(struct peripheral *peripheral, struct register_write write)
{
    struct twi_peripheral *twi = (struct twi_peripheral *)peripheral;

    /* A driver's interrupt handler continues a transfer, which keeps its initiator's call stack. */
    if (!shadow_stack_is_in_handler(peripheral->mcu, twi->simavr_io->twi.vector))
        twi->call_stack = shadow_stack_get_call_stack(peripheral->mcu);
    if ((write.old_value ^ write.value) & TWEN)
        override_pins(twi, write.value & TWEN ? PIN_PULLED_UP : PIN_NO_OVERRIDE);
    if ((write.value & TWEN) && start_action(twi)) {
        mcu_require_power(peripheral->mcu, twi->simavr_io->disabled, "TWI");
        avr_cycle_timer_register(peripheral->mcu->avr, get_quarter_cycles(twi), on_quarter_bit, twi);
    }
}

static void write_data(struct peripheral *peripheral, struct register_write write)
{
    uint8_t *twcr = get_control_register((struct twi_peripheral *)peripheral);

    if (!(*twcr & TWINT))
        peripheral->mcu->data[write.address] = write.old_value;
    *twcr = (uint8_t)(*twcr & TWINT ? *twcr & ~TWWC : *twcr | TWWC);
}

static void reset_twi(struct peripheral *peripheral)
{
    struct twi_peripheral *twi = (struct twi_peripheral *)peripheral;

    peripheral->mcu->data[twi->simavr_io->r_twdr] = 0xFF;
    override_pins(twi, PIN_NO_OVERRIDE);
}

void twi_connect(struct avr_mcu *mcu)
{
    static const struct peripheral_ops ops = {.size = sizeof(struct twi_peripheral), .reset = reset_twi};
    const avr_twi_t *io = simavr_find_peripheral(mcu->avr, "twi", nullptr);

    if (!io || !mcu->family->twi_pins)
        return;

    struct twi_peripheral *twi = mcu_add_peripheral(mcu, &ops);
    twi->simavr_io = io;
    twi->scl_pin = pin_list_get_pin(mcu->family->twi_pins, 0);
    twi->sda_pin = pin_list_get_pin(mcu->family->twi_pins, 1);
    mcu_add_vector(mcu, &io->twi)->keeps_flag = true;
    mcu_set_read_only_bits(mcu, io->r_twcr, TWWC);
    mcu_set_read_only_bits(mcu, io->r_twsr, (uint8_t)~PRESCALER);
    mcu_add_write_hook(&twi->peripheral, io->r_twcr, write_control);
    mcu_add_write_hook(&twi->peripheral, io->r_twdr, write_data);
}
