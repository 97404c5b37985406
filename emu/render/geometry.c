/* Module dimensions. docs/viewer.md lists which come from a drawing and which are estimates. */
#include "render/geometry.h"

#include "core/expanders/boards.h"

constexpr int DEFAULT_CELL_HEIGHT = 8;

/* Columns: dot, dot pitch, character pitch, viewing area, bezel, board. */
// clang-format off
static const struct glass_geometry modules[] = {
    {"NHD-0420DZ-FSW-FBW", "fstn-white", 20, 4, DEFAULT_CELL_HEIGHT,
     {0.55F, 0.55F}, {0.60F, 0.60F}, {3.55F, 5.35F}, {76, 25.2F}, {88, 39}, {98, 60}, 4500},
    {"NHD-0220GZ-FSW-GBW-L", "stn-grey", 20, 2, DEFAULT_CELL_HEIGHT,
     {0.60F, 0.65F}, {0.65F, 0.70F}, {3.70F, 5.95F}, {85, 18.6F}, {95, 27}, {116, 37}, 4500},
    {"NHD-0416BZ-FL-YBW", "stn-yellow-green", 16, 4, DEFAULT_CELL_HEIGHT,
     {0.55F, 0.55F}, {0.60F, 0.60F}, {3.55F, 5.35F}, {62, 26}, {74, 39}, {87, 60}, 4500},
    {"NHD-0208AZ-FL-YBW", "stn-yellow-green", 8, 2, DEFAULT_CELL_HEIGHT,
     {0.55F, 0.55F}, {0.60F, 0.60F}, {3.35F, 5.15F}, {30.4F, 13.9F}, {37, 21}, {40, 35.4F}, 4400},
    {"NHD-0420DZW-AB5", "oled-blue", 20, 4, DEFAULT_CELL_HEIGHT,
     {0.54F, 0.55F}, {0.59F, 0.60F}, {3.54F, 5.40F}, {77, 25.2F}, {94, 32}, {98, 60}, 4500},
    /* The bezels of these are estimates. */
    {"Grove-RGB-V4", "fstn-white", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.55F, 0.5F}, {0.6F, 0.55F}, {3.65F, 5.05F}, {64.5F, 14.5F}, {71, 24}, {80, 40}, 4500},
    {"Grove-RGB-V5", "fstn-white", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.55F, 0.5F}, {0.6F, 0.55F}, {3.65F, 5.05F}, {64.5F, 14.5F}, {71, 24}, {80, 40}, 4500},
    {"JHD1214", "stn-yellow-green", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.55F, 0.5F}, {0.6F, 0.55F}, {3.65F, 5.05F}, {64.5F, 14.5F}, {71, 24}, {80, 36}, 4500},
    {"DFR0464-V1.0", "fstn-white", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.56F, 0.66F}, {0.6F, 0.7F}, {3.55F, 5.96F}, {64.5F, 16}, {71, 24}, {87, 32}, 4500},
    {"DFR0464-V1.1", "fstn-white", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.56F, 0.66F}, {0.6F, 0.7F}, {3.55F, 5.96F}, {64.5F, 16}, {71, 24}, {87, 32}, 4500},
    {"DFR0464-V2.0", "fstn-white", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.56F, 0.66F}, {0.6F, 0.7F}, {3.55F, 5.96F}, {64.5F, 16}, {71, 24}, {87, 32}, 4500},
    {"Waveshare-LCD1602-RGB", "fstn-white", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.56F, 0.66F}, {0.6F, 0.7F}, {3.55F, 5.96F}, {64.5F, 16}, {71, 24}, {87, 32}, 4500},
    /* Chip-on-glass modules have no board: the bezel is their outline. */
    {"NHD-C0216CiZ", "fstn-white", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.41F, 0.55F}, {0.45F, 0.59F}, {2.71F, 6.64F}, {45.7F, 14.3F}, {56.8F, 26.2F}, {56.8F, 26.2F}, 4500},
    {"WO1602I", "white-on-blue", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.36F, 0.43F}, {0.41F, 0.48F}, {2.4F, 4.19F}, {40, 10}, {51.2F, 20.7F}, {51.2F, 20.7F}, 4500},
    {"DOGM081", "fstn-white", 8, 1, DEFAULT_CELL_HEIGHT,
     {0.97F, 1.47F}, {1, 1.5F}, {6.02F, 12.5F}, {51, 14.5F}, {55, 31}, {55, 31}, 4500},
    {"DOGM162", "fstn-white", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.47F, 0.67F}, {0.5F, 0.7F}, {3.03F, 6.43F}, {51, 14.5F}, {55, 31}, {55, 31}, 4500},
    {"DOGM163", "fstn-white", 16, 3, DEFAULT_CELL_HEIGHT,
     {0.47F, 0.43F}, {0.5F, 0.46F}, {3.03F, 4.18F}, {51, 14.5F}, {55, 31}, {55, 31}, 4500},
    /* No drawing was available for the rest. Their dots are those of the WO1602I or the NHD-0420DZW, or scaled. */
    {"NHD-C0220BiZ", "fstn-white", 20, 2, DEFAULT_CELL_HEIGHT,
     {0.45F, 0.6F}, {0.5F, 0.65F}, {3, 5.9F}, {63, 15}, {79, 29.5F}, {79, 29.5F}, 4500},
    {"AQM0802", "stn-grey", 8, 2, DEFAULT_CELL_HEIGHT,
     {0.36F, 0.43F}, {0.41F, 0.48F}, {2.4F, 4.19F}, {21, 10}, {32, 20.7F}, {32, 20.7F}, 4500},
    {"AQM1602", "stn-grey", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.36F, 0.43F}, {0.41F, 0.48F}, {2.4F, 4.19F}, {40, 10}, {51.2F, 20.7F}, {51.2F, 20.7F}, 4500},
    {"NHD-0216CW", "oled-yellow", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.54F, 0.55F}, {0.59F, 0.6F}, {3.54F, 5.4F}, {63, 14.4F}, {69, 21.2F}, {80, 34}, 4500},
    {"NHD-0216AW", "oled-yellow", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.54F, 0.55F}, {0.59F, 0.6F}, {3.54F, 5.4F}, {63, 14.4F}, {69, 21.2F}, {80, 34}, 4500},
    {"NHD-0216MW", "oled-yellow", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.54F, 0.55F}, {0.59F, 0.6F}, {3.54F, 5.4F}, {63, 14.4F}, {69, 21.2F}, {80, 34}, 4500},
    {"SO1602A", "oled-yellow", 16, 2, DEFAULT_CELL_HEIGHT,
     {0.54F, 0.55F}, {0.59F, 0.6F}, {3.54F, 5.4F}, {63, 14.4F}, {69, 21.2F}, {80, 34}, 4500},
    {"NHD-0220CW", "oled-yellow", 20, 2, DEFAULT_CELL_HEIGHT,
     {0.54F, 0.55F}, {0.59F, 0.6F}, {3.54F, 5.4F}, {77, 14.4F}, {83, 21.2F}, {94, 34}, 4500},
    {"SO2002A", "oled-yellow", 20, 2, DEFAULT_CELL_HEIGHT,
     {0.54F, 0.55F}, {0.59F, 0.6F}, {3.54F, 5.4F}, {77, 14.4F}, {83, 21.2F}, {94, 34}, 4500},
    {"NHD-0420CW", "oled-yellow", 20, 4, DEFAULT_CELL_HEIGHT,
     {0.54F, 0.55F}, {0.59F, 0.6F}, {3.54F, 5.4F}, {77, 25.2F}, {83, 32}, {94, 45}, 4500},
};
// clang-format on

static struct size_mm expand_size(struct size_mm size, float x, float y)
{
    return (struct size_mm){size.x + x, size.y + y};
}

/* The margins are chosen so that a 16x2 module gets the standard 80 by 36 mm board. */
static struct glass_geometry make_generic_geometry(int columns, int rows, int cell_height, float spacing)
{
    const float pitch_y = rows > 2 ? 0.60F : 0.70F;
    struct glass_geometry generic = {
        .profile_name = "stn-yellow-green",
        .column_count = columns,
        .row_count = rows,
        .cell_height = cell_height,
        .dot_size = {0.55F, pitch_y - 0.05F},
        .dot_pitch = {0.60F, pitch_y},
        .cell_pitch = {3 + spacing, (float)cell_height * pitch_y + spacing},
        .vlcd_mv = LCDEMU_NOMINAL_VLCD_MV,
    };
    const struct size_mm cells = {(float)columns * generic.cell_pitch.x, (float)rows * generic.cell_pitch.y};

    generic.view_size = expand_size(cells, 7.2F, 3.7F);
    generic.bezel_size = expand_size(generic.view_size, 7, 8.5F);
    generic.board_size = expand_size(generic.bezel_size, 9, 11.5F);
    return generic;
}

struct glass_geometry glass_get_geometry(const struct lcdemu *lcd)
{
    const struct lcdemu_config *config = lcdemu_get_config(lcd);
    const struct lcdemu_chip_descriptor *chip = lcdemu_get_chip_descriptor(config->chip);

    for (size_t i = 0; config->module && i < LCDEMU_COUNT(modules); i++)
        if (lcdemu_equals_ignore_case(modules[i].module_name, config->module))
            return modules[i];

    /* The dot grid is fixed, so a panel that supports the 5x10 font always has its dot rows. */
    const int cell_height = config->linear && !chip->instruction_set ? LCDEMU_MAX_CELL_HEIGHT : DEFAULT_CELL_HEIGHT;
    struct glass_geometry generic = make_generic_geometry((int)config->columns, (int)config->rows, cell_height, 0.55F);
    if (chip->is_oled)
        generic.profile_name = "oled-blue";
    else if (chip->has_rgb_modules || (lcdemu_is_backpack_bus(config->bus) && config->board.backlight[1]))
        generic.profile_name = "fstn-white"; /* neutral, so the RGB LEDs set the colour */
    return generic;
}

struct glass_geometry glass_make_chart_geometry(int cell_height)
{
    struct glass_geometry chart = make_generic_geometry(16, 16, cell_height, 1.2F);

    chart.cell_pitch.x = 6;
    chart.view_size.x = 16 * chart.cell_pitch.x + 2;
    chart.bezel_size = chart.board_size = expand_size(chart.view_size, 14, 14);
    return chart;
}
