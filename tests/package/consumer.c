/* A program as a user would write it, in C that is also C++. It fails unless the library works. */
#ifdef AMALGAMATED
#include "lcdemu.h"
#else
#include <lcdemu/lcdemu.h>
#endif

int main(void)
{
    static struct lcdemu_host host;

    lcdemu_host_init(&host, NULL);
    lcdemu_host_begin(&host, 4);
    lcdemu_host_print(&host, "21.5°C");
    if (!lcdemu_expect_no_findings(&host))
        return 1;
    puts(lcdemu_host_row(&host, 0));

    /* Two bytes with no wait between them. */
    for (int nibble = 0; nibble < 4; nibble++) {
        lcdemu_host_write_pin(&host, LCDEMU_E, true);
        lcdemu_host_delay_us(&host, 1);
        lcdemu_host_write_pin(&host, LCDEMU_E, false);
        lcdemu_host_delay_us(&host, 1);
    }
    return lcdemu_expect_finding(&host, LCDEMU_RULE_WRITE_WHILE_BUSY) ? 0 : 1;
}
