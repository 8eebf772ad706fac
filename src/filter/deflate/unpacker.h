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
    stream original;
    stream unpacked;
    group_layer layers[LAYERS];
} group;

/* The room that a group needs in a block and in a window. */
static inline size_t group_extent(const group *g)
{
    return max_size(max_size(g->original.size, g->unpacked.size), g->layers[OUTER_LAYER].size);
}

/* Adds the group's rows to the recipe of its block. */
void kkz_add_group(layer_writer layers[LAYERS], const group *g);

/* The one who takes the groups. Both record their failures in the context. */
typedef struct {
    void (*take)(void *user, const group *g);
    /* Tells that streams were found. Returns how many threads may analyse them; 0 on failure. */
    uint32_t (*make_room)(void *user, uint32_t wanted);
    void *user;
} group_taker;

typedef struct unpacker unpacker;

/* `step` is at most `block_size`, and no group's extent is more than that. NULL if memory ran out.
 */
unpacker *kkz_unpacker_create(context *work, size_t block_size, size_t step, group_taker taker);
void kkz_unpacker_destroy(unpacker *u);

/* Both record their failures in the context. A drain ends the input. */
void kkz_unpacker_write(unpacker *u, stream bytes);
void kkz_unpacker_drain(unpacker *u);

/* The most that it holds for `size` bytes of input, with so many `workers`: 0 until streams are
 * found. */
uint64_t kkz_unpacker_memory(size_t block_size, uint64_t size, uint32_t workers);

/* The most that `size` bytes of input come to. */
uint64_t kkz_unpacked_max(uint64_t size);

#endif
