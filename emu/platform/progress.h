/* A one-line progress indicator on standard error. */
#ifndef LCDEMU_PLATFORM_PROGRESS_H
#define LCDEMU_PLATFORM_PROGRESS_H

/* Shows `fraction` (negative: unknown), from 1 s after the first call, if stderr is a terminal. */
void show_progress(double fraction);
void hide_progress();

#endif
