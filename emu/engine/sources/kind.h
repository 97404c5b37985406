/* The interface that each type of source implements. */
#ifndef LCDEMU_ENGINE_SOURCES_KIND_H
#define LCDEMU_ENGINE_SOURCES_KIND_H

#include "engine/sources/source.h"
#include "platform/input.h"

/* The first member of each source type's state struct. */
struct source {
    const struct source_ops *ops;
    struct input *input;
    const struct options *options;
    struct source_progress_callback progress_callback; /* `on_progress` may be nullptr */
    struct source_info info;
};

/* The state is zeroed before `open`. `close` is called even if `open` failed. */
struct source_ops {
    size_t state_size;
    bool (*open)(struct source *source, struct error *error);
    void (*close)(struct source *source);
    size_t (*read)(struct source *source, const struct lcdemu_edge **edges, struct error *error);
    double (*get_progress)(const struct source *source);
    /* Implements source_add_findings(). May be nullptr. */
    void (*add_findings)(struct source *source, const struct lcdemu *lcd, struct lcdemu_diagnosis *diagnosis);
};

extern const struct source_ops capture_source;

#endif
