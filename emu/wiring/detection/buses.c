/* Detects the host bus of an expander: I2C, or the three lines of a shift register. */
#include "wiring/detection/search.h"

constexpr int MIN_CLOCK_EDGES = 18; /* one byte */
constexpr int MIN_DATA_EDGES = 4;
constexpr int MAX_ADDRESSES_TRIED = 6;
constexpr int MIN_ATTEMPTS = 6; /* the minimum in an initialization sequence */
constexpr int MAX_TRANSFERS_PER_ATTEMPT = 8;
constexpr int MIN_LATCHES = 8;
constexpr int MAX_LATCHES = 512;
constexpr int MAX_DATA_LINES_TRIED = 256;

static uint64_t get_line_candidates(const struct pin_search *search, enum pin_role role, unsigned min_edges)
{
    if (search->known.bits[role] != NO_BIT)
        return to_mask(search->known.bits[role]);
    return find_changing_channels(search->window, search->channels & ~get_used_bits(&search->known), min_edges);
}

/* An expander address ranks before any other, and then the address with more traffic. */
static bool is_more_likely_address(const struct i2c_traffic *traffic, unsigned address, unsigned other)
{
    const struct i2c_target *a = &traffic->targets[address];
    const struct i2c_target *b = &traffic->targets[other];

    if (is_expander_address(address) != is_expander_address(other))
        return is_expander_address(address);
    return a->write_count + a->byte_count > b->write_count + b->byte_count;
}

/* Returns the most likely write address and clears its count, or returns 0 if none remains. */
static unsigned pop_best_address(struct i2c_traffic *traffic)
{
    unsigned best = 0;

    for (unsigned address = 1; address < LCDEMU_I2C_ADDRESS_COUNT; address++)
        if (traffic->targets[address].write_count && (!best || is_more_likely_address(traffic, address, best)))
            best = address;
    traffic->targets[best].write_count = 0;
    return best;
}

/* The factory addresses of most backpacks. */
static bool is_factory_address(unsigned address)
{
    return address == 0x27 || address == 0x3F;
}

static bool is_shifted_factory_address(unsigned address)
{
    return is_factory_address(address << 1 | 1) || (address % 2 == 0 && is_factory_address(address / 2));
}

/* Returns the unacknowledged address with the most writes, or 0 if there is none. */
static unsigned find_nacked_address(const struct i2c_traffic *traffic)
{
    unsigned best = 0;
    unsigned attempts = 0;

    for (unsigned address = 1; address < LCDEMU_I2C_ADDRESS_COUNT; address++) {
        const struct i2c_target *target = &traffic->targets[address];

        if (!target->has_ack && target->write_count > attempts) {
            best = address;
            attempts = target->write_count;
        }
    }
    return best;
}

/*
 * Most hosts abort a transfer after a NACK, so the address attempts are the only evidence. A driver makes many, unless
 * the first failure ends the program. A bus scan makes few per address.
 */
static bool is_missing_backpack(const struct i2c_traffic *traffic, unsigned address)
{
    const unsigned attempts = traffic->targets[address].write_count;

    if (!address || 4 * traffic->malformed_count > traffic->valid_count)
        return false;
    if (is_factory_address(address))
        return MAX_TRANSFERS_PER_ATTEMPT * attempts >= traffic->valid_count;
    return (is_expander_address(address) || is_shifted_factory_address(address)) && attempts >= MIN_ATTEMPTS &&
           2 * attempts >= traffic->valid_count;
}

static struct controller_result try_own_port(const struct pin_search *search, const struct wiring *wiring,
                                             unsigned address)
{
    if (!search->port_config || !(is_controller_address(address) || search->port_config->i2c_address))
        return (struct controller_result){};

    struct lcdemu_config config = *search->port_config;
    config.bus = LCDEMU_BUS_I2C;
    config.i2c_address = address;
    return detect_controller(search->window, wiring, &config);
}

static void try_addresses(struct backpack_result *result, const struct pin_search *search, unsigned fixed_address)
{
    struct i2c_traffic remaining = result->traffic;

    for (int tried = 0; tried < (fixed_address ? 1 : MAX_ADDRESSES_TRIED); tried++) {
        const struct lcdemu_config config = {
            .bus = LCDEMU_BUS_PCF8574, .i2c_address = fixed_address ? fixed_address : pop_best_address(&remaining)};
        if (!config.i2c_address)
            return;

        const struct controller_result controller = try_own_port(search, &result->wiring, config.i2c_address);
        const struct board_result board =
            controller.chip
                ? (struct board_result){.proof = PROOF_BY_CONTENT, .strobe_count = 2 * controller.write_count}
                : search_boards(search->window, &result->wiring, &config);
        if (!result->address || board.proof > result->best.proof) {
            result->address = config.i2c_address;
            result->best = board;
            result->controller = controller;
        } else if (board.proof == PROOF_BY_CONTENT && !result->other_address) {
            result->other_address = config.i2c_address;
        }
    }
}

static struct backpack_result try_i2c_lines(const struct pin_search *search, const struct wiring *wiring, bool named,
                                            unsigned fixed_address)
{
    struct backpack_result result = {.wiring = *wiring};

    report_search_progress(search->window);
    count_i2c_traffic(&result.traffic, search->window, wiring);
    result.is_bus_found = is_valid_i2c(&result.traffic) || (named && result.traffic.valid_count);
    if (!named && result.traffic.valid_count <= result.traffic.malformed_count)
        return result;
    try_addresses(&result, search, fixed_address);
    if (result.best.proof || !result.is_bus_found || fixed_address)
        return result;

    const unsigned nacked = find_nacked_address(&result.traffic);
    if (is_missing_backpack(&result.traffic, nacked))
        result.best.proof = PROOF_BY_NACK;
    if (result.best.proof ||
        (nacked && !(is_expander_address(result.address) && result.traffic.targets[result.address].has_ack)))
        result.address = nacked;
    return result;
}

struct backpack_result search_i2c(const struct pin_search *search, unsigned address)
{
    const bool named = search->known.bits[ROLE_SCL] != NO_BIT && search->known.bits[ROLE_SDA] != NO_BIT;
    const uint64_t data_lines = get_line_candidates(search, ROLE_SDA, MIN_DATA_EDGES);
    struct backpack_result best = {.wiring = make_empty_wiring()};
    struct wiring wiring = make_empty_wiring();

    for (uint64_t scl = get_line_candidates(search, ROLE_SCL, MIN_CLOCK_EDGES); scl; scl &= scl - 1) {
        wiring.bits[ROLE_SCL] = get_lowest_bit(scl);
        for (uint64_t sda = data_lines & ~(scl & -scl); sda; sda &= sda - 1) {
            wiring.bits[ROLE_SDA] = get_lowest_bit(sda);

            const struct backpack_result result = try_i2c_lines(search, &wiring, named, address);
            if (result.best.proof == PROOF_BY_CONTENT)
                return result;
            if (result.best.proof > best.best.proof ||
                (result.is_bus_found && !best.best.proof && result.traffic.valid_count > best.traffic.valid_count))
                best = result;
        }
    }
    return best;
}

/*
 * Returns the `channels` that usually rise a multiple of 8 times between two rises of `latch`. There may be several
 * bytes, for a second register or another chip on the same bus.
 */
static uint64_t find_byte_clocks(struct sample_window window, uint64_t channels, int latch)
{
    unsigned rises[64] = {};
    unsigned aligned[64] = {};
    unsigned latches = 0;
    uint64_t clocks = 0;

    for (size_t i = 1; i < window.count && latches < MAX_LATCHES; i++) {
        const uint64_t risen = window.samples[i].levels & ~window.samples[i - 1].levels;

        for (uint64_t remaining = risen & channels; remaining; remaining &= remaining - 1)
            rises[get_lowest_bit(remaining)]++;
        if (!(risen >> latch & 1))
            continue;
        latches++;
        for (uint64_t remaining = channels; remaining; remaining &= remaining - 1) {
            const int bit = get_lowest_bit(remaining);

            aligned[bit] += rises[bit] && rises[bit] % 8 == 0;
            rises[bit] = 0;
        }
    }
    for (int bit = 0; bit < 64 && latches >= MIN_LATCHES; bit++)
        clocks |= 4 * aligned[bit] >= 3 * latches ? to_mask(bit) : 0;
    return clocks;
}

struct backpack_result search_shift_register(const struct pin_search *search)
{
    const struct lcdemu_config config = {.bus = LCDEMU_BUS_74HC595};
    const uint64_t clocks = get_line_candidates(search, ROLE_SCL, MIN_CLOCK_EDGES);
    const uint64_t data_lines = get_line_candidates(search, ROLE_SDI, MIN_DATA_EDGES);
    struct backpack_result best = {.wiring = make_empty_wiring()};
    struct wiring wiring = make_empty_wiring();
    unsigned tried = 0;

    for (uint64_t latch = get_line_candidates(search, ROLE_CS, MIN_LATCHES) & ~search->excluded; latch;
         latch &= latch - 1) {
        wiring.bits[ROLE_CS] = get_lowest_bit(latch);
        for (uint64_t clock = find_byte_clocks(search->window, clocks, get_lowest_bit(latch)); clock;
             clock &= clock - 1) {
            wiring.bits[ROLE_SCL] = get_lowest_bit(clock);
            for (uint64_t data = data_lines & ~(latch & -latch) & ~(clock & -clock);
                 data && tried++ < MAX_DATA_LINES_TRIED; data &= data - 1) {
                wiring.bits[ROLE_SDI] = get_lowest_bit(data);

                const struct board_result board = search_boards(search->window, &wiring, &config);
                if (!best.is_bus_found || board.proof > best.best.proof ||
                    (board.proof == best.best.proof && board.gain > best.best.gain))
                    best = (struct backpack_result){.is_bus_found = true, .wiring = wiring, .best = board};
            }
        }
    }
    return best;
}
