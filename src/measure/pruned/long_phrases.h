/* Finds the exact length of a phrase that is at least a window long. */
#ifndef KKZ_MEASURE_PRUNED_LONG_PHRASES_H
#define KKZ_MEASURE_PRUNED_LONG_PHRASES_H

#include "lz77/index.h"
#include "measure/pruned/repeats.h"

/* Begins as zeros but for the fields up to `budget`. Work is counted in cache misses, roughly. */
typedef struct {
    const repeats_found *found;
    const uint8_t *pruned;
    const index_t *sa; /* of the kept positions */
    size_t kept;
    const neighbours *pairs;
    size_t
        scan_after; /* the work on one phrase after which the text is scanned; 0 for the default */
    uint64_t budget;
    uint64_t work;
    buffer cells;   /* of size_t: for each stretch of the text, where its sources begin */
    buffer sources; /* the repeats that copy from each */
    buffer waiting; /* of size_t: occurrences yet to be tried */
    buffer runs;
    bool runs_indexed; /* which waits until a phrase needs it */
} long_finder;

typedef struct {
    size_t position;
    size_t length;
    size_t source;
} match;

uint64_t kkz_long_finder_memory(const repeats_found *found);

/* False if memory ran out. It must be closed either way. */
bool kkz_long_finder_open(long_finder *finder, const kkz_allocator *allocator);
void kkz_long_finder_close(long_finder *finder);

/* The match at a kept position with each of its neighbours, as far as a window goes. */
ALWAYS_INLINE size_t window_match(const long_finder *finder, size_t position, index_t neighbour)
{
    const size_t limit = min_size(finder->found->margin, finder->found->pruned_size - position);
    return neighbour == NONE
               ? 0
               : common_prefix(finder->pruned + position, finder->pruned + neighbour, limit);
}

/* Takes `source`, which is before the phrase, if it gives a longer match. */
void kkz_try_source(long_finder *finder, match *best, size_t source);

/* Makes a match of a window or more the longest. False if the budget ran out. */
bool kkz_lengthen(long_finder *finder, match *best);

#endif
