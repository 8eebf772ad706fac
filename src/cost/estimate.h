/* The estimator: a guess at what some bytes would compress to, at some thirty times the speed of
 * compressing them. Every choice between ways of coding is made by it.
 *
 * It parses all the bytes greedily, with hash tables that are large enough to reach back to their
 * start, and prices the phrases by their entropy. So unlike a trial on a sample, it sees the
 * distant repeats that a filter may destroy. `./dev bench --suite choices` sets it against real
 * sizes. */
#ifndef KKZ_COST_ESTIMATE_H
#define KKZ_COST_ESTIMATE_H

#include "base/context.h"

enum {
    CELL_SIZE = 1 << 12, /* the unit in which a block is priced and shared out */
};

/* Begins as zeros but for `part` and its allocator. A lack of memory sets `space.failed` for good,
 * and makes every estimate that of stored bytes. */
typedef struct {
    work_share part; /* the threads that a filter which is handed this may use */
    buffer space;
} estimator;

static inline estimator new_estimator(work_share part)
{
    return (estimator){part, {.allocator = part.work->allocator}};
}

static inline void free_estimator(estimator *e)
{
    kkz_buffer_free(&e->space);
}

/* The most that it holds for estimates of up to `size` bytes, links included. */
uint64_t kkz_estimator_memory(uint64_t size);

typedef struct {
    size_t size;
    bool has_matches; /* enough to repay a search, where the other way is to code only literals */
} estimate;

estimate kkz_estimate(estimator *e, slice bytes);

typedef enum {
    CELL_SKIPPED, /* neither priced nor copied from */
    CELL_SKIMMED, /* not priced, but long matches in later cells may copy from it */
    CELL_NOISE,   /* searched only for long repeats */
    CELL_TEXT,
    CELL_CODE,
    CELL_OTHER,
} cell_kind;

/* Long matches in the cell `to` took `length` bytes from the cell `from`. */
typedef struct {
    uint32_t from;
    uint32_t to;
    uint32_t length;
} cell_link;

/* The last cell also has any rest. */
static inline size_t cell_count(size_t size)
{
    return max_size(size / CELL_SIZE, 1);
}

/* Sets the cost in bits of each cell that is neither skipped nor skimmed, and appends the links to
 * `links` unless that is NULL. Neighbours of one kind share their statistics. */
void kkz_estimate_cells(estimator *e, slice bytes, const uint8_t *kinds, uint32_t *costs,
                        buffer *links);

/* At most `size` bytes from the middle, starting at a multiple of `stride`. */
static inline slice sample_of(slice bytes, size_t size, size_t stride)
{
    size = min_size(size, bytes.size);
    return (slice){bytes.bytes + (bytes.size - size) / 2 / stride * stride, size};
}

#endif
