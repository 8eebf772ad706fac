/* Samples of a field, and rough prices for them, by which the array filter makes its choices.
 * Prices are in bits times BIT. */
#ifndef KKZ_FILTER_ARRAYS_SAMPLES_H
#define KKZ_FILTER_ARRAYS_SAMPLES_H

#include "base/histogram.h"
#include "filter/arrays/arrays.h"

enum {
    SPOT_RECORDS = 64, /* a sample is made of runs of so many */
    VALUES_SAMPLED = 16 * SPOT_RECORDS,
};

typedef struct {
    size_t count;
    uint64_t of[VALUES_SAMPLED];
    bool fresh[VALUES_SAMPLED]; /* whether it does not follow from the one before */
} value_sample;

/* The first record of one of so many spots of `size` records. They are spread over `records`, but
 * not evenly, as rows are. */
static inline size_t spot_start(size_t records, size_t spots, size_t size, size_t index)
{
    const uint64_t place = (uint64_t)index << 8 | (index + 1) * HASH_MULTIPLIER >> 56;
    return (size_t)((records - min_size(records, size)) * place / (spots << 8));
}

void kkz_load_ordinals(const array_field *f, size_t first, size_t count, uint64_t *ordinals);

/* At most `count` ordinals. */
void kkz_sample_ordinals(const array_field *f, size_t count, value_sample *taken);

/* In the order of signed integers. */
void kkz_sort_integers(uint64_t *integers, size_t count);

/* One near the median; `count` must not be 0. */
uint64_t kkz_middle_of(const uint64_t *integers, size_t count);

/* Of residuals, by the entropy of their lengths; as if `zeros` of those that are 0 were not there.
 */
uint64_t kkz_residuals_price(const uint64_t *residuals, size_t count, size_t zeros);

/* Under the best of the simplest predictions. */
uint64_t kkz_series_price(const value_sample *taken, size_t width);

#endif
