#include "parse/prices.h"

enum {
    SEED_LITERALS = 512,
    /* Symbols of one kind that are remembered. Fewer follow the data closer, and with more noise.
     */
    MEMORY = 3 << 12,
    /* A symbol that was never seen counts as one part in this many of a sighting. */
    UNSEEN_SHARE = 2,
    /* Short copies that barely pay make each other look cheap, until a text over few symbols is all
     * such copies. A small charge on each stops that drift, and speeds up the decoder. */
    COPY_PENALTY = 3 * BIT / 4,
    SYMBOL_PRICE_MIN = BIT, /* the limits of libzstd's Huffman codes, and a little for the table */
    SYMBOL_PRICE_MAX = 13 * BIT,
};

void kkz_seed_counts(symbol_counts *counts, const histogram *bytes)
{
    const uint64_t total = max_u64(kkz_histogram_total(bytes), 1);
    *counts = (symbol_counts){0};
    for (size_t byte = 0; byte < 256; byte++) {
        counts->of[COUNT_LITERALS].of[byte] = counts->of[COUNT_FIRSTS].of[byte] =
            (uint32_t)((uint64_t)bytes->of[byte] * SEED_LITERALS / 2 / total);
        counts->of[COUNT_DELTAS].of[byte] = counts->of[COUNT_FIRST_DELTAS].of[byte] =
            SEED_LITERALS / 2 / 256;
    }
}

static void fade(symbol_counts *counts, size_t first, size_t end, size_t measured)
{
    uint64_t total = 0;
    for (size_t kind = first; kind < first + measured; kind++)
        total += kkz_histogram_total(&counts->of[kind]);
    for (size_t kind = first; total > MEMORY && kind < end; kind++)
        for (size_t symbol = 0; symbol < 256; symbol++)
            counts->of[kind].of[symbol] -= (counts->of[kind].of[symbol] + 2) / 4;
}

/* Kinds that are weighed against each other fade together. */
void kkz_fade_counts(symbol_counts *counts)
{
    for (size_t kind = COUNT_TOKENS; kind < COUNT_LITERALS; kind++)
        fade(counts, kind, kind + 1, 1);
    fade(counts, COUNT_LITERALS, COUNT_DISTANCES, 2);
    fade(counts, COUNT_DISTANCES, COUNT_KINDS, LENGTH_CLASSES);
}

static void price_symbols(uint16_t table[256], const histogram *counts)
{
    const uint32_t all = log2_cost(kkz_histogram_total(counts) * UNSEEN_SHARE + 256);
    for (size_t symbol = 0; symbol < 256; symbol++) {
        const uint32_t price = all - log2_of_count(counts->of[symbol] * UNSEEN_SHARE + 1);
        table[symbol] = (uint16_t)min_u32(max_u32(price, SYMBOL_PRICE_MIN), SYMBOL_PRICE_MAX);
    }
}

/* Entry i is the price of i - `escape` as a number, or 0 below `escape`. */
static void price_numbers(uint16_t *table, uint32_t size, uint32_t escape, const histogram *counts)
{
    uint16_t symbols[256];
    price_symbols(symbols, counts);
    memset(table, 0, escape * sizeof *table);
    for (uint32_t value = escape; value < size; value++) {
        const coded_number coded = code_number(value - escape);
        table[value] = (uint16_t)(symbols[coded.symbol] + coded.bit_count * BIT);
    }
}

static void price_tokens(prices *table, const symbol_counts *counts, uint32_t nice)
{
    uint16_t tokens[256];
    uint16_t overflow[NICE_MAX];
    price_symbols(tokens, &counts->of[COUNT_TOKENS]);
    price_numbers(overflow, nice, LENGTH_ESCAPE, &counts->of[COUNT_LENGTHS]);
    for (uint32_t run = 0; run < RUN_CODES; run++) {
        for (uint32_t slot = 0; slot < SLOTS; slot++) {
            uint16_t *const row = table->lengths[run][slot] + LENGTH_LANES;
            for (uint32_t length = LENGTH_MIN; length < LENGTH_ESCAPE; length++)
                row[length] = (uint16_t)(tokens[make_token(run, slot, length)] + COPY_PENALTY);
            const uint16_t escape =
                (uint16_t)(tokens[make_token(run, slot, LENGTH_ESCAPE)] + COPY_PENALTY);
            for (size_t length = LENGTH_ESCAPE; length < nice; length++)
                row[length] = (uint16_t)(escape + overflow[length]);
        }
    }
}

static void price_runs(prices *table, const symbol_counts *counts)
{
    const histogram *const numbers = &counts->of[COUNT_RUNS];
    price_numbers(table->runs, PRICED_RUNS, RUN_ESCAPE, numbers);
    uint64_t seen = 1;
    for (size_t symbol = NUMBER_DIRECT; symbol < 256; symbol++)
        seen += numbers->of[symbol];
    uint64_t cost = seen * table->runs[PRICED_RUNS - 1];
    for (size_t run = PRICED_RUNS; run-- > RUN_ESCAPE;) {
        const uint64_t count = run + 1 < PRICED_RUNS ? numbers->of[run - RUN_ESCAPE] : 0;
        seen += count;
        cost += count * table->runs[run];
        table->advances[run] = (uint16_t)(cost / seen);
    }
    uint64_t tokens[RUN_CODES] = {[RUN_ESCAPE] = 1};
    for (uint32_t token = 0; token < 256; token++)
        tokens[token_run(token)] += counts->of[COUNT_TOKENS].of[token];
    seen = tokens[RUN_ESCAPE];
    for (size_t run = RUN_ESCAPE; run-- > 0;) {
        seen += tokens[run];
        table->advances[run] = (uint16_t)(table->advances[RUN_ESCAPE] * tokens[RUN_ESCAPE] / seen);
    }
}

static void price_literals(prices *table, const symbol_counts *counts)
{
    table->deltas[0] = table->mode.literals == LITERALS_DELTA;
    table->deltas[1] = table->mode.firsts ? table->mode.firsts == FIRSTS_DELTA : table->deltas[0];
    if (table->mode.firsts) {
        price_symbols(table->literals[0],
                      &counts->of[table->deltas[0] ? COUNT_DELTAS : COUNT_LITERALS]);
        price_symbols(table->literals[1],
                      &counts->of[table->deltas[1] ? COUNT_FIRST_DELTAS : COUNT_FIRSTS]);
    } else {
        const histogram all =
            kkz_all_literals(counts, table->deltas[0] ? COUNT_DELTAS : COUNT_LITERALS);
        price_symbols(table->literals[0], &all);
        memcpy(table->literals[1], table->literals[0], sizeof table->literals[1]);
    }
}

void kkz_price_streams(prices *table, const symbol_counts *counts, uint32_t nice)
{
    uint64_t cost;
    table->mode = kkz_best_mode(counts, &cost);
    price_literals(table, counts);
    price_runs(table, counts);
    price_tokens(table, counts, nice);
    uint16_t symbols[LENGTH_CLASSES][256];
    for (uint32_t class = 0; class < LENGTH_CLASSES; class ++)
        price_symbols(symbols[class], &counts->of[distance_counts(table->mode.split, class)]);
    for (uint32_t length = LENGTH_MIN; length < STREAM_LONG + LENGTH_LANES; length++)
        for (size_t symbol = 0; symbol < DISTANCE_SYMBOLS; symbol++)
            table->distances[symbol][LENGTH_LANES + length] = symbols[length_class(length)][symbol];
}

static uint16_t price_tree(model *learned, weight *tree, uint32_t value, uint32_t count)
{
    range_coder meter = {0};
    code_tree(learned, &meter, PRICE, tree, value, count);
    return (uint16_t)meter.cost;
}

static void price_distance_bits(prices *table, model *learned, uint32_t size)
{
    const distance_parts parts = distance_parts_of(size);
    for (uint32_t top = 0; top < 1U << parts.top; top++)
        table->distance_top[size][top] =
            (uint16_t)(price_tree(learned, learned->distance_top[size], top, parts.top) +
                       (parts.rest - parts.low) * BIT);
    for (uint32_t low = 0; low < 1U << parts.low; low++)
        table->distance_low[size][low] =
            price_tree(learned, learned->distance_low[size], low, parts.low);
}

static void price_distance_size(prices *table, model *learned, uint32_t size)
{
    uint16_t *const row = table->distances[size] + LENGTH_LANES;
    range_coder meter = {0};
    for (uint32_t length = LENGTH_MIN; length < ADAPTIVE_LONG + LENGTH_LANES; length++) {
        if (length == LENGTH_MIN || length_group(length) != length_group(length - 1)) {
            meter.cost = 0;
            code_distance_size(learned, &meter, PRICE, (situation){0}, length, 1, size);
        }
        row[length] = (uint16_t)(meter.cost);
    }
}

void kkz_price_model(prices *table, model *learned, uint32_t nice)
{
    for (uint32_t slot = 0; slot < SLOTS; slot++) {
        for (uint32_t length = LENGTH_MIN; length < nice; length++) {
            range_coder meter = {0};
            code_length(learned, &meter, PRICE, (situation){0}, slot, LENGTH_MIN, length);
            table->lengths[0][slot][LENGTH_LANES + length] = (uint16_t)meter.cost;
        }
    }
    for (uint32_t size = 0; size < DISTANCE_SIZES; size++) {
        price_distance_size(table, learned, size);
        price_distance_bits(table, learned, size);
    }
}
