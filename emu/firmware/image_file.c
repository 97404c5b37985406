/* Parses and validates ELF program headers and Intel HEX records. */
#include "firmware/image_file.h"

#include "platform/memory.h"

#include <ctype.h>
#include <gelf.h>
#include <stdlib.h>
#include <string.h>

enum hex_record { HEX_DATA, HEX_END, HEX_SEGMENT, HEX_START_SEGMENT, HEX_LINEAR, HEX_START_LINEAR };
constexpr unsigned HEX_FRAME_BYTES = 5U; /* count, address, type and checksum */
constexpr unsigned MAX_HEX_RECORD_BYTES = HEX_FRAME_BYTES + 255;

/* Returns the file offset of the first section that is loaded, or 0 if there is none. */
static uint64_t read_sections(const struct image_reader *reader, Elf *elf)
{
    uint64_t first_offset = 0;

    for (Elf_Scn *section = nullptr; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        const Elf_Data *data = gelf_getshdr(section, &header) ? elf_rawdata(section, nullptr) : nullptr;

        if (!data || !data->d_buf || !data->d_size)
            continue;
        reader->read_section(reader, header.sh_type,
                             (struct lcdemu_span){data->d_buf, (const char *)data->d_buf + data->d_size});
        if ((header.sh_flags & SHF_ALLOC) && (!first_offset || header.sh_offset < first_offset))
            first_offset = header.sh_offset;
    }
    return first_offset;
}

[[nodiscard]] static bool read_segments(const struct image_reader *reader, Elf *elf, struct lcdemu_span file,
                                        struct error *error)
{
    static const char corrupt_message[] = "the ELF file is truncated or corrupt; rebuild it or copy it again";
    GElf_Ehdr header;
    GElf_Phdr segment;

    if (!gelf_getehdr(elf, &header))
        return error_at(error, reader->file_name, 0, corrupt_message);
    if (gelf_getclass(elf) != ELFCLASS32 || header.e_machine != reader->elf_machine)
        return error_at(error, reader->file_name, 0, "the ELF file is for another processor; build it with %s",
                        reader->compiler_name);
    if (header.e_type != ET_EXEC)
        return error_at(error, reader->file_name, 0, "the ELF file is an object file; expected the linked executable");

    const uint64_t first_section_offset = read_sections(reader, elf);
    for (int i = 0; i < header.e_phnum; i++) {
        if (!gelf_getphdr(elf, i, &segment))
            return error_at(error, reader->file_name, 0, corrupt_message);
        if (segment.p_type != PT_LOAD || !segment.p_filesz)
            continue;
        if (segment.p_offset + segment.p_filesz > lcdemu_span_get_size(file))
            return error_at(error, reader->file_name, 0, corrupt_message);

        /* To align a segment to a page, GNU ld may start it with the ELF header, which is not part of the image. */
        const uint64_t header_size = segment.p_offset ? 0 : first_section_offset;
        if (header_size >= segment.p_filesz)
            continue;
        const char *start = file.start + segment.p_offset;
        if (!reader->store_bytes(reader, segment.p_paddr + header_size,
                                 (struct lcdemu_span){start + header_size, start + segment.p_filesz}, 0, error))
            return false;
    }
    return true;
}

[[nodiscard]] static bool read_elf(const struct image_reader *reader, struct lcdemu_span file,
                                   struct symbol_table **symbols, struct error *error)
{
    char *copy = memcpy(allocate(lcdemu_span_get_size(file), 1), file.start, lcdemu_span_get_size(file));

    elf_version(EV_CURRENT);
    Elf *elf = elf_memory(copy, lcdemu_span_get_size(file));
    const bool is_loaded = read_segments(reader, elf, file, error);
    elf_end(elf);
    free(copy);
    if (is_loaded)
        *symbols = symbol_table_open(file.start, lcdemu_span_get_size(file));
    return is_loaded;
}

/* Decodes `line` into `record`. Returns nullptr on success, or an error message. */
static const char *decode_record(struct lcdemu_span line, uint8_t record[MAX_HEX_RECORD_BYTES])
{
    static const char length_message[] = "invalid HEX record length";
    const size_t count = lcdemu_span_get_size(line) / 2;
    unsigned sum = 0;

    if (*line.start++ != ':')
        return "the HEX record does not begin with a colon";
    for (const char *digit = line.start; digit < line.end; digit++)
        if (!isxdigit((unsigned char)*digit))
            return "the HEX record has a non-hexadecimal character";
    if (lcdemu_span_get_size(line) % 2 || count < HEX_FRAME_BYTES || count > MAX_HEX_RECORD_BYTES)
        return length_message;
    for (size_t i = 0; i < count; i++) {
        const char digits[] = {line.start[2 * i], line.start[2 * i + 1], '\0'};

        record[i] = (uint8_t)strtoul(digits, nullptr, 16);
        sum += record[i];
    }
    if (count != record[0] + HEX_FRAME_BYTES)
        return length_message;
    if (sum % 256)
        return "invalid HEX record checksum";
    if (record[3] > HEX_START_LINEAR)
        return "unknown HEX record type";
    return (record[3] == HEX_SEGMENT || record[3] == HEX_LINEAR) && record[0] != 2 ? length_message : nullptr;
}

/* Also loads records after an end-of-file record, since users append boot loaders with `cat`. */
bool image_file_parse_hex(const struct image_reader *reader, struct lcdemu_span file, uint64_t origin,
                          struct error *error)
{
    struct lcdemu_span remaining = file;
    const char *line_end = memchr(remaining.start, '\n', lcdemu_span_get_size(remaining)) ? "\n" : "\r";
    uint64_t base = 0;
    bool has_end_record = false;

    for (uint64_t line_number = 1; lcdemu_span_get_size(remaining); line_number++) {
        const struct lcdemu_span line = lcdemu_span_trim(lcdemu_span_split(&remaining, line_end));
        uint8_t record[MAX_HEX_RECORD_BYTES] = {};

        if (!lcdemu_span_get_size(line))
            continue;
        const char *message = decode_record(line, record);
        if (message)
            return error_at(error, reader->file_name, line_number, "%s; rebuild the file or copy it again", message);

        const uint64_t address = origin + base + (record[1] * 256U + record[2]);
        const uint64_t value = record[4] * 256U + record[5];
        const struct lcdemu_span data = {(char *)record + 4, (char *)record + 4 + record[0]};
        has_end_record = record[3] == HEX_END;
        if (record[3] == HEX_DATA && record[0] && !reader->store_bytes(reader, address, data, line_number, error))
            return false;
        if (record[3] == HEX_SEGMENT || record[3] == HEX_LINEAR)
            base = value << (record[3] == HEX_SEGMENT ? 4 : 16);
        if (has_end_record)
            base = 0;
    }
    return has_end_record || error_at(error, reader->file_name, 0,
                                      "the HEX file is truncated (no end-of-file record); rebuild it or copy it again");
}

bool image_file_parse(const struct image_reader *reader, struct lcdemu_span file, struct symbol_table **symbols,
                      struct error *error)
{
    const struct lcdemu_span text = lcdemu_span_trim(file);

    if (!lcdemu_span_get_size(text))
        return error_at(error, reader->file_name, 0, "the file is empty");
    if (lcdemu_span_get_size(file) >= SELFMAG && memcmp(file.start, ELFMAG, SELFMAG) == 0)
        return read_elf(reader, file, symbols, error);
    if (*text.start == ':')
        return image_file_parse_hex(reader, file, 0, error);
    return error_at(error, reader->file_name, 0,
                    "the file is neither ELF nor Intel HEX; expected the .elf or .hex file of the build");
}
