/* Collects the flash contents of a firmware file, reads the core from its build attributes, and checks its vectors. */
#include "firmware/arm/image.h"

#include "platform/memory.h"
#include "util/minmax.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>

constexpr uint32_t FLASH_REGION_END = 0x10000000; /* RAM and option bytes follow */
constexpr uint32_t RAM_REGION_END = 0x20100000;

/* "Addenda to the ABI for the Arm Architecture", 3.3. */
enum attribute_tag {
    TAG_CPU_RAW_NAME = 4,
    TAG_CPU_NAME,
    TAG_CPU_ARCH,
    TAG_CPU_ARCH_PROFILE,
    TAG_FP_ARCH = 10,
    TAG_COMPATIBILITY = 32
};
enum architecture { ARCH_V7 = 10, ARCH_V6_M, ARCH_V6S_M, ARCH_V7E_M };
constexpr unsigned FP_ARCH_V8 = 7;

struct image_builder {
    uint8_t *flash;
    uint32_t start_offset, end_offset;
    uint64_t ignored_address; /* of the first data outside the flash region, or 0 */
    uint32_t attributes[TAG_FP_ARCH + 1];
};

[[nodiscard]] static bool store_bytes(const struct image_reader *reader, uint64_t address, struct lcdemu_span bytes,
                                      uint64_t line, struct error *error)
{
    struct image_builder *builder = reader->context;
    const uint64_t offset = address < ARM_FLASH_ADDRESS ? address : address - ARM_FLASH_ADDRESS;
    const size_t size = lcdemu_span_get_size(bytes);

    if (address >= FLASH_REGION_END) {
        builder->ignored_address = builder->ignored_address ? builder->ignored_address : address;
        return true;
    }
    if (offset + size > MAX_ARM_FLASH_BYTES)
        return error_at(error, reader->file_name, line,
                        "data at 0x%08llX is outside the flash memory; expected at most 2 MB at 0x%08X",
                        (unsigned long long)address, ARM_FLASH_ADDRESS);
    memcpy(builder->flash + offset, bytes.start, size);
    builder->start_offset = LCDEMU_MIN(builder->start_offset, (uint32_t)offset);
    builder->end_offset = LCDEMU_MAX(builder->end_offset, (uint32_t)(offset + size));
    return true;
}

static uint32_t read_uleb128(struct lcdemu_span *bytes)
{
    uint32_t value = 0;

    for (unsigned shift = 0; bytes->start < bytes->end; shift = LCDEMU_MIN(shift + 7, 28)) {
        const uint8_t byte = (uint8_t)*bytes->start++;

        value |= (byte & 0x7FU) << shift;
        if (byte < 0x80)
            break;
    }
    return value;
}

/* Reads the file-scope attributes of the "aeabi" subsection, which comes first. */
static void read_attributes(const struct image_reader *reader, unsigned type, struct lcdemu_span bytes)
{
    static const char header[] = "aeabi\0\1";
    constexpr size_t header_offset = 5;
    constexpr size_t attributes_offset = 16;
    struct image_builder *builder = reader->context;
    uint32_t size = 0;

    if (type != SHT_ARM_ATTRIBUTES || lcdemu_span_get_size(bytes) < attributes_offset ||
        memcmp(bytes.start + header_offset, header, sizeof header - 1) != 0)
        return;
    memcpy(&size, bytes.start + attributes_offset - sizeof size, sizeof size);
    bytes.start += attributes_offset;
    if (size >= 1 + sizeof size && size - 1 - sizeof size < lcdemu_span_get_size(bytes))
        bytes.end = bytes.start + size - 1 - sizeof size;
    while (bytes.start < bytes.end) {
        const uint32_t tag = read_uleb128(&bytes);
        const bool is_text = tag == TAG_CPU_RAW_NAME || tag == TAG_CPU_NAME || (tag > TAG_COMPATIBILITY && tag % 2);
        const uint32_t value = is_text ? 0 : read_uleb128(&bytes);

        if (tag < LCDEMU_COUNT(builder->attributes))
            builder->attributes[tag] = value;
        for (bool is_in_text = is_text || tag == TAG_COMPATIBILITY; is_in_text && bytes.start < bytes.end;)
            is_in_text = *bytes.start++;
    }
}

[[nodiscard]] static bool select_core(struct arm_image *image, const uint32_t *attributes, const char *name,
                                      struct error *error)
{
    const uint32_t architecture = attributes[TAG_CPU_ARCH];
    const uint32_t profile = attributes[TAG_CPU_ARCH_PROFILE];
    const char *unsupported_core = nullptr;

    if (profile == 'A' || profile == 'R')
        unsupported_core = "a Cortex-A or Cortex-R";
    else if (architecture > ARCH_V7E_M)
        unsupported_core = "an Armv8 core, such as a Cortex-M33";
    else if (attributes[TAG_FP_ARCH] >= FP_ARCH_V8)
        unsupported_core = "a Cortex-M7";
    else if (architecture == ARCH_V7E_M || attributes[TAG_FP_ARCH])
        image->core = ARM_CORE_M4F;
    else if (architecture >= ARCH_V7)
        image->core = architecture == ARCH_V7 ? ARM_CORE_M3 : ARM_CORE_M0;
    return !unsupported_core ||
           error_at(error, name, 0, "the firmware is for %s; expected a Cortex-M0, M0+, M3 or M4", unsupported_core);
}

[[nodiscard]] static bool check_vectors(const struct arm_image *image, const char *name, struct error *error)
{
    uint32_t vectors[2] = {};

    memcpy(vectors, image->bytes, LCDEMU_MIN(image->size, sizeof vectors));

    const uint32_t reset_address = vectors[1] < ARM_FLASH_ADDRESS ? vectors[1] + ARM_FLASH_ADDRESS : vectors[1];
    if (vectors[0] > FLASH_REGION_END && vectors[0] <= RAM_REGION_END && (reset_address & 1) &&
        reset_address - image->address < image->size && image->address % 4 == 0)
        return true;
    return error_at(error, name, 0,
                    "the firmware does not start with a vector table: at 0x%08X, the stack pointer is 0x%08X and the "
                    "reset vector is 0x%08X; link it with the part's start-up file and linker script",
                    image->address, vectors[0], vectors[1]);
}

bool arm_image_parse(struct arm_image *image, const char *name, struct lcdemu_span file, struct error *error)
{
    struct image_builder builder = {.flash = memset(allocate(MAX_ARM_FLASH_BYTES, 1), 0xFF, MAX_ARM_FLASH_BYTES),
                                    .start_offset = MAX_ARM_FLASH_BYTES};
    const struct image_reader reader = {.file_name = name,
                                        .elf_machine = EM_ARM,
                                        .compiler_name = "arm-none-eabi-gcc",
                                        .context = &builder,
                                        .store_bytes = store_bytes,
                                        .read_section = read_attributes};

    *image = (struct arm_image){.bytes = builder.flash};
    if (!image_file_parse(&reader, file, &image->symbols, error) ||
        !select_core(image, builder.attributes, name, error))
        return false;
    if (!builder.end_offset && builder.ignored_address)
        return error_at(error, name, 0,
                        "the firmware is linked for 0x%08llX; expected the flash memory of an STM32, at 0x%08X",
                        (unsigned long long)builder.ignored_address, ARM_FLASH_ADDRESS);
    if (!builder.end_offset)
        return error_at(error, name, 0, "the file contains no code");
    image->address = ARM_FLASH_ADDRESS + builder.start_offset;
    image->size = builder.end_offset - builder.start_offset;
    memmove(image->bytes, image->bytes + builder.start_offset, image->size);
    return check_vectors(image, name, error);
}

void arm_image_free(struct arm_image *image)
{
    symbol_table_close(image->symbols);
    free(image->bytes);
}
