/* The PNG images of `lcdemu rom` and `lcdemu modules`. */
#ifndef LCDEMU_REPORT_CHARTS_H
#define LCDEMU_REPORT_CHARTS_H

#include "options/options.h"

[[nodiscard]] bool save_rom_chart(const struct render_options *options, const char *rom, const char *path,
                                  struct error *error);
[[nodiscard]] bool save_module_gallery(const struct render_options *options, const char *path, struct error *error);

#endif
