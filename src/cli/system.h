/* The command's only calls beyond POSIX. Each has a probe in package/probes.cmake, and a plain
 * fallback. Failures leave their cause in errno. */
#ifndef KKZ_CLI_SYSTEM_H
#define KKZ_CLI_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>
#include <time.h>

void tune_allocator(void);

/* As realloc, but on huge pages and without copying, where the system can. */
void *resize_array(void *array, size_t size, size_t new_size);
void free_array(void *array, size_t size);

/* For reading; or NULL. */
void *map_file(int descriptor, size_t size);
void unmap_file(void *mapping, size_t size);

/* As rename, but fails with EEXIST rather than replace. */
bool rename_to_new(const char *from, const char *to);

/* To the disk itself. A file system that has no such call has done all that it can. */
bool sync_file(int descriptor);

typedef struct {
    struct timespec accessed;
    struct timespec modified;
    struct timespec changed;
} file_times;

file_times times_of(const struct stat *status);

/* The width of a terminal, or 0 if it is not known. */
int terminal_columns(int descriptor);

#endif
