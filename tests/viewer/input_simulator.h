/* Simulates a user of the window, with a temporary directory and a fake clock. */
#ifndef TESTS_VIEWER_INPUT_SIMULATOR_H
#define TESTS_VIEWER_INPUT_SIMULATOR_H

#include "input.h"
#include "panes/panes.h"

#include "test.h"

constexpr uint64_t MS = LCDEMU_NS_PER_MS;

int enter_temporary_directory(void **state);
int remove_temporary_directory(void **state);

/* Defines a test that runs in a new temporary directory. */
#define VIEWER_TEST(function) TEST_WITH_FIXTURE(function, enter_temporary_directory, remove_temporary_directory)

void write_file(const char *name, const char *text);

/* Returns once the file is loaded. Frees the previous view. `option` may be nullptr. */
struct view *open_view(const char *name, const char *option);
struct view *open_scenario(const char *text, const char *option);

/* Blocks until the file that is loading is displayed or rejected. */
void wait_until_loaded(struct view *view);

/* Runs the view as the event loop does. Returns the number of frames drawn. */
int advance_clock_ms(struct view *view, uint64_t span_ms);

/* `keys` is a space-separated list of key names. */
void press_keys(struct view *view, const char *keys);
void click_mouse(struct view *view, struct point position);
struct point get_rect_centre(struct rect rect);

int count_pane_pixels(struct view *view, enum pane pane, uint32_t colour);

/* Returns the text without trailing spaces. */
const char *get_row_text(const struct view *view, unsigned row);

#endif
