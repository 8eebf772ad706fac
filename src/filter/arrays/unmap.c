#include "filter/arrays/unmap.h"

#include "platform/machine.h"

typedef struct {
    const field_map *map;
    array_space *space;
    size_t table_count;
    scale current;
    bool failed;
} unmapper;

size_t kkz_take_mask(mask_reader *mask, size_t count, bool *filled)
{
    size_t total = 0;
    for (size_t done = 0, run; done < count; done += run) {
        while (mask->left == 0 && mask->runs.left > 0 && !mask->runs.failed) {
            mask->left = take_size(&mask->runs, INT32_MAX) + mask->begun;
            mask->begun = true;
            mask->filled = !mask->filled;
        }
        const bool ended = mask->left == 0;
        if (ended && done == 0)
            break;
        run = ended ? count - done : min_size(mask->left, count - done);
        memset(filled + done, mask->filled && !ended, run);
        total += mask->filled && !ended ? run : 0;
        mask->left -= ended ? 0 : run;
    }
    return total;
}

static byte_reader take_part(byte_reader *in, size_t size)
{
    const uint8_t *const bytes = take_bytes(in, size);
    return (byte_reader){bytes, bytes ? size : 0, false};
}

field_map kkz_take_field_map(byte_reader *in, array_space *space)
{
    field_map map = {.how = (mapping)take_size(in, MAPPINGS - 1), .mask.filled = true};
    const size_t mask_size = take_size(in, INT32_MAX);
    const size_t details_size = map.how == MAPPED_TO_ORDINALS ? 0 : take_size(in, INT32_MAX);
    map.fill = mask_size ? unfold_sign(take_wide(in)) : 0;
    map.mask.runs = take_part(in, mask_size);
    map.details = take_part(in, details_size);
    map.corrections = *in;
    if (map.how == MAPPED_BY_SCALES)
        kkz_residuals_open(&space->residuals, in);
    return map;
}

/* Each ordinal is told by its gap from the one before. */
static size_t take_table(byte_reader *in, const array_field *f, uint8_t *table)
{
    size_t count = 0;
    for (uint64_t ordinal = 0; in->left > 0 && !in->failed; count++) {
        in->failed |= count == VALUE_TABLE_SIZE / f->width;
        ordinal += take_wide(in);
        if (!in->failed)
            store_ordinal(f->width, f->type, table + count * f->width, wrap_to(f->width, ordinal));
    }
    return count;
}

/* Returns how many records it is for. */
static size_t take_scale(byte_reader *in, const array_field *f, size_t left, scale *s)
{
    const size_t records = take_size(in, left);
    s->grade = (uint32_t)take_size(in, SCALE_GRADE_MAX);
    s->step = take_wide(in);
    s->phase = take_wide(in);
    if (is_float(f->type)) {
        s->unit.digits = take_wide(in);
        s->unit.exponent = (int32_t)take_size(in, 2 * UNIT_EXPONENT_BIAS - 1) - UNIT_EXPONENT_BIAS;
        in->failed |= s->unit.digits == 0;
        s->unit = normalized(s->unit);
    }
    in->failed |= records == 0;
    return records;
}

ALWAYS_INLINE void from_ordinals(size_t width, const array_field *f, uint8_t *to, size_t count)
{
    const size_t stride = f->stride;
    const element_type type = f->type;
    for (size_t i = 0; i < count; i++, to += stride)
        store_ordinal(width, type, to, load_integer(width, to));
}

ALWAYS_INLINE void from_indexes(size_t width, unmapper *u, size_t stride, uint8_t *to, size_t count,
                                const bool *filled)
{
    const uint64_t middle = u->table_count / 2;
    for (size_t i = 0; i < count; i++, to += stride) {
        const uint64_t index = load_integer(width, to) + middle;
        if (index < u->table_count)
            memcpy(to, u->space->table + index * width, width);
        else
            u->failed |= !filled || !filled[i];
    }
}

ALWAYS_INLINE void from_multiples(element_form form, size_t width, unmapper *u,
                                  const array_field *f, uint8_t *to, size_t count,
                                  const bool *filled)
{
    residual_reader *const r = &u->space->residuals;
    const scale s = u->current;
    const size_t stride = f->stride;
    const element_type type = (element_type)(form | (f->type & ~(TYPE_BIG_ENDIAN - 1U)));
    size_t used = r->bits_used;
    for (size_t i = 0; i < count; i++, to += stride) {
        if (filled && filled[i])
            continue;
        const uint64_t integer = load_integer(width, to);
        const uint64_t correction =
            complete_symbol(r, take_symbol(r, correction_grade(&s, integer)), &used);
        store_ordinal(width, type, to,
                      wrap_to(width, scaled_ordinal(form, &s, integer) + unfold_sign(correction)));
    }
    r->bits_used = used;
}

ALWAYS_INLINE void put_fills(size_t width, const array_field *f, uint8_t *to, size_t count,
                             const bool *filled, uint64_t fill)
{
    uint8_t bytes[8];
    store_ordinal(width, f->type, bytes, wrap_to(width, fill));
    for (size_t i = 0, stride = f->stride; i < count; i++)
        if (filled[i])
            memcpy(to + i * stride, bytes, width);
}

/* `filled` is NULL if no record of the batch has the fill value. */
ALWAYS_INLINE void unmap_batch(unmapper *u, const array_field *f, uint8_t *to, size_t count,
                               const bool *filled)
{
    if (u->map->how == MAPPED_BY_SCALES)
        FOR_FORM(from_multiples, f->type, u, f, to, count, filled);
    else if (u->map->how == MAPPED_BY_TABLE)
        FOR_WIDTH(from_indexes, f->width, u, f->stride, to, count, filled);
    else if (f->type > FORM_INT64)
        FOR_WIDTH(from_ordinals, f->width, f, to, count);
    if (filled)
        FOR_WIDTH(put_fills, f->width, f, to, count, filled, u->map->fill);
}

TARGET_AVX2 static void unmap_avx2(unmapper *u, const array_field *f, uint8_t *to, size_t count,
                                   const bool *filled)
{
    unmap_batch(u, f, to, count, filled);
}

static void unmap_generic(unmapper *u, const array_field *f, uint8_t *to, size_t count,
                          const bool *filled)
{
    unmap_batch(u, f, to, count, filled);
}

bool kkz_unmap_field(const field_map *map, const array_field *f, uint8_t *to, array_space *space)
{
    const bool scaled = map->how == MAPPED_BY_SCALES;
    const bool avx2 = kkz_has_avx2();
    unmapper u = {.map = map, .space = space};
    mask_reader mask = map->mask;
    byte_reader details = map->details;
    byte_reader corrections = map->corrections;
    if (scaled)
        kkz_residuals_open(&space->residuals, &corrections);
    else
        u.table_count = take_table(&details, f, space->table);
    for (size_t first = 0, end = 0, count; first < f->records; first += count) {
        bool filled[BATCH_MAX];
        if (first == end)
            end += scaled ? take_scale(&details, f, f->records - end, &u.current) : f->records;
        if (details.failed || (scaled && !kkz_residuals_prepare(&space->residuals)))
            return false;
        count = min_size(end - first, BATCH_MAX);
        (avx2 ? unmap_avx2 : unmap_generic)(&u, f, to + first * f->stride, count,
                                            kkz_take_mask(&mask, count, filled) ? filled : NULL);
    }
    return !u.failed && !details.failed && details.left == 0 && mask_is_used_up(&mask) &&
           (!scaled || kkz_residuals_are_used_up(&space->residuals));
}
