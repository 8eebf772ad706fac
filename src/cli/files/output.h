/* One output. A file is written under a private temporary name, and takes its own only when it is
 * complete. Standard output, pipes and devices are written in place. Each function that fails has
 * printed why. */
#ifndef KKZ_CLI_FILES_OUTPUT_H
#define KKZ_CLI_FILES_OUTPUT_H

#include "cli/files/input.h"

typedef struct {
    const char *path;          /* NULL for standard output */
    const char *name;          /* for messages */
    char temporary[PATH_SIZE]; /* empty if written in place */
    int descriptor;
    bool force;
    bool sparse;
    bool failed;
    uint64_t size;
    uint64_t hole;      /* zeros at the end that are not in the file yet */
    file_status before; /* what was there when it was opened, or zeros */
    file_model model;
    char model_path[PATH_SIZE];
} output;

/* `path` may be NULL for standard output. `in` is as for output_accept. */
bool output_open(output *out, const char *path, bool force, const input *in);

/* Refuses an input that is the output itself, and notes its permissions. */
bool output_accept(output *out, const input *in);

/* A kkz_write_fn. */
int output_write(void *user, const void *data, size_t size);

static inline bool output_is_file(const output *out)
{
    return out->temporary[0] != '\0';
}

/* Either ends the output. If `durable`, it survives a power cut once this returns. */
bool output_commit(output *out, bool durable);
void output_discard(output *out);

#endif
