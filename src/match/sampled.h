/* KKP over a sample of the suffixes, for the fast levels.
 *
 * A position is sampled by a hash of its first bytes, so two occurrences of a string are sampled at
 * the same places. The samples are sorted, and KKP3 finds each one's neighbours among the earlier
 * ones. A match that holds a sample is then found from any position before that, by its distance.
 */
#ifndef KKZ_MATCH_SAMPLED_H
#define KKZ_MATCH_SAMPLED_H

#include "base/context.h"

enum {
    SAMPLED_DEPTH = 32, /* bytes that are read at a sample */
};

typedef struct {
    uint32_t position;
    uint32_t distance; /* to the earlier sample that likely has the most in common with it */
} sample;

/* The most that kkz_sample_factors allocates, its result included, and that result alone. */
uint64_t kkz_sampling_memory(size_t size, uint32_t spacing_log);
uint64_t kkz_samples_memory(size_t size, uint32_t spacing_log);

/* Samples about one position in 2^spacing_log, and lists those that have a match in `samples`, in
 * the order of the text. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_sample_factors(work_share part, slice text, uint32_t spacing_log, buffer *samples);

#endif
