/* Appends to the pin history, compacts it, and decodes its latest events. */
#include "firmware/pin_history.h"

#include "firmware/board.h"
#include "firmware/shared_memory.h"
#include "platform/memory.h"

constexpr size_t MAX_RECENT_EVENTS = 4096;
constexpr unsigned MAX_CLOCK_CANDIDATES = 4; /* other pins may change between SCL's edge and the sample */
constexpr unsigned BITS_PER_BYTE = 8;

struct pin_history *pin_history_create()
{
    return allocate_shared_memory(sizeof(struct pin_history));
}

void pin_history_free(struct pin_history *history)
{
    free_shared_memory(history, sizeof *history);
}

static bool is_redundant(const struct pin_history *history, const struct history_event *event)
{
    const struct history_event *last = history->event_count ? &history->events[history->event_count - 1] : nullptr;

    if (event->kind == HISTORY_DRIVE)
        return history->is_dropped[event->pin];
    if (event->kind == HISTORY_COMMIT)
        return !last || last->kind == HISTORY_COMMIT;
    return event->kind == HISTORY_SAMPLE && last && last->kind == HISTORY_SAMPLE && last->pin == event->pin &&
           last->mask == event->mask && last->value == event->value;
}

void pin_history_append(struct pin_history *history, struct history_event event)
{
    if (history->event_count == LCDEMU_COUNT(history->events))
        check_allocation(nullptr);
    if (!is_redundant(history, &event))
        history->events[history->event_count++] = event;
}

unsigned pin_history_find_busiest_pin(const struct pin_history *history)
{
    size_t change_counts[MAX_PINS] = {};
    size_t total_count = 0;
    unsigned busiest = 0;

    for (size_t i = 0; i < history->event_count; i++) {
        const struct history_event *event = &history->events[i];

        if (event->kind == HISTORY_DRIVE && ++change_counts[event->pin] > change_counts[busiest])
            busiest = event->pin;
        total_count += event->kind == HISTORY_DRIVE;
    }
    return total_count && 4 * change_counts[busiest] >= total_count ? busiest : NO_PIN;
}

void pin_history_drop_pin(struct pin_history *history, unsigned pin)
{
    const size_t count = history->event_count;

    history->is_dropped[pin] = true;
    history->event_count = 0;
    for (size_t i = 0; i < count; i++)
        pin_history_append(history, history->events[i]);
}

/* Returns the last change before the event `*index`, and moves `*index` to it; or returns nullptr. */
static const struct history_event *find_previous_change(const struct pin_history *history, size_t *index)
{
    while (*index && history->event_count - *index < MAX_RECENT_EVENTS)
        if (history->events[--*index].kind == HISTORY_DRIVE)
            return &history->events[*index];
    return nullptr;
}

const struct history_event *pin_history_get_last_change(const struct pin_history *history)
{
    size_t index = history->event_count;

    return find_previous_change(history, &index);
}

static bool changes_open_drain_level(const struct history_event *event)
{
    return (event->drive == DRIVE_LOW) != (event->previous_drive == DRIVE_LOW);
}

/* Decodes backwards from the end of the history, where SDA is released and `last_clock_edge` holds. */
static int decode_address_byte(const struct pin_history *history, unsigned sda_pin,
                               const struct history_event *last_clock_edge)
{
    bool is_scl_high = last_clock_edge->drive != DRIVE_LOW;
    bool is_sda_high = true;
    const unsigned expected_clock_count = BITS_PER_BYTE + is_scl_high;
    unsigned clock_count = 0;
    unsigned bits = 0;
    size_t index = history->event_count;

    for (const struct history_event *event = nullptr;
         clock_count <= expected_clock_count && (event = find_previous_change(history, &index));) {
        if (!changes_open_drain_level(event))
            continue;
        if (event->pin == last_clock_edge->pin) {
            if (is_scl_high)
                bits |= (unsigned)is_sda_high << clock_count++;
            is_scl_high = !is_scl_high;
        } else if (event->pin == sda_pin && is_scl_high) {
            return !is_sda_high && clock_count == expected_clock_count ? (int)(bits >> (clock_count - BITS_PER_BYTE))
                                                                       : -1;
        } else if (event->pin == sda_pin) {
            is_sda_high = !is_sda_high;
        }
    }
    return -1;
}

int pin_history_find_i2c_address_byte(const struct pin_history *history, unsigned sda_pin, unsigned *scl_pin)
{
    bool was_tried[MAX_PINS] = {};
    size_t index = history->event_count;

    was_tried[sda_pin] = true;
    for (unsigned count = 0; count < MAX_CLOCK_CANDIDATES; count++) {
        const struct history_event *event = find_previous_change(history, &index);

        if (!event)
            break;
        if (was_tried[event->pin] || !changes_open_drain_level(event))
            continue;
        was_tried[event->pin] = true;

        const int byte = decode_address_byte(history, sda_pin, event);
        if (byte >= 0) {
            *scl_pin = event->pin;
            return byte;
        }
    }
    return -1;
}
