/* The second stage. It decides where blocks and windows end, and keeps what the current block's
 * header will say of its original bytes. A block ends only when the next group would not fit, so
 * the last block is known to be the last when it is written. */
#ifndef KKZ_ENCODE_FRONT_SPLITTER_H
#define KKZ_ENCODE_FRONT_SPLITTER_H

#include "base/checksum.h"
#include "encode/schedule/sizes.h"
#include "filter/deflate/unpacker.h"

/* A group's extent is the room that it needs: the largest of its packed and unpacked sizes. */
typedef struct {
    const encoder_sizes *sizes;
    uint64_t window_extent;
    /* The current block. */
    uint64_t offset;
    size_t original_size;
    size_t extent;
    buffer original; /* its bytes, kept while it may be a compact frame or holds deflate */
    hasher *content;
} splitter;

/* What the other stages hold for the current block. */
typedef struct {
    size_t novel_size;
    size_t rows;
    size_t recipe_size;
} block_load;

/* False if memory ran out. The stage must be freed even then. */
bool kkz_splitter_start(splitter *s, const encoder_sizes *sizes);
void kkz_splitter_free(splitter *s);

bool kkz_block_has_room(const splitter *s, block_load load, const group *g);

/* Between two blocks: whether the next, which begins with this group, is to start a window. */
bool kkz_starts_window(splitter *s, const group *g, bool forced);

/* Counts the group into the block. `kept` asks to keep its original bytes. */
void kkz_splitter_add(splitter *s, const group *g, bool kept);

/* The header of the current block, as far as its original bytes decide it. */
block_header kkz_splitter_header(const splitter *s, bool last);
void kkz_splitter_next_block(splitter *s);

#endif
