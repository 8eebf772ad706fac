/* Deflate streams from the system's zlib. Their bytes may change with its version, so nothing
 * frozen depends on them. */
#ifndef TESTS_DEFLATED_H
#define TESTS_DEFLATED_H

#include "support/blob.h"

typedef enum {
    WRAP_GZIP,
    WRAP_ZLIB,
    WRAP_ZIP, /* a file's header and its stream, with no directory */
    WRAP_NONE,
} wrapping;

/* Zero means zlib's default in the last four. */
typedef struct {
    wrapping wrap;
    int level;
    int strategy;
    int memory_level;
    int window_log;
    size_t flush_every;
} deflate_maker;

void add_deflated(blob *to, blob plain, deflate_maker how);

/* Inflates one stream from the front of `packed`, into at most `most` bytes. Returns the bytes that
 * it took, or 0 if zlib refuses it. */
size_t add_inflated(blob *to, blob packed, wrapping wrap, size_t most);

#endif
