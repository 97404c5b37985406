/* Parses the statements that refer to other files: `include` and `expect snapshot`. */
#include "scenario/parser.h"

#include "platform/memory.h"
#include "platform/output.h"
#include "scenario/snapshot.h"

#include <stdlib.h>
#include <string.h>

/* Returns the resolved path, which the caller frees, or nullptr. */
static char *parse_path(struct scenario_parser *parser)
{
    if (!parser_read_token(parser) || !parser->token[0]) {
        parser_reject_token(parser, "a file name");
        return nullptr;
    }
    return scenario_resolve_path(parser->name, parser->token);
}

static bool check_include(struct scenario_parser *parser, const char *path)
{
    if (parser->scenario->include_count > SCENARIO_MAX_FILES)
        return parser_set_error(parser, "the scenario exceeds the limit of %d includes", SCENARIO_MAX_FILES);
    if (parser->include_depth == SCENARIO_MAX_DEPTH)
        return parser_set_error(parser, "includes are nested deeper than the limit of %d", SCENARIO_MAX_DEPTH);
    parser->including_files[parser->include_depth] = parser->name;
    for (unsigned i = 0; i <= parser->include_depth; i++)
        if (scenario_is_same_file(path, parser->including_files[i]))
            return parser_set_error(parser, "include cycle: %s is already being read; remove this line",
                                    parser->including_files[i]);
    return true;
}

static bool read_included_file(struct scenario_parser *parser, const char *path, struct scenario_file_content *content)
{
    struct error cause = {};

    if (!parser->read_file(path, SCENARIO_MAX_BYTES, content, &cause))
        return parser_set_error(parser, "cannot include %s", cause.text);
    if (!content->text)
        return parser_set_error(parser, "cannot include %s: no such file; the name is relative to this file", path);
    output_protect_input(path);
    parser->total_size += content->size;
    return parser->total_size <= SCENARIO_MAX_BYTES ||
           parser_set_error(parser, "the scenario and its includes are longer than the limit of %zu bytes",
                            SCENARIO_MAX_BYTES);
}

bool parse_include(struct scenario_parser *parser, struct scenario_step *)
{
    struct scenario *scenario = parser->scenario;
    struct scenario_file_content content = {};
    char *path = parse_path(parser);

    if (!path)
        return false;
    scenario->include_paths = reallocate(scenario->include_paths, scenario->include_count + 1, sizeof path);
    scenario->include_paths[scenario->include_count++] = path;
    if (parser_expect_line_end(parser) && check_include(parser, path) && read_included_file(parser, path, &content)) {
        parser->include_depth++;
        parser_parse_file(parser, path, content.text, content.size);
        parser->include_depth--;
    }
    free(content.text);
    return !parser->error->failed;
}

static struct snapshot *add_snapshot(struct scenario_parser *parser, const char *path)
{
    struct scenario *scenario = parser->scenario;
    struct error cause = {};

    if (scenario->snapshot_count == SCENARIO_MAX_FILES) {
        parser_set_error(parser, "the scenario exceeds the limit of %d snapshots", SCENARIO_MAX_FILES);
        return nullptr;
    }

    struct snapshot *snapshot = snapshot_load(path, parser->read_file, &cause);
    if (!snapshot) {
        parser_set_error(parser, "%s", cause.text);
        return nullptr;
    }
    scenario->snapshots = reallocate(scenario->snapshots, scenario->snapshot_count + 1, sizeof(struct snapshot *));
    scenario->snapshots[scenario->snapshot_count++] = snapshot;
    return snapshot;
}

bool parse_snapshot(struct scenario_parser *parser, struct scenario_step *step)
{
    const struct scenario *scenario = parser->scenario;
    char *path = parse_path(parser);

    if (!path)
        return false;
    for (size_t i = 0; i < scenario->snapshot_count && !step->snapshot; i++)
        if (strcmp(scenario->snapshots[i]->path, path) == 0)
            step->snapshot = scenario->snapshots[i];
    if (!step->snapshot)
        step->snapshot = add_snapshot(parser, path);
    free(path);
    return step->snapshot;
}
