/* The estimator: a guess at what some bytes would compress to. It parses a sample of them lazily,
 * and prices the phrases by their entropy. What the rest of the bytes would add to that, or take
 * from it, is told by a look at them all. */
#ifndef KKZ_COST_ESTIMATE_H
#define KKZ_COST_ESTIMATE_H

#include "cost/look.h"

/* A lack of memory sets `space.failed` for good, and makes every estimate that of stored bytes. */
typedef struct {
    work_share part; /* the threads that a filter which is handed this may use */
    buffer space;
    bool hasty; /* it sorts no suffixes, and so misses some matches */
} estimator;

static inline estimator new_estimator(work_share part)
{
    return (estimator){subshare(part, 0), {.allocator = part.work->allocator}, false};
}

static inline void free_estimator(estimator *e)
{
    kkz_buffer_free(&e->space);
}

/* The most that it holds for up to `size` bytes, of which it parses at most `parsed` at once. */
uint64_t kkz_estimator_memory(uint64_t size, size_t parsed);

/* In bytes. */
typedef struct {
    size_t parsed;
    size_t literals; /* with no copies */
} estimate;

static inline size_t least_of(estimate guess)
{
    return min_size(guess.parsed, guess.literals);
}

/* Parses all of them, and so is for samples. */
estimate kkz_estimate_sample(estimator *e, slice bytes);

/* How much of so many bytes a sample takes. */
size_t kkz_sample_size(size_t size);

/* Appends about `size` of the bytes, in stretches from all over that are whole multiples of
 * `stride`. */
void kkz_take_sample(slice bytes, size_t size, size_t stride, buffer *taken);

static inline look look_at(estimator *e, slice bytes)
{
    return kkz_look(e->part.work, &e->space, bytes, (look_details){0});
}

/* The size of the bytes that a sample stands for, where a look has found those to cost `bits`. */
size_t kkz_scale_estimate(estimator *e, slice taken, uint64_t bits);

/* The same, given the size of the sample. */
size_t kkz_scale_size(estimator *e, slice taken, uint64_t size, uint64_t bits);

/* For any number of bytes. */
size_t kkz_estimate(estimator *e, slice bytes);

/* At most `size` bytes from the middle, starting at a multiple of `stride`. */
static inline slice sample_of(slice bytes, size_t size, size_t stride)
{
    size = min_size(size, bytes.size);
    return (slice){bytes.bytes + (bytes.size - size) / 2 / stride * stride, size};
}

#endif
