/* Attaches the host to its display, and tracks its error, history and polling timeout. */
#include "host/state.h"

/* Over 50 times the longest instruction, and longer than drivers' timeouts. */
#define FIRMWARE_POLL_TIMEOUT_NS 2000000000
/* Longer gaps are clamped to this, since firmware may sleep between polls. */
#define MAX_READ_GAP_NS 20000

static void forward_host_finding(void *context, const struct lcdemu_finding *finding)
{
    struct lcdemu_host_private *priv = &((struct lcdemu_host *)context)->priv;

    if (priv->user_observer.finding)
        priv->user_observer.finding(priv->user_observer.context, finding);
}

/* With R/W grounded, each poll writes the same command again, which does not count as progress. */
static void update_polling_timeout(struct lcdemu_host_private *priv, const struct lcdemu_instruction *instruction)
{
    if (instruction->access == LCDEMU_WRITE_COMMAND) {
        if (instruction->byte == priv->last_command)
            return;
        priv->last_command = instruction->byte;
    }
    priv->polling_ns = 0;
}

static void record_host_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct lcdemu_host_private *priv = &((struct lcdemu_host *)context)->priv;

    if (instruction->access != LCDEMU_READ_STATUS) {
        priv->instructions[priv->instruction_count++ % LCDEMU_HISTORY] = *instruction;
        if (!instruction->lost)
            update_polling_timeout(priv, instruction);
    }
    if (priv->user_observer.instruction)
        priv->user_observer.instruction(priv->user_observer.context, instruction);
}

/* The host may have been copied, or the user may have set an observer, which is then chained. */
static void attach_host(struct lcdemu_host *host)
{
    if (!lcdemu_is_diagnosed(&host->lcd))
        host->priv.user_observer = host->lcd.observer;
    lcdemu_diagnosis_attach(&host->priv.diagnosis, &host->lcd,
                            &(struct lcdemu_observer){forward_host_finding, record_host_instruction, host});
    if (host->priv.vcd.file) {
        host->priv.vcd.lcd = &host->lcd;
        host->lcd.pin_callback_context = &host->priv.vcd;
    }
}

bool lcdemu_host_validate(struct lcdemu_host *host)
{
    if (!host || !host->priv.call_cost_ns)
        return false;
    if (host->priv.has_diagnosis &&
        (host->lcd.observer.context != &host->priv.diagnosis || host->priv.diagnosis.listener.context != host))
        attach_host(host);
    return true;
}

bool lcdemu_host_set_error(struct lcdemu_host *host, enum lcdemu_error error, const char *format, ...)
{
    if (host->priv.error)
        return false;

    struct lcdemu_text text = lcdemu_make_text(host->priv.error_text, sizeof host->priv.error_text);
    va_list arguments;

    host->priv.error = error;
    va_start(arguments, format);
    lcdemu_append_va_list(&text, format, arguments);
    va_end(arguments);
    return false;
}

uint32_t lcdemu_host_filter_read(struct lcdemu_host *host, uint32_t value)
{
    struct lcdemu_host_private *priv = &host->priv;
    const uint64_t now_ns = lcdemu_now_ns(&host->lcd);
    const uint64_t gap_ns = now_ns - priv->last_read_ns;

    if (!priv->has_diagnosis)
        return value; /* nothing would reset the timeout */
    priv->last_read_ns = now_ns;
    priv->polling_ns += LCDEMU_MIN(gap_ns, MAX_READ_GAP_NS);
    if (priv->polling_ns >= FIRMWARE_POLL_TIMEOUT_NS && !priv->has_timed_out) {
        priv->has_timed_out = true;
        lcdemu_host_set_error(
            host, LCDEMU_ERROR_TIME,
            "polling timed out: the firmware has done only reads for %s. If it polls "
            "the busy flag, check its polarity (1 is busy), R/W, the direction of the data lines, and that "
            "each 4-bit read has two strobes",
            lcdemu_format_time(FIRMWARE_POLL_TIMEOUT_NS).text);
    }
    if (!priv->has_timed_out)
        return value;
    /* A multiplicative hash of the time, which advances with every read. */
    const uint64_t hash = now_ns * UINT64_C(0x9E3779B97F4A7C15);
    return (uint32_t)((hash ^ hash >> 29) * UINT64_C(0xBF58476D1CE4E5B9) >> 32);
}

void lcdemu_host_compute_result(const struct lcdemu_host *host, struct lcdemu_result *result)
{
    lcdemu_compute_result(&host->priv.diagnosis, &host->lcd, result);
}
