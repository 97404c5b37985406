/* The external interrupt controller. The G0 has its own layout, with a pending register for each edge. */
#include "firmware/arm/stm32/mcu.h"

enum { IMR, EMR, RTSR, FTSR, SWIER, PR };
enum { G0_RTSR, G0_FTSR, G0_SWIER, G0_RPR, G0_FPR, G0_EXTICR = 0x60 / 4, G0_IMR = 0x80 / 4, G0_EMR };
constexpr unsigned SYSCFG_EXTICR = 2; /* also in the F1's AFIO */
constexpr unsigned LINE_COUNT = 23;

struct exti_layout {
    uint8_t imr, emr, rtsr, ftsr, swier, rising_pr, falling_pr;
};

static const struct exti_layout *get_layout(const struct stm32_peripheral *exti)
{
    static const struct exti_layout layout = {IMR, EMR, RTSR, FTSR, SWIER, PR, PR};
    static const struct exti_layout g0_layout = {G0_IMR, G0_EMR, G0_RTSR, G0_FTSR, G0_SWIER, G0_RPR, G0_FPR};

    return stm32_is_series(exti, SERIES_G0) ? &g0_layout : &layout;
}

static void update_irqs(struct stm32_peripheral *exti)
{
    const struct exti_layout *layout = get_layout(exti);
    const uint32_t *registers = exti->registers;
    const uint32_t active_mask =
        (registers[layout->rising_pr] | registers[layout->falling_pr]) & registers[layout->imr];

    for (unsigned line = 0; line < LINE_COUNT; line++)
        if (exti->instance->irqs[line])
            stm32_set_irq(exti, line, active_mask >> line & 1);
}

unsigned stm32_get_exti_pin(const struct stm32_mcu *mcu, unsigned line)
{
    const struct exti_layout *layout = get_layout(mcu->exti);
    const uint32_t *registers = mcu->exti->registers;

    if (!((registers[layout->rtsr] | registers[layout->ftsr]) >> line & 1))
        return NO_PIN;

    const unsigned port = mcu->family->series == SERIES_G0
                              ? get_bits(registers[G0_EXTICR + line / 4], line % 4 * 8, 8)
                              : get_bits(mcu->syscfg->registers[SYSCFG_EXTICR + line / 4], line % 4 * 4, 4);
    return port < mcu->family->port_count ? port * PINS_PER_PORT + line : NO_PIN;
}

/* Except on the G0, a masked line does not become pending. */
static void trigger_lines(struct stm32_peripheral *exti, uint32_t mask, unsigned pending_index)
{
    const struct exti_layout *layout = get_layout(exti);

    exti->registers[pending_index] |= stm32_is_series(exti, SERIES_G0) ? mask : mask & exti->registers[layout->imr];
    if (mask & exti->registers[layout->emr])
        arm_signal_event(exti->mcu->processor);
    update_irqs(exti);
}

void stm32_signal_exti_edge(struct stm32_mcu *mcu, unsigned line, bool is_rising)
{
    const struct exti_layout *layout = get_layout(mcu->exti);

    trigger_lines(mcu->exti, mcu->exti->registers[is_rising ? layout->rtsr : layout->ftsr] & 1U << line,
                  is_rising ? layout->rising_pr : layout->falling_pr);
}

static void write_exti(struct stm32_peripheral *exti, struct stm32_write write)
{
    const struct exti_layout *layout = get_layout(exti);

    if (write.index == layout->rising_pr || write.index == layout->falling_pr) {
        exti->registers[write.index] = write.old_value & ~write.bits;
        exti->registers[layout->swier] &= ~write.bits;
    } else if (write.index == layout->swier) {
        trigger_lines(exti, write.value & ~write.old_value, layout->rising_pr);
        if (stm32_is_series(exti, SERIES_G0))
            exti->registers[write.index] = 0;
    } else {
        stm32_update_watched_pins(exti->mcu);
    }
    update_irqs(exti);
}

static void reset_g0_exti(struct stm32_peripheral *exti)
{
    exti->registers[G0_IMR] = 0xFFF80000;
}

const struct stm32_model stm32_exti_model = {.ranges = {{0, 0x18}}, .write = write_exti};

const struct stm32_model stm32_exti_g0_model = {
    .ranges = {{0, 0x14}, {0x60, 0x70}, {0x80, 0x88}, {0x90, 0x98}}, .reset = reset_g0_exti, .write = write_exti};
