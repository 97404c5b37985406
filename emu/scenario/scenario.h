/* A parsed scenario: display settings and a list of steps. docs/scenarios.md defines the language. */
#ifndef LCDEMU_SCENARIO_SCENARIO_H
#define LCDEMU_SCENARIO_SCENARIO_H

#include "core/rules.h"
#include "host/characters.h"
#include "platform/error.h"
#include "scenario/files.h"
#include "util/settings.h"

constexpr size_t SCENARIO_MAX_BYTES = 8'388'608;
constexpr int SCENARIO_MAX_LINE_BYTES = 4096;
constexpr int SCENARIO_PATH_SIZE = SCENARIO_MAX_LINE_BYTES + 32; /* with an iteration number */
constexpr int SCENARIO_MAX_DEPTH = 16;                           /* of repeats, and of includes */
constexpr int SCENARIO_MAX_FILES = 1000;                         /* includes, and snapshots */
constexpr int SCENARIO_MAX_ITERATIONS = 1'000'000;
constexpr int SCENARIO_MAX_COST = 10'000'000;
constexpr int SCENARIO_MAX_WAIT_S = 300'000'000; /* leaves clock range for SCENARIO_MAX_COST transfers */
constexpr int SCENARIO_MAX_READS = 256;          /* in one statement */
constexpr int SCENARIO_MAX_REGISTERS = 256;
constexpr int SCENARIO_MAX_ANALOG_MV = 5500;
constexpr int SCENARIO_PIN_NAME_SIZE = 32;

enum scenario_opcode {
    SCENARIO_INIT,
    SCENARIO_COMMAND,
    SCENARIO_DATA,
    SCENARIO_CLEAR,
    SCENARIO_HOME,
    SCENARIO_GOTO,
    SCENARIO_GLYPH,
    SCENARIO_CURSOR,
    SCENARIO_BLINK,
    SCENARIO_DISPLAY,
    SCENARIO_SHIFT,
    SCENARIO_ENABLE,
    SCENARIO_NIBBLE,
    SCENARIO_BYTE,
    SCENARIO_PINS,
    SCENARIO_PORT,
    SCENARIO_READ_STATUS,
    SCENARIO_READ_DATA,
    SCENARIO_READ_PINS,
    SCENARIO_READ_PORT,
    SCENARIO_POLL,
    SCENARIO_POWER,
    SCENARIO_RESET,
    SCENARIO_BACKLIGHT,
    SCENARIO_CONTRAST,
    /* The remaining opcodes change no display pin. */
    SCENARIO_WAIT,
    SCENARIO_REPEAT,
    SCENARIO_END,
    SCENARIO_SCREENSHOT,
    SCENARIO_INCLUDE, /* replaced by the steps of the file */
    /* Inputs to firmware. */
    SCENARIO_PRESS,
    SCENARIO_SET,
    SCENARIO_ANALOG,
    SCENARIO_TURN,
    SCENARIO_SERIAL,
    SCENARIO_DEVICE,
    /* The remaining opcodes are expectations. */
    SCENARIO_EXPECT_ROW,
    SCENARIO_EXPECT_ROW_CONTAINS,
    SCENARIO_EXPECT_SCREEN,
    SCENARIO_EXPECT_SNAPSHOT,
    SCENARIO_EXPECT_DOTS,
    SCENARIO_EXPECT_ADDRESS,
    SCENARIO_EXPECT_BUSY,
    SCENARIO_EXPECT_DISPLAY,
    SCENARIO_EXPECT_BACKLIGHT,
    SCENARIO_EXPECT_READ,
    SCENARIO_EXPECT_SERIAL,
    SCENARIO_EXPECT_FINDING,
    SCENARIO_EXPECT_NO_FINDING
};

enum scenario_power_action { SCENARIO_POWER_OFF, SCENARIO_POWER_ON, SCENARIO_POWER_CYCLE };

enum scenario_pin_level { SCENARIO_LOW, SCENARIO_HIGH, SCENARIO_HIGH_Z };

constexpr int SCENARIO_ANY_RULE = -1;
constexpr lcdemu_symbol SCENARIO_ROW_END = '\n'; /* follows each row in the values of `expect screen` */

struct scenario_step {
    enum scenario_opcode opcode;
    uint32_t line;
    const char *file;     /* the scenario's name, or that of an included file */
    uint32_t first_value; /* index into `values` */
    uint32_t value_count;
    bool is_until;        /* an `until`, which waits for the expectation */
    uint64_t duration_ns; /* timeout of an `until`, or length of a press or encoder click */
    union {
        struct {
            uint8_t row, column; /* for `glyph`, `column` is the character code */
            uint8_t cell_count;  /* width of a dot pattern */
        } cell;
        struct {
            enum lcdemu_access access;
            uint64_t wait_ns; /* after each value */
        } raw;
        struct {
            uint32_t driven_mask;
            uint32_t levels;
            uint32_t released_mask;
        } pins;
        struct snapshot *snapshot;
        int64_t number; /* the only argument of any other step */
    };
};

struct scenario {
    const char *name; /* of the file, for messages */
    struct lcdemu_settings settings;
    uint32_t setting_lines[LCDEMU_SETTING_COUNT];
    const char *setting_files[LCDEMU_SETTING_COUNT];
    char **include_paths;
    size_t include_count;
    struct snapshot **snapshots;
    size_t snapshot_count;
    struct scenario_step *steps;
    size_t step_count;
    lcdemu_symbol *values; /* text, bytes (LCDEMU_RAW_CODE + byte), dot rows and names */
    size_t value_count;
    uint64_t total_cost;    /* sum of scenario_get_step_cost() over a complete run */
    uint64_t total_wait_ns; /* upper bound on the sum of all waits */
};

/* `name` is the path of the file, and must outlive `scenario`. `read_file` reads the files that it refers to. After a
 * failure there is nothing to free. */
[[nodiscard]] bool scenario_parse(struct scenario *scenario, const char *name, const char *text, size_t size,
                                  scenario_file_reader *read_file, struct error *error);
void scenario_free(struct scenario *scenario);

/* Returns whether the first token in the file prefix `start` is a scenario keyword. */
bool scenario_has_keyword_prefix(const char *start, size_t size);

/* Sets `config` from the scenario's settings and `overrides`, which take precedence. */
[[nodiscard]] bool scenario_get_config(const struct scenario *scenario, const struct lcdemu_settings *overrides,
                                       struct lcdemu_config *config, struct error *error);

/* What drives the pins of the display. */
enum stimulus { STIMULUS_SCENARIO, STIMULUS_CAPTURE, STIMULUS_FIRMWARE };

/* Checks that each step that applies to `stimulus` is possible on the display `config`. */
[[nodiscard]] bool scenario_validate(const struct scenario *scenario, const struct lcdemu_config *config,
                                     enum stimulus stimulus, struct error *error);

/* Returns the amount that one execution of `step` counts towards SCENARIO_MAX_COST. */
uint64_t scenario_get_step_cost(const struct scenario_step *step);

/* Copies pin name `index` (0 or 1) of `step` to `name`, and returns `name`. */
char *scenario_get_pin_name(const struct scenario *scenario, const struct scenario_step *step, unsigned index,
                            char name[SCENARIO_PIN_NAME_SIZE]);

/* An iterator over the steps. Initialize `scenario`, and zero the other members. */
struct scenario_cursor {
    const struct scenario *scenario;
    size_t step_index;
    struct {
        size_t first_step_index;
        int64_t remaining_iterations;
    } repeats[SCENARIO_MAX_DEPTH];
    unsigned repeat_depth;
    uint64_t elapsed_cost; /* of the steps so far */
};

/* Returns the next step, expanding repeats, or nullptr at the end. */
const struct scenario_step *scenario_get_next_step(struct scenario_cursor *cursor);

/* Copies the file name of the current `screenshot` step to `path`, and returns `path`. In a `repeat`, it is numbered.
 */
char *scenario_get_screenshot_path(const struct scenario_cursor *cursor, const struct scenario_step *step,
                                   char path[SCENARIO_PATH_SIZE]);

/* Returns whether every `repeat` around the current step is in its last iteration. */
bool scenario_is_last_iteration(const struct scenario_cursor *cursor);

static inline bool step_is_expectation(const struct scenario_step *step)
{
    return step->opcode >= SCENARIO_EXPECT_ROW;
}

static inline bool step_changes_pins(const struct scenario_step *step)
{
    return step->opcode < SCENARIO_WAIT;
}

#endif
