/* Formats the comparison of two runs as text or JSON. The runs are called A and B. */
#include "report/diff_report.h"

#include "platform/terminal.h"
#include "report/json.h"
#include "util/text.h"

#include <lcdemu/findings.h>

#include <inttypes.h>

static const char run_labels[DIFF_RUN_COUNT] = {'A', 'B'};

static int64_t get_source_time_ns(const struct diff_run *run, const struct lcdemu_instruction *instruction)
{
    return (int64_t)instruction->time_ns + run->engine.info->origin_ns;
}

/* Prints the two screens side by side. */
static void print_screens(const struct lcdemu *first, const struct lcdemu *second)
{
    struct lcdemu_screen screens[DIFF_RUN_COUNT];
    char text[LCDEMU_ROW_SIZE];

    lcdemu_get_screen(first, &screens[0]);
    lcdemu_get_screen(second, &screens[1]);
    for (unsigned row = 0; row < screens[0].rows || row < screens[1].rows; row++) {
        for (unsigned i = 0; i < DIFF_RUN_COUNT; i++) {
            if (row < screens[i].rows)
                printf("  %c │%s│", row ? ' ' : run_labels[i], lcdemu_row_text(&screens[i], row, text));
            else if (i == 0)
                printf("%*s", (int)(screens[i].columns + sizeof "  A ||" - 1), "");
        }
        putchar('\n');
    }
    if (screens[0].backlight != screens[1].backlight)
        printf("  The backlight is on only in %c.\n", run_labels[screens[1].backlight]);
    if (screens[0].rows != screens[1].rows || screens[0].columns != screens[1].columns)
        puts("  The sizes differ; --size sets both.");
}

static void print_first_difference(const struct diff *diff)
{
    char text[LCDEMU_MESSAGE_SIZE];

    printf("\nThe first difference is at instruction %" PRIu64 ":\n", diff->common_prefix_count + 1);
    for (unsigned i = 0; i < DIFF_RUN_COUNT; i++) {
        const struct diff_run *run = &diff->runs[i];

        if (run->has_instruction)
            printf("  %c at %s: 0x%02X  %s\n", run_labels[i],
                   lcdemu_format_timestamp(get_source_time_ns(run, &run->instruction)).text, run->instruction.byte,
                   lcdemu_instruction_text(&run->lcd, &run->instruction, text));
        else
            printf("  %c has no more instructions\n", run_labels[i]);
    }
    puts("The screens after it:");
    print_screens(&diff->runs[0].lcd, &diff->runs[1].lcd);
}

static void print_wait_changes(const struct diff *diff)
{
    char text[LCDEMU_MESSAGE_SIZE];

    if (diff->wait_change_count)
        puts("\nWaits that changed, from A to B:");
    for (size_t i = 0; i < diff->wait_change_count; i++) {
        const struct wait_change *change = &diff->wait_changes[i];

        printf("  %s -> %s after %s, at %s in B", lcdemu_format_time(change->waits_ns[0]).text,
               lcdemu_format_time(change->waits_ns[1]).text,
               lcdemu_instruction_text(&diff->runs[0].engine.lcd, &change->instructions[0], text),
               lcdemu_format_timestamp(get_source_time_ns(&diff->runs[1], &change->instructions[1])).text);
        if (change->count > 1)
            printf(" (and %" PRIu64 " more after this type of instruction)", change->count - 1);
        putchar('\n');
    }
}

void print_diff_text(const struct diff *diff)
{
    for (unsigned i = 0; i < DIFF_RUN_COUNT; i++) {
        const struct diff_run *run = &diff->runs[i];

        printf("%c: ", run_labels[i]);
        print_escaped(stdout, run->engine.info->name, false);
        printf(", %" PRIu64 " instruction%s", run->instruction_count, run->instruction_count == 1 ? "" : "s");
        if (run->unmatched_count)
            printf(", %" PRIu64 " without a match", run->unmatched_count);
        putchar('\n');
    }
    if (diff->do_instructions_differ)
        print_first_difference(diff);
    print_wait_changes(diff);
    printf("\nThe instructions %s, and the final screens %s\n", diff->do_instructions_differ ? "differ" : "are equal",
           diff->do_final_screens_differ ? "differ:" : "are equal.");
    if (diff->do_final_screens_differ)
        print_screens(&diff->runs[0].engine.lcd, &diff->runs[1].engine.lcd);
}

static json_t *build_instruction_json(const struct diff_run *run, const struct lcdemu_instruction *instruction)
{
    char text[LCDEMU_MESSAGE_SIZE];

    return json_pack("{sI si sb so}", "time_ns", (json_int_t)get_source_time_ns(run, instruction), "byte",
                     instruction->byte, "lost", instruction->lost, "text",
                     build_string_json(lcdemu_instruction_text(&run->engine.lcd, instruction, text)));
}

static json_t *build_run_json(const struct diff_run *run)
{
    return json_pack("{so sI sI so}", "file", build_string_json(run->engine.info->name), "instruction_count",
                     (json_int_t)run->instruction_count, "unmatched_count", (json_int_t)run->unmatched_count, "rows",
                     build_rows_json(&run->engine.lcd));
}

static json_t *build_difference_json(const struct diff_run *run)
{
    return json_pack("{so so}", "instruction",
                     run->has_instruction ? build_instruction_json(run, &run->instruction) : json_null(), "rows",
                     build_rows_json(&run->lcd));
}

void print_diff_json(const struct diff *diff)
{
    const struct diff_run *runs = diff->runs;
    json_t *waits = json_array();
    json_t *difference = json_null();

    for (size_t i = 0; i < diff->wait_change_count; i++) {
        const struct wait_change *change = &diff->wait_changes[i];

        json_array_append_new(waits, json_pack("{so sI sI sI}", "after",
                                               build_instruction_json(&runs[1], &change->instructions[1]), "a_ns",
                                               (json_int_t)change->waits_ns[0], "b_ns", (json_int_t)change->waits_ns[1],
                                               "count", (json_int_t)change->count));
    }
    if (diff->do_instructions_differ)
        difference = json_pack("{sI so so}", "index", (json_int_t)diff->common_prefix_count, "a",
                               build_difference_json(&runs[0]), "b", build_difference_json(&runs[1]));
    print_json(json_pack("{si sb so so so so}", "format", JSON_FORMAT, "equal", diff_is_equal(diff), "a",
                         build_run_json(&runs[0]), "b", build_run_json(&runs[1]), "first_difference", difference,
                         "waits", waits),
               JSON_PART_ALL);
    putchar('\n');
}
