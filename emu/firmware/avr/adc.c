/* The ADC's single-ended channels, without noise. AVCC and AREF equal the supply voltage. */
#include "firmware/avr/peripherals.h"
#include "util/minmax.h"

#include <avr_adc.h>

enum { ADPS = 0x07, ADATE = 0x20, ADSC = 0x40, ADEN = 0x80 }; /* ADCSRA */
enum { ADLAR = 0x20 };                                        /* ADMUX */
constexpr int RESOLUTION_STEPS = 1024;
constexpr uint64_t CONVERSION_CLOCKS = 13;
constexpr uint64_t FIRST_CONVERSION_CLOCKS = 25;
constexpr unsigned FIRST_UPPER_CHANNEL = 8;

struct adc_peripheral {
    struct peripheral peripheral;
    const avr_adc_t *simavr_io;
    const struct interrupt_source *interrupt;
    bool is_converting;
    bool is_initialized;   /* the first, extended conversion has started */
    bool is_result_locked; /* ADCL has been read and ADCH has not, which blocks updates */
    unsigned sample;       /* of the conversion in progress */
    unsigned result;
};

static uint8_t *get_control_register(const struct adc_peripheral *adc)
{
    return &adc->peripheral.mcu->data[adc->simavr_io->r_adcsra];
}

static int get_channel_mv(struct avr_mcu *mcu, unsigned channel)
{
    const struct avr_family_descriptor *family = mcu->family;
    const bool is_upper = mcu_read_bits(mcu, family->adc.upper_channel_bit);
    const unsigned number = channel + (is_upper ? FIRST_UPPER_CHANNEL : 0);
    const unsigned pin = channel < FIRST_UPPER_CHANNEL ? pin_list_get_pin(family->adc.pins, number) : NO_PIN;

    if (pin != NO_PIN) {
        const int mv = mcu_board_get_voltage_mv(mcu->board, pin);

        if (mv < 0)
            mcu_board_add_assumption(mcu->board,
                                     "Assuming 0 V on a floating analog input. To set its voltage, use a "
                                     "--scenario with a line such as `analog %s 5V`.",
                                     pinout_find_pin(mcu->board->assignment->pinout, "A0") == pin
                                         ? "A0"
                                         : mcu->board->assignment->pinout->pins[pin].primary_name);
        return LCDEMU_MAX(mv, 0);
    }
    if (!is_upper && family->adc.bandgap_channel &&
        (channel == family->adc.bandgap_channel || channel == family->adc.ground_channel))
        return channel == family->adc.bandgap_channel ? family->adc.bandgap_mv : 0;
    mcu_report_not_simulated(mcu, family->adc.pins ? "a differential channel or the temperature sensor of the ADC"
                                                   : "the ADC");
    return 0;
}

/* Samples the selected channel. Returns the conversion time in CPU cycles. */
static uint64_t start_conversion(struct adc_peripheral *adc)
{
    struct avr_mcu *mcu = adc->peripheral.mcu;
    const unsigned admux = mcu->data[adc->simavr_io->r_admux];
    const int reference_mv = mcu->family->adc.references_mv[admux >> 6];
    const int steps = get_channel_mv(mcu, admux & mcu->family->adc.channel_mask) * RESOLUTION_STEPS /
                      (reference_mv ? reference_mv : SUPPLY_MV);
    const unsigned shift = *get_control_register(adc) & ADPS;
    const uint64_t clocks = adc->is_initialized ? CONVERSION_CLOCKS : FIRST_CONVERSION_CLOCKS;

    adc->sample = (unsigned)LCDEMU_MIN(steps, RESOLUTION_STEPS - 1);
    adc->is_converting = adc->is_initialized = true;
    *get_control_register(adc) |= ADSC;
    return clocks << LCDEMU_MAX(shift, 1);
}

static avr_cycle_count_t finish_conversion(avr_t *, avr_cycle_count_t cycle, void *context)
{
    struct adc_peripheral *adc = context;
    struct avr_mcu *mcu = adc->peripheral.mcu;

    if (!adc->is_result_locked)
        adc->result = adc->sample;
    adc->is_converting = false;
    *get_control_register(adc) &= (uint8_t)~ADSC;
    mcu_set_flag(mcu, adc->interrupt, true);

    const bool is_free_running =
        (*get_control_register(adc) & ADATE) && !mcu_read_bits(mcu, mcu->family->adc.trigger_source_bits);
    return is_free_running && mcu->sleep_mode <= SLEEP_ADC ? cycle + start_conversion(adc) : 0;
}

static void check_trigger(struct peripheral *peripheral, struct register_write)
{
    if ((*get_control_register((struct adc_peripheral *)peripheral) & (ADEN | ADATE)) == (ADEN | ADATE) &&
        mcu_read_bits(peripheral->mcu, peripheral->mcu->family->adc.trigger_source_bits))
        mcu_report_not_simulated(peripheral->mcu, "a timer or a pin to trigger the ADC");
}

static void write_control(struct peripheral *peripheral, struct register_write write)
{
    struct adc_peripheral *adc = (struct adc_peripheral *)peripheral;

    if (!(write.value & ADEN)) {
        avr_cycle_timer_cancel(peripheral->mcu->avr, finish_conversion, adc);
        adc->is_converting = adc->is_initialized = false;
        *get_control_register(adc) &= (uint8_t)~ADSC;
    } else if ((write.value & ADSC) && !adc->is_converting) {
        avr_cycle_timer_register(peripheral->mcu->avr, start_conversion(adc), finish_conversion, adc);
    }
    check_trigger(peripheral, write);
}

static uint8_t read_result(struct peripheral *peripheral, unsigned address)
{
    struct adc_peripheral *adc = (struct adc_peripheral *)peripheral;
    const struct register_bits left_adjust_bit = peripheral->mcu->family->adc.left_adjust_bit;
    const struct register_bits adlar =
        left_adjust_bit.address ? left_adjust_bit : (struct register_bits){adc->simavr_io->r_admux, ADLAR};
    const unsigned value = adc->result << (mcu_read_bits(peripheral->mcu, adlar) ? 6 : 0);

    adc->is_result_locked = address == adc->simavr_io->r_adcl;
    peripheral->mcu->deadline_cycle = 0;
    return (uint8_t)(adc->is_result_locked ? value : value >> 8);
}

static void on_sleep_change(struct peripheral *peripheral)
{
    struct adc_peripheral *adc = (struct adc_peripheral *)peripheral;

    if (peripheral->mcu->sleep_mode == SLEEP_ADC && (*get_control_register(adc) & ADEN) && !adc->is_converting)
        avr_cycle_timer_register(peripheral->mcu->avr, start_conversion(adc), finish_conversion, adc);
}

static void reset_adc(struct peripheral *peripheral)
{
    struct adc_peripheral *adc = (struct adc_peripheral *)peripheral;

    adc->is_converting = adc->is_initialized = adc->is_result_locked = false;
    adc->result = 0;
}

void adc_connect(struct avr_mcu *mcu)
{
    static const struct peripheral_ops ops = {
        .size = sizeof(struct adc_peripheral), .reset = reset_adc, .on_sleep_change = on_sleep_change};
    const avr_adc_t *io = simavr_find_peripheral(mcu->avr, "adc", nullptr);

    if (!io)
        return;

    struct adc_peripheral *adc = mcu_add_peripheral(mcu, &ops);
    adc->simavr_io = io;
    adc->interrupt = mcu_add_vector(mcu, &io->adc);
    mcu_set_read_only_bits(mcu, io->r_adcsra, ADSC);
    mcu_add_write_hook(&adc->peripheral, io->r_adcsra, write_control);
    mcu_add_write_hook(&adc->peripheral, mcu->family->adc.trigger_source_bits.address, check_trigger);
    mcu_set_read_handler(&adc->peripheral, io->r_adcl, read_result);
    mcu_set_read_handler(&adc->peripheral, io->r_adch, read_result);
}
