/* A block as the stages make it of their steps, and as it is written into the frame. */
#ifndef KKZ_ENCODE_BLOCK_BLOCK_H
#define KKZ_ENCODE_BLOCK_BLOCK_H

#include "container/tables.h"
#include "encode/block/search.h"

typedef struct {
    work_share part;
    search_job coding;   /* but for its text */
    block_header header; /* but for what it says of the payload */
    block_tables tables;
    buffer diffs;           /* with room as the novel bytes have */
    buffer novel;           /* after any prefix, and with room for FILTERED_SLACK more bytes */
    buffer recipe;          /* of the deflate in it */
    uint64_t packing_steps; /* that the recipe takes */
    uint64_t window;
    /* If it has any, it is stored where that is smaller, or the payload passes a reader's limit. */
    buffer original;
    bool weighs_unpacking; /* against coding that original */
} text_block;

typedef struct {
    block_header header;
    buffer payload;
    bool ends_window; /* its text is not the one that the stages hold, so no later block may copy
                         from it */
} coded_block;

/* Leaves in `best` the smaller of the two, or `other` if it has no payload yet, and frees the
 * other. Returns whether that changed it. */
static inline bool keep_smaller(coded_block *best, coded_block *other)
{
    const bool wins = best->payload.size == 0 || other->payload.size < best->payload.size;
    kkz_buffer_free(wins ? &best->payload : &other->payload);
    *best = wins ? *other : *best;
    return wins;
}

/* Whether any of its buffers failed to grow. */
bool kkz_block_lacks_memory(const text_block *block);

void kkz_text_block_free(text_block *block);

#endif
