/* How often the stream coder would write each symbol, in each of its modes. The parser takes its
 * prices from these counts, and the writer its chunk boundaries and modes. */
#ifndef KKZ_ENTROPY_STREAM_COUNTS_H
#define KKZ_ENTROPY_STREAM_COUNTS_H

#include "base/histogram.h"
#include "entropy/stream/chunk.h"

enum {
    COUNT_TOKENS,
    COUNT_RUNS,
    COUNT_LENGTHS,
    COUNT_LITERALS, /* but for the first of each run, as with the deltas */
    COUNT_FIRSTS,
    COUNT_DELTAS,
    COUNT_FIRST_DELTAS,
    COUNT_DISTANCES,
    COUNT_KINDS = COUNT_DISTANCES + SPLITS * LENGTH_CLASSES
};

typedef struct {
    histogram of[COUNT_KINDS];
} symbol_counts;

ALWAYS_INLINE size_t distance_counts(distance_split split, uint32_t class)
{
    return COUNT_DISTANCES + (size_t)split * LENGTH_CLASSES + class;
}

/* What the phrases so far leave to the next one. */
typedef struct {
    repeats last;
    uint32_t run;
} phrase_state;

#define FIRST_PHRASE_STATE ((phrase_state){FIRST_REPEATS, 0})

void kkz_count_phrases(symbol_counts *counts, phrase_state *state, phrase_span span);
void kkz_add_counts(symbol_counts *sum, const symbol_counts *counts);

/* The cheapest mode but for packing, and the cost of the symbols and their tables in it. */
chunk_mode kkz_best_mode(const symbol_counts *counts, uint64_t *cost);

/* The counts of a kind of literals, the first of each run among them. */
histogram kkz_all_literals(const symbol_counts *counts, size_t kind);

/* How such literals are best packed, if at all; `alphabet` gets their commonest bytes. */
literal_mode kkz_packing(const histogram *counts, uint8_t alphabet[PACKED_SYMBOLS_MAX]);

#endif
