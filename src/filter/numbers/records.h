/* Records and their predictors: what both directions of the number filter share. */
#ifndef KKZ_FILTER_NUMBERS_RECORDS_H
#define KKZ_FILTER_NUMBERS_RECORDS_H

#include "filter/filter.h"
#include "filter/stride.h"

enum {
    SLAB = 1 << 12, /* records that share their predictors */
    ROW_MAX = 1 << 20,
    /* A predictor is its order of differences, plus these. */
    ORDERS = 4,
    FROM_ABOVE = 4,
    FROM_BESIDE = 8,
    PREDICTORS = 16,
    /* A shape is the log of the width, plus this. */
    BIG_ENDIAN_SHAPE = 4,
    SHAPES = 8,
    /* Residuals below this are their own symbol; the others' has their top three bits. */
    SIZE_DIRECT = 16,
};

typedef struct {
    const uint8_t *bytes;
    size_t stride;
    size_t width;
    bool big_endian;
    size_t row; /* records in one, or 0 */
} record_table;

typedef struct {
    uint64_t values[SLAB];
} number_space;

ALWAYS_INLINE uint64_t load_field(const uint8_t *at, size_t width, bool big_endian)
{
    const uint64_t value = width == 8   ? load64(at)
                           : width == 4 ? load32(at)
                           : width == 2 ? load16(at)
                                        : *at;
    return big_endian ? __builtin_bswap64(value) >> (64 - 8 * width) : value;
}

/* What a predictor subtracts from the field at `offset`, before it takes differences. */
ALWAYS_INLINE uint64_t field_base(record_table t, size_t offset, uint32_t predictor)
{
    const size_t back = t.row * t.stride;
    const bool above = predictor & FROM_ABOVE && offset >= back;
    uint64_t base = above ? load_field(t.bytes + offset - back, t.width, t.big_endian) : 0;
    if (predictor & FROM_BESIDE)
        base += load_field(t.bytes + offset - t.width, t.width, t.big_endian) -
                (above ? load_field(t.bytes + offset - back - t.width, t.width, t.big_endian) : 0);
    return base;
}

/* The last value before a slab, and its last first and second differences. */
typedef struct {
    uint64_t of[ORDERS - 1];
} differences;

ALWAYS_INLINE differences differences_before(record_table t, size_t offset, uint32_t predictor)
{
    uint64_t last[ORDERS - 1] = {0};
    for (size_t i = 0; i < ORDERS - 1 && offset >= t.stride; i++) {
        offset -= t.stride;
        last[i] =
            load_field(t.bytes + offset, t.width, t.big_endian) - field_base(t, offset, predictor);
    }
    return (differences){{last[0], last[0] - last[1], last[0] - 2 * last[1] + last[2]}};
}

/* Calls `body(table, ...)` with the table's width and byte order as constants. */
#define FOR_SHAPE_AS(body, t, w, big, ...)                                                         \
    body((record_table){(t).bytes, (t).stride, w, big, (t).row}, __VA_ARGS__)
#define FOR_SHAPE_OF(body, t, w, ...)                                                              \
    ((t).big_endian ? FOR_SHAPE_AS(body, t, w, true, __VA_ARGS__)                                  \
                    : FOR_SHAPE_AS(body, t, w, false, __VA_ARGS__))
#define FOR_SHAPE(body, t, ...)                                                                    \
    ((t).width == 1   ? FOR_SHAPE_AS(body, t, 1, false, __VA_ARGS__)                               \
     : (t).width == 2 ? FOR_SHAPE_OF(body, t, 2, __VA_ARGS__)                                      \
     : (t).width == 4 ? FOR_SHAPE_OF(body, t, 4, __VA_ARGS__)                                      \
                      : FOR_SHAPE_OF(body, t, 8, __VA_ARGS__))

/* A setting's kind is its shape plus one. */
static inline record_table table_of(const uint8_t *bytes, size_t stride, uint32_t shape)
{
    return (record_table){bytes, stride, (size_t)1 << shape % BIG_ENDIAN_SHAPE,
                          shape >= BIG_ENDIAN_SHAPE, 0};
}

#endif
