/* The I2C peripheral of the F0 and G0, as a master with 7-bit addresses. Nothing addresses it as a slave. */
#include "firmware/arm/stm32/i2c_master.h"

enum { CR1, CR2, OAR1, OAR2, TIMINGR, TIMEOUTR, ISR, ICR, PECR, RXDR, TXDR };
enum : uint32_t { PE = 1, TCIE = 0x40, TXDMAEN = 1U << 14, RXDMAEN = 1U << 15, PECEN = 1U << 23 };
enum : uint32_t { RD_WRN = 1U << 10, ADD10 = 1U << 11, START = 1U << 13, STOP = 1U << 14 };
enum : uint32_t { RELOAD = 1U << 24, AUTOEND = 1U << 25 };
enum : uint32_t { TXE = 1, TXIS = 2, RXNE = 4, NACKF = 0x10, STOPF = 0x20, TC = 0x40, TCR = 0x80, BUSY = 1U << 15 };
/* After each edge of SCL, synchronization takes at least two kernel cycles, and the analog filter at least 50 ns. */
constexpr unsigned SYNCHRONIZATION_CYCLES = 3;

struct i2c_v2 {
    struct i2c_master master;
    enum i2c_action data_action; /* I2C_SEND or I2C_RECEIVE in the data phase, else I2C_NONE */
    unsigned remaining_count;    /* bytes of NBYTES that have not begun */
    bool has_pending_byte;       /* a received byte waits for RXDR */
};

static bool should_acknowledge(struct i2c_master *master)
{
    const uint32_t cr2 = master->base.registers[CR2];

    return !(cr2 & STOP) && (((struct i2c_v2 *)master)->remaining_count || cr2 & RELOAD);
}

static void begin_condition(struct i2c_v2 *i2c, enum i2c_action action)
{
    struct stm32_peripheral *peripheral = &i2c->master.base;
    const uint32_t timing = peripheral->registers[TIMINGR];
    const uint32_t prescaler = get_bits(timing, 28, 4) + 1;

    i2c->master.low_cycles =
        stm32_convert_kernel_cycles(peripheral, (get_bits(timing, 0, 8) + 1) * prescaler + SYNCHRONIZATION_CYCLES);
    i2c->master.high_cycles =
        stm32_convert_kernel_cycles(peripheral, (get_bits(timing, 8, 8) + 1) * prescaler + SYNCHRONIZATION_CYCLES);
    i2c->data_action = I2C_NONE;
    peripheral->registers[ISR] = (peripheral->registers[ISR] & ~(TC | TCR)) | BUSY;
    i2c_master_begin(&i2c->master, action, 0);
}

static void continue_data_phase(struct i2c_v2 *i2c)
{
    uint32_t *registers = i2c->master.base.registers;

    if (!i2c->remaining_count) {
        if (registers[CR2] & RELOAD)
            registers[ISR] |= TCR;
        else if (registers[CR2] & AUTOEND)
            begin_condition(i2c, I2C_STOP);
        else
            registers[ISR] |= TC;
    } else if (i2c->data_action == I2C_RECEIVE || !(registers[ISR] & TXE)) {
        if (i2c->data_action == I2C_SEND)
            registers[ISR] |= TXE;
        i2c->remaining_count--;
        i2c_master_begin(&i2c->master, i2c->data_action, (uint8_t)registers[TXDR]);
    }
}

static void begin_next_action(struct i2c_v2 *i2c)
{
    uint32_t *registers = i2c->master.base.registers;

    if (i2c->has_pending_byte && !(registers[ISR] & RXNE)) {
        i2c->has_pending_byte = false;
        registers[RXDR] = i2c->master.byte;
        registers[ISR] |= RXNE;
    }
    if (i2c->master.action || i2c->has_pending_byte || !(registers[CR1] & PE))
        return;
    if (!(registers[ISR] & BUSY))
        registers[CR2] &= ~STOP;
    if (registers[CR2] & STOP)
        begin_condition(i2c, I2C_STOP);
    else if (registers[CR2] & START && (!(registers[ISR] & BUSY) || registers[ISR] & TC))
        begin_condition(i2c, I2C_START);
    else if (i2c->data_action && !(registers[ISR] & (TC | TCR)))
        continue_data_phase(i2c);
}

/* The interrupt enable bits have the positions of their flags, except that TCIE also enables TCR. */
static void update_state(struct i2c_v2 *i2c)
{
    struct stm32_peripheral *peripheral = &i2c->master.base;
    uint32_t *isr = &peripheral->registers[ISR];
    const uint32_t cr1 = peripheral->registers[CR1];

    begin_next_action(i2c);
    *isr = assign_bits(*isr, TXIS, i2c->data_action == I2C_SEND && i2c->remaining_count && *isr & TXE);
    stm32_set_irq(peripheral, 0, *isr & assign_bits(cr1 & (TXIS | RXNE | NACKF | STOPF), TC | TCR, cr1 & TCIE));
    stm32_set_dma_request(peripheral, REQUEST_TX, cr1 & TXDMAEN && *isr & TXIS);
    stm32_set_dma_request(peripheral, REQUEST_RX, cr1 & RXDMAEN && *isr & RXNE);
}

static void on_step(struct stm32_peripheral *peripheral)
{
    struct i2c_v2 *i2c = (struct i2c_v2 *)peripheral;
    uint32_t *registers = peripheral->registers;
    const enum i2c_action action = i2c_master_step(&i2c->master);

    if (!action)
        return;
    if (action == I2C_ADDRESS)
        registers[CR2] &= ~START;
    if (action == I2C_START) {
        i2c_master_begin(&i2c->master, I2C_ADDRESS, (uint8_t)assign_bits(registers[CR2], 1, registers[CR2] & RD_WRN));
    } else if (action == I2C_STOP) {
        registers[CR2] &= ~STOP;
        registers[ISR] = (registers[ISR] & ~BUSY) | STOPF;
    } else if (action == I2C_RECEIVE) {
        i2c->has_pending_byte = true;
    } else if (!i2c->master.is_acknowledged) {
        registers[ISR] |= NACKF;
        begin_condition(i2c, I2C_STOP);
    } else if (action == I2C_ADDRESS) {
        i2c->data_action = i2c->master.byte & 1 ? I2C_RECEIVE : I2C_SEND;
        i2c->remaining_count = get_bits(registers[CR2], 16, 8);
    }
    update_state(i2c);
}

static uint32_t read_i2c(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    const uint32_t value = peripheral->registers[index];

    if (index == RXDR) {
        peripheral->registers[ISR] &= ~RXNE;
        update_state((struct i2c_v2 *)peripheral);
    }
    return value;
}

/* Writing 0 to START or STOP has no effect. */
static void write_transfer_control(struct i2c_v2 *i2c, struct stm32_write write)
{
    struct stm32_peripheral *peripheral = &i2c->master.base;
    uint32_t *registers = peripheral->registers;

    registers[CR2] |= write.old_value & (START | STOP);
    if (!(registers[CR1] & PE))
        registers[CR2] &= ~(START | STOP);
    if (write.value & START) {
        stm32_reject_feature(peripheral, write.value & ADD10, "10-bit addressing");
        i2c->master.call_stack = arm_get_call_stack(peripheral->mcu->processor);
    }
    if (registers[ISR] & TCR && get_bits(write.value, 16, 8)) {
        registers[ISR] &= ~TCR;
        i2c->remaining_count = get_bits(write.value, 16, 8);
    }
}

static void write_i2c(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct i2c_v2 *i2c = (struct i2c_v2 *)peripheral;
    uint32_t *registers = peripheral->registers;

    switch (write.index) {
    case CR1:
        stm32_reject_feature(peripheral, write.value & PECEN, "packet error checking");
        if (write.value & PE)
            break;
        registers[CR2] &= ~(START | STOP);
        registers[ISR] = TXE;
        i2c->data_action = I2C_NONE;
        i2c->has_pending_byte = false;
        i2c_master_release(&i2c->master);
        break;
    case CR2:
        write_transfer_control(i2c, write);
        break;
    case ISR:
        registers[ISR] = write.old_value | (write.bits & TXE);
        break;
    case ICR:
        registers[ISR] &= ~(write.bits & (NACKF | STOPF));
        registers[ICR] = 0;
        break;
    case TXDR:
        if (!(registers[ISR] & TXE))
            registers[TXDR] = write.old_value;
        registers[ISR] &= ~TXE;
        break;
    default:
        break;
    }
    update_state(i2c);
}

static void reset_i2c(struct stm32_peripheral *peripheral)
{
    ((struct i2c_master *)peripheral)->should_acknowledge = should_acknowledge;
    peripheral->registers[ISR] = TXE;
}

const struct stm32_model stm32_i2c_v2_model = {.size = sizeof(struct i2c_v2),
                                               .ranges = {{0, 0x2C}},
                                               .reset = reset_i2c,
                                               .read = read_i2c,
                                               .write = write_i2c,
                                               .on_event = on_step};
