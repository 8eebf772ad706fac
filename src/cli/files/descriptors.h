/* Reading and writing that go on through interruptions and short counts, and wait on a descriptor
 * that was left non-blocking. Failures leave their cause in errno. */
#ifndef KKZ_CLI_FILES_DESCRIPTORS_H
#define KKZ_CLI_FILES_DESCRIPTORS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/types.h>

ssize_t read_patiently(int descriptor, void *data, size_t size);
bool read_at(int descriptor, uint64_t offset, void *data, size_t size);
bool write_all(int descriptor, const void *data, size_t size);

/* The descriptor that a path such as /dev/fd/3 or /dev/stdout stands for, through any links; or -1.
 */
int descriptor_named(const char *path);

/* The length of the path's folder, with its slash. */
int folder_length(const char *path);

/* Plugs any of the three standard descriptors that is closed, so that no file takes its number. */
bool plug_standard_descriptors(void);

static inline bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static inline bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

#endif
