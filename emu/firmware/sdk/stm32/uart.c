/* The UARTs. HAL_UART_Transmit() returns after the last stop bit; some drivers rely on that. */
#include "chip.h"

#include <string.h>

#pragma weak HAL_UART_MspInit
#pragma weak HAL_UART_RxCpltCallback

USART_TypeDef lcdemu_stm32_uarts[7];

static struct stm32_uart {
    UART_HandleTypeDef *handle;
    uint64_t frame_ns;
    uint8_t *rx_cursor; /* for HAL_UART_Receive_IT() */
    unsigned rx_remaining_count;
    bool is_rx_complete;
} uarts[LCDEMU_COUNT(lcdemu_stm32_uarts)];

void uart_reset()
{
    memset(uarts, 0, sizeof uarts);
}

/* Returns nullptr before HAL_UART_Init(). */
static struct stm32_uart *get_uart_state(const UART_HandleTypeDef *handle)
{
    struct stm32_uart *uart = handle->Instance ? &uarts[GET_INSTANCE_INDEX(handle, lcdemu_stm32_uarts)] : nullptr;

    return uart && uart->handle ? uart : nullptr;
}

HAL_StatusTypeDef HAL_UART_Init(UART_HandleTypeDef *uart)
{
    const unsigned frame_bits =
        10U + (uart->Init.WordLength == UART_WORDLENGTH_9B) + (uart->Init.StopBits == UART_STOPBITS_2);

    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (!uart->Init.BaudRate)
        return HAL_ERROR;
    if (!get_uart_state(uart) && HAL_UART_MspInit)
        HAL_UART_MspInit(uart);
    uarts[GET_INSTANCE_INDEX(uart, lcdemu_stm32_uarts)] =
        (struct stm32_uart){.handle = uart, .frame_ns = (uint64_t)frame_bits * LCDEMU_NS_PER_S / uart->Init.BaudRate};
    return HAL_OK;
}

HAL_StatusTypeDef HAL_UART_Transmit(UART_HandleTypeDef *uart, const uint8_t *data, uint16_t size, uint32_t timeout)
{
    const struct stm32_uart *state = get_uart_state(uart);

    lcdemu_pc_consume_cycles(TRANSFER_CYCLES);
    if (!state || !data || !size)
        return state ? HAL_ERROR : HAL_BUSY;

    const uint64_t end_ns = get_deadline_ns(timeout);
    for (unsigned i = 0; i < size; i++) {
        lcdemu_pc_write_serial(&data[i], 1);
        lcdemu_pc_advance_time(state->frame_ns);
        if (lcdemu_pc_get_time_ns() > end_ns)
            return HAL_TIMEOUT;
    }
    return HAL_OK;
}

HAL_StatusTypeDef HAL_UART_Receive(UART_HandleTypeDef *uart, uint8_t *data, uint16_t size, uint32_t timeout)
{
    const struct stm32_uart *state = get_uart_state(uart);

    lcdemu_pc_consume_cycles(TRANSFER_CYCLES);
    if (!state || state->rx_remaining_count)
        return HAL_BUSY;
    if (!data || !size)
        return HAL_ERROR;

    const uint64_t end_ns = get_deadline_ns(timeout);
    for (unsigned received_count = 0; received_count < size;) {
        const int byte = lcdemu_pc_read_serial(uart->Init.BaudRate);

        if (byte >= 0)
            data[received_count++] = (uint8_t)byte;
        else if (lcdemu_pc_get_time_ns() >= end_ns)
            return HAL_TIMEOUT;
        else
            lcdemu_pc_advance_time(state->frame_ns);
    }
    return HAL_OK;
}

HAL_StatusTypeDef HAL_UART_Receive_IT(UART_HandleTypeDef *uart, uint8_t *data, uint16_t size)
{
    struct stm32_uart *state = get_uart_state(uart);

    lcdemu_pc_consume_cycles(TRANSFER_CYCLES);
    if (!state || state->rx_remaining_count)
        return HAL_BUSY;
    if (!data || !size)
        return HAL_ERROR;
    state->rx_cursor = data;
    state->rx_remaining_count = size;
    schedule_alarm(lcdemu_pc_get_time_ns() + state->frame_ns);
    return HAL_OK;
}

void uart_poll_interrupts()
{
    for (unsigned index = 0; index < LCDEMU_COUNT(uarts); index++) {
        struct stm32_uart *uart = &uarts[index];

        if (!uart->rx_remaining_count)
            continue;

        const int byte = lcdemu_pc_read_serial(uart->handle->Init.BaudRate);
        if (byte >= 0) {
            *uart->rx_cursor++ = (uint8_t)byte;
            uart->is_rx_complete = --uart->rx_remaining_count == 0;
        }
        if (uart->rx_remaining_count)
            schedule_alarm(lcdemu_pc_get_time_ns() + uart->frame_ns);
        else
            raise_interrupt(SOURCE_UART + index);
    }
}

void HAL_UART_IRQHandler(UART_HandleTypeDef *uart)
{
    struct stm32_uart *state = get_uart_state(uart);

    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if (!state || !state->is_rx_complete)
        return;
    state->is_rx_complete = false;
    if (HAL_UART_RxCpltCallback)
        HAL_UART_RxCpltCallback(uart);
}

void uart_handle_interrupt(unsigned index)
{
    HAL_UART_IRQHandler(uarts[index].handle);
}
