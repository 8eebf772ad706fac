/* The measure delta, from the lengths of the longest previous factors in text order. */
#ifndef KKZ_MEASURE_DELTA_H
#define KKZ_MEASURE_DELTA_H

#include "base/memory.h"

/* Lengths below this are counted one by one; longer ones as runs that fall by one. */
enum {
    DELTA_SHORT = 1 << 16
};

typedef struct {
    buffer short_counts; /* of uint64_t */
    buffer edges;        /* where a run of long lengths begins and ends */
    uint64_t last;
} delta_meter;

bool kkz_delta_open(delta_meter *meter, const kkz_allocator *allocator, uint64_t n);
void kkz_delta_close(delta_meter *meter);

/* For a length that begins or ends a run of long ones. */
void kkz_delta_add_edge(delta_meter *meter, uint64_t length);

static inline void delta_add(delta_meter *meter, uint64_t length)
{
    if (length < DELTA_SHORT)
        ITEMS(uint64_t, meter->short_counts)[length]++;
    if (UNLIKELY((length >= DELTA_SHORT || meter->last >= DELTA_SHORT) &&
                 (length + 1 != meter->last || length < DELTA_SHORT)))
        kkz_delta_add_edge(meter, length);
    meter->last = length;
}

/* After all `n` lengths. False if memory ran out. */
bool kkz_delta_finish(delta_meter *meter, uint64_t n, double *delta);

#endif
