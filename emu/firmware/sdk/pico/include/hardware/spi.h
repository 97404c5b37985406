/* The blocking SPI master functions. */
#ifndef LCDEMU_HARDWARE_SPI_H
#define LCDEMU_HARDWARE_SPI_H

#include "pico.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct spi_inst spi_inst_t;

extern spi_inst_t spi0_inst, spi1_inst;
#define spi0 (&spi0_inst)
#define spi1 (&spi1_inst)
#ifndef PICO_DEFAULT_SPI_INSTANCE
#define PICO_DEFAULT_SPI_INSTANCE() spi0
#endif
#define spi_default PICO_DEFAULT_SPI_INSTANCE()

typedef enum { SPI_CPOL_0, SPI_CPOL_1 } spi_cpol_t;
typedef enum { SPI_CPHA_0, SPI_CPHA_1 } spi_cpha_t;
typedef enum { SPI_LSB_FIRST, SPI_MSB_FIRST } spi_order_t;

uint spi_init(spi_inst_t *spi, uint baudrate);
uint spi_set_baudrate(spi_inst_t *spi, uint baudrate);
void spi_set_format(spi_inst_t *spi, uint bits, spi_cpol_t polarity, spi_cpha_t phase, spi_order_t order);
int spi_write_blocking(spi_inst_t *spi, const uint8_t *data, size_t size);
int spi_write16_blocking(spi_inst_t *spi, const uint16_t *data, size_t size);
int spi_read_blocking(spi_inst_t *spi, uint8_t filler, uint8_t *data, size_t size);
int spi_write_read_blocking(spi_inst_t *spi, const uint8_t *tx_bytes, uint8_t *rx_bytes, size_t size);

#ifdef __cplusplus
}
#endif

#endif
