/* Turns one block's novel bytes and tables into its payload. It needs nothing from the window, so
 * blocks are written side by side while the encoder reads on. */
#ifndef KKZ_ENCODE_BLOCK_BLOCK_WRITER_H
#define KKZ_ENCODE_BLOCK_BLOCK_WRITER_H

#include "container/tables.h"
#include "encode/block/search.h"

enum {
    /* A block that unpacking has grown by more than one in this many comes with its original. */
    UNGUARDED_SHARE = 16
};

#define BEYOND_LIMITS "a block would pass the format's limits; use --filter=none or smaller blocks"

typedef struct {
    stage part;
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

/* The most that a block holds from when its novel bytes are gathered until it is written. */
uint64_t kkz_block_writer_memory(const search_job *coding, kkz_filter asked, uint64_t original_size,
                                 uint32_t workers);

/* Whether a block with so many novel bytes must come with its original: if it is small, has grown
 * by unpacking, or could pass a reader's limit. */
bool kkz_may_be_stored(const block_writer *block, size_t novel_size);

/* Whether any of its buffers failed to grow. */
bool kkz_block_lacks_memory(const block_writer *block);

/* Frees all but the payload. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED; and with KKZ_CORRUPT
 * rather than make a block that a reader would refuse. */
kkz_status kkz_write_block(block_writer *block);
void kkz_block_writer_free(block_writer *block);

#endif
