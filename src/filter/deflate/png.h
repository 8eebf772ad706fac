/* A PNG cuts its zlib stream into IDAT chunks. Between two of them lies a seam of twelve bytes: a
 * checksum, the next length, and the chunk's name. A segment's seams are kept in its row, each
 * after a varint with the packed bytes since the one before. */
#ifndef KKZ_FILTER_DEFLATE_PNG_H
#define KKZ_FILTER_DEFLATE_PNG_H

#include "base/memory.h"

enum {
    SEAM_SIZE = 12
};

#define NO_CHUNK SIZE_MAX

/* The bytes that the IDAT chunk has from `at` on, if its data begins `header` bytes before that; or
 * NO_CHUNK. */
size_t kkz_chunk_left(slice in, size_t at, size_t header);

/* Up to `most` bytes of the stream that begins `in`, whose first chunk has `left`. They are joined
 * in `space` if there is a seam. Sets `ends` if the input has no more of them. */
slice kkz_join_chunks(slice in, size_t left, size_t most, buffer *space, bool *ends);

/* Lists the seams within the first `size` joined bytes, moves `left` on, and counts them. */
size_t kkz_list_seams(slice in, size_t *left, size_t size, buffer *seams);

/* The `size` packed bytes lie at `to` after room for the seams, and are spread out around them.
 * False unless they all lie within those bytes. */
bool kkz_put_seams(slice seams, size_t count, uint8_t *to, size_t size);

#endif
