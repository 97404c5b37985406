/* Inserts and deletes characters, and moves the caret. */
#include "model/text_field.h"

#include "platform/terminal.h"

#include <string.h>

static void delete_range(struct text_field *field, size_t from, size_t to)
{
    if (field->is_selected) {
        from = 0;
        to = strlen(field->text);
    }
    memmove(field->text + from, field->text + to, strlen(field->text + to) + 1);
    field->caret = from;
    field->is_selected = false;
}

void text_field_set(struct text_field *field, const char *text)
{
    field->is_selected = true;
    text_field_insert(field, text);
    field->is_selected = true;
}

void text_field_insert(struct text_field *field, const char *text)
{
    delete_range(field, field->caret, field->caret);
    for (const char *start = text; *text; start = text) {
        const bool is_control = is_control_character(lcdemu_decode_utf8(&text));
        const size_t length = (size_t)(text - start);
        char *caret = field->text + field->caret;

        if (is_control || strlen(field->text) + length >= sizeof field->text)
            continue;
        memmove(caret + length, caret, strlen(caret) + 1);
        memcpy(caret, start, length);
        field->caret += length;
    }
}

/* Returns the offset of the character after or before the caret. */
static size_t find_adjacent_offset(const struct text_field *field, bool forward)
{
    size_t offset = field->caret;

    if (forward ? !field->text[offset] : !offset)
        return offset;
    do
        offset = forward ? offset + 1 : offset - 1;
    while ((field->text[offset] & 0xC0) == 0x80);
    return offset;
}

bool text_field_handle_key(struct text_field *field, const char *key)
{
    if (strcmp(key, "Backspace") == 0)
        delete_range(field, find_adjacent_offset(field, false), field->caret);
    else if (strcmp(key, "Delete") == 0)
        delete_range(field, field->caret, find_adjacent_offset(field, true));
    else if (strcmp(key, "Left") == 0 || strcmp(key, "Right") == 0)
        field->caret = find_adjacent_offset(field, *key == 'R');
    else if (strcmp(key, "Home") == 0)
        field->caret = 0;
    else if (strcmp(key, "End") == 0 || strcmp(key, "Ctrl+A") == 0)
        field->caret = strlen(field->text);
    else
        return false;
    field->is_selected = strcmp(key, "Ctrl+A") == 0;
    return true;
}
