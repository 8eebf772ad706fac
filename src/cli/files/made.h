/* The files that this run has made. Several inputs may lead to one name, as a.tgz and a.tar.xz do,
 * and then -f must not replace the first one's output. */
#ifndef KKZ_CLI_FILES_MADE_H
#define KKZ_CLI_FILES_MADE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t device;
    uint64_t number;
} file_identity;

/* Begins as zeros. */
typedef struct {
    file_identity *files;
    size_t count;
    size_t capacity;
} made_files;

/* Each fails after a message. */
bool note_made(made_files *made, const char *path);
bool may_replace(const made_files *made, const char *path, const char *input_name);

#endif
