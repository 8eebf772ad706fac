/* Finds the weights of some terms whose sum predicts a target, by least squares in integers. */
#ifndef KKZ_FILTER_ARRAYS_LEAST_SQUARES_H
#define KKZ_FILTER_ARRAYS_LEAST_SQUARES_H

#include "filter/arrays/samples.h"

enum {
    TERMS_MAX = TAPS_MAX - 1,
    TRAINED_MAX = 1 << 11,
};

/* Cases to learn from, in spots. Each array has `count` values. */
typedef struct {
    size_t terms;
    size_t count;
    size_t voids;      /* cases that are all zeros, and stand for nothing */
    uint64_t *values;  /* the array of each term, and then the target's */
    int32_t *weighted; /* space for as many */
} training;

static inline uint64_t *term_values(const training *t, size_t term)
{
    return t->values + term * t->count;
}

/* The sum is shifted, and rounded. */
typedef struct {
    uint32_t shift;
    int32_t of[TERMS_MAX];
} term_weights;

/* `residuals` are those of the best weights so far. A term gets no weight unless it takes one part
 * in `gain_min` off the squares that the others leave. */
term_weights kkz_fit_terms(const training *t, const uint64_t *residuals, uint32_t gain_min,
                           bool avx2);

#endif
