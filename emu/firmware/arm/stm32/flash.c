/*
 * The flash interface: wait states, the lock, erasing and programming. Erasing stalls the processor for its typical
 * time, and programming takes no time. The option bytes cannot be changed.
 */
#include "firmware/arm/stm32/mcu.h"

#include <string.h>

enum { ACR, AR = 5 };
constexpr uint32_t FIRST_KEY = 0x45670123;
constexpr uint32_t SECOND_KEY = 0xCDEF89AB;
constexpr uint32_t PRFTBE = 1U << 4;                /* the F0's and F1's ACR; the status PRFTBS is the next bit */
enum : uint32_t { PG = 1, PAGE_ERASE = 1U << 1 };   /* CR */
enum : uint32_t { PGERR = 1U << 2, EOP = 1U << 5 }; /* the F0's and F1's SR */
constexpr unsigned PAGE_ERASE_MS = 22;

struct flash_layout {
    uint8_t keyr, sr, cr;
    struct stm32_field latency;
    uint32_t prefetch_mask, cache_mask, lock_mask, start_mask;
    uint32_t unsupported_mask; /* the bits of CR for mass erase, option bytes, fast programming and interrupts */
    uint32_t initial_acr;
    uint8_t option_index;
    uint32_t initial_options;
};

static const struct flash_layout layouts[] = {
    [SERIES_F0] = {1, 3, 4, {0, 3}, PRFTBE, 0, 1U << 7, 1U << 6, 0x1434, 0, 7, 0xFFFFFF00},
    [SERIES_F1] = {1, 3, 4, {0, 3}, PRFTBE, 0, 1U << 7, 1U << 6, 0x1434, 0x30, 7, 0x03FFFFFC},
    [SERIES_F4] = {1, 3, 4, {0, 4}, 1U << 8, 1U << 9, 1U << 31, 1U << 16, 0x1008004, 0, 5, 0x0FFFAAED},
    [SERIES_G0] = {2, 4, 5, {0, 3}, 1U << 8, 1U << 9, 1U << 31, 1U << 16, 0x106A004, 0x40600, 8, 0xFFFFFEAA},
};

static const struct flash_layout *get_layout(const struct stm32_peripheral *flash)
{
    return &layouts[flash->mcu->family->series];
}

static bool has_address_register(const struct stm32_peripheral *flash)
{
    return stm32_is_series(flash, SERIES_F0) || stm32_is_series(flash, SERIES_F1);
}

static void update_timing(struct stm32_peripheral *flash)
{
    const struct flash_layout *layout = get_layout(flash);
    uint32_t *acr = &flash->registers[ACR];

    if (layout->prefetch_mask == PRFTBE)
        *acr = assign_bits(*acr, PRFTBE << 1, *acr & PRFTBE);
    arm_set_flash_timing(flash->mcu->processor, get_field(*acr, layout->latency), *acr & layout->prefetch_mask,
                         *acr & layout->cache_mask);
}

/* Each bank of the F4 has four sectors of 16 KiB, one of 64 KiB, and seven of 128 KiB. */
static struct arm_region get_sector(uint32_t cr)
{
    const uint32_t bank_address = FLASH_ADDRESS + get_bits(cr, 7, 1) * 1024 * KIB;
    const uint32_t sector = get_bits(cr, 3, 4);

    if (sector <= 4)
        return (struct arm_region){bank_address + sector * 16 * KIB, (sector == 4 ? 64 : 16) * KIB};
    return (struct arm_region){bank_address + (sector - 4) * 128 * KIB, 128 * KIB};
}

/* The larger F0 and F1 parts have pages of 2 KiB. The address or the initial stack pointer shows such a part. */
static struct arm_region get_page(const struct stm32_peripheral *flash, uint32_t cr)
{
    const bool is_f1 = stm32_is_series(flash, SERIES_F1);
    const uint32_t address = flash->registers[AR];
    uint32_t stack_pointer = 0;

    if (!has_address_register(flash))
        return (struct arm_region){FLASH_ADDRESS + get_bits(cr, 3, 7) * 2 * KIB, 2 * KIB};
    arm_read_bus(flash->mcu->processor, FLASH_ADDRESS, 4, &stack_pointer);

    const bool is_large =
        address >= FLASH_ADDRESS + (is_f1 ? 128 : 64) * KIB || stack_pointer > RAM_ADDRESS + (is_f1 ? 20 : 8) * KIB;
    const uint32_t size = is_large ? 2 * KIB : KIB;
    return (struct arm_region){address / size * size, size};
}

static void erase_flash(struct stm32_peripheral *flash, uint32_t cr)
{
    struct arm_processor *processor = flash->mcu->processor;
    const bool is_sector = stm32_is_series(flash, SERIES_F4);
    const struct arm_region region = is_sector ? get_sector(cr) : get_page(flash, cr);
    uint8_t *bytes = arm_get_flash_bytes(processor, region.address, region.size);
    const unsigned duration_ms = is_sector ? 143 + region.size * 67 / (10 * KIB) : PAGE_ERASE_MS; /* 250 to 1000 */

    stm32_reject_feature(flash, !bytes, "an erase operation beyond the end");
    if (bytes)
        memset(bytes, 0xFF, region.size);
    if (has_address_register(flash))
        flash->registers[get_layout(flash)->sr] |= EOP;
    arm_add_wait_cycles(processor, arm_get_clock_hz(processor) / 1000 * duration_ms);
}

/* Programming only clears bits. The F0 and F1 reject a halfword that is not erased, unless the new value is 0. */
bool stm32_program_flash(void *context, uint32_t address, unsigned size, uint32_t value)
{
    struct stm32_peripheral *flash = stm32_find_peripheral(context, "FLASH");
    const struct flash_layout *layout = get_layout(flash);
    uint8_t *bytes = arm_get_flash_bytes(flash->mcu->processor, address, size);

    if (!bytes || (flash->registers[layout->cr] & (PG | layout->lock_mask)) != PG ||
        (has_address_register(flash) && size != 2))
        return false;
    if (has_address_register(flash)) {
        const bool has_error = value && (bytes[0] & bytes[1]) != 0xFF;

        flash->registers[layout->sr] |= has_error ? PGERR : EOP;
        if (has_error)
            return true;
    }
    for (unsigned i = 0; i < size; i++)
        bytes[i] &= (uint8_t)(value >> 8 * i);
    return true;
}

static void write_control(struct stm32_peripheral *flash, struct stm32_write write)
{
    const struct flash_layout *layout = get_layout(flash);

    if (write.old_value & layout->lock_mask) {
        flash->registers[write.index] = write.old_value;
        return;
    }
    stm32_reject_feature(flash, write.value & layout->unsupported_mask,
                         "mass erase, option bytes, fast programming or the interrupt");
    flash->registers[write.index] &= ~layout->start_mask;
    if (write.value & layout->start_mask && write.value & PAGE_ERASE)
        erase_flash(flash, write.value);
}

static void write_flash(struct stm32_peripheral *flash, struct stm32_write write)
{
    const struct flash_layout *layout = get_layout(flash);

    if (write.index == ACR)
        update_timing(flash);
    else if (write.index == layout->keyr && write.old_value == FIRST_KEY && write.value == SECOND_KEY)
        flash->registers[layout->cr] &= ~layout->lock_mask;
    else if (write.index == layout->sr)
        flash->registers[write.index] = write.old_value & ~write.bits;
    else if (write.index == layout->cr)
        write_control(flash, write);
    else if (write.index == layout->option_index)
        stm32_reject_feature(flash, write.value != write.old_value, "a change to the option bytes");
}

static void reset_flash(struct stm32_peripheral *flash)
{
    const struct flash_layout *layout = get_layout(flash);

    flash->registers[ACR] = layout->initial_acr;
    flash->registers[layout->cr] = layout->lock_mask;
    flash->registers[layout->option_index] = layout->initial_options;
    update_timing(flash);
}

const struct stm32_model stm32_flash_model = {.ranges = {{0, 0x24}}, .reset = reset_flash, .write = write_flash};
