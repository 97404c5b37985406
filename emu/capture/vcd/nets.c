/* The hash table of VCD identifiers, with linear probing. */
#include "capture/vcd/vcd.h"

#include <stdlib.h>
#include <string.h>

constexpr int INITIAL_SLOT_COUNT = 256;

static uint64_t compute_key(struct lcdemu_span id)
{
    const uint64_t factor = lcdemu_span_get_size(id) <= sizeof(uint64_t) ? 256 : GOLDEN_RATIO;
    uint64_t key = 0;

    for (; id.start < id.end; id.start++)
        key = key * factor + (unsigned char)*id.start;
    return key;
}

/* Returns the slot that holds `id`, or the free slot in which to insert it. */
static uint32_t *find_slot(const struct net_table *nets, struct lcdemu_span id)
{
    const uint64_t key = compute_key(id);
    const size_t size = lcdemu_span_get_size(id);

    for (uint64_t index = (key ^ key >> 29) * GOLDEN_RATIO >> 40;; index++) {
        uint32_t *slot = &nets->slots[index & (nets->slot_count - 1)];

        if (!*slot)
            return slot;
        const struct vcd_net *net = &nets->entries[*slot - 1];

        if (net->key == key && net->id_size == size && (size <= sizeof key || memcmp(net->id, id.start, size) == 0))
            return slot;
    }
}

struct vcd_net *net_table_find(const struct net_table *nets, struct lcdemu_span id)
{
    const uint32_t index = nets->count ? *find_slot(nets, id) : 0;

    return index ? &nets->entries[index - 1] : nullptr;
}

/* Keeps the load factor at or below 1/2. */
static void grow_table(struct net_table *nets)
{
    nets->slot_count = nets->slot_count ? 2 * nets->slot_count : INITIAL_SLOT_COUNT;
    struct vcd_net *all = nets->entries = reallocate(nets->entries, nets->slot_count / 2, sizeof *all);

    free(nets->slots);
    nets->slots = allocate(nets->slot_count, sizeof *nets->slots);
    for (uint32_t i = 0; i < nets->count; i++)
        *find_slot(nets, (struct lcdemu_span){all[i].id, all[i].id + all[i].id_size}) = i + 1;
}

struct vcd_net *net_table_insert(struct net_table *nets, struct lcdemu_span id, struct capture *capture)
{
    struct vcd_net *net = net_table_find(nets, id);

    if (net)
        return net;
    if (!nets->entries || nets->count == nets->slot_count / 2)
        grow_table(nets);
    char *copy = reader_allocate_string(capture, lcdemu_span_get_size(id));

    if (!copy)
        return nullptr;
    memcpy(copy, id.start, lcdemu_span_get_size(id));
    net = &nets->entries[nets->count++];
    *net = (struct vcd_net){.key = compute_key(id), .id = copy, .id_size = (uint32_t)lcdemu_span_get_size(id)};
    *find_slot(nets, id) = (uint32_t)nets->count;
    return net;
}

void net_table_free(struct net_table *nets)
{
    free(nets->entries);
    free(nets->slots);
}
