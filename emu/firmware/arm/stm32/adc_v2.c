/* The ADC of the F0 and G0. Calibration and power-up take no time. */
#include "firmware/arm/stm32/adc.h"

enum { ISR, IER, CR, CFGR1, CFGR2, SMPR, CHSELR = 10, DR = 16, CCR = 0x308 / 4 };
enum : uint32_t { ADRDY = 1, EOSMP = 2, EOC = 4, EOS = 8, OVR = 0x10, EOCAL = 0x800, CCRDY = 0x2000 };
enum : uint32_t { ADEN = 1, ADDIS = 2, ADSTART = 4, ADSTP = 0x10, ADVREGEN = 1U << 28, ADCAL = 1U << 31 };
enum : uint32_t { DMAEN = 1, SCANDIR = 4, ALIGN = 0x20, EXTEN = 0xC00, OVRMOD = 0x1000, CONT = 0x2000, WAIT = 0x4000 };
enum : uint32_t { DISCEN = 1U << 16, CHSELRMOD = 1U << 21, AWDEN = 1U << 23, OVSE = 1 };
constexpr unsigned CHANNEL_COUNT = 19;
constexpr unsigned NO_CHANNEL = 255;

/* Returns NO_CHANNEL beyond the end of the sequence. */
static unsigned get_channel(const struct stm32_adc *adc, unsigned rank)
{
    const uint32_t *registers = adc->base.registers;
    unsigned remaining_count = rank;

    if (registers[CFGR1] & CHSELRMOD) {
        const unsigned channel = rank < 8 ? get_bits(registers[CHSELR], 4 * rank, 4) : 15;

        return channel == 15 ? NO_CHANNEL : channel;
    }
    for (unsigned i = 0; i < CHANNEL_COUNT; i++) {
        const unsigned channel = registers[CFGR1] & SCANDIR ? CHANNEL_COUNT - 1 - i : i;

        if (registers[CHSELR] >> channel & 1 && remaining_count-- == 0)
            return channel;
    }
    return NO_CHANNEL;
}

static unsigned get_resolution_bits(const struct stm32_adc *adc)
{
    return ADC_BITS - 2 * get_bits(adc->base.registers[CFGR1], 3, 2);
}

static unsigned get_sample_count(const struct stm32_adc *adc)
{
    const uint32_t cfgr2 = adc->base.registers[CFGR2];

    return cfgr2 & OVSE ? 2U << get_bits(cfgr2, 2, 3) : 1;
}

/* The asynchronous clock of the F0 is its own 14 MHz oscillator. */
static uint64_t convert_adc_cycles(const struct stm32_adc *adc, uint64_t cycle_count)
{
    static const uint8_t bus_dividers[] = {0, 2, 4, 1};
    static const uint16_t prescalers[] = {1, 2, 4, 6, 8, 10, 12, 16, 32, 64, 128, 256, 256, 256, 256, 256};
    const struct stm32_mcu *mcu = adc->base.mcu;
    const unsigned mode = get_bits(adc->base.registers[CFGR2], 30, 2);

    if (mode)
        return cycle_count * bus_dividers[mode] * mcu->clocks.bus_dividers[BUS_APB2];
    if (mcu->family->series == SERIES_F0)
        return cycle_count * arm_get_clock_hz(mcu->processor) / (14 * MHZ) + 1;
    return stm32_convert_kernel_cycles(&adc->base, cycle_count * prescalers[get_bits(adc->base.registers[CCR], 18, 4)]);
}

static void begin_conversion(struct stm32_adc *adc)
{
    const unsigned channel = get_channel(adc, adc->rank) % NO_CHANNEL;
    const uint32_t smpr = adc->base.registers[SMPR];
    const uint32_t smp = get_bits(smpr, smpr >> (8 + channel) & 1 ? 4 : 0, 3);
    const unsigned half_cycles = adc->base.mcu->family->adc.sample_half_cycles[smp] + 2 * get_resolution_bits(adc) + 1;

    adc->is_converting = true;
    adc->is_suspended = false;
    stm32_schedule_event(&adc->base, convert_adc_cycles(adc, half_cycles / 2 * get_sample_count(adc)));
}

static void update_requests(struct stm32_peripheral *peripheral)
{
    const uint32_t *registers = peripheral->registers;

    stm32_set_irq(peripheral, 0, registers[ISR] & registers[IER]);
    stm32_set_dma_request(peripheral, 0, registers[CFGR1] & DMAEN && registers[ISR] & EOC);
}

static uint32_t compute_result(struct stm32_adc *adc)
{
    const uint32_t *registers = adc->base.registers;
    const unsigned bits = get_resolution_bits(adc);
    const uint32_t result = adc_convert_channel(adc, get_channel(adc, adc->rank) % NO_CHANNEL) >> (ADC_BITS - bits);

    if (registers[CFGR2] & OVSE)
        return result * get_sample_count(adc) >> get_bits(registers[CFGR2], 5, 4) & 0xFFFF;
    return registers[CFGR1] & ALIGN ? result << ((bits == 6 ? 8 : 16) - bits) : result;
}

static void finish_conversion(struct stm32_peripheral *peripheral)
{
    struct stm32_adc *adc = (struct stm32_adc *)peripheral;
    uint32_t *registers = peripheral->registers;
    const uint32_t cfgr1 = registers[CFGR1];
    const bool was_unread = registers[ISR] & EOC;

    if (!was_unread || cfgr1 & OVRMOD)
        registers[DR] = compute_result(adc);
    adc->is_converting = false;
    adc->rank = get_channel(adc, adc->rank + 1) == NO_CHANNEL ? 0 : adc->rank + 1;
    registers[ISR] |= EOSMP | EOC | (was_unread ? OVR : 0) | (adc->rank ? 0 : EOS);
    if (cfgr1 & DISCEN || (!adc->rank && !(cfgr1 & CONT)))
        registers[CR] &= cfgr1 & EXTEN ? UINT32_MAX : ~ADSTART;
    else if (cfgr1 & WAIT || (!adc->rank && was_unread))
        adc->is_suspended = true;
    else
        begin_conversion(adc);
    update_requests(peripheral);
}

static void start_sequence(struct stm32_peripheral *peripheral)
{
    struct stm32_adc *adc = (struct stm32_adc *)peripheral;

    if (peripheral->registers[CR] & ADSTART && !adc->is_converting)
        begin_conversion(adc);
}

static void resume_conversions(struct stm32_peripheral *peripheral)
{
    if (((struct stm32_adc *)peripheral)->is_suspended &&
        !(peripheral->registers[CFGR1] & WAIT && peripheral->registers[ISR] & EOC))
        start_sequence(peripheral);
}

static uint32_t read_adc(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    if (index == DR) {
        peripheral->registers[ISR] &= ~EOC;
        update_requests(peripheral);
        resume_conversions(peripheral);
    }
    return peripheral->registers[index];
}

/* Except for ADVREGEN, writing 0 has no effect. */
static void write_control(struct stm32_adc *adc, struct stm32_write write)
{
    struct stm32_peripheral *peripheral = &adc->base;
    uint32_t *registers = peripheral->registers;
    uint32_t value = (write.value & (ADEN | ADSTART | ADVREGEN)) | (write.old_value & (ADEN | ADSTART));

    if (write.bits & ADCAL && stm32_is_series(peripheral, SERIES_G0))
        registers[ISR] |= EOCAL;
    if (write.bits & ADEN && !(write.bits & ADDIS))
        registers[ISR] |= ADRDY;
    if (write.bits & ADDIS)
        value &= ~ADEN;
    if (write.bits & ADSTP || !(value & ADEN)) {
        value &= ~ADSTART;
        adc->is_converting = adc->is_suspended = false;
        adc->rank = 0;
        stm32_schedule_event(peripheral, ARM_NEVER);
    }
    registers[CR] = value;
    adc_select_trigger(adc, value & ADSTART && registers[CFGR1] & EXTEN, get_bits(registers[CFGR1], 6, 3));
    if (!(registers[CFGR1] & EXTEN))
        start_sequence(peripheral);
}

static void write_adc(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    if (write.index == ISR)
        peripheral->registers[ISR] = write.old_value & ~write.bits;
    else if (write.index == CR)
        write_control((struct stm32_adc *)peripheral, write);
    else if ((write.index == CHSELR || write.index == CFGR1) && stm32_is_series(peripheral, SERIES_G0))
        peripheral->registers[ISR] |= CCRDY;
    stm32_reject_feature(peripheral, write.index == CFGR1 && write.value & AWDEN, "the analog watchdog");
    resume_conversions(peripheral);
    update_requests(peripheral);
}

const struct stm32_model stm32_adc_v2_model = {.size = sizeof(struct stm32_adc),
                                               .ranges = {{0, 0x44}, {0xA0, 0xA8}, {0xB4, 0xB8}, {0x308, 0x30C}},
                                               .read = read_adc,
                                               .write = write_adc,
                                               .on_event = finish_conversion,
                                               .on_input_change = resume_conversions,
                                               .on_trigger = start_sequence};
