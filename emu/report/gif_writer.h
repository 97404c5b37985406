/* --gif: saves the settled screens of a run as an animation. */
#ifndef LCDEMU_REPORT_GIF_WRITER_H
#define LCDEMU_REPORT_GIF_WRITER_H

#include "report/png_writer.h"

constexpr size_t GIF_MAX_FRAMES = 2000;

struct gif_writer;

/* `lcd` is the first frame. `renderer` must outlive the writer. */
struct gif_writer *gif_writer_create(struct png_writer *renderer, const struct lcdemu *lcd);
void gif_writer_free(struct gif_writer *writer);

/* Stores the screen of `lcd` from `time_ns` on. Nothing is rendered before gif_writer_save(). */
void gif_writer_add_screen(struct gif_writer *writer, const struct lcdemu *lcd, uint64_t time_ns);

/* Writes the animation, which ends at `end_ns`. Fails if it has more than GIF_MAX_FRAMES frames. */
[[nodiscard]] bool gif_writer_save(struct gif_writer *writer, uint64_t end_ns, const char *path, struct error *error);

#endif
