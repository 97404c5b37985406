/* A minimal I2C decoder that extracts the address and length of each transfer. */
#include "wiring/detection/i2c.h"

constexpr int CLOCKS_PER_BYTE = 9;
/* A capture's first transfer may be malformed, and noise may corrupt a few more. */
constexpr int MAX_EXCESS_MALFORMED = 8;
constexpr int MIN_VALID_TRANSFERS = 2;
constexpr int FIRST_ADDRESS = 0x08;
constexpr int SPIKE_NS = 90; /* one sample at 12 MHz */
constexpr int SDA_HOLD_NS = 300;
constexpr int BUSY_DEVICE_BYTES = 256;
constexpr size_t RETAINED_SAMPLES = 4096;

struct i2c_transfer {
    size_t start_sample, end_sample; /* samples of its START, and of the next START or STOP */
    unsigned clock_count, first_byte;
    bool has_ack;
};

struct i2c_reader {
    struct sample_window window;
    uint64_t scl, sda;
    size_t next_sample;
    size_t edge_sample;  /* the latest edge of SCL */
    bool is_in_transfer; /* there has been a START since the latest STOP */
    size_t start_sample;
};

static struct i2c_reader make_i2c_reader(struct sample_window window, const struct wiring *wiring)
{
    return (struct i2c_reader){.window = window,
                               .scl = to_mask(wiring->bits[ROLE_SCL]),
                               .sda = to_mask(wiring->bits[ROLE_SDA]),
                               .next_sample = 1};
}

/*
 * Returns the sample of the next SCL edge if it is within `limit_ns` of `from`, and much closer than the previous edge;
 * else 0. The chips ignore such an SCL spike, and such an early SDA change.
 */
static size_t find_early_clock_edge(const struct i2c_reader *reader, size_t from, uint64_t limit_ns)
{
    const struct sample_window window = reader->window;

    for (size_t i = from + 1; i < window.count && get_elapsed_ns(window, from, i) <= limit_ns; i++)
        if ((window.samples[i].levels ^ window.samples[from].levels) & reader->scl)
            return 4 * get_elapsed_ns(window, from, i) < get_elapsed_ns(window, reader->edge_sample, from) ? i : 0;
    return 0;
}

static void shift_in_bit(struct i2c_transfer *transfer, bool level)
{
    if (++transfer->clock_count < CLOCKS_PER_BYTE)
        transfer->first_byte = transfer->first_byte << 1 | level;
    transfer->has_ack |= transfer->clock_count == CLOCKS_PER_BYTE && !level;
}

/* Returns false at the end of the samples. A truncated transfer retains its complete bytes. */
static bool read_transfer(struct i2c_reader *reader, struct i2c_transfer *transfer)
{
    const struct sample *samples = reader->window.samples;

    *transfer = (struct i2c_transfer){};
    for (size_t i = reader->next_sample; i < reader->window.count; i++) {
        const uint64_t word = samples[i].levels;
        const uint64_t changed = word ^ samples[i - 1].levels;

        if (changed & reader->scl) {
            const size_t spike_end = find_early_clock_edge(reader, i, SPIKE_NS);

            if (spike_end) {
                i = spike_end;
                continue;
            }
            reader->edge_sample = i;
            if (reader->is_in_transfer && (word & reader->scl))
                shift_in_bit(transfer, word & reader->sda);
        } else if ((changed & reader->sda) && (word & reader->scl) &&
                   !(reader->is_in_transfer && find_early_clock_edge(reader, i, SDA_HOLD_NS))) {
            const bool ends = reader->is_in_transfer;

            transfer->start_sample = reader->start_sample;
            transfer->end_sample = reader->start_sample = i;
            reader->is_in_transfer = !(word & reader->sda);
            reader->next_sample = i + 1;
            if (ends)
                return true;
        }
    }
    reader->next_sample = reader->window.count;
    transfer->start_sample = reader->start_sample;
    transfer->end_sample = reader->window.count;
    transfer->clock_count -= transfer->clock_count % CLOCKS_PER_BYTE;
    return transfer->clock_count > 0;
}

void count_i2c_traffic(struct i2c_traffic *traffic, struct sample_window window, const struct wiring *wiring)
{
    struct i2c_reader reader = make_i2c_reader(window, wiring);
    struct i2c_transfer transfer;

    *traffic = (struct i2c_traffic){};
    while (traffic->malformed_count <= traffic->valid_count + MAX_EXCESS_MALFORMED &&
           read_transfer(&reader, &transfer)) {
        struct i2c_target *target = &traffic->targets[transfer.first_byte >> 1];

        /* SCL rises once more for the STOP or the repeated START. */
        if (transfer.clock_count < CLOCKS_PER_BYTE || transfer.clock_count % CLOCKS_PER_BYTE > 1) {
            traffic->malformed_count++;
            continue;
        }
        traffic->valid_count++;
        target->read_count += transfer.first_byte & 1;
        target->write_count += !(transfer.first_byte & 1);
        target->byte_count += transfer.clock_count / CLOCKS_PER_BYTE - 1;
        target->has_ack |= transfer.has_ack;
    }
}

bool is_valid_i2c(const struct i2c_traffic *traffic)
{
    /* A clock paired with a mostly constant line decodes as reserved addresses. */
    unsigned reserved = 0;

    for (unsigned address = 0; address < LCDEMU_I2C_ADDRESS_COUNT; address++)
        if (address < FIRST_ADDRESS || address == LCDEMU_I2C_ADDRESS_COUNT - 1)
            reserved += traffic->targets[address].read_count + traffic->targets[address].write_count;
    return traffic->valid_count >= MIN_VALID_TRANSFERS + 4 * traffic->malformed_count + 2 * reserved;
}

bool is_expander_address(unsigned address)
{
    return address >> 3 == 0x20 >> 3 || address >> 3 == 0x38 >> 3;
}

void erase_busy_devices(struct sample *samples, size_t count, const struct wiring *wiring,
                        const struct i2c_traffic *traffic, unsigned retained_address)
{
    struct i2c_reader reader = make_i2c_reader((struct sample_window){.samples = samples, .count = count}, wiring);
    struct i2c_transfer transfer;

    while (read_transfer(&reader, &transfer)) {
        const unsigned address = transfer.first_byte >> 1;
        const struct i2c_target *target = &traffic->targets[address];

        if (address == retained_address || transfer.clock_count < CLOCKS_PER_BYTE || transfer.end_sample == count ||
            transfer.start_sample < RETAINED_SAMPLES ||
            target->read_count + target->write_count + target->byte_count < BUSY_DEVICE_BYTES)
            continue;
        for (size_t i = transfer.start_sample; i < transfer.end_sample; i++)
            samples[i].levels |= reader.scl | reader.sda;
    }
}
