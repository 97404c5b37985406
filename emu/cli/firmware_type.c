/* Identifies the kind of firmware in a file, and names the processor of a binary that cannot be run. */
#include "cli/firmware.h"
#include "core/units.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

constexpr size_t HEADER_SIZE = 1024;
enum { ELF_BYTE_ORDER_OFFSET = 5, ELF_BIG_ENDIAN = 2, ELF_MACHINE_OFFSET = 18 };
enum { MACHINE_ARM = 40, MACHINE_AVR = 83 };
enum { HEX_DATA = 0, HEX_LINEAR_ADDRESS = 4 };
constexpr unsigned long STM32_FLASH_PAGE = 0x0800; /* the upper half of the flash's address */

static const char source_hint[] = "To test its source code, build that for the PC with lcdemu-arduino or lcdemu-pico";
static const char pc_hint[] = "If it was built with one of lcdemu's SDK libraries, run it directly";

/* The values of e_machine, from the System V ABI's registry. */
static const struct {
    unsigned machine;
    const char *name;
    const char *hint;
} processors[] = {
    {3, "x86", pc_hint},
    {4, "Motorola 68000 or ColdFire", source_hint},
    {8, "MIPS (PIC32)", source_hint},
    {20, "PowerPC", source_hint},
    {21, "PowerPC", source_hint},
    {62, "x86-64", pc_hint},
    {94, "Xtensa (ESP32 or ESP8266)", source_hint},
    {105, "MSP430", source_hint},
    {113, "Nios II", source_hint},
    {118, "dsPIC or PIC24", source_hint},
    {165, "8051", source_hint},
    {173, "Renesas RX", source_hint},
    {183, "AArch64", pc_hint},
    {185, "AVR32", source_hint},
    {186, "STM8", source_hint},
    {189, "MicroBlaze", source_hint},
    {197, "Renesas RL78", source_hint},
    {204, "PIC", source_hint},
    {243, "RISC-V", source_hint},
};

[[nodiscard]] static bool reject_processor(const char *path, const char *name, const char *hint, struct error *error)
{
    return error_at(error, path, 0, "the binary is for %s; expected AVR or ARM Cortex-M (STM32). %s", name, hint);
}

[[nodiscard]] static bool detect_elf_type(const char *path, const unsigned char *header, enum firmware_type *type,
                                          struct error *error)
{
    const bool is_big_endian = header[ELF_BYTE_ORDER_OFFSET] == ELF_BIG_ENDIAN;
    const unsigned machine =
        header[ELF_MACHINE_OFFSET + is_big_endian] | (unsigned)header[ELF_MACHINE_OFFSET + !is_big_endian] << 8;

    *type = machine == MACHINE_ARM ? FIRMWARE_ARM : FIRMWARE_AVR;
    if (machine == MACHINE_ARM || machine == MACHINE_AVR)
        return true;
    for (size_t i = 0; i < LCDEMU_COUNT(processors); i++)
        if (processors[i].machine == machine)
            return reject_processor(path, processors[i].name, processors[i].hint, error);
    return reject_processor(path, format_path("ELF machine number %u", machine).text, source_hint, error);
}

/* Returns `count` bytes of an Intel HEX record from the byte `offset`, as a big-endian number. */
static unsigned long read_hex_field(const char *record, size_t offset, size_t count)
{
    char digits[5] = {};

    if (strlen(record) > 2 * (offset + count))
        memcpy(digits, record + 1 + 2 * offset, 2 * count);
    return strtoul(digits, nullptr, 16);
}

/* A Cortex-M image starts with a stack pointer in SRAM and a Thumb address. The loader reports malformed records. */
static enum firmware_type detect_hex_type(const char *text)
{
    for (const char *record = strchr(text, ':'); record; record = strchr(record + 1, ':')) {
        const unsigned long record_type = read_hex_field(record, 3, 1);

        if (record_type == HEX_LINEAR_ADDRESS && read_hex_field(record, 4, 2) >= STM32_FLASH_PAGE)
            return FIRMWARE_ARM;
        if (record_type == HEX_DATA)
            return read_hex_field(record, 7, 1) == 0x20 && read_hex_field(record, 8, 1) % 2 ? FIRMWARE_ARM
                                                                                            : FIRMWARE_AVR;
    }
    return FIRMWARE_AVR;
}

bool detect_firmware_type(const char *path, enum firmware_type *type, struct error *error)
{
    char header[HEADER_SIZE + 1] = {};
    struct stat status;

    *type = FIRMWARE_SKETCH;
    if (stat(path, &status) != 0)
        return error_at(error, path, 0, "cannot open the file: %s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return true;
    if (!S_ISREG(status.st_mode))
        return error_at(error, path, 0, "expected a regular file or a sketch's directory, not a pipe or a device");

    FILE *file = fopen(path, "rb");
    if (!file)
        return error_at(error, path, 0, "cannot open the file: %s", strerror(errno));
    const size_t size = fread(header, 1, HEADER_SIZE, file);
    fclose(file);

    if (size >= ELF_MACHINE_OFFSET + 2 && memcmp(header, "\177ELF", 4) == 0)
        return detect_elf_type(path, (const unsigned char *)header, type, error);
    if (memcmp(header, "UF2\n", 4) == 0)
        return reject_processor(path, "a UF2 boot loader, as on an RP2040", source_hint, error);
    if (has_extension(path, ".ino") || has_extension(path, ".pde") || has_extension(path, ".cpp"))
        return true;
    if (has_extension(path, ".py") || (memcmp(header, "#!", 2) == 0 && strstr(header, "python"))) {
        *type = FIRMWARE_PYTHON;
        return true;
    }
    *type = detect_hex_type(header);
    return header[strspn(header, " \t\r\n\xEF\xBB\xBF")] == ':' ||
           error_at(error, path, 0,
                    "unknown firmware format; expected an ELF or Intel HEX file, a sketch (.ino) or a Python "
                    "script (.py)");
}
