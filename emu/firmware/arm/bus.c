/* The memory map: flash, RAM, register blocks and the bit-band aliases, for the processor and for other bus masters. */
#include "firmware/arm/machine.h"
#include "platform/memory.h"
#include "util/minmax.h"

#include <stdlib.h>
#include <string.h>

constexpr uint32_t SRAM_BIT_BAND = 0x22000000;
constexpr uint32_t PERIPHERAL_BASE = 0x40000000;
constexpr uint32_t PERIPHERAL_BIT_BAND = 0x42000000;
constexpr uint32_t BIT_BAND_SIZE = 0x02000000;
constexpr uint32_t EXTERNAL_MEMORY_BASE = 0x60000000;
constexpr uint32_t PRIVATE_BUS_BASE = 0xE0000000;
constexpr uint32_t PRIVATE_BUS_END = 0xE0100000;
constexpr unsigned BIT_BAND_READ_CYCLES = 2; /* of the read that precedes a bit-band write; a guess */
constexpr uint32_t MAX_STACK_FRAME_BYTES = 4096;

uint8_t *bus_find_memory(const struct arm_processor *processor, uint32_t address, uint32_t size, bool is_write)
{
    for (const struct memory_region *region = processor->regions; region < processor->regions + processor->region_count;
         region++)
        if (address - region->address <= region->size - size)
            return !is_write || region->is_writable ? region->bytes + (address - region->address) : nullptr;
    return nullptr;
}

void arm_map_registers(struct arm_processor *processor, const struct arm_register_block *block)
{
    processor->register_blocks =
        reallocate(processor->register_blocks, processor->register_block_count + 1, sizeof *block);
    processor->register_blocks[processor->register_block_count++] = *block;
}

static const struct arm_register_block *find_register_block(struct arm_processor *processor, uint32_t address)
{
    uint16_t *cached_index = &processor->register_cache[address / 1024 % REGISTER_CACHE_SIZE];
    const struct arm_register_block *blocks = processor->register_blocks;

    if (address - blocks[*cached_index].address < blocks[*cached_index].size)
        return &blocks[*cached_index];
    for (size_t i = 0; i < processor->register_block_count; i++)
        if (address - blocks[i].address < blocks[i].size) {
            *cached_index = (uint16_t)i;
            return &blocks[i];
        }
    return nullptr;
}

/* Returns false if `address` is a bus error. */
static bool report_unmodelled_address(struct arm_processor *processor, uint32_t address)
{
    const char *name = processor->part->find_peripheral_name(processor->part, address);

    if (name)
        arm_report_not_simulated(processor, "%s (at 0x%08X)", name, address);
    else if ((address >= PERIPHERAL_BASE && address < EXTERNAL_MEMORY_BASE) ||
             (address >= PRIVATE_BUS_BASE && address < PRIVATE_BUS_END))
        arm_report_not_simulated(processor, "the register at 0x%08X", address);
    else
        return false;
    return true;
}

/* Accesses anything but a bit-band alias. */
static bool access_directly(struct arm_processor *processor, uint32_t address, unsigned size, uint32_t *value,
                            bool is_write)
{
    const struct arm_register_block *block = find_register_block(processor, address);
    const unsigned shift = 8 * (address % 4);
    const uint32_t mask = UINT32_MAX >> (32 - 8 * size) << shift;
    uint8_t *bytes = block ? nullptr : bus_find_memory(processor, address, size, is_write);

    if (!is_write)
        *value = 0;
    if (block && is_write)
        block->write(block->context, (address - block->address) & ~3U, *value << shift & mask, mask);
    else if (block)
        *value = (block->read(block->context, (address - block->address) & ~3U, mask) & mask) >> shift;
    else if (bytes && is_write)
        memcpy(bytes, value, size);
    else if (bytes)
        memcpy(value, bytes, size);
    return block || bytes || report_unmodelled_address(processor, address);
}

static bool access_bus(struct arm_processor *processor, uint32_t address, unsigned size, uint32_t *value, bool is_write)
{
    if (!is_armv7(processor) ||
        (address - SRAM_BIT_BAND >= BIT_BAND_SIZE && address - PERIPHERAL_BIT_BAND >= BIT_BAND_SIZE))
        return access_directly(processor, address, size, value, is_write);

    const uint32_t bit_index = address % BIT_BAND_SIZE / 4;
    const uint32_t target = (address & 0xF0000000) + (bit_index / 8 & -size);
    const unsigned bit = bit_index % (8 * size);
    uint32_t word = 0;
    if (!access_directly(processor, target, size, &word, false))
        return false;
    if (!is_write) {
        *value = get_bit(word, bit);
        return true;
    }
    word = merge_bits(word, *value << bit, 1U << bit);
    processor->wait_cycle_count += BIT_BAND_READ_CYCLES;
    return access_directly(processor, target, size, &word, true);
}

bool arm_read_bus(struct arm_processor *processor, uint32_t address, unsigned size, uint32_t *value)
{
    return access_bus(processor, address, size, value, false);
}

bool arm_write_bus(struct arm_processor *processor, uint32_t address, unsigned size, uint32_t value)
{
    processor->idle_limit_cycle = 0;
    return access_bus(processor, address, size, &value, true);
}

uint8_t *arm_get_flash_bytes(struct arm_processor *processor, uint32_t address, uint32_t size)
{
    const struct arm_region flash = processor->part->flash;

    return size <= flash.size && address - flash.address < flash.size ? bus_find_memory(processor, address, size, false)
                                                                      : nullptr;
}

void arm_add_wait_cycles(struct arm_processor *processor, unsigned cycle_count)
{
    processor->wait_cycle_count += cycle_count;
}

void arm_limit_idle(struct arm_processor *processor, uint64_t cycle)
{
    processor->idle_limit_cycle = LCDEMU_MIN(processor->idle_limit_cycle, cycle);
}

void arm_describe_counter(struct arm_processor *processor, struct arm_counter counter)
{
    arm_limit_idle(processor, counter.next_cycle);
    processor->counter = counter;
    processor->has_read_counter = true;
}

void arm_mark_write_idempotent(struct arm_processor *processor)
{
    processor->is_write_idempotent = true;
}

static void raise_bus_fault(struct arm_processor *processor, uint32_t address, bool is_write)
{
    const uint32_t stack_pointer = cpu_read_register(processor, UC_ARM_REG_SP);
    const bool is_stack = address - stack_pointer + MAX_STACK_FRAME_BYTES < 2 * MAX_STACK_FRAME_BYTES;

    cpu_raise_fault(processor, "bus fault: %s 0x%08X, where the %s has no memory%s",
                    is_write ? "write to" : "read from", address, processor->part->name,
                    is_stack ? "; the stack has overflowed, or --mcu is wrong" : "");
}

static uint32_t access_from_processor(struct arm_processor *processor, uint32_t address, unsigned size, uint32_t value,
                                      bool is_write)
{
    if (processor->fault.failed)
        return 0;
    events_run_until(processor, locate_access(processor, address, is_write, value));
    processor->wait_cycle_count = 0;
    processor->is_write_idempotent = processor->has_read_counter = false;
    if (!access_bus(processor, address, LCDEMU_MIN(size, 4), &value, is_write))
        raise_bus_fault(processor, address, is_write);
    if (is_write && !processor->is_write_idempotent)
        processor->idle_limit_cycle = 0;
    if (is_write) {
        processor->counter.end_cycle = 0;
    } else if (processor->has_read_counter) {
        processor->counter_address = address - PERIPHERAL_BIT_BAND < BIT_BAND_SIZE || address % 4 ? 0 : address;
        processor->counter_wait_cycle_count = processor->wait_cycle_count;
    }
    if (processor->board->should_stop)
        processor->deadline_cycle = 0;
    processor->cycle += processor->wait_cycle_count;
    processor->access_block_cycle = processor->cycle;
    return value;
}

/* Unicorn passes an offset into the mapping, so each mapping has its own pair of callbacks. */
#define DEFINE_CALLBACKS(name, base)                                                                                   \
    static uint64_t read_##name(uc_engine *, uint64_t offset, unsigned size, void *processor)                          \
    {                                                                                                                  \
        return access_from_processor(processor, (base) + (uint32_t)offset, size, 0, false);                            \
    }                                                                                                                  \
    static void write_##name(uc_engine *, uint64_t offset, unsigned size, uint64_t value, void *processor)             \
    {                                                                                                                  \
        access_from_processor(processor, (base) + (uint32_t)offset, size, (uint32_t)value, true);                      \
    }

DEFINE_CALLBACKS(sram_bit_band, SRAM_BIT_BAND)
DEFINE_CALLBACKS(peripheral, PERIPHERAL_BASE)

static bool on_invalid_access(uc_engine *, uc_mem_type type, uint64_t address, int size, int64_t value, void *context)
{
    struct arm_processor *processor = context;
    const bool is_write = type != UC_MEM_READ_UNMAPPED;

    if (processor->fault.failed)
        return false;
    events_run_until(processor, locate_access(processor, (uint32_t)address, is_write, (uint32_t)value));
    if (type != UC_MEM_WRITE_PROT) {
        raise_bus_fault(processor, (uint32_t)address, is_write);
        return false;
    }
    processor->idle_limit_cycle = 0;
    if (processor->part->program_flash(processor->peripherals, (uint32_t)address, (unsigned)size, (uint32_t)value))
        return true;
    arm_report_not_simulated(processor, "a write to flash memory%s",
                             address < processor->part->flash.size ? " at its alias near address 0 (a null pointer?)"
                                                                   : "");
    return true;
}

static uc_err map_region(struct arm_processor *processor, struct memory_region region)
{
    const uc_err status = uc_mem_map_ptr(processor->unicorn, region.address, region.size, UC_PROT_ALL, region.bytes);

    processor->regions[processor->region_count++] = region;
    /* Only uc_mem_protect() makes Unicorn discard a store that a hook has handled. */
    return status ? status
                  : uc_mem_protect(processor->unicorn, region.address, region.size, UC_PROT_READ | UC_PROT_EXEC);
}

bool bus_map_memory(struct arm_processor *processor, struct error *error)
{
    const struct arm_part *part = processor->part;
    const struct arm_image *image = processor->image;
    uint8_t *flash = memset(allocate(part->flash.size, 1), 0xFF, part->flash.size);
    uc_engine *unicorn = processor->unicorn;
    uc_hook hook = 0;

    memcpy(flash + (image->address - part->flash.address), image->bytes, image->size);
    uc_err status = map_region(processor, (struct memory_region){part->flash.address, part->flash.size, flash, false});
    for (const struct arm_region *ram = part->ram; !status && ram < part->ram + MAX_ARM_RAM_REGIONS; ram++)
        if (ram->size)
            status =
                map_region(processor, (struct memory_region){ram->address, ram->size, allocate(ram->size, 1), true});
    if (!status)
        status = map_region(processor, (struct memory_region){0, part->flash.size, flash, false});
    if (!status)
        status = uc_mmio_map(unicorn, SRAM_BIT_BAND, BIT_BAND_SIZE, read_sram_bit_band, processor, write_sram_bit_band,
                             processor);
    if (!status)
        status = uc_mmio_map(unicorn, PERIPHERAL_BASE, PRIVATE_BUS_END - PERIPHERAL_BASE, read_peripheral, processor,
                             write_peripheral, processor);
    if (!status)
        status = ram_hook_stores(processor);
    if (!status)
        status = uc_hook_add(unicorn, &hook, UC_HOOK_MEM_READ_UNMAPPED | UC_HOOK_MEM_WRITE_INVALID,
                             UNICORN_CALLBACK(on_invalid_access), processor, 1, 0);
    return !status || error_set(error, "Unicorn cannot map the memory of the %s: %s", part->name, uc_strerror(status));
}

void bus_free(struct arm_processor *processor)
{
    for (unsigned i = 0; i < processor->region_count; i++)
        if (processor->regions[i].address) /* the region at 0 shares the flash's bytes */
            free(processor->regions[i].bytes);
    free(processor->register_blocks);
}
