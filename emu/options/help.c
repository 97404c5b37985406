/* The option and command descriptor tables, and the --help and --version output. */
#include "capture/capture.h"
#include "options/option_table.h"
#include "render/profile.h"
#include "util/text.h"

#include <string.h>

constexpr int HELP_COLUMN = 24;
constexpr int LINE_WIDTH = 80;

constexpr unsigned FIRMWARE_COMMANDS = COMMAND_AVR | COMMAND_ARM | COMMAND_NATIVE;
constexpr unsigned REPORT_COMMANDS = COMMAND_REPLAY | COMMAND_RUN | FIRMWARE_COMMANDS;
constexpr unsigned CAPTURE_COMMANDS = COMMAND_REPLAY | COMMAND_VIEW | COMMAND_DIFF;
constexpr unsigned FINDING_COMMANDS = REPORT_COMMANDS | COMMAND_VIEW;
constexpr unsigned DISPLAY_COMMANDS = FINDING_COMMANDS | COMMAND_DIFF;
constexpr unsigned LIST_COMMANDS = COMMAND_MODULES | COMMAND_ROM;
constexpr unsigned IMAGE_COMMANDS = FINDING_COMMANDS | LIST_COMMANDS;
constexpr unsigned ALL_COMMANDS = IMAGE_COMMANDS | COMMAND_EXPLAIN | COMMAND_DIFF;

const struct option_descriptor option_descriptors[OPTION_COUNT] = {
    {.name = "module", .value_name = "PART", .commands = DISPLAY_COMMANDS, .help = "a module from `lcdemu modules`"},
    {.name = "controller", .value_name = "CHIP", .commands = DISPLAY_COMMANDS, .help = "the chip (default st7066u): "},
    {.name = "size",
     .value_name = "COLSxROWS",
     .commands = DISPLAY_COMMANDS,
     .help = "8x1 to 40x4, or 16x1-linear (default 16x2)"},
    {.name = "rom", .value_name = "NAME", .commands = DISPLAY_COMMANDS, .help = "a character ROM from `lcdemu rom`"},
    {.name = "vdd",
     .value_name = "VOLTS",
     .commands = DISPLAY_COMMANDS,
     .help = "the supply voltage; the timing limits depend on it (default 5)"},
    {.name = "osc",
     .value_name = "FREQUENCY",
     .commands = DISPLAY_COMMANDS,
     .help = "the controller's oscillator, such as 250kHz"},
    {.name = "timing",
     .value_name = "SPEED",
     .commands = DISPLAY_COMMANDS,
     .help = "typical (default), or worst: the slowest chip that the datasheet allows"},
    {.name = "bus",
     .value_name = "BUS",
     .commands = DISPLAY_COMMANDS,
     .help = "how the display is connected (pcf8574 is any I2C backpack): "},
    {.name = "low-pins", .value_name = "WIRING", .commands = DISPLAY_COMMANDS, .help = "how DB0-DB3 are connected: "},
    {.name = "backpack",
     .value_name = "BOARD",
     .commands = DISPLAY_COMMANDS,
     .help = "the adapter board on the display: "},
    {.name = "i2c-address",
     .value_name = "ADDRESS",
     .commands = DISPLAY_COMMANDS,
     .help = "the backpack's 7-bit address"},
    {.name = "start",
     .value_name = "STATE",
     .commands = DISPLAY_COMMANDS,
     .help = "the state of the display at the start: power-on, cold (its reset is over), running (it "
             "is initialized), or after a restart of the firmware: 8-bit, 4-bit or mid-byte"},
    {.name = "seed",
     .value_name = "N",
     .commands = DISPLAY_COMMANDS,
     .help = "the seed for the random content of CGRAM at power-on"},
    {.name = "map",
     .value_name = "ROLE=NAME,...",
     .commands = CAPTURE_COMMANDS | FIRMWARE_COMMANDS,
     .help = "the signal for each of rs rw e e2 d0..d7 wr rd cs scl sdi sdo sda; d=NAME takes a "
             "vector"},
    {.name = "power-on",
     .value_name = "TIME",
     .commands = DISPLAY_COMMANDS,
     .help = "the power-on time of the display, in capture or firmware time"},
    {.name = "sample-rate",
     .value_name = "RATE",
     .commands = CAPTURE_COMMANDS,
     .help = "the sample rate of the logic analyser, if the file does not give it"},
    {.name = "mcu",
     .value_name = "NAME",
     .commands = FIRMWARE_COMMANDS,
     .help = "the microcontroller (such as atmega328p), or on the PC the board"},
    {.name = "clock", .value_name = "FREQUENCY", .commands = FIRMWARE_COMMANDS, .help = "its clock, such as 16MHz"},
    {.name = "call-cost",
     .value_name = "TIME",
     .commands = COMMAND_NATIVE,
     .help = "how long each call to the SDK takes, such as 50ns for a fast processor"},
    {.name = "eeprom",
     .value_name = "FILE",
     .commands = COMMAND_AVR,
     .help = "load its EEPROM from an Intel HEX file (.eep)"},
    {.name = "for",
     .value_name = "TIME",
     .commands = FIRMWARE_COMMANDS,
     .help = "how long the firmware runs without a scenario (default 2s)"},
    {.name = "scenario",
     .value_name = "FILE",
     .commands = FIRMWARE_COMMANDS,
     .help = "press buttons, send serial text and check the screen as this file specifies"},
    {.name = "view", .commands = FIRMWARE_COMMANDS, .help = "run at real speed in a window, until it is closed"},
    {.name = "key",
     .value_name = "KEY=PIN,...",
     .commands = FIRMWARE_COMMANDS,
     .help = "with --view: keys that hold a pin low, as in up=2,enter=3"},
    {.name = "at", .value_name = "TIME", .commands = DISPLAY_COMMANDS, .help = "stop at this time, such as 71.2ms"},
    {.name = "json", .commands = REPORT_COMMANDS | COMMAND_DIFF | LIST_COMMANDS, .help = "print one JSON object"},
    {.name = "log", .commands = REPORT_COMMANDS, .help = "list the decoded instructions"},
    {.name = "screens", .commands = REPORT_COMMANDS, .help = "list each distinct screen with its time"},
    {.name = "corners", .commands = REPORT_COMMANDS, .help = "try every chip, supply, oscillator and start"},
    {.name = "margins", .commands = REPORT_COMMANDS, .help = "list the slack to each timing limit"},
    {.name = "expect",
     .value_name = "SCENARIO",
     .commands = COMMAND_REPLAY | FIRMWARE_COMMANDS,
     .help = "check the run against a scenario's expectations"},
    {.name = "update-snapshots",
     .commands = REPORT_COMMANDS,
     .help = "write the files of `expect snapshot` that are missing or differ"},
    {.name = "strict", .commands = FINDING_COMMANDS, .help = "exit with status 1 for warnings too"},
    {.name = "allow",
     .value_name = "RULE,...",
     .commands = FINDING_COMMANDS,
     .help = "do not count the findings of these rules"},
    {.name = "junit", .value_name = "FILE", .commands = REPORT_COMMANDS, .help = "write a JUnit report"},
    {.name = "vcd",
     .value_name = "FILE",
     .commands = COMMAND_RUN | FIRMWARE_COMMANDS,
     .help = "record the pins in a VCD file"},
    {.name = "png", .value_name = "FILE", .commands = IMAGE_COMMANDS, .help = "save an image of the display"},
    {.name = "gif", .value_name = "FILE", .commands = REPORT_COMMANDS, .help = "save the run as an animation"},
    {.name = "bare", .commands = REPORT_COMMANDS, .help = "draw only the dot matrix, black on white"},
    {.name = "profile", .value_name = "NAME", .commands = IMAGE_COMMANDS, .help = "the colours of the display: "},
    {.name = "width", .value_name = "PIXELS", .commands = IMAGE_COMMANDS, .help = "the width of the image"},
    {.name = "backlight",
     .value_name = "on|off",
     .commands = IMAGE_COMMANDS,
     .help = "draw the backlight on or off, regardless of the pins"},
    {.name = "v0", .value_name = "VOLTS", .commands = IMAGE_COMMANDS, .help = "the contrast voltage; lower is darker"},
    {.name = "help", .commands = ALL_COMMANDS, .help = "print this help"},
    {.name = "version", .commands = ALL_COMMANDS, .help = "print the version"},
};

static const struct command_descriptor {
    enum command command;
    const char *title;
    const char *operands;
    const char *description;
} command_descriptors[] = {
    {.command = COMMAND_REPLAY,
     .title = "lcdemu replay",
     .operands = "CAPTURE",
     .description = "Replay a capture of the pins, and print what the display showed and which\n"
                    "rules were broken. The file may be compressed with gzip; - is standard input."},
    {.command = COMMAND_RUN,
     .title = "lcdemu run",
     .operands = "SCENARIO...",
     .description = "Run scenarios (.lcd) and check their expectations."},
    {.command = COMMAND_DIFF,
     .title = "lcdemu diff",
     .operands = "A B",
     .description = "Compare two captures or scenarios: the first instruction that differs, both\n"
                    "screens there, and the waits that changed. The exit status is 0 if the\n"
                    "instructions and the final screens are equal, and 1 if they are not."},
    {.command = COMMAND_VIEW,
     .title = "lcdemu view",
     .operands = "[FILE]",
     .description = "Play a capture or a scenario in a window; - follows a VCD on a pipe.\n"
                    "Press ? there for the keys."},
    {.command = COMMAND_FIRMWARE,
     .title = "lcdemu firmware",
     .operands = "FILE",
     .description = "Run firmware with an emulated display on its pins. FILE is an AVR or STM32\n"
                    "binary (ELF, AXF or Intel HEX), a Python script, or an Arduino sketch (.ino or\n"
                    "its directory), which is built for --mcu uno (the default), nano or mega."},
    {.command = COMMAND_AVR,
     .title = "lcdemu-avr",
     .operands = "FIRMWARE",
     .description = "Run AVR firmware (ELF or Intel HEX) and infer the display's wiring. To specify it,\n"
                    "use --map rs=PB0,e=PB1,d4=PD4,d5=PD5,d6=PD6,d7=PD7, or --bus pcf8574 for TWI."},
    {.command = COMMAND_ARM,
     .title = "lcdemu-arm",
     .operands = "FIRMWARE",
     .description = "Run STM32 firmware (ELF, AXF or Intel HEX). --mcu names the part, as in\n"
                    "--mcu stm32f103c8, and --clock is the frequency of its crystal."},
    {.command = COMMAND_NATIVE,
     .operands = "",
     .description = "Run this firmware on the PC, with a virtual clock and an emulated display. Its\n"
                    "wiring is inferred, unless --map, --bus or --backpack specifies it."},
    {.command = COMMAND_MODULES,
     .title = "lcdemu modules",
     .operands = "",
     .description = "List the modules, the controllers and the backpack boards."},
    {.command = COMMAND_ROM,
     .title = "lcdemu rom",
     .operands = "[NAME]",
     .description = "Print a character ROM's chart, or list the ROMs."},
    {.command = COMMAND_EXPLAIN,
     .title = "lcdemu explain",
     .operands = "[RULE]",
     .description = "Explain a rule, or list the rules."},
};

static const struct command_descriptor *get_command_descriptor(enum command command)
{
    const struct command_descriptor *descriptor = command_descriptors;

    while (descriptor->command != command)
        descriptor++;
    return descriptor;
}

static const char *firmware_title;

void options_set_firmware_title(const char *title)
{
    firmware_title = title;
}

const char *get_command_title(enum command command)
{
    return command == COMMAND_NATIVE ? firmware_title : get_command_descriptor(command)->title;
}

static void print_option(const struct option_descriptor *option)
{
    char help[512];
    struct lcdemu_text text = lcdemu_make_text(help, sizeof help);
    int column = printf("  --%s %s", option->name, option->value_name ? option->value_name : "");

    lcdemu_append(&text, "%s", option->help);
    if (option == &option_descriptors[OPTION_PROFILE])
        lcdemu_append_choices(&text, glass_get_profile_names(), nullptr);
    else if (help[text.length - 1] == ' ')
        lcdemu_append_setting_values(&text, (enum lcdemu_setting)(option - option_descriptors), nullptr);
    column += printf("%*s", HELP_COLUMN - column, "");
    for (const char *word = help; *word; word += strspn(word, " ")) {
        const int length = (int)strcspn(word, " ");

        if (column + 1 + length > LINE_WIDTH)
            column = printf("\n%*s", HELP_COLUMN, "") - 1;
        column += printf(" %.*s", length, word);
        word += length;
    }
    putchar('\n');
}

bool options_handle_help(const struct options *options, enum command command)
{
    const struct command_descriptor *descriptor = get_command_descriptor(command);

    if (options->show_version && !options->show_help)
        puts("lcdemu " LCDEMU_VERSION);
    if (!options->show_help)
        return options->show_version;

    printf("Usage: %s [OPTION...]%s%s\n%s\n", get_command_title(command), *descriptor->operands ? " " : "",
           descriptor->operands, descriptor->description);
    if (command & CAPTURE_COMMANDS)
        printf("A capture is %s.\n", capture_list_formats().text);
    putchar('\n');
    /* The viewer accepts and ignores --strict, so that a replay's options can be reused. */
    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (option_descriptors[i].commands & command && (i != OPTION_STRICT || command != COMMAND_VIEW))
            print_option(&option_descriptors[i]);
    if (command & REPORT_COMMANDS)
        puts("\nExit status: 0 no errors; 1 an error was found or an expectation failed;\n"
             "2 an invalid option or input file, or an output that cannot be written.");
    return true;
}
