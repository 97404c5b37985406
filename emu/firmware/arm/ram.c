/*
 * Stores to RAM. Unicorn checks each store to writable memory for self-modifying code, which takes longer than all
 * else in unoptimised firmware. So it maps the RAM as read-only, and a hook makes the stores. The hook also keeps the
 * undo log from which the idle detector learns whether the RAM has changed.
 */
#include "firmware/arm/machine.h"
#include "util/minmax.h"

#include <string.h>

void ram_start_undo_log(struct arm_processor *processor)
{
    processor->undo_log.is_recording = true;
    processor->undo_log.entry_count = 0;
}

static void record_word(struct undo_log *undo_log, const uint8_t *word)
{
    for (unsigned i = 0; i < undo_log->entry_count; i++)
        if (undo_log->entries[i].word == word)
            return;
    if (undo_log->entry_count == MAX_UNDO_LOG_ENTRIES) {
        undo_log->is_recording = false;
        return;
    }
    undo_log->entries[undo_log->entry_count].word = word;
    memcpy(&undo_log->entries[undo_log->entry_count++].old_value, word, sizeof(uint32_t));
}

bool ram_is_unchanged(const struct arm_processor *processor)
{
    const struct undo_log *undo_log = &processor->undo_log;

    for (unsigned i = 0; i < undo_log->entry_count; i++)
        if (memcmp(undo_log->entries[i].word, &undo_log->entries[i].old_value, sizeof(uint32_t)) != 0)
            return false;
    return undo_log->is_recording;
}

void ram_add_code(struct arm_processor *processor, uint32_t address, uint32_t end_address)
{
    const bool is_first = !processor->ram_code_end;

    processor->ram_code_start = is_first ? address : LCDEMU_MIN(processor->ram_code_start, address);
    processor->ram_code_end = LCDEMU_MAX(processor->ram_code_end, end_address);
}

static bool on_store(uc_engine *unicorn, uc_mem_type, uint64_t address, int signed_size, int64_t value, void *context)
{
    struct arm_processor *processor = context;
    const uint32_t size = (uint32_t)signed_size;
    uint8_t *bytes = bus_find_memory(processor, (uint32_t)address, size, true);

    if (!bytes)
        return false;
    for (uint32_t offset = 0; processor->undo_log.is_recording && offset < address % 4 + size; offset += 4)
        record_word(&processor->undo_log, bytes - address % 4 + offset);
    if (size == sizeof(uint32_t))
        memcpy(bytes, &value, sizeof(uint32_t));
    else
        memcpy(bytes, &value, size);
    if (address < processor->ram_code_end && address + size > processor->ram_code_start)
        uc_ctl_remove_cache(unicorn, address, address + size);
    return true;
}

uc_err ram_hook_stores(struct arm_processor *processor)
{
    uc_hook hook = 0;

    return uc_hook_add(processor->unicorn, &hook, UC_HOOK_MEM_WRITE_PROT, UNICORN_CALLBACK(on_store), processor, 1, 0);
}
