/*
 * The UARTs in asynchronous mode. All of them write to the board's serial output. The first with its receiver enabled
 * reads the board's serial input.
 */
#include "firmware/avr/peripherals.h"

#include <avr_uart.h>

enum { U2X = 0x02, UPE = 0x04, DOR = 0x08, FE = 0x10, UDRE = 0x20, RXC = 0x80 };   /* UCSRA */
enum { UCSZ2 = 0x04, TXEN = 0x08, RXEN = 0x10 };                                   /* UCSRB */
enum { USBS = 0x08, ODD = 0x10, PARITY = 0x20, SYNCHRONOUS = 0x40, URSEL = 0x80 }; /* UCSRC */
constexpr int EIGHT_BITS = 0x06;
constexpr unsigned RECEIVE_BYTES = 3; /* two in the buffer, and one in the shift register */

struct uart_peripheral {
    struct peripheral peripheral;
    const avr_uart_t *simavr_io;
    unsigned index;
    unsigned rx_pin, tx_pin;
    const struct interrupt_source *rx_complete_interrupt;
    const struct interrupt_source *data_empty_interrupt;
    const struct interrupt_source *tx_complete_interrupt;
    uint8_t frame_format;   /* UCSRC */
    uint8_t baud_rate_high; /* UBRRH, which shares its address with UCSRC on legacy parts */

    bool is_transmitting;
    uint8_t tx_buffer;
    uint8_t tx_byte;
    unsigned tx_frame;
    unsigned remaining_bit_count;
    call_stack_id call_stack;

    bool is_receiving;
    uint8_t rx_byte;
    uint8_t rx_queue[RECEIVE_BYTES];
    unsigned rx_count;
};

static const struct pin_owner transmitter = {.usage_text = "the UART uses for TX",
                                             .fix_text = "disable the UART (in a sketch, remove Serial.begin())"};
static const struct pin_owner receiver = {.usage_text = "the UART uses for RX",
                                          .fix_text = "disable the UART (in a sketch, remove Serial.begin())"};

static unsigned get_control_bits(const struct uart_peripheral *uart)
{
    return uart->peripheral.mcu->data[uart->simavr_io->r_ucsrb];
}

static uint8_t *get_status_register(const struct uart_peripheral *uart)
{
    return &uart->peripheral.mcu->data[uart->simavr_io->r_ucsra];
}

static uint64_t get_bit_cycles(const struct uart_peripheral *uart)
{
    const unsigned rate = 256U * (uart->baud_rate_high & 0x0F) + uart->peripheral.mcu->data[uart->simavr_io->ubrrl.reg];

    return (rate + 1) * (*get_status_register(uart) & U2X ? UINT64_C(8) : UINT64_C(16));
}

static unsigned get_data_bit_count(const struct uart_peripheral *uart)
{
    return 5 + (uart->frame_format >> 1 & 3U);
}

static unsigned get_frame_bit_count(const struct uart_peripheral *uart)
{
    return 2 + get_data_bit_count(uart) + ((uart->frame_format & PARITY) != 0) + ((uart->frame_format & USBS) != 0);
}

static void set_tx_pin(const struct uart_peripheral *uart, bool high, uint64_t cycle)
{
    const enum pin_override level = high ? PIN_FORCED_HIGH : PIN_FORCED_LOW;

    ports_override_pin(uart->peripheral.mcu, uart->tx_pin,
                       uart->is_transmitting || (get_control_bits(uart) & TXEN) ? level : PIN_NO_OVERRIDE,
                       &transmitter);
    ports_commit_pins(uart->peripheral.mcu, cycle, uart->call_stack);
}

static void load_shift_register(struct uart_peripheral *uart)
{
    const unsigned bits = get_data_bit_count(uart);
    unsigned parity = (uart->frame_format & ODD) != 0;

    uart->tx_byte = (uint8_t)(uart->tx_buffer & ((1U << bits) - 1));
    for (unsigned i = 0; i < bits; i++)
        parity ^= uart->tx_byte >> i & 1U;
    uart->tx_frame = (~0U << (bits + 1) | (uart->frame_format & PARITY ? parity : 1) << bits | uart->tx_byte) << 1;
    uart->remaining_bit_count = get_frame_bit_count(uart);
    uart->is_transmitting = true;
    mcu_set_flag(uart->peripheral.mcu, uart->data_empty_interrupt, true);
}

/* Individual bits are simulated only if a display line is on the TX pin. */
static avr_cycle_count_t send_bit(avr_t *, avr_cycle_count_t cycle, void *context)
{
    struct uart_peripheral *uart = context;
    struct avr_mcu *mcu = uart->peripheral.mcu;

    if (!uart->remaining_bit_count) {
        mcu_board_write_serial(mcu->board, uart->tx_byte);
        if (*get_status_register(uart) & UDRE) {
            uart->is_transmitting = false;
            mcu_set_flag(mcu, uart->tx_complete_interrupt, true);
            set_tx_pin(uart, true, cycle);
            return 0;
        }
        load_shift_register(uart);
    }

    const bool is_on_display = uart->tx_pin != NO_PIN && mcu->board->pins[uart->tx_pin].display_line;
    const unsigned bits = is_on_display ? 1 : uart->remaining_bit_count;
    if (is_on_display)
        set_tx_pin(uart, uart->tx_frame & 1, cycle);
    uart->tx_frame >>= 1;
    uart->remaining_bit_count -= bits;
    return cycle + bits * get_bit_cycles(uart);
}

static void check_unsupported_modes(const struct uart_peripheral *uart)
{
    struct avr_mcu *mcu = uart->peripheral.mcu;

    mcu_require_power(mcu, uart->simavr_io->disabled, "UART");
    if (uart->frame_format & SYNCHRONOUS)
        mcu_report_not_simulated(mcu, "the UART in its synchronous or SPI mode");
    else if (get_control_bits(uart) & UCSZ2)
        mcu_report_not_simulated(mcu, "the UART with 9 data bits");
    if (uart->tx_pin == NO_PIN)
        mcu_report_not_simulated(mcu, "the pins of its UART");
}

static void start_transmission(struct uart_peripheral *uart)
{
    if (uart->is_transmitting || (*get_status_register(uart) & UDRE) || !(get_control_bits(uart) & TXEN))
        return;
    check_unsupported_modes(uart);
    load_shift_register(uart);
    avr_cycle_timer_register(uart->peripheral.mcu->avr, 2, send_bit, uart);
}

static void write_data(struct peripheral *peripheral, struct register_write write)
{
    struct uart_peripheral *uart = (struct uart_peripheral *)peripheral;

    if (!(*get_status_register(uart) & UDRE))
        return;
    uart->tx_buffer = write.value;
    mcu_set_flag(peripheral->mcu, uart->data_empty_interrupt, false);
    start_transmission(uart);
}

static bool is_first_enabled_receiver(const struct uart_peripheral *uart)
{
    for (const struct peripheral *peripheral = uart->peripheral.mcu->peripherals; peripheral;
         peripheral = peripheral->next) {
        const struct uart_peripheral *other = (const struct uart_peripheral *)peripheral;

        if (peripheral->ops == uart->peripheral.ops && other->index < uart->index && (get_control_bits(other) & RXEN))
            return false;
    }
    return get_control_bits(uart) & RXEN;
}

static bool fetch_input_byte(struct uart_peripheral *uart)
{
    const int byte = is_first_enabled_receiver(uart) ? mcu_board_read_serial(uart->peripheral.mcu->board) : -1;

    uart->rx_byte = (uint8_t)((unsigned)byte & ((1U << get_data_bit_count(uart)) - 1));
    uart->is_receiving = byte >= 0;
    return uart->is_receiving;
}

static avr_cycle_count_t receive_byte(avr_t *, avr_cycle_count_t cycle, void *context)
{
    struct uart_peripheral *uart = context;

    check_unsupported_modes(uart);
    if (uart->peripheral.mcu->sleep_mode > SLEEP_IDLE)
        mcu_report_not_simulated(uart->peripheral.mcu, "a sleep mode that stops the UART during reception");
    if (uart->rx_count == RECEIVE_BYTES)
        *get_status_register(uart) |= DOR;
    else
        uart->rx_count++;
    uart->rx_queue[uart->rx_count - 1] = uart->rx_byte;
    mcu_set_flag(uart->peripheral.mcu, uart->rx_complete_interrupt, true);
    return fetch_input_byte(uart) ? cycle + get_frame_bit_count(uart) * get_bit_cycles(uart) : 0;
}

static void start_reception(struct peripheral *peripheral)
{
    struct uart_peripheral *uart = (struct uart_peripheral *)peripheral;

    if (!uart->is_receiving && fetch_input_byte(uart))
        avr_cycle_timer_register(peripheral->mcu->avr, get_frame_bit_count(uart) * get_bit_cycles(uart), receive_byte,
                                 uart);
}

static uint8_t read_data(struct peripheral *peripheral, unsigned)
{
    struct uart_peripheral *uart = (struct uart_peripheral *)peripheral;
    const uint8_t byte = uart->rx_queue[0];

    for (unsigned i = 1; i < uart->rx_count; i++)
        uart->rx_queue[i - 1] = uart->rx_queue[i];
    uart->rx_count -= uart->rx_count > 0;
    *get_status_register(uart) &= (uint8_t)~DOR;
    mcu_set_flag(peripheral->mcu, uart->rx_complete_interrupt, uart->rx_count > 0);
    return byte;
}

static void write_control(struct peripheral *peripheral, struct register_write write)
{
    struct uart_peripheral *uart = (struct uart_peripheral *)peripheral;
    struct avr_mcu *mcu = peripheral->mcu;

    if (!((write.old_value ^ write.value) & (TXEN | RXEN)))
        return;
    uart->call_stack = shadow_stack_get_call_stack(mcu);
    if (!(write.value & RXEN)) {
        avr_cycle_timer_cancel(mcu->avr, receive_byte, uart);
        uart->is_receiving = false;
        uart->rx_count = 0;
        mcu_set_flag(mcu, uart->rx_complete_interrupt, false);
    }
    /* The remote transmitter holds the idle line high. */
    ports_override_pin(mcu, uart->rx_pin, write.value & RXEN ? PIN_PULLED_UP : PIN_NO_OVERRIDE, &receiver);
    if (uart->is_transmitting)
        ports_commit_pins(mcu, mcu_get_write_cycle(mcu), uart->call_stack);
    else
        set_tx_pin(uart, true, mcu_get_write_cycle(mcu));
    start_transmission(uart);
    start_reception(peripheral);
}

static void write_format(struct peripheral *peripheral, struct register_write write)
{
    struct uart_peripheral *uart = (struct uart_peripheral *)peripheral;
    const bool is_shared = uart->simavr_io->r_ucsrc == uart->simavr_io->ubrrh.reg;

    if (is_shared ? write.value & URSEL : write.address == uart->simavr_io->r_ucsrc)
        uart->frame_format = write.value;
    else
        uart->baud_rate_high = write.value;
    if (is_shared)
        peripheral->mcu->data[write.address] = uart->baud_rate_high;
}

static void reset_uart(struct peripheral *peripheral)
{
    struct uart_peripheral *uart = (struct uart_peripheral *)peripheral;

    uart->frame_format = EIGHT_BITS;
    uart->baud_rate_high = 0;
    uart->is_transmitting = uart->is_receiving = false;
    uart->rx_count = 0;
    *get_status_register(uart) = UDRE;
    if (uart->simavr_io->r_ucsrc != uart->simavr_io->ubrrh.reg)
        peripheral->mcu->data[uart->simavr_io->r_ucsrc] = EIGHT_BITS;
}

void uarts_connect(struct avr_mcu *mcu)
{
    static const struct peripheral_ops ops = {
        .size = sizeof(struct uart_peripheral), .reset = reset_uart, .on_input_change = start_reception};

    for (const avr_uart_t *io = nullptr; (io = simavr_find_peripheral(mcu->avr, "uart", io));) {
        if (!io->r_ucsra || !io->r_ucsrc)
            continue;

        struct uart_peripheral *uart = mcu_add_peripheral(mcu, &ops);
        struct interrupt_source *rx_complete_interrupt = mcu_add_vector(mcu, &io->rxc);
        struct interrupt_source *data_empty_interrupt = mcu_add_vector(mcu, &io->udrc);

        rx_complete_interrupt->keeps_flag = data_empty_interrupt->keeps_flag = true;
        uart->simavr_io = io;
        uart->index = (unsigned)(io->name - '0') % MAX_UARTS;
        uart->rx_pin = pin_list_get_pin(mcu->family->uart_pins[uart->index], 0);
        uart->tx_pin = pin_list_get_pin(mcu->family->uart_pins[uart->index], 1);
        uart->rx_complete_interrupt = rx_complete_interrupt;
        uart->data_empty_interrupt = data_empty_interrupt;
        uart->tx_complete_interrupt = mcu_add_vector(mcu, &io->txc);
        mcu_set_read_only_bits(mcu, io->r_ucsra, RXC | UDRE | FE | DOR | UPE);
        mcu_add_write_hook(&uart->peripheral, io->r_udr, write_data);
        mcu_add_write_hook(&uart->peripheral, io->r_ucsrb, write_control);
        mcu_add_write_hook(&uart->peripheral, io->r_ucsrc, write_format);
        mcu_add_write_hook(&uart->peripheral, io->ubrrh.reg, write_format);
        mcu_set_read_handler(&uart->peripheral, io->r_udr, read_data);
    }
}
