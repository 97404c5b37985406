/* The DPI-C functions of lcdemu_display.sv. It is C11 and C++, since simulators compile it as either. */
#include <lcdemu/lcdemu.h>

#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

void *lcdemu_dpi_create(const char *settings)
{
    struct lcdemu_host *host = (struct lcdemu_host *)malloc(lcdemu_get_host_size());

    if (host && lcdemu_host_init_from_settings(host, settings) != LCDEMU_OK) {
        lcdemu_expect_no_findings(host); /* prints the error */
        free(host);
        return NULL;
    }
    return host;
}

void lcdemu_dpi_destroy(void *host)
{
    free(host);
}

unsigned long long lcdemu_dpi_drive(void *host, unsigned long long now_ns, unsigned long long pins)
{
    return lcdemu_host_drive((struct lcdemu_host *)host, now_ns, pins);
}

unsigned long long lcdemu_dpi_get_next_output_ns(void *host)
{
    return lcdemu_next_output_ns(&((struct lcdemu_host *)host)->lcd);
}

const char *lcdemu_dpi_get_row(void *host, unsigned row)
{
    return lcdemu_host_row((struct lcdemu_host *)host, row);
}

unsigned char lcdemu_dpi_expect_screen(void *host, const char *text)
{
    return lcdemu_expect_screen((struct lcdemu_host *)host, text);
}

unsigned char lcdemu_dpi_expect_no_findings(void *host)
{
    return lcdemu_expect_no_findings((struct lcdemu_host *)host);
}

#ifdef __cplusplus
}
#endif
