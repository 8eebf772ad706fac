/* An index of runs: stretches of a text with a short period, taken as far as they go. Every window
 * of a run is common, as in the padding of a tar, but its exact length seldom is. */
#ifndef KKZ_MEASURE_PRUNED_RUNS_H
#define KKZ_MEASURE_PRUNED_RUNS_H

#include "base/memory.h"

enum {
    RUN_PERIOD = 12, /* and so each of its divisors */
    RUN_PROBE = RUN_PERIOD + 8,
};

/* Reads RUN_PROBE bytes. */
ALWAYS_INLINE bool is_in_run(const uint8_t *at)
{
    return load64(at) == load64(at + RUN_PERIOD);
}

typedef struct {
    uint64_t key; /* from its length, its bytes and the two that bound it */
    size_t start;
} run;

/* The most that an index holds. */
uint64_t kkz_runs_memory(size_t text_size);

/* Sorted by key, then start. Leaves `runs` empty if there are too many, or memory ran out. */
void kkz_index_runs(slice text, buffer *runs);

/* The longest run that `bytes` hold with both its bounds; its key is 0 if there is none. */
run kkz_longest_run(slice bytes);

/* The index of the first run with the key, or a higher one. */
size_t kkz_first_run(const buffer *runs, uint64_t key);

#endif
