/* The registers of the reset and clock controller. Oscillators and PLLs are ready as soon as they are enabled. */
#include "firmware/arm/stm32/mcu.h"

enum { CR, F4_PLLCFGR, G0_PLLCFGR = 3, F0_CR2 = 0x34 / 4 };
enum : uint32_t { HSEON = 1U << 16, PLLON = 1U << 24, PLL2ON = 1U << 26, PLL3ON = 1U << 28 }; /* CR */
enum : uint32_t { HSI14ON = 1, HSI48ON = 1U << 16 };                                          /* the F0's CR2 */
enum : uint32_t { LSEON = 1, RTCSEL = 3U << 8, BDRST = 1U << 16 };                            /* BDCR */
enum : uint32_t {                                                                             /* CSR */
                  LSION = 1,
                  PINRSTF = 1U << 26,
                  PORRSTF = 1U << 27,
                  SFTRSTF = 1U << 28,
                  IWDGRSTF = 1U << 29,
                  WWDGRSTF = 1U << 30,
                  RESET_FLAGS = 0xFE000000
};
constexpr uint32_t G0_HSI48ON = 1U << 22;

bool stm32_is_clock_enabled(const struct stm32_peripheral *peripheral)
{
    const struct stm32_instance *instance = peripheral->instance;
    const struct stm32_mcu *mcu = peripheral->mcu;

    return instance->bus == BUS_NONE ||
           (mcu->rcc->registers[mcu->family->rcc.enable_offsets[instance->bus] / 4] >> instance->clock_bit & 1);
}

void stm32_append_clock_fix(struct lcdemu_text *text, const struct stm32_peripheral *peripheral)
{
    static const char *const names[][BUS_COUNT] = {
        [SERIES_F0] = {"", "AHBENR", "APB1ENR", "APB2ENR"},
        [SERIES_F1] = {"", "AHBENR", "APB1ENR", "APB2ENR"},
        [SERIES_F4] = {"", "AHB1ENR", "APB1ENR", "APB2ENR"},
        [SERIES_G0] = {"", "AHBENR", "APBENR1", "APBENR2", "IOPENR"},
    };

    lcdemu_append(text, "set bit %u of RCC_%s", peripheral->instance->clock_bit,
                  names[peripheral->mcu->family->series][peripheral->instance->bus]);
}

void stm32_record_reset_cause(struct stm32_mcu *mcu, enum arm_reset_cause cause)
{
    static const uint32_t flags[] = {[ARM_RESET_SOFTWARE] = SFTRSTF,
                                     [ARM_RESET_INDEPENDENT_WATCHDOG] = IWDGRSTF,
                                     [ARM_RESET_WINDOW_WATCHDOG] = WWDGRSTF};

    mcu->rcc->registers[mcu->family->rcc.csr_offset / 4] |= flags[cause] | PINRSTF;
}

/* Each ready flag is the bit above its enable bit. */
static uint32_t set_ready_flags(uint32_t value, uint32_t enable_mask)
{
    return (value & ~(enable_mask << 1)) | (value & enable_mask) << 1;
}

static bool is_source_ready(const struct stm32_peripheral *rcc, enum stm32_clock source)
{
    const struct stm32_rcc_layout *layout = &rcc->mcu->family->rcc;

    switch (source) {
    case SOURCE_HSI:
        return rcc->registers[CR] >> layout->hsi_on_bit & 1;
    case SOURCE_HSE:
        return rcc->registers[CR] & HSEON;
    case SOURCE_PLL:
    case SOURCE_PLL_R:
        return rcc->registers[CR] & PLLON;
    case SOURCE_HSI48:
        return rcc->registers[F0_CR2] & HSI48ON;
    case SOURCE_LSE:
        return rcc->registers[layout->bdcr_offset / 4] & LSEON;
    case SOURCE_LSI:
        return rcc->registers[layout->csr_offset / 4] & LSION;
    default:
        return false;
    }
}

/* The oscillators behind the system clock cannot be disabled. */
static void write_control(struct stm32_peripheral *rcc, struct stm32_write write)
{
    const struct stm32_rcc_layout *layout = &rcc->mcu->family->rcc;
    enum stm32_clock source = stm32_get_system_clock_source(rcc->mcu);
    uint32_t value = write.value;

    if (source == SOURCE_PLL || source == SOURCE_PLL_R) {
        value |= PLLON;
        source = stm32_get_pll_source(rcc->mcu);
    }
    if (source == SOURCE_HSE)
        value |= write.old_value & HSEON;
    if (source == SOURCE_HSI)
        value |= write.old_value & 1U << layout->hsi_on_bit;
    value = assign_bits(value, 1U << layout->hsi_ready_bit, value >> layout->hsi_on_bit & 1);
    rcc->registers[CR] =
        set_ready_flags(value, HSEON | PLLON | (stm32_is_series(rcc, SERIES_G0) ? G0_HSI48ON : PLL2ON | PLL3ON));
}

/* The switch occurs when the selected source is ready. */
static void switch_system_clock(struct stm32_peripheral *rcc)
{
    const struct stm32_rcc_layout *layout = &rcc->mcu->family->rcc;
    uint32_t *cfgr = &rcc->registers[layout->cfgr_offset / 4];
    const uint32_t selection = get_field(*cfgr, layout->sw);
    const enum stm32_clock source = layout->system_clocks[selection];
    const unsigned width = layout->sw.width;

    if (selection == get_bits(*cfgr, width, width) || !is_source_ready(rcc, source))
        return;
    stm32_guess_crystal(rcc->mcu, source);
    *cfgr = (*cfgr & ~(((1U << width) - 1) << width)) | selection << width;
}

/* RTCSEL can be written once after each reset of the backup domain. */
static void write_backup_control(struct stm32_peripheral *rcc, struct stm32_write write)
{
    uint32_t value = write.value;

    if (stm32_reject_backup_write(rcc, write))
        return;
    if (write.old_value & RTCSEL)
        value = (value & ~RTCSEL) | (write.old_value & RTCSEL);
    rcc->registers[write.index] = value & BDRST ? BDRST : set_ready_flags(value, LSEON);
    for (struct stm32_peripheral *peripheral = rcc; value & BDRST && peripheral; peripheral = peripheral->next)
        if (peripheral->instance->model->is_backup_domain)
            stm32_reset_peripheral(peripheral);
}

static void reset_bus_peripherals(struct stm32_peripheral *rcc, enum stm32_bus bus, uint32_t mask)
{
    for (struct stm32_peripheral *peripheral = rcc; peripheral; peripheral = peripheral->next)
        if (peripheral->instance->bus == bus && mask >> peripheral->instance->clock_bit & 1 &&
            !peripheral->instance->model->is_backup_domain)
            stm32_reset_peripheral(peripheral);
    stm32_update_watched_pins(rcc->mcu);
    stm32_commit_pins(rcc->mcu, arm_get_call_stack(rcc->mcu->processor));
}

static void write_rcc(struct stm32_peripheral *rcc, struct stm32_write write)
{
    const struct stm32_rcc_layout *layout = &rcc->mcu->family->rcc;
    const unsigned offset = 4 * write.index;
    uint32_t *stored = &rcc->registers[write.index];

    if (write.value == write.old_value) {
        arm_mark_write_idempotent(rcc->mcu->processor);
        return;
    }
    if (write.index == CR) {
        write_control(rcc, write);
    } else if (offset == layout->cfgr_offset) {
        const uint32_t status_mask = ((1U << layout->sw.width) - 1) << layout->sw.width;

        *stored = (write.value & ~status_mask) | (write.old_value & status_mask);
    } else if (offset == layout->bdcr_offset) {
        write_backup_control(rcc, write);
    } else if (offset == layout->csr_offset) {
        *stored = set_ready_flags(write.value & LSION, LSION) |
                  (write.value >> layout->remove_flags_bit & 1 ? 0 : write.old_value & RESET_FLAGS);
    } else if (write.index == F0_CR2 && stm32_is_series(rcc, SERIES_F0)) {
        *stored = set_ready_flags(write.value, HSI14ON | HSI48ON);
    }
    for (enum stm32_bus bus = BUS_AHB; bus < BUS_COUNT; bus++)
        if (offset && offset == layout->reset_offsets[bus])
            reset_bus_peripherals(rcc, bus, write.value | write.old_value);
    switch_system_clock(rcc);
    stm32_update_clocks(rcc->mcu);
}

static void reset_rcc(struct stm32_peripheral *rcc)
{
    const struct stm32_rcc_layout *layout = &rcc->mcu->family->rcc;

    rcc->registers[CR] = layout->initial_cr;
    rcc->registers[stm32_is_series(rcc, SERIES_G0) ? G0_PLLCFGR : F4_PLLCFGR] = layout->initial_pllcfgr;
    rcc->registers[layout->enable_offsets[BUS_AHB] / 4] = layout->initial_ahbenr;
    rcc->registers[layout->csr_offset / 4] = PORRSTF | PINRSTF;
}

const struct stm32_model stm32_rcc_model = {
    .ranges = {{0, 0x98}}, .reset = reset_rcc, .write = write_rcc, .on_event = stm32_confirm_crystal};
