/* The descriptors of the named modules. */
#include "core/extensions/extension.h"

#define ONLY_I2C .buses = LCDEMU_BUS_BIT(LCDEMU_BUS_I2C)
#define MODULE_ROW(part_number, description, controller, column_count, row_count, min_mv, max_mv)                      \
    .name = (part_number), .appearance = (description), .chip = (controller), .columns = (column_count),               \
    .rows = (row_count), .min_vdd_mv = (min_mv), .max_vdd_mv = (max_mv)
#define DOGM_ROW(part_number, column_count, row_count)                                                                 \
    MODULE_ROW(part_number, "FSTN, white backlight", LCDEMU_ST7036, column_count, row_count, 3000, 5500),              \
        .buses = LCDEMU_BUS_BIT(LCDEMU_BUS_6800) | LCDEMU_BUS_BIT(LCDEMU_BUS_SERIAL)
#define RGB_ROW(part_number, min_mv, driver)                                                                           \
    MODULE_ROW(part_number, "RGB backlight", LCDEMU_AIP31068, 16, 2, min_mv, 5500), ONLY_I2C, .led_driver = (driver)
#define US2066_ROW(part_number, column_count, row_count)                                                               \
    MODULE_ROW(part_number, "yellow OLED", LCDEMU_US2066, column_count, row_count, 2400, 5500)

const struct lcdemu_module_descriptor lcdemu_modules[] = {
    /* The datasheet of this 5 V module lists the chip's 2.7 V limits. */
    {.name = "NHD-0420DZ-FSW-FBW",
     .appearance = "FSTN, white backlight",
     .chip = LCDEMU_ST7066U,
     .columns = 20,
     .rows = 4,
     .min_vdd_mv = 4500,
     .max_vdd_mv = 5500,
     .limits = &lcdemu_st7066u_3v},
    {.name = "NHD-0220GZ-FSW-GBW-L",
     .appearance = "STN grey, white backlight",
     .chip = LCDEMU_SPLC780D,
     .columns = 20,
     .rows = 2,
     .min_vdd_mv = 4500,
     .max_vdd_mv = 5500},
    {.name = "NHD-0416BZ-FL-YBW",
     .appearance = "STN yellow-green",
     .chip = LCDEMU_ST7066U,
     .columns = 16,
     .rows = 4,
     .min_vdd_mv = 4700,
     .max_vdd_mv = 5300},
    {.name = "NHD-0208AZ-FL-YBW",
     .appearance = "STN yellow-green",
     .chip = LCDEMU_ST7066U,
     .columns = 8,
     .rows = 2,
     .min_vdd_mv = 4800,
     .max_vdd_mv = 5200},
    {.name = "NHD-0420DZW-AB5",
     .appearance = "blue OLED",
     .chip = LCDEMU_WS0010,
     .columns = 20,
     .rows = 4,
     .min_vdd_mv = 3000,
     .max_vdd_mv = 5300},
    {RGB_ROW("Grove-RGB-V4", 4500, LCDEMU_PCA9633_AT_0X62), .has_fixed_contrast = true},
    {RGB_ROW("Grove-RGB-V5", 3000, LCDEMU_SGM31323)},
    {MODULE_ROW("JHD1214", "STN yellow-green (Grove)", LCDEMU_AIP31068, 16, 2, 4500, 5500), ONLY_I2C,
     .has_fixed_contrast = true},
    {RGB_ROW("DFR0464-V1.0", 3000, LCDEMU_PCA9633_AT_0X60)},
    {RGB_ROW("DFR0464-V1.1", 3000, LCDEMU_SN3193)},
    {RGB_ROW("DFR0464-V2.0", 3000, LCDEMU_LED_DRIVER_AT_0X2D)},
    {RGB_ROW("Waveshare-LCD1602-RGB", 3000, LCDEMU_PCA9633_AT_0X60)},
    /* The best RMS voltages follow from a rated V0 of 5.0 V and 4.5 V at 1/5 bias. The AQM's is a guess. */
    {MODULE_ROW("NHD-C0216CiZ", "FSTN, white backlight", LCDEMU_ST7032, 16, 2, 2700, 3300), ONLY_I2C,
     .default_vdd_mv = 3000, .best_rms_mv = 1555},
    {MODULE_ROW("WO1602I", "white on blue", LCDEMU_ST7032, 16, 2, 3000, 3300), ONLY_I2C, .default_vdd_mv = 3300,
     .best_rms_mv = 1400},
    {MODULE_ROW("AQM0802", "STN grey", LCDEMU_ST7032, 8, 2, 2700, 5500), ONLY_I2C, .best_rms_mv = 1470},
    {MODULE_ROW("AQM1602", "STN grey", LCDEMU_ST7032, 16, 2, 2700, 5500), ONLY_I2C, .best_rms_mv = 1470},
    {DOGM_ROW("DOGM081", 8, 1)},
    {DOGM_ROW("DOGM162", 16, 2)},
    {DOGM_ROW("DOGM163", 16, 3)},
    {MODULE_ROW("NHD-C0220BiZ", "FSTN, white backlight", LCDEMU_ST7036, 20, 2, 2700, 3500), ONLY_I2C,
     .default_vdd_mv = 3300, .best_rms_mv = 1740},
    {US2066_ROW("NHD-0216CW", 16, 2), .segment_config = LCDEMU_SEGMENTS_ODD_EVEN},
    {US2066_ROW("NHD-0220CW", 20, 2), .segment_config = LCDEMU_SEGMENTS_ODD_EVEN},
    {US2066_ROW("NHD-0420CW", 20, 4), .segment_config = LCDEMU_SEGMENTS_ODD_EVEN},
    {US2066_ROW("NHD-0216AW", 16, 2)},
    {US2066_ROW("NHD-0216MW", 16, 2)},
    {US2066_ROW("SO1602A", 16, 2), ONLY_I2C, .segment_config = LCDEMU_SEGMENTS_ODD_EVEN},
    {US2066_ROW("SO2002A", 20, 2), ONLY_I2C, .segment_config = LCDEMU_SEGMENTS_ODD_EVEN},
    {0},
};

const struct lcdemu_module_descriptor *lcdemu_find_module(const char *name)
{
    for (const struct lcdemu_module_descriptor *descriptor = lcdemu_modules; descriptor->name; descriptor++)
        if (lcdemu_equals_ignore_case(descriptor->name, name))
            return descriptor;
    return NULL;
}
