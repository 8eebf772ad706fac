/* The deflate filter's way in. It comes before all the others, and cuts the input into groups: a
 * step of ordinary bytes, or about as many with the segments among them unpacked. A block of the
 * archive holds whole groups. The groups depend on the input and the sizes alone. */
#ifndef KKZ_FILTER_DEFLATE_UNPACKER_H
#define KKZ_FILTER_DEFLATE_UNPACKER_H

#include "filter/deflate/recipe.h"

/* The segments of one layer of a group. */
typedef struct {
    const struct found_segment *segments;
    size_t count;
    size_t start; /* of the group, in the input where they were found */
    size_t size;  /* of the group with those unpacked */
} group_layer;

typedef struct {
    slice original;
    slice unpacked;
    group_layer layers[LAYERS];
} group;

/* The room that a group needs in a block and in a window. */
static inline size_t group_extent(const group *g)
{
    return max_size(max_size(g->original.size, g->unpacked.size), g->layers[OUTER_LAYER].size);
}

/* Adds the group's rows to the recipe of its block. */
void kkz_add_group(layer_writer layers[LAYERS], const group *g);

static inline bool has_streams(const group *g)
{
    return g->layers[OUTER_LAYER].count > 0;
}

/* Is asked once streams are found, and returns how many threads may analyse them. On failure it
 * returns 0, and records the cause in the context. */
typedef struct {
    uint32_t (*grant)(void *user, uint32_t wanted);
    void *user;
} analyser_budget;

typedef struct unpacker unpacker;

/* `step` is at most `block_size`, and no group's extent is more than that. NULL if memory ran out.
 */
unpacker *kkz_unpacker_create(context *work, size_t block_size, size_t step,
                              analyser_budget budget);
void kkz_unpacker_destroy(unpacker *u);

/* Takes bytes from the front of `input` until it has a group, which stays valid until the next
 * call. False if it needs more input, or has recorded a failure in the context. Once the input has
 * `ended`, it holds none back. */
bool kkz_unpacker_next(unpacker *u, slice *input, bool ended, group *g);

/* The most that it holds for `size` bytes of input, with so many `workers`: 0 until streams are
 * found. */
uint64_t kkz_unpacker_memory(size_t block_size, uint64_t size, uint32_t workers);

/* The most that `size` bytes of input come to. */
uint64_t kkz_unpacked_max(uint64_t size);

#endif
