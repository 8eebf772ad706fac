/* Logistic mixing in integers. Each binary decision has a few counters, one per context. Their
 * opinions are turned into log-odds, summed with learned weights, and turned back. */
#ifndef KKZ_ENTROPY_MIXER_H
#define KKZ_ENTROPY_MIXER_H

#include "entropy/range_coder.h"

enum {
    INPUTS_MAX = 4,
    ODDS_LIMIT = 2047, /* log-odds are in 256ths */
    STRETCH_SIZE = 4096,
    SEEN_BITS = 10,
    SEEN_MASK = (1 << SEEN_BITS) - 1,
    WEIGHT_SHIFT = 16,
    LEARNING_SHIFT = 17,
};

/* The top 22 bits are the probability of a 1, less a half; the rest count its updates. */
typedef int32_t counter;

/* What each weight has learned on top of its even share. They wrap rather than overflow. */
typedef struct {
    uint32_t of[INPUTS_MAX];
} weights;

typedef struct {
    uint16_t squash[2 * ODDS_LIMIT + 1]; /* log-odds to probability */
    int16_t stretch[STRETCH_SIZE];       /* and back */
    uint16_t rates[SEEN_MASK + 1];
} mixer_tables;

void kkz_mixer_tables(mixer_tables *tables);

/* The counter moves towards the bit by 1 / (updates + 1.5), until `memory` updates. */
ALWAYS_INLINE void adapt(const mixer_tables *tables, counter *opinion, uint32_t bit, int32_t memory)
{
    const int32_t seen = *opinion & SEEN_MASK;
    const int32_t target = bit ? (1 << 21) - 1 : -(1 << 21);
    const int64_t step = (int64_t)(target - (*opinion >> SEEN_BITS)) * tables->rates[seen] >> 16;
    *opinion = (counter)(*opinion + step * (SEEN_MASK + 1) + (seen < memory));
}

ALWAYS_INLINE uint32_t code_plain(const mixer_tables *tables, range_coder *coder, direction way,
                                  counter *opinion, int32_t memory, uint32_t bit)
{
    bit = code_bit(coder, way, (uint32_t)((*opinion >> 16) + (1 << 15)) | 1, bit);
    if (way != PRICE && way != ESTIMATE)
        adapt(tables, opinion, bit, memory);
    return bit;
}

/* The counters of one decision are `rows[i][node]`. */
typedef struct {
    counter *rows[INPUTS_MAX];
    size_t count;
    int32_t memories[INPUTS_MAX];
} contexts;

ALWAYS_INLINE uint32_t code_mixed(const mixer_tables *tables, range_coder *coder, direction way,
                                  const contexts *from, size_t node, weights *mix, uint32_t bit)
{
    if (way == ESTIMATE)
        return code_plain(tables, coder, way, &from->rows[0][node], 0, bit);
    const uint32_t share = (1U << WEIGHT_SHIFT) / (uint32_t)from->count;
    int32_t odds[INPUTS_MAX];
    int64_t sum = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < from->count; i++) {
        odds[i] = tables->stretch[(from->rows[i][node] >> 20) + STRETCH_SIZE / 2];
        sum += (int64_t)odds[i] * (int32_t)(mix->of[i] + share);
    }
    sum >>= WEIGHT_SHIFT;
    if (UNLIKELY(sum < -ODDS_LIMIT || sum > ODDS_LIMIT))
        sum = sum < 0 ? -ODDS_LIMIT : ODDS_LIMIT;
    const uint32_t one = tables->squash[sum + ODDS_LIMIT];
    bit = code_bit(coder, way, one, bit);
    if (way == PRICE)
        return bit;
    const int32_t error = (int32_t)(bit << PROBABILITY_BITS) - (int32_t)one;
#pragma GCC unroll 4
    for (size_t i = 0; i < from->count; i++) {
        mix->of[i] += (uint32_t)((odds[i] * error + (1 << (LEARNING_SHIFT - 1))) >> LEARNING_SHIFT);
        adapt(tables, &from->rows[i][node], bit, from->memories[i]);
    }
    return bit;
}

#endif
