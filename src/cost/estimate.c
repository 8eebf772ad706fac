/* Cells are priced a section at a time, as the stream coder has tables for a chunk at a time. */
#include "cost/estimate.h"

#include "cost/greedy.h"
#include "entropy/stream/chunk.h"

enum {
    SECTION_SYMBOLS = 1 << 13, /* more would miss changes in the data, and fewer be noisy */
    SECTION_CELLS = 256,
    SYMBOL_COST = 2 * BIT, /* of each symbol's place in a table */
    BYTE_WORTH_MIN = 9 * BIT / 2,
    FEW_SYMBOLS = 8,
    /* What the real parser pays, in percent of this one's costs. */
    LITERAL_PERCENT = 99,
    COPY_PERCENT = 82,
    SAMPLE_SIZE = 1 << 15,
    SAMPLES = 3,

    SAVED_SHARE = 32,     /* copies that save 1/32 of the size are always worth a search */
    SEARCH_GAIN_MIN = 64, /* one part in this many, at every level, so that none chooses worse */
};

uint64_t kkz_estimator_memory(uint64_t size)
{
    const uint64_t links = links_max(size) * sizeof(cell_link);
    return kkz_greedy_memory((size_t)min_u64(size, INT32_MAX)) + links +
           chunk_memory(min_u64(size, SAMPLE_SIZE));
}

static uint64_t cost_of(const histogram *counts)
{
    return min_u64(kkz_histogram_cost(counts) +
                       (uint64_t)kkz_histogram_symbols(counts) * SYMBOL_COST,
                   kkz_histogram_total(counts) * 8 * BIT);
}

/* Shares the section's cost among its cells, and returns it in bits. `costs` may be NULL. */
static uint64_t price_section(greedy_parser *p, const cell_tally *tallies, size_t count,
                              uint32_t *costs)
{
    const greedy_counts *const counts = &p->counts;
    const uint64_t literals = max_u64(kkz_histogram_total(&counts->literals), 1);
    const uint64_t copies = max_u64(kkz_histogram_total(&counts->tokens), 1);
    const uint64_t literal_cost = min_u64(cost_of(&counts->literals), cost_of(&counts->deltas));
    const uint64_t copy_cost =
        cost_of(&counts->tokens) + cost_of(&counts->sizes) + cost_of(&counts->distances);
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t bits =
            (tallies[i].literals * literal_cost / literals * LITERAL_PERCENT +
             (tallies[i].copies * copy_cost / copies + (uint64_t)tallies[i].extra_bits * BIT) *
                 (uint64_t)(tallies[i].copies ? COPY_PERCENT : 100)) /
            (100 * (uint64_t)BIT);
        total += bits;
        if (costs)
            costs[i] = (uint32_t)bits;
    }
    p->counts = (greedy_counts){0};
    return total;
}

static size_t cell_end(slice bytes, size_t cell)
{
    return cell + 1 < cell_count(bytes.size) ? (cell + 1) * CELL_SIZE : bytes.size;
}

/* A byte is worth its entropy among its neighbours. Padding lowers that, but not what the other
 * bytes cost, so there is a floor; a lower one over a few symbols, as in DNA. */
static uint32_t byte_worth(slice bytes, size_t position)
{
    const size_t size = min_size(bytes.size - position, KIB / 2);
    histogram counts = {0};
    kkz_count_bytes(&counts, bytes.bytes + position, size);
    return max_u32((uint32_t)(kkz_histogram_cost(&counts) / max_size(size, 1)),
                   kkz_histogram_symbols(&counts) < FEW_SYMBOLS ? 2 * BIT : BYTE_WORTH_MIN);
}

/* Returns the cost in bits. Without `kinds`, all cells are alike. */
static uint64_t price_cells(estimator *e, slice bytes, const uint8_t *kinds, uint32_t *costs,
                            buffer *links)
{
    const size_t cells = cell_count(bytes.size);
    if (!kkz_buffer_reserve(&e->space, kkz_greedy_memory(bytes.size)))
        return 8 * (uint64_t)bytes.size;
    greedy_parser *const p = kkz_greedy_start(e->space.data, bytes, links);
    p->avx2 = e->part.work->avx2;
    uint64_t total = 0;
    for (size_t first = 0, count; first < cells && !is_stopped(e->part.work); first += count) {
        const uint8_t kind = kinds ? kinds[first] : CELL_OTHER;
        cell_tally tallies[SECTION_CELLS];
        p->position = max_size(p->position, first * CELL_SIZE);
        count = kind < CELL_NOISE;
        if (kind == CELL_SKIMMED)
            kkz_greedy_skim(p, cell_end(bytes, first));
        for (size_t symbols = 0; kind >= CELL_NOISE && symbols < SECTION_SYMBOLS &&
                                 count < min_size(cells - first, SECTION_CELLS) &&
                                 (!kinds || kinds[first + count] == kind);
             count++) {
            if (count % 4 == 0)
                p->byte_worth = byte_worth(bytes, p->position);
            tallies[count] =
                kkz_greedy_parse(p, cell_end(bytes, first + count), kind == CELL_NOISE);
            symbols += tallies[count].literals + 2 * tallies[count].copies;
        }
        if (kind >= CELL_NOISE)
            total += price_section(p, tallies, count, costs ? costs + first : NULL);
    }
    return total;
}

void kkz_estimate_cells(estimator *e, slice bytes, const uint8_t *kinds, uint32_t *costs,
                        buffer *links)
{
    if (!links || kkz_buffer_reserve(links, links_max(bytes.size) * sizeof(cell_link)))
        price_cells(e, bytes, kinds, costs, links);
}

/* The size as literals alone: by the real coder on samples, whose contexts may beat the entropy.
 * SIZE_MAX if it is clearly above `rival`. */
static size_t literal_size(estimator *e, slice bytes, size_t rival)
{
    const size_t count = min_size(bytes.size / SAMPLE_SIZE / 4 + 1, SAMPLES);
    slice samples[SAMPLES];
    histogram counts = {0};
    for (size_t i = 0; i < count; i++) {
        const slice share = {bytes.bytes + bytes.size / count * i, bytes.size / count};
        samples[i] = sample_of(share, SAMPLE_SIZE, 1);
        kkz_count_bytes(&counts, samples[i].bytes, samples[i].size);
    }
    const uint64_t sampled = kkz_histogram_total(&counts);
    const uint64_t entropy = kkz_histogram_cost(&counts) / BIT / 8 * bytes.size / sampled;
    if (entropy > rival + rival / 4)
        return SIZE_MAX;
    if (bytes.size < SAMPLE_SIZE / 2)
        return (size_t)entropy + kkz_histogram_symbols(&counts) / 2;
    buffer coded = {.allocator = e->space.allocator};
    for (size_t i = 0; i < count; i++)
        kkz_literals_write(samples[i], SEARCH_GAIN_MIN, &coded);
    const uint64_t size = (uint64_t)coded.size * bytes.size / sampled;
    e->space.failed |= coded.failed;
    kkz_buffer_free(&coded);
    return (size_t)size;
}

estimate kkz_estimate(estimator *e, slice bytes)
{
    if (bytes.size == 0)
        return (estimate){0, false};
    const size_t parsed = (size_t)(price_cells(e, bytes, NULL, NULL, NULL) / 8);
    const size_t literals = min_size(literal_size(e, bytes, parsed), bytes.size);
    if (parsed + parsed / SEARCH_GAIN_MIN < literals || e->space.failed)
        return (estimate){min_size(parsed, literals), true};
    /* Where there are true repeats, the samples may have fallen into them. */
    const bool repeated = ITEMS(greedy_parser, e->space)->saved / BIT / 8 > parsed / SAVED_SHARE;
    return (estimate){repeated ? max_size(literals, parsed - parsed / 8) : literals, repeated};
}
