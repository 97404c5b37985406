/* Reports `not-simulated` when firmware uses an unsupported peripheral. docs/avr.md lists them. */
#include "firmware/avr/peripherals.h"

#include <avr_acomp.h>

#define MEGA_X8 " atmega48 atmega88 atmega168 atmega328 atmega328pb "
#define MEGA_X4 " atmega164 atmega324 atmega324a atmega644 atmega1284 "
#define MEGA_X0 " atmega1280 atmega1281 atmega2560 "
#define MEGA_RF " atmega128rfa1 atmega128rfr2 "
#define MEGA_M1 " atmega16m1 atmega64m1 "
#define USB " atmega32u4 at90usb162 "
#define NEW_MEGAS MEGA_X8 MEGA_X4 MEGA_X0 MEGA_RF MEGA_M1 USB " atmega169p "
#define TINY_X5 " attiny25 attiny45 attiny85 "
#define TINY_USI TINY_X5 " attiny24 attiny44 attiny84 attiny2313 attiny2313a attiny4313 "

enum { ACIC = 0x04, ACIE = 0x08, ACI = 0x10, ACO = 0x20 };
constexpr int CLKPCE = 0x80;
constexpr int USBCON = 0xD8;
constexpr int USBE = 0x80;
constexpr uint64_t WRITE_BACK_CYCLES = 6;

/* Setting any of `bits` counts as a use of the feature. */
static const struct {
    const char *part_names;
    struct register_bits bits;
    const char *description;
} features[] = {
    {.part_names = TINY_USI, .bits = {0x2D, 0xFF}, .description = "the USI"},
    {.part_names = " atmega169p ", .bits = {0xB8, 0xFF}, .description = "the USI"},
    {.part_names = " attiny1634 ", .bits = {0x4A, 0xFF}, .description = "the USI"},
    {.part_names = TINY_X5, .bits = {0x47, 0x04}, .description = "the PLL as the clock of timer 1"},
    {.part_names = " atmega32u4 ", .bits = {0x72, 0xFF}, .description = "timer 4"},
    {.part_names = " atmega32u4 ", .bits = {0xC0, 0xF0}, .description = "timer 4"},
    {.part_names = " atmega32u4 ", .bits = {0xC2, 0x0C}, .description = "timer 4"},
    {.part_names = " atmega1281 " MEGA_RF, .bits = {0x72, 0xFF}, .description = "timer 4"},
    {.part_names = " atmega1281 " MEGA_RF, .bits = {0x73, 0xFF}, .description = "timer 5"},
    {.part_names = MEGA_X0, .bits = {0x74, 0x80}, .description = "external RAM"},
    {.part_names = " atmega128 ", .bits = {0x55, 0x80}, .description = "external RAM"},
    {.part_names = NEW_MEGAS, .bits = {0x55, 0x02}, .description = "the boot loader's interrupt vectors"},
    {.part_names = " atmega8 atmega16 atmega32 ",
     .bits = {0x5B, 0x02},
     .description = "the boot loader's interrupt vectors"},
    {.part_names = " atmega128 ", .bits = {0x55, 0x02}, .description = "the boot loader's interrupt vectors"},
    {.part_names = NEW_MEGAS, .bits = {0x43, 0x80}, .description = "TSM to hold the timers"},
    {.part_names = NEW_MEGAS, .bits = {0x57, 0x28}, .description = "SPMCSR to read its fuses or its signature"},
    {.part_names = MEGA_RF, .bits = {0x142, 0xFF}, .description = "the radio"},
    {.part_names = MEGA_M1, .bits = {0xC8, 0x08}, .description = "the LIN/UART controller"},
    {.part_names = MEGA_M1, .bits = {0xD8, 0x02}, .description = "the CAN controller"},
    {.part_names = MEGA_M1, .bits = {0xB7, 0x01}, .description = "the power stage controller"},
    {.part_names = MEGA_M1 " atmega169p ", .bits = {0x4C, 0x40}, .description = "the SPI peripheral"},
    {.part_names = " atmega169p ", .bits = {0xE4, 0x80}, .description = "the segment LCD driver"},
    {.part_names = " atmega328pb ", .bits = {0xAC, 0x40}, .description = "the second SPI peripheral"},
    {.part_names = " atmega328pb ", .bits = {0xDC, 0x04}, .description = "the second TWI"},
};

struct unsupported_monitor {
    struct peripheral peripheral;
    bool has_clock_divider;
    uint8_t clock_divider;
};

static void write_feature(struct peripheral *peripheral, struct register_write write)
{
    for (size_t i = 0; i < LCDEMU_COUNT(features); i++)
        if (features[i].bits.address == write.address && (write.value & features[i].bits.mask) &&
            is_part_listed(peripheral->mcu->avr->mmcu, features[i].part_names))
            mcu_report_not_simulated(peripheral->mcu, "%s", features[i].description);
}

static avr_cycle_count_t report_comparator_use(avr_t *, avr_cycle_count_t, void *context)
{
    mcu_report_not_simulated(context, "the analog comparator");
    return 0;
}

/* A read is a use, unless it is part of a read-modify-write, as when disabling the comparator. */
static uint8_t read_comparator(struct peripheral *peripheral, unsigned address)
{
    struct avr_mcu *mcu = peripheral->mcu;

    if (!avr_cycle_timer_status(mcu->avr, report_comparator_use, mcu))
        avr_cycle_timer_register(mcu->avr, WRITE_BACK_CYCLES, report_comparator_use, mcu);
    mcu->deadline_cycle = 0;
    return mcu->data[address];
}

static void write_comparator(struct peripheral *peripheral, struct register_write write)
{
    avr_cycle_timer_cancel(peripheral->mcu->avr, report_comparator_use, peripheral->mcu);
    if (write.value & (ACIC | ACIE))
        report_comparator_use(peripheral->mcu->avr, 0, peripheral->mcu);
}

/* --clock is the frequency after the prescaler, so a single CLKPR value needs no simulation. */
static void write_prescaler(struct peripheral *peripheral, struct register_write write)
{
    struct unsupported_monitor *monitor = (struct unsupported_monitor *)peripheral;

    if (write.value & CLKPCE)
        return;
    if (monitor->has_clock_divider && write.value != monitor->clock_divider)
        mcu_report_not_simulated(peripheral->mcu, "CLKPR to change its clock more than once");
    monitor->has_clock_divider = true;
    monitor->clock_divider = write.value;
}

static void write_usb(struct peripheral *peripheral, struct register_write write)
{
    if (write.value & USBE)
        mcu_board_add_assumption(peripheral->mcu->board,
                                 "Assuming no USB host is connected, so USB serial output is discarded and "
                                 "`while (!Serial)` never ends. Serial1 is the UART.");
}

static unsigned get_prescaler_address(const char *part_name)
{
    if (is_part_listed(part_name, NEW_MEGAS))
        return 0x61;
    return is_part_listed(part_name, TINY_USI " attiny13 ") ? 0x46 : 0;
}

void unsupported_connect(struct avr_mcu *mcu)
{
    static const struct peripheral_ops ops = {.size = sizeof(struct unsupported_monitor)};
    struct peripheral *peripheral = mcu_add_peripheral(mcu, &ops);
    const char *part_name = mcu->avr->mmcu;
    const avr_acomp_t *comparator = simavr_find_peripheral(mcu->avr, "ac", nullptr);
    const unsigned default_acsr = is_part_listed(part_name, TINY_USI) ? 0x28 : 0;
    const unsigned acsr = comparator ? comparator->r_acsr : default_acsr;

    for (size_t i = 0; i < LCDEMU_COUNT(features); i++)
        if (is_part_listed(part_name, features[i].part_names))
            mcu_add_write_hook(peripheral, features[i].bits.address, write_feature);
    mcu_set_read_only_bits(mcu, acsr, ACI | ACO);
    mcu_set_read_handler(peripheral, acsr, read_comparator);
    mcu_add_write_hook(peripheral, acsr, write_comparator);
    mcu_add_write_hook(peripheral, get_prescaler_address(part_name), write_prescaler);
    if (is_part_listed(part_name, USB))
        mcu_add_write_hook(peripheral, USBCON, write_usb);
}
