/* Makes a field's integers a batch at a time. The taps that lie before the batch, or in other
 * fields, are summed for all of it at once. Only the near ones are left for the loop that reads the
 * residuals, whose two chains, of grades and of integers, run side by side. */
#include "filter/arrays/unmap.h"
#include "platform/machine.h"

enum {
    NEAR_MAX = 32 /* the longest lag of a near tap */
};

typedef struct {
    const array_field *fields;
    const array_field *own;
    array_space *space;
    bool avx2;
    bool has_signs;
    size_t row;
    size_t tap_count;
    tap taps[TAPS_MAX];
    size_t batch_max; /* the least lag of its own taps that are not near */
    tap_weights far;  /* those of the near taps are 0 */
    int64_t last_weight;
    size_t near_count; /* but for that of the integer before */
    struct {
        ptrdiff_t offset;
        int64_t weight;
    } near[TAPS_MAX];
    uint64_t integers[NEAR_MAX + BATCH_MAX]; /* the batch's, after those before it */
    uint64_t sums[BATCH_MAX];
    bool filled[BATCH_MAX];
} field_reader;

static void take_taps(field_reader *r, byte_reader *in)
{
    const size_t own = (size_t)(r->own - r->fields);
    r->tap_count = take_size(in, TAPS_MAX);
    for (size_t i = 0; i < r->tap_count; i++) {
        r->taps[i].field = (uint32_t)take_size(in, own);
        r->taps[i].lag = (int32_t)unfold_sign(take_size(in, 2 * (size_t)LAG_MAX));
        in->failed |= r->taps[i].field == own && r->taps[i].lag < 1;
    }
}

/* Returns how many records they are for. */
static size_t take_weights(field_reader *r, byte_reader *in, size_t left)
{
    const size_t records = take_size(in, left);
    in->failed |= records == 0;
    r->far.shift = (uint32_t)take_size(in, SHIFT_MAX);
    r->far.bias = unfold_sign(take_wide(in));
    r->batch_max = BATCH_MAX;
    r->last_weight = 0;
    r->near_count = 0;
    for (size_t i = 0; i < r->tap_count; i++) {
        const int32_t weight = (int32_t)unfold_sign(take_size(in, UINT32_MAX));
        const int32_t lag = r->taps[i].lag;
        const bool is_own = r->fields + r->taps[i].field == r->own && weight != 0;
        r->far.weights[i] = is_own && lag <= NEAR_MAX ? 0 : weight;
        if (is_own && lag == 1) {
            r->last_weight += weight;
        } else if (is_own && lag <= NEAR_MAX) {
            r->near[r->near_count].offset = -lag;
            r->near[r->near_count++].weight = weight;
        } else if (is_own) {
            r->batch_max = min_size(r->batch_max, (size_t)lag);
        }
    }
    return records;
}

/* A record with the fill value gets the integer above it, or else the one before. */
ALWAYS_INLINE void make_integers(size_t width, field_reader *r, size_t first, uint8_t *to,
                                 size_t count, bool has_above, bool has_fills)
{
    residual_reader *const residuals = &r->space->residuals;
    activity *const a = &r->space->grades;
    uint8_t *const row = a->row + a->column;
    uint64_t *const integers = r->integers + NEAR_MAX;
    const size_t stride = r->own->stride;
    const size_t back = r->row * stride;
    const size_t near_count = r->near_count;
    const uint32_t rate = a->rate;
    const uint32_t has_signs = r->has_signs;
    const uint32_t shift = r->far.shift;
    uint64_t before = integers[-1];
    uint64_t recent = a->recent;
    size_t used = residuals->bits_used;
    for (size_t i = 0; i < count; i++, to += stride) {
        if (has_fills && r->filled[i]) {
            before = back && first + i >= r->row ? load_integer(width, to - back) : before;
        } else {
            const uint32_t symbol =
                take_symbol(residuals, next_grade(a, recent, row + i, has_above));
            recent = after_symbol(a, recent, rate, symbol);
            uint64_t sum = r->sums[i];
            for (size_t k = 0; k < near_count; k++)
                sum += (integers + i)[r->near[k].offset] * (uint64_t)r->near[k].weight;
            before = wrap_to(width,
                             predicted(before, sum + before * (uint64_t)r->last_weight, shift) +
                                 to_residual(complete_symbol(residuals, symbol, &used), has_signs));
        }
        store_integer(width, to, integers[i] = before);
    }
    a->recent = recent;
    residuals->bits_used = used;
}

ALWAYS_INLINE void make_batch(size_t width, field_reader *r, size_t first, uint8_t *to,
                              size_t count, bool has_fills)
{
    if (has_fills)
        make_integers(width, r, first, to, count, r->space->grades.above > 0, true);
    else if (r->space->grades.above)
        make_integers(width, r, first, to, count, true, false);
    else
        make_integers(width, r, first, to, count, false, false);
}

TARGET_AVX2 static void make_avx2(field_reader *r, size_t first, uint8_t *to, size_t count,
                                  bool has_fills)
{
    FOR_WIDTH(make_batch, r->own->width, r, first, to, count, has_fills);
}

static void make_generic(field_reader *r, size_t first, uint8_t *to, size_t count, bool has_fills)
{
    FOR_WIDTH(make_batch, r->own->width, r, first, to, count, has_fills);
}

static void read_batch(field_reader *r, mask_reader *mask, size_t first, uint8_t *to, size_t count)
{
    const size_t fills = kkz_take_mask(mask, count, r->filled);
    for (size_t i = 0; i < count; i++)
        r->sums[i] = r->far.bias;
    for (size_t i = 0; i < r->tap_count && fills < count; i++)
        if (r->far.weights[i])
            kkz_add_tap(&r->fields[r->taps[i].field], (int64_t)first - r->taps[i].lag,
                        r->far.weights[i], count, r->sums, r->avx2);
    (r->avx2 ? make_avx2 : make_generic)(r, first, to, count, fills > 0);
    memmove(r->integers, r->integers + count, NEAR_MAX * sizeof *r->integers);
    pass_columns(&r->space->grades, count);
}

static bool read_field(field_reader *r, mask_reader mask, byte_reader *in, uint8_t *to)
{
    residual_reader *const residuals = &r->space->residuals;
    const uint32_t rate = (uint32_t)take_size(in, RATE_MAX);
    r->row = take_size(in, LAG_MAX);
    const size_t flags = take_size(in, LOOKS_ABOVE | HAS_SIGNS);
    const size_t above = flags & LOOKS_ABOVE ? r->row : 0;
    r->has_signs = flags & HAS_SIGNS;
    take_taps(r, in);
    const size_t spans_size = take_size(in, INT32_MAX);
    byte_reader spans = {take_bytes(in, spans_size), spans_size, false};
    kkz_residuals_open(residuals, in);
    if (in->failed || (flags & LOOKS_ABOVE && above < ABOVE_MIN) || above > ABOVE_MAX)
        return false;
    kkz_start_activity(&r->space->grades, rate, above, &residuals->symbols);
    for (size_t first = 0, end = 0, count; first < r->own->records; first += count) {
        if (first == end)
            end += take_weights(r, &spans, r->own->records - end);
        if (spans.failed || !kkz_residuals_prepare(residuals))
            return false;
        count = columns_left(&r->space->grades, min_size(end - first, r->batch_max));
        read_batch(r, &mask, first, to + first * r->own->stride, count);
    }
    return spans.left == 0 && kkz_residuals_are_used_up(residuals);
}

static record_layout take_layout(byte_reader *in)
{
    record_layout layout = {0};
    for (size_t left = take_size(in, ARRAY_FIELDS_MAX); left > 0 && !in->failed; left--) {
        const uint8_t type = take_byte(in);
        in->failed |= !is_type(type);
        add_field(&layout, in->failed ? 0 : type);
    }
    in->failed |= layout.count == 0;
    return layout;
}

bool kkz_arrays_undo(slice in, uint8_t *out, size_t size, void *space)
{
    byte_reader bytes = {in.bytes, in.size, false};
    const size_t head = take_size(&bytes, size);
    const record_layout layout = take_layout(&bytes);
    const size_t rest = bytes.failed ? 0 : (size - head) % layout.stride;
    const uint8_t *const ends = take_bytes(&bytes, head + rest);
    if (!ends)
        return false;
    memcpy(out, ends, head);
    memcpy(out + size - rest, ends + head, rest);
    if (size - head < layout.stride)
        return bytes.left == 0;
    array_field fields[ARRAY_FIELDS_MAX];
    field_map maps[ARRAY_FIELDS_MAX];
    for (size_t i = 0; i < layout.count; i++) {
        fields[i] = field_of(&layout, i, (slice){out + head, size - head});
        maps[i] = kkz_take_field_map(&bytes, space);
    }
    for (size_t i = 0; i < layout.count; i++) {
        field_reader r = {
            .fields = fields, .own = &fields[i], .space = space, .avx2 = kkz_has_avx2()};
        if (!read_field(&r, maps[i].mask, &bytes, out + head + layout.offsets[i]))
            return false;
    }
    for (size_t i = 0; i < layout.count; i++)
        if (!kkz_unmap_field(&maps[i], &fields[i], out + head + layout.offsets[i], space))
            return false;
    return bytes.left == 0;
}
