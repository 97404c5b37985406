/* Initialization of a host, recording, and access to its history and findings. */
#include "core/inspect.h"
#include "diagnosis/diagnosis.h"
#include "host/pins.h"

#include <string.h>

#define DEFAULT_CALL_COST_NS 100
#define DEFAULT_I2C_HZ 100000
#define DEFAULT_SPI_HZ 1000000

static enum lcdemu_error init_host(struct lcdemu_host *host, const struct lcdemu_config *config, bool has_diagnosis)
{
    if (!host)
        return LCDEMU_ERROR_ARGUMENT;

    /* `config` may point into `host`. */
    const struct lcdemu_config config_copy = config ? *config : (struct lcdemu_config){0};
    const enum lcdemu_error error = lcdemu_init(&host->lcd, &config_copy);
    struct lcdemu_host_private *priv = &host->priv;

    memset(priv, 0, sizeof *priv);
    priv->report_file = stderr;
    if (error) {
        lcdemu_host_set_error(host, error, "invalid configuration: %s", lcdemu_error_text(error));
        return error;
    }
    priv->call_cost_ns = DEFAULT_CALL_COST_NS;
    priv->bit_rate_hz = lcdemu_get_line_mask(&host->lcd) & LCDEMU_SDI ? DEFAULT_SPI_HZ : DEFAULT_I2C_HZ;
    priv->enables = LCDEMU_E;
    priv->has_diagnosis = has_diagnosis;
    if (has_diagnosis)
        lcdemu_diagnosis_start(&priv->diagnosis, &host->lcd);
    lcdemu_host_validate(host);
    lcdemu_host_init_pins(host);
    return LCDEMU_OK;
}

enum lcdemu_error lcdemu_host_init(struct lcdemu_host *host, const struct lcdemu_config *config)
{
    return init_host(host, config, true);
}

enum lcdemu_error lcdemu_host_init_without_diagnosis(struct lcdemu_host *host, const struct lcdemu_config *config)
{
    return init_host(host, config, false);
}

enum lcdemu_error lcdemu_host_get_error(const struct lcdemu_host *host)
{
    if (!host || (!host->priv.call_cost_ns && !host->priv.error))
        return LCDEMU_ERROR_ARGUMENT;
    return host->priv.error ? host->priv.error : lcdemu_get_error(&host->lcd);
}

bool lcdemu_host_record(struct lcdemu_host *host, const char *path)
{
    if (!lcdemu_host_validate(host))
        return false;
    if (!path || host->priv.vcd.file)
        return lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                                     "lcdemu_host_record() needs a path, and no recording in progress");

    FILE *file = fopen(path, "wb");
    if (lcdemu_vcd_start(&host->priv.vcd, &host->lcd, file))
        return true;
    if (file)
        fclose(file);
    return lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT, "cannot create the recording %s", path);
}

bool lcdemu_host_stop_recording(struct lcdemu_host *host)
{
    if (!lcdemu_host_validate(host) || !host->priv.vcd.file)
        return false;

    FILE *file = host->priv.vcd.file;
    const bool written = lcdemu_vcd_finish(&host->priv.vcd);
    return fclose(file) == 0 && written;
}

uint64_t lcdemu_host_instruction_count(const struct lcdemu_host *host)
{
    return host ? host->priv.instruction_count : 0;
}

const struct lcdemu_instruction *lcdemu_host_instruction(const struct lcdemu_host *host, uint64_t index)
{
    const uint64_t count = lcdemu_host_instruction_count(host);

    if (index >= count || count - index > LCDEMU_HISTORY)
        return NULL;
    return &host->priv.instructions[index % LCDEMU_HISTORY];
}

void lcdemu_host_get_findings(const struct lcdemu_host *host, struct lcdemu_findings *findings)
{
    if (!findings)
        return;
    findings->count = 0;
    if (!host || !host->priv.has_diagnosis)
        return;

    struct lcdemu_result result;
    lcdemu_host_compute_result(host, &result);
    *findings = result.findings;
}

void lcdemu_host_forget(struct lcdemu_host *host)
{
    if (!lcdemu_host_validate(host))
        return;
    host->priv.instruction_count = 0;
    lcdemu_diagnosis_clear_findings(&host->priv.diagnosis, &host->lcd);
}
