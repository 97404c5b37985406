/* Detects the type of a source, and dispatches to its operations. */
#include "engine/sources/scenario.h"
#include "platform/memory.h"

#include <stdlib.h>

static struct source *open_source(const struct source_ops *ops, struct input *input, const struct options *options,
                                  const struct source_progress_callback *callback, struct error *error)
{
    struct source *source = allocate(1, ops->state_size);

    source->ops = ops;
    source->input = input;
    source->options = options;
    source->progress_callback = callback ? *callback : (struct source_progress_callback){};
    source->info.name = input_get_name(input);
    if (ops->open(source, error))
        return source;
    source_close(source);
    return nullptr;
}

struct source *source_open(const char *path, const struct options *options,
                           const struct source_progress_callback *callback, struct error *error)
{
    struct input *input = input_open(path, error);

    if (!input)
        return nullptr;
    return open_source(is_scenario(input) ? &scenario_source : &capture_source, input, options, callback, error);
}

struct source *source_open_capture(const char *path, const struct options *options,
                                   const struct source_progress_callback *callback, struct error *error)
{
    struct input *input = input_open(path, error);

    if (input && is_scenario(input)) {
        error_at(error, input_get_name(input), 0, "the file is a scenario, not a capture; use `lcdemu run`");
        input_close(input);
        return nullptr;
    }
    return input ? open_source(&capture_source, input, options, callback, error) : nullptr;
}

void source_close(struct source *source)
{
    if (!source)
        return;
    source->ops->close(source);
    input_close(source->input);
    free(source);
}

const struct source_info *source_get_info(const struct source *source)
{
    return &source->info;
}

size_t source_read(struct source *source, const struct lcdemu_edge **edges, struct error *error)
{
    return source->ops->read(source, edges, error);
}

double source_get_progress(const struct source *source)
{
    return source->ops->get_progress(source);
}

void source_add_findings(struct source *source, const struct lcdemu *lcd, struct lcdemu_diagnosis *diagnosis)
{
    if (source->ops->add_findings)
        source->ops->add_findings(source, lcd, diagnosis);
}
