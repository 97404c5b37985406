/* The VCD writer. Its output is a stable file format, which docs/scenarios.md specifies. */
#include <lcdemu/vcd.h>

#include "core/buses.h"
#include "util/settings.h"
#include "util/text.h"

#define VCD_AUXILIARY_PINS                                                                                             \
    (LCDEMU_POWER_OFF | LCDEMU_BACKLIGHT_OFF | LCDEMU_HOST_READS | LCDEMU_DRIVEN(LCDEMU_DATA) | LCDEMU_V0_BITS)
#define VCD_INVERTED (LCDEMU_POWER_OFF | LCDEMU_BACKLIGHT_OFF | LCDEMU_IN_RESET)
#define VCD_SAMPLE_SIZE 160 /* a timestamp and every signal */

/* Each bit is a separate signal, because sigrok reads no samples from a file with vectors. */
static const struct vcd_signal {
    const char *name;
    lcdemu_pins first_pin;
    unsigned width;
} vcd_signals[] = {
    {"rs", LCDEMU_RS, 1},
    {"rw", LCDEMU_RW, 1},
    {"e", LCDEMU_E, 1},
    {"e2", LCDEMU_E2, 1},
    {"wr", LCDEMU_WR, 1},
    {"rd", LCDEMU_RD, 1},
    {"d0", LCDEMU_D0, 1},
    {"d1", LCDEMU_D1, 1},
    {"d2", LCDEMU_D2, 1},
    {"d3", LCDEMU_D3, 1},
    {"d4", LCDEMU_D4, 1},
    {"d5", LCDEMU_D5, 1},
    {"d6", LCDEMU_D6, 1},
    {"d7", LCDEMU_D7, 1},
    {"cs", LCDEMU_CS, 1},
    {"scl", LCDEMU_SCL, 1},
    {"sdi", LCDEMU_SDI, 1},
    {"sdo", LCDEMU_SDO, 1},
    {"sda", LCDEMU_SDA, 1},
    {"power", LCDEMU_POWER_OFF, 1},
    {"backlight", LCDEMU_BACKLIGHT_OFF, 1},
    {"host_reads", LCDEMU_HOST_READS, 1},
    {"host_drives", LCDEMU_DRIVEN(LCDEMU_D0), 8},
    {"v0_code", UINT64_C(1) << LCDEMU_V0_SHIFT, 11},
    {"res", LCDEMU_IN_RESET, 1},
};

/* An uppercase letter by table index, or a lowercase letter by index among the vector bits. */
static char get_vcd_identifier(unsigned index, unsigned bit)
{
    if (vcd_signals[index].width == 1)
        return (char)('A' + index);
    while (vcd_signals[--index].width > 1)
        bit += vcd_signals[index].width;
    return (char)('a' + bit);
}

static void write_vcd_settings(FILE *file, const struct lcdemu *lcd)
{
    const struct lcdemu_config *config = &lcd->config;
    char backpack[LCDEMU_BACKPACK_TEXT_SIZE];
    struct lcdemu_text text = lcdemu_make_text(backpack, sizeof backpack);

    lcdemu_append_backpack(&text, config);
    fputs("$comment lcdemu format 2", file);
    if (config->module)
        fprintf(file, " module=%s", config->module);
    fprintf(file, " controller=%s", lcd->chip->name);
    if (lcd->has_explicit_size)
        fprintf(file, " size=%ux%u%s", config->columns, config->rows,
                config->linear && config->columns == 16 ? "-linear" : "");
    fprintf(file, " rom=%s", config->rom);
    if (!config->is_vdd_assumed)
        fprintf(file, " vdd=%umV", config->vdd_mv);
    fprintf(file, " osc=%luHz timing=%s", (unsigned long)config->osc_hz, lcdemu_timing_names[config->timing]);
    fprintf(file, " bus=%s low-pins=%s backpack=%s i2c-address=0x%02X", lcdemu_bus_names[config->bus],
            lcdemu_low_pins_names[config->low_pins], backpack, config->i2c_address);
    /* A recording that starts after the first transfer has no known initial state. */
    if (!lcd->was_strobed)
        fprintf(file, " start=%s", lcdemu_start_names[config->start]);
    fprintf(file, " seed=%lu $end\n", (unsigned long)config->seed);
}

static void write_vcd_header(const struct lcdemu_vcd *vcd)
{
    write_vcd_settings(vcd->file, vcd->lcd);
    fputs("$timescale 1ns $end\n$scope module lcd $end\n", vcd->file);
    for (unsigned i = 0; i < LCDEMU_COUNT(vcd_signals); i++) {
        const struct vcd_signal *signal = &vcd_signals[i];

        for (unsigned bit = 0; bit < signal->width && (vcd->wires & signal->first_pin); bit++) {
            fprintf(vcd->file, "$var wire 1 %c %s", get_vcd_identifier(i, bit), signal->name);
            if (signal->width > 1)
                fprintf(vcd->file, "_%u", bit);
            fputs(" $end\n", vcd->file);
        }
    }
    fputs("$upscope $end\n$enddefinitions $end\n", vcd->file);
}

static char *format_vcd_time(char *end, uint64_t time_ns)
{
    *end++ = '#';
    end = lcdemu_write_decimal(end, time_ns);
    *end++ = '\n';
    return end;
}

static char *format_vcd_values(char *end, lcdemu_pins changed, lcdemu_pins pins)
{
    pins ^= VCD_INVERTED;
    for (unsigned i = 0; changed && i < LCDEMU_COUNT(vcd_signals); i++) {
        const struct vcd_signal *signal = &vcd_signals[i];

        for (unsigned bit = 0; bit < signal->width; bit++) {
            const lcdemu_pins line = signal->first_pin << bit;

            if (!(changed & line))
                continue;
            changed &= ~line;
            *end++ = pins & line ? '1' : '0';
            *end++ = get_vcd_identifier(i, bit);
            *end++ = '\n';
        }
    }
    return end;
}

static void write_vcd_sample(void *context, uint64_t now_ns, lcdemu_pins before, lcdemu_pins after)
{
    struct lcdemu_vcd *vcd = context;
    const bool first = before & LCDEMU_NO_EDGES;
    const lcdemu_pins changed = first ? vcd->wires : (before ^ after) & vcd->wires;
    char text[VCD_SAMPLE_SIZE];
    char *end = text;

    if (!changed)
        return;
    if (first || now_ns != vcd->written_ns)
        end = format_vcd_time(end, now_ns);
    vcd->written_ns = now_ns;
    if (first) {
        fprintf(vcd->file, "%.*s$dumpvars\n", (int)(end - text), text);
        end = text;
    }
    end = format_vcd_values(end, changed, after);
    fwrite(text, 1, (size_t)(end - text), vcd->file);
    if (first)
        fputs("$end\n", vcd->file);
}

bool lcdemu_vcd_start(struct lcdemu_vcd *vcd, struct lcdemu *lcd, FILE *file)
{
    if (!vcd)
        return false;
    *vcd = (struct lcdemu_vcd){0};
    if (!file || lcdemu_get_error(lcd))
        return false;

    const lcdemu_pins unwired = lcd->config.low_pins == LCDEMU_LOW_PINS_WIRED ? 0 : LCDEMU_DATA_LOW;
    *vcd = (struct lcdemu_vcd){.file = file,
                               .lcd = lcd,
                               .wires = (lcdemu_get_line_mask(lcd) & ~unwired) | VCD_AUXILIARY_PINS |
                                        (lcdemu_has_reset_pin(lcd) ? LCDEMU_IN_RESET : 0)};
    write_vcd_header(vcd);
    lcdemu_set_pin_callback(lcd, write_vcd_sample, vcd);
    return true;
}

bool lcdemu_vcd_flush(struct lcdemu_vcd *vcd)
{
    char text[VCD_SAMPLE_SIZE];

    if (!vcd || !vcd->file)
        return false;
    vcd->written_ns = lcdemu_now_ns(vcd->lcd);
    fwrite(text, 1, (size_t)(format_vcd_time(text, vcd->written_ns) - text), vcd->file);
    return fflush(vcd->file) == 0 && !ferror(vcd->file);
}

bool lcdemu_vcd_finish(struct lcdemu_vcd *vcd)
{
    if (!vcd || !vcd->file)
        return false;
    lcdemu_set_pin_callback(vcd->lcd, NULL, NULL);

    const bool written = lcdemu_vcd_flush(vcd);
    *vcd = (struct lcdemu_vcd){0};
    return written;
}
