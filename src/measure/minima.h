/* The least of any range of values. Each level above them has the least of every 16 below. */
#ifndef KKZ_MEASURE_MINIMA_H
#define KKZ_MEASURE_MINIMA_H

#include "base/memory.h"

enum {
    FAN_LOG = 4,
    FAN = 1 << FAN_LOG,
    MINIMA_LEVELS = 8
};

/* Begins as zeros but for the allocator, and `space` must be freed. */
typedef struct {
    const uint32_t *values;
    size_t stride; /* in entries */
    const uint32_t *levels[MINIMA_LEVELS];
    buffer space;
} minima;

/* There are under 2^31 values. False if memory ran out. */
bool kkz_minima_build(minima *m, const uint32_t *values, size_t stride, size_t count);

/* Of `least` and the values from `first` up to `end`. */
ALWAYS_INLINE uint32_t least_between(const minima *m, size_t first, size_t end, uint32_t least)
{
    const uint32_t *values = m->values;
    size_t stride = m->stride;
    for (size_t level = 0; end - first > 2 * (size_t)FAN; first /= FAN, end /= FAN, stride = 1) {
        for (; first % FAN; first++)
            least = min_u32(least, values[first * stride]);
        while (end % FAN)
            least = min_u32(least, values[--end * stride]);
        values = m->levels[level++];
    }
    for (; first < end; first++)
        least = min_u32(least, values[first * stride]);
    return least;
}

#endif
