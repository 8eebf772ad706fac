#include "cost/estimate.h"

#include "entropy/stream/counts.h"
#include "parse/stripe.h"

enum {
    SAMPLE_SHARE = 24,
    SAMPLE_MIN = 1 << 14,
    SAMPLE_MAX = 1 << 19,
    STRETCH_MIN = 1 << 12,
    STRETCHES = 8,
    RECORD_STRETCHES = 3,  /* each should have many of a grid's rows */
    PARSED_MIN = 1 << 8,   /* fewer bytes are taken as literals */
    SAMPLED_MIN = 1 << 15, /* in fewer, the parser finds most matches without sorted suffixes */
    LOOK_BITS_MIN = 256,   /* a look that finds fewer has had too few picks to go by */
};

size_t kkz_sample_size(size_t size)
{
    return min_size(size, min_size(SAMPLE_MIN + size / SAMPLE_SHARE, SAMPLE_MAX));
}

static uint64_t parsing_memory(size_t size)
{
    return sizeof(symbol_counts) + phrase_bytes(size) + size + TEXT_SLACK;
}

uint64_t kkz_estimator_memory(uint64_t size, size_t parsed)
{
    const level *const effort = kkz_level(KKZ_LEVEL_MIN);
    return kkz_look_memory(size) + parsing_memory(parsed) +
           max_u64(kkz_sampling_memory(parsed, effort->spacing_log),
                   kkz_samples_memory(parsed, effort->spacing_log) +
                       kkz_lazy_memory(effort, parsed));
}

static uint64_t extra_bits(const symbol_counts *counts, distance_split split)
{
    uint64_t bits = 0;
    for (uint32_t symbol = 0; symbol < 256; symbol++) {
        bits +=
            (uint64_t)(counts->of[COUNT_RUNS].of[symbol] + counts->of[COUNT_LENGTHS].of[symbol]) *
            number_bit_count((uint8_t)symbol);
        for (uint32_t class = 0; class < LENGTH_CLASSES; class ++)
            bits += (uint64_t)counts->of[distance_counts(split, class)].of[symbol] * (symbol / 8);
    }
    return bits;
}

static size_t parsed_size(estimator *e, slice bytes, const histogram *seen)
{
    if (!kkz_buffer_reserve(&e->space, parsing_memory(bytes.size)))
        return bytes.size;
    symbol_counts *const counts = memset(e->space.data, 0, sizeof *counts);
    uint8_t *const text = (uint8_t *)(counts + 1) + phrase_bytes(bytes.size);
    memset((uint8_t *)memcpy(text, bytes.bytes, bytes.size) + bytes.size, 0, TEXT_SLACK);
    const level *const effort = kkz_level(KKZ_LEVEL_MIN);
    buffer samples = {.allocator = e->space.allocator};
    if (bytes.size >= SAMPLED_MIN && !e->hasty)
        e->space.failed |= kkz_sample_factors(e->part, (slice){text, bytes.size},
                                              effort->spacing_log, &samples) == KKZ_OUT_OF_MEMORY;
    stripe s = {.part = e->part,
                .effort = effort,
                .text = text,
                .text_size = bytes.size,
                .bytes = seen,
                .end = bytes.size,
                .samples = ITEMS(sample, samples),
                .sample_count = ITEM_COUNT(sample, samples),
                .slots = counts + 1};
    e->space.failed |= kkz_parse_lazily(&s) == KKZ_OUT_OF_MEMORY;
    kkz_buffer_free(&samples);
    uint64_t cost;
    kkz_count_phrases(counts, &FIRST_PHRASE_STATE, stripe_phrases(&s));
    const distance_split split = kkz_best_mode(counts, &cost).split;
    return (size_t)((cost / BIT + extra_bits(counts, split)) / 8);
}

estimate kkz_estimate_sample(estimator *e, slice bytes)
{
    histogram seen = {0};
    kkz_count_bytes(&seen, bytes.bytes, bytes.size);
    const size_t literals =
        min_size((size_t)(kkz_histogram_cost(&seen) / BIT / 8) + kkz_histogram_symbols(&seen) / 2,
                 bytes.size);
    return (estimate){bytes.size < PARSED_MIN ? literals : parsed_size(e, bytes, &seen), literals};
}

void kkz_take_sample(slice bytes, size_t size, size_t stride, buffer *taken)
{
    const size_t count = size < bytes.size ? min_size(size / STRETCH_MIN + !(size / STRETCH_MIN),
                                                      stride > 1 ? RECORD_STRETCHES : STRETCHES)
                                           : 1;
    const size_t share = bytes.size / count / stride * stride;
    for (size_t i = 0; i < count; i++) {
        const slice some = sample_of((slice){bytes.bytes + i * share, share},
                                     size / count / stride * stride, stride);
        kkz_buffer_append(taken, some.bytes, some.size);
    }
}

size_t kkz_scale_size(estimator *e, slice taken, uint64_t size, uint64_t bits)
{
    return (size_t)min_u64(size * (bits + LOOK_BITS_MIN) /
                               (look_at(e, taken).bits[LOOK_COST] + LOOK_BITS_MIN),
                           INT32_MAX);
}

size_t kkz_scale_estimate(estimator *e, slice taken, uint64_t bits)
{
    return kkz_scale_size(e, taken, least_of(kkz_estimate_sample(e, taken)), bits);
}

size_t kkz_estimate(estimator *e, slice bytes)
{
    if (bytes.size <= 2 * SAMPLE_MIN)
        return least_of(kkz_estimate_sample(e, bytes));
    buffer taken = {.allocator = e->space.allocator};
    kkz_take_sample(bytes, kkz_sample_size(bytes.size), 1, &taken);
    const size_t size =
        kkz_scale_estimate(e, (slice){taken.data, taken.size}, look_at(e, bytes).bits[LOOK_COST]);
    e->space.failed |= taken.failed;
    kkz_buffer_free(&taken);
    return min_size(size, bytes.size);
}
