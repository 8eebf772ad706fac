/* Chooses each series' predictor, by what its residuals would cost in a sample. A value may follow
 * from nothing, from the series' own past, from its group's, or from a field shortly before it. */
#ifndef KKZ_FILTER_FIELDS_PREDICTORS_H
#define KKZ_FILTER_FIELDS_PREDICTORS_H

#include "filter/fields/plan.h"

typedef struct {
    uint64_t value;
    uint64_t change;       /* from the last value of its series, */
    uint64_t group_change; /* and of its group */
    uint32_t earlier;      /* 1 plus the index of that last value of its series, or 0 */
    uint16_t series;       /* or NO_SERIES */
} sampled_value;

/* The best predictor, and then the best that needs no other series. */
typedef struct {
    prediction predictors[2]; /* the second comes with the group set */
    uint32_t costs[2];        /* of a value, in bits times BIT */
    uint32_t worth;           /* given: what a value costs in the text */
    uint32_t count;
    uint32_t last;   /* 1 plus the index of its last value */
    uint16_t helper; /* the series that the best reads */
} series_choice;

/* The values come with only their value and their series. */
void kkz_choose_predictors(sampled_value *values, size_t count, series_choice *choices,
                           size_t series);

/* The greatest that divides both. The residual is signed, and a divisor of 0 is none yet. */
static inline uint64_t common_divisor(uint64_t divisor, uint64_t residual)
{
    for (uint64_t rest = min_u64(residual, 0 - residual); rest != 0 && divisor != 1;) {
        const uint64_t next = divisor % rest;
        divisor = rest;
        rest = next;
    }
    return divisor;
}

#endif
