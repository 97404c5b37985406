/* The blocking SPI master functions. */
#ifndef LCDEMU_STM32_SPI_H
#define LCDEMU_STM32_SPI_H

#define HAL_SPI_MODULE_ENABLED

typedef struct {
    char lcdemu_unused;
} SPI_TypeDef;

extern SPI_TypeDef lcdemu_stm32_spis[3];
#define SPI1 (&lcdemu_stm32_spis[0])
#define SPI2 (&lcdemu_stm32_spis[1])
#define SPI3 (&lcdemu_stm32_spis[2])

typedef struct {
    uint32_t Mode, Direction, DataSize, CLKPolarity, CLKPhase, NSS, BaudRatePrescaler, FirstBit;
    uint32_t TIMode, CRCCalculation, CRCPolynomial, CRCLength, NSSPMode;
} SPI_InitTypeDef;

typedef enum { HAL_SPI_STATE_RESET, HAL_SPI_STATE_READY } HAL_SPI_StateTypeDef;

typedef struct {
    SPI_TypeDef *Instance;
    SPI_InitTypeDef Init;
    HAL_SPI_StateTypeDef State;
} SPI_HandleTypeDef;

/* clang-format off */
enum {
    SPI_POLARITY_LOW = 0, SPI_POLARITY_HIGH, SPI_PHASE_1EDGE = 0, SPI_PHASE_2EDGE,
    SPI_FIRSTBIT_MSB = 0, SPI_FIRSTBIT_LSB, SPI_NSS_SOFT = 0, SPI_NSS_HARD_INPUT,
    SPI_NSS_HARD_OUTPUT,
    SPI_DATASIZE_4BIT = 4, SPI_DATASIZE_5BIT, SPI_DATASIZE_6BIT, SPI_DATASIZE_7BIT,
    SPI_DATASIZE_8BIT, SPI_DATASIZE_9BIT, SPI_DATASIZE_10BIT, SPI_DATASIZE_11BIT,
    SPI_DATASIZE_12BIT, SPI_DATASIZE_13BIT, SPI_DATASIZE_14BIT, SPI_DATASIZE_15BIT,
    SPI_DATASIZE_16BIT,
    SPI_BAUDRATEPRESCALER_2 = 2, SPI_BAUDRATEPRESCALER_4 = 4, SPI_BAUDRATEPRESCALER_8 = 8,
    SPI_BAUDRATEPRESCALER_16 = 16, SPI_BAUDRATEPRESCALER_32 = 32, SPI_BAUDRATEPRESCALER_64 = 64,
    SPI_BAUDRATEPRESCALER_128 = 128, SPI_BAUDRATEPRESCALER_256 = 256,
};

/* These constants are accepted and ignored. */
enum {
    SPI_MODE_MASTER, SPI_DIRECTION_2LINES, SPI_DIRECTION_1LINE, SPI_TIMODE_DISABLE,
    SPI_CRCCALCULATION_DISABLE, SPI_CRC_LENGTH_DATASIZE, SPI_NSS_PULSE_ENABLE,
    SPI_NSS_PULSE_DISABLE,
};
/* clang-format on */

HAL_StatusTypeDef HAL_SPI_Init(SPI_HandleTypeDef *spi);
void HAL_SPI_MspInit(SPI_HandleTypeDef *spi);
HAL_StatusTypeDef HAL_SPI_Transmit(SPI_HandleTypeDef *spi, const uint8_t *data, uint16_t size, uint32_t timeout);
HAL_StatusTypeDef HAL_SPI_Receive(SPI_HandleTypeDef *spi, uint8_t *data, uint16_t size, uint32_t timeout);
HAL_StatusTypeDef HAL_SPI_TransmitReceive(SPI_HandleTypeDef *spi, const uint8_t *tx_bytes, uint8_t *rx_bytes,
                                          uint16_t size, uint32_t timeout);
HAL_SPI_StateTypeDef HAL_SPI_GetState(SPI_HandleTypeDef *spi);

#endif
