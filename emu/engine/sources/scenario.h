/* Scenario files: loading them for `run`, --expect and --scenario, and as a source for the viewer. */
#ifndef LCDEMU_ENGINE_SOURCES_SCENARIO_H
#define LCDEMU_ENGINE_SOURCES_SCENARIO_H

#include "engine/sources/kind.h"
#include "scenario/scenario.h"

extern const struct source_ops scenario_source;

/* Detects a scenario by its first token or its file extension. Consumes no input. */
bool is_scenario(struct input *input);

/* Parses the file, and protects it from being overwritten. `path` must outlive `scenario`. */
[[nodiscard]] bool scenario_load(struct scenario *scenario, const char *path, struct error *error);

/* Fills `info` with the display configuration, and validates `scenario` against it. */
[[nodiscard]] bool scenario_init_source_info(const struct scenario *scenario, const struct options *options,
                                             struct source_info *info, struct error *error);

#endif
