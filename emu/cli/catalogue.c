/* `lcdemu modules` and `lcdemu rom`: print the descriptor tables as text, JSON or PNG. */
#include "cli/commands.h"
#include "core/expanders/boards.h"
#include "core/rom.h"
#include "diagnosis/report.h"
#include "platform/terminal.h"
#include "report/charts.h"
#include "report/json.h"
#include "util/settings.h"

constexpr int CHART_COLUMNS = 16;

static int print_object(json_t *object)
{
    print_json(object, JSON_PART_ALL);
    putchar('\n');
    return EXIT_OK;
}

static json_t *build_backpacks_json()
{
    json_t *boards = json_array();

    for (const struct lcdemu_backpack_descriptor *row = lcdemu_backpacks; row->name; row++)
        json_array_append_new(boards, json_pack("{ss ss ss}", "name", row->name, "chip",
                                                lcdemu_expanders[row->board.chip]->name, "about", row->description));
    return boards;
}

static json_t *build_modules_json()
{
    json_t *modules = json_array();
    json_t *chips = json_array();
    const struct lcdemu_chip_descriptor *chip = nullptr;

    for (const struct lcdemu_module_descriptor *module = lcdemu_modules; module->name; module++)
        json_array_append_new(modules, json_pack("{ss so ss si si ss}", "name", module->name, "size",
                                                 json_sprintf("%ux%u", module->columns, module->rows), "controller",
                                                 lcdemu_get_chip_descriptor(module->chip)->name, "min_vdd_mv",
                                                 module->min_vdd_mv, "max_vdd_mv", module->max_vdd_mv, "look",
                                                 module->appearance));
    for (enum lcdemu_chip i = LCDEMU_ST7066U; (chip = lcdemu_get_chip_descriptor(i)); i++)
        json_array_append_new(chips, json_pack("{ss ss}", "name", chip->name, "rom", chip->roms[0]));
    return json_pack("{si so so so}", "format", JSON_FORMAT, "modules", modules, "controllers", chips, "backpacks",
                     build_backpacks_json());
}

int execute_modules(const struct options *options)
{
    const struct lcdemu_chip_descriptor *chip = nullptr;
    struct error error = {};

    if (options->png_path && !save_module_gallery(&options->render, options->png_path, &error))
        return error_print(&error);
    if (options->use_json)
        return print_object(build_modules_json());

    printf("%-21s %-5s %-10s %-14s %s\n", "--module", "size", "controller", "supply", "appearance");
    for (const struct lcdemu_module_descriptor *module = lcdemu_modules; module->name; module++) {
        char size[16];
        char supply[80];

        snprintf(size, sizeof size, "%ux%u", module->columns, module->rows);
        snprintf(supply, sizeof supply, "%s to %s", lcdemu_format_voltage(module->min_vdd_mv).text,
                 lcdemu_format_voltage(module->max_vdd_mv).text);
        printf("%-21s %-5s %-10s %-14s %s\n", module->name, size, lcdemu_get_chip_descriptor(module->chip)->part_number,
               supply, module->appearance);
    }
    printf("\n%-12s %-9s %-10s %s\n", "--controller", "chip", "oscillator", "default ROM");
    for (enum lcdemu_chip i = LCDEMU_ST7066U; (chip = lcdemu_get_chip_descriptor(i)); i++)
        printf("%-12s %-9s %-10s %s\n", chip->name, chip->part_number, lcdemu_format_frequency(chip->typical_hz).text,
               chip->roms[0]);
    printf("\n%-13s %-9s %s\n", "--backpack", "chip", "board");
    for (const struct lcdemu_backpack_descriptor *row = lcdemu_backpacks; row->name; row++)
        printf("%-13s %-9s %s\n", row->name, lcdemu_expanders[row->board.chip]->part_number, row->description);
    puts("\nFor any other display give --controller and --size (8x1 to 40x4). The default is a 16x2 "
         "ST7066U.\nFor any other board give its chip and wiring, as in\n"
         "--backpack pcf8574:rs=0,rw=1,e=2,d4=4,d5=5,d6=6,d7=7,light=3");
    return EXIT_OK;
}

static int list_roms(const struct options *options)
{
    json_t *names = json_array();

    for (const struct lcdemu_rom *rom = lcdemu_roms; rom->name; rom++) {
        json_array_append_new(names, json_string(rom->name));
        if (!options->use_json)
            puts(rom->name);
    }
    if (options->use_json)
        return print_object(json_pack("{si so}", "format", JSON_FORMAT, "roms", names));
    json_decref(names);
    puts("\n`lcdemu rom NAME` prints one as a chart, and with --png FILE draws its dots.");
    return EXIT_OK;
}

static struct lcdemu_short_text decode_character(const struct lcdemu_rom *rom, unsigned code)
{
    struct lcdemu_short_text character = {{}};

    lcdemu_write_utf8(character.text, lcdemu_decode(rom->name, (uint8_t)code));
    return character;
}

static json_t *build_rom_json(const struct lcdemu_rom *rom)
{
    json_t *glyphs = json_array();

    for (unsigned code = LCDEMU_FIRST_ROM_CODE; code <= UINT8_MAX; code++) {
        json_t *dots = json_array();

        for (unsigned row = 0; row < LCDEMU_MAX_CELL_HEIGHT; row++)
            json_array_append_new(dots, build_dot_row_json(&rom->glyphs[code - LCDEMU_FIRST_ROM_CODE].rows[row], 1));
        json_array_append_new(
            glyphs, json_pack("{si ss so}", "code", code, "character", decode_character(rom, code).text, "dots", dots));
    }
    return json_pack("{si ss so}", "format", JSON_FORMAT, "name", rom->name, "glyphs", glyphs);
}

static void print_chart(const struct lcdemu_rom *rom)
{
    printf("%s\n    ", rom->name);
    for (unsigned column = 0; column < CHART_COLUMNS; column++)
        printf(" _%X", column);
    for (unsigned code = 0; code <= UINT8_MAX; code++) {
        if (code % CHART_COLUMNS == 0)
            printf("\n0x%X_", code / CHART_COLUMNS);
        printf("  %s", decode_character(rom, code).text);
    }
    puts("\n\n₀ to ₇ are the custom glyphs in CGRAM, and ▒ is a shape that Unicode lacks.\n"
         "--png FILE draws the dots, and --json lists them.");
}

int execute_rom(const struct options *options)
{
    const char *name = options->operand_count ? options->operands[0] : nullptr;
    const struct lcdemu_rom *rom = name ? lcdemu_find_rom(name) : nullptr;
    struct error error = {};

    if (!name && !options->png_path)
        return list_roms(options);
    if (!rom) {
        char help[LCDEMU_MESSAGE_SIZE];
        struct lcdemu_text text = lcdemu_make_text(help, sizeof help);

        lcdemu_append_setting_error(&text, LCDEMU_SETTING_ROM, name ? name : "");
        error_set(&error, "unknown ROM '%.200s'; %s", name ? name : "", help);
        return error_print(&error);
    }
    if (options->png_path && !save_rom_chart(&options->render, rom->name, options->png_path, &error))
        return error_print(&error);
    if (options->use_json)
        return print_object(build_rom_json(rom));
    print_chart(rom);
    return EXIT_OK;
}
