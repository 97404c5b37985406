/*
 * The SPI master at pin level; libsimavr's transfers only complete bytes. Not modelled: a low /SS switching the master
 * to slave mode.
 */
#include "firmware/avr/peripherals.h"

#include <avr_spi.h>

enum { SPR = 0x03, CPHA = 0x04, CPOL = 0x08, MSTR = 0x10, DORD = 0x20, SPE = 0x40 };
enum { SPI2X = 0x01, WCOL = 0x40, SPIF = 0x80 };

struct spi_peripheral {
    struct peripheral peripheral;
    const avr_spi_t *simavr_io;
    unsigned sck_pin;
    unsigned mosi_pin;
    unsigned miso_pin;
    const struct interrupt_source *interrupt;
    bool is_busy;
    uint8_t read_flags;  /* those of SPIF and WCOL that were set at the last read of SPSR */
    unsigned edge_count; /* SCK edges in the current byte */
    uint8_t tx_byte;
    uint8_t rx_shift_register;
    uint8_t rx_byte;
    call_stack_id call_stack;
};

static const struct pin_owner owner = {
    .usage_text = "the SPI peripheral uses", .fix_text = "disable SPI first (SPI.end() in a sketch)", .is_bus = true};

static unsigned get_control_bits(const struct spi_peripheral *spi)
{
    return spi->peripheral.mcu->data[spi->simavr_io->r_spcr];
}

static bool is_master(unsigned control)
{
    return (control & (SPE | MSTR)) == (SPE | MSTR);
}

static unsigned get_half_period_cycles(const struct spi_peripheral *spi)
{
    static const unsigned cycles[] = {2, 8, 32, 64};

    return cycles[get_control_bits(spi) & SPR] >> (spi->peripheral.mcu->data[spi->simavr_io->r_spsr] & SPI2X);
}

static unsigned get_current_bit_mask(const struct spi_peripheral *spi)
{
    return get_control_bits(spi) & DORD ? 1U << spi->edge_count / 2 : 0x80U >> spi->edge_count / 2;
}

static void set_pin(const struct spi_peripheral *spi, unsigned pin, bool high)
{
    ports_override_pin(spi->peripheral.mcu, pin, high ? PIN_HIGH : PIN_LOW, &owner);
}

/* One SCK edge of each bit samples MISO, and the other shifts the next bit out to MOSI. */
static avr_cycle_count_t on_clock_edge(avr_t *, avr_cycle_count_t cycle, void *context)
{
    struct spi_peripheral *spi = context;
    const bool is_leading = spi->edge_count % 2 == 0;
    const bool is_sampling = is_leading == !(get_control_bits(spi) & CPHA);

    set_pin(spi, spi->sck_pin, is_leading == !(get_control_bits(spi) & CPOL));
    if (is_sampling && ports_sample_pin(spi->peripheral.mcu, spi->miso_pin, cycle, spi->call_stack))
        spi->rx_shift_register |= (uint8_t)get_current_bit_mask(spi);
    spi->edge_count++;
    if (!is_sampling && spi->edge_count < 16)
        set_pin(spi, spi->mosi_pin, spi->tx_byte & get_current_bit_mask(spi));
    ports_commit_pins(spi->peripheral.mcu, cycle, spi->call_stack);
    if (spi->edge_count < 16)
        return cycle + get_half_period_cycles(spi);

    spi->is_busy = false;
    spi->rx_byte = spi->rx_shift_register;
    mcu_set_flag(spi->peripheral.mcu, spi->interrupt, true);
    return 0;
}

static uint8_t read_status(struct peripheral *peripheral, unsigned address)
{
    const uint8_t status = peripheral->mcu->data[address];

    ((struct spi_peripheral *)peripheral)->read_flags = status & (SPIF | WCOL);
    return status;
}

/* The datasheets' SPSR: reading it with SPIF or WCOL set, and then accessing SPDR, clears that flag. */
static void clear_read_flags(struct spi_peripheral *spi)
{
    spi->peripheral.mcu->data[spi->simavr_io->r_spsr] &= (uint8_t)~(spi->read_flags & WCOL);
    if (spi->read_flags & SPIF)
        mcu_set_flag(spi->peripheral.mcu, spi->interrupt, false);
    spi->read_flags = 0;
}

static uint8_t read_data(struct peripheral *peripheral, unsigned)
{
    struct spi_peripheral *spi = (struct spi_peripheral *)peripheral;

    clear_read_flags(spi);
    return spi->rx_byte;
}

static void write_data(struct peripheral *peripheral, struct register_write write)
{
    struct spi_peripheral *spi = (struct spi_peripheral *)peripheral;
    struct avr_mcu *mcu = peripheral->mcu;

    clear_read_flags(spi);
    if (spi->is_busy)
        mcu->data[spi->simavr_io->r_spsr] |= WCOL;
    if (spi->is_busy || !is_master(get_control_bits(spi)))
        return;
    mcu_require_power(mcu, spi->simavr_io->disabled, "SPI peripheral");
    spi->is_busy = true;
    spi->edge_count = spi->rx_shift_register = 0;
    spi->tx_byte = write.value;
    if (!shadow_stack_is_in_handler(mcu, spi->interrupt->vector))
        spi->call_stack = shadow_stack_get_call_stack(mcu);
    if (!(get_control_bits(spi) & CPHA))
        set_pin(spi, spi->mosi_pin, write.value & get_current_bit_mask(spi));
    ports_commit_pins(mcu, mcu->avr->cycle + 1, spi->call_stack);
    avr_cycle_timer_register(mcu->avr, 1 + get_half_period_cycles(spi), on_clock_edge, spi);
}

static void write_control(struct peripheral *peripheral, struct register_write write)
{
    struct spi_peripheral *spi = (struct spi_peripheral *)peripheral;
    struct avr_mcu *mcu = peripheral->mcu;

    if (!is_master(write.value)) {
        /* In slave mode SCK and MOSI are inputs, and no external master drives them. */
        const enum pin_override override = write.value & SPE ? PIN_INPUT : PIN_NO_OVERRIDE;

        avr_cycle_timer_cancel(mcu->avr, on_clock_edge, spi);
        spi->is_busy = false;
        ports_override_pin(mcu, spi->sck_pin, override, &owner);
        ports_override_pin(mcu, spi->mosi_pin, override, &owner);
        ports_override_pin(mcu, spi->miso_pin, PIN_NO_OVERRIDE, &owner);
    } else if (!spi->is_busy) {
        set_pin(spi, spi->sck_pin, write.value & CPOL);
        ports_override_pin(mcu, spi->miso_pin, PIN_INPUT, &owner);
        if (!is_master(write.old_value))
            set_pin(spi, spi->mosi_pin, ports_get_level(mcu, spi->mosi_pin));
    }
    ports_commit_pins(mcu, mcu->avr->cycle + 1, shadow_stack_get_call_stack(mcu));
}

static void reset_spi(struct peripheral *peripheral)
{
    struct spi_peripheral *spi = (struct spi_peripheral *)peripheral;

    spi->is_busy = false;
    spi->read_flags = 0;
}

void spi_connect(struct avr_mcu *mcu)
{
    static const struct peripheral_ops ops = {.size = sizeof(struct spi_peripheral), .reset = reset_spi};
    const avr_spi_t *io = simavr_find_peripheral(mcu->avr, "spi", nullptr);

    /* libsimavr lists the SPI peripherals in reverse order. */
    for (const avr_spi_t *next = io; next; next = simavr_find_peripheral(mcu->avr, "spi", next))
        io = next;
    if (!io || !mcu->family->spi_pins)
        return;

    struct spi_peripheral *spi = mcu_add_peripheral(mcu, &ops);
    spi->simavr_io = io;
    spi->sck_pin = pin_list_get_pin(mcu->family->spi_pins, 0);
    spi->mosi_pin = pin_list_get_pin(mcu->family->spi_pins, 1);
    spi->miso_pin = pin_list_get_pin(mcu->family->spi_pins, 2);
    spi->interrupt = mcu_add_vector(mcu, &io->spi);
    mcu_set_read_only_bits(mcu, io->r_spsr, (uint8_t)~SPI2X);
    mcu_add_write_hook(&spi->peripheral, io->r_spcr, write_control);
    mcu_add_write_hook(&spi->peripheral, io->r_spdr, write_data);
    mcu_set_read_handler(&spi->peripheral, io->r_spsr, read_status);
    mcu_set_read_handler(&spi->peripheral, io->r_spdr, read_data);
}
