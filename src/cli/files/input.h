/* One input: a file, a pipe or a device. Each function that fails has printed why. */
#ifndef KKZ_CLI_FILES_INPUT_H
#define KKZ_CLI_FILES_INPUT_H

#include "cli/platform/descriptors.h"
#include "cli/platform/paths.h"
#include "cli/settings.h"

enum {
    HEAD_SIZE = 14 /* a .lzma header and the byte after it */
};

typedef struct {
    const char *path; /* NULL for standard input */
    const char *name; /* for messages */
    int descriptor;
    file_status status; /* when it was opened */
    uint64_t start;     /* where a regular file's position was then */
    uint64_t read;
    uint8_t head[HEAD_SIZE]; /* its first bytes, once peeked at */
    size_t head_size;
    bool forgiving; /* as a source: a sector that cannot be read is damage, and no failure */
    bool ended;
    bool failed;
    bool unreadable; /* it has failed as a bad sector does */
} input;

/* "-" is standard input. With `plain`, follows no link and waits for no writer. */
bool input_open(input *in, const char *path, bool plain);
void input_close(input *in);

/* The bytes that a regular file seemed to have, else 0. */
uint64_t input_size(const input *in);

/* Fills `head`, which input_read still delivers. */
bool input_peek(input *in);
bool input_begins(const input *in, const char *magic);

/* Returns 0 at the end, and on failure. */
size_t input_read(input *in, void *data, size_t size);

/* Passes all the rest to `take`, until that returns other than 0. False on any failure. */
bool input_feed(input *in, kkz_write_fn take, void *user);

/* For reading at any offset. What cannot seek is first copied to an unlinked file. */
bool input_as_source(input *in, kkz_source *source);

/* The same, but `forgiving`; and peeks, as the first sector may be a bad one. */
bool input_as_damaged_source(input *in, kkz_source *source);

/* Goes back to the start of what has been made a source, and peeks. */
bool input_rewind(input *in);

/* Whether the open file has the size and the time of writing that it was opened with. */
bool input_is_unwritten(const input *in);

/* Whether the path still names the file as it was opened, and all of it was read. */
bool input_is_unchanged(const input *in);

#endif
