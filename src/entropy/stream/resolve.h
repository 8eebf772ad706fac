/* From a chunk's bytes to phrases that are proved valid. This needs none of the text, so chunks
 * are resolved side by side. */
#ifndef KKZ_ENTROPY_STREAM_RESOLVE_H
#define KKZ_ENTROPY_STREAM_RESOLVE_H

#include "entropy/stream/chunk.h"
#include "entropy/stream/replay.h"

typedef struct {
    size_t start;
    size_t size;
    chunk_mode mode;
    const uint8_t *maps[SPLIT_STREAMS]; /* NULL for a stream that is not split */
    packed_bundle bundle;
} packed_chunk;

/* One thread's arrays, used for chunk after chunk. */
typedef struct {
    bundle_reader bundle;
    buffer arrays;
} resolver;

/* Any lack of memory shows in kkz_resolve. */
resolver kkz_resolver(const kkz_allocator *allocator, size_t coded_size);
void kkz_resolver_free(resolver *space);

/* Fills in `result` but for its text. Fails with KKZ_CORRUPT or KKZ_OUT_OF_MEMORY. */
kkz_status kkz_resolve(resolver *space, const packed_chunk *chunk, bool avx2, replay *result);

#endif
