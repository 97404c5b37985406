/* Selects the formatter for a finding's message. */
#include "diagnosis/messages/messages.h"

#include <lcdemu/findings.h>

char *lcdemu_finding_message(const struct lcdemu *lcd, const struct lcdemu_finding *finding,
                             char text[LCDEMU_MESSAGE_SIZE])
{
    static const struct lcdemu_message_descriptor *const tables[] = {lcdemu_timing_messages, lcdemu_wiring_messages,
                                                                     lcdemu_screen_messages};

    if (!text)
        return NULL;

    struct lcdemu_text out = lcdemu_make_text(text, LCDEMU_MESSAGE_SIZE);
    if (!lcd || !finding || (unsigned)finding->rule >= LCDEMU_RULE_COUNT)
        return text;
    if (finding->details.variant == LCDEMU_CUSTOM_MESSAGE) {
        lcdemu_append(&out, "%s", finding->details.text);
        return text;
    }
    if (finding->controller && finding->rule != LCDEMU_RULE_STRAY_STROBE)
        lcdemu_append(&out, "on E2, ");
    if (lcdemu_format_controller_message(&out, lcd, finding))
        return text;
    for (unsigned i = 0; i < LCDEMU_COUNT(tables); i++) {
        const struct lcdemu_message_descriptor *descriptor = &tables[i][finding->rule];

        if (descriptor->format)
            descriptor->format(&out, lcd, finding);
        else if (descriptor->constant_text)
            lcdemu_append(&out, "%s", descriptor->constant_text);
    }
    return text;
}
