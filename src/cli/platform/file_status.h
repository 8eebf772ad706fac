/* What the system knows of a file. A failure leaves its cause in errno, and the status as zeros. */
#ifndef KKZ_CLI_PLATFORM_FILE_STATUS_H
#define KKZ_CLI_PLATFORM_FILE_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

typedef enum {
    NO_FILE,
    REGULAR_FILE,
    DIRECTORY,
    SYMBOLIC_LINK,
    NAMED_PIPE,
    BLOCK_DEVICE,
    CHARACTER_DEVICE,
    OTHER_FILE
} file_kind;

typedef struct {
    file_kind kind;
    uint32_t mode; /* POSIX's 12 bits of permission */
    uint32_t owner;
    uint32_t group;
    uint64_t device;
    uint64_t number;
    uint64_t links;
    uint64_t size;
    struct timespec accessed;
    struct timespec modified;
    struct timespec changed;
} file_status;

bool status_of_open(int descriptor, file_status *status);
bool status_of_target(const char *path, file_status *status);

/* A link is not followed. */
bool status_of_link(const char *path, file_status *status);

static inline bool same_file(const file_status *a, const file_status *b)
{
    return a->kind == b->kind && a->device == b->device && a->number == b->number;
}

static inline bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

/* What an output takes after. */
typedef struct {
    file_status status; /* its mode is what all the inputs allow */
    const char *path;   /* if there is one input, and that is a named file; else NULL */
    bool several;
    bool same_content; /* so it takes that file's times, and its right to run */
} file_model;

/* As far as the user and the file system permit. `replaced` is what has its final name now. */
void take_after(const file_model *model, const file_status *replaced, int descriptor,
                const char *path);

#endif
