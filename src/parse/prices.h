/* What each part of a phrase is expected to cost, in bits times BIT, under either coder. */
#ifndef KKZ_PARSE_PRICES_H
#define KKZ_PARSE_PRICES_H

#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/counts.h"
#include "parse/levels.h"

enum {
    PRICED_RUNS = RUN_ESCAPE + NUMBER_DIRECT + 1, /* longer runs cost as much as the last */
    /* The parser prices this many lengths at once, and may read as far outside a row. */
    LENGTH_LANES = 4,
    /* From these lengths up, the price of a distance no longer depends on the length. */
    STREAM_LONG = 9,
    ADAPTIVE_LONG = 46,
};

/* Rows are by length, from the entry LENGTH_LANES. */
typedef struct {
    /* By the literal run before the copy, which the adaptive coder leaves at 0. */
    uint16_t lengths[RUN_CODES][SLOTS][NICE_MAX + 2 * LENGTH_LANES];
    /* By a distance's symbol or size. */
    uint16_t distances[DISTANCE_SYMBOLS][ADAPTIVE_LONG + 2 * LENGTH_LANES];
    /* The stream coder's. */
    chunk_mode mode;
    uint16_t literals[2][256]; /* the second for the first of a run */
    bool deltas[2];
    uint16_t runs[PRICED_RUNS];
    /* What a run that has got this far is likely to cost when it ends. A path pays that in advance,
     * or one that has just ended a run would look cheaper than it is. */
    uint16_t advances[PRICED_RUNS];
    /* The adaptive coder's. It prices literals and the kinds of phrases one at a time. */
    uint16_t distance_top[DISTANCE_SIZES][1 << DISTANCE_TOP_BITS];
    uint16_t distance_low[DISTANCE_SIZES][1 << DISTANCE_LOW_BITS];
} prices;

/* Counts that say only what the literals will be like: `bytes` is the whole block's. */
void kkz_seed_counts(symbol_counts *counts, const histogram *bytes);

/* Lets old phrases fade, so that the prices follow the data. */
void kkz_fade_counts(symbol_counts *counts);

/* Both fill in the lengths below `nice`. */
void kkz_price_streams(prices *table, const symbol_counts *counts, uint32_t nice);
void kkz_price_model(prices *table, model *learned, uint32_t nice);

/* A new distance costs `fixed` plus the entry of its length in the row `by_length`. */
typedef struct {
    const uint16_t *by_length;
    uint32_t fixed;
} distance_price;

ALWAYS_INLINE distance_price price_distance(const prices *table, uint32_t distance, bool adaptive)
{
    if (!adaptive) {
        const coded_number coded = code_distance(distance, table->mode.split);
        return (distance_price){table->distances[coded.symbol], coded.bit_count * (uint32_t)BIT};
    }
    const uint32_t size = floor_log2(distance);
    const distance_parts parts = distance_parts_of(size);
    return (distance_price){
        table->distances[size],
        (uint32_t)table->distance_top[size][(distance >> parts.rest) - (1U << parts.top)] +
            table->distance_low[size][distance & ((1U << parts.low) - 1)]};
}

#endif
