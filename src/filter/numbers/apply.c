/* Chooses the length of a row, the predictors of each slab, and planes or sizes for each field. */
#include "filter/numbers/apply.h"
#include "base/bits.h"
#include "base/histogram.h"

enum {
    ROW_MIN = 8,
    ROW_SOUGHT_MAX = 1 << 13,
    ROW_SPOTS = 4,
    ROW_SPOT_SIZE = 128,
    ROWS_MIN = 16,
    BATCH_SIZE = 1 << 17, /* about the bytes that one thread takes at a time */
    SPOT_SIZE = 64,       /* records that a slab's predictors are tried on, */
    SPOTS = 3,            /* at so many places */
    SIZED_GAIN = 24,      /* one part in this many: what contexts gain on a long stream of sizes */
    SWITCH_GAIN_MIN = 16, /* one part in this many: a change of predictor hides repeats */
};

ALWAYS_INLINE uint64_t zigzag(uint64_t value, size_t width)
{
    const int64_t residual = (int64_t)(value << (64 - 8 * width)) >> (64 - 8 * width);
    return fold_sign((uint64_t)residual);
}

ALWAYS_INLINE void find_residuals(record_table t, size_t offset, size_t count, uint32_t predictor,
                                  uint64_t *values)
{
    differences last = differences_before(t, offset, predictor);
    const uint32_t order = predictor % ORDERS;
    for (size_t i = 0; i < count; i++, offset += t.stride) {
        const uint64_t value = load_field(t.bytes + offset, t.width, t.big_endian) -
                               (predictor < ORDERS ? 0 : field_base(t, offset, predictor));
        const uint64_t first = value - last.of[0];
        const uint64_t second = first - last.of[1];
        const uint64_t residual = order == 0   ? value
                                  : order == 1 ? first
                                  : order == 2 ? second
                                               : second - last.of[2];
        last = (differences){{value, first, second}};
        values[i] = predictor == 0 ? value : zigzag(residual, t.width);
    }
}

static void residuals_of(record_table t, size_t offset, size_t count, uint32_t predictor,
                         uint64_t *values)
{
    FOR_SHAPE(find_residuals, t, offset, count, predictor, values);
}

/* A residual that is the same as the one before is next to free. */
uint64_t kkz_residual_bits(record_table t, size_t offset, size_t count, uint32_t predictor)
{
    uint64_t values[SPOT_SIZE + 1];
    uint64_t bits = 0;
    for (size_t done = 0; done + 1 < count; done += SPOT_SIZE) {
        const size_t size = min_size(count - done, SPOT_SIZE + 1);
        residuals_of(t, offset + done * t.stride, size, predictor, values);
        for (size_t i = 1; i < size; i++)
            bits += values[i] == values[i - 1] && values[i] > 1
                        ? 1
                        : floor_log2(values[i] | 1) + 2 * (uint64_t)(values[i] > 0);
    }
    return bits;
}

/* Adds, for each length of row, how unlike the differences that far apart are. */
static void weigh_rows(record_table t, size_t record, size_t longest, uint64_t *values,
                       int16_t *changes, uint32_t *costs)
{
    const size_t count = longest + ROW_SPOT_SIZE;
    uint64_t sum = 0;
    residuals_of(t, record * t.stride, ROW_SPOT_SIZE, 1, values);
    for (size_t i = 0; i < ROW_SPOT_SIZE; i++)
        sum += floor_log2(values[i] | 1);
    const size_t shift = max_size((size_t)(sum / ROW_SPOT_SIZE), 6) - 6;
    for (size_t done = 0; done < count; done += SLAB) {
        const size_t size = min_size(count - done, SLAB);
        residuals_of(t, (record - longest + done) * t.stride, size, 1, values);
        for (size_t i = 0; i < size; i++) {
            const int32_t change = (int32_t)min_u64(values[i] >> 1 >> shift, 500);
            changes[done + i] = (int16_t)(values[i] & 1 ? -change - (shift == 0) : change);
        }
    }
    for (size_t row = ROW_MIN; row <= longest; row++) {
        uint16_t cost = 0;
        for (size_t i = longest; i < count; i++) {
            const int16_t gap = (int16_t)(changes[i] - changes[i - row]);
            const int16_t size = (int16_t)(gap < 0 ? -gap : gap);
            cost = (uint16_t)(cost + (size < 255 ? size : 255));
        }
        costs[row] += cost;
    }
}

/* The length of row that looks best. The slabs' own trials tell whether it is any use. */
static size_t find_row(record_table t, size_t records, uint64_t *values)
{
    const size_t longest = min_size(records / ROWS_MIN, ROW_SOUGHT_MAX);
    int16_t changes[ROW_SOUGHT_MAX + ROW_SPOT_SIZE];
    uint32_t costs[ROW_SOUGHT_MAX + 1] = {0};
    if (longest < ROW_SPOT_SIZE)
        return 0;
    for (size_t spot = 1; spot <= ROW_SPOTS; spot++)
        weigh_rows(t, records / (ROW_SPOTS + 1) * spot, longest, values, changes, costs);
    size_t best = ROW_MIN;
    for (size_t row = ROW_MIN; row <= longest; row++)
        best = costs[row] < costs[best] ? row : best;
    return best;
}

static uint64_t slab_bits(record_table t, size_t offset, size_t count, uint32_t predictor)
{
    uint64_t bits = 0;
    for (size_t spot = 0; spot < SPOTS; spot++) {
        const size_t first = count / SPOTS * spot;
        bits += kkz_residual_bits(t, offset + first * t.stride,
                                  min_size(count - first, SPOT_SIZE + 1), predictor);
    }
    return bits;
}

/* From the slab before's, it moves one step at a time for as long as that gains. */
static uint8_t choose_predictor(record_table t, size_t offset, size_t count, uint32_t best)
{
    uint64_t least = slab_bits(t, offset, count, best);
    uint32_t tried = 1U << best;
    for (uint32_t from = PREDICTORS; from != best && least > 0;) {
        from = best;
        const uint32_t order = from % ORDERS;
        const uint32_t steps[] = {from - (order > 0), from + (order + 1 < ORDERS),
                                  t.row ? from ^ FROM_ABOVE : from,
                                  offset % t.stride ? from ^ FROM_BESIDE : from};
        for (size_t i = 0; i < COUNT_OF(steps); i++) {
            const uint64_t bits =
                tried >> steps[i] & 1 ? least : slab_bits(t, offset, count, steps[i]);
            tried |= 1U << steps[i];
            if (bits < least - least / SWITCH_GAIN_MIN) {
                least = bits;
                best = steps[i];
            }
        }
    }
    return (uint8_t)best;
}

static void put_planes(const uint64_t *restrict values, size_t count, size_t width,
                       uint8_t *restrict planes, size_t records)
{
    for (size_t plane = 0; plane < width; plane++)
        for (size_t i = 0; i < count; i++)
            planes[plane * records + i] = (uint8_t)(values[i] >> 8 * plane);
}

static void put_sized(const uint64_t *values, size_t count, uint8_t *symbols, bit_writer *out)
{
    bit_writer bits = *out;
    for (size_t i = 0; i < count; i++) {
        const uint64_t value = values[i];
        const uint32_t extra = value < SIZE_DIRECT ? 0 : floor_log2(value) - 2;
        symbols[i] = (uint8_t)(value < SIZE_DIRECT ? value : 4 * extra + 4 + (value >> extra));
        put_bits(&bits, value & ((UINT64_C(1) << extra) - 1), extra);
    }
    *out = bits;
}

/* Sizes suit noise whose strength varies, and planes whatever has repeats or patterns in its low
 * bits. */
static bool suits_sizes(estimator *meter, record_table t, size_t offset, size_t records,
                        uint64_t *values)
{
    uint8_t bytes[4 * SLAB + BITS_SLACK];
    uint64_t planes = 0;
    uint64_t sized = 0;
    for (size_t spot = 0;
         spot < SPOTS && (t.width == 2 || t.width == 4) && records >= (size_t)SPOTS * SLAB;
         spot++) {
        const size_t at = offset + (records - SLAB) / (SPOTS + 1) * (spot + 1) * t.stride;
        residuals_of(t, at, SLAB, choose_predictor(t, at, SLAB, 1), values);
        put_planes(values, SLAB, t.width, bytes, SLAB);
        for (size_t plane = 0; plane < t.width; plane++)
            planes += kkz_estimate(meter, (slice){bytes + plane * SLAB, SLAB});
        uint8_t symbols[SLAB];
        bit_writer bits = {.next = bytes};
        put_sized(values, SLAB, symbols, &bits);
        sized += kkz_estimate(meter, (slice){symbols, SLAB}) + (size_t)(bits.next - bytes);
    }
    return sized < planes + planes / SIZED_GAIN;
}

typedef struct {
    context *work;
    record_table table;
    size_t records;
    size_t fields;
    size_t batch; /* records, in whole slabs */
    uint8_t sized[STRIDE_MAX];
    uint8_t *predictors;
    uint8_t *planes;
    turnstile choosing; /* each slab's predictors start from those of the one before */
    turnstile appending;
    bit_writer bits;
    bool failed;
} writer;

static void choose_predictors(const writer *w, size_t first, size_t end)
{
    const record_table t = w->table;
    uint8_t *predictors = w->predictors + first / SLAB * w->fields;
    for (; first < end; first += SLAB)
        for (size_t field = 0; field < w->fields; field++, predictors++)
            *predictors =
                choose_predictor(t, first * t.stride + field * t.width, min_size(end - first, SLAB),
                                 first ? *(predictors - w->fields) : 1);
}

static void put_slabs(const writer *w, size_t first, size_t end, bit_writer *bits)
{
    const record_table t = w->table;
    const uint8_t *predictors = w->predictors + first / SLAB * w->fields;
    uint64_t values[SLAB];
    for (; first < end; first += SLAB) {
        const size_t count = min_size(end - first, SLAB);
        uint8_t *planes = w->planes + first;
        for (size_t field = 0; field < w->fields; field++) {
            residuals_of(t, first * t.stride + field * t.width, count, *predictors++, values);
            if (w->sized[field])
                put_sized(values, count, planes, bits);
            else
                put_planes(values, count, t.width, planes, w->records);
            planes += w->records * (w->sized[field] ? 1 : t.width);
        }
    }
}

static void put_batch(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    writer *const w = user;
    pool *const threads = &w->work->threads;
    const size_t first = index * w->batch;
    const size_t end = min_size(first + w->batch, w->records);
    kkz_turn_wait(threads, &w->choosing, index);
    choose_predictors(w, first, end);
    kkz_turn_pass(threads, &w->choosing);

    buffer own = {.allocator = w->work->allocator};
    bit_writer bits = {.next = kkz_buffer_room(&own, (end - first) * w->table.stride + BITS_SLACK)};
    if (bits.next)
        put_slabs(w, first, end, &bits);

    kkz_turn_wait(threads, &w->appending, index);
    if (bits.next)
        append_bits(&w->bits, own.data, &bits);
    w->failed |= own.failed;
    kkz_turn_pass(threads, &w->appending);
    kkz_buffer_free(&own);
}

void kkz_numbers_apply(estimator *meter, filter_setting setting, slice bytes, filtered *out)
{
    writer w = {.work = meter->part.work,
                .table = table_of(bytes.bytes, setting.stride, setting.kind - 1),
                .records = bytes.size / setting.stride};
    record_table *const t = &w.table;
    uint64_t values[SLAB];
    size_t planes = 0;
    size_t bit_bytes = BITS_SLACK;
    w.fields = t->stride / t->width;
    t->row = setting.rough ? 0 : find_row(*t, w.records, values);
    for (size_t field = 0; field < w.fields; field++) {
        w.sized[field] =
            !setting.rough && suits_sizes(meter, *t, field * t->width, w.records, values);
        planes += w.sized[field] ? 1 : t->width;
        bit_bytes += w.sized[field] * t->width * w.records;
    }
    kkz_buffer_append(&out->bytes,
                      (const uint8_t[]){(uint8_t)t->stride, (uint8_t)(setting.kind - 1)}, 2);
    kkz_buffer_append_varint(&out->bytes, t->row);
    kkz_buffer_append(&out->bytes, w.sized, w.fields);
    const size_t choices = (w.records + SLAB - 1) / SLAB * w.fields;
    const size_t rest = bytes.size % t->stride;
    uint8_t *const predictors = kkz_buffer_room(&out->bytes, choices + rest + planes * w.records +
                                                                 bit_bytes + FILTERED_SLACK);
    if (!predictors)
        return;
    memcpy(predictors + choices, bytes.bytes + bytes.size - rest, rest);
    for (size_t plane = 0; plane <= planes; plane++)
        end_stream(out, out->bytes.size + choices + rest + plane * w.records);
    w.batch = (BATCH_SIZE / SLAB / t->stride + 1) * SLAB;
    w.predictors = predictors;
    w.planes = predictors + choices + rest;
    w.bits.next = w.planes + planes * w.records;
    parallel_for(meter->part, (w.records + w.batch - 1) / w.batch, put_batch, &w);
    out->bytes.failed |= w.failed;
    out->bytes.size = (size_t)(bits_end(&w.bits) - out->bytes.data);
    end_stream(out, out->bytes.size);
}
