/* Chooses a stream's contexts by k-means: each symbol moves to the context under whose prices the
 * symbols that follow it are cheapest. Then contexts that do not repay their table are merged. */
#include "base/histogram.h"
#include "entropy/stream/contexts.h"
#include "platform/machine.h"

enum {
    ROUNDS = 3,
    SYMBOLS_PER_CONTEXT = 1 << 10, /* at the least */
    CONTEXT_COST = 20 * 8 * BIT,   /* a block, a table and a size, */
    SYMBOL_COST = 3 * BIT,         /* and this for each symbol in the table */
};

/* Symbols, and the bytes before them, go by their rank: the commonest first. */
typedef struct {
    size_t count;
    uint8_t ranked[256];
    uint8_t ranks[256];
} ranking;

typedef struct {
    context_space *space;
    size_t symbols;
    ranking rows;
    uint8_t of[256];
    size_t count;
} clustering;

/* Huffman codes take at least a bit. */
ALWAYS_INLINE uint64_t cost_of(const uint32_t *counts, const uint32_t *more, size_t symbols)
{
    uint32_t total = 0;
    uint32_t seen = 0;
    uint64_t cost = 0;
    for (size_t i = 0; i < symbols; i++)
        total += counts[i] + (more ? more[i] : 0);
    const int32_t all = (int32_t)log2_cost(total | !total);
    for (size_t i = 0; i < symbols; i++) {
        const uint32_t count = counts[i] + (more ? more[i] : 0);
        const int32_t price = all - (int32_t)log2_of_count(count);
        cost += (uint64_t)count * (uint32_t)(price > BIT ? price : BIT);
        seen += count > 0;
    }
    return (seen > 1 ? cost + (uint64_t)seen * SYMBOL_COST : 0) + (total > 0 ? CONTEXT_COST : 0);
}

static ranking rank_bytes(const histogram *counts)
{
    ranking r = {0};
    for (size_t symbol = 0; symbol < 256; symbol++) {
        if (counts->of[symbol] == 0)
            continue;
        size_t rank = r.count++;
        for (; rank > 0 && counts->of[r.ranked[rank - 1]] < counts->of[symbol]; rank--)
            r.ranked[rank] = r.ranked[rank - 1];
        r.ranked[rank] = (uint8_t)symbol;
    }
    for (size_t rank = 0; rank < r.count; rank++)
        r.ranks[r.ranked[rank]] = (uint8_t)rank;
    return r;
}

/* Returns the cost of the stream as it is. */
static uint64_t count_pairs(clustering *c, slice symbols, const uint8_t *before)
{
    histogram counts = {0};
    histogram earlier = {0};
    kkz_count_bytes(&counts, symbols.bytes, symbols.size);
    const ranking columns = c->rows = rank_bytes(&counts);
    if (before) {
        kkz_count_bytes(&earlier, before, symbols.size);
        c->rows = rank_bytes(&earlier);
    } else {
        before = symbols.bytes++;
        symbols.size--;
    }
    c->symbols = columns.count;
    memset(c->space->pairs, 0, c->rows.count * columns.count * sizeof *c->space->pairs);
    for (size_t i = 0; i < symbols.size; i++)
        c->space
            ->pairs[c->rows.ranks[before[i]] * columns.count + columns.ranks[symbols.bytes[i]]]++;
    return cost_of(counts.of, NULL, 256);
}

ALWAYS_INLINE void add_row(uint32_t *restrict sum, const uint32_t *restrict row, size_t symbols)
{
    for (size_t i = 0; i < symbols; i++)
        sum[i] += row[i];
}

ALWAYS_INLINE void price_contexts(clustering *c)
{
    for (size_t k = 0; k < c->count; k++) {
        uint64_t total = c->symbols;
        for (size_t i = 0; i < c->symbols; i++)
            total += 4 * (uint64_t)c->space->counts[k][i];
        const uint32_t all = log2_cost(total);
        for (size_t i = 0; i < c->symbols; i++)
            c->space->prices[k][i] =
                (uint16_t)((all - log2_of_count(4 * c->space->counts[k][i] + 1)) / 8);
    }
}

/* A row holds at most a chunk's symbols, so its price fits. */
ALWAYS_INLINE void assign_rows(clustering *c)
{
    memset(c->space->counts, 0, c->count * sizeof *c->space->counts);
    for (size_t rank = 0; rank < c->rows.count; rank++) {
        const uint32_t *const row = c->space->pairs + rank * c->symbols;
        uint32_t least = UINT32_MAX;
        for (size_t k = 0; k < c->count; k++) {
            uint32_t price = 0;
            for (size_t i = 0; i < c->symbols; i++)
                price += row[i] * c->space->prices[k][i];
            c->of[rank] = price < least ? (uint8_t)k : c->of[rank];
            least = min_u32(least, price);
        }
        add_row(c->space->counts[c->of[rank]], row, c->symbols);
    }
}

/* Each context in turn, from the last, joins the earlier one with which it saves most. Returns the
 * cost of them all. */
ALWAYS_INLINE uint64_t merge_contexts(clustering *c, uint64_t *costs)
{
    uint32_t(*const counts)[256] = c->space->counts;
    uint64_t total = 0;
    for (size_t k = c->count; k-- > 0;) {
        size_t best = k;
        uint64_t saved = 0;
        for (size_t other = 0; other < k; other++) {
            const uint64_t apart = costs[k] + costs[other] + 1;
            const uint64_t gain =
                apart - min_u64(apart, cost_of(counts[k], counts[other], c->symbols));
            best = gain > saved ? other : best;
            saved = max_u64(saved, gain);
        }
        if (best == k) {
            total += costs[k];
            continue;
        }
        add_row(counts[best], counts[k], c->symbols);
        costs[best] += costs[k] + 1 - saved;
        for (size_t rank = 0; rank < c->rows.count; rank++)
            c->of[rank] =
                (uint8_t)(c->of[rank] == k ? best : c->of[rank] - (size_t)(c->of[rank] > k));
        c->count--;
    }
    return total;
}

ALWAYS_INLINE context_map choose(slice symbols, const uint8_t *before, size_t gain,
                                 context_space *space)
{
    clustering c = {.space = space};
    context_map map = {0};
    if (symbols.size < 2 * (size_t)SYMBOLS_PER_CONTEXT)
        return map;
    const uint64_t plain = count_pairs(&c, symbols, before);
    const uint64_t wanted = plain - min_u64(plain, (uint64_t)gain * 8 * BIT);
    c.count = min_size(min_size(symbols.size / SYMBOLS_PER_CONTEXT, CONTEXTS_MAX), c.rows.count);
    for (size_t k = 0; k < c.count; k++)
        memcpy(space->counts[k], space->pairs + k * c.symbols, c.symbols * sizeof *space->pairs);
    uint64_t costs[CONTEXTS_MAX] = {0};
    for (size_t round = 0; round < ROUNDS; round++) {
        uint64_t total = 0;
        price_contexts(&c);
        assign_rows(&c);
        for (size_t k = 0; k < c.count; k++)
            total += costs[k] = cost_of(space->counts[k], NULL, c.symbols);
        if (total > wanted + c.count * (CONTEXT_COST + c.symbols * SYMBOL_COST) / (round + 2))
            return map;
    }
    const uint64_t total = merge_contexts(&c, costs);
    const uint32_t bits = floor_log2(2 * c.count - 1);
    if (total + (uint64_t)256 * bits * BIT < wanted)
        map.bits = bits;
    for (size_t rank = 0; rank < c.rows.count; rank++)
        map.of[c.rows.ranked[rank]] = c.of[rank];
    return map;
}

TARGET_AVX2 static context_map choose_avx2(slice symbols, const uint8_t *before, size_t gain,
                                           context_space *space)
{
    return choose(symbols, before, gain, space);
}

context_map kkz_choose_contexts(slice symbols, const uint8_t *before, size_t gain,
                                context_space *space)
{
    return kkz_has_avx2() ? choose_avx2(symbols, before, gain, space)
                          : choose(symbols, before, gain, space);
}
