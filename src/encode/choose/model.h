/* The model that foretells what a filter, or a search for matches, does to the size of some bytes.
 * It is one small net for each, in integers so that every machine makes the same choices.
 * tests/bench/fit.py fits them to real sizes, and writes weights.c. */
#ifndef KKZ_ENCODE_CHOOSE_MODEL_H
#define KKZ_ENCODE_CHOOSE_MODEL_H

#include "base/histogram.h"
#include "filter/filter.h"

/* Shares are out of BIT, and the others are logarithms to base 2, times BIT. */
typedef enum {
    /* From a look: */
    IS_LAZY,
    LOG_SIZE,
    LOG_STRIDE,
    ENTROPY,
    LOG_COST,        /* of a byte */
    SHARE_UNMATCHED, /* these five are of that cost, */
    LOG_MATCHED_COST,
    SHARE_FAR,
    SHARE_BY_DIGITS,
    LOG_SAVED,
    SHARE_DIGITS, /* and these of the bytes */
    SHARE_LETTERS,
    SHARE_SPACES,
    SHARE_HIGH,
    LOG_LINES,
    LOG_DELIMITERS,
    LOOKED_FEATURES,
    /* From the estimate of a sample: */
    LOG_CHANGE = LOOKED_FEATURES,
    LOG_CONTEXT,  /* what the look makes of all the bytes, over what it makes of the sample alone */
    LOG_SAMPLED,  /* the share of the bytes that the sample has */
    LOG_UNHELPED, /* LOG_CONTEXT times SHARE_LITERAL, as more bytes do nothing for literals */
    LOG_GROWTH,   /* of the bytes, by the filter */
    LOG_PLAIN,    /* the estimate of a byte without the filter, */
    LOG_MATCHED,  /* and what matches do for that */
    SHARE_LITERAL, /* of the estimate: streams that have no copies, */
    SHARE_FIRST,   /* and the first stream, which has the filter's tables */
    LOG_TREND,     /* of a later sample: how the change would go on from the first one's, up to the
                      whole context */
    FEATURES
} feature;

typedef struct {
    int32_t of[FEATURES];
} features;

/* What a forecast goes by, from the cheapest to the surest. */
typedef enum {
    BY_LOOK,
    BY_SMALL_SAMPLE,
    BY_MIDDLING_SAMPLE,
    BY_LARGE_SAMPLE,
    EVIDENCES
} evidence;

/* Of the logarithm of the new size over the old. It is seldom outside the first and the last. */
typedef struct {
    int32_t low;
    int32_t middle;
    int32_t high;
} forecast;

enum {
    UNITS = 7,
    WEIGHT_ONE = 1 << 10,
    /* A look decides alone if it is unlikely to take a loss of over 1%, or to miss a gain of over
     * 3%. */
    LOSS_RISKED = 4,
    GAIN_RISKED = 10,
    FORECAST_MAX = 16 * BIT,
};

typedef struct {
    int16_t least[FEATURES]; /* that it was fitted to */
    int16_t most[FEATURES];
    int32_t units[UNITS][1 + FEATURES]; /* each begins with a constant; all but the first are cut
                                           off at 0 */
    int32_t outputs[3][1 + UNITS];
} net;

/* By filter, with KKZ_FILTER_NONE for the search, which has only the first two. */
extern const net *const kkz_nets[FILTERS_END];

/* A look at bytes that are unlike all that the model was fitted to rules out nothing. */
forecast kkz_forecast(kkz_filter id, evidence by, const features *seen);

static inline int32_t log_ratio(uint64_t a, uint64_t b)
{
    return (int32_t)log2_cost(max_u64(a, 1)) - (int32_t)log2_cost(max_u64(b, 1));
}

#endif
