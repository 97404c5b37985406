/* Supported formats, and those that are only identified. A new one needs a reader and a row. */
#ifndef LCDEMU_CAPTURE_FORMATS_H
#define LCDEMU_CAPTURE_FORMATS_H

#include "capture/reader.h"

struct format_descriptor {
    const char *name;

    /* Exactly one of `magic`, `member` and `matches` detects the format. */
    const char *magic; /* the first bytes of the file */
    size_t magic_size;
    const char *member_name; /* the name of a ZIP member; empty matches any archive */
    bool (*matches)(struct lcdemu_span start);

    const struct reader_ops *reader; /* nullptr if the format is unsupported */
    const char *advice;              /* for an unsupported format: the fix to suggest */
};

/* Returns the first match, or nullptr. `archive` is nullptr unless the file is an open archive. */
const struct format_descriptor *format_find(struct lcdemu_span start, const struct archive *archive);

#define SALEAE_EXPORT_ADVICE "in Logic 2 choose File > Export Raw Data, the digital channels and CSV"

extern const struct reader_ops sigrok_reader, saleae_reader, dsview_reader, vcd_reader, csv_reader;

bool vcd_is_recognized(struct lcdemu_span start);
bool csv_is_recognized(struct lcdemu_span start);

#endif
