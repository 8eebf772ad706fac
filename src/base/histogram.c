#include "base/histogram.h"

/* Four tables, so that a run of one byte does not wait on its own increments. */
void kkz_count_bytes(histogram *counts, const uint8_t *bytes, size_t size)
{
    size_t i = 0;
    if (size >= KIB) {
        histogram extra[3] = {0};
        for (; i + 4 <= size; i += 4) {
            counts->of[bytes[i]]++;
            extra[0].of[bytes[i + 1]]++;
            extra[1].of[bytes[i + 2]]++;
            extra[2].of[bytes[i + 3]]++;
        }
        for (size_t symbol = 0; symbol < 256; symbol++)
            counts->of[symbol] += extra[0].of[symbol] + extra[1].of[symbol] + extra[2].of[symbol];
    }
    for (; i < size; i++)
        counts->of[bytes[i]]++;
}

void kkz_sample_bytes(histogram *counts, const uint8_t *bytes, size_t size)
{
    const size_t step = size < 64 * KIB ? 256 : 4 * KIB;
    for (size_t first = 0; first < size; first += step)
        kkz_count_bytes(counts, bytes + first, min_size(size - first, 256));
}

uint64_t kkz_histogram_total(const histogram *counts)
{
    uint64_t total = 0;
    for (size_t symbol = 0; symbol < 256; symbol++)
        total += counts->of[symbol];
    return total;
}

uint32_t kkz_histogram_symbols(const histogram *counts)
{
    uint32_t symbols = 0;
    for (size_t symbol = 0; symbol < 256; symbol++)
        symbols += counts->of[symbol] != 0;
    return symbols;
}

uint64_t kkz_histogram_cost(const histogram *counts)
{
    const uint32_t all = log2_cost(max_u64(kkz_histogram_total(counts), 1));
    uint64_t cost = 0;
    for (size_t symbol = 0; symbol < 256; symbol++) {
        const uint32_t count = counts->of[symbol];
        if (count)
            cost += (uint64_t)count * (all - min_u32(all, log2_cost(count)));
    }
    return cost;
}
