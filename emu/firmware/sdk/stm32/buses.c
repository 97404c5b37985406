/* I2C and SPI. Only the optional MSP file selects their pins, so transfers use the display's. */
#include "chip.h"

#include <string.h>

#pragma weak HAL_I2C_MspInit
#pragma weak HAL_SPI_MspInit

I2C_TypeDef lcdemu_stm32_i2cs[3];
SPI_TypeDef lcdemu_stm32_spis[3];

/* TIMINGR holds PRESC, SCLH and SCLL. Each SCL phase also has a synchronization and filter delay. */
static uint32_t get_i2c_hz(const I2C_HandleTypeDef *i2c)
{
    const uint32_t timing = i2c->Init.Timing;
    const uint64_t cycles = ((timing >> 28) + 1) * ((timing >> 8 & 0xFF) + (timing & 0xFF) + 2) + 4;

    if (!clocks_get_family()->has_i2c_timing || !timing)
        return i2c->Init.ClockSpeed;
    return (uint32_t)(LCDEMU_NS_PER_S /
                      (cycles * LCDEMU_NS_PER_S / clocks_get_i2c_hz(GET_INSTANCE_INDEX(i2c, lcdemu_stm32_i2cs)) + 100));
}

HAL_StatusTypeDef HAL_I2C_Init(I2C_HandleTypeDef *i2c)
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (i2c->State != HAL_I2C_STATE_READY && HAL_I2C_MspInit)
        HAL_I2C_MspInit(i2c);
    if (!get_i2c_hz(i2c))
        return HAL_ERROR;
    i2c->State = HAL_I2C_STATE_READY;
    i2c->ErrorCode = HAL_I2C_ERROR_NONE;
    return HAL_OK;
}

HAL_StatusTypeDef HAL_I2C_DeInit(I2C_HandleTypeDef *i2c)
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    i2c->State = HAL_I2C_STATE_RESET;
    return HAL_OK;
}

/* Writes unless `tx_bytes` is nullptr, and then reads unless `rx_bytes` is nullptr. */
static HAL_StatusTypeDef transfer_i2c(I2C_HandleTypeDef *i2c, uint16_t address, const uint8_t *tx_bytes, size_t tx_size,
                                      uint8_t *rx_bytes, size_t rx_size, uint32_t timeout)
{
    lcdemu_pc_consume_cycles(TRANSFER_CYCLES);
    if (i2c->State != HAL_I2C_STATE_READY)
        return HAL_BUSY;

    const struct lcdemu_pc_i2c bus = {LCDEMU_PC_NO_PIN, LCDEMU_PC_NO_PIN, get_i2c_hz(i2c)};
    const unsigned target = address >> 1 & 0x7F;
    const uint64_t end_ns = get_deadline_ns(timeout);
    const bool is_acknowledged =
        (!tx_bytes || lcdemu_pc_i2c_write(&bus, target, tx_bytes, tx_size, !rx_bytes) == (int)tx_size) &&
        (!rx_bytes || lcdemu_pc_i2c_read(&bus, target, rx_bytes, rx_size, true) >= 0);

    if (lcdemu_pc_get_time_ns() > end_ns)
        lcdemu_pc_report_not_simulated(
            "An I2C transfer exceeded its timeout. The simulation completed it, but the chip would "
            "abort it. Increase the timeout.");
    i2c->ErrorCode = is_acknowledged ? HAL_I2C_ERROR_NONE : HAL_I2C_ERROR_AF;
    return is_acknowledged ? HAL_OK : HAL_ERROR;
}

HAL_StatusTypeDef HAL_I2C_Master_Transmit(I2C_HandleTypeDef *i2c, uint16_t address, const uint8_t *data, uint16_t size,
                                          uint32_t timeout)
{
    return transfer_i2c(i2c, address, size ? data : (const uint8_t *)"", size, nullptr, 0, timeout);
}

HAL_StatusTypeDef HAL_I2C_Master_Receive(I2C_HandleTypeDef *i2c, uint16_t address, uint8_t *data, uint16_t size,
                                         uint32_t timeout)
{
    return transfer_i2c(i2c, address, nullptr, 0, data, size, timeout);
}

static size_t encode_register_address(uint8_t *bytes, uint16_t register_address, uint16_t register_size)
{
    size_t size = 0;

    if (register_size != I2C_MEMADD_SIZE_8BIT)
        bytes[size++] = (uint8_t)(register_address >> 8);
    bytes[size++] = (uint8_t)register_address;
    return size;
}

HAL_StatusTypeDef HAL_I2C_Mem_Write(I2C_HandleTypeDef *i2c, uint16_t address, uint16_t register_address,
                                    uint16_t register_size, const uint8_t *data, uint16_t size, uint32_t timeout)
{
    uint8_t bytes[2 + UINT16_MAX];
    const size_t start = encode_register_address(bytes, register_address, register_size);

    if (size)
        memcpy(bytes + start, data, size);
    return transfer_i2c(i2c, address, bytes, start + size, nullptr, 0, timeout);
}

HAL_StatusTypeDef HAL_I2C_Mem_Read(I2C_HandleTypeDef *i2c, uint16_t address, uint16_t register_address,
                                   uint16_t register_size, uint8_t *data, uint16_t size, uint32_t timeout)
{
    uint8_t bytes[2];

    return transfer_i2c(i2c, address, bytes, encode_register_address(bytes, register_address, register_size), data,
                        size, timeout);
}

/* The timeout is ignored: it applies only to a stuck bus. */
HAL_StatusTypeDef HAL_I2C_IsDeviceReady(I2C_HandleTypeDef *i2c, uint16_t address, uint32_t attempt_count, uint32_t)
{
    HAL_StatusTypeDef status;

    do
        status = HAL_I2C_Master_Transmit(i2c, address, nullptr, 0, HAL_MAX_DELAY);
    while (status == HAL_ERROR && attempt_count-- > 1);
    return status;
}

HAL_I2C_StateTypeDef HAL_I2C_GetState(I2C_HandleTypeDef *i2c)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return i2c->State;
}

uint32_t HAL_I2C_GetError(I2C_HandleTypeDef *i2c)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return i2c->ErrorCode;
}

static struct lcdemu_pc_spi get_spi_bus(const SPI_HandleTypeDef *spi)
{
    return (struct lcdemu_pc_spi){
        .sck_pin = LCDEMU_PC_NO_PIN,
        .mosi_pin = LCDEMU_PC_NO_PIN,
        .miso_pin = LCDEMU_PC_NO_PIN,
        .clock_hz =
            clocks_get_bus_hz(spi->Instance == SPI1) / (spi->Init.BaudRatePrescaler ? spi->Init.BaudRatePrescaler : 2),
        .mode = 2 * spi->Init.CLKPolarity + spi->Init.CLKPhase,
        .is_lsb_first = spi->Init.FirstBit == SPI_FIRSTBIT_LSB,
    };
}

HAL_StatusTypeDef HAL_SPI_Init(SPI_HandleTypeDef *spi)
{
    const struct lcdemu_pc_spi bus = get_spi_bus(spi);

    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (spi->State != HAL_SPI_STATE_READY && HAL_SPI_MspInit)
        HAL_SPI_MspInit(spi);
    if (spi->Init.NSS == SPI_NSS_HARD_OUTPUT)
        lcdemu_pc_report_not_simulated("SPI_NSS_HARD_OUTPUT is not simulated, so the NSS pin does not change.");
    spi->State = HAL_SPI_STATE_READY;
    lcdemu_pc_spi_transfer(&bus, 0, 0);
    return HAL_OK;
}

/* A word of more than 8 bits occupies two bytes of the buffer. */
static HAL_StatusTypeDef exchange_spi_words(const SPI_HandleTypeDef *spi, const uint8_t *tx_bytes, uint8_t *rx_bytes,
                                            size_t word_count)
{
    const struct lcdemu_pc_spi bus = get_spi_bus(spi);
    const unsigned bit_count = spi->Init.DataSize ? spi->Init.DataSize : 8;
    const size_t word_size = bit_count > 8 ? 2 : 1;

    lcdemu_pc_consume_cycles(TRANSFER_CYCLES);
    if (spi->State != HAL_SPI_STATE_READY)
        return HAL_BUSY;
    if (!tx_bytes || !word_count)
        return HAL_ERROR;
    for (size_t offset = 0; offset < word_count * word_size; offset += word_size) {
        const uint32_t word = tx_bytes[offset] | (word_size == 2 ? (uint32_t)tx_bytes[offset + 1] << 8 : 0);
        const uint32_t rx_word = lcdemu_pc_spi_transfer(&bus, word, bit_count);

        for (size_t i = 0; rx_bytes && i < word_size; i++)
            rx_bytes[offset + i] = (uint8_t)(rx_word >> 8 * i);
    }
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return HAL_OK;
}

HAL_StatusTypeDef HAL_SPI_TransmitReceive(SPI_HandleTypeDef *spi, const uint8_t *tx_bytes, uint8_t *rx_bytes,
                                          uint16_t size, uint32_t)
{
    return exchange_spi_words(spi, tx_bytes, rx_bytes, size);
}

HAL_StatusTypeDef HAL_SPI_Transmit(SPI_HandleTypeDef *spi, const uint8_t *data, uint16_t size, uint32_t timeout)
{
    return HAL_SPI_TransmitReceive(spi, data, nullptr, size, timeout);
}

/* Transmits the contents of `data` while receiving, as the real HAL does. */
HAL_StatusTypeDef HAL_SPI_Receive(SPI_HandleTypeDef *spi, uint8_t *data, uint16_t size, uint32_t timeout)
{
    return HAL_SPI_TransmitReceive(spi, data, data, size, timeout);
}

HAL_SPI_StateTypeDef HAL_SPI_GetState(SPI_HandleTypeDef *spi)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return spi->State;
}
