/* The memory that decoding may come to need, where no index has told. */
#ifndef KKZ_DECODE_BLOCK_NEEDS_H
#define KKZ_DECODE_BLOCK_NEEDS_H

#include "decode/block/block_reader.h"

typedef struct {
    const context *work;
    uint64_t window_limit;
    uint64_t window_memory;  /* of its texts */
    uint64_t reference_need; /* the most that reading it has taken for any block */
} frame_so_far;

/* What the rest of the frame may need at most, if its blocks are no larger than kkz makes them by
 * default, or than this one. */
uint64_t kkz_frame_need(const frame_so_far *frame, const block_header *header);

/* The most that an archive needs which kkz has made with its default sizes. */
uint64_t kkz_usual_need(void);

#endif
