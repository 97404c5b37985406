/* Escapes text for output, and prints error messages. */
#include "platform/terminal.h"

#include "platform/memory.h"
#include "util/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

constexpr int ESCAPE_LENGTH = 4; /* \xNN */

static struct error printed_errors;

bool is_control_character(int32_t character)
{
    return character < ' ' || (character >= 0x7F && character <= 0x9F) ||
           (character >= 0x2028 && character <= 0x202E) || (character >= 0x2066 && character <= 0x2069) ||
           character == 0xFFFE || character == 0xFFFF;
}

char *escape_text(const char *text, bool keep_newlines)
{
    char *copy = allocate(strlen(text) + 1, ESCAPE_LENGTH);
    char *end = copy;

    while (*text) {
        const char *byte = text;
        const int32_t character = lcdemu_decode_utf8(&text);
        const bool escape = is_control_character(character) && !(keep_newlines && character == '\n');

        for (; byte < text; byte++) {
            if (escape)
                end += snprintf(end, ESCAPE_LENGTH + 1, "\\x%02X", (unsigned char)*byte);
            else
                *end++ = *byte;
        }
    }
    return copy;
}

void print_escaped(FILE *file, const char *text, bool keep_newlines)
{
    char *escaped = escape_text(text, keep_newlines);

    fputs(escaped, file);
    free(escaped);
}

const char *get_printed_errors()
{
    return printed_errors.text;
}

int error_print(const struct error *error)
{
    const size_t length = strlen(printed_errors.text);
    struct lcdemu_text text = lcdemu_make_text(printed_errors.text + length, sizeof printed_errors.text - length);

    lcdemu_append(&text, "%s%s", length ? "\n" : "", error->text);
    hide_progress();
    fflush(stdout);
    fputs("lcdemu: ", stderr);
    print_escaped(stderr, error->text, true);
    fputc('\n', stderr);
    return EXIT_ERROR;
}

int flush_stdout(int status)
{
    errno = 0;
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    fprintf(stderr, "lcdemu: cannot write standard output: %s\n", errno ? strerror(errno) : "a write failed");
    return EXIT_ERROR;
}
