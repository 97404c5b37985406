/*
 * Property tests: working firmware gets no warning, and one injected fault is reported first, at its time, with the
 * fault-free screen. Prints the rates in docs/causes.md.
 *
 * Environment: LCDEMU_TEST_ROUNDS sets the number of rounds, and LCDEMU_TEST_SEED the first seed. LCDEMU_TEST_FAULT
 * selects the faults whose name contains it. LCDEMU_TEST_VERBOSE prints each miss.
 */
#include "faults.h"

#include "diagnosis/diagnosis.h"
#include "host/state.h"
#include "util/minmax.h"

#include "test.h"

#include <stdlib.h>
#include <string.h>

static unsigned round_count = 50;
static bool is_verbose;
static uint32_t first_seed;
static const char *name_filter = "";
static struct lcdemu_host host;
static struct lcdemu_result result;

static void print_report(const char *name, uint32_t seed)
{
    printf("--- %s, seed %u: bus %d, %s-bit, polls %d, preempted %d, pulse %lld, gap %lld, wait "
           "%lld\n",
           name, seed, firmware.config.bus, firmware.is_4_bit ? "4" : "8", firmware.polls_busy_flag,
           firmware.is_preempted, (long long)firmware.pulse_width_ns, (long long)firmware.nibble_gap_ns,
           (long long)firmware.byte_wait_ns);
    lcdemu_host_report_to(&host, stdout);
    lcdemu_expect_address(&host, 0xFF);
}

TEST(test_working_firmware_has_no_warning)
{
    unsigned warning_count = 0;

    for (uint32_t round = 0; round < 10 * round_count && strstr("working", name_filter); round++) {
        const uint32_t seed = first_seed + round;

        generate_firmware(&firmware, seed, ANY_BUS, true);
        if (seed % 2)
            start_mid_stream(&firmware);
        run_firmware(&firmware, &host);
        lcdemu_host_compute_result(&host, &result);

        bool is_clean = !result.repaired_rules;
        for (unsigned i = 0; i < result.findings.count; i++)
            is_clean &= result.findings.groups[i].worst.severity == LCDEMU_SEVERITY_NOTE &&
                        result.findings.groups[i].worst.rule != LCDEMU_RULE_WIRING;
        if (!is_clean)
            print_report("working", seed);
        warning_count += !is_clean;
    }
    assert_int_equal(warning_count, 0);
}

static bool is_reference_screen(const struct lcdemu *lcd)
{
    struct lcdemu_screen screens[2];
    char rows[2][LCDEMU_ROW_SIZE];

    lcdemu_get_screen(lcd, &screens[0]);
    lcdemu_get_screen(&reference_host.lcd, &screens[1]);
    for (unsigned row = 0; row < screens[0].rows; row++)
        if (strcmp(lcdemu_row_text(&screens[0], row, rows[0]), lcdemu_row_text(&screens[1], row, rows[1])) != 0)
            return false;
    return true;
}

static bool has_only_expected_causes(const struct fault_descriptor *fault)
{
    const struct lcdemu_group *groups = result.findings.groups;
    uint64_t other_rules = 0;

    for (unsigned i = 1; i < result.findings.count; i++)
        if (!groups[i].follows && groups[i].worst.severity != LCDEMU_SEVERITY_NOTE)
            other_rules |= LCDEMU_RULE_BIT(groups[i].worst.rule);
    return result.findings.count && groups[0].worst.rule == fault->rule &&
           (other_rules & ~LCDEMU_RULE(BUSY_MARGIN)) == fault->second_rules;
}

/* The misses that the measured rate predicts, plus three standard deviations. */
static unsigned get_miss_limit(const struct fault_descriptor *fault)
{
    const unsigned expected_hundredths = round_count * (100 - fault->min_percent);
    unsigned margin = 0;

    while (100 * margin * margin < 9 * expected_hundredths)
        margin++;
    return expected_hundredths / 100 + margin;
}

static void check_fault_diagnosis(void **state)
{
    const struct fault_descriptor *fault = *state;
    unsigned rule_match_count = 0;
    unsigned time_match_count = 0;
    unsigned correct_count = 0;

    for (uint32_t seed = first_seed + 1; seed <= first_seed + round_count; seed++) {
        generate_firmware(&firmware, seed * 7919, fault->wiring, false);
        if (fault->is_mid_stream)
            start_mid_stream(&firmware);
        run_firmware(&firmware, &reference_host);
        fault->inject();

        const struct fault_interval interval = run_firmware(&firmware, &host);
        lcdemu_host_compute_result(&host, &result);

        const uint64_t time_ns = result.findings.groups[0].first_ns;
        const bool is_rule_correct = has_only_expected_causes(fault);
        const bool is_time_correct =
            is_rule_correct && time_ns >= interval.start_ns && (time_ns <= interval.end_ns || fault->is_found_late);
        const struct lcdemu *final_lcd = result.repaired_rules ? &result.repaired_lcd : &host.lcd;
        const bool is_fully_correct =
            is_time_correct && (fault->has_repair ? is_reference_screen(final_lcd) : !result.repaired_rules);
        rule_match_count += is_rule_correct;
        time_match_count += is_time_correct;
        correct_count += is_fully_correct;
        if (!is_fully_correct && is_verbose) {
            print_report(fault->name, seed);
            printf("injected at %llu us; expected row 1: %s\n", (unsigned long long)interval.start_ns / 1000,
                   lcdemu_host_row(&reference_host, 1));
        }
    }
    printf("| %s | `%s` | %.1f %% | %.1f %% | %.1f %% |\n", fault->name, lcdemu_rule_name(fault->rule),
           100.0 * rule_match_count / round_count, 100.0 * time_match_count / round_count,
           100.0 * correct_count / round_count);
    assert_in_range(round_count - correct_count, 0, get_miss_limit(fault));
}

static void read_environment()
{
    const char *rounds = getenv("LCDEMU_TEST_ROUNDS");

    if (rounds)
        round_count = LCDEMU_MAX((unsigned)strtoul(rounds, nullptr, 10), 1U);
    if (getenv("LCDEMU_TEST_SEED"))
        first_seed = (uint32_t)strtoul(getenv("LCDEMU_TEST_SEED"), nullptr, 10);
    if (getenv("LCDEMU_TEST_FAULT"))
        name_filter = getenv("LCDEMU_TEST_FAULT");
    is_verbose = getenv("LCDEMU_TEST_VERBOSE") != nullptr;
}

[[gnu::constructor]] static void register_fault_tests()
{
    read_environment();
    for (size_t i = 0; faults[i].name; i++) {
        const struct CMUnitTest test = {
            .name = faults[i].name, .test_func = check_fault_diagnosis, .initial_state = (void *)&faults[i]};

        if (strstr(faults[i].name, name_filter))
            register_test_cases(__LINE__, &test, 1);
    }
}
