/* Noise has evenly spread bytes, and evenly spread differences between close bytes. The tests come
 * cheapest first, and nearly all other data fails the first. */
#include "filter/noise.h"

#include "base/histogram.h"

enum {
    SNIFF = 1 << 11,
    DIFFERENCES_MAX = 4,
};

/* The entropy of a sample of true noise falls short of 8 bits by about 184 bits in all. On top of
 * that, a loss of a quarter of a percent is accepted. */
static bool is_flat(const uint8_t *bytes, size_t size)
{
    histogram counts = {0};
    kkz_count_bytes(&counts, bytes, size);
    return kkz_histogram_cost(&counts) + (uint64_t)300 * BIT >= (uint64_t)size * (8 * BIT - 5);
}

static bool has_flat_differences(const uint8_t *bytes, size_t distance)
{
    uint8_t differences[SNIFF];
    for (size_t i = 0; i < SNIFF; i++)
        differences[i] = (uint8_t)(bytes[i + distance] - bytes[i]);
    return is_flat(differences, SNIFF);
}

bool kkz_looks_like_noise(const uint8_t *bytes, size_t size)
{
    if (!is_flat(bytes, SNIFF) || !is_flat(bytes, size))
        return false;
    for (size_t distance = 1; distance <= DIFFERENCES_MAX; distance++)
        if (!has_flat_differences(bytes, distance))
            return false;
    return true;
}
