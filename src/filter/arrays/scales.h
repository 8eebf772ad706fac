/* Finds the scale of some elements: a power of ten for short decimals, any other unit that they are
 * nearly multiples of, or else a power of two, which lets floats be predicted across zero. */
#ifndef KKZ_FILTER_ARRAYS_SCALES_H
#define KKZ_FILTER_ARRAYS_SCALES_H

#include "filter/arrays/samples.h"

typedef enum {
    SCALE_BINARY, /* corrections hold the digits below the unit */
    SCALE_EXACT,  /* they are nearly all 0 */
    SCALE_NEAR,   /* they hold errors of rounding */
} scale_fit;

/* Follows the scale along a field. Begins as zeros but for the type. */
typedef struct {
    element_type type;
    scale current; /* its step is 0 before the first */
    scale_fit fit;
    real inverse;     /* of the unit */
    uint64_t last;    /* integer: an element that has none gets it again */
    uint32_t misfits; /* the share, out of BIT, that is usual for it */
    /* Batches until it looks for a better scale; searches until one is for units of any size too;
     * and how many of each it waited last time. */
    uint32_t due, waited;
    uint32_t wide_due, wide_waited;
} scaler;

typedef struct {
    const uint64_t *ordinals;
    size_t count;
    size_t near;    /* so many from the first should suit a new scale, */
    size_t in_view; /* and so many may be read */
} scaled_batch;

ALWAYS_INLINE uint32_t correction_price(uint64_t correction)
{
    return correction ? (bit_length(correction) + 1) * BIT : 0;
}

/* Gives each its integer and its correction, and returns whether it changed the scale for them. */
bool kkz_scale_batch(scaler *s, scaled_batch batch, uint64_t *integers, uint64_t *corrections);

/* Of digits that are not 0; normal, and cut off. */
real kkz_quotient(real dividend, real divisor);

/* A unit that most of the floats are nearly multiples of; or 0. At most VALUES_SAMPLED of them. Few
 * are above 2^`top`. */
real kkz_find_unit(element_form form, const uint64_t *ordinals, size_t count, int32_t top);

#endif
