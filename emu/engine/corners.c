/* Emulates all corners of --corners. Corners in equivalent states share one emulation, the leader's. */
#include "engine/corners.h"

#include "core/config.h"
#include "core/inspect.h"
#include "platform/memory.h"

#include <stdlib.h>

constexpr int SUPPLY_COUNT = 2;
constexpr int LOW_SUPPLY_MV = 3300;
constexpr int HIGH_SUPPLY_MV = 5000;

static void record_failure(struct corner *corner, const struct lcdemu_finding *finding)
{
    if (corner->has_failed || finding->severity != LCDEMU_SEVERITY_ERROR ||
        (corner->allowed_rules >> finding->rule & 1))
        return;
    corner->has_failed = true;
    corner->failed_rule = lcdemu_rule_name(finding->rule);
    corner->finding = *finding;
    corner->failure_ns = finding->time_ns;
}

static void on_finding(void *context, const struct lcdemu_finding *finding)
{
    struct corner *corner = context;

    corner->has_batch_error |= finding->severity == LCDEMU_SEVERITY_ERROR;
    if (lcdemu_may_be_downgraded(&corner->diagnosis, finding))
        corner->has_init_loss = true;
    else
        record_failure(corner, finding);
}

/*
 * The severity of a write lost during initialization is known only afterwards. If it is an error and precedes the
 * recorded failure, it replaces that failure.
 */
static void resolve_init_loss(struct corner *corner)
{
    struct lcdemu_result result;

    if (!corner->has_init_loss || (corner->allowed_rules >> LCDEMU_RULE_WRITE_WHILE_BUSY & 1))
        return;
    corner->has_init_loss = false;
    lcdemu_compute_result(&corner->diagnosis, &corner->lcd, &result);
    for (unsigned i = 0; i < result.findings.count; i++) {
        const struct lcdemu_group *group = &result.findings.groups[i];

        if (group->worst.rule != LCDEMU_RULE_WRITE_WHILE_BUSY || group->worst.severity != LCDEMU_SEVERITY_ERROR ||
            (corner->has_failed && corner->failure_ns <= group->first_ns))
            continue;
        corner->has_failed = false;
        record_failure(corner, &group->worst);
        corner->failure_ns = group->first_ns;
    }
}

static void attach_diagnosis(struct corner *corner)
{
    lcdemu_diagnosis_attach(&corner->diagnosis, &corner->lcd, &(struct lcdemu_observer){on_finding, nullptr, corner});
}

static void init_corner(struct corner *corner, const struct lcdemu_config *config)
{
    lcdemu_init(&corner->lcd, config);
    lcdemu_diagnosis_start(&corner->diagnosis, &corner->lcd);
    attach_diagnosis(corner);
}

struct lcdemu_config corner_restart(struct corner *corner)
{
    struct lcdemu_config config = *lcdemu_get_config(&corner->lcd);

    config.recorded = 0;
    init_corner(corner, &config);
    return config;
}

static void init_group(struct corner_group *group, struct lcdemu_config config, uint64_t allowed_rules)
{
    for (unsigned start = 0; start < CORNER_START_COUNT; start++) {
        struct corner *corner = &group->starts[start];

        if (start > 0)
            config.start = LCDEMU_WARM_START(start - 1);
        config.unknown_history &= start == 0;
        corner->allowed_rules = allowed_rules;
        corner->was_powered = start == 0;
        init_corner(corner, &config);
    }
}

struct corners *corners_create(const struct lcdemu *lcd, uint64_t allowed_rules)
{
    struct corners *corners = allocate(1, sizeof *corners + (size_t)LCDEMU_WS0010 * SUPPLY_COUNT * LCDEMU_SPEED_COUNT *
                                                                sizeof corners->groups[0]);
    const unsigned configured_mv = lcdemu_get_config(lcd)->vdd_mv;
    const unsigned other_mv = configured_mv >= LCDEMU_5V_LIMITS_FROM_MV ? LOW_SUPPLY_MV : HIGH_SUPPLY_MV;
    struct lcdemu_config config = *lcdemu_get_config(lcd);

    config.recorded = lcdemu_get_line_mask(lcd) & (LCDEMU_DATA | LCDEMU_SDO | LCDEMU_SDA);
    for (unsigned i = 0; lcdemu_select_chip_corner(&config, lcdemu_get_chip(lcd),
                                                   i / (SUPPLY_COUNT * LCDEMU_SPEED_COUNT), i % LCDEMU_SPEED_COUNT);
         i++) {
        struct corner_group *group = &corners->groups[corners->group_count++];

        group->speed_name = lcdemu_speed_names[i % LCDEMU_SPEED_COUNT];
        group->is_configured_supply = i / LCDEMU_SPEED_COUNT % SUPPLY_COUNT == 0;
        config.vdd_mv = group->is_configured_supply ? configured_mv : other_mv;
        init_group(group, config, allowed_rules);
    }
    return corners;
}

void corners_free(struct corners *corners)
{
    free(corners);
}

/* A warm start ignores LCDEMU_POWER_OFF until the first edge with power, since it never lost power. */
void corner_drive(struct corner *corner, struct lcdemu_edge edge)
{
    corner->was_powered |= !(edge.pins & LCDEMU_POWER_OFF);
    if (!corner->was_powered)
        edge.pins = (edge.pins & ~LCDEMU_POWER_OFF) | LCDEMU_NO_EDGES;
    if (!corner->has_failed)
        lcdemu_drive(&corner->lcd, edge.time_ns, edge.pins);
}

static struct corner *get_corner(struct corners *corners, size_t index)
{
    return index < corners->group_count * CORNER_START_COUNT
               ? &corners->groups[index / CORNER_START_COUNT].starts[index % CORNER_START_COUNT]
               : nullptr;
}

static void drive_batch(const struct corners *corners, struct corner *corner)
{
    size_t edge_index = 0;

    corner->has_batch_error = false;
    while (edge_index < corners->batch_count && !corner->was_powered)
        corner_drive(corner, corners->batch[edge_index++]);
    lcdemu_drive_edges(&corner->lcd, corners->batch + edge_index, corners->batch_count - edge_index);
}

static bool have_same_frequency(const struct corner *a, const struct corner *b)
{
    return lcdemu_get_config(&a->lcd)->osc_hz == lcdemu_get_config(&b->lcd)->osc_hz;
}

/* The leader's strobe history would evaluate repairs at the leader's frequency, so it is reset. */
static void detach_from_leader(struct corner *corner, const struct corner *leader)
{
    lcdemu_copy_state(&corner->lcd, &leader->lcd);
    corner->diagnosis = leader->diagnosis;
    lcdemu_diagnosis_clear_findings(&corner->diagnosis, &corner->lcd);
    corner->leader = nullptr;
    attach_diagnosis(corner);
}

/* If the leader's result may not apply to a follower, that follower emulates the batch itself. */
static void drive_with_followers(struct corners *corners, struct corner *leader)
{
    const struct corner before = *leader;
    struct corner *corner = nullptr;

    lcdemu_consume_speed_dependence(&leader->lcd);
    drive_batch(corners, leader);

    const bool is_frequency_dependent = lcdemu_consume_speed_dependence(&leader->lcd);
    corners->is_frequency_dependent |= is_frequency_dependent;
    leader->has_followers = false;
    for (size_t i = 0; (corner = get_corner(corners, i)); i++) {
        if (corner->leader != leader)
            continue;
        if (!leader->has_batch_error && (!is_frequency_dependent || have_same_frequency(leader, corner))) {
            leader->has_followers = true;
        } else {
            detach_from_leader(corner, &before);
            drive_batch(corners, corner);
        }
    }
}

static bool is_emulated(const struct corner *corner)
{
    return !corner->has_failed && !corner->leader;
}

/* A follower discards its diagnosis, and a leader must have no pending failure. */
static bool can_share_emulation(struct corner *corner)
{
    if (!is_emulated(corner) || !corner->was_powered || corner->has_batch_error)
        return false;
    resolve_init_loss(corner);
    return !corner->has_failed;
}

static void find_leader(struct corners *corners, struct corner *corner)
{
    struct corner *other = nullptr;

    for (size_t i = 0; !corner->leader && (other = get_corner(corners, i)); i++) {
        if (other != corner && can_share_emulation(other) &&
            (!corners->is_frequency_dependent || have_same_frequency(other, corner)) &&
            lcdemu_subsumes_display(&other->lcd, &corner->lcd)) {
            corner->leader = other;
            other->has_followers = true;
        }
    }
    for (size_t i = 0; corner->leader && (other = get_corner(corners, i)); i++)
        if (other->leader == corner)
            other->leader = corner->leader;
}

static void flush_batch(struct corners *corners)
{
    struct corner *corner = nullptr;

    /* Leaders come last, so that a follower that detaches does not emulate the batch twice. */
    for (size_t i = 0; (corner = get_corner(corners, i)); i++)
        if (is_emulated(corner) && !corner->has_followers)
            drive_batch(corners, corner);
    for (size_t i = 0; (corner = get_corner(corners, i)); i++)
        if (is_emulated(corner) && corner->has_followers)
            drive_with_followers(corners, corner);
    corners->batch_count = 0;
}

void corners_add_edge(struct corners *corners, struct lcdemu_edge edge)
{
    struct corner *corner = nullptr;

    corners->batch[corners->batch_count++] = edge;
    if (corners->batch_count < CORNER_BATCH_EDGES)
        return;
    flush_batch(corners);
    for (size_t i = 0; (corner = get_corner(corners, i)); i++) {
        if (can_share_emulation(corner))
            find_leader(corners, corner);
        corner->has_followers &= !corner->leader;
    }
}

static bool have_same_screen(const struct lcdemu *cold, const struct lcdemu *warm)
{
    struct lcdemu_screen screens[2];

    lcdemu_get_screen(cold, &screens[0]);
    lcdemu_get_screen(warm, &screens[1]);
    for (unsigned row = 0; row < screens[0].rows; row++)
        for (unsigned column = 0; column < screens[0].columns; column++)
            if (!screens[0].cells[row][column].unseen &&
                screens[0].cells[row][column].character != screens[1].cells[row][column].character)
                return false;
    return true;
}

void corners_finish(struct corners *corners)
{
    struct corner *corner = nullptr;

    flush_batch(corners);
    for (size_t i = 0; (corner = get_corner(corners, i)); i++)
        if (corner->leader)
            detach_from_leader(corner, corner->leader);
    for (struct corner_group *group = corners->groups; group < corners->groups + corners->group_count; group++) {
        for (unsigned start = 0; start < CORNER_START_COUNT; start++)
            resolve_init_loss(&group->starts[start]);
        for (struct corner *warm = group->starts + 1; warm < group->starts + CORNER_START_COUNT; warm++) {
            if (warm->has_failed || group->starts[0].has_failed || have_same_screen(&group->starts[0].lcd, &warm->lcd))
                continue;
            warm->has_failed = true;
            warm->failed_rule = "wrong-screen";
            warm->failure_ns = lcdemu_now_ns(&warm->lcd);
        }
    }
}

const struct corner *corners_find_warm_failure(const struct corner_group *group)
{
    for (unsigned start = 1; start < CORNER_START_COUNT; start++)
        if (group->starts[start].has_failed)
            return &group->starts[start];
    return nullptr;
}

const struct corner *corners_find_cold_failure(const struct corners *corners)
{
    for (size_t index = 0; index < corners->group_count; index++)
        if (corners->groups[index].is_configured_supply && corners->groups[index].starts[0].has_failed)
            return &corners->groups[index].starts[0];
    return nullptr;
}
