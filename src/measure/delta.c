/* A substring of length k at position i is a first occurrence exactly when LPF[i] < k, so
 *
 *     d_k = (n - k + 1) - #{i : LPF[i] >= k}.
 *
 * A count for every length could take as much memory as a suffix array. But inside a long match
 * the lengths fall by one a step, and such runs are few. Between two of their ends every length
 * occurs equally often, so d_k is linear in k, d_k / k is monotonic, and only the ends matter. */
#include "measure/delta.h"

#include <stdlib.h>

/* From `length` up, `change` more runs hold each length. */
typedef struct {
    uint64_t length;
    int64_t change;
} edge;

bool kkz_delta_open(delta_meter *meter, const kkz_allocator *allocator, uint64_t n)
{
    *meter = (delta_meter){{.allocator = allocator}, {.allocator = allocator}, 0};
    if (!kkz_buffer_reserve(&meter->short_counts, min_u64(n + 1, DELTA_SHORT) * sizeof(uint64_t)))
        return false;
    memset(meter->short_counts.data, 0, meter->short_counts.capacity);
    return true;
}

void kkz_delta_close(delta_meter *meter)
{
    kkz_buffer_free(&meter->short_counts);
    kkz_buffer_free(&meter->edges);
}

void kkz_delta_add_edge(delta_meter *meter, uint64_t length)
{
    if (meter->last >= DELTA_SHORT)
        kkz_buffer_append(&meter->edges, &(edge){meter->last, 1}, sizeof(edge));
    if (length >= DELTA_SHORT)
        kkz_buffer_append(&meter->edges, &(edge){length + 1, -1}, sizeof(edge));
}

static int by_length(const void *a, const void *b)
{
    const uint64_t x = ((const edge *)a)->length;
    const uint64_t y = ((const edge *)b)->length;
    return (x > y) - (x < y);
}

static double better(double best, uint64_t n, uint64_t k, uint64_t repeated)
{
    const double ratio = k <= n ? (double)(n - k + 1 - repeated) / (double)k : 0;
    return ratio > best ? ratio : best;
}

bool kkz_delta_finish(delta_meter *meter, uint64_t n, double *delta)
{
    delta_add(meter, 0); /* the empty suffix ends the last run */
    if (meter->edges.failed)
        return false;
    uint64_t repeated = n + 1; /* positions whose LPF is at least k */
    uint64_t k = 0;
    *delta = 0;
    while (k < DELTA_SHORT && k <= n) {
        repeated -= ITEMS(uint64_t, meter->short_counts)[k++];
        *delta = better(*delta, n, k, repeated);
    }
    edge *const edges = ITEMS(edge, meter->edges);
    const size_t count = ITEM_COUNT(edge, meter->edges);
    if (count > 0)
        qsort(edges, count, sizeof *edges, by_length);
    int64_t runs = 0;
    for (size_t i = 0; i < count; i++) {
        repeated -= (uint64_t)runs * (edges[i].length - k);
        k = edges[i].length;
        runs += edges[i].change;
        *delta = better(*delta, n, k, repeated);
    }
    return true;
}
