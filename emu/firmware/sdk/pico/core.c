/* The Pico's board descriptor, system clock and interrupt dispatch. There is one core. */
#include "chip.h"
#include "firmware/sdk/printf.h"

#include <hardware/sync.h>
#include <stdarg.h>

constexpr unsigned BOARD_HZ = 125'000'000U;
constexpr unsigned USB_PLL_HZ = 48'000'000U;
constexpr uint32_t CRYSTAL_KHZ = 12'000;
constexpr uint32_t MIN_VCO_KHZ = 750'000;
constexpr uint32_t MAX_VCO_KHZ = 1'600'000;
constexpr uint32_t MAX_POST_DIVIDER = 7;

static struct pico_core {
    uint32_t clock_hz;
    uint32_t peripheral_hz;
    bool is_in_callback;
    bool are_interrupts_masked;
    uint64_t dispatch_count;
} core;

uint32_t core_get_clock_hz()
{
    return core.clock_hz;
}

uint32_t core_get_peripheral_hz()
{
    return core.peripheral_hz;
}

bool core_is_in_callback()
{
    return core.is_in_callback;
}

bool core_are_interrupts_masked()
{
    return core.are_interrupts_masked;
}

static bool dispatch_interrupts()
{
    if (core.are_interrupts_masked)
        return false;
    core.is_in_callback = true;

    const bool has_run_pin_callback = pins_dispatch_callbacks();
    const bool has_run_callback = alarms_dispatch_callbacks() || has_run_pin_callback;
    core.is_in_callback = false;
    core.dispatch_count += has_run_callback;
    return has_run_callback;
}

static void reset_adapter()
{
    core = (struct pico_core){.clock_hz = BOARD_HZ, .peripheral_hz = BOARD_HZ};
    pins_reset();
    alarms_reset();
    buses_reset();
    serial_reset();
}

static const struct lcdemu_pc_pin_range pin_ranges[] = {
    {"GP", 0, 0, 26, false},
    {"GP", 26, 26, 4, true},
    {"", 0, 0, NUM_BANK0_GPIOS, false},
    {"GPIO", 0, 0, NUM_BANK0_GPIOS, false},
    {"ADC", 0, 26, 4, true},
    {},
};

static const struct lcdemu_pc_board boards[] = {
    {
        .name = "pico",
        .mcu_name = "rp2040",
        .pin_ranges = pin_ranges,
        .pin_examples = "a pin such as GP2",
        .scl_pin = PICO_DEFAULT_I2C_SCL_PIN,
        .sda_pin = PICO_DEFAULT_I2C_SDA_PIN,
        .sck_pin = PICO_DEFAULT_SPI_SCK_PIN,
        .mosi_pin = PICO_DEFAULT_SPI_TX_PIN,
        .supply_mv = SUPPLY_MV,
        .clock_hz = BOARD_HZ,
        .boot_ns = 50'000'000,
        .boot_assumption = "Assuming that the firmware starts 50 ms after power-on (a guess for a "
                           "Pico); override with --power-on.",
    },
    {},
};

static const struct lcdemu_pc_sdk sdk = {.boards = boards,
                                         .reset_adapter = reset_adapter,
                                         .write_stdout = serial_write_stdout,
                                         .dispatch_interrupts = dispatch_interrupts};
LCDEMU_PC_REGISTER_ADAPTER(sdk)

void panic(const char *format, ...)
{
    char message[256] = "panic: ";
    const size_t start = sizeof "panic:";
    va_list arguments;

    va_start(arguments, format);
    format_firmware_text(message + start, sizeof message - start, format, arguments);
    va_end(arguments);
    for (;;)
        lcdemu_pc_fail_run(message);
}

void tight_loop_contents()
{
    lcdemu_pc_consume_poll_cycles(INLINE_CYCLES);
}

void busy_wait_at_least_cycles(uint32_t cycles)
{
    lcdemu_pc_consume_cycles(1);
    lcdemu_pc_advance_time((uint64_t)cycles * LCDEMU_NS_PER_S / lcdemu_pc_get_clock_hz());
}

uint32_t clock_get_hz(clock_handle_t clock)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return clock == clk_peri ? core.peripheral_hz : core.clock_hz;
}

/* The PLL's VCO runs at a multiple of the crystal's frequency, and two dividers follow it. */
static bool can_generate_khz(uint64_t khz)
{
    for (uint32_t first = 1; first <= MAX_POST_DIVIDER; first++)
        for (uint32_t second = 1; second <= first; second++) {
            const uint64_t vco_khz = khz * first * second;

            if (vco_khz >= MIN_VCO_KHZ && vco_khz <= MAX_VCO_KHZ && vco_khz % CRYSTAL_KHZ == 0)
                return true;
        }
    return false;
}

bool set_sys_clock_khz(uint32_t khz, bool required)
{
    const bool is_attainable = can_generate_khz(khz);

    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (is_attainable) {
        core.clock_hz = 1000 * khz;
        core.peripheral_hz = USB_PLL_HZ; /* the SDK switches clk_peri to the USB PLL */
    } else if (required) {
        panic("the system clock cannot be set to %u kHz", khz);
    }
    lcdemu_pc_set_clock_hz(core.clock_hz);
    return is_attainable;
}

uint32_t save_and_disable_interrupts()
{
    const bool was_masked = core.are_interrupts_masked;

    lcdemu_pc_consume_cycles(INLINE_CYCLES);
    core.are_interrupts_masked = true;
    return was_masked;
}

void restore_interrupts(uint32_t status)
{
    core.are_interrupts_masked = status;
    lcdemu_pc_set_alarm(lcdemu_pc_get_time_ns());
    lcdemu_pc_consume_cycles(INLINE_CYCLES);
}

void __wfi(void) /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
{
    const uint64_t dispatch_count = core.dispatch_count;

    do
        lcdemu_pc_advance_time(10 * LCDEMU_NS_PER_US);
    while (core.dispatch_count == dispatch_count && !core.are_interrupts_masked);
}
