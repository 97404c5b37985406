/* Validates the names of the output files against each other and against their formats. */
#include "options/option_table.h"
#include "platform/output.h"

#include <string.h>

/* Any other extension, or none, says nothing about the format. */
static const char *const known_extensions[] = {"png", "gif",  "vcd", "xml",  "jpg",  "jpeg", "bmp",  "svg",  "webp",
                                               "tif", "tiff", "pdf", "mp4",  "webm", "json", "html", "csv",  "sr",
                                               "sal", "dsl",  "fst", "snap", "gz",   "zip",  "lcd",  nullptr};

static bool is_input_path(const struct options *options, const char *path)
{
    for (int i = 0; i < options->operand_count; i++)
        if (output_is_same_path(options->operands[i], path))
            return true;
    return (options->expect_path && output_is_same_path(options->expect_path, path)) ||
           (options->scenario_path && output_is_same_path(options->scenario_path, path));
}

/* An input passes, since output_open() refuses it with a more useful message. */
static bool check_extension(const struct options *options, const char *path, enum option_id option,
                            const char *expected, struct error *error)
{
    const char *dot = path ? strrchr(path, '.') : nullptr;

    if (!dot || lcdemu_equals_ignore_case(dot + 1, expected) || is_input_path(options, path))
        return true;

    const bool is_image_as_text =
        (option == OPTION_PNG || option == OPTION_GIF) && lcdemu_equals_ignore_case(dot + 1, "txt");
    return (!is_image_as_text && lcdemu_find_name_index(known_extensions, dot + 1) < 0) ||
           error_set(error, "--%s: the extension of '%.200s' is that of another format; expected .%s",
                     option_descriptors[option].name, path, expected);
}

bool validate_output_paths(struct options *options, struct error *error)
{
    const char *const paths[] = {options->png_path, options->gif_path, options->vcd_path, options->junit_path};

    for (size_t i = 0; i < LCDEMU_COUNT(paths); i++)
        for (size_t j = 0; j < i; j++)
            if (paths[i] && paths[j] && output_is_same_path(paths[j], paths[i]))
                error_set(error, "two outputs are both written to %.200s; use different file names", paths[j]);
    /* Otherwise this error would be written to that file, as a JUnit report. */
    if (!check_extension(options, options->junit_path, OPTION_JUNIT, "xml", error))
        options->junit_path = nullptr;
    check_extension(options, options->png_path, OPTION_PNG, "png", error);
    check_extension(options, options->gif_path, OPTION_GIF, "gif", error);
    check_extension(options, options->vcd_path, OPTION_VCD, "vcd", error);
    return !error->failed;
}
