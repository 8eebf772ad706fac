/* A recipe tells how a block's unpacked bytes become its original: which stretches are the texts of
 * segments, and how each is packed. Streams inside streams make a second layer. */
#ifndef KKZ_FILTER_DEFLATE_RECIPE_H
#define KKZ_FILTER_DEFLATE_RECIPE_H

#include "base/context.h"

typedef struct segment segment;

typedef enum {
    OUTER_LAYER,
    INNER_LAYER,
    LAYERS
} layer;

enum {
    /* Over the original, for each layer of a block. A segment that would grow more stays packed: it
     * is small already, and may be a bomb. */
    UNPACKED_GROWTH_MAX = 256,
    PACKED_MIN = 24, /* a shorter segment cannot repay its row */
    PACKERS_MAX = 16,
    STEPS_PER_UNPACKED = 8,
};

/* All 0 for a block with no deflate in it. */
typedef struct {
    uint32_t size;
    uint32_t middle; /* once the inner layer is packed; 0 if there is none */
    uint32_t recipe;
} unpacked_sizes;

/* What decoding those bytes counts as, before any is deflated again. */
static inline uint64_t unpacking_steps(unpacked_sizes sizes)
{
    return STEPS_PER_UNPACKED * ((uint64_t)sizes.size + sizes.recipe);
}

/* Begins as zeros but for the allocator. */
typedef struct {
    buffer rows;
    size_t size;    /* of the layer's unpacked bytes so far */
    size_t end;     /* of its last segment there */
    uint64_t steps; /* that packing its segments takes */
} layer_writer;

/* The segment's text lies `offset` bytes after the layer's `size`, which the caller keeps. */
void kkz_add_row(layer_writer *writer, size_t offset, const segment *piece);

/* Moves both layers' rows to `recipe`, whose `failed` tells of any lack of memory, and leaves them
 * ready for the next block. */
unpacked_sizes kkz_finish_recipe(layer_writer layers[LAYERS], buffer *recipe);

/* What kkz_repack allocates. */
uint64_t kkz_repack_memory(unpacked_sizes sizes, uint32_t workers);

/* Safe on any recipe. Fails with KKZ_CORRUPT, KKZ_OUT_OF_MEMORY or KKZ_CANCELLED; and with
 * KKZ_OUTPUT_LIMIT if it runs out of steps. */
kkz_status kkz_repack(work_share part, uint32_t format, unpacked_sizes sizes, const uint8_t *recipe,
                      const uint8_t *unpacked, uint8_t *original, size_t original_size);

#endif
