/* A block on its way from the stages that fill it to the frame. */
#ifndef KKZ_ENCODE_BLOCK_BLOCK_H
#define KKZ_ENCODE_BLOCK_BLOCK_H

#include "container/tables.h"
#include "encode/block/search.h"

typedef struct {
    work_share part;
    search_job coding;   /* but for its text */
    block_header header; /* the writer fills in what it says of the payload */
    block_tables tables;
    buffer diffs;           /* with room as the novel bytes have */
    buffer novel;           /* after any prefix, and with room for FILTERED_SLACK more bytes */
    buffer recipe;          /* of the deflate in it */
    uint64_t packing_steps; /* that the recipe takes */
    uint64_t window;
    /* If it has any, it is stored where that is smaller, or the payload passes a reader's limit. */
    buffer original;
    bool weighs_unpacking; /* against coding that original */
    bool text_replaced;    /* by the original, so that a reader's window is not the writer's */
    buffer payload;
} block_writer;

/* Whether any of its buffers failed to grow. */
bool kkz_block_lacks_memory(const block_writer *block);

void kkz_block_writer_free(block_writer *block);

#endif
