/* Section 10: arrays. */
#include "plain_numeric.h"

#include <string.h>

enum {
    BY_ORDINALS,
    BY_SCALES,
    BY_TABLE
};

typedef struct {
    uint64_t type;
    uint64_t records;
    uint64_t mapping;
    uint64_t fill;
    bool *filled;
    reader details;
    residual_list *corrections;
    uint64_t *values; /* its integers, and in the end its ordinals */
} field;

static void take_map(reader *in, field *f)
{
    f->mapping = varint_up_to(in, BY_TABLE);
    const uint64_t mask_size = plain_varint(in);
    const uint64_t details_size = f->mapping == BY_ORDINALS ? 0 : plain_varint(in);
    f->fill = mask_size > 0 ? unfolded(plain_wide_varint(in)) : 0;
    reader mask = plain_part(in, mask_size);
    f->details = plain_part(in, details_size);
    f->corrections = f->mapping == BY_SCALES ? plain_take_list(in, f->records) : NULL;
    f->filled = plain_allocate(in->d, f->records * sizeof *f->filled);
    f->values = plain_allocate(in->d, f->records * sizeof *f->values);
    for (uint64_t run = 0, r = 0; mask.used < mask.size; run++) {
        const uint64_t end = r + plain_varint(&mask) + (run > 0);
        require(in->d, end <= f->records);
        while (r < end)
            f->filled[r++] = run % 2;
    }
}

typedef struct {
    uint64_t rate;
    uint64_t row;
    bool looks_above;
    uint64_t recent;
    uint8_t *grades; /* the last in each column */
} grading;

static uint64_t middle_of(symbol_meaning meaning, uint64_t log_max)
{
    const uint64_t half = meaning.raw_bits > 0 ? UINT64_C(1) << (meaning.raw_bits - 1) : 0;
    return least(meaning.start + half, UINT64_C(1) << log_max);
}

static uint64_t graded_residual(residual_list *list, grading *g, uint64_t r)
{
    const uint64_t above = g->looks_above ? g->grades[least(r % g->row + 2, g->row - 1)] : 0;
    const uint64_t grade =
        plain_symbol_of(g->recent + middle_of(plain_meaning(NULL, above), 62) / 2);
    const uint64_t number = plain_residual(list, grade);
    if (g->looks_above)
        g->grades[r % g->row] = (uint8_t)grade;
    g->recent -= g->recent >> g->rate;
    g->recent += middle_of(plain_meaning(list, list->last_symbol), 53) << (8 - g->rate);
    return number;
}

typedef struct {
    uint64_t count;
    const field *fields[64];
    uint64_t lags[64];
    /* Of the current span. */
    uint64_t end;
    uint64_t shift;
    uint64_t bias;
    uint64_t weights[64];
} tap_list;

static void take_span(reader *spans, tap_list *taps, uint64_t records)
{
    const uint64_t count = varint_up_to(spans, records - taps->end);
    require(spans->d, count >= 1);
    taps->end += count;
    taps->shift = varint_up_to(spans, 31);
    taps->bias = unfolded(plain_wide_varint(spans));
    for (uint64_t i = 0; i < taps->count; i++)
        taps->weights[i] = unfolded(varint_up_to(spans, UINT32_MAX));
}

static uint64_t sum_of_taps(const tap_list *taps, uint64_t r)
{
    uint64_t sum = taps->bias;
    for (uint64_t i = 0; i < taps->count; i++)
        if (r - taps->lags[i] < taps->fields[i]->records)
            sum += taps->weights[i] * taps->fields[i]->values[r - taps->lags[i]];
    return shifted_down(sum, taps->shift);
}

static void make_integers(reader *in, const field *fields, uint64_t index)
{
    const field *const f = &fields[index];
    grading g = {.rate = varint_up_to(in, 7)};
    g.row = varint_up_to(in, 1 << 28);
    const uint64_t flags = varint_up_to(in, 3);
    g.looks_above = flags & 1;
    require(in->d, !g.looks_above || (g.row >= 4 && g.row <= 1 << 17));
    g.grades = plain_allocate(in->d, g.looks_above ? g.row : 0);
    tap_list taps = {.count = varint_up_to(in, 64)};
    for (uint64_t i = 0; i < taps.count; i++) {
        taps.fields[i] = &fields[varint_up_to(in, index)];
        taps.lags[i] = unfolded(varint_up_to(in, 1 << 29));
        require(in->d, taps.fields[i] != f || (taps.lags[i] != 0 && !is_negative(taps.lags[i])));
    }
    reader spans = plain_part(in, plain_varint(in));
    residual_list *const list = plain_take_list(in, f->records);
    for (uint64_t r = 0, value = 0; r < f->records; f->values[r++] = value) {
        if (r == taps.end)
            take_span(&spans, &taps, f->records);
        if (f->filled[r]) {
            value = g.row > 0 && r >= g.row ? f->values[r - g.row] : value;
            continue;
        }
        const uint64_t number = graded_residual(list, &g, r);
        value = cut_to(plain_width(f->type),
                       value + sum_of_taps(&taps, r) + (flags & 2 ? unfolded(number) : number));
    }
    require(in->d, spans.used == spans.size);
    plain_end_list(list);
}

static void look_up(field *f)
{
    reader *const in = &f->details;
    uint64_t *const ordinals = plain_allocate(in->d, in->size * sizeof *ordinals);
    uint64_t count = 0;
    for (; in->used < in->size; count++)
        ordinals[count] = (count > 0 ? ordinals[count - 1] : 0) + plain_wide_varint(in);
    require(in->d, count * plain_width(f->type) <= 1 << 18);
    for (uint64_t r = 0; r < f->records; r++) {
        const uint64_t index = f->values[r] + count / 2;
        require(in->d, f->filled[r] || index < count);
        f->values[r] = f->filled[r] ? 0 : ordinals[index];
    }
}

static void scale_up(field *f)
{
    reader *const in = &f->details;
    const bool floats = f->type % 16 >= HALF_FORM;
    for (uint64_t r = 0; r < f->records;) {
        const uint64_t end = r + varint_up_to(in, f->records - r);
        const uint64_t grade = varint_up_to(in, 191);
        const uint64_t step = plain_wide_varint(in);
        const uint64_t phase = plain_wide_varint(in);
        const uint64_t digits = floats ? plain_wide_varint(in) : 1;
        const int64_t exponent = floats ? (int64_t)varint_up_to(in, 4095) - 2048 : 0;
        require(in->d, end > r && digits > 0);
        for (; r < end; r++) {
            if (f->filled[r])
                continue;
            const uint64_t units = f->values[r] * step + phase;
            f->values[r] =
                (floats ? plain_float(f->type % 16, units, digits, exponent) : units) +
                unfolded(plain_residual(f->corrections, grade + length_of(absolute(f->values[r]))));
        }
    }
    require(in->d, in->used == in->size);
    plain_end_list(f->corrections);
}

void plain_unfilter_arrays(reader in, uint8_t *bytes, uint64_t size)
{
    field fields[64];
    uint64_t stride = 0;
    const uint64_t head = varint_up_to(&in, size);
    const uint64_t count = varint_up_to(&in, 64);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t type = fields[i].type = plain_integer(&in, 1);
        require(in.d, type % 16 <= IBM_FORM && type < (type % 16 >= HALF_FORM ? 32 : 64));
        stride += plain_width(type);
    }
    require(in.d, stride >= 1);
    const uint64_t records = (size - head) / stride;
    const uint64_t rest = (size - head) % stride;
    memcpy(bytes, plain_part(&in, head).bytes, (size_t)head);
    memcpy(bytes + size - rest, plain_part(&in, rest).bytes, (size_t)rest);
    for (uint64_t i = 0; i < count && records > 0; i++) {
        fields[i].records = records;
        take_map(&in, &fields[i]);
    }
    for (uint64_t i = 0; i < count && records > 0; i++)
        make_integers(&in, fields, i);
    require(in.d, in.used == in.size);
    for (uint64_t i = 0, offset = head; i < count && records > 0; i++) {
        field *const f = &fields[i];
        if (f->mapping != BY_ORDINALS)
            (f->mapping == BY_TABLE ? look_up : scale_up)(f);
        for (uint64_t r = 0; r < records; r++)
            plain_store_ordinal(f->type, f->filled[r] ? f->fill : f->values[r],
                                bytes + offset + r * stride);
        offset += plain_width(f->type);
    }
}
