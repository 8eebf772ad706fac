/* Finds a unit of any size, as Euclid would but for the errors of rounding. The least gap between
 * two of the floats is taken for one unit, or a few. Each larger gap is then a whole count of
 * units, and makes the unit more exact; and at last, so do the floats themselves. */
#include "filter/arrays/scales.h"

enum {
    FIXED_BITS = 52, /* of the largest floats; all of a sample's add up within 63 */
    GUESSES = 3,
    MULTIPLE_MAX = 3,   /* of the unit that the least gap may be */
    NEAR_SHARE = 5,     /* of a unit, within which a multiple lies */
    ROUNDING_UNITS = 6, /* a unit is more than so many of the floats' last digits */
};

/* So many units make that length. */
typedef struct {
    uint64_t length;
    uint64_t units;
} ratio;

/* Adds those of the lengths that are near multiples of the unit so far. False if too few are. */
static bool refine(ratio *found, uint64_t unit, const uint64_t *lengths, size_t count)
{
    size_t misses = 0;
    for (size_t i = 0; i < count && misses <= 4 + i / 4; i++) {
        const uint64_t length = magnitude_of(lengths[i]);
        const uint64_t units = (length + unit / 2) / unit;
        if (magnitude_of(length - units * unit) > unit / NEAR_SHARE) {
            misses++;
        } else if (units > 0) {
            *found = (ratio){found->length + length, found->units + units};
            unit = max_u64(found->length / found->units, 1);
        }
    }
    return found->units > 0 && misses <= count / 4;
}

static size_t to_fixed(element_form form, const uint64_t *ordinals, size_t count, int32_t exponent,
                       uint64_t *fixed)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const real size = normalized(size_of_float(form, ordinals[i]));
        const int32_t dropped = exponent - size.exponent;
        if (size.digits == 0 || dropped < 64 - FIXED_BITS || dropped > 63)
            continue;
        fixed[kept++] = rounded_shift(size.digits, (uint32_t)dropped);
    }
    return kept;
}

real kkz_find_unit(element_form form, const uint64_t *ordinals, size_t count, int32_t top)
{
    const int32_t exponent = top - FIXED_BITS;
    const uint64_t error = UINT64_C(1) << (FIXED_BITS - 1 - min_u32(fraction_bits(form), 48));
    uint64_t sizes[VALUES_SAMPLED];
    uint64_t gaps[VALUES_SAMPLED];
    size_t gap_count = 0;
    count = to_fixed(form, ordinals, count, exponent, sizes);
    kkz_sort_integers(sizes, count);
    for (size_t i = 1; i < count; i++) {
        gaps[gap_count] = sizes[i] - sizes[i - 1];
        gap_count += gaps[gap_count] > ROUNDING_UNITS * error;
    }
    kkz_sort_integers(gaps, gap_count);
    for (size_t i = 0, guesses = 0; i < gap_count && guesses < GUESSES; guesses++) {
        for (uint64_t multiple = 1; multiple <= MULTIPLE_MAX; multiple++) {
            ratio rough = {0, 0};
            ratio exact = {0, 0};
            if (gaps[i] / multiple > ROUNDING_UNITS * error &&
                refine(&rough, gaps[i] / multiple, gaps + i, gap_count - i)) {
                exact = rough;
                if (refine(&exact, rough.length / rough.units, sizes, count) &&
                    exact.units > rough.units)
                    return kkz_quotient((real){exact.length - rough.length, exponent},
                                        (real){exact.units - rough.units, 0});
            }
        }
        for (const uint64_t guess = gaps[i]; i < gap_count && gaps[i] < guess + guess / 2;)
            i++;
    }
    return (real){0, 0};
}
