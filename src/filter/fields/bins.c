#include "filter/fields/bins.h"

#include "base/histogram.h"

enum {
    INSERTED_MAX = 12,
    NEIGHBOURS = 3,      /* on each side, which tell how dense the values are around one */
    BIN_COST = 26 * BIT, /* in the tables */
    /* A raw bit hides any pattern in the series from the coder, so it counts a little more. */
    RAW_BIT = BIT + BIT / 48,
};

static void insertion_sort(int64_t *values, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const int64_t value = values[i];
        size_t k = i;
        for (; k > 0 && values[k - 1] > value; k--)
            values[k] = values[k - 1];
        values[k] = value;
    }
}

/* Moves the values up to `most` to the front, without a branch, and returns their count. */
static size_t partition(int64_t *values, size_t count, int64_t most)
{
    size_t front = 0;
    for (size_t i = 0; i < count; i++) {
        const int64_t value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += value <= most;
    }
    return front;
}

/* Quicksort around the middle of the range of values, so no input takes over 64 rounds. */
void kkz_sort_residuals(int64_t *values, size_t count)
{
    size_t ends[66] = {count};
    for (size_t depth = 1, first = 0; depth > 0;) {
        const size_t size = ends[depth - 1] - first;
        int64_t least = INT64_MAX;
        int64_t most = INT64_MIN;
        for (size_t i = first; size > INSERTED_MAX && i < first + size; i++) {
            least = values[i] < least ? values[i] : least;
            most = values[i] > most ? values[i] : most;
        }
        if (least < most) {
            const int64_t middle = least + (int64_t)(((uint64_t)most - (uint64_t)least) / 2);
            ends[depth++] = first + partition(values + first, size, middle);
            continue;
        }
        insertion_sort(values + first, size);
        first = ends[--depth];
    }
}

static size_t run_at(const int64_t *sorted, size_t count, size_t first)
{
    size_t end = first + 1;
    while (end < count && sorted[end] == sorted[first])
        end++;
    return end - first;
}

uint32_t kkz_residual_cost(const int64_t *sorted, size_t count)
{
    const uint32_t all = log2_cost(count);
    uint64_t cost = 0;
    for (size_t i = 0, run; i < count; i += run) {
        run = run_at(sorted, count, i);
        const size_t low = i - min_size(i, NEIGHBOURS);
        const size_t high = min_size(i + run - 1 + NEIGHBOURS, count - 1);
        const uint64_t span = ((uint64_t)sorted[high] - (uint64_t)sorted[low]) | 1;
        const uint32_t alone = all - log2_cost(run);
        const uint32_t among = all + log2_cost(span) - min_u32(all, log2_cost((high - low) | 1));
        cost += run * (run > 2 ? alone : max_u32(among, alone));
    }
    return (uint32_t)(cost / max_size(count, 1));
}

/* A value that fills a bin's share has a bin to itself, and the others share the bins left. The
 * sample may lack the rare extremes, so the bounds also keep those out of any bin that it fills. */
size_t kkz_find_bounds(const int64_t *sorted, size_t count, int64_t *bounds, size_t most)
{
    const size_t inner = most - 2;
    size_t share = count / inner + 1;
    for (size_t round = 0; round < 3; round++) {
        size_t light = 0;
        size_t taken = 0;
        for (size_t i = 0, run; i < count; i += run) {
            run = run_at(sorted, count, i);
            light += run < share ? run : 0;
            taken += run < share ? 0 : 1U + (i + run < count && sorted[i + run] - 1 != sorted[i]);
        }
        share = taken < inner ? light / (inner - taken) + 1 : share + share / 2 + 1;
    }
    size_t found = 1;
    bounds[0] = INT64_MIN;
    for (size_t i = 0, run, filled = share; i < count && found <= inner; i += run) {
        run = run_at(sorted, count, i);
        if ((filled >= share || run >= share) && bounds[found - 1] < sorted[i])
            bounds[found++] = sorted[i];
        filled = (filled >= share ? 0 : filled) + run;
        if (run >= share && found <= inner && sorted[i] < INT64_MAX) {
            bounds[found++] = sorted[i] + 1;
            filled = 0;
        }
    }
    if (count > 0 && sorted[count - 1] < INT64_MAX && bounds[found - 1] <= sorted[count - 1])
        bounds[found++] = sorted[count - 1] + 1;
    return found;
}

static uint8_t bits_for(int64_t least, int64_t most)
{
    return least < most ? (uint8_t)(floor_log2((uint64_t)most - (uint64_t)least) + 1) : 0;
}

static void give_symbols(bin *bins, size_t count, bool ranked)
{
    for (size_t i = 0; i < count; i++) {
        size_t rank = ranked ? 0 : i;
        for (size_t k = 0; ranked && k < count; k++)
            rank += bins[k].count > bins[i].count || (bins[k].count == bins[i].count && k < i);
        bins[i].symbol = (uint8_t)rank;
    }
}

/* The cheapest partition of each prefix follows from those of the shorter ones. */
size_t kkz_join_bins(bin *bins, size_t count, bool ranked, uint8_t *joined)
{
    uint64_t costs[SERIES_BINS_MAX + 1] = {0};
    size_t firsts[SERIES_BINS_MAX + 1] = {0};
    bool starts[SERIES_BINS_MAX] = {false};
    uint64_t total = 0;
    const size_t given = count;
    uint8_t filled[SERIES_BINS_MAX]; /* the place of each bin once the empty ones are gone */
    uint8_t kept_as[SERIES_BINS_MAX] = {0};
    count = 0;
    for (size_t i = 0; i < given; i++) {
        total += bins[i].count;
        filled[i] = (uint8_t)count;
        bins[count] = bins[i];
        count += bins[i].count > 0;
    }
    for (size_t end = 1; end <= count; end++) {
        const uint32_t all = log2_cost(total);
        uint64_t values = 0;
        costs[end] = UINT64_MAX;
        for (size_t first = end; first-- > 0;) {
            values += bins[first].count;
            const uint64_t cost =
                costs[first] + BIN_COST +
                values * (all - min_u32(all, log2_cost(values)) +
                          (uint64_t)RAW_BIT * bits_for(bins[first].least, bins[end - 1].most));
            firsts[end] = cost < costs[end] ? first : firsts[end];
            costs[end] = min_u64(costs[end], cost);
        }
    }
    for (size_t end = count; end > 0; end = firsts[end])
        starts[firsts[end]] = true;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const bin next = bins[i];
        bin *const last = &bins[starts[i] ? kept++ : kept - 1];
        *last = (bin){starts[i] ? next.least : last->least, next.most,
                      next.count + (starts[i] ? 0 : last->count), 0, 0};
        last->bits = bits_for(last->least, last->most);
        kept_as[i] = (uint8_t)(kept - 1);
    }
    for (size_t i = 0; i < given; i++)
        joined[i] = kept_as[filled[i]];
    give_symbols(bins, kept, ranked);
    return kept;
}
