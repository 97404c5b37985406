/* The core clock, and the queue of scheduled events. */
#include "firmware/arm/machine.h"
#include "util/minmax.h"

constexpr uint64_t NS_PER_SECOND = 1'000'000'000;

uint64_t arm_get_cycle(const struct arm_processor *processor)
{
    return processor->current_cycle;
}

uint64_t arm_get_time_ns(const struct arm_processor *processor)
{
    const uint64_t cycle_count = processor->current_cycle - processor->clock_change_cycle;
    const uint64_t clock_hz = processor->clock_hz;

    return processor->clock_change_ns + cycle_count / clock_hz * NS_PER_SECOND +
           cycle_count % clock_hz * NS_PER_SECOND / clock_hz;
}

uint64_t arm_convert_time_to_cycle(const struct arm_processor *processor, uint64_t time_ns)
{
    const uint64_t duration_ns = time_ns - LCDEMU_MIN(time_ns, processor->clock_change_ns);
    const uint64_t cycle = processor->clock_change_cycle + duration_ns / NS_PER_SECOND * processor->clock_hz +
                           (duration_ns % NS_PER_SECOND * processor->clock_hz + NS_PER_SECOND - 1) / NS_PER_SECOND;

    return LCDEMU_MAX(cycle, processor->current_cycle);
}

uint32_t arm_get_clock_hz(const struct arm_processor *processor)
{
    return processor->clock_hz;
}

void arm_set_clock_hz(struct arm_processor *processor, uint32_t clock_hz)
{
    clock_hz = LCDEMU_CLAMP(clock_hz, 1, (uint32_t)NS_PER_SECOND);
    if (clock_hz == processor->clock_hz)
        return;
    processor->clock_change_ns = arm_get_time_ns(processor);
    processor->clock_change_cycle = processor->current_cycle;
    processor->clock_hz = clock_hz;
    processor->until_cycle = arm_convert_time_to_cycle(processor, processor->until_ns);
    processor->deadline_cycle = 0;
}

void arm_schedule_event(struct arm_processor *processor, struct arm_event *event, uint64_t cycle)
{
    struct arm_event **link = &processor->events;

    if (event->is_scheduled) {
        while (*link != event)
            link = &(*link)->next;
        *link = event->next;
    }
    event->is_scheduled = cycle != ARM_NEVER;
    event->cycle = LCDEMU_MAX(cycle, processor->current_cycle);
    if (!event->is_scheduled)
        return;
    for (link = &processor->events; *link && (*link)->cycle <= event->cycle;)
        link = &(*link)->next;
    event->next = *link;
    *link = event;
    processor->deadline_cycle = LCDEMU_MIN(processor->deadline_cycle, event->cycle);
}

void events_run_until(struct arm_processor *processor, uint64_t cycle)
{
    while (processor->events && processor->events->cycle <= cycle) {
        struct arm_event *event = processor->events;

        processor->events = event->next;
        processor->current_cycle = event->cycle;
        processor->idle_limit_cycle = 0;
        event->is_scheduled = false;
        event->callback(event->context);
        processor->counter.end_cycle = 0;
    }
    processor->current_cycle = LCDEMU_MAX(processor->current_cycle, cycle);
}

uint64_t events_get_next_cycle(const struct arm_processor *processor)
{
    return processor->events ? LCDEMU_MIN(processor->events->cycle, processor->until_cycle) : processor->until_cycle;
}
