/* A field of a slab is undone in two passes that stay in the cache: gather its residuals, then add
 * them up and store them. */
#include "base/bits.h"
#include "filter/numbers/numbers.h"
#include "platform/machine.h"

enum {
    UNCHECKED_SYMBOLS = FILTERED_SLACK / 5
};

typedef struct {
    record_table table;
    size_t records;
    const uint8_t *sized; /* for each field, whether it has symbols and bits rather than planes */
    const uint8_t *predictors;
    const uint8_t *planes;
    const uint8_t *bits;
    size_t bit_count;
    size_t bits_used;
    uint32_t bases[256];
    uint8_t counts[256];
} reader;

ALWAYS_INLINE void gather_planes(record_table t, const uint8_t *restrict planes, size_t records,
                                 size_t count, uint64_t *restrict values)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t halves[2] = {0};
#pragma GCC unroll 8
        for (size_t plane = 0; plane < t.width; plane++)
            halves[plane / 4] |= (uint32_t)planes[plane * records + i] << 8 * (plane % 4);
        values[i] = halves[0] | (uint64_t)halves[1] << 32;
    }
}

/* A symbol from 128 up is taken as 128 less. */
static void explain_sizes(reader *r)
{
    for (uint32_t symbol = 0; symbol < 256; symbol++) {
        const uint32_t own = symbol % 128;
        r->counts[symbol] = (uint8_t)(own < SIZE_DIRECT ? 0 : own / 4 - 2);
        r->bases[symbol] = own < SIZE_DIRECT ? own : (4 + own % 4) << r->counts[symbol];
    }
}

ALWAYS_INLINE bool gather_sized(reader *r, const uint8_t *symbols, size_t count,
                                uint64_t *restrict values)
{
    const uint8_t *const bits = r->bits;
    size_t used = r->bits_used;
    for (size_t i = 0; i < count;) {
        /* The slack after the bits holds those of so many symbols. */
        const size_t step = min_size(count - i, UNCHECKED_SYMBOLS);
#pragma GCC unroll 4
        for (size_t k = 0; k < step; k++) {
            const size_t symbol = symbols[i + k];
            values[i + k] = r->bases[symbol] | bits_at(bits, used, r->counts[symbol]);
            used += r->counts[symbol];
        }
        i += step;
        if (used > r->bit_count)
            return false;
    }
    r->bits_used = used;
    return true;
}

ALWAYS_INLINE void store_field(uint8_t *at, uint64_t value, size_t width, bool big_endian)
{
    value = LITTLE64(big_endian ? __builtin_bswap64(value) >> (64 - 8 * width) : value);
    memcpy(at, &value, width);
}

/* Only the first `order` differences are kept right. `based` is 0 if there is no base, FROM_ABOVE
 * if that is all of it and always there, and else PREDICTORS. */
ALWAYS_INLINE void restore_as(record_table t, uint8_t *out, size_t offset, size_t count,
                              const uint64_t *values, uint32_t predictor, uint32_t order,
                              uint32_t based)
{
    differences last = differences_before(t, offset, predictor);
    for (size_t i = 0; i < count; i++, offset += t.stride) {
        uint64_t value = values[i];
#pragma GCC unroll 3
        for (size_t k = order; k-- > 0;)
            value = last.of[k] += value;
        if (based)
            value += based == FROM_ABOVE
                         ? load_field(out + offset - t.row * t.stride, t.width, t.big_endian)
                         : field_base(t, offset, predictor);
        store_field(out + offset, value, t.width, t.big_endian);
    }
}

ALWAYS_INLINE void restore_with(record_table t, uint8_t *out, size_t offset, size_t count,
                                const uint64_t *values, uint32_t predictor, uint32_t based)
{
    switch (predictor % ORDERS) {
    case 0:
        restore_as(t, out, offset, count, values, predictor, 0, based);
        break;
    case 1:
        restore_as(t, out, offset, count, values, predictor, 1, based);
        break;
    case 2:
        restore_as(t, out, offset, count, values, predictor, 2, based);
        break;
    default:
        restore_as(t, out, offset, count, values, predictor, 3, based);
    }
}

ALWAYS_INLINE void restore(record_table t, uint8_t *out, size_t offset, size_t count,
                           const uint64_t *values, uint32_t predictor)
{
    if (predictor < ORDERS)
        restore_with(t, out, offset, count, values, predictor, 0);
    else if (predictor < FROM_BESIDE && offset >= (t.row + ORDERS) * t.stride)
        restore_with(t, out, offset, count, values, predictor, FROM_ABOVE);
    else
        restore_with(t, out, offset, count, values, predictor, PREDICTORS);
}

/* Each value waits for the one before, so vectors would gain nothing here. */
static __attribute__((noinline)) void restore_field(record_table t, uint8_t *out, size_t offset,
                                                    size_t count, const uint64_t *values,
                                                    uint32_t predictor)
{
    FOR_SHAPE(restore, t, out, offset, count, values, predictor);
}

ALWAYS_INLINE bool restore_slab(reader *r, size_t first, uint8_t *out, uint64_t *values)
{
    const record_table t = r->table;
    const size_t count = min_size(r->records - first, SLAB);
    const uint8_t *planes = r->planes + first;
    for (size_t field = 0; field < t.stride / t.width; field++) {
        const uint32_t predictor = *r->predictors++;
        if (predictor >= (field ? PREDICTORS : FROM_BESIDE) ||
            (predictor & FROM_ABOVE && t.row == 0))
            return false;
        if (!r->sized[field])
            FOR_SHAPE(gather_planes, t, planes, r->records, count, values);
        else if (!gather_sized(r, planes, count, values))
            return false;
        planes += r->records * (r->sized[field] ? 1 : t.width);
        for (size_t i = 0; predictor > 0 && i < count; i++)
            values[i] = unfold_sign(values[i]);
        restore_field(t, out, first * t.stride + field * t.width, count, values, predictor);
    }
    return true;
}

static bool restore_generic(reader *r, size_t first, uint8_t *out, uint64_t *values)
{
    return restore_slab(r, first, out, values);
}

TARGET_AVX2 static bool restore_avx2(reader *r, size_t first, uint8_t *out, uint64_t *values)
{
    return restore_slab(r, first, out, values);
}

bool kkz_numbers_undo(slice in, uint8_t *out, size_t size, void *space)
{
    byte_reader bytes = {in.bytes, in.size, false};
    const size_t stride = take_byte(&bytes);
    const uint8_t shape = take_byte(&bytes);
    reader r = {.table = table_of(out, stride, shape)};
    r.table.row = take_size(&bytes, ROW_MAX);
    if (stride == 0 || shape >= SHAPES || stride % r.table.width != 0)
        return false;
    const size_t fields = stride / r.table.width;
    size_t planes = 0;
    r.records = size / stride;
    r.sized = take_bytes(&bytes, fields);
    for (size_t field = 0; r.sized && field < fields; field++) {
        bytes.failed |= r.sized[field] > 1;
        planes += r.sized[field] ? 1 : r.table.width;
    }
    r.predictors = take_bytes(&bytes, (r.records + SLAB - 1) / SLAB * fields);
    const uint8_t *const rest = take_bytes(&bytes, size % stride);
    r.planes = take_bytes(&bytes, planes * r.records);
    if (bytes.failed || !rest || bytes.left > SIZE_MAX / 16)
        return false;
    const bool avx2 = kkz_has_avx2();
    explain_sizes(&r);
    r.bits = bytes.next;
    r.bit_count = 8 * bytes.left;
    for (size_t first = 0; first < r.records; first += SLAB)
        if (!(avx2 ? restore_avx2 : restore_generic)(&r, first, out,
                                                     ((number_space *)space)->values))
            return false;
    memcpy(out + r.records * stride, rest, size % stride);
    return (r.bits_used + 7) / 8 == bytes.left;
}
