/*
 * The DMA controllers: channels (F0, F1, and G0 with its DMAMUX) and streams (F4). Transfers take no cycles from the
 * processor. A stream's FIFO only packs data; it adds no delay.
 */
#include "firmware/arm/stm32/mcu.h"

constexpr unsigned MAX_CHANNELS = 8;
constexpr unsigned TRANSFER_CYCLES = 5; /* from a request to its transfer (AN2548) */
constexpr unsigned SYSCFG_CFGR1 = 0;
constexpr uint32_t EN = 1;

enum { CCR, CNDTR, CPAR, CMAR };
enum : uint32_t { GIF = 1, TCIF = 2, HTIF = 4, TEIF = 8 };
enum { SxCR, SxNDTR, SxPAR, SxM0AR, SxM1AR, SxFCR };
enum : uint32_t { STREAM_TEIF = 1U << 3, STREAM_HTIF = 1U << 4, STREAM_TCIF = 1U << 5 };
enum : uint32_t { DBM = 1U << 18, CT = 1U << 19, FIFO_EMPTY = 4U << 3 };

struct dma_endpoint {
    uint32_t address;
    unsigned size;
    bool is_incremented;
};

/* The state of an enabled channel or stream. */
struct dma_channel {
    struct dma_endpoint source, destination;
    bool is_memory_to_memory;
    bool is_circular;
    uint32_t initial_count;
    uint32_t flags; /* as in the controller's status register */
};

struct dma_controller {
    struct stm32_peripheral base;
    struct dma_channel channels[MAX_CHANNELS];
};

static bool has_streams(const struct dma_controller *dma)
{
    return stm32_is_series(&dma->base, SERIES_F4);
}

/* Returns the index of the channel's first register. */
static unsigned get_register_index(const struct dma_controller *dma, unsigned channel)
{
    return has_streams(dma) ? 4 + 6 * channel : 2 + 5 * channel;
}

static uint32_t *get_channel_registers(struct dma_controller *dma, unsigned channel)
{
    return &dma->base.registers[get_register_index(dma, channel)];
}

static unsigned get_request_line(struct dma_controller *dma, unsigned channel)
{
    const unsigned controller = dma->base.instance->index;
    const struct stm32_peripheral *dmamux = dma->base.mcu->dmamux;

    if (dmamux)
        return get_bits(dmamux->registers[7 * controller + channel], 0, 7);
    if (has_streams(dma))
        return 64 * controller + 8 * channel + get_bits(get_channel_registers(dma, channel)[SxCR], 25, 3);
    return 8 * controller + channel;
}

static bool is_request_on_line(const struct stm32_peripheral *peripheral, unsigned request, unsigned line)
{
    for (unsigned i = 0; i < MAX_DMA_ROUTES; i++) {
        const unsigned route = peripheral->instance->dma[request][i];
        const unsigned remap_bit = get_bits(route, 8, 4);
        const bool is_remapped = remap_bit && peripheral->mcu->syscfg->registers[SYSCFG_CFGR1] >> remap_bit & 1;

        if (route && get_bits(route, 0, 8) == line && is_remapped == ((route & DMA_ROUTE_REMAPPED) != 0))
            return true;
    }
    return false;
}

static bool is_channel_active(struct dma_controller *dma, unsigned channel)
{
    const uint32_t *registers = get_channel_registers(dma, channel);

    return registers[CCR] & EN && registers[CNDTR];
}

/* Returns whether a peripheral requests a transfer on `line`. That consumes a pulse. */
static bool acknowledge_request(struct stm32_mcu *mcu, unsigned line)
{
    for (struct stm32_peripheral *peripheral = mcu->peripherals; peripheral; peripheral = peripheral->next) {
        for (unsigned request = 0; peripheral->dma_request_mask >> request; request++) {
            if (!(peripheral->dma_request_mask >> request & 1) || !is_request_on_line(peripheral, request, line))
                continue;
            peripheral->dma_request_mask &= (uint8_t)~(peripheral->dma_pulse_mask & 1U << request);
            return true;
        }
    }
    return false;
}

static void schedule_service(struct stm32_peripheral *controller)
{
    if (controller && !controller->event.is_scheduled && stm32_is_clock_enabled(controller))
        stm32_schedule_event(controller, TRANSFER_CYCLES);
}

void stm32_set_dma_request(struct stm32_peripheral *peripheral, unsigned request, bool is_active)
{
    peripheral->dma_request_mask = (uint8_t)assign_bits(peripheral->dma_request_mask, 1U << request, is_active);
    for (size_t i = 0; is_active && i < LCDEMU_COUNT(peripheral->mcu->dma_controllers); i++)
        schedule_service(peripheral->mcu->dma_controllers[i]);
}

void stm32_pulse_dma_request(struct stm32_peripheral *peripheral, unsigned request)
{
    peripheral->dma_pulse_mask |= (uint8_t)(1U << request);
    stm32_set_dma_request(peripheral, request, true);
}

uint32_t stm32_get_dma_remaining_count(const struct stm32_peripheral *peripheral, unsigned request)
{
    for (size_t i = 0; i < LCDEMU_COUNT(peripheral->mcu->dma_controllers); i++) {
        struct dma_controller *dma = (struct dma_controller *)peripheral->mcu->dma_controllers[i];

        for (unsigned channel = 0; dma && channel < dma->base.instance->channel_count; channel++)
            if (is_channel_active(dma, channel) &&
                is_request_on_line(peripheral, request, get_request_line(dma, channel)))
                return get_channel_registers(dma, channel)[CNDTR];
    }
    return 0;
}

/* A channel's interrupt enable bits have the positions of its flags. A stream's are one bit lower. */
static void update_irq(struct dma_controller *dma, unsigned channel)
{
    const uint32_t control = get_channel_registers(dma, channel)[CCR];
    const uint32_t enable_mask = has_streams(dma) ? (control & 0x1E) << 1 : control & 0x0E;

    stm32_set_irq(&dma->base, channel, dma->channels[channel].flags & enable_mask);
}

static void load_channel(struct dma_controller *dma, unsigned channel)
{
    struct dma_channel *state = &dma->channels[channel];
    const uint32_t *registers = get_channel_registers(dma, channel);
    const uint32_t control = registers[CCR];
    const unsigned shift = has_streams(dma) ? 3 : 0; /* of CIRC, PINC, MINC, PSIZE and MSIZE */
    const bool is_from_memory = control >> (has_streams(dma) ? 6 : 4) & 1;
    const unsigned peripheral_size = 1U << get_bits(control, 8 + shift, 2) % 3;
    const unsigned memory_size = 1U << get_bits(control, 10 + shift, 2) % 3;
    const bool is_double_buffered = has_streams(dma) && control & DBM;
    const struct dma_endpoint peripheral = {registers[CPAR], peripheral_size, control >> (6 + shift) & 1};
    const struct dma_endpoint memory = {registers[is_double_buffered && control & CT ? SxM1AR : CMAR],
                                        has_streams(dma) ? peripheral_size : memory_size, control >> (7 + shift) & 1};

    state->source = is_from_memory ? memory : peripheral;
    state->destination = is_from_memory ? peripheral : memory;
    state->is_memory_to_memory = control >> (has_streams(dma) ? 7 : 14) & 1;
    state->is_circular = (control >> (5 + shift) & 1) || is_double_buffered;
}

static void advance_endpoint(struct dma_endpoint *endpoint)
{
    if (endpoint->is_incremented)
        endpoint->address += endpoint->size;
}

static bool copy_item(struct arm_processor *processor, struct dma_channel *state)
{
    const struct dma_endpoint *source = &state->source;
    const struct dma_endpoint *destination = &state->destination;
    uint32_t value = 0;

    if (!arm_read_bus(processor, source->address & ~(source->size - 1), source->size, &value) ||
        !arm_write_bus(processor, destination->address & ~(destination->size - 1), destination->size,
                       value & UINT32_MAX >> (32 - 8 * destination->size)))
        return false;
    advance_endpoint(&state->source);
    advance_endpoint(&state->destination);
    return true;
}

static void transfer_item(struct dma_controller *dma, unsigned channel)
{
    struct dma_channel *state = &dma->channels[channel];
    uint32_t *registers = get_channel_registers(dma, channel);
    const bool is_stream = has_streams(dma);

    if (!copy_item(dma->base.mcu->processor, state)) {
        state->flags |= is_stream ? STREAM_TEIF : TEIF | GIF;
        registers[CCR] &= ~EN;
        return;
    }
    if (--registers[CNDTR] == state->initial_count / 2)
        state->flags |= is_stream ? STREAM_HTIF : HTIF | GIF;
    if (registers[CNDTR])
        return;
    state->flags |= is_stream ? STREAM_TCIF : TCIF | GIF;
    if (state->is_circular) {
        if (is_stream && registers[SxCR] & DBM)
            registers[SxCR] ^= CT;
        registers[CNDTR] = state->initial_count;
        load_channel(dma, channel);
    } else if (is_stream) {
        registers[SxCR] &= ~EN;
    }
}

/* Each channel with a request transfers one item, so priorities have no effect. */
static void serve_requests(struct stm32_peripheral *peripheral)
{
    struct dma_controller *dma = (struct dma_controller *)peripheral;

    for (unsigned channel = 0; channel < peripheral->instance->channel_count; channel++) {
        if (!is_channel_active(dma, channel))
            continue;
        if (dma->channels[channel].is_memory_to_memory)
            schedule_service(peripheral);
        else if (!acknowledge_request(peripheral->mcu, get_request_line(dma, channel)))
            continue;
        transfer_item(dma, channel);
        update_irq(dma, channel);
    }
}

/* Returns the position of the channel's flags in its status register. */
static unsigned get_flag_shift(const struct dma_controller *dma, unsigned channel)
{
    static const uint8_t stream_shifts[] = {0, 6, 16, 22};

    return has_streams(dma) ? stream_shifts[channel % 4] : 4 * channel;
}

static uint32_t read_dma(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    const struct dma_controller *dma = (struct dma_controller *)peripheral;
    const unsigned first_index = get_register_index(dma, 0);
    uint32_t flags = 0;

    if (has_streams(dma) && index >= first_index && (index - first_index) % 6 == SxFCR)
        return (peripheral->registers[index] & ~(7U << 3)) | FIFO_EMPTY;
    if (index >= first_index)
        return peripheral->registers[index];
    for (unsigned channel = 0; channel < peripheral->instance->channel_count; channel++)
        if (index == (has_streams(dma) ? channel / 4 : 0))
            flags |= dma->channels[channel].flags << get_flag_shift(dma, channel);
    return flags;
}

static void clear_flags(struct dma_controller *dma, struct stm32_write write)
{
    for (unsigned channel = 0; channel < dma->base.instance->channel_count; channel++) {
        const uint32_t bits = get_bits(write.bits, get_flag_shift(dma, channel), has_streams(dma) ? 6 : 4);
        uint32_t *flags = &dma->channels[channel].flags;

        if (write.index != (has_streams(dma) ? 2 + channel / 4 : 1))
            continue;
        *flags &= ~bits;
        if (!has_streams(dma) && (bits & GIF || *flags == GIF))
            *flags = 0;
        update_irq(dma, channel);
    }
}

static void write_control(struct dma_controller *dma, unsigned channel, struct stm32_write write)
{
    struct dma_channel *state = &dma->channels[channel];
    uint32_t *registers = get_channel_registers(dma, channel);

    if (write.value & ~write.old_value & EN) {
        /* A stream that is enabled again reloads its last count. */
        if (has_streams(dma) && !registers[SxNDTR])
            registers[SxNDTR] = state->initial_count;
        state->initial_count = registers[CNDTR];
        load_channel(dma, channel);
        schedule_service(&dma->base);
    } else if (has_streams(dma) && write.old_value & ~write.value & EN) {
        state->flags |= STREAM_TCIF;
    }
    update_irq(dma, channel);
}

static void write_dma(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct dma_controller *dma = (struct dma_controller *)peripheral;
    const unsigned first_index = get_register_index(dma, 0);

    if (write.index < first_index) {
        clear_flags(dma, write);
        return;
    }

    const unsigned channel = (write.index - first_index) / (get_register_index(dma, 1) - first_index);
    const unsigned index = write.index - get_register_index(dma, channel);
    uint32_t *registers = get_channel_registers(dma, channel);
    if (index == CCR && channel < peripheral->instance->channel_count)
        write_control(dma, channel, write);
    else if (index == CNDTR)
        registers[CNDTR] = registers[CCR] & EN ? write.old_value : write.value & 0xFFFF;
}

const struct stm32_model stm32_dma_channel_model = {.size = sizeof(struct dma_controller),
                                                    .ranges = {{0, 0x94}},
                                                    .read = read_dma,
                                                    .write = write_dma,
                                                    .on_event = serve_requests};

const struct stm32_model stm32_dma_stream_model = {.size = sizeof(struct dma_controller),
                                                   .ranges = {{0, 0xD0}},
                                                   .read = read_dma,
                                                   .write = write_dma,
                                                   .on_event = serve_requests};

static void write_dmamux(struct stm32_peripheral *dmamux, struct stm32_write write)
{
    constexpr uint32_t enable_bit = 1U << 16; /* SE of a channel, and GE of a generator */

    if (write.index % 16 < 2 && write.index >= 0x80 / 4 && write.index / 16 != 0x100 / 64)
        dmamux->registers[write.index] = 0; /* the overrun flags */
    else
        stm32_reject_feature(dmamux, write.value & enable_bit, "synchronization or a request generator");
}

const struct stm32_model stm32_dmamux_model = {.ranges = {{0, 0x30}, {0x80, 0x88}, {0x100, 0x110}, {0x140, 0x148}},
                                               .write = write_dmamux};
