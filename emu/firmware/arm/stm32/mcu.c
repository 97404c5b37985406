/* Creates the peripherals of a family, and passes register accesses, events and interrupts to and from their models. */
#include "firmware/arm/stm32/mcu.h"

#include "platform/memory.h"

#include <stdlib.h>
#include <string.h>

struct stm32_peripheral *stm32_find_peripheral(const struct stm32_mcu *mcu, const char *name)
{
    struct stm32_peripheral *peripheral = mcu->peripherals;

    while (peripheral && strcmp(peripheral->instance->name, name) != 0)
        peripheral = peripheral->next;
    return peripheral;
}

void stm32_set_irq(struct stm32_peripheral *peripheral, unsigned output, bool is_high)
{
    if ((peripheral->irq_levels >> output & 1) == is_high)
        return;

    const unsigned irq = peripheral->instance->irqs[output];
    uint8_t *source_count = &peripheral->mcu->irq_source_counts[irq];
    peripheral->irq_levels ^= 1U << output;
    *source_count = (uint8_t)(is_high ? *source_count + 1 : *source_count - 1);
    arm_set_irq_level(peripheral->mcu->processor, irq, *source_count > 0);
}

void stm32_schedule_event(struct stm32_peripheral *peripheral, uint64_t cycle_count)
{
    arm_schedule_event(peripheral->mcu->processor, &peripheral->event,
                       cycle_count == ARM_NEVER ? ARM_NEVER : stm32_get_cycle(peripheral) + cycle_count);
}

void stm32_schedule_event_at_time(struct stm32_peripheral *peripheral, uint64_t time_ns)
{
    struct arm_processor *processor = peripheral->mcu->processor;

    arm_schedule_event(processor, &peripheral->event,
                       time_ns == ARM_NEVER ? ARM_NEVER : arm_convert_time_to_cycle(processor, time_ns));
}

void stm32_reject_feature(const struct stm32_peripheral *peripheral, bool is_used, const char *feature)
{
    if (is_used)
        arm_report_not_simulated(peripheral->mcu->processor, "%s of %s", feature, peripheral->instance->name);
}

void stm32_connect_trigger(struct stm32_peripheral *listener, const char *timer_name, enum stm32_trigger trigger)
{
    struct stm32_peripheral *timer = timer_name ? stm32_find_peripheral(listener->mcu, timer_name) : nullptr;

    if (listener->trigger_source)
        listener->trigger_source->listener = nullptr;
    listener->trigger_source = nullptr;
    if (!timer)
        return;
    stm32_reject_feature(timer, timer->listener, "more than one trigger output");
    if (timer->listener)
        return;
    /* The time so far elapses without the listener. Afterwards the timer schedules the events that it needs. */
    timer->instance->model->synchronize(timer);
    listener->trigger_source = timer;
    timer->listener = listener;
    timer->trigger = trigger;
    timer->instance->model->synchronize(timer);
}

static size_t get_model_size(const struct stm32_model *model)
{
    return LCDEMU_MAX(model->size, sizeof(struct stm32_peripheral));
}

void stm32_reset_peripheral(struct stm32_peripheral *peripheral)
{
    const struct stm32_model *model = peripheral->instance->model;
    constexpr size_t state_offset = offsetof(struct stm32_peripheral, registers);

    stm32_schedule_event(peripheral, ARM_NEVER);
    stm32_connect_trigger(peripheral, nullptr, TRIGGER_TRGO);
    for (unsigned output = 0; peripheral->irq_levels; output++)
        stm32_set_irq(peripheral, output, false);
    for (unsigned signal = 0; signal < MAX_SIGNALS; signal++)
        stm32_drive_signal(peripheral, signal, DRIVE_HIGH_Z);
    peripheral->dma_request_mask = peripheral->dma_pulse_mask = peripheral->input_signal_mask = 0;
    memset((char *)peripheral + state_offset, 0, get_model_size(model) - state_offset);
    if (model->reset)
        model->reset(peripheral);
}

/*
 * Returns the peripheral that has the register at `*offset` of the block of `first`, and makes `*offset` relative to
 * it. Returns nullptr, after a report, if the register is not simulated.
 */
static struct stm32_peripheral *find_register(struct stm32_peripheral *first, uint32_t *offset)
{
    const uint32_t address = first->instance->address + *offset;
    struct stm32_peripheral *peripheral = first;

    while (peripheral->next_in_block && peripheral->next_in_block->instance->address <= address)
        peripheral = peripheral->next_in_block;
    *offset = address - peripheral->instance->address;

    const struct stm32_model *model = peripheral->instance->model;
    for (size_t i = 0; i < LCDEMU_COUNT(model->ranges); i++)
        if (*offset >= model->ranges[i].begin && *offset < model->ranges[i].end)
            return peripheral;
    arm_report_not_simulated(first->mcu->processor, "the register at 0x%08X (%s + 0x%02X)", address,
                             peripheral->instance->name, *offset);
    return nullptr;
}

/* An APB transfer takes two cycles of its bus. The bridge buffers a write, which is assumed to hide one of them. */
static void add_bridge_cycles(const struct stm32_peripheral *peripheral, unsigned bus_cycle_count)
{
    const enum stm32_bus bus = peripheral->instance->bus;

    if (bus == BUS_APB1 || bus == BUS_APB2)
        arm_add_wait_cycles(peripheral->mcu->processor, bus_cycle_count * peripheral->mcu->clocks.bus_dividers[bus]);
}

static uint32_t read_register(void *context, uint32_t offset, uint32_t mask)
{
    struct stm32_peripheral *peripheral = find_register(context, &offset);

    if (!peripheral || !stm32_is_clock_enabled(peripheral))
        return 0;

    const struct stm32_model *model = peripheral->instance->model;
    const uint32_t value = model->read ? model->read(peripheral, offset / 4, mask) : peripheral->registers[offset / 4];
    add_bridge_cycles(peripheral, 2);
    return value;
}

/* Vendor libraries write zeros and defaults to unclocked peripherals, so this is not a finding. */
static void report_unclocked_write(struct stm32_peripheral *peripheral, unsigned index, uint32_t bits)
{
    const struct stm32_model *model = peripheral->instance->model;
    char fix[64];
    struct lcdemu_text text = lcdemu_make_text(fix, sizeof fix);

    if (!bits || bits == peripheral->registers[index])
        return;
    stm32_append_clock_fix(&text, peripheral);
    mcu_board_add_assumption(peripheral->mcu->board, "%s ignored a write, because its clock was disabled. First %s.",
                             peripheral->instance->name, fix);
    if (model == &stm32_gpio_model || model == &stm32_gpio_f1_model)
        stm32_check_unclocked_port(peripheral, index, bits);
}

static void write_register(void *context, uint32_t offset, uint32_t bits, uint32_t mask)
{
    struct stm32_peripheral *peripheral = find_register(context, &offset);
    const unsigned index = offset / 4;

    if (!peripheral)
        return;
    if (!stm32_is_clock_enabled(peripheral)) {
        report_unclocked_write(peripheral, index, bits);
        return;
    }

    const uint32_t old_value = peripheral->registers[index];
    const struct stm32_write write = {index, old_value, (old_value & ~mask) | bits, bits, mask};
    peripheral->registers[index] = write.value;
    if (peripheral->instance->model->write)
        peripheral->instance->model->write(peripheral, write);
    add_bridge_cycles(peripheral, 1);
}

static void dispatch_event(void *context)
{
    struct stm32_peripheral *peripheral = context;

    peripheral->instance->model->on_event(peripheral);
}

/* Peripherals that share a block follow each other in the family's table. */
static void create_peripherals(struct stm32_mcu *mcu)
{
    struct stm32_peripheral *previous = nullptr;

    for (const struct stm32_instance *instance = mcu->family->instances; instance->name; instance++) {
        if (!instance->model)
            continue;

        struct stm32_peripheral *peripheral = allocate(1, get_model_size(instance->model));
        peripheral->mcu = mcu;
        peripheral->instance = instance;
        peripheral->event = (struct arm_event){.callback = dispatch_event, .context = peripheral};
        stm32_create_routes(peripheral);
        *(previous ? &previous->next : &mcu->peripherals) = peripheral;
        if (previous && instance->address % BLOCK_SIZE)
            previous->next_in_block = peripheral;
        else
            arm_map_registers(mcu->processor,
                              &(struct arm_register_block){instance->name, instance->address, BLOCK_SIZE, peripheral,
                                                           read_register, write_register});
        previous = peripheral;
    }
    mcu->rcc = stm32_find_peripheral(mcu, "RCC");
    mcu->pwr = stm32_find_peripheral(mcu, "PWR");
    mcu->exti = stm32_find_peripheral(mcu, "EXTI");
    mcu->syscfg = stm32_find_peripheral(mcu, mcu->family->series == SERIES_F1 ? "AFIO" : "SYSCFG");
    mcu->dmamux = stm32_find_peripheral(mcu, "DMAMUX");
    mcu->dma_controllers[0] = stm32_find_peripheral(mcu, "DMA1");
    mcu->dma_controllers[1] = stm32_find_peripheral(mcu, "DMA2");
}

static void write_system_memory(const struct stm32_mcu *mcu)
{
    static const uint32_t unique_id[] = {0x00210032, 0x554D4544, 0x20434C30}; /* arbitrary */
    const struct stm32_family *family = mcu->family;

    for (uint32_t i = 0; i < LCDEMU_COUNT(unique_id); i++)
        arm_write_bus(mcu->processor, family->uid_address + 4 * i, 4, unique_id[i]);
    arm_write_bus(mcu->processor, family->flash_size_address, 2, mcu->line->flash_kib);
    for (const struct stm32_calibration *entry = family->calibrations; entry->address; entry++)
        arm_write_bus(mcu->processor, entry->address, 2, entry->value);
}

static void reset_peripherals(struct stm32_mcu *mcu, bool includes_backup_domain)
{
    for (unsigned bus = 0; bus < BUS_COUNT; bus++)
        mcu->clocks.bus_dividers[bus] = 1;
    for (struct stm32_peripheral *peripheral = mcu->peripherals; peripheral; peripheral = peripheral->next)
        if (includes_backup_domain || !peripheral->instance->model->is_backup_domain)
            stm32_reset_peripheral(peripheral);
    stm32_update_watched_pins(mcu);
    stm32_commit_pins(mcu, 0);
}

void *stm32_create_mcu(const struct arm_part *part, struct arm_processor *processor, struct mcu_board *board)
{
    struct stm32_mcu *mcu = allocate(1, sizeof *mcu);

    mcu->processor = processor;
    mcu->board = board;
    mcu->line = part->descriptor;
    mcu->family = mcu->line->family;
    mcu->clocks.is_crystal_known = part->crystal_hz != 0;
    mcu->clocks.crystal_hz = part->crystal_hz ? part->crystal_hz : 8 * MHZ;
    create_peripherals(mcu);
    write_system_memory(mcu);
    reset_peripherals(mcu, true);
    stm32_update_clocks(mcu);
    return mcu;
}

void stm32_reset_mcu(void *context, enum arm_reset_cause cause)
{
    struct stm32_mcu *mcu = context;
    const struct stm32_rcc_layout *layout = &mcu->family->rcc;
    uint32_t *bdcr = &mcu->rcc->registers[layout->bdcr_offset / 4];
    uint32_t *csr = &mcu->rcc->registers[layout->csr_offset / 4];
    const uint32_t old_bdcr = *bdcr;
    const uint32_t old_reset_flags = *csr & 0xFE000000;

    memset(mcu->irq_source_counts, 0, sizeof mcu->irq_source_counts);
    for (struct stm32_peripheral *peripheral = mcu->peripherals; peripheral; peripheral = peripheral->next) {
        peripheral->irq_levels = 0;
        peripheral->listener = peripheral->trigger_source = nullptr;
    }
    reset_peripherals(mcu, false);
    *bdcr = old_bdcr;
    *csr = old_reset_flags;
    stm32_record_reset_cause(mcu, cause);
    stm32_update_clocks(mcu);
}

void stm32_update_inputs(void *context)
{
    struct stm32_mcu *mcu = context;

    stm32_detect_edges(mcu);
    for (struct stm32_peripheral *peripheral = mcu->peripherals; peripheral; peripheral = peripheral->next)
        if (peripheral->instance->model->on_input_change && stm32_is_clock_enabled(peripheral))
            peripheral->instance->model->on_input_change(peripheral);
}

void stm32_destroy_mcu(void *context)
{
    struct stm32_mcu *mcu = context;

    while (mcu->peripherals) {
        struct stm32_peripheral *peripheral = mcu->peripherals;

        mcu->peripherals = peripheral->next;
        free(peripheral->routes);
        free(peripheral);
    }
    free(mcu);
}
