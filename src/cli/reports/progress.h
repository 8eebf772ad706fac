/* The progress line on standard error. A thread of its own redraws it, so it moves while the
 * library is silent in a long sort. */
#ifndef KKZ_CLI_REPORTS_PROGRESS_H
#define KKZ_CLI_REPORTS_PROGRESS_H

#include "cli/settings.h"

/* Begins a file of `total` bytes, or 0 if that is not known. `name` must last until it ends. */
void progress_begin(const settings *asked, const char *name, uint64_t total);
void progress_set_total(uint64_t total);
void progress_add_read(uint64_t size);
void progress_add_written(uint64_t size);

/* The work begins anew, and the library tells of it so often that there is no need to guess. */
void progress_count_exactly(void);

/* A kkz_progress_fn. */
int progress_set_done(void *user, uint64_t done);

/* Erases the line, and counts the file in the summary if it `succeeded`. */
void progress_end(bool succeeded);

/* Other text goes between these two. */
void progress_hide(void);
void progress_show(void);

/* Stops the thread, and prints the one-line summary if one is wanted. */
void progress_finish(const settings *asked);

#endif
