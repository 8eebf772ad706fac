/* Decides whether a block's deflate streams are better unpacked. They are not if the packed bytes
 * repeat each other where their contents do not, or if their recipe is long. */
#ifndef KKZ_ENCODE_CHOOSE_DEFLATE_H
#define KKZ_ENCODE_CHOOSE_DEFLATE_H

#include "container/tables.h"
#include "cost/estimate.h"

typedef enum {
    UNPACKED_WINS,
    TOO_CLOSE, /* filters and the real coder gain on contents, and nothing on deflate */
    PACKED_WINS,
} packing_verdict;

typedef struct {
    packing_verdict verdict;
    uint64_t packed_size; /* the estimate of the block's original */
} packing_choice;

/* A block that has deflate in it, both ways. */
typedef struct {
    const block_header *header;
    const block_tables *tables;
    const buffer *original;
    const buffer *novel;
    const buffer *diffs;
    const buffer *recipe;
} unpacked_block;

/* Fails with KKZ_OUT_OF_MEMORY. */
kkz_status kkz_weigh_unpacking(work_share part, const unpacked_block *block,
                               packing_choice *result);

#endif
