/* Bins for a series of residuals. Each covers a range whose size is a power of two, so that common
 * values get a symbol of their own, and the rest few raw bits. Residuals are ordered as signed. */
#ifndef KKZ_FILTER_FIELDS_BINS_H
#define KKZ_FILTER_FIELDS_BINS_H

#include "base/bytes.h"

enum {
    SERIES_BINS_MAX = 256
};

typedef struct {
    int64_t least;
    int64_t most;
    uint32_t count;
    uint8_t bits;
    uint8_t symbol;
} bin;

void kkz_sort_residuals(int64_t *values, size_t count);

/* About the bits, times BIT, that one residual of a series costs, by a sorted sample of it. */
uint32_t kkz_residual_cost(const int64_t *sorted, size_t count);

/* Sets at most `most`, which is at least 3, rising bounds that part a sorted sample evenly, and
 * returns their count. */
size_t kkz_find_bounds(const int64_t *sorted, size_t count, int64_t *bounds, size_t most);

/* The last bound that the value reaches; the first bound counts as minus infinity. */
ALWAYS_INLINE size_t bound_of(const int64_t *bounds, size_t count, int64_t value)
{
    size_t first = 0;
    for (; count > 1; count -= count / 2)
        first += bounds[first + count / 2] <= value ? count / 2 : 0;
    return first;
}

/* Joins neighbours wherever that costs least, and returns the new count. `joined` tells where each
 * went. With `ranked`, the commonest get the lowest symbols, as in any other series. */
size_t kkz_join_bins(bin *bins, size_t count, bool ranked, uint8_t *joined);

#endif
