/* Open files. Reading and writing go on through interruptions and short counts, and wait on a
 * descriptor that was left non-blocking. A failure is false or -1, and leaves its cause in errno.
 */
#ifndef KKZ_CLI_PLATFORM_DESCRIPTORS_H
#define KKZ_CLI_PLATFORM_DESCRIPTORS_H

#include "cli/platform/file_status.h"

enum {
    STANDARD_INPUT,
    STANDARD_OUTPUT,
    STANDARD_ERROR
};

/* With `plain`, it follows no link and waits for no writer. */
int open_to_read(const char *path, bool plain);

/* Of a device or a pipe. */
int open_to_write(const char *path);

/* A new file that only this user may open. The path ends in UNIQUE_PART, which is replaced. */
int create_private(char *path);

/* A file in TEMPORARY_FOLDER that goes when it is closed. */
int open_scratch_file(void);

int duplicate(int descriptor);
bool close_file(int descriptor);

ptrdiff_t read_patiently(int descriptor, void *data, size_t size);

/* It leaves the position as it is. */
bool read_at(int descriptor, uint64_t offset, void *data, size_t size);
bool write_all(int descriptor, const void *data, size_t size);

/* Of UTF-8 that a person reads, if it goes to a terminal. */
bool write_text(int descriptor, const char *text, size_t size);

/* As lseek, with stdio's SEEK_SET, SEEK_CUR or SEEK_END. */
int64_t seek(int descriptor, int64_t offset, int origin);

/* Passes over so many zeros at the end of a new file, which then need take no room. */
bool add_hole(int descriptor, uint64_t size);
bool set_file_size(int descriptor, uint64_t size);

/* To the disk itself. A file system that has no such call has done all that it can. */
bool sync_file(int descriptor);

bool is_terminal(int descriptor);

/* The width of a terminal, or 0 if it is not known. */
int terminal_columns(int descriptor);

#endif
