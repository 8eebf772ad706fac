#include "entropy/stream/counts.h"

enum {
    /* A Huffman table, and the block that carries it. */
    TABLE_COST = 14 * 8 * BIT,
    TABLE_SYMBOL_COST = 5 * BIT / 2,
    /* Deltas decode slower, so they must save one part in this many. */
    DELTA_GAIN_MIN = 128,
    ODD_SHARE_MAX = 64,
    /* Below this, Huffman codes lose by their whole bits, and pairs of symbols lose half as much.
     */
    NIBBLE_ENTROPY_MAX = 3 * BIT,
    GROUP = 32, /* symbols that are passed over together if none occurs */
    NIBBLES_MIN = 1 << 12,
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
#pragma GCC unroll 3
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
            for (; position < end; position++, now.run++) {
                const uint8_t byte = span.text[position];
                const uint8_t predicted = predicted_byte(span.text, position, now.last.of[0]);
                counts->of[COUNT_LITERALS + (now.run == 0)].of[byte]++;
                counts->of[COUNT_DELTAS + (now.run == 0)].of[(uint8_t)(byte - predicted)]++;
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
    uint32_t sum = 0;
    uint32_t symbols = 0;
    uint64_t logs = 0;
    for (size_t group = 0; group < 256; group += GROUP) {
        uint32_t own = 0;
        for (size_t symbol = group; symbol < group + GROUP; symbol++)
            own += counts->of[symbol];
        sum += own;
        for (size_t symbol = group; own > 0 && symbol < group + GROUP; symbol++) {
            const uint32_t count = counts->of[symbol];
            logs += (uint64_t)count * log2_of_count(count);
            symbols += count > 0;
        }
    }
    const uint64_t total = sum;
    const uint64_t entropy = total * log2_cost(total | !total) - logs;
    return min_u64(entropy + TABLE_COST + (uint64_t)symbols * TABLE_SYMBOL_COST, total * 8 * BIT);
}

histogram kkz_all_literals(const symbol_counts *counts, size_t kind)
{
    histogram all = counts->of[kind];
    add_histogram(&all, &counts->of[kind + 1]);
    return all;
}

static uint64_t literals_cost(const symbol_counts *counts, chunk_mode *mode)
{
    const histogram literals = kkz_all_literals(counts, COUNT_LITERALS);
    const histogram deltas = kkz_all_literals(counts, COUNT_DELTAS);
    const uint64_t plain = stream_cost(&literals);
    const uint64_t charge = plain / DELTA_GAIN_MIN;
    const uint64_t together[2] = {plain, stream_cost(&deltas) + charge};
    const uint64_t others[2] = {stream_cost(&counts->of[COUNT_LITERALS]),
                                stream_cost(&counts->of[COUNT_DELTAS]) + charge};
    const uint64_t firsts[2] = {stream_cost(&counts->of[COUNT_FIRSTS]),
                                stream_cost(&counts->of[COUNT_FIRST_DELTAS])};
    const uint64_t joined = min_u64(together[0], together[1]);
    const uint64_t apart = min_u64(others[0], others[1]) + min_u64(firsts[0], firsts[1]);
    const uint64_t *const costs = apart < joined ? others : together;
    mode->literals = costs[1] < costs[0] ? LITERALS_DELTA : LITERALS_PLAIN;
    mode->firsts = apart >= joined         ? FIRSTS_AMONG_LITERALS
                   : firsts[1] < firsts[0] ? FIRSTS_DELTA
                                           : FIRSTS_PLAIN;
    return min_u64(joined, apart);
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
    chunk_mode mode = {0};
    uint64_t least = UINT64_MAX;
    for (distance_split split = 0; split < SPLITS; split++) {
        bool one_class;
        const uint64_t distances = distances_cost(counts, split, &one_class);
        if (distances < least)
            mode = (chunk_mode){.split = split, .one_class = one_class};
        least = min_u64(least, distances);
    }
    *cost = least + literals_cost(counts, &mode) + stream_cost(&counts->of[COUNT_TOKENS]) +
            stream_cost(&counts->of[COUNT_RUNS]) + stream_cost(&counts->of[COUNT_LENGTHS]);
    return mode;
}

literal_mode kkz_packing(const histogram *counts, uint8_t alphabet[PACKED_SYMBOLS_MAX])
{
    const uint64_t total = kkz_histogram_total(counts);
    histogram odd = *counts;
    uint64_t left = total;
    for (size_t i = 0; i < PACKED_SYMBOLS_MAX; i++) {
        size_t top = 0;
        for (size_t symbol = 1; symbol < 256; symbol++)
            top = odd.of[symbol] > odd.of[top] ? symbol : top;
        alphabet[i] = (uint8_t)top;
        left -= odd.of[top];
        odd.of[top] = 0;
        if (i + 1 == 1U << packed_bits(LITERALS_PACKED) && left * ODD_SHARE_MAX < total)
            return LITERALS_PACKED;
    }
    const bool skewed =
        total >= NIBBLES_MIN && kkz_histogram_cost(counts) < total * NIBBLE_ENTROPY_MAX;
    return skewed && left * ODD_SHARE_MAX < total ? LITERALS_NIBBLES : LITERALS_PLAIN;
}
