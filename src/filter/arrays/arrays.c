#include "filter/arrays/arrays.h"

#include "platform/machine.h"

enum {
    SIZE_LOG_MAX = 53,     /* larger residuals count as no larger, so that no sum overflows */
    ACTIVITY_FRACTION = 8, /* bits */
};

ALWAYS_INLINE void add_spaced(size_t width, const uint8_t *restrict from, size_t stride,
                              int32_t weight, size_t count, uint64_t *restrict sums)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t value = load_integer(width, from + i * stride);
        sums[i] += width < 8 ? (uint64_t)((int64_t)(int32_t)value * weight)
                             : value * (uint64_t)(int64_t)weight;
    }
}

/* Integers that lie side by side take vector code. */
ALWAYS_INLINE void add_integers(size_t width, const uint8_t *from, size_t stride, int32_t weight,
                                size_t count, uint64_t *sums)
{
    if (stride == width)
        add_spaced(width, from, width, weight, count, sums);
    else
        add_spaced(width, from, stride, weight, count, sums);
}

TARGET_AVX2 static void add_avx2(const array_field *f, const uint8_t *from, int32_t weight,
                                 size_t count, uint64_t *sums)
{
    FOR_WIDTH(add_integers, f->width, from, f->stride, weight, count, sums);
}

void kkz_add_tap(const array_field *integers, int64_t first, int32_t weight, size_t count,
                 uint64_t *sums, bool avx2)
{
    const size_t skipped = first < 0 ? (size_t)-first : 0;
    const size_t start = first < 0 ? 0 : (size_t)first;
    if (weight == 0 || skipped >= count || start >= integers->records)
        return;
    const uint8_t *const from = integers->bytes + start * integers->stride;
    count = min_size(count - skipped, integers->records - start);
    if (avx2)
        add_avx2(integers, from, weight, count, sums + skipped);
    else
        FOR_WIDTH(add_spaced, integers->width, from, integers->stride, weight, count,
                  sums + skipped);
}

/* The middle of the numbers that have the symbol. */
static uint64_t size_of_symbol(const symbol_table *symbols, uint32_t symbol, uint32_t log_max)
{
    const uint64_t middle =
        symbols->starts[symbol] |
        (symbols->raw_bits[symbol] ? UINT64_C(1) << (symbols->raw_bits[symbol] - 1) : 0);
    return min_u64(middle, UINT64_C(1) << log_max);
}

void kkz_start_activity(activity *a, uint32_t rate, size_t above, const symbol_table *symbols)
{
    symbol_table plain;
    explain_symbols(NULL, 0, &plain);
    a->rate = rate;
    a->above = above;
    a->column = 0;
    a->recent = 0;
    for (uint32_t i = 0; i < SYMBOLS; i++) {
        a->of_symbols[i] = size_of_symbol(symbols, i, SIZE_LOG_MAX) << (ACTIVITY_FRACTION - rate);
        a->of_grades[i] = size_of_symbol(&plain, i, SIZE_LOG_MAX + ACTIVITY_FRACTION + 1) / 2;
    }
    memset(a->row, 0, above + ABOVE_AHEAD);
}
