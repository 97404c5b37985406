/*
 * The descriptors of the STM32 families. A family lists every peripheral that any of its parts has. The facts are from
 * RM0091 (F0), RM0008 (F1), RM0090 (F4), RM0444 (G0), and the datasheets' tables of alternate functions.
 */
#ifndef LCDEMU_FIRMWARE_ARM_STM32_FAMILY_H
#define LCDEMU_FIRMWARE_ARM_STM32_FAMILY_H

#include "firmware/arm/part.h"

constexpr uint32_t MHZ = 1'000'000;
constexpr uint32_t KIB = 1024;
constexpr unsigned MAX_DMA_REQUESTS = 5;
constexpr unsigned MAX_DMA_ROUTES = 3;

enum stm32_bus : uint8_t { BUS_NONE, BUS_AHB, BUS_APB1, BUS_APB2, BUS_IOPORT, BUS_COUNT };

enum stm32_clock : uint8_t {
    SOURCE_BUS, /* the clock of the peripheral's own bus */
    SOURCE_NONE,
    SOURCE_SYSCLK,
    SOURCE_HSI,
    SOURCE_HSE,
    SOURCE_LSE,
    SOURCE_PLL,
    SOURCE_PLL_P,
    SOURCE_PLL_R,
    SOURCE_HSI48,
    SOURCE_LSI
};

/* A bit field of a register. An empty field reads as 0. */
struct stm32_field {
    uint8_t shift, width;
};

/* Bits of stm32_instance.features. */
enum : uint8_t { TIMER_32_BIT = 1, TIMER_HAS_BREAK = 2, TIMER_UP_ONLY = 4, USART_LOW_POWER = 1 };

/*
 * A DMA route is the request line in bits 0-7, with DMA_ROUTE_VALID. On the F0, bits 8-11 are the number of a bit of
 * SYSCFG_CFGR1, which must be set for a route with DMA_ROUTE_REMAPPED, and clear for any other.
 */
enum : uint16_t { DMA_ROUTE_REMAPPED = 0x1000, DMA_ROUTE_VALID = 0x8000 };
/* Controllers count from 1, channels from 1, and streams from 0, as in the manuals. */
#define DMA_CHANNEL(controller, channel) (DMA_ROUTE_VALID | (((controller) - 1) * 8 + (channel) - 1))
#define DMA_STREAM(controller, stream, channel) (DMA_ROUTE_VALID | (((controller) - 1) * 64 + (stream) * 8 + (channel)))
#define DMAMUX_INPUT(id) (DMA_ROUTE_VALID | (id))

#define IRQS(...)                                                                                                      \
    .irqs = (const uint8_t[])                                                                                          \
    {                                                                                                                  \
        __VA_ARGS__                                                                                                    \
    }
#define CLOCK(bus_name, bit) .bus = (bus_name), .clock_bit = (bit)

struct stm32_instance {
    const char *name;
    uint32_t address;
    const struct stm32_model *model; /* nullptr if the peripheral is not simulated */
    enum stm32_bus bus;              /* BUS_NONE if the clock is always enabled */
    uint8_t clock_bit;               /* in the bus's enable and reset registers */
    const uint8_t *irqs;             /* one for each of the model's interrupt outputs */
    /*
     * The pins of each of the model's signals, with a comma after each signal: "A9/1 B6/0, A10/1". The number is the
     * alternate function, or on the F1 the value of the field `remap` of AFIO_MAPR.
     */
    const char *pins;
    struct stm32_field remap;
    uint16_t dma[MAX_DMA_REQUESTS][MAX_DMA_ROUTES]; /* for each of the model's requests */
    struct stm32_field clock_selection;             /* in the family's kernel clock register */
    const enum stm32_clock *kernel_clocks;          /* for each value of that field; nullptr for the bus clock */
    uint8_t index;                                  /* of a port or a DMA controller, from 0 */
    uint8_t channel_count;                          /* of a timer or a DMA controller */
    uint8_t features;
    uint8_t trigger_timers[4]; /* of a timer: the number of the timer on each input ITRx, or 0 */
};

struct stm32_rcc_layout {
    uint8_t enable_offsets[BUS_COUNT], reset_offsets[BUS_COUNT];
    uint8_t cfgr_offset, bdcr_offset, csr_offset, kernel_clock_offset;
    uint8_t hsi_on_bit, hsi_ready_bit, remove_flags_bit;
    struct stm32_field sw, hpre, ppre[BUS_COUNT]; /* in CFGR; SWS follows SW */
    enum stm32_clock system_clocks[8];            /* for each value of SW */
    uint32_t initial_cr, initial_pllcfgr, initial_ahbenr;
};

/* Timer events that can start an ADC conversion. */
enum stm32_trigger : uint8_t { TRIGGER_TRGO, TRIGGER_CC1, TRIGGER_CC2, TRIGGER_CC3, TRIGGER_CC4 };

struct stm32_adc_layout {
    uint8_t channel_pins[20]; /* 1 + the pin, or 0 */
    uint32_t temperature_channel_mask;
    uint8_t reference_channel;
    uint16_t temperature_mv;        /* the sensor's typical output at 25 degrees Celsius */
    uint16_t sample_half_cycles[8]; /* for each value of SMP */
    struct stm32_adc_trigger {
        const char *timer_name; /* nullptr if the trigger is not simulated */
        enum stm32_trigger event;
    } triggers[16]; /* for each value of EXTSEL */
};
#define ADC_PIN(port, number) (1 + 16 * ((port) - 'A') + (number))

/* Each is the version of a register layout that several peripherals of the family follow. */
enum stm32_series : uint8_t { SERIES_F0, SERIES_F1, SERIES_F4, SERIES_G0 };

struct stm32_family {
    const char *name; /* "F1" */
    enum stm32_series series;
    enum arm_core core;
    unsigned irq_count, priority_bits, port_count;
    uint32_t hsi_hz, lsi_hz;
    struct stm32_rcc_layout rcc;
    struct stm32_adc_layout adc;
    struct arm_region extra_ram;
    struct arm_region system_memory;
    uint32_t uid_address, flash_size_address;
    struct stm32_calibration {
        uint32_t address; /* 0 ends the list */
        uint16_t value;   /* typical, calculated from the datasheet */
    } calibrations[4];
    const struct stm32_instance *instances; /* ends with a null name; the first is the RCC */
};

/* The parts that share a number, such as all STM32F103. The sizes are those of the largest. */
struct stm32_line {
    const char *name; /* "F103", or the family's name for a part that is not known more exactly */
    const struct stm32_family *family;
    uint16_t flash_kib, ram_kib, max_clock_mhz, device_id;
};

extern const struct stm32_family stm32_f0, stm32_f1, stm32_f4, stm32_g0;

extern const struct stm32_model stm32_adc_v1_model, stm32_adc_v2_model, stm32_adc_common_model, stm32_afio_model,
    stm32_backup_model, stm32_crc_model, stm32_dbgmcu_model, stm32_dma_channel_model, stm32_dma_stream_model,
    stm32_dmamux_model, stm32_exti_model, stm32_exti_g0_model, stm32_flash_model, stm32_gpio_f1_model, stm32_gpio_model,
    stm32_i2c_v1_model, stm32_i2c_v2_model, stm32_iwdg_model, stm32_pwr_model, stm32_pwr_g0_model, stm32_rcc_model,
    stm32_rtc_calendar_model, stm32_rtc_counter_model, stm32_spi_model, stm32_syscfg_model, stm32_tamp_model,
    stm32_timer_model, stm32_usart_v1_model, stm32_usart_v2_model, stm32_wwdg_model;

/*
 * Writes what `image` reveals of its part after "STM32", in upper case: "F103C8TX", "L4XX" or only "F1". Returns false
 * if it reveals nothing.
 */
[[nodiscard]] bool stm32_detect_part_name(const struct arm_image *image, char *name, size_t size);

#endif
