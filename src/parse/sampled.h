/* KKP over a sample of the suffixes, for the fast levels.
 *
 * A position is sampled by a hash of its first bytes, so two occurrences of a string are sampled at
 * the same places. The samples are sorted, and KKP3 finds each one's neighbours among the earlier
 * ones. A position then gets the match of the next sample; or, where samples are dense, the one
 * that goes furthest of those through it.
 */
#ifndef KKZ_PARSE_SAMPLED_H
#define KKZ_PARSE_SAMPLED_H

#include "base/context.h"

enum {
    SAMPLES_AHEAD = 6,  /* between the prefetch of a source and its use */
    SAMPLED_DEPTH = 32, /* bytes that are read at a sample */
};

typedef struct {
    uint32_t position; /* the last at which this is the best match */
    uint32_t distance;
} sample;

typedef struct {
    const sample *next; /* the first that is not before the position, or the last */
    const sample *last;
} sample_cursor;

static inline sample_cursor first_sample(const sample *samples, size_t count)
{
    static const sample none = {1, 1};
    return count ? (sample_cursor){samples, samples + count - 1} : (sample_cursor){&none, &none};
}

/* The distance of the match for this position, which may have ended before it. */
ALWAYS_INLINE uint32_t sampled_distance(sample_cursor *c, const uint8_t *text, size_t position)
{
    c->next += (size_t)(c->next->position < position) & (size_t)(c->next < c->last);
    while (UNLIKELY(c->next->position < position) && c->next < c->last)
        c->next++;
    const sample *const ahead = c->next + min_size(SAMPLES_AHEAD, (size_t)(c->last - c->next));
    __builtin_prefetch(text + ahead->position - ahead->distance);
    return c->next->distance <= position ? c->next->distance : 1;
}

/* The most that kkz_sample_factors allocates, its result included, and that result alone. */
uint64_t kkz_sampling_memory(size_t size, uint32_t spacing_log);
uint64_t kkz_samples_memory(size_t size, uint32_t spacing_log);

/* Samples about one position in 2^spacing_log, and lists their best matches in `samples`, in
 * the order of the text. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_sample_factors(work_share part, slice text, uint32_t spacing_log, buffer *samples);

#endif
