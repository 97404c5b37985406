/* Loads AVR flash and EEPROM contents. libsimavr's loaders do not validate their input or return errors. */
#include "firmware/avr/image.h"

#include "platform/input.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>

/* The GNU toolchain's address offsets for RAM and EEPROM. Fuses and lock bits follow EEPROM_END. */
constexpr unsigned RAM_BASE = 0x800000U;
constexpr unsigned EEPROM_BASE = 0x810000U;
constexpr unsigned EEPROM_END = 0x820000U;
constexpr int ERASED_BYTE = 0xFF;

/* The offset of the device name in the ELF note of avr-libc's start-up code. */
constexpr size_t NOTE_DEVICE_NAME_OFFSET = 33;

[[nodiscard]] static bool store_bytes(const struct image_reader *reader, uint64_t address, struct lcdemu_span bytes,
                                      uint64_t line, struct error *error)
{
    struct avr_image *image = reader->context;
    const uint32_t count = (uint32_t)lcdemu_span_get_size(bytes);
    const bool is_eeprom = address >= EEPROM_BASE;
    const uint64_t offset = is_eeprom ? address - EEPROM_BASE : address;
    uint32_t *size = is_eeprom ? &image->eeprom_size : &image->flash_size;

    if (address >= EEPROM_END || (address >= RAM_BASE && !is_eeprom))
        return true;
    if (offset + count > (is_eeprom ? sizeof image->eeprom : sizeof image->flash))
        return error_at(error, reader->file_name, line, "data at 0x%llX is outside the memory of every supported AVR",
                        (unsigned long long)address);
    memcpy((is_eeprom ? image->eeprom : image->flash) + offset, bytes.start, count);
    if (offset + count > *size)
        *size = (uint32_t)offset + count;
    return true;
}

static void read_device_name(const struct image_reader *reader, unsigned type, struct lcdemu_span note)
{
    struct avr_image *image = reader->context;
    const size_t size = lcdemu_span_get_size(note);
    const size_t name_offset = sizeof(Elf32_Nhdr) + sizeof "AVR" + NOTE_DEVICE_NAME_OFFSET;

    /* The size fields of this note are often wrong, so gelf_getnote() would reject it. */
    if (type == SHT_NOTE && size > name_offset && memcmp(note.start + sizeof(Elf32_Nhdr), "AVR", sizeof "AVR") == 0)
        snprintf(image->part_name, sizeof image->part_name, "%.*s", (int)(size - name_offset),
                 note.start + name_offset);
}

static struct image_reader make_reader(struct avr_image *image, const char *file_name)
{
    return (struct image_reader){.file_name = file_name,
                                 .elf_machine = EM_AVR,
                                 .compiler_name = "avr-gcc",
                                 .context = image,
                                 .store_bytes = store_bytes,
                                 .read_section = read_device_name};
}

bool avr_image_parse(struct avr_image *image, const char *name, struct lcdemu_span file, struct error *error)
{
    const struct image_reader reader = make_reader(image, name);

    memset(image->part_name, 0, sizeof image->part_name);
    memset(image->flash, ERASED_BYTE, sizeof image->flash);
    memset(image->eeprom, ERASED_BYTE, sizeof image->eeprom);
    image->file_name = name;
    image->symbols = nullptr;
    image->flash_size = image->eeprom_size = 0;
    return image_file_parse(&reader, file, &image->symbols, error) &&
           (image->flash[0] != ERASED_BYTE || image->flash[1] != ERASED_BYTE ||
            error_at(error, name, 0, "the firmware has no code at address 0, the reset vector"));
}

bool avr_image_load(struct avr_image *image, const char *path, struct error *error)
{
    struct input *input = input_open(path, error);
    size_t size = 0;
    char *bytes = input ? input_read_all(input, MAX_FIRMWARE_FILE_BYTES, &size, error) : nullptr;
    const bool is_loaded =
        bytes && avr_image_parse(image, input_get_name(input), (struct lcdemu_span){bytes, bytes + size}, error);

    free(bytes);
    input_close(input);
    return is_loaded;
}

bool avr_image_load_eeprom(struct avr_image *image, const char *path, struct error *error)
{
    struct input *input = input_open(path, error);
    size_t size = 0;
    char *bytes = input ? input_read_all(input, MAX_FIRMWARE_FILE_BYTES, &size, error) : nullptr;
    bool is_loaded = false;

    if (bytes) {
        const struct lcdemu_span file = {bytes, bytes + size};
        const struct image_reader reader = make_reader(image, input_get_name(input));

        if (lcdemu_span_starts_with(lcdemu_span_trim(file), ":"))
            is_loaded = image_file_parse_hex(&reader, file, EEPROM_BASE, error);
        else
            error_at(error, reader.file_name, 0, "the file is not Intel HEX; expected the .eep file of the build");
    }
    free(bytes);
    input_close(input);
    return is_loaded;
}
