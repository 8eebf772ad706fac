/* Anchors are positions chosen by the bytes before them, so two copies of a stretch have the same
 * ones. A table over the whole window remembers the newest anchor with each hash. */
#ifndef KKZ_MATCH_ANCHORS_H
#define KKZ_MATCH_ANCHORS_H

#include "base/memory.h"

enum {
    ANCHOR_BYTES = 32, /* at least this many bytes before an anchor decide it */
    ANCHOR_SPACING_MIN = 8,
};

typedef struct {
    size_t position;
    uint64_t hash;
    size_t earlier; /* the last anchor that likely had this hash, or 0 */
} anchor;

typedef struct {
    buffer table; /* of uint64_t: the top of a hash, and a position */
    uint32_t log;
    uint32_t log_max;
    uint32_t position_bits;
    size_t used;
    uint64_t gear[256];
} anchor_index;

void kkz_anchors_init(anchor_index *index, const kkz_allocator *allocator, uint64_t window);
void kkz_anchors_free(anchor_index *index);

/* Of the list for `size` bytes. */
static inline size_t anchor_list_bytes(size_t size)
{
    return (size / ANCHOR_SPACING_MIN + 2) * sizeof(anchor);
}

/* The most that an index and one list hold after `size` bytes of a window, added `step` at a time.
 */
uint64_t kkz_anchors_memory(uint64_t window, uint64_t size, size_t step);

/* For a new window. */
void kkz_anchors_forget(anchor_index *index);

/* Makes `found` the list of the anchors in text[first..end). With `bases` they are denser, and the
 * same on both strands. It may run beside anything else. False if memory ran out. */
bool kkz_anchors_pick(const anchor_index *index, const uint8_t *text, size_t first, size_t end,
                      bool bases, buffer *found);

/* Enters such a list, and sets each one's `earlier`. False if memory ran out. */
bool kkz_anchors_enter(anchor_index *index, buffer *found, size_t end);

#endif
