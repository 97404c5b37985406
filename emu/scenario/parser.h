/* Internals of scenario_parse(). Unless noted, a function that returns false has set the error. */
#ifndef LCDEMU_SCENARIO_PARSER_H
#define LCDEMU_SCENARIO_PARSER_H

#include "scenario/scenario.h"

struct scenario_parser {
    struct scenario *scenario; /* nullptr in scenario_has_keyword_prefix() */
    const char *name;          /* of the current file */
    scenario_file_reader *read_file;
    struct error *error;

    const char *input_next, *input_end; /* the remaining input */
    uint32_t line_number;
    char line_text[SCENARIO_MAX_LINE_BYTES + 1]; /* the current line */
    const char *position;                        /* the position in `line_text` */

    char token[SCENARIO_MAX_LINE_BYTES + 1]; /* the last token; a string without its quotes */
    bool is_quoted;
    bool is_character; /* the quotes are single quotes */
    const char *usage; /* an example of the current statement, for messages */

    size_t step_capacity;
    size_t value_capacity;
    struct {
        uint32_t line_number;
        uint64_t iteration_count; /* the product of this and the enclosing repeat counts */
    } repeats[SCENARIO_MAX_DEPTH];
    unsigned repeat_depth;
    unsigned outer_repeat_depth; /* the repeats that the including files have begun */
    const char *including_files[SCENARIO_MAX_DEPTH];
    unsigned include_depth;
    size_t total_size; /* of all files so far, in bytes */
};

/* parser.c */

/* Parses all lines of the file `name`, and then resumes the current file at its next line. */
void parser_parse_file(struct scenario_parser *parser, const char *name, const char *text, size_t size);

/* lexer.c */

/* Both keep the first error. parser_reject_token() adds the usage of the statement. */
LCDEMU_PRINTF(2, 3) bool parser_set_error(struct scenario_parser *parser, const char *format, ...);
bool parser_reject_token(struct scenario_parser *parser, const char *expected);

/* Return false at the end of the file or line, and after an error. */
bool parser_read_line(struct scenario_parser *parser);
bool parser_read_token(struct scenario_parser *parser);

/* Skips separators, and returns whether at most a comment remains on the line. */
bool parser_is_at_line_end(struct scenario_parser *parser);

/* Rejects a further token on the line. */
bool parser_expect_line_end(struct scenario_parser *parser);

/* Consume the next token only if it is `keyword`, or a row of dots. They set no error. */
bool parser_accept_keyword(struct scenario_parser *parser, const char *keyword);
bool parser_accept_dots(struct scenario_parser *parser);

/* Reads the rest of the line, up to a comment, as one token, such as "1.5 ms". */
void parser_read_rest_of_line(struct scenario_parser *parser);

/* arguments.c */

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, nullptr})

/* Returns the index of the next token in `choices`, which ends with nullptr, or -1 with an error. */
int parser_read_choice(struct scenario_parser *parser, const char *const *choices);

bool parser_read_number(struct scenario_parser *parser, const char *description, uint64_t min, uint64_t max,
                        uint64_t *number);
bool parser_read_time(struct scenario_parser *parser, uint64_t *ns);

/* Converts the current token, which may be an Arduino constant such as B00100. It sets no error. */
bool parser_convert_integer(const struct scenario_parser *parser, uint64_t max, uint64_t *number);

/* These append to the values of `step`. They convert the current token. */
bool parser_add_number(struct scenario_parser *parser, struct scenario_step *step, uint8_t max);
bool parser_add_text(struct scenario_parser *parser, struct scenario_step *step);
/* Appends a string as raw bytes for the serial port, with the escapes \n, \r and \t. */
bool parser_add_bytes(struct scenario_parser *parser, struct scenario_step *step);
void parser_add_value(struct scenario_parser *parser, struct scenario_step *step, lcdemu_symbol value);

/* dot_patterns.c */

/* Parses one cell's rows on this line or in braces, or adjacent cells on the following lines up to `end`. */
bool parser_read_dot_pattern(struct scenario_parser *parser, struct scenario_step *step, unsigned max_rows);

/* statements.c */

struct statement_descriptor {
    const char *name;
    enum scenario_opcode opcode;
    bool (*parse)(struct scenario_parser *, struct scenario_step *); /* nullptr without arguments */
    const char *usage;
};

/* The last entry's `name` is nullptr. */
extern const struct statement_descriptor statement_descriptors[];

bool parse_expect(struct scenario_parser *parser, struct scenario_step *step);

/* file_statements.c */

bool parse_include(struct scenario_parser *parser, struct scenario_step *step);
bool parse_snapshot(struct scenario_parser *parser, struct scenario_step *step);

/* firmware_statements.c */

bool parse_press(struct scenario_parser *parser, struct scenario_step *step);
bool parse_set(struct scenario_parser *parser, struct scenario_step *step);
bool parse_analog(struct scenario_parser *parser, struct scenario_step *step);
bool parse_turn(struct scenario_parser *parser, struct scenario_step *step);
bool parse_serial(struct scenario_parser *parser, struct scenario_step *step);
bool parse_device(struct scenario_parser *parser, struct scenario_step *step);
bool parse_until(struct scenario_parser *parser, struct scenario_step *step);

#endif
