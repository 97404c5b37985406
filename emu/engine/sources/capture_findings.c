/* Findings about the capture itself or the recorded wiring, rather than the firmware. */
#include "engine/sources/capture.h"

static void add_finding(struct lcdemu_diagnosis *diagnosis, enum lcdemu_rule rule, uint64_t time_ns,
                        struct lcdemu_details details)
{
    struct lcdemu_finding finding = lcdemu_make_finding(time_ns, rule, details);

    if (rule == LCDEMU_RULE_NOT_INITIALISED)
        finding.severity = LCDEMU_SEVERITY_NOTE;
    lcdemu_diagnosis_add_finding(diagnosis, &finding);
}

static uint64_t get_sample_time_ns(const struct capture_replay *replay, size_t sample)
{
    const int64_t origin_ns = replay->source.info.origin_ns;
    const int64_t time_ns = replay->lookahead.count ? replay->lookahead.samples[sample].time_ns : 0;

    return time_ns > origin_ns ? (uint64_t)time_ns - (uint64_t)origin_ns : 0;
}

uint64_t get_first_traffic_ns(const struct capture_replay *replay)
{
    return get_sample_time_ns(replay, replay->initial_state.first_sample);
}

static void add_floating_finding(struct capture_replay *replay, const struct lcdemu *lcd,
                                 struct lcdemu_diagnosis *diagnosis)
{
    const struct floating_lines *floating = &replay->floating;
    const bool write =
        floating->write_lines && (!floating->has_no_read_data || floating->write_sample < floating->read_sample);
    const uint64_t time_ns = get_sample_time_ns(replay, write ? floating->write_sample : floating->read_sample);
    struct lcdemu_text text = lcdemu_make_text(replay->floating_message, sizeof replay->floating_message);

    if ((!write && !floating->has_no_read_data) || time_ns > lcdemu_now_ns(lcd))
        return;
    for (lcdemu_pins remaining = write ? floating->write_lines : 0; remaining; remaining &= remaining - 1) {
        const int role = get_lowest_bit(remaining);

        lcdemu_append(&text, "%s", text.length ? ", " : "nothing drove ");
        if (role <= ROLE_D7)
            lcdemu_append(&text, "DB%d", role);
        else
            lcdemu_append(&text, "%s", role == ROLE_RS ? "RS" : "R/W");
    }
    lcdemu_append(&text, "%s",
                  write ? " when E fell: the capture shows x or z there. Drive each line "
                          "before the transfer."
                        : "the design reads the display, but nothing drives DB7: it stays x or z, so a "
                          "loop that polls the busy flag may never end. Add a model of the display to "
                          "the test bench, or drive DB7 low during a read.");
    add_finding(diagnosis, LCDEMU_RULE_FLOATING_LINE, time_ns,
                (struct lcdemu_details){.variant = LCDEMU_CUSTOM_MESSAGE, .text = text.buffer});
}

void add_capture_findings(struct source *source, const struct lcdemu *lcd, struct lcdemu_diagnosis *diagnosis)
{
    struct capture_replay *replay = (struct capture_replay *)source;
    const struct connection *connection = &replay->connection;
    const struct capture_info *capture = capture_get_info(replay->lookahead.capture);
    const uint64_t traffic_ns = get_first_traffic_ns(replay);

    if (connection->likely_wiring.bits[ROLE_SCL] != connection->wiring.bits[ROLE_SCL])
        add_finding(diagnosis, LCDEMU_RULE_WIRING, traffic_ns,
                    (struct lcdemu_details){.pins = LCDEMU_SCL | LCDEMU_SDA});
    if (replay->has_no_ack)
        add_finding(diagnosis, LCDEMU_RULE_NO_ACK, traffic_ns,
                    (struct lcdemu_details){.address = (uint8_t)lcdemu_get_config(lcd)->i2c_address});
    add_floating_finding(replay, lcd, diagnosis);
    if (replay->is_assumed_running && !replay->initial_state.has_late_init)
        add_finding(diagnosis, LCDEMU_RULE_NOT_INITIALISED, traffic_ns, (struct lcdemu_details){});
    if (capture->truncated_line && lcdemu_now_ns(lcd) >= source->info.end_ns) {
        snprintf(replay->truncation_message, sizeof replay->truncation_message,
                 "the file is truncated in line %llu, so this is the screen up to that line. "
                 "Export or copy the file again.",
                 (unsigned long long)capture->truncated_line);
        add_finding(diagnosis, LCDEMU_RULE_TRUNCATED, source->info.end_ns,
                    (struct lcdemu_details){.variant = LCDEMU_CUSTOM_MESSAGE, .text = replay->truncation_message});
    }
}
