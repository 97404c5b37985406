/*
 * The USARTs in asynchronous mode, a frame at a time: version 1 (F1, F4) and version 2 (F0, G0). All of them write to
 * the board's serial output. The first whose receiver the firmware uses reads the board's serial input.
 */
#include "firmware/arm/stm32/mcu.h"

enum { V1_SR, V1_DR, V1_BRR, V1_CR1, V1_CR2, V1_CR3 };
enum { CR1, CR2, CR3, BRR, GTPR, RTOR, RQR, ISR, ICR, RDR, TDR, PRESC };
/* The status flags. Except for ORE, each has an interrupt enable bit at the same position of CR1. */
enum : uint32_t { ORE = 8, IDLE = 0x10, RXNE = 0x20, TC = 0x40, TXE = 0x80, TEACK = 1U << 21, REACK = 1U << 22 };
enum : uint32_t { RE = 4, TE = 8, PCE = 0x400, M0 = 0x1000, OVER8 = 0x8000, M1 = 1U << 28 };
enum : uint32_t { V2_UE = 1, V1_UE = 0x2000, CMIE = 1U << 14, FIFOEN = 1U << 29 };
enum : uint32_t { CLKEN = 0x800, LINEN = 0x4000, ABREN = 1U << 20, RTOEN = 1U << 23 };         /* CR2 */
enum : uint32_t { EIE = 1, IREN = 2, SCEN = 0x20, DMAR = 0x40, DMAT = 0x80, OVRDIS = 0x1000 }; /* CR3 */
constexpr uint32_t RXFRQ = 8;
constexpr unsigned SIGNAL_TX = 0;

struct usart_peripheral {
    struct stm32_peripheral base;
    uint32_t flags;
    uint32_t last_read_flags; /* version 1 clears flags by a read of SR and then an access to DR */
    bool is_transmitting;
    bool is_receiving;
    bool is_polled;           /* the firmware has read the status register */
    bool is_awaiting_idle;    /* the last frame was received, and none has followed */
    uint8_t tx_data, tx_byte; /* in the data register and in the shift register */
    uint8_t rx_data, rx_byte;
    uint64_t tx_end_cycle, rx_end_cycle;
};

static bool is_version_1(const struct usart_peripheral *usart)
{
    return usart->base.instance->model == &stm32_usart_v1_model;
}

/* `index` is CR1, CR2 or CR3. */
static uint32_t get_control(const struct usart_peripheral *usart, unsigned index)
{
    return usart->base.registers[is_version_1(usart) ? V1_CR1 + index : index];
}

/* `direction` is TE or RE. */
static bool is_enabled(const struct usart_peripheral *usart, uint32_t direction)
{
    const uint32_t mask = direction | (is_version_1(usart) ? V1_UE : V2_UE);

    return (get_control(usart, CR1) & mask) == mask;
}

/* Includes the parity bit. */
static unsigned get_word_bits(const struct usart_peripheral *usart)
{
    if (!is_version_1(usart) && get_control(usart, CR1) & M1)
        return 7;
    return get_control(usart, CR1) & M0 ? 9 : 8;
}

static uint64_t get_frame_cycles(const struct usart_peripheral *usart)
{
    static const uint8_t stop_half_bits[] = {2, 1, 4, 3};
    static const uint16_t prescalers[] = {1, 2, 4, 6, 8, 10, 12, 16, 32, 64, 128, 256, 256, 256, 256, 256};
    const uint32_t *registers = usart->base.registers;
    const uint64_t half_bits = 2 + 2 * get_word_bits(usart) + stop_half_bits[get_bits(get_control(usart, CR2), 12, 2)];
    uint64_t divider = registers[is_version_1(usart) ? V1_BRR : BRR] & 0xFFFFF;

    if (get_control(usart, CR1) & OVER8)
        divider = (divider >> 4 << 3) | (divider & 7);

    const uint64_t cycle_count = half_bits * divider * prescalers[registers[PRESC] & 15] /
                                 (usart->base.instance->features & USART_LOW_POWER ? 512 : 2);
    return stm32_convert_kernel_cycles(&usart->base, LCDEMU_MAX(cycle_count, 16U));
}

/* An interrupt or DMA shows that a receiver is in use. Otherwise a read of the status register has to. */
static unsigned get_receiver_priority(const struct stm32_peripheral *peripheral)
{
    const struct usart_peripheral *usart = (const struct usart_peripheral *)peripheral;
    const struct stm32_model *model = peripheral->instance->model;

    if ((model != &stm32_usart_v1_model && model != &stm32_usart_v2_model) || !is_enabled(usart, RE))
        return 0;
    if (get_control(usart, CR1) & RXNE || get_control(usart, CR3) & DMAR)
        return 3;
    return usart->is_polled ? 2 : 1;
}

static bool is_selected_receiver(const struct usart_peripheral *usart)
{
    const struct stm32_peripheral *selected = nullptr;
    unsigned max_priority = 0;

    for (const struct stm32_peripheral *other = usart->base.mcu->peripherals; other; other = other->next) {
        const unsigned priority = get_receiver_priority(other);

        if (priority > max_priority) {
            max_priority = priority;
            selected = other;
        }
    }
    return selected == &usart->base;
}

static void begin_reception(struct usart_peripheral *usart)
{
    if (usart->is_receiving || !is_enabled(usart, RE) || !is_selected_receiver(usart))
        return;

    const int byte = mcu_board_read_serial(usart->base.mcu->board);
    if (byte < 0)
        return;
    usart->rx_byte = (uint8_t)byte;
    usart->is_receiving = true;
    usart->is_awaiting_idle = false;
    usart->rx_end_cycle = stm32_get_cycle(&usart->base) + get_frame_cycles(usart);
}

static void update_state(struct usart_peripheral *usart)
{
    struct stm32_peripheral *peripheral = &usart->base;
    const uint32_t cr1 = get_control(usart, CR1);
    const uint32_t cr3 = get_control(usart, CR3);

    if (!usart->is_transmitting && !(usart->flags & TXE) && is_enabled(usart, TE)) {
        const unsigned data_bits = get_word_bits(usart) - ((cr1 & PCE) != 0);

        usart->tx_byte = (uint8_t)get_bits(usart->tx_data, 0, data_bits);
        usart->is_transmitting = true;
        usart->tx_end_cycle = stm32_get_cycle(peripheral) + get_frame_cycles(usart);
        usart->flags |= TXE;
    }

    const uint64_t tx_cycle = usart->is_transmitting ? usart->tx_end_cycle : ARM_NEVER;
    const uint64_t rx_cycle = usart->is_receiving || usart->is_awaiting_idle ? usart->rx_end_cycle : ARM_NEVER;
    arm_schedule_event(peripheral->mcu->processor, &peripheral->event, LCDEMU_MIN(tx_cycle, rx_cycle));
    stm32_set_irq(peripheral, 0,
                  usart->flags & assign_bits(cr1 & (IDLE | RXNE | TC | TXE), ORE, cr1 & RXNE || cr3 & EIE));
    stm32_set_dma_request(peripheral, REQUEST_TX, cr3 & DMAT && usart->flags & TXE);
    stm32_set_dma_request(peripheral, REQUEST_RX, cr3 & DMAR && usart->flags & RXNE);
}

static void finish_reception(struct usart_peripheral *usart)
{
    if (usart->flags & RXNE && !(get_control(usart, CR3) & OVRDIS))
        usart->flags |= ORE;
    else
        usart->rx_data = usart->rx_byte;
    usart->flags |= RXNE;
    usart->is_receiving = false;
    usart->is_awaiting_idle = true;
    usart->rx_end_cycle += get_frame_cycles(usart);
    begin_reception(usart);
}

static void on_frame_end(struct stm32_peripheral *peripheral)
{
    struct usart_peripheral *usart = (struct usart_peripheral *)peripheral;
    const uint64_t cycle = stm32_get_cycle(peripheral);

    if (usart->is_transmitting && cycle >= usart->tx_end_cycle) {
        mcu_board_write_serial(peripheral->mcu->board, usart->tx_byte);
        usart->is_transmitting = false;
        usart->flags |= usart->flags & TXE ? TC : 0;
    }
    if (usart->is_receiving && cycle >= usart->rx_end_cycle) {
        finish_reception(usart);
    } else if (usart->is_awaiting_idle && cycle >= usart->rx_end_cycle) {
        usart->is_awaiting_idle = false;
        usart->flags |= IDLE;
    }
    update_state(usart);
}

static void on_input_change(struct stm32_peripheral *peripheral)
{
    begin_reception((struct usart_peripheral *)peripheral);
    update_state((struct usart_peripheral *)peripheral);
}

static uint32_t read_usart(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    struct usart_peripheral *usart = (struct usart_peripheral *)peripheral;

    if (is_version_1(usart) ? index == V1_SR : index == ISR) {
        usart->is_polled = true;
        if (is_version_1(usart))
            return usart->last_read_flags = usart->flags;
        return usart->flags | (is_enabled(usart, TE) ? TEACK : 0) | (is_enabled(usart, RE) ? REACK : 0);
    }
    if (is_version_1(usart) ? index != V1_DR : index != RDR)
        return peripheral->registers[index];
    usart->flags &= ~(RXNE | (usart->last_read_flags & (ORE | IDLE)));
    usart->last_read_flags = 0;
    update_state(usart);
    return usart->rx_data;
}

static void apply_control(struct usart_peripheral *usart)
{
    struct stm32_peripheral *peripheral = &usart->base;

    if (is_enabled(usart, 0)) {
        stm32_reject_feature(peripheral, get_control(usart, CR2) & CLKEN, "the synchronous mode");
        stm32_reject_feature(peripheral, get_control(usart, CR2) & LINEN || get_control(usart, CR3) & (IREN | SCEN),
                             "the LIN, IrDA or smartcard mode");
        stm32_reject_feature(peripheral, get_control(usart, CR2) & (ABREN | RTOEN) || get_control(usart, CR1) & CMIE,
                             "baud rate detection, the receiver timeout or character match");
        stm32_reject_feature(peripheral, get_control(usart, CR1) & FIFOEN, "the FIFO mode");
    }
    stm32_drive_signal(peripheral, SIGNAL_TX, is_enabled(usart, TE) ? DRIVE_HIGH : DRIVE_HIGH_Z);
    stm32_commit_pins(peripheral->mcu, 0);
    begin_reception(usart);
}

static void write_usart(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct usart_peripheral *usart = (struct usart_peripheral *)peripheral;

    if (is_version_1(usart) ? write.index == V1_DR : write.index == TDR) {
        usart->tx_data = (uint8_t)write.value;
        usart->flags &= ~(TXE | TC);
    } else if (is_version_1(usart) && write.index == V1_SR) {
        usart->flags &= ~(~write.bits & write.mask & (TC | RXNE));
    } else if (!is_version_1(usart) && write.index == ICR) {
        usart->flags &= ~(write.bits & (ORE | IDLE | TC));
        peripheral->registers[ICR] = 0;
    } else if (!is_version_1(usart) && write.index == RQR) {
        usart->flags &= write.bits & RXFRQ ? ~RXNE : UINT32_MAX;
        peripheral->registers[RQR] = 0;
    } else {
        apply_control(usart);
    }
    update_state(usart);
}

static void reset_usart(struct stm32_peripheral *peripheral)
{
    ((struct usart_peripheral *)peripheral)->flags = TXE | TC;
}

const struct stm32_model stm32_usart_v1_model = {.size = sizeof(struct usart_peripheral),
                                                 .ranges = {{0, 0x1C}},
                                                 .reset = reset_usart,
                                                 .read = read_usart,
                                                 .write = write_usart,
                                                 .on_event = on_frame_end,
                                                 .on_input_change = on_input_change};

const struct stm32_model stm32_usart_v2_model = {.size = sizeof(struct usart_peripheral),
                                                 .ranges = {{0, 0x30}},
                                                 .reset = reset_usart,
                                                 .read = read_usart,
                                                 .write = write_usart,
                                                 .on_event = on_frame_end,
                                                 .on_input_change = on_input_change};
