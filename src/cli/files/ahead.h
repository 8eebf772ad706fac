/* A small file keeps only one thread busy, so -r compresses several ahead of their turn, in memory.
 * Each then goes the usual way, in order, and takes its archive only if it has not changed. */
#ifndef KKZ_CLI_FILES_AHEAD_H
#define KKZ_CLI_FILES_AHEAD_H

#include "cli/files/input.h"

enum {
    AHEAD_FILES = 64
};

/* Begins as zeros but for `path`. */
typedef struct {
    const char *path;
    file_status status; /* before it was read */
    uint8_t *bytes;     /* the file, then its archive; NULL if it was not compressed */
    size_t archive_size;
} early_archive;

/* Whether these settings gain from it. */
bool works_ahead(const settings *asked);

/* Compresses those that are small regular files. Prints nothing: a failure shows in its turn. */
void compress_ahead(const settings *asked, early_archive *files, size_t count);

/* The archive, if `in` holds the very bytes that it was made from; else NULL. `in` then counts as
 * read. */
const uint8_t *take_early_archive(const early_archive *early, input *in);

/* Gives `in` the time of access that it had before it was read ahead. */
void forget_early_access(const early_archive *early, input *in);

#endif
