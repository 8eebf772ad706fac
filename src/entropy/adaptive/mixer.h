/* Logistic regression in integers. A binary decision has one weight in each of a few contexts. The
 * weights add up to its log-odds, and afterwards each moves by a share of the error. That takes no
 * multiplication: it decodes twice as fast as a mixer of counters, and compresses about as well. */
#ifndef KKZ_ENTROPY_ADAPTIVE_MIXER_H
#define KKZ_ENTROPY_ADAPTIVE_MIXER_H

#include "entropy/adaptive/range_coder.h"

enum {
    INPUTS_MAX = 4,
    ODDS_LIMIT = 1279, /* log-odds are in 128ths */
    WEIGHT_SHIFT = 9,  /* and weights in 65,536ths */
    /* A weight learns its error over 2^SLOWNESS. A fourth context is large, and each of its weights
     * is seldom seen, so those learn twice as fast. */
    SLOWNESS = 5,
};

/* Signed, but it wraps rather than overflows. */
typedef uint32_t weight;

typedef struct {
    uint16_t squash[2 * ODDS_LIMIT + 1]; /* log-odds to the probability of a 1 */
    uint32_t rate_shift;                 /* a young model learns 2^rate_shift times as fast */
} mixer;

void kkz_mixer_init(mixer *fresh);

/* The weights of one decision are `rows[i][node]`. */
typedef struct {
    size_t count;
    weight *rows[INPUTS_MAX];
} contexts;

ALWAYS_INLINE uint32_t code_mixed(const mixer *mix, range_coder *coder, direction way,
                                  const contexts *from, size_t node, uint32_t bit)
{
    weight sum = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < from->count; i++)
        sum += from->rows[i][node];
    uint32_t odds = (uint32_t)(((int32_t)sum >> WEIGHT_SHIFT) + ODDS_LIMIT);
    if (UNLIKELY(odds > 2 * ODDS_LIMIT))
        odds = (int32_t)sum < 0 ? 0 : 2 * ODDS_LIMIT;
    const uint32_t one = mix->squash[odds];
    bit = code_bit(coder, way, one, bit);
    if (way == PRICE)
        return bit;
    const int32_t error = (int32_t)(((bit << PROBABILITY_BITS) - one) << mix->rate_shift);
#pragma GCC unroll 4
    for (size_t i = 0; i < from->count; i++) {
        const uint32_t slowness = SLOWNESS - (i == INPUTS_MAX - 1);
        from->rows[i][node] += (weight)((error + (1 << (slowness - 1))) >> slowness);
    }
    return bit;
}

#endif
