/* The SPI master, at pin level. The F0 and G0 add FIFOs and frames of 4 to 16 bits. */
#include "firmware/arm/stm32/mcu.h"

enum { CR1, CR2, SR, DR, CRCPR, I2SCFGR = 7 };
enum : uint32_t { CPHA = 1, CPOL = 2, MSTR = 4, SPE = 0x40, LSBFIRST = 0x80, SSM = 0x200, RXONLY = 0x400 };
enum : uint32_t { DFF = 0x800, CRCEN = 0x2000, BIDIOE = 0x4000, BIDIMODE = 0x8000 };
enum : uint32_t { RXDMAEN = 1, TXDMAEN = 2, SSOE = 4, NSSP = 8, FRF = 0x10, ERRIE = 0x20, RXNEIE = 0x40, TXEIE = 0x80 };
enum : uint32_t { DS = 0xF00, FRXTH = 0x1000, LDMA_TX = 0x4000 };
enum : uint32_t { RXNE = 1, TXE = 2, OVR = 0x40, BSY = 0x80, I2SMOD = 0x800 };
enum { SIGNAL_SCK, SIGNAL_MISO, SIGNAL_MOSI, SIGNAL_NSS };
constexpr unsigned FIFO_BYTES = 4;

struct byte_fifo {
    uint64_t bytes; /* the oldest is the lowest */
    unsigned count;
};

struct spi_peripheral {
    struct stm32_peripheral base;
    struct byte_fifo tx_fifo, rx_fifo;
    bool is_shifting;
    bool has_overrun;
    bool has_read_data; /* OVR is cleared by a read of DR and then of SR */
    unsigned edge_index;
    uint32_t tx_frame, rx_frame;
    call_stack_id call_stack;
};

static void push_bytes(struct byte_fifo *fifo, uint32_t value, unsigned count)
{
    fifo->bytes |= (uint64_t)get_bits(value, 0, 8 * count) << 8 * fifo->count;
    fifo->count += count;
}

static uint32_t pop_bytes(struct byte_fifo *fifo, unsigned count)
{
    const uint32_t value = get_bits((uint32_t)fifo->bytes, 0, 8 * count);

    fifo->bytes >>= 8 * count;
    fifo->count -= LCDEMU_MIN(count, fifo->count);
    return value;
}

static bool has_fifos(const struct spi_peripheral *spi)
{
    return stm32_is_series(&spi->base, SERIES_F0) || stm32_is_series(&spi->base, SERIES_G0);
}

static unsigned get_frame_bits(const struct spi_peripheral *spi)
{
    if (has_fifos(spi))
        return get_bits(spi->base.registers[CR2], 8, 4) + 1;
    return spi->base.registers[CR1] & DFF ? 16 : 8;
}

static unsigned get_frame_bytes(const struct spi_peripheral *spi)
{
    return (get_frame_bits(spi) + 7) / 8;
}

static bool is_receive_only(const struct spi_peripheral *spi)
{
    const uint32_t cr1 = spi->base.registers[CR1];

    return cr1 & BIDIMODE ? !(cr1 & BIDIOE) : cr1 & RXONLY;
}

static uint32_t get_status(const struct spi_peripheral *spi)
{
    const unsigned rx_threshold = has_fifos(spi) && !(spi->base.registers[CR2] & FRXTH) ? 2 : 1;
    uint32_t status = assign_bits(0, TXE, spi->tx_fifo.count <= (has_fifos(spi) ? FIFO_BYTES / 2 : 0));

    status = assign_bits(status, RXNE, spi->rx_fifo.count >= rx_threshold);
    status = assign_bits(status, OVR, spi->has_overrun);
    if (has_fifos(spi))
        status |= LCDEMU_MIN(spi->rx_fifo.count, 3U) << 9 | LCDEMU_MIN(spi->tx_fifo.count, 3U) << 11;
    return assign_bits(status, BSY, spi->is_shifting);
}

static void schedule_edge(struct spi_peripheral *spi)
{
    stm32_schedule_event(&spi->base,
                         stm32_convert_kernel_cycles(&spi->base, 1U << get_bits(spi->base.registers[CR1], 3, 3)));
}

static unsigned get_bit_position(const struct spi_peripheral *spi)
{
    return spi->base.registers[CR1] & LSBFIRST ? spi->edge_index / 2 : get_frame_bits(spi) - 1 - spi->edge_index / 2;
}

static void output_bit(struct spi_peripheral *spi)
{
    stm32_drive_signal(&spi->base, SIGNAL_MOSI,
                       is_receive_only(spi) ? DRIVE_HIGH_Z
                                            : get_level_drive(spi->tx_frame >> get_bit_position(spi) & 1));
}

static void update_state(struct spi_peripheral *spi)
{
    struct stm32_peripheral *peripheral = &spi->base;
    const uint32_t cr1 = peripheral->registers[CR1];
    const uint32_t cr2 = peripheral->registers[CR2];
    const bool is_enabled = (cr1 & (SPE | MSTR)) == (SPE | MSTR);

    if (is_enabled && !spi->is_shifting && (spi->tx_fifo.count >= get_frame_bytes(spi) || is_receive_only(spi))) {
        spi->tx_frame = pop_bytes(&spi->tx_fifo, get_frame_bytes(spi));
        spi->rx_frame = spi->edge_index = 0;
        spi->is_shifting = true;
        if (!(cr1 & CPHA))
            output_bit(spi);
        schedule_edge(spi);
    }
    if (!spi->is_shifting)
        stm32_drive_signal(peripheral, SIGNAL_SCK, cr1 & MSTR ? get_level_drive(cr1 & CPOL) : DRIVE_HIGH_Z);
    if (cr1 & SSM || !(cr2 & SSOE))
        stm32_drive_signal(peripheral, SIGNAL_NSS, DRIVE_HIGH_Z);
    else
        stm32_drive_signal(peripheral, SIGNAL_NSS, get_level_drive(!spi->is_shifting && (!is_enabled || cr2 & NSSP)));
    stm32_commit_pins(peripheral->mcu, spi->call_stack);

    const uint32_t status = get_status(spi);
    stm32_set_irq(peripheral, 0,
                  (cr2 & TXEIE && status & TXE) || (cr2 & RXNEIE && status & RXNE) || (cr2 & ERRIE && status & OVR));
    stm32_set_dma_request(peripheral, REQUEST_TX, cr2 & TXDMAEN && status & TXE);
    stm32_set_dma_request(peripheral, REQUEST_RX, cr2 & RXDMAEN && status & RXNE);
}

static void finish_frame(struct spi_peripheral *spi)
{
    const unsigned count = get_frame_bytes(spi);
    const bool is_transmit_only = (spi->base.registers[CR1] & (BIDIMODE | BIDIOE)) == (BIDIMODE | BIDIOE);

    if (spi->rx_fifo.count + count > (has_fifos(spi) ? FIFO_BYTES : count)) {
        spi->has_overrun = true;
        spi->has_read_data = false;
    } else if (!is_transmit_only) {
        push_bytes(&spi->rx_fifo, spi->rx_frame, count);
    }
    spi->is_shifting = false;
    update_state(spi);
}

/* MOSI changes with the edge of SCK that does not sample. */
static void on_edge(struct stm32_peripheral *peripheral)
{
    struct spi_peripheral *spi = (struct spi_peripheral *)peripheral;
    const uint32_t cr1 = peripheral->registers[CR1];
    const bool is_leading = spi->edge_index % 2 == 0;
    const bool is_sampling = is_leading == !(cr1 & CPHA);

    if (spi->edge_index >= 2 * get_frame_bits(spi)) {
        finish_frame(spi);
        return;
    }
    if (is_sampling && stm32_sample_signal(peripheral, cr1 & BIDIMODE ? SIGNAL_MOSI : SIGNAL_MISO, spi->call_stack))
        spi->rx_frame |= 1U << get_bit_position(spi);
    stm32_drive_signal(peripheral, SIGNAL_SCK, get_level_drive(is_leading == !(cr1 & CPOL)));
    if (++spi->edge_index == 2 * get_frame_bits(spi)) {
        stm32_commit_pins(peripheral->mcu, spi->call_stack);
        /* With CPHA, the last bit is held for half a period. */
        if (cr1 & CPHA && spi->tx_fifo.count == 0)
            schedule_edge(spi);
        else
            finish_frame(spi);
        return;
    }
    if (!is_sampling)
        output_bit(spi);
    stm32_commit_pins(peripheral->mcu, spi->call_stack);
    schedule_edge(spi);
}

/* With FIFOs, a 16-bit access transfers two frames of up to 8 bits. */
static unsigned get_access_bytes(const struct spi_peripheral *spi, uint32_t mask)
{
    if (!has_fifos(spi))
        return get_frame_bytes(spi);
    return mask > 0xFF ? 2 : 1;
}

static uint32_t read_spi(struct stm32_peripheral *peripheral, unsigned index, uint32_t mask)
{
    struct spi_peripheral *spi = (struct spi_peripheral *)peripheral;
    uint32_t value = peripheral->registers[index];

    if (index == SR) {
        value = get_status(spi);
        if (!spi->has_overrun || !spi->has_read_data)
            return value;
        spi->has_overrun = false;
        update_state(spi);
    } else if (index == DR) {
        value = pop_bytes(&spi->rx_fifo, get_access_bytes(spi, mask));
        spi->has_read_data = true;
        update_state(spi);
    }
    return value;
}

static void write_spi(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct spi_peripheral *spi = (struct spi_peripheral *)peripheral;

    if (write.index == DR) {
        unsigned count = get_access_bytes(spi, write.mask);

        if (peripheral->registers[CR2] & LDMA_TX && stm32_get_dma_remaining_count(peripheral, REQUEST_TX) == 1)
            count = 1;
        if (!has_fifos(spi))
            spi->tx_fifo = (struct byte_fifo){};
        if (spi->tx_fifo.count + count <= FIFO_BYTES)
            push_bytes(&spi->tx_fifo, write.bits, count);
    } else if (write.index == CR1) {
        stm32_reject_feature(peripheral, write.value & CRCEN, "the CRC calculation");
    } else if (write.index == CR2) {
        stm32_reject_feature(peripheral, write.value & FRF, "the TI frame format");
        if (has_fifos(spi) && get_frame_bits(spi) < 4)
            peripheral->registers[CR2] = (write.value & ~DS) | 7U << 8;
    } else if (write.index == I2SCFGR) {
        stm32_reject_feature(peripheral, write.value & I2SMOD, "the I2S mode");
    }
    spi->call_stack = arm_get_call_stack(peripheral->mcu->processor);
    update_state(spi);
}

static void reset_spi(struct stm32_peripheral *peripheral)
{
    peripheral->registers[CR2] = has_fifos((struct spi_peripheral *)peripheral) ? 7U << 8 : 0;
    peripheral->registers[CRCPR] = 7;
}

const struct stm32_model stm32_spi_model = {.size = sizeof(struct spi_peripheral),
                                            .ranges = {{0, 0x24}},
                                            .reset = reset_spi,
                                            .read = read_spi,
                                            .write = write_spi,
                                            .on_event = on_edge};
