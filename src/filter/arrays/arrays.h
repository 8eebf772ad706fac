/* The array filter. The bytes are records, whose fields are integers or floats. It works in two
 * steps, on one field of all the records at a time.
 *
 * The first maps the elements to integers of the same width: to their ordinals, to indexes into a
 * table, or to multiples of a scale, with a correction for each. Elements that have the field's
 * fill value are left out.
 *
 * The second predicts each integer by a weighted sum of taps: earlier integers of its own field,
 * and any of the fields before. The residual's grade comes from those to its left and above it.
 *
 * So the decoder makes all the integers in the output's own place, and then maps them back. This is
 * what both directions share. */
#ifndef KKZ_FILTER_ARRAYS_ARRAYS_H
#define KKZ_FILTER_ARRAYS_ARRAYS_H

#include "filter/arrays/floats.h"
#include "filter/filter.h"
#include "filter/residuals/reader.h"

enum {
    ARRAY_FIELDS_MAX = 64,
    TAPS_MAX = 64,
    LAG_MAX = 1 << 28,
    SHIFT_MAX = 31,
    RATE_MAX = 7,
    ABOVE_MIN = 4,
    ABOVE_MAX = 1 << 17,
    ABOVE_AHEAD = 2, /* a grade tells of the residuals before it, so that above is read from here */
    VALUE_TABLE_SIZE = 1 << 18, /* at most, in bytes */
};

typedef enum {
    MAPPED_TO_ORDINALS,
    MAPPED_BY_SCALES,
    MAPPED_BY_TABLE,
    MAPPINGS
} mapping;

typedef struct {
    size_t count;
    size_t stride; /* the size of a record */
    element_type types[ARRAY_FIELDS_MAX];
    uint16_t offsets[ARRAY_FIELDS_MAX];
} record_layout;

static inline void add_field(record_layout *layout, element_type type)
{
    layout->types[layout->count] = type;
    layout->offsets[layout->count++] = (uint16_t)layout->stride;
    layout->stride += width_of(type);
}

/* One field of all the records. */
typedef struct {
    const uint8_t *bytes;
    size_t stride;
    size_t records;
    size_t width;
    element_type type;
} array_field;

static inline array_field field_of(const record_layout *layout, size_t index, slice records)
{
    return (array_field){records.bytes + layout->offsets[index], layout->stride,
                         records.size / layout->stride, width_of(layout->types[index]),
                         layout->types[index]};
}

typedef struct {
    uint32_t field;
    int32_t lag; /* in records; below 0 for later ones */
} tap;

/* The prediction is the integer before, plus the sum of the bias and the weighted taps, shifted. */
typedef struct {
    uint32_t shift;
    uint64_t bias;
    int32_t weights[TAPS_MAX];
} tap_weights;

ALWAYS_INLINE uint64_t predicted(uint64_t before, uint64_t sum, uint32_t shift)
{
    return before + (uint64_t)((int64_t)sum >> shift);
}

/* A field's flags. */
enum {
    LOOKS_ABOVE = 1, /* its activity does */
    HAS_SIGNS = 2,   /* its residuals do */
};

ALWAYS_INLINE uint64_t to_number(size_t width, uint64_t residual, bool has_signs)
{
    return has_signs ? fold_sign(wrap_to(width, residual))
                     : residual & UINT64_MAX >> (64 - 8 * width);
}

ALWAYS_INLINE uint64_t to_residual(uint64_t number, uint32_t has_signs)
{
    return number >> has_signs ^ (0 - (number & has_signs));
}

/* Adds the weighted integers of a field, from the record `first` on, to the sums. Those beyond its
 * ends are 0. */
void kkz_add_tap(const array_field *integers, int64_t first, int32_t weight, size_t count,
                 uint64_t *sums, bool avx2);

/* Follows the size of the residuals. */
typedef struct {
    uint32_t rate; /* the larger, the more slowly it forgets */
    size_t above;  /* records in a row; 0 if it does not look at the row above */
    size_t column; /* of the next residual, in that row */
    uint64_t recent;
    uint64_t of_symbols[SYMBOLS]; /* what each adds to that */
    uint64_t of_grades[GRADES];   /* half of what each stands for */
    uint8_t row[ABOVE_MAX + ABOVE_AHEAD];
} activity;

/* With no row above, it has one that never changes. */
void kkz_start_activity(activity *a, uint32_t rate, size_t above, const symbol_table *symbols);

/* How many of `count` more records may be one batch, which keeps to one row. It is then ended by
 * `pass_columns`. */
static inline size_t columns_left(const activity *a, size_t count)
{
    return min_size(count, a->above ? min_size(a->above - a->column, BATCH_MAX) : BATCH_MAX);
}

static inline void pass_columns(activity *a, size_t count)
{
    a->column = a->column + count < a->above ? a->column + count : 0;
    if (a->column == 0 && a->above)
        memset(a->row + a->above, a->row[a->above - 1], ABOVE_AHEAD);
}

/* Of the residual at `place` in the row. */
ALWAYS_INLINE uint32_t next_grade(const activity *a, uint64_t recent, uint8_t *place,
                                  bool has_above)
{
    const uint32_t grade = symbol_of(recent + (has_above ? a->of_grades[place[ABOVE_AHEAD]] : 0));
    if (has_above)
        *place = (uint8_t)grade;
    return grade;
}

ALWAYS_INLINE uint64_t after_symbol(const activity *a, uint64_t recent, uint32_t rate,
                                    uint32_t symbol)
{
    return recent - (recent >> rate) + a->of_symbols[symbol];
}

typedef struct {
    residual_reader residuals;
    union {
        activity grades;
        uint8_t table[VALUE_TABLE_SIZE];
    };
} array_space;

bool kkz_arrays_undo(slice in, uint8_t *out, size_t size, void *space);

#endif
