/* The boards that --mcu selects from, and the adapter's registration. */
#include "adapter.h"

/* Defined by <pins_arduino.h> in a sketch that is built for a Mega. */
[[gnu::weak]] extern char lcdemu_arduino_mega;

namespace lcdemu_arduino
{
namespace
{

/* Measured with lcdemu-avr on the Arduino AVR core 1.8.7 (docs/pc.md). `default_ns` is a guess. */
constexpr CallCosts avr_costs = {3400, 4600, 3900, 107000, 1200, 3500, 5600, 30000, 500};
/* Guesses, for a processor at 240 MHz. */
constexpr CallCosts esp32_costs = {2000, 150, 150, 60000, 500, 500, 1000, 30000, 100};

const uint8_t uno_interrupts[] = {2, 3};
const uint8_t mega_interrupts[] = {2, 3, 21, 20, 19, 18};

constexpr uint32_t AVR_BLOCK_CYCLES = 9;

constexpr BoardModel generic = {avr_costs, true, false, 14, 1024, 12, 10, 1024, uno_interrupts, 2};
constexpr BoardModel generic_mega = {avr_costs, true, false, 54, 1024, 50, 53, 4096, mega_interrupts, 6};
constexpr BoardModel uno = {avr_costs, true, true, 14, 1024, 12, 10, 1024, uno_interrupts, 2};
constexpr BoardModel mega = {avr_costs, true, true, 54, 1024, 50, 53, 4096, mega_interrupts, 6};
constexpr BoardModel esp32 = {esp32_costs, false, false, 0, 4096, 19, 5, 4096, nullptr, 40};

const lcdemu_pc_pin_range uno_pins[] = {
    {"", 0, 0, 14, false},  {"A", 0, 14, 8, true},  {"", 14, 14, 6, false},  {"D", 0, 0, 20, false},
    {"PD", 0, 0, 8, false}, {"PB", 0, 8, 6, false}, {"PC", 0, 14, 6, false}, {}};
const lcdemu_pc_pin_range mega_pins[] = {
    {"", 0, 0, 54, false}, {"A", 0, 54, 16, true}, {"", 54, 54, 16, false}, {"D", 0, 0, 70, false}, {}};
const lcdemu_pc_pin_range esp32_pins[] = {{"", 0, 0, 40, true}, {"GPIO", 0, 0, 40, true}, {}};

constexpr char avr_pin_examples[] = "an Arduino pin such as 12 or A0";
constexpr uint64_t AVR_BOOT_NS = 65 * LCDEMU_NS_PER_MS;
constexpr char avr_boot_assumption[] =
    "Assuming that the sketch starts 65 ms after power-on, as with an Arduino's fuses; for a board "
    "that starts immediately, use --power-on 0.";
constexpr char esp32_boot_assumption[] =
    "Assuming that the sketch starts 250 ms after power-on (a guess for an ESP32); for a board "
    "that starts immediately, use --power-on 0.";

#define REJECT_8_BIT_BOARD(name)                                                                                       \
    "a native build has a 32-bit int, so its results can differ from that board's. Run the real binary with "          \
    "`lcdemu firmware SKETCH.ino --mcu " name "`, or omit --mcu for a generic 32-bit board"

/* clang-format off */
const lcdemu_pc_board boards[] = {
    /* name, mcu, pins, examples, SCL, SDA, SCK, MOSI, mV, Hz, boot, model, rejection */
    {"generic", nullptr, uno_pins, avr_pin_examples, 19, 18, 13, 11, 5000, 16000000, AVR_BOOT_NS, avr_boot_assumption, &generic, nullptr},
    {"uno", "atmega328p", uno_pins, avr_pin_examples, 19, 18, 13, 11, 5000, 16000000, AVR_BOOT_NS, avr_boot_assumption, &uno, REJECT_8_BIT_BOARD("uno")},
    {"nano", nullptr, uno_pins, avr_pin_examples, 19, 18, 13, 11, 5000, 16000000, AVR_BOOT_NS, avr_boot_assumption, &uno, REJECT_8_BIT_BOARD("nano")},
    {"esp32", nullptr, esp32_pins, "a GPIO number such as 23", 22, 21, 18, 23, 3300, 240000000, 250 * LCDEMU_NS_PER_MS, esp32_boot_assumption, &esp32, nullptr},
    {"generic-mega", nullptr, mega_pins, avr_pin_examples, 21, 20, 52, 51, 5000, 16000000, AVR_BOOT_NS, avr_boot_assumption, &generic_mega, nullptr},
    {"mega", "atmega2560", mega_pins, avr_pin_examples, 21, 20, 52, 51, 5000, 16000000, AVR_BOOT_NS, avr_boot_assumption, &mega, REJECT_8_BIT_BOARD("mega")},
    {}};
/* clang-format on */
constexpr const lcdemu_pc_board *mega_board = &boards[4];

const BoardModel *selected_model;

void reset_adapter()
{
    selected_model = static_cast<const BoardModel *>(lcdemu_pc_get_board()->adapter_data);
    if (selected_model->has_avr_core)
        lcdemu_pc_set_block_cycles(AVR_BLOCK_CYCLES);
    if (lcdemu_pc_get_board()->pin_ranges == mega_pins && &lcdemu_arduino_mega == nullptr)
        lcdemu_pc_add_assumption("Pin constants such as A0, SDA and SS have an Uno's values. If "
                                 "the sketch uses them, compile it with -DARDUINO_AVR_MEGA2560.");
    reset_clock(!selected_model->has_avr_core || !uses_default_main());
    reset_pins();
    reset_serial();
    reset_buses();
    reset_eeprom();
    reset_random();
}

const lcdemu_pc_sdk default_sdk = {boards, reset_adapter, nullptr, dispatch_interrupts, false, nullptr};
const lcdemu_pc_sdk mega_sdk = {mega_board, reset_adapter, nullptr, dispatch_interrupts, false, nullptr};

LCDEMU_PC_REGISTER_ADAPTER(&lcdemu_arduino_mega != nullptr ? mega_sdk : default_sdk)

} // namespace

const BoardModel &get_model()
{
    return *selected_model;
}

const CallCosts &get_costs()
{
    return selected_model->costs;
}

} // namespace lcdemu_arduino
