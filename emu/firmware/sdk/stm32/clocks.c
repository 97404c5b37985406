/* The clock tree of each family, from the RCC chapter of its reference manual. */
#include "chip.h"

#include <stdio.h>
#include <string.h>

constexpr unsigned MHZ = 1'000'000U;
constexpr unsigned MAX_CORE_HZ = 600 * MHZ;
enum : uint8_t { TIM2_BIT = 1 << 2, TIM5_BIT = 1 << 5 };

static const struct family_descriptor families[] = {
    {"f1", 8 * MHZ, 8 * MHZ, .pll_type = PLL_F1, .has_pull_in_latch = true},
    {"f0", 8 * MHZ, 8 * MHZ, .pll_type = PLL_F0, .has_i2c_timing = true, .is_i2c1_on_hsi = true, .is_cortex_m0 = true,
     .wide_timer_mask = TIM2_BIT},
    {"f2", 16 * MHZ, 16 * MHZ, .pll_type = PLL_OUT_P, .wide_timer_mask = TIM2_BIT | TIM5_BIT},
    {"f3", 8 * MHZ, 8 * MHZ, .pll_type = PLL_F1, .has_i2c_timing = true, .is_i2c1_on_hsi = true,
     .has_other_adc_pins = true, .wide_timer_mask = TIM2_BIT | TIM5_BIT},
    {"f4", 16 * MHZ, 16 * MHZ, .pll_type = PLL_OUT_P, .wide_timer_mask = TIM2_BIT | TIM5_BIT},
    {"f7", 16 * MHZ, 16 * MHZ, .pll_type = PLL_OUT_P, .has_i2c_timing = true, .wide_timer_mask = TIM2_BIT | TIM5_BIT},
    {"g0", 16 * MHZ, 16 * MHZ, .pll_type = PLL_OUT_R, .has_i2c_timing = true, .is_cortex_m0 = true,
     .wide_timer_mask = TIM2_BIT},
    {"g4", 16 * MHZ, 16 * MHZ, .pll_type = PLL_OUT_R, .has_i2c_timing = true, .has_other_adc_pins = true,
     .wide_timer_mask = TIM2_BIT | TIM5_BIT},
    {"h7", 64 * MHZ, 64 * MHZ, .pll_type = PLL_OUT_P, .has_i2c_timing = true, .has_other_adc_pins = true,
     .wide_timer_mask = TIM2_BIT | TIM5_BIT},
    {"l0", 16 * MHZ, 2'097'152, .msi_hz = 65536, .pll_type = PLL_L0, .has_i2c_timing = true, .is_cortex_m0 = true},
    {"l1", 16 * MHZ, 2'097'152, .msi_hz = 65536, .pll_type = PLL_L0, .wide_timer_mask = TIM5_BIT},
    {"l4", 16 * MHZ, 4 * MHZ, .pll_type = PLL_OUT_R, .has_i2c_timing = true, .has_other_adc_pins = true,
     .wide_timer_mask = TIM2_BIT | TIM5_BIT},
};

static const uint32_t l4_msi_khz[] = {100, 200, 400, 800, 1000, 2000, 4000, 8000, 16000, 24000, 32000, 48000};

uint32_t SystemCoreClock;

static struct clock_tree {
    const struct family_descriptor *family;
    bool is_family_set;
    uint32_t source_hz[RCC_SYSCLKSOURCE_PLLCLK + 1]; /* 0 while the source is off */
    uint32_t system_hz;
    uint32_t core_hz;
    uint32_t hclk_hz;
    uint32_t apb_divider[2];
    uint32_t i2c_source[LCDEMU_COUNT(lcdemu_stm32_i2cs)];
} clocks;

static void reset_clock_tree(const struct family_descriptor *family)
{
    timers_update_counters();
    clocks = (struct clock_tree){
        .family = family,
        .source_hz = {[RCC_SYSCLKSOURCE_HSI] = family->hsi_hz,
                      [RCC_SYSCLKSOURCE_MSI] = family->reset_hz,
                      [RCC_SYSCLKSOURCE_HSI48] = 48 * MHZ},
        .system_hz = family->reset_hz,
        .core_hz = family->reset_hz,
        .hclk_hz = family->reset_hz,
        .apb_divider = {1, 1},
        .i2c_source = {family->is_i2c1_on_hsi ? RCC_I2C1CLKSOURCE_HSI : RCC_I2C1CLKSOURCE_PCLK1},
    };
    SystemCoreClock = family->reset_hz;
    lcdemu_pc_set_clock_hz(clocks.core_hz);
}

void clocks_reset()
{
    reset_clock_tree(&families[0]);
}

void clocks_set_family(const char *name)
{
    for (size_t i = 0; i < LCDEMU_COUNT(families) && !clocks.is_family_set; i++)
        if (strcmp(families[i].name, name) == 0) {
            reset_clock_tree(&families[i]);
            clocks.is_family_set = true;
        }
}

const struct family_descriptor *clocks_get_family()
{
    return clocks.family;
}

uint32_t clocks_get_core_hz()
{
    return clocks.core_hz;
}

uint32_t clocks_get_bus_hz(bool is_apb2)
{
    return clocks.hclk_hz / clocks.apb_divider[is_apb2];
}

uint32_t clocks_get_timer_hz(bool is_apb2)
{
    return clocks_get_bus_hz(is_apb2) * (clocks.apb_divider[is_apb2] > 1 ? 2 : 1);
}

uint32_t clocks_get_i2c_hz(unsigned index)
{
    if (clocks.i2c_source[index] == RCC_I2C1CLKSOURCE_HSI)
        return clocks.family->hsi_hz;
    return clocks.i2c_source[index] == RCC_I2C1CLKSOURCE_SYSCLK ? clocks.system_hz : clocks_get_bus_hz(false);
}

/* Older CubeMX code leaves the members that its chip lacks uninitialized. */
static uint32_t sanitize_divider(uint32_t value, uint32_t max_value)
{
    return value >= 1 && value <= max_value ? value : 1;
}

/* Most boards have an 8 MHz crystal. A PLLM of 12 or more implies 16 MHz or 25 MHz. */
static uint32_t guess_crystal_hz(const RCC_PLLInitTypeDef *pll)
{
    const uint32_t m = clocks.family->pll_type == PLL_OUT_P && pll->PLLState == RCC_PLL_ON ? pll->PLLM : 0;
    const uint32_t fast_mhz = m == 16 ? 16 : 25;
    const uint32_t mhz = m >= 12 ? fast_mhz : 8;
    char message[120];

    snprintf(message, sizeof message,
             "Assuming a crystal of %u MHz; to override, compile with -DHSE_VALUE= and the "
             "frequency in Hz.",
             mhz);
    lcdemu_pc_add_assumption(message);
    return mhz * MHZ;
}

static uint64_t compute_pll_hz(const RCC_OscInitTypeDef *init)
{
    const RCC_PLLInitTypeDef *pll = &init->PLL;
    const bool is_source_hse = pll->PLLSource == RCC_PLLSOURCE_HSE;
    uint64_t hz = clocks.family->hsi_hz / 2;

    if (pll->PLLSource < RCC_PLLSOURCE_HSI_DIV2)
        hz = clocks.source_hz[pll->PLLSource];
    switch (clocks.family->pll_type) {
    case PLL_F0:
        /* Small F0 chips halve the HSI, and large ones do not. Assume that 48 MHz is intended. */
        hz = hz * pll->PLLMUL / sanitize_divider(pll->PREDIV, 16);
        return pll->PLLSource == RCC_PLLSOURCE_HSI && hz != 48 * MHZ ? hz / 2 : hz;
    case PLL_F1:
        /* Of the F3 chips, only those with PREDIV do not halve the HSI. */
        if (pll->PLLSource == RCC_PLLSOURCE_HSI)
            return hz * pll->PLLMUL / (pll->PREDIV == RCC_PREDIV_DIV1 ? 1 : 2);
        return hz * pll->PLLMUL / (is_source_hse ? sanitize_divider(init->HSEPredivValue, 16) : 1);
    case PLL_L0:
        return hz * pll->PLLMUL / sanitize_divider(pll->PLLDIV, 4);
    case PLL_OUT_P:
        return hz * pll->PLLN / sanitize_divider(pll->PLLM, 63) / sanitize_divider(pll->PLLP, 128);
    default:
        return hz * pll->PLLN / sanitize_divider(pll->PLLM, 16) / sanitize_divider(pll->PLLR, 8);
    }
}

HAL_StatusTypeDef lcdemu_stm32_configure_oscillators(const RCC_OscInitTypeDef *init, const char *family,
                                                     uint32_t crystal_hz)
{
    uint32_t *hz = clocks.source_hz;

    clocks_set_family(family);
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if ((init->OscillatorType & RCC_OSCILLATORTYPE_HSE) && init->HSEState != RCC_HSE_OFF) {
        hz[RCC_SYSCLKSOURCE_HSE] = crystal_hz ? crystal_hz : guess_crystal_hz(&init->PLL);
        lcdemu_pc_advance_time(2 * LCDEMU_NS_PER_MS); /* typical, per the STM32F103 datasheet */
    }
    if ((init->OscillatorType & RCC_OSCILLATORTYPE_MSI) && init->MSIClockRange < LCDEMU_COUNT(l4_msi_khz))
        hz[RCC_SYSCLKSOURCE_MSI] = clocks.family->msi_hz ? clocks.family->msi_hz << init->MSIClockRange
                                                         : 1000 * l4_msi_khz[init->MSIClockRange];
    if (init->PLL.PLLState == RCC_PLL_ON) {
        const uint64_t out_hz = compute_pll_hz(init);

        if (out_hz < MHZ || out_hz > MAX_CORE_HZ) {
            lcdemu_pc_report_not_simulated(
                "The PLL output is outside 1 MHz to 600 MHz, so HAL_RCC_OscConfig() fails. Check "
                "the PLL settings and -DHSE_VALUE.");
            return HAL_ERROR;
        }
        hz[RCC_SYSCLKSOURCE_PLLCLK] = (uint32_t)out_hz;
    }
    return HAL_OK;
}

HAL_StatusTypeDef HAL_RCC_ClockConfig(const RCC_ClkInitTypeDef *init, uint32_t)
{
    /* Only the H7 has this bus, and its core clock can be faster than HCLK. */
    const bool has_separate_core_clock = init->ClockType & RCC_CLOCKTYPE_D1PCLK1;

    lcdemu_pc_consume_cycles(INIT_CYCLES);
    timers_update_counters();
    if (init->ClockType & RCC_CLOCKTYPE_SYSCLK) {
        if (init->SYSCLKSource >= LCDEMU_COUNT(clocks.source_hz) || !clocks.source_hz[init->SYSCLKSource])
            return HAL_ERROR;
        clocks.system_hz = clocks.source_hz[init->SYSCLKSource];
    }
    clocks.hclk_hz =
        clocks.system_hz / (init->ClockType & RCC_CLOCKTYPE_HCLK ? sanitize_divider(init->AHBCLKDivider, 512) : 1);
    clocks.core_hz =
        has_separate_core_clock ? clocks.system_hz / sanitize_divider(init->SYSCLKDivider, 512) : clocks.hclk_hz;
    if (init->ClockType & RCC_CLOCKTYPE_PCLK1)
        clocks.apb_divider[0] = sanitize_divider(init->APB1CLKDivider, 16);
    /* A chip with one APB has all peripherals on that bus. */
    clocks.apb_divider[1] =
        init->ClockType & RCC_CLOCKTYPE_PCLK2 ? sanitize_divider(init->APB2CLKDivider, 16) : clocks.apb_divider[0];
    SystemCoreClock = clocks.core_hz;
    systick_restore_priority();
    lcdemu_pc_set_clock_hz(clocks.core_hz);
    return HAL_OK;
}

HAL_StatusTypeDef HAL_RCCEx_PeriphCLKConfig(const RCC_PeriphCLKInitTypeDef *init)
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (init->PeriphClockSelection & RCC_PERIPHCLK_I2C1)
        clocks.i2c_source[0] = init->I2c1ClockSelection;
    if (init->PeriphClockSelection & RCC_PERIPHCLK_I2C2)
        clocks.i2c_source[1] = init->I2c2ClockSelection;
    if (init->PeriphClockSelection & RCC_PERIPHCLK_I2C3)
        clocks.i2c_source[2] = init->I2c3ClockSelection;
    return HAL_OK;
}

uint32_t HAL_RCC_GetSysClockFreq()
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return clocks.system_hz;
}

uint32_t HAL_RCC_GetHCLKFreq()
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return clocks.hclk_hz;
}

uint32_t HAL_RCC_GetPCLK1Freq()
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return clocks_get_bus_hz(false);
}

uint32_t HAL_RCC_GetPCLK2Freq()
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return clocks_get_bus_hz(true);
}
