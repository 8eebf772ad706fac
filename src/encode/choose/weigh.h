/* Weighs one way to code some bytes against another. The model decides by their look where that
 * leaves no doubt, and else is given estimates on ever larger samples, while enough is at stake. */
#ifndef KKZ_ENCODE_CHOOSE_WEIGH_H
#define KKZ_ENCODE_CHOOSE_WEIGH_H

#include "encode/choose/features.h"

typedef struct {
    kkz_filter filter;
    size_t size; /* of its cells */
    evidence by;
    forecast change;
} standing;

/* Begins as zeros but for the first three fields. */
typedef struct {
    cell_map *map;
    const level *effort;
    estimator meter;
    /* Several filters are often weighed on the same cells. These are of the last sample. */
    uint64_t hash;
    estimate plain;
    uint32_t kinds[FILTERS_END]; /* of the setting that each filter was tried with, or 0 */
    features lasts[FILTERS_END];
    features firsts[FILTERS_END]; /* of the last small sample */
    standing winner;              /* the last, which is often the next filter's rival */
} weigher;

/* Whether the marked cells have enough digits for a quick filter to gain much, and so few that it
 * takes little time. */
bool kkz_may_be_quick(const weigher *w);

/* Lets the filter find the details of its setting, on a sample of the marked cells. */
void kkz_tune(weigher *w, candidate *way);

/* Whether the marked cells are better given to `offered` than to `rival`, which may be no filter.
 * `margin` is what it must gain besides its charge for decoding, in the model's units. If so, its
 * setting is tuned. */
bool kkz_beats(weigher *w, candidate *offered, candidate rival, int32_t margin);

typedef struct {
    bool is_made;
    bool searched;   /* for matches; else its bytes are only literals */
    size_t expected; /* roughly its coded size */
} part_plan;

part_plan kkz_plan_part(estimator *meter, const level *effort, slice bytes);

/* The cheapest-path parser learns its prices from its own phrases, so on very regular bytes it can
 * keep choosing phrases that are cheap only because it has chosen them before. Whether that seems
 * to have happened. */
bool kkz_is_well_above_estimate(estimator *meter, slice bytes, size_t coded_size);

#endif
