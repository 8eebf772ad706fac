/* Reading parts of an archive at any offset. Failures go to the context. */
#ifndef KKZ_CONTAINER_SOURCE_H
#define KKZ_CONTAINER_SOURCE_H

#include "container/layout.h"

static inline bool is_source(const kkz_source *archive)
{
    return archive && archive->read;
}

/* As kkz_source_read, into a buffer with BITS_SLACK bytes of room after them. */
fault kkz_source_load(context *work, const kkz_source *archive, uint64_t offset, uint64_t size,
                      buffer *bytes);

/* How many zero bytes lie at `offset`; and just before it. */
uint64_t kkz_source_zeros(context *work, const kkz_source *archive, uint64_t offset);
uint64_t kkz_source_zeros_before(context *work, const kkz_source *archive, uint64_t offset);

typedef struct {
    frame_kind kind;
    uint64_t start; /* wraps around if bytes were cut out of the frame */
    uint64_t trailer;
    footer sums;
} frame_place;

/* Finds the frame that ends at `end`. If it has an index, that is checked and left in `index`. */
fault kkz_source_frame(context *work, const kkz_source *archive, uint64_t end, frame_place *frame,
                       buffer *index);

#endif
