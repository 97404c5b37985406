/*
 * The basic, general-purpose and advanced timers. The counter is computed when it is read, and has events only while an
 * interrupt, a DMA request, an ADC or a display line depends on it. Input filters and dead time have no effect.
 */
#ifndef LCDEMU_FIRMWARE_ARM_STM32_TIMER_H
#define LCDEMU_FIRMWARE_ARM_STM32_TIMER_H

#include "firmware/arm/stm32/mcu.h"

enum { CR1, CR2, SMCR, DIER, SR, EGR, CCMR1, CCMR2, CCER, CNT, PSC, ARR, RCR, CCR1, BDTR = 17, DCR, DMAR };
enum : uint32_t { CEN = 1, UDIS = 2, URS = 4, OPM = 8, DIR = 0x10, CMS = 0x60, ARPE = 0x80 }; /* CR1 */
enum : uint32_t { UIF = 1, CC1IF = 2, TIF = 0x40, CC1OF = 0x200, UDE = 0x100 };               /* SR and DIER */
enum : uint32_t { CCE = 1, CCP = 2, CCNE = 4, CCNP = 8 };                                     /* CCER */
enum : uint32_t { CCS = 3, OCPE = 8 };                                                        /* CCMR */
constexpr uint32_t ECE = 1U << 14;                                                            /* SMCR */
constexpr uint32_t MOE = 1U << 15;                                                            /* BDTR */
enum { SLAVE_NONE, SLAVE_ENCODER_3 = 3, SLAVE_RESET, SLAVE_GATED, SLAVE_TRIGGER, SLAVE_EXTERNAL_CLOCK };
enum { TRGO_RESET, TRGO_ENABLE, TRGO_UPDATE, TRGO_COMPARE_PULSE, TRGO_OC1REF };
enum { SIGNAL_CH1, SIGNAL_CH2, SIGNAL_CH1N = 4, SIGNAL_ETR = 7 };
constexpr unsigned MAX_TIMER_CHANNELS = 4;

struct stm32_timer {
    struct stm32_peripheral base;
    uint32_t count;
    uint32_t prescaler, reload_value, repetition_count; /* the shadow registers; the prescaler is PSC + 1 */
    uint32_t clock_divider;                             /* core cycles in a cycle of the timer's clock */
    uint32_t external_edge_count;                       /* the prescaler's state with an external clock */
    bool is_clocked;                                    /* the RCC and the gate let the internal clock through */
    bool is_handling_trigger;
    uint64_t tick_cycle; /* of the last tick of the counter */
    struct timer_channel {
        uint32_t compare_value;
        bool reference; /* OCxREF */
        uint8_t capture_edge_count;
    } channels[MAX_TIMER_CHANNELS];
};

/* Returns the channel's byte of CCMR1 or CCMR2. */
static inline uint32_t timer_get_channel_mode(const struct stm32_timer *timer, unsigned channel)
{
    return get_bits(timer->base.registers[CCMR1 + channel / 2], channel % 2 * 8, 8);
}

static inline uint32_t timer_get_channel_enables(const struct stm32_timer *timer, unsigned channel)
{
    return get_bits(timer->base.registers[CCER], 4 * channel, 4);
}

static inline uint32_t timer_get_max_count(const struct stm32_timer *timer)
{
    return timer->base.instance->features & TIMER_32_BIT ? UINT32_MAX : UINT16_MAX;
}

/* Advances the counter to the current cycle. Call it before any change, and timer_update_state() afterwards. */
void timer_advance_counter(struct stm32_timer *timer);
/* Counts one edge of an external clock or an encoder. */
void timer_count_edge(struct stm32_timer *timer);
/* Restarts the counter and loads the shadow registers, as UG does. */
void timer_reinitialize(struct stm32_timer *timer);
/* Sets the channel's flag, with its DMA request and trigger. */
void timer_signal_channel(struct stm32_timer *timer, unsigned channel);
/* `mode` is the value of MMS at which TRGO reports the event. */
void timer_signal_trigger_output(struct stm32_timer *timer, unsigned mode);
/* Updates the pins and interrupts, and schedules the next event. */
void timer_update_state(struct stm32_timer *timer);
/* These return ARM_NEVER if the counter is stopped. */
uint64_t timer_get_next_tick_cycle(const struct stm32_timer *timer);
uint64_t timer_get_next_flag_cycle(const struct stm32_timer *timer);

#endif
