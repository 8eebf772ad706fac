/* Byte counts and their entropy, in integers so that every machine makes the same choices. */
#ifndef KKZ_BASE_HISTOGRAM_H
#define KKZ_BASE_HISTOGRAM_H

#include "base/bytes.h"

/* Costs are in bits times BIT. */
enum {
    BIT_SHIFT = 8,
    BIT = 1 << BIT_SHIFT,
};

typedef struct {
    uint32_t of[256];
} histogram;

/* log2(value) * BIT, to within 0.01 bits; `value` must not be 0. */
ALWAYS_INLINE uint32_t log2_cost(uint64_t value)
{
    const uint32_t whole = floor_log2(value);
    const uint32_t fraction = (uint32_t)(value << (63 - whole) >> 47) & 0xFFFF;
    const uint32_t bulge = (fraction * (0x10000 - fraction) >> 16) * 89 >> 8; /* a parabola */
    return whole * BIT + ((fraction + bulge) >> (16 - BIT_SHIFT));
}

/* The same for a count up to 2^24, and anything for 0, in a form that compilers make vector code
 * of. */
ALWAYS_INLINE uint32_t log2_of_count(uint32_t count)
{
    const float exact = (float)(int32_t)count;
    uint32_t bits;
    memcpy(&bits, &exact, sizeof bits);
    const uint16_t fraction = (uint16_t)(bits >> 7);
    const uint32_t bulge = ((uint32_t)fraction * (uint16_t)-fraction >> 16) * 89 >> 8;
    return ((bits >> 23) - 127) * BIT + ((fraction + bulge) >> (16 - BIT_SHIFT));
}

void kkz_count_bytes(histogram *counts, const uint8_t *bytes, size_t size);

/* The same, but of a long text it counts only a sixteenth, from all over. */
void kkz_sample_bytes(histogram *counts, const uint8_t *bytes, size_t size);

uint64_t kkz_histogram_total(const histogram *counts);
uint32_t kkz_histogram_symbols(const histogram *counts);

/* The cost of all the counted symbols under their order-0 entropy. */
uint64_t kkz_histogram_cost(const histogram *counts);

#endif
