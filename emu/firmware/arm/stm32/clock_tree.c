/* Computes the frequencies of the PLL, the system clock, the buses and the peripherals from the RCC's registers. */
#include "firmware/arm/stm32/mcu.h"

enum { CR, F4_PLLCFGR, G0_PLLCFGR = 3, CFGR2 = 0x2C / 4 };
enum : uint32_t { LSEON = 1, RTCEN = 1U << 15, LSION = 1, HSEON = 1U << 16 };

static uint32_t get_cfgr(const struct stm32_mcu *mcu)
{
    return mcu->rcc->registers[mcu->family->rcc.cfgr_offset / 4];
}

enum stm32_clock stm32_get_system_clock_source(const struct stm32_mcu *mcu)
{
    const struct stm32_rcc_layout *layout = &mcu->family->rcc;

    return layout->system_clocks[get_bits(get_cfgr(mcu), layout->sw.width, layout->sw.width)];
}

enum stm32_clock stm32_get_pll_source(const struct stm32_mcu *mcu)
{
    static const enum stm32_clock f0_sources[] = {SOURCE_HSI, SOURCE_HSI, SOURCE_HSE, SOURCE_HSI48};
    static const enum stm32_clock g0_sources[] = {SOURCE_NONE, SOURCE_NONE, SOURCE_HSI, SOURCE_HSE};

    switch (mcu->family->series) {
    case SERIES_F0:
        return f0_sources[get_bits(get_cfgr(mcu), 15, 2)];
    case SERIES_F1:
        return get_bits(get_cfgr(mcu), 16, 1) ? SOURCE_HSE : SOURCE_HSI;
    case SERIES_F4:
        return get_bits(mcu->rcc->registers[F4_PLLCFGR], 22, 1) ? SOURCE_HSE : SOURCE_HSI;
    default:
        return g0_sources[get_bits(mcu->rcc->registers[G0_PLLCFGR], 0, 2)];
    }
}

static uint32_t get_oscillator_hz(const struct stm32_mcu *mcu, enum stm32_clock source)
{
    switch (source) {
    case SOURCE_HSI:
        return mcu->family->hsi_hz;
    case SOURCE_HSE:
        return mcu->clocks.crystal_hz;
    case SOURCE_HSI48:
        return 48 * MHZ;
    case SOURCE_LSE:
        return LSE_HZ;
    case SOURCE_LSI:
        return mcu->family->lsi_hz;
    default:
        return 0;
    }
}

/* The F0's and F1's PLL. PLLXTPRE is also the lowest bit of PREDIV. The F105 and F107 can put PLL2 before it. */
static uint64_t get_multiplier_pll_hz(const struct stm32_mcu *mcu, uint64_t source_hz)
{
    static const uint8_t pll2_factors[] = {2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 20};
    const uint32_t cfgr = get_cfgr(mcu);
    const uint32_t cfgr2 = mcu->rcc->registers[CFGR2];
    const uint32_t factor = LCDEMU_MIN(get_bits(cfgr, 18, 4) + 2, 16U);
    uint64_t input_hz = source_hz;

    if (!get_bits(cfgr, 15, 2))
        return source_hz / 2 * factor;
    if (mcu->family->series == SERIES_F1 && get_bits(cfgr2, 16, 1))
        input_hz = source_hz * pll2_factors[get_bits(cfgr2, 8, 4)] / (get_bits(cfgr2, 4, 4) + 1);
    return input_hz * factor / ((get_bits(cfgr2, 0, 4) | get_bits(cfgr, 17, 1)) + 1);
}

static uint64_t get_pll_hz(const struct stm32_mcu *mcu, enum stm32_clock output)
{
    const uint64_t source_hz = get_oscillator_hz(mcu, stm32_get_pll_source(mcu));

    if (mcu->family->series == SERIES_F4) {
        const uint32_t value = mcu->rcc->registers[F4_PLLCFGR];
        const uint32_t divider = output == SOURCE_PLL_R ? get_bits(value, 28, 3) : 2 * (get_bits(value, 16, 2) + 1);

        return source_hz * get_bits(value, 6, 9) / LCDEMU_MAX(get_bits(value, 0, 6) * divider, 1U);
    }
    if (mcu->family->series == SERIES_G0) {
        const uint32_t value = mcu->rcc->registers[G0_PLLCFGR];
        const uint32_t divider = 1 + (output == SOURCE_PLL_P ? get_bits(value, 17, 5) : get_bits(value, 29, 3));

        return source_hz * get_bits(value, 8, 7) / ((get_bits(value, 4, 3) + 1) * divider);
    }
    return get_multiplier_pll_hz(mcu, source_hz);
}

uint32_t stm32_get_source_hz(const struct stm32_mcu *mcu, enum stm32_clock source)
{
    if (source == SOURCE_SYSCLK)
        return mcu->clocks.system_hz;
    if (source != SOURCE_PLL && source != SOURCE_PLL_P && source != SOURCE_PLL_R)
        return get_oscillator_hz(mcu, source);

    const uint64_t pll_hz = get_pll_hz(mcu, source);
    return (uint32_t)LCDEMU_MIN(pll_hz, 1000 * MHZ);
}

uint32_t stm32_get_rtc_hz(const struct stm32_mcu *mcu)
{
    const uint32_t *registers = mcu->rcc->registers;
    const uint32_t bdcr = registers[mcu->family->rcc.bdcr_offset / 4];
    uint32_t hse_divider = mcu->family->series == SERIES_F1 ? 128 : 32;

    if (mcu->family->series == SERIES_F4)
        hse_divider = get_bits(get_cfgr(mcu), 16, 5);
    switch (bdcr & RTCEN ? get_bits(bdcr, 8, 2) : 0) {
    case 1:
        return bdcr & LSEON ? LSE_HZ : 0;
    case 2:
        return registers[mcu->family->rcc.csr_offset / 4] & LSION ? mcu->family->lsi_hz : 0;
    case 3:
        return registers[CR] & HSEON && hse_divider > 1 ? mcu->clocks.crystal_hz / hse_divider : 0;
    default:
        return 0;
    }
}

uint64_t stm32_convert_kernel_cycles(const struct stm32_peripheral *peripheral, uint64_t cycle_count)
{
    const struct stm32_mcu *mcu = peripheral->mcu;
    const struct stm32_instance *instance = peripheral->instance;
    const uint32_t selections = mcu->rcc->registers[mcu->family->rcc.kernel_clock_offset / 4];
    const uint32_t kernel_hz =
        instance->kernel_clocks
            ? stm32_get_source_hz(mcu, instance->kernel_clocks[get_field(selections, instance->clock_selection)])
            : 0;

    if (!kernel_hz)
        return cycle_count * mcu->clocks.bus_dividers[instance->bus];
    return (cycle_count * arm_get_clock_hz(mcu->processor) + kernel_hz - 1) / kernel_hz;
}

void stm32_update_clocks(struct stm32_mcu *mcu)
{
    static const uint8_t ahb_shifts[] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 6, 7, 8, 9};
    static const uint8_t apb_shifts[] = {0, 0, 0, 0, 1, 2, 3, 4};
    const struct stm32_rcc_layout *layout = &mcu->family->rcc;
    const enum stm32_clock source = stm32_get_system_clock_source(mcu);
    const uint32_t cfgr = get_cfgr(mcu);

    mcu->clocks.system_hz = stm32_get_source_hz(mcu, source);
    if (mcu->family->series == SERIES_G0 && source == SOURCE_HSI)
        mcu->clocks.system_hz >>= get_bits(mcu->rcc->registers[CR], 11, 3);
    for (unsigned bus = 0; bus < BUS_COUNT; bus++)
        mcu->clocks.bus_dividers[bus] = 1U << apb_shifts[get_field(cfgr, layout->ppre[bus])];

    const uint32_t core_hz = mcu->clocks.system_hz >> ahb_shifts[get_field(cfgr, layout->hpre)];
    if (!core_hz)
        arm_report_not_simulated(mcu->processor, "a system clock of 0 Hz");
    else if (core_hz != arm_get_clock_hz(mcu->processor))
        arm_set_clock_hz(mcu->processor, core_hz);
    for (struct stm32_peripheral *peripheral = mcu->peripherals; peripheral; peripheral = peripheral->next)
        if (peripheral->instance->model->on_clock_change)
            peripheral->instance->model->on_clock_change(peripheral);
}
