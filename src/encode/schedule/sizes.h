/* What the encoder's options come to: its sizes, and the memory that they need. */
#ifndef KKZ_ENCODE_SCHEDULE_SIZES_H
#define KKZ_ENCODE_SCHEDULE_SIZES_H

#include "encode/block/block_writer.h"
#include "encode/block/seal.h"
#include "encode/extras/extras.h"

typedef struct {
    const level *effort;
    size_t block_size;
    uint64_t window;
    const kkz_allocator *allocator;
    uint64_t reference;    /* at least the size of its text, or of an excerpt */
    uint64_t excerpting;   /* the memory that taking it in excerpts adds; 0 if it is held whole */
    bool weighs_unpacking; /* which was not asked for by name */
    bool unpacks;          /* deflate */
    size_t step; /* original bytes filtered and searched at once; blocks hold whole steps */
    extras_plan extras;
} encoder_sizes;

enum {
    /* A block ends once it has this many rows, which leaves room for a step's and the regions'. */
    ROWS_ENOUGH = ROWS_MAX / 16 * 5,
    /* A patch holds at most so many times what a block may sort: the best payload so far, and the
     * original and the recipe that each way is given a copy of. */
    PATCHING_COPIES = 3,
};

/* Records KKZ_BAD_ARGUMENT if the options do not suit compression. Turns KKZ_FILTER_ALL into
 * KKZ_FILTER_AUTO. */
encoder_sizes kkz_encoder_sizes(context *work);

/* A block with that header and nothing else, for the stages to fill. */
text_block kkz_empty_block(context *work, const encoder_sizes *sizes, block_header header);

/* The capacity to which a window's buffer grows when it must hold `size` bytes after the reference.
 */
uint64_t kkz_window_capacity(const encoder_sizes *sizes, uint64_t size);

/* What the encoder itself holds, besides its blocks, with a window's buffer of `capacity`. */
uint64_t kkz_reading_memory(const encoder_sizes *sizes, uint64_t capacity);

/* What the deflate filter holds for `size` bytes of input, with `workers` as for its unpacker. */
uint64_t kkz_unpacking_memory(const encoder_sizes *sizes, uint64_t size, uint32_t workers);

/* What a patch holds besides, while it has `held` bytes for the ways to write a block. */
uint64_t kkz_patching_memory(const encoder_sizes *sizes, uint64_t held);

/* What the parity and the table of members hold for `size` bytes of input. */
uint64_t kkz_memory_of_extras(const encoder_sizes *sizes, uint64_t size);

/* The least room for arrays with which any input of `size` bytes compresses; or, unless it may be
 * `packed`, any that holds no deflate. */
uint64_t kkz_least_memory(const context *work, const encoder_sizes *sizes, uint64_t size,
                          bool packed);

/* Without this much room, a file of `size` bytes is refused before any work. */
uint64_t kkz_starting_memory(const context *work, const encoder_sizes *sizes, uint64_t size);

#endif
