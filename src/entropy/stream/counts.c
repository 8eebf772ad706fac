#include "entropy/stream/counts.h"

enum {
    /* A Huffman table, and the block that carries it. */
    TABLE_COST = 14 * 8 * BIT,
    TABLE_SYMBOL_COST = 5 * BIT / 2,
    /* Deltas decode slower, so they must save one part in this many. */
    DELTA_GAIN_MIN = 32,
    ODD_SHARE_MAX = 64,
};

ALWAYS_INLINE void count_copy(symbol_counts *counts, phrase_state *state, phrase copy)
{
    const uint32_t slot = slot_of(state->last, copy.distance);
    const uint32_t class = length_class(copy.length);
    counts->of[COUNT_TOKENS].of[make_token(state->run, slot, copy.length)]++;
    if (state->run >= RUN_ESCAPE)
        counts->of[COUNT_RUNS].of[code_number(state->run - RUN_ESCAPE).symbol]++;
    if (copy.length >= LENGTH_ESCAPE)
        counts->of[COUNT_LENGTHS].of[code_number(copy.length - LENGTH_ESCAPE).symbol]++;
    for (distance_split split = 0; split < SPLITS; split++)
        counts->of[distance_counts(split, class)].of[code_distance(copy.distance, split).symbol] +=
            slot == SLOT_NEW;
    *state = (phrase_state){after_copy(state->last, slot, copy.distance), 0};
}

void kkz_count_phrases(symbol_counts *counts, phrase_state *state, phrase_span span)
{
    phrase_state now = *state;
    size_t position = span.position;
    for (const phrase *next = span.phrases; next < span.phrases + span.count; next++) {
        const size_t end = position + next->length;
        if (next->distance) {
            count_copy(counts, &now, *next);
        } else {
            now.run += next->length;
            for (; position < end; position++) {
                const uint8_t byte = span.text[position];
                const uint8_t predicted = predicted_byte(span.text, position, now.last.of[0]);
                counts->of[COUNT_LITERALS].of[byte]++;
                counts->of[COUNT_DELTAS].of[(uint8_t)(byte - predicted)]++;
            }
        }
        position = end;
    }
    *state = now;
}

static void add_histogram(histogram *restrict sum, const histogram *restrict counts)
{
    for (size_t symbol = 0; symbol < 256; symbol++)
        sum->of[symbol] += counts->of[symbol];
}

void kkz_add_counts(symbol_counts *sum, const symbol_counts *counts)
{
    for (size_t kind = 0; kind < COUNT_KINDS; kind++)
        add_histogram(&sum->of[kind], &counts->of[kind]);
}

static uint64_t stream_cost(const histogram *counts)
{
    const uint64_t coded = kkz_histogram_cost(counts) + TABLE_COST +
                           (uint64_t)kkz_histogram_symbols(counts) * TABLE_SYMBOL_COST;
    return min_u64(coded, kkz_histogram_total(counts) * 8 * BIT);
}

static uint64_t distances_cost(const symbol_counts *counts, distance_split split, bool *one_class)
{
    histogram all = {0};
    uint64_t apart = 0;
    for (uint32_t class = 0; class < LENGTH_CLASSES; class ++) {
        apart += stream_cost(&counts->of[distance_counts(split, class)]);
        add_histogram(&all, &counts->of[distance_counts(split, class)]);
    }
    const uint64_t together = stream_cost(&all);
    *one_class = together <= apart;
    return min_u64(together, apart);
}

chunk_mode kkz_best_mode(const symbol_counts *counts, uint64_t *cost)
{
    bool one_class[SPLITS];
    const uint64_t high = distances_cost(counts, SPLIT_HIGH, &one_class[SPLIT_HIGH]);
    const uint64_t low = distances_cost(counts, SPLIT_LOW, &one_class[SPLIT_LOW]);
    const uint64_t plain = stream_cost(&counts->of[COUNT_LITERALS]);
    const uint64_t delta = stream_cost(&counts->of[COUNT_DELTAS]) + plain / DELTA_GAIN_MIN;
    *cost = min_u64(high, low) + min_u64(plain, delta) + stream_cost(&counts->of[COUNT_TOKENS]) +
            stream_cost(&counts->of[COUNT_RUNS]) + stream_cost(&counts->of[COUNT_LENGTHS]);
    const distance_split split = low < high ? SPLIT_LOW : SPLIT_HIGH;
    return (chunk_mode){delta < plain ? LITERALS_DELTA : LITERALS_PLAIN, split, one_class[split]};
}

bool kkz_is_packable(const histogram *counts, uint8_t alphabet[PACKED_SYMBOLS])
{
    histogram odd = *counts;
    for (size_t i = 0; i < PACKED_SYMBOLS; i++) {
        size_t top = 0;
        for (size_t symbol = 1; symbol < 256; symbol++)
            top = odd.of[symbol] > odd.of[top] ? symbol : top;
        alphabet[i] = (uint8_t)top;
        odd.of[top] = 0;
    }
    return kkz_histogram_total(&odd) * ODD_SHARE_MAX < kkz_histogram_total(counts);
}
