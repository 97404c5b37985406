/* An editable line of UTF-8 text. */
#ifndef LCDEMU_VIEWER_MODEL_TEXT_FIELD_H
#define LCDEMU_VIEWER_MODEL_TEXT_FIELD_H

#include "options/options.h"

struct text_field {
    char text[LIST_OPTION_SIZE];
    size_t caret;     /* a byte offset */
    bool is_selected; /* the next edit replaces all of `text` */
};

/* Replaces the text, and selects it. */
void text_field_set(struct text_field *field, const char *text);

/* Inserts `text` at the caret. Control characters, invalid bytes and characters that do not fit are omitted. */
void text_field_insert(struct text_field *field, const char *text);

/* Returns false unless `key` is an editing key, such as "Backspace" or "Left". */
bool text_field_handle_key(struct text_field *field, const char *key);

#endif
