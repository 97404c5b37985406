/* Parses the INI metadata of a session. */
#include "capture/zip/ini.h"

static struct lcdemu_span consume_line(struct lcdemu_span *text)
{
    return lcdemu_span_trim(lcdemu_span_split(text, "\r\n"));
}

struct lcdemu_span ini_find_section(struct lcdemu_span text, const char *name)
{
    while (lcdemu_span_get_size(text) && !lcdemu_span_equals(consume_line(&text), name))
        continue;
    struct lcdemu_span section = {text.start, text.start};

    while (lcdemu_span_get_size(text) && !lcdemu_span_starts_with(consume_line(&text), "["))
        section.end = text.start;
    return section;
}

struct lcdemu_span ini_find_value(struct lcdemu_span section, const char *key)
{
    while (lcdemu_span_get_size(section)) {
        struct lcdemu_span line = consume_line(&section);

        if (lcdemu_span_equals(lcdemu_span_trim(lcdemu_span_split(&line, "=")), key))
            return lcdemu_span_trim(line);
    }
    return (struct lcdemu_span){};
}

void ini_read_probes(struct lcdemu_span section, struct probe_names *probes)
{
    *probes = (struct probe_names){};
    while (lcdemu_span_get_size(section)) {
        struct lcdemu_span line = consume_line(&section);
        const struct lcdemu_span key = lcdemu_span_trim(lcdemu_span_split(&line, "="));
        uint64_t number = 0;

        if (lcdemu_span_starts_with(key, "probe") &&
            lcdemu_span_parse_uint((struct lcdemu_span){key.start + 5, key.end}, MAX_CHANNEL_NUMBER, &number))
            probes->names[number] = lcdemu_span_trim(line);
    }
}
