/* Bytes on the heap, for tests and fuzzers. Running out of memory aborts. */
#ifndef TESTS_BLOB_H
#define TESTS_BLOB_H

#include "kkz.h"

#include <stdbool.h>

typedef struct {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
} blob;

void blob_add(blob *to, const void *data, size_t size);
void blob_add_byte(blob *to, uint64_t byte);
void blob_add_text(blob *to, const char *text);
void blob_add_integer(blob *to, uint64_t value, size_t width);
bool blob_add_file(blob *to, const char *path);
void blob_free(blob *bytes);
blob blob_of(const void *data, size_t size);
bool blob_equal(blob a, blob b);

/* A kkz_write_fn over a blob, and a source that reads one. */
int blob_write(void *user, const void *data, size_t size);
kkz_source blob_source(blob *bytes);

/* The streams, fed `piece` bytes at a time. `out` gets what they wrote, even after a failure. */
kkz_status encode_through(kkz_write_fn write, blob input, size_t piece, const kkz_options *options,
                          blob *out);
kkz_status decode_through(kkz_write_fn write, blob archive, size_t piece,
                          const kkz_options *options, blob *out);

static inline kkz_status encode_blob(blob input, size_t piece, const kkz_options *options,
                                     blob *out)
{
    return encode_through(blob_write, input, piece, options, out);
}

static inline kkz_status decode_blob(blob archive, size_t piece, const kkz_options *options,
                                     blob *out)
{
    return decode_through(blob_write, archive, piece, options, out);
}

/* Decodes through a puller, in reads of up to `room` bytes. */
kkz_status pull_blob(blob archive, size_t piece, size_t room, const kkz_options *options,
                     blob *output);

#endif
