/* Noise has evenly spread bytes, evenly spread differences between close bytes, and no repeats. The
 * tests come cheapest first, and nearly all other data fails the first. */
#include "filter/noise.h"

#include "base/histogram.h"

enum {
    SNIFF = 1 << 11,
    DIFFERENCES_MAX = 4,
    SAMPLE_BITS = 5,      /* one position in 2^5 is sampled, chosen by its content */
    REPEATED_SHARE = 128, /* noise may have one repeat in this many samples */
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

static bool has_repeats(noise_meter *meter, const uint8_t *bytes, size_t size)
{
    size_t repeated = 0;
    for (size_t i = 0; i + 8 <= size; i++) {
        const uint64_t hash = load64(bytes + i) * HASH_MULTIPLIER;
        if (LIKELY(hash >> (64 - SAMPLE_BITS)))
            continue;
        uint32_t *const sample = &meter->samples[hash >> (64 - SAMPLE_BITS - NOISE_SAMPLES_LOG)];
        repeated += *sample == (uint32_t)(hash >> 12);
        *sample = (uint32_t)(hash >> 12);
    }
    return repeated * REPEATED_SHARE > size >> SAMPLE_BITS;
}

bool kkz_is_noise(noise_meter *meter, const uint8_t *bytes, size_t size)
{
    if (!is_flat(bytes, SNIFF) || !is_flat(bytes, size))
        return false;
    for (size_t distance = 1; distance <= DIFFERENCES_MAX; distance++)
        if (!has_flat_differences(bytes, distance))
            return false;
    return !has_repeats(meter, bytes, size);
}
