/* The blocking I2C master functions. Addresses are shifted left by one bit, as in the HAL. */
#ifndef LCDEMU_STM32_I2C_H
#define LCDEMU_STM32_I2C_H

#define HAL_I2C_MODULE_ENABLED

typedef struct {
    char lcdemu_unused;
} I2C_TypeDef;

extern I2C_TypeDef lcdemu_stm32_i2cs[3];
#define I2C1 (&lcdemu_stm32_i2cs[0])
#define I2C2 (&lcdemu_stm32_i2cs[1])
#define I2C3 (&lcdemu_stm32_i2cs[2])

typedef struct {
    uint32_t ClockSpeed, Timing, DutyCycle, AddressingMode, DualAddressMode;
    uint32_t OwnAddress1, OwnAddress2, OwnAddress2Masks, GeneralCallMode, NoStretchMode;
} I2C_InitTypeDef;

typedef enum { HAL_I2C_STATE_RESET, HAL_I2C_STATE_READY } HAL_I2C_StateTypeDef;

typedef struct {
    I2C_TypeDef *Instance;
    I2C_InitTypeDef Init;
    HAL_I2C_StateTypeDef State;
    uint32_t ErrorCode;
} I2C_HandleTypeDef;

/* clang-format off */
enum {
    HAL_I2C_ERROR_NONE = 0, HAL_I2C_ERROR_AF = 4, HAL_I2C_ERROR_TIMEOUT = 0x20,
    I2C_MEMADD_SIZE_8BIT = 1, I2C_MEMADD_SIZE_16BIT = 0x10,
};

/* These constants are accepted and ignored. */
enum {
    I2C_DUTYCYCLE_2, I2C_DUTYCYCLE_16_9, I2C_ADDRESSINGMODE_7BIT, I2C_DUALADDRESS_DISABLE,
    I2C_OA2_NOMASK, I2C_GENERALCALL_DISABLE, I2C_NOSTRETCH_DISABLE, I2C_ANALOGFILTER_ENABLE,
    I2C_ANALOGFILTER_DISABLE,
};
/* clang-format on */

HAL_StatusTypeDef HAL_I2C_Init(I2C_HandleTypeDef *i2c);
HAL_StatusTypeDef HAL_I2C_DeInit(I2C_HandleTypeDef *i2c);
void HAL_I2C_MspInit(I2C_HandleTypeDef *i2c);
HAL_StatusTypeDef HAL_I2C_Master_Transmit(I2C_HandleTypeDef *i2c, uint16_t address, const uint8_t *data, uint16_t size,
                                          uint32_t timeout);
HAL_StatusTypeDef HAL_I2C_Master_Receive(I2C_HandleTypeDef *i2c, uint16_t address, uint8_t *data, uint16_t size,
                                         uint32_t timeout);
HAL_StatusTypeDef HAL_I2C_Mem_Write(I2C_HandleTypeDef *i2c, uint16_t address, uint16_t register_address,
                                    uint16_t register_size, const uint8_t *data, uint16_t size, uint32_t timeout);
HAL_StatusTypeDef HAL_I2C_Mem_Read(I2C_HandleTypeDef *i2c, uint16_t address, uint16_t register_address,
                                   uint16_t register_size, uint8_t *data, uint16_t size, uint32_t timeout);
HAL_StatusTypeDef HAL_I2C_IsDeviceReady(I2C_HandleTypeDef *i2c, uint16_t address, uint32_t attempt_count,
                                        uint32_t timeout);
HAL_I2C_StateTypeDef HAL_I2C_GetState(I2C_HandleTypeDef *i2c);
uint32_t HAL_I2C_GetError(I2C_HandleTypeDef *i2c);
#define HAL_I2CEx_ConfigAnalogFilter(i2c, filter) lcdemu_stm32_run_stub(filter)
#define HAL_I2CEx_ConfigDigitalFilter(i2c, filter) lcdemu_stm32_run_stub(filter)

#endif
