/* Corrections are decisions under a binary range coder. A 0 always means "as predicted", and the
 * coded bytes are taken to end in zeros, so a stream that was predicted right needs no byte at all.
 *
 * Each function works in both directions: it is given the actual value when writing, ignores it
 * when reading, and returns it either way. */
#ifndef KKZ_FILTER_DEFLATE_CORRECTIONS_H
#define KKZ_FILTER_DEFLATE_CORRECTIONS_H

#include "base/memory.h"

enum {
    CHANCE_BITS = 22,
    CHANCE_USES_MAX = 126,
    NUMBER_SIZES = 24,
    MODELLED_BITS = 2, /* of a number, after its first */
};

/* Of a 1. Begins as zeros. */
typedef struct {
    int32_t above_even;
    uint32_t uses;
} chance;

typedef struct {
    chance larger[NUMBER_SIZES];
    chance tops[NUMBER_SIZES + 1][1 << MODELLED_BITS];
} number_model;

typedef struct {
    chance differs;
    chance above;
    number_model gap;
} correction_model;

typedef struct {
    buffer *out; /* NULL when reading */
    slice in;
    uint32_t range;
    uint64_t value; /* the low end when writing; the code less the low end when reading */
} correction_coder;

correction_coder kkz_start_writing_corrections(buffer *out);
void kkz_finish_corrections(correction_coder *c);
correction_coder kkz_start_reading_corrections(slice in);

/* Moves a byte out or in. */
void kkz_shift_corrections(correction_coder *c);

ALWAYS_INLINE bool decide(correction_coder *c, chance *odds, bool bit)
{
    const int32_t even = 1 << (CHANCE_BITS - 1);
    const uint32_t of_one = (uint32_t)(even + odds->above_even);
    const uint32_t bound = c->range - (c->range >> 16) * (of_one >> (CHANCE_BITS - 16) | 1);
    const uint32_t rate = floor_log2(odds->uses + 2);
    bit = c->out ? bit : c->value >= bound;
    if (bit) {
        c->value = c->out ? c->value + bound : c->value - bound;
        c->range -= bound;
        odds->above_even += (int32_t)(((1U << CHANCE_BITS) - of_one) >> rate);
    } else {
        c->range = bound;
        odds->above_even -= (int32_t)(of_one >> rate);
    }
    odds->uses += odds->uses < CHANCE_USES_MAX;
    while (UNLIKELY(c->range < 1U << 24))
        kkz_shift_corrections(c);
    return bit;
}

/* Below 2^25 - 1. */
uint32_t kkz_code_count(correction_coder *c, number_model *model, uint32_t value);

/* A result that would be negative wraps around, and so is too large for any use. */
ALWAYS_INLINE uint32_t correct(correction_coder *c, correction_model *model, uint32_t predicted,
                               uint32_t actual)
{
    if (!decide(c, &model->differs, actual != predicted))
        return predicted;
    if (decide(c, &model->above, actual > predicted))
        return predicted + 1 + kkz_code_count(c, &model->gap, actual - predicted - 1);
    return predicted - 1 - kkz_code_count(c, &model->gap, predicted - actual - 1);
}

#endif
