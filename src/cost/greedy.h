/* The estimator's parser. At each position it weighs two repeated distances and the newest earlier
 * place with the same 3, 8 and 24 bytes, and takes the best at once if that beats literals. It
 * only counts the symbols that the stream coder would write. */
#ifndef KKZ_COST_GREEDY_H
#define KKZ_COST_GREEDY_H

#include "base/histogram.h"
#include "cost/estimate.h"

enum {
    HASH_TABLES = 3,
    LINK_LENGTH_MIN = 12, /* a shorter match is easily found again elsewhere */
};

/* The symbols since the counts were last cleared. */
typedef struct {
    histogram literals;
    histogram deltas; /* the literals less the byte at the last distance */
    histogram tokens;
    histogram sizes; /* of long runs and lengths */
    histogram distances;
} greedy_counts;

/* What one cell added. */
typedef struct {
    uint32_t literals;
    uint32_t copies;
    uint32_t extra_bits;
} cell_tally;

typedef struct {
    slice text;
    size_t position; /* a copy may end in a later cell */
    uint64_t saved;  /* by the copies that are no chance, in bits times BIT */
    uint32_t run;
    uint32_t repeats[2];
    uint32_t byte_worth; /* what a copy is thought to save for each byte, in bits times BIT */
    uint32_t *tables[HASH_TABLES];
    uint32_t shifts[HASH_TABLES];
    uint32_t position_mask; /* an entry's other bits are from its hash, and spare most misses */
    buffer *links;          /* or NULL */
    bool avx2;
    greedy_counts counts;
} greedy_parser;

/* Later links are dropped, which bounds their memory. Hardly any text has so many. */
static inline uint64_t links_max(uint64_t size)
{
    return size / LINK_LENGTH_MIN / 2 + 1;
}

size_t kkz_greedy_memory(size_t size);

/* `space` has that many bytes, and becomes the parser. */
greedy_parser *kkz_greedy_start(void *space, slice text, buffer *links);

/* Parses on to `end`. Noise is searched at one position in 32. */
cell_tally kkz_greedy_parse(greedy_parser *p, size_t end, bool noise);

/* Goes on to `end`, and only notes a few places there that later bytes may copy from. */
void kkz_greedy_skim(greedy_parser *p, size_t end);

#endif
