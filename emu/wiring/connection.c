/* Determines the bus and wiring of a capture, and reads ahead as far as the detection needs. */
#include "wiring/connection.h"

#include "core/expanders/boards.h"
#include "wiring/errors.h"
#include "wiring/initial_state.h"
#include "wiring/miswiring.h"
#include "wiring/native_vcd.h"
#include "wiring/sample_period.h"

/* A capture with more unnamed channels than this is a simulator dump. */
constexpr int MAX_ANALYZER_CHANNELS = 16;
constexpr size_t MIN_STROBES = 128; /* below this, other traffic is dropped to read further */
constexpr size_t SUFFICIENT_STROBES = 2 * MAX_TRANSFERS;
/* A channel with this many edges and no display traffic is excluded as an enable. */
constexpr int EXCLUSION_EDGE_COUNT = 2048;
constexpr int MAX_ROUNDS = 12; /* of drop_unrelated_traffic() */
constexpr int MIN_RW_GAIN_MARGIN = 16 * GAIN_BIT;

/* In increasing order of confidence. */
enum detection_outcome { NOT_FOUND, PROBABLE, AMBIGUOUS, FOUND };

struct wiring_detector {
    struct connection *connection;
    struct lookahead *lookahead;
    const struct lcdemu_config *config;
    bool may_use_i2c_port;
    enum detection_outcome outcome;
    size_t strobe_count; /* the evidence for `outcome` */
    struct wiring runner_up;
    struct backpack_result i2c; /* the latest I2C result, with or without a display */
    struct observed_buses observed;
    uint64_t excluded;
};

static struct wiring get_named_wiring(const struct connection *connection)
{
    return convert_map_to_wiring(&connection->routing, &connection->mapping.named_map);
}

/* Returns a search in which only the `roles` of `known` are fixed. */
static struct pin_search make_search(const struct wiring_detector *detector, const struct pin_map *known,
                                     lcdemu_pins roles)
{
    const struct routing *routing = &detector->connection->routing;
    struct pin_map map = *known;

    map.mapped &= roles;
    return (struct pin_search){.window = get_window(detector->lookahead),
                               .channels = routing->bits & ~detector->lookahead->dropped_bits,
                               .known = convert_map_to_wiring(routing, &map),
                               .absent = known->absent,
                               .excluded = detector->excluded,
                               .is_display_known = detector->connection->mapping.implies_display,
                               .port_config = detector->may_use_i2c_port ? detector->config : nullptr};
}

static void adopt_wiring(struct connection *connection, enum lcdemu_bus bus, const struct wiring *wiring)
{
    const struct wiring named = get_named_wiring(connection);

    connection->bus = bus;
    connection->wiring = connection->likely_wiring = *wiring;
    connection->is_detected = false;
    connection->is_identity = connection->routing.bits == get_wired_roles(wiring);
    for (int role = 0; role < ROLE_COUNT; role++) {
        connection->is_detected |= wiring->bits[role] != NO_BIT && wiring->bits[role] != named.bits[role];
        connection->is_identity &= wiring->bits[role] == NO_BIT || wiring->bits[role] == role;
    }
}

static void adopt_named_wiring(struct connection *connection)
{
    const struct wiring named = get_named_wiring(connection);

    adopt_wiring(connection, connection->mapping.bus, &named);
}

/* Adopts `wiring` unless the current outcome has higher confidence. Returns true if `outcome` ends the search. */
static bool propose_wiring(struct wiring_detector *detector, enum detection_outcome outcome, size_t strobes,
                           enum lcdemu_bus bus, const struct wiring *wiring)
{
    const bool is_accepted = outcome && (outcome >= detector->outcome || outcome == AMBIGUOUS);

    if (is_accepted) {
        detector->outcome = outcome;
        detector->strobe_count = strobes;
        adopt_wiring(detector->connection, bus, wiring);
    }
    return outcome >= AMBIGUOUS;
}

static bool propose_backpack(struct wiring_detector *detector, enum lcdemu_bus bus,
                             const struct backpack_result *result)
{
    const struct board_result *best = &result->best;
    enum detection_outcome outcome = best->proof ? PROBABLE : NOT_FOUND;

    if (best->proof == PROOF_BY_CONTENT)
        outcome = best->is_ambiguous && !detector->config->backpack ? AMBIGUOUS : FOUND;
    if (outcome && (outcome >= detector->outcome || outcome == AMBIGUOUS))
        detector->connection->backpack = *result;
    return propose_wiring(detector, outcome, best->strobe_count, bus, &result->wiring);
}

/* Each try_*() function returns true if it found a display, so that no other bus is tried. */
static bool try_i2c(struct wiring_detector *detector, const struct pin_map *known)
{
    const struct pin_search search = make_search(detector, known, get_required_roles(LCDEMU_BUS_PCF8574));
    const struct backpack_result result = search_i2c(&search, detector->config->i2c_address);

    if (result.is_bus_found && result.traffic.valid_count > detector->i2c.traffic.valid_count)
        detector->i2c = result;
    if (result.is_bus_found && result.traffic.valid_count > detector->observed.i2c.valid_count)
        detector->observed.i2c = result.traffic;
    return propose_backpack(detector, LCDEMU_BUS_PCF8574, &result);
}

static bool try_shift_register(struct wiring_detector *detector, const struct pin_map *known)
{
    const struct pin_search search = make_search(detector, known, get_required_roles(LCDEMU_BUS_74HC595));
    const struct backpack_result result = search_shift_register(&search);

    detector->observed.has_spi |= result.is_bus_found;
    return propose_backpack(detector, LCDEMU_BUS_74HC595, &result);
}

static bool try_parallel(struct wiring_detector *detector, const struct pin_map *known)
{
    const struct name_mapping *mapping = &detector->connection->mapping;
    const lcdemu_pins ambiguous = mapping->is_data_ambiguous ? LCDEMU_DATA & ~mapping->explicit_map.mapped : 0;
    const struct pin_search search = make_search(detector, known, get_bus_roles(LCDEMU_BUS_6800) & ~ambiguous);
    const struct parallel_result result = search_parallel(&search);

    if (!result.is_found)
        return false;
    detector->runner_up = result.runner_up.wiring;
    return propose_wiring(detector, result.is_ambiguous ? AMBIGUOUS : FOUND, result.strobe_count, LCDEMU_BUS_6800,
                          &result.best.wiring);
}

/* Checks the named wiring, for buses without a search and for names that other chips use too. */
static bool try_named_wiring(struct wiring_detector *detector)
{
    const struct name_mapping *mapping = &detector->connection->mapping;
    const struct wiring named = get_named_wiring(detector->connection);
    const struct lcdemu_config config = {.bus = mapping->bus, .chip = LCDEMU_WS0010};
    const struct sample_window window = get_window(detector->lookahead);

    return mapping->is_complete && !mapping->is_data_ambiguous && !lcdemu_is_backpack_bus(mapping->bus) &&
           !(get_used_bits(&named) & detector->lookahead->dropped_bits) &&
           (has_display_traffic(window, &named, &config) ||
            detect_controller(window, &named, &(struct lcdemu_config){.bus = mapping->bus}).chip) &&
           propose_wiring(detector, FOUND, SUFFICIENT_STROBES, mapping->bus, &named);
}

/* The names may belong to another chip on the board, so each bus is also tried without them. */
static void try_all_buses(struct wiring_detector *detector)
{
    static const struct {
        enum lcdemu_bus bus;
        bool (*try_bus)(struct wiring_detector *detector, const struct pin_map *known);
    } searches[] = {{.bus = LCDEMU_BUS_PCF8574, .try_bus = try_i2c},
                    {.bus = LCDEMU_BUS_74HC595, .try_bus = try_shift_register},
                    {.bus = LCDEMU_BUS_6800, .try_bus = try_parallel}};
    const struct name_mapping *mapping = &detector->connection->mapping;

    if (try_named_wiring(detector))
        return;
    for (size_t i = 0; i < LCDEMU_COUNT(searches); i++) {
        const enum lcdemu_bus bus = searches[i].bus;
        const lcdemu_pins by_name = mapping->named_map.mapped & ~mapping->explicit_map.mapped & get_bus_roles(bus);

        if (!(mapping->possible_buses >> bus & 1))
            continue;
        if (by_name && searches[i].try_bus(detector, &mapping->named_map))
            return;
        if (!(bus == LCDEMU_BUS_6800 && mapping->implies_display && mapping->is_complete && by_name) &&
            searches[i].try_bus(detector, &mapping->explicit_map))
            return;
    }
}

/* Reads past the traffic of I2C devices that are not displays. Returns true if it skipped any. */
static bool skip_other_devices(struct wiring_detector *detector, struct error *error)
{
    const struct connection *connection = detector->connection;
    const struct backpack_result *i2c = &detector->i2c;
    struct lookahead *lookahead = detector->lookahead;
    unsigned retained_address = detector->config->i2c_address;
    bool skipped = false;

    if (!retained_address && detector->outcome && connection->bus == LCDEMU_BUS_PCF8574)
        retained_address = connection->backpack.address;
    else if (!retained_address && connection->mapping.is_forced && is_expander_address(i2c->address))
        retained_address = i2c->address;
    while (lookahead->count == LONG_LOOKAHEAD && !lookahead->is_at_end) {
        erase_busy_devices(lookahead->samples, lookahead->count, &i2c->wiring, &i2c->traffic, retained_address);
        if (!compact_lookahead(lookahead) || !fill_lookahead(lookahead, LONG_LOOKAHEAD, error))
            break;
        skipped = true;
    }
    return skipped;
}

/* Frees lookahead capacity: drops other I2C devices' traffic, or else a busy unrelated channel. */
static bool drop_unrelated_traffic(struct wiring_detector *detector, struct error *error)
{
    const struct connection *connection = detector->connection;
    const struct name_mapping *mapping = &connection->mapping;
    const struct pin_search search =
        make_search(detector, mapping->implies_display ? &mapping->named_map : &mapping->explicit_map,
                    mapping->is_data_ambiguous ? ~LCDEMU_DATA : ~UINT64_C(0));
    const uint64_t required =
        get_used_bits(&search.known) | (detector->outcome ? get_used_bits(&connection->wiring) : 0);
    struct lookahead *lookahead = detector->lookahead;

    if (detector->i2c.is_bus_found &&
        find_busiest_channel(lookahead, search.channels) == detector->i2c.wiring.bits[ROLE_SCL] &&
        skip_other_devices(detector, error))
        return true;

    const int busiest = find_busiest_channel(lookahead, search.channels & ~required);
    if (busiest == NO_BIT)
        return false;
    lookahead->dropped_bits |= get_channel_bits(&connection->routing, &mapping->named_map, busiest);
    compact_lookahead(lookahead);
    return true;
}

/* For live input the first plausible result is accepted, to keep the latency low. */
static bool has_enough_evidence(const struct wiring_detector *detector)
{
    const struct name_mapping *mapping = &detector->connection->mapping;
    const bool full = detector->lookahead->count == LONG_LOOKAHEAD;

    if (detector->lookahead->is_live && (detector->outcome == FOUND || detector->outcome == PROBABLE ||
                                         (mapping->implies_display && mapping->is_complete)))
        return true;
    return detector->lookahead->is_at_end || (detector->outcome == AMBIGUOUS && full) ||
           (detector->outcome == FOUND && detector->strobe_count >= (full ? MIN_STROBES : SUFFICIENT_STROBES));
}

/* Extends the lookahead until there is enough evidence, dropping unrelated traffic when it is full. */
static bool search_capture(struct wiring_detector *detector, struct error *error)
{
    struct lookahead *lookahead = detector->lookahead;
    unsigned rounds = 0;

    for (try_all_buses(detector); !has_enough_evidence(detector); try_all_buses(detector)) {
        if (detector->outcome == NOT_FOUND)
            detector->excluded |=
                find_changing_channels(get_window(lookahead), detector->connection->routing.bits, EXCLUSION_EDGE_COUNT);
        if (lookahead->count == LONG_LOOKAHEAD && (rounds++ == MAX_ROUNDS || !drop_unrelated_traffic(detector, error)))
            break;
        if (error->failed || !fill_lookahead(lookahead, LONG_LOOKAHEAD, error))
            break;
        detector->i2c.traffic.valid_count = 0;
    }
    return !error->failed;
}

/* Detects a display whose named SCL and SDA are swapped, and records that in `find_likely_wiring`. */
static void check_i2c_names(struct wiring_detector *detector)
{
    struct connection *connection = detector->connection;
    const struct wiring named = get_named_wiring(connection);
    struct pin_search search = make_search(detector, &connection->mapping.explicit_map, 0);

    if (connection->mapping.bus != LCDEMU_BUS_PCF8574 || !connection->mapping.is_complete ||
        (detector->outcome == FOUND &&
         (connection->bus != LCDEMU_BUS_PCF8574 || connection->wiring.bits[ROLE_SCL] != named.bits[ROLE_SDA])))
        return;
    search.known.bits[ROLE_SCL] = named.bits[ROLE_SDA];
    search.known.bits[ROLE_SDA] = named.bits[ROLE_SCL];

    const struct backpack_result swapped = search_i2c(&search, detector->config->i2c_address);
    if (!propose_backpack(detector, LCDEMU_BUS_PCF8574, &swapped))
        return;
    adopt_named_wiring(connection);
    connection->likely_wiring = swapped.wiring;
}

static bool connect_by_traffic(struct wiring_detector *detector, const char *file, struct error *error)
{
    struct connection *connection = detector->connection;
    const struct name_mapping *mapping = &connection->mapping;
    const struct capture_info *info = capture_get_info(detector->lookahead->capture);

    if (!search_capture(detector, error))
        return false;
    check_i2c_names(detector);
    if (detector->outcome == FOUND || detector->outcome == PROBABLE)
        return true;
    if (detector->outcome == AMBIGUOUS && connection->bus != LCDEMU_BUS_6800)
        return report_ambiguous_boards(&connection->backpack.best, file, error);
    if (detector->outcome == AMBIGUOUS && !(mapping->implies_display && mapping->is_complete))
        return report_ambiguous_maps(
            (struct pin_map[]){convert_wiring_to_map(&connection->routing, &connection->wiring),
                               convert_wiring_to_map(&connection->routing, &detector->runner_up)},
            info, file, error);
    if (!mapping->is_forced && !(mapping->implies_display && mapping->is_complete))
        return report_no_display(&detector->observed, mapping, detector->lookahead, file, error);

    connection->backpack = detector->i2c;
    if (mapping->is_complete)
        adopt_named_wiring(connection);
    else if (detector->i2c.is_bus_found && mapping->bus == LCDEMU_BUS_PCF8574)
        adopt_wiring(connection, LCDEMU_BUS_PCF8574, &detector->i2c.wiring);
    else
        return report_missing_roles(mapping, get_missing_roles(mapping), info, file, error);
    return true;
}

/* Searches the unnamed channels for R/W and E2 when every required pin has a name. */
static void find_optional_lines(struct wiring_detector *detector)
{
    struct connection *connection = detector->connection;
    struct pin_search search = make_search(detector, &connection->mapping.named_map, ~LCDEMU_DATA_LOW);
    struct wiring wiring = get_named_wiring(connection);

    const struct parallel_result result = search_parallel(&search);
    if (result.is_found && result.best.fit.gain - result.runner_up.fit.gain >= MIN_RW_GAIN_MARGIN)
        wiring.bits[ROLE_RW] = result.best.wiring.bits[ROLE_RW];
    if (result.is_found)
        wiring.bits[ROLE_E2] = result.best.wiring.bits[ROLE_E2];
    adopt_wiring(connection, LCDEMU_BUS_6800, &wiring);
}

/* Returns true if the names determine the bus and its required lines without any traffic. */
static bool are_names_sufficient(const struct name_mapping *mapping)
{
    return mapping->implies_display && mapping->is_complete && !mapping->is_data_ambiguous &&
           (mapping->bus == LCDEMU_BUS_6800 || mapping->bus == LCDEMU_BUS_8080 ||
            mapping->possible_buses == 1U << LCDEMU_BUS_SERIAL);
}

static bool needs_other_channels(const struct name_mapping *mapping, const struct capture_info *info)
{
    const lcdemu_pins required = get_required_roles(mapping->bus);
    const unsigned others = count_other_channels(info, &mapping->named_map);

    if (mapping->is_data_ambiguous)
        return true;
    if (!others || (mapping->explicit_map.mapped & required) == required)
        return false;
    return !are_names_sufficient(mapping) || (mapping->bus == LCDEMU_BUS_6800 && others <= MAX_ANALYZER_CHANNELS &&
                                              !((mapping->named_map.mapped | mapping->named_map.absent) & LCDEMU_RW));
}

bool connect_capture(struct connection *connection, struct lookahead *lookahead, const char *map,
                     const struct lcdemu_settings *settings, const char *file, struct error *error)
{
    const struct capture_info *info = capture_get_info(lookahead->capture);
    struct wiring_detector detector = {.connection = connection,
                                       .lookahead = lookahead,
                                       .config = &settings->config,
                                       .may_use_i2c_port = lcdemu_may_use_i2c_port(settings)};
    const struct name_mapping *mapping = &connection->mapping;

    *connection = (struct connection){};
    if (!map_pins_by_name(&connection->mapping, map, settings, info, file, error))
        return false;

    const bool is_native = info->settings && mapping->is_complete;
    const bool all_channels = !is_native && needs_other_channels(mapping, info);
    const bool checks_names =
        !is_native && mapping->bus == LCDEMU_BUS_6800 && are_names_sufficient(mapping) && !mapping->explicit_map.mapped;
    if (all_channels)
        route_all_channels(&connection->routing, lookahead->capture, &mapping->named_map);
    else if (checks_names && has_similar_channels(info, &mapping->named_map))
        route_similar_channels(&connection->routing, lookahead->capture, &mapping->named_map);
    else
        route_roles(&connection->routing, lookahead->capture, &mapping->named_map);
    adopt_named_wiring(connection);
    if (is_native)
        connection->auxiliary_pins = route_auxiliary_pins(lookahead->capture, mapping->named_map.mapped);
    if (!fill_lookahead(lookahead, SHORT_LOOKAHEAD, error))
        return false;
    lookahead->period_ns = is_native ? 0 : find_sample_period(info, get_window(lookahead)).period_ns;

    if (!is_native && !are_names_sufficient(mapping))
        return connect_by_traffic(&detector, file, error);
    if (connection->bus != LCDEMU_BUS_6800)
        return true;
    if (all_channels)
        find_optional_lines(&detector);
    if (checks_names) {
        const struct wiring wiring =
            find_better_channels(make_search(&detector, &mapping->explicit_map, 0), &connection->wiring);

        adopt_wiring(connection, LCDEMU_BUS_6800, &wiring);
    }
    connection->likely_wiring = find_likely_wiring(get_window(lookahead), &connection->wiring);
    detector.observed.has_graphics =
        !mapping->is_forced && is_graphics_bus(get_window(lookahead), &connection->likely_wiring);
    return !detector.observed.has_graphics || report_no_display(&detector.observed, mapping, lookahead, file, error);
}
