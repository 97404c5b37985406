/*
 * Infers the frequency of the crystal, which is not in the binary. The first guess is the most common crystal that is
 * valid for the PLL's configuration. If the firmware then programs SysTick, a period of 1 ms overrules the guess.
 */
#include "firmware/arm/stm32/mcu.h"

#include <stdlib.h>

constexpr unsigned F4_PLLCFGR = 1;
/* Enough for an unoptimized HAL_RCC_ClockConfig() to reach HAL_InitTick(). */
constexpr uint64_t CONFIRMATION_DELAY_CYCLES = 10'000;

static const uint32_t crystals_hz[] = {8 * MHZ,  25 * MHZ, 16 * MHZ,   12 * MHZ,   24 * MHZ,  20 * MHZ, 10 * MHZ,
                                       26 * MHZ, 32 * MHZ, 11'059'200, 14'745'600, 7'372'800, 6 * MHZ,  4 * MHZ};

/* The input of the F4's PLL must be 0.95 to 2.1 MHz. */
static bool is_crystal_valid(struct stm32_mcu *mcu, enum stm32_clock source, uint32_t crystal_hz)
{
    const uint32_t old_hz = mcu->clocks.crystal_hz;

    mcu->clocks.crystal_hz = crystal_hz;
    const uint32_t system_hz = stm32_get_source_hz(mcu, source);
    mcu->clocks.crystal_hz = old_hz;
    if (system_hz > mcu->line->max_clock_mhz * MHZ)
        return false;
    if (mcu->family->series != SERIES_F4 || source == SOURCE_HSE)
        return true;

    const uint32_t divider = get_bits(mcu->rcc->registers[F4_PLLCFGR], 0, 6);
    return crystal_hz >= 950'000 * divider && crystal_hz <= 2'100'000 * divider;
}

static bool uses_crystal(const struct stm32_mcu *mcu, enum stm32_clock source)
{
    return (source == SOURCE_PLL || source == SOURCE_PLL_R ? stm32_get_pll_source(mcu) : source) == SOURCE_HSE;
}

void stm32_guess_crystal(struct stm32_mcu *mcu, enum stm32_clock source)
{
    if (mcu->clocks.is_crystal_known || !uses_crystal(mcu, source))
        return;
    /* The F105 and F107 use PLL2 for a 25 MHz crystal. */
    const size_t first = mcu->family->series == SERIES_F1 && get_bits(mcu->rcc->registers[0x2C / 4], 16, 1);
    /* An overclocked F1 is more likely than one with a 4 MHz crystal, so only SysTick selects a slower crystal. */
    for (size_t i = first; i < LCDEMU_COUNT(crystals_hz) && crystals_hz[i] >= 8 * MHZ; i++) {
        if (is_crystal_valid(mcu, source, crystals_hz[i])) {
            mcu->clocks.crystal_hz = crystals_hz[i];
            break;
        }
    }
    mcu->clocks.previous_systick_period = arm_get_systick_period(mcu->processor);
    stm32_schedule_event(mcu->rcc, CONFIRMATION_DELAY_CYCLES);
}

/* Returns the crystal that makes SysTick's period 1 ms, or 0. */
static uint32_t find_systick_crystal(struct stm32_mcu *mcu)
{
    const uint64_t period = arm_get_systick_period(mcu->processor);
    const int64_t implied_hz = (int64_t)(period * 1000 * mcu->clocks.crystal_hz / arm_get_clock_hz(mcu->processor));

    if (period == mcu->clocks.previous_systick_period)
        return 0;
    for (size_t i = 0; i < LCDEMU_COUNT(crystals_hz); i++) {
        /* If SysTick was not running before, its period may be that of a shorter delay. */
        if (crystals_hz[i] < 8 * MHZ && !mcu->clocks.previous_systick_period)
            break;
        if (llabs(implied_hz - crystals_hz[i]) < crystals_hz[i] / 500 &&
            is_crystal_valid(mcu, stm32_get_system_clock_source(mcu), crystals_hz[i]))
            return crystals_hz[i];
    }
    return 0;
}

void stm32_confirm_crystal(struct stm32_peripheral *rcc)
{
    struct stm32_mcu *mcu = rcc->mcu;

    if (!uses_crystal(mcu, stm32_get_system_clock_source(mcu)))
        return;

    const uint32_t crystal_hz = find_systick_crystal(mcu);
    if (crystal_hz) {
        mcu->clocks.crystal_hz = crystal_hz;
        stm32_update_clocks(mcu);
    }
    mcu->clocks.is_crystal_known = true;
    mcu_board_add_assumption(mcu->board, "Assuming a crystal of %s, which gives a core clock of %s%s. --clock sets it.",
                             lcdemu_format_frequency(mcu->clocks.crystal_hz).text,
                             lcdemu_format_frequency(arm_get_clock_hz(mcu->processor)).text,
                             crystal_hz ? " and a SysTick period of 1 ms" : "");
}
