/* The I2C peripheral of the F1 and F4, as a master with 7-bit addresses. Nothing addresses it as a slave. */
#include "firmware/arm/stm32/i2c_master.h"

enum { CR1, CR2, OAR1, OAR2, DR, SR1, SR2, CCR, TRISE };
enum : uint32_t { PE = 1, ENPEC = 0x20, START = 0x100, STOP = 0x200, ACK = 0x400, POS = 0x800, SWRST = 0x8000 };
enum : uint32_t { ITERREN = 0x100, ITEVTEN = 0x200, ITBUFEN = 0x400, DMAEN = 0x800, LAST = 0x1000 };
enum : uint32_t { SB = 1, ADDR = 2, BTF = 4, RXNE = 0x40, TXE = 0x80, AF = 0x400, ERRORS = 0xDF00 };
enum : uint32_t { MSL = 1, BUSY = 2, TRA = 4 };
enum : uint32_t { DUTY = 0x4000, FAST_MODE = 0x8000 };
enum { IRQ_EVENT, IRQ_ERROR };

struct i2c_v1 {
    struct i2c_master master;
    enum i2c_action data_action; /* I2C_SEND or I2C_RECEIVE while more bytes can follow, else I2C_NONE */
    uint32_t last_read_sr1;      /* ADDR is cleared by a read of SR1 and then of SR2 */
    bool has_tx_data;
    bool previous_ack;        /* ACK at the end of the previous byte, which applies if POS is set */
    uint8_t rx_data, rx_byte; /* in the data register and in the shift register */
};

static bool should_acknowledge(struct i2c_master *master)
{
    const uint32_t *registers = master->base.registers;

    if ((registers[CR2] & (DMAEN | LAST)) == (DMAEN | LAST) &&
        stm32_get_dma_remaining_count(&master->base, REQUEST_RX) == 1)
        return false;
    return registers[CR1] & POS ? ((struct i2c_v1 *)master)->previous_ack : registers[CR1] & ACK;
}

static void update_timing(struct i2c_master *master)
{
    const uint32_t ccr = master->base.registers[CCR];
    const uint64_t unit = stm32_convert_kernel_cycles(&master->base, LCDEMU_MAX(get_bits(ccr, 0, 12), 1U));

    master->low_cycles = master->high_cycles = unit;
    if (ccr & FAST_MODE) {
        master->low_cycles *= ccr & DUTY ? 16 : 2;
        master->high_cycles *= ccr & DUTY ? 9 : 1;
    }
}

static void begin_condition(struct i2c_v1 *i2c, enum i2c_action action)
{
    uint32_t *registers = i2c->master.base.registers;

    if (registers[SR2] & TRA)
        registers[SR1] &= ~(TXE | BTF);
    registers[SR1] &= ~SB;
    i2c->data_action = I2C_NONE;
    i2c->has_tx_data = false;
    update_timing(&i2c->master);
    i2c_master_begin(&i2c->master, action, 0);
}

/* SCL stays low until the firmware provides what the next action needs. */
static void begin_next_action(struct i2c_v1 *i2c)
{
    uint32_t *registers = i2c->master.base.registers;

    if (i2c->master.action || !(registers[CR1] & PE) || (registers[SR1] & ADDR && !(registers[SR2] & TRA)))
        return;
    if (!(registers[SR2] & MSL))
        registers[CR1] &= ~STOP;
    if (registers[CR1] & (START | STOP)) {
        begin_condition(i2c, registers[CR1] & STOP ? I2C_STOP : I2C_START);
    } else if (i2c->data_action == I2C_SEND && i2c->has_tx_data && !(registers[SR1] & ADDR)) {
        i2c->has_tx_data = false;
        registers[SR1] |= TXE;
        i2c_master_begin(&i2c->master, I2C_SEND, (uint8_t)registers[DR]);
    } else if (i2c->data_action == I2C_RECEIVE && !(registers[SR1] & BTF)) {
        i2c_master_begin(&i2c->master, I2C_RECEIVE, 0);
    }
}

static void update_state(struct i2c_v1 *i2c)
{
    struct stm32_peripheral *peripheral = &i2c->master.base;

    begin_next_action(i2c);

    const uint32_t cr2 = peripheral->registers[CR2];
    const uint32_t sr1 = peripheral->registers[SR1];
    stm32_set_irq(peripheral, IRQ_EVENT, cr2 & ITEVTEN && sr1 & (SB | ADDR | BTF | (cr2 & ITBUFEN ? TXE | RXNE : 0)));
    stm32_set_irq(peripheral, IRQ_ERROR, cr2 & ITERREN && sr1 & ERRORS);
    stm32_set_dma_request(peripheral, REQUEST_TX, cr2 & DMAEN && (sr1 & (TXE | ADDR)) == TXE);
    stm32_set_dma_request(peripheral, REQUEST_RX, cr2 & DMAEN && sr1 & RXNE);
}

static void finish_byte(struct i2c_v1 *i2c, enum i2c_action action)
{
    uint32_t *registers = i2c->master.base.registers;

    i2c->previous_ack = registers[CR1] & ACK;
    if (!i2c->master.is_acknowledged)
        i2c->data_action = I2C_NONE;
    if (action == I2C_RECEIVE) {
        i2c->rx_byte = i2c->master.byte;
        if (!(registers[SR1] & RXNE))
            i2c->rx_data = i2c->rx_byte;
        registers[SR1] |= registers[SR1] & RXNE ? BTF : RXNE;
    } else if (!i2c->master.is_acknowledged) {
        registers[SR1] |= AF;
    } else if (action == I2C_SEND) {
        registers[SR1] |= i2c->has_tx_data ? 0 : BTF;
    } else {
        const bool is_read = i2c->master.byte & 1;

        i2c->data_action = is_read ? I2C_RECEIVE : I2C_SEND;
        registers[SR1] |= is_read || i2c->has_tx_data ? ADDR : ADDR | TXE;
        registers[SR2] |= is_read ? 0 : TRA;
    }
}

static void on_step(struct stm32_peripheral *peripheral)
{
    struct i2c_v1 *i2c = (struct i2c_v1 *)peripheral;
    uint32_t *registers = peripheral->registers;
    const enum i2c_action action = i2c_master_step(&i2c->master);

    if (!action)
        return;
    if (action == I2C_START) {
        registers[CR1] &= ~START;
        registers[SR1] |= SB;
        registers[SR2] = MSL | BUSY;
    } else if (action == I2C_STOP) {
        registers[CR1] &= ~STOP;
        registers[SR2] = 0;
    } else {
        finish_byte(i2c, action);
    }
    update_state(i2c);
}

static uint32_t read_data(struct i2c_v1 *i2c)
{
    uint32_t *registers = i2c->master.base.registers;
    const uint8_t data = i2c->rx_data;

    if ((registers[SR1] & (RXNE | BTF)) == (RXNE | BTF))
        i2c->rx_data = i2c->rx_byte;
    else
        registers[SR1] &= ~RXNE;
    registers[SR1] &= ~BTF;
    update_state(i2c);
    return data;
}

static uint32_t read_i2c(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    struct i2c_v1 *i2c = (struct i2c_v1 *)peripheral;
    uint32_t *registers = peripheral->registers;

    if (index == DR)
        return read_data(i2c);
    if (index == SR1)
        i2c->last_read_sr1 = registers[SR1];
    if (index == SR2 && registers[SR1] & i2c->last_read_sr1 & ADDR) {
        registers[SR1] &= ~ADDR;
        i2c->last_read_sr1 = 0;
        /* The first byte is received even if STOP is already set. */
        if (i2c->data_action == I2C_RECEIVE)
            i2c_master_begin(&i2c->master, I2C_RECEIVE, 0);
        update_state(i2c);
    }
    return registers[index];
}

static void write_data(struct i2c_v1 *i2c, uint8_t data)
{
    uint32_t *registers = i2c->master.base.registers;

    if (registers[SR1] & SB) {
        registers[SR1] &= ~SB;
        stm32_reject_feature(&i2c->master.base, data >> 3 == 0x1E && data & 6, "10-bit addressing");
        i2c_master_begin(&i2c->master, I2C_ADDRESS, data);
    } else {
        registers[SR1] &= ~(TXE | BTF);
        i2c->has_tx_data = true;
    }
}

static void reset_i2c(struct stm32_peripheral *peripheral)
{
    ((struct i2c_master *)peripheral)->should_acknowledge = should_acknowledge;
    peripheral->registers[TRISE] = 2;
}

static void write_control(struct i2c_v1 *i2c, struct stm32_write write)
{
    struct stm32_peripheral *peripheral = &i2c->master.base;

    stm32_reject_feature(peripheral, write.value & ENPEC, "packet error checking");
    if (write.value & ~write.old_value & START)
        i2c->master.call_stack = arm_get_call_stack(peripheral->mcu->processor);
    if (write.value & SWRST) {
        stm32_reset_peripheral(peripheral);
        peripheral->registers[CR1] = SWRST;
        i2c_master_release(&i2c->master);
    } else if (write.old_value & ~write.value & PE && i2c->master.action != I2C_STOP) {
        peripheral->registers[CR1] &= ~(START | STOP | ACK | POS);
        peripheral->registers[SR1] = peripheral->registers[SR2] = 0;
        i2c->data_action = I2C_NONE;
        i2c_master_release(&i2c->master);
    }
}

static void write_i2c(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct i2c_v1 *i2c = (struct i2c_v1 *)peripheral;

    if (write.index == CR1)
        write_control(i2c, write);
    else if (write.index == DR)
        write_data(i2c, (uint8_t)write.value);
    else if (write.index == SR1)
        peripheral->registers[SR1] = write.old_value & (write.value | ~ERRORS);
    else if (write.index == SR2)
        peripheral->registers[SR2] = write.old_value;
    update_state(i2c);
}

const struct stm32_model stm32_i2c_v1_model = {.size = sizeof(struct i2c_v1),
                                               .ranges = {{0, 0x28}},
                                               .reset = reset_i2c,
                                               .read = read_i2c,
                                               .write = write_i2c,
                                               .on_event = on_step};
