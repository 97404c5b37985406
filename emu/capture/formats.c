/* The table of file formats, and format detection. */
#include "capture/formats.h"

#include "capture/zip/archive.h"
#include "util/text.h"

#define MAGIC(bytes) .magic = (bytes), .magic_size = sizeof(bytes) - 1
#define DECOMPRESS_ADVICE(tool) "decompress it, or use a pipe: " tool " FILE | lcdemu replay -"
#define EXTRACT_ADVICE "extract it, and specify the capture file"
#define FST_ADVICE "convert it to VCD: fst2vcd FILE | lcdemu replay -"
#define SPREADSHEET_ADVICE "save the sheet as CSV"

/* Text formats come last, because their detection is the least specific. */
static const struct format_descriptor formats[] = {
    {.name = "sigrok .sr", .member_name = "metadata", .reader = &sigrok_reader},
    {.name = "Saleae .sal", .member_name = "meta.json", .reader = &saleae_reader},
    {.name = "DSView .dsl", .member_name = "header", .reader = &dsview_reader},
    {.name = "a spreadsheet workbook", .member_name = "[Content_Types].xml", .advice = SPREADSHEET_ADVICE},
    {.name = "a spreadsheet workbook", .member_name = "content.xml", .advice = SPREADSHEET_ADVICE},
    {.name = "a ZIP archive without an analyzer session", .member_name = "", .advice = EXTRACT_ADVICE},
    {.name = "a Saleae binary export, which holds one channel", MAGIC("<SALEAE>"), .advice = SALEAE_EXPORT_ADVICE},
    {.name = "a Saleae Logic 1 session (.logicdata)",
     MAGIC("\177\1\n\1\nData save2"),
     .advice = "in Logic choose Export Data, as CSV or VCD"},
    {.name = "an FST waveform", MAGIC("\0\0\0\0\0\0\0\x01\x49"), .advice = FST_ADVICE},
    {.name = "a compressed FST waveform", MAGIC("\xFE\0\0\0"), .advice = FST_ADVICE},
    {.name = "a GHDL waveform (.ghw)", MAGIC("GHDLwave"), .advice = "run the simulation with --vcd=FILE"},
    {.name = "compressed with gzip twice", MAGIC("\x1F\x8B"), .advice = DECOMPRESS_ADVICE("zcat")},
    {.name = "compressed with xz", MAGIC("\3757zXZ"), .advice = DECOMPRESS_ADVICE("xzcat")},
    {.name = "compressed with zstd", MAGIC("\x28\xB5\x2F\xFD"), .advice = DECOMPRESS_ADVICE("zstdcat")},
    {.name = "compressed with bzip2", MAGIC("BZh9"), .advice = DECOMPRESS_ADVICE("bzcat")},
    {.name = "a 7-Zip archive", MAGIC("7z\xBC\xAF"), .advice = EXTRACT_ADVICE},
    {.name = "an Excel workbook", MAGIC("\xD0\xCF\x11\xE0"), .advice = SPREADSHEET_ADVICE},
    {.name = "an executable, not a capture", MAGIC("\177ELF"), .advice = "lcdemu-avr runs AVR firmware"},
    {.name = "an image, not a capture", MAGIC("\x89PNG"), .advice = "export the samples as VCD or CSV"},
    {.name = "an OLS capture", MAGIC(";Rate: "), .advice = "export it as VCD or CSV"},
    {.name = "the terminal output of sigrok-cli",
     MAGIC("libsigrok "),
     .advice = "run sigrok-cli with -o FILE.sr, or with -O vcd"},
    {.name = "VCD", .matches = vcd_is_recognized, .reader = &vcd_reader},
    {.name = "CSV", .matches = csv_is_recognized, .reader = &csv_reader},
};

static bool matches_format(const struct format_descriptor *format, struct lcdemu_span start,
                           const struct archive *archive)
{
    if (format->member_name)
        return archive && (!*format->member_name || archive_has_member(archive, format->member_name));
    if (format->magic)
        return lcdemu_span_get_size(start) >= format->magic_size &&
               memcmp(start.start, format->magic, format->magic_size) == 0;
    return format->matches(start);
}

const struct format_descriptor *format_find(struct lcdemu_span start, const struct archive *archive)
{
    for (size_t i = 0; i < LCDEMU_COUNT(formats); i++)
        if (matches_format(&formats[i], start, archive))
            return &formats[i];
    return nullptr;
}

bool capture_is_recognized(const char *start, size_t size)
{
    const struct lcdemu_span span = {start, start + size};

    return archive_is_recognized(span) || format_find(span, nullptr);
}

struct format_list capture_list_formats()
{
    const char *names[LCDEMU_COUNT(formats) + 1] = {};
    struct format_list list;
    struct lcdemu_text text = lcdemu_make_text(list.text, sizeof list.text);

    for (size_t i = 0, count = 0; i < LCDEMU_COUNT(formats); i++)
        if (formats[i].reader)
            names[count++] = formats[i].name;
    lcdemu_append_choices(&text, names, nullptr);
    return list;
}
