#include "filter/arrays/samples.h"

#include <stdlib.h>

enum {
    MIDDLE_PICKS = 15
};

ALWAYS_INLINE void load_ordinals(size_t width, array_field f, size_t first, size_t count,
                                 uint64_t *restrict ordinals)
{
    for (size_t i = 0; i < count; i++)
        ordinals[i] = load_ordinal(width, f.type, f.bytes + (first + i) * f.stride);
}

void kkz_load_ordinals(const array_field *f, size_t first, size_t count, uint64_t *ordinals)
{
    FOR_WIDTH(load_ordinals, f->width, *f, first, count, ordinals);
}

void kkz_sample_ordinals(const array_field *f, size_t count, value_sample *taken)
{
    const size_t spots = f->records > count ? count / SPOT_RECORDS : 1;
    const size_t each = f->records > count ? SPOT_RECORDS : f->records;
    for (size_t i = 0; i < spots; i++)
        kkz_load_ordinals(f, spot_start(f->records, spots, each, i), each, taken->of + i * each);
    taken->count = spots * each;
    memset(taken->fresh, 0, taken->count);
    for (size_t i = 0; i < taken->count; i += each)
        taken->fresh[i] = true;
}

static int compare_integers(const void *a, const void *b)
{
    const int64_t x = *(const int64_t *)a;
    const int64_t y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

void kkz_sort_integers(uint64_t *integers, size_t count)
{
    qsort(integers, count, sizeof *integers, compare_integers);
}

uint64_t kkz_middle_of(const uint64_t *integers, size_t count)
{
    uint64_t picks[MIDDLE_PICKS];
    for (size_t i = 0; i < MIDDLE_PICKS; i++)
        picks[i] = integers[spot_start(count, MIDDLE_PICKS, 1, i)];
    kkz_sort_integers(picks, MIDDLE_PICKS);
    return picks[MIDDLE_PICKS / 2];
}

typedef struct {
    uint32_t of[65];
} length_counts;

static uint64_t price_of(const length_counts *lengths, size_t count)
{
    uint64_t price = count * (uint64_t)log2_cost(count | !count);
    for (uint32_t length = 0; length < COUNT_OF(lengths->of); length++)
        if (lengths->of[length])
            price += lengths->of[length] *
                     ((uint64_t)(length - (length > 0)) * BIT - log2_cost(lengths->of[length]));
    return price;
}

uint64_t kkz_residuals_price(const uint64_t *residuals, size_t count, size_t zeros)
{
    length_counts lengths = {{0}};
    for (size_t i = 0; i < count; i++)
        lengths.of[bit_length(fold_sign(residuals[i]))]++;
    lengths.of[0] -= (uint32_t)zeros;
    return price_of(&lengths, count - zeros);
}

uint64_t kkz_series_price(const value_sample *taken, size_t width)
{
    if (taken->count < 3)
        return 8 * width * taken->count * BIT;
    const uint64_t *const of = taken->of;
    const uint64_t middle = kkz_middle_of(of, taken->count);
    length_counts lengths[3] = {{{0}}};
    size_t count = 0;
    for (size_t i = 2; i < taken->count; i++) {
        if (taken->fresh[i] || taken->fresh[i - 1])
            continue;
        lengths[0].of[bit_length(fold_sign(wrap_to(width, of[i] - middle)))]++;
        lengths[1].of[bit_length(fold_sign(wrap_to(width, of[i] - of[i - 1])))]++;
        lengths[2].of[bit_length(fold_sign(wrap_to(width, of[i] - 2 * of[i - 1] + of[i - 2])))]++;
        count++;
    }
    const uint64_t least =
        min_u64(price_of(&lengths[0], count),
                min_u64(price_of(&lengths[1], count), price_of(&lengths[2], count)));
    return count ? least * taken->count / count : 8 * width * taken->count * BIT;
}
