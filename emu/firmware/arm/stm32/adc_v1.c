/* The ADC of the F1 and F4. Calibration and injected conversions take no time. */
#include "firmware/arm/stm32/adc.h"

enum { SR, CR1, CR2, SMPR1, SMPR2, JOFR1, SQR1 = 11, SQR2, SQR3, JSQR, JDR1, DR = 19 };
enum : uint32_t { EOC = 2, JEOC = 4, JSTRT = 8, STRT = 0x10 };
enum : uint32_t { EOCIE = 0x20, JEOCIE = 0x80, SCAN = 0x100, JAUTO = 0x400, DISCEN = 0x800, WATCHDOG = 3U << 22 };
enum : uint32_t { ADON = 1, CONT = 2, CALIBRATION = 0xC, DMA = 0x100, EOCS = 0x400, ALIGN = 0x800 };
enum : uint32_t { F1_EXTTRIG = 1U << 20, F1_JSWSTART = 1U << 21, F1_SWSTART = 1U << 22 };
enum : uint32_t { F4_JSWSTART = 1U << 22, F4_SWSTART = 1U << 30 };
constexpr unsigned F1_SOFTWARE_TRIGGER = 7;
constexpr unsigned COMMON_CCR = 1;

static bool is_f1(const struct stm32_adc *adc)
{
    return stm32_is_series(&adc->base, SERIES_F1);
}

static unsigned get_resolution_bits(const struct stm32_adc *adc)
{
    return ADC_BITS - 2 * get_bits(adc->base.registers[CR1], 24, 2);
}

static unsigned get_current_channel(const struct stm32_adc *adc)
{
    return get_bits(adc->base.registers[SQR3 - adc->rank / 6], adc->rank % 6 * 5, 5);
}

static unsigned get_sequence_length(const struct stm32_adc *adc)
{
    const uint32_t *registers = adc->base.registers;

    return registers[CR1] & (SCAN | DISCEN) ? get_bits(registers[SQR1], 20, 4) + 1 : 1;
}

/* The F4's common registers follow its last ADC. */
static unsigned get_prescaler(const struct stm32_adc *adc)
{
    const struct stm32_peripheral *common = &adc->base;

    if (is_f1(adc))
        return 2 * (get_bits(adc->base.mcu->rcc->registers[1], 14, 2) + 1);
    while (common->next_in_block)
        common = common->next_in_block;
    return 2 * (get_bits(common->registers[COMMON_CCR], 16, 2) + 1);
}

static void begin_conversion(struct stm32_adc *adc)
{
    const unsigned channel = get_current_channel(adc);
    const uint32_t smp = get_bits(adc->base.registers[channel < 10 ? SMPR2 : SMPR1], channel % 10 * 3, 3);
    const unsigned half_cycles = adc->base.mcu->family->adc.sample_half_cycles[smp] + 2 * get_resolution_bits(adc) + 1;

    adc->is_converting = true;
    adc->is_suspended = false;
    adc->base.registers[SR] |= STRT;
    stm32_schedule_event(&adc->base, stm32_convert_kernel_cycles(&adc->base, half_cycles / 2 * get_prescaler(adc)));
}

static void update_irq(struct stm32_adc *adc)
{
    const uint32_t *registers = adc->base.registers;

    stm32_set_irq(&adc->base, 0,
                  (registers[SR] & EOC && registers[CR1] & EOCIE) || (registers[SR] & JEOC && registers[CR1] & JEOCIE));
}

/* A sequence of fewer than four channels ends at JSQ4. */
static void convert_injected_group(struct stm32_adc *adc)
{
    uint32_t *registers = adc->base.registers;
    const unsigned length = get_bits(registers[JSQR], 20, 2) + 1;

    for (unsigned rank = 0; rank < (registers[CR1] & SCAN ? length : 1); rank++) {
        const uint32_t result = adc_convert_channel(adc, get_bits(registers[JSQR], 5 * (4 - length + rank), 5)) >>
                                (ADC_BITS - get_resolution_bits(adc));

        registers[JDR1 + rank] = (result - registers[JOFR1 + rank]) << (registers[CR2] & ALIGN ? 3 : 0) & 0xFFFF;
    }
    registers[SR] |= JSTRT | JEOC;
}

static void finish_conversion(struct stm32_peripheral *peripheral)
{
    struct stm32_adc *adc = (struct stm32_adc *)peripheral;
    uint32_t *registers = peripheral->registers;
    const unsigned bits = get_resolution_bits(adc);
    const unsigned left_shift = (bits == 6 ? 8 : 16) - bits;
    const bool was_unread = registers[SR] & EOC;

    registers[DR] = adc_convert_channel(adc, get_current_channel(adc)) >>
                    (ADC_BITS - bits) << (registers[CR2] & ALIGN ? left_shift : 0);
    adc->is_converting = false;
    adc->rank = (adc->rank + 1) % get_sequence_length(adc);

    const bool is_group_end = registers[CR1] & DISCEN && adc->rank % (get_bits(registers[CR1], 13, 3) + 1) == 0;
    if (!adc->rank || is_group_end || registers[CR2] & EOCS)
        registers[SR] |= EOC;
    if (!adc->rank && registers[CR1] & JAUTO)
        convert_injected_group(adc);
    if (registers[CR2] & DMA)
        stm32_pulse_dma_request(peripheral, 0);
    if (!adc->rank && registers[CR2] & CONT && was_unread && !(registers[CR2] & DMA))
        adc->is_suspended = true;
    else if (adc->rank ? !is_group_end : registers[CR2] & CONT)
        begin_conversion(adc);
    update_irq(adc);
}

static void start_group(struct stm32_peripheral *peripheral)
{
    struct stm32_adc *adc = (struct stm32_adc *)peripheral;

    if (peripheral->registers[CR2] & ADON && !adc->is_converting)
        begin_conversion(adc);
}

static void resume_conversions(struct stm32_peripheral *peripheral)
{
    if (((struct stm32_adc *)peripheral)->is_suspended)
        start_group(peripheral);
}

static uint32_t read_adc(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    if (index == DR) {
        peripheral->registers[SR] &= ~EOC;
        update_irq((struct stm32_adc *)peripheral);
        resume_conversions(peripheral);
    }
    return peripheral->registers[index];
}

/* On the F1, setting ADON again without any other change starts a conversion. */
static void write_control(struct stm32_adc *adc, struct stm32_write write)
{
    struct stm32_peripheral *peripheral = &adc->base;
    const uint32_t value = write.value;
    const uint32_t start_bit = is_f1(adc) ? F1_SWSTART : F4_SWSTART;
    const uint32_t injected_start_bit = is_f1(adc) ? F1_JSWSTART : F4_JSWSTART;
    const unsigned selection = is_f1(adc) ? get_bits(value, 17, 3) : get_bits(value, 24, 4);
    const bool has_trigger =
        is_f1(adc) ? value & F1_EXTTRIG && selection != F1_SOFTWARE_TRIGGER : get_bits(value, 28, 2);
    const bool has_injected_trigger =
        is_f1(adc) ? get_bits(value, 15, 1) && get_bits(value, 12, 3) != F1_SOFTWARE_TRIGGER : get_bits(value, 20, 2);

    peripheral->registers[CR2] &= ~(CALIBRATION | start_bit | injected_start_bit);
    adc_select_trigger(adc, value & ADON && has_trigger, selection);
    if (!(value & ADON)) {
        adc->is_converting = adc->is_suspended = false;
        adc->rank = 0;
        stm32_schedule_event(peripheral, ARM_NEVER);
        return;
    }
    stm32_reject_feature(peripheral, has_injected_trigger, "an external trigger for the injected group");
    if (value & injected_start_bit)
        convert_injected_group(adc);
    if (value & start_bit || (is_f1(adc) && value == write.old_value))
        start_group(peripheral);
}

static void write_adc(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct stm32_adc *adc = (struct stm32_adc *)peripheral;

    if (write.index == SR) {
        peripheral->registers[SR] = write.old_value & write.value;
    } else if (write.index == CR1) {
        stm32_reject_feature(peripheral, write.value & WATCHDOG, "the analog watchdog");
        stm32_reject_feature(peripheral, get_bits(write.value, 16, 4), "the dual mode");
    } else if (write.index == CR2) {
        write_control(adc, write);
    }
    resume_conversions(peripheral);
    update_irq(adc);
}

const struct stm32_model stm32_adc_v1_model = {.size = sizeof(struct stm32_adc),
                                               .ranges = {{0, 0x50}},
                                               .read = read_adc,
                                               .write = write_adc,
                                               .on_event = finish_conversion,
                                               .on_input_change = resume_conversions,
                                               .on_trigger = start_group};

static void write_common(struct stm32_peripheral *common, struct stm32_write write)
{
    stm32_reject_feature(common, get_bits(write.value, 0, 5), "the dual or triple mode");
}

const struct stm32_model stm32_adc_common_model = {.ranges = {{4, 8}}, .write = write_common};
