#include "filter/arrays/map.h"

#include "filter/arrays/scales.h"
#include "filter/arrays/table.h"
#include "filter/residuals/writer.h"

enum {
    FILL_PICKS = 64,
    FILL_PICKS_MIN = 2,
    RUN_PRICE = 7 * BIT,
    SCALE_PRICE = 8 * BIT, /* in a sample, whose spots stand for many more elements */
    TABLE_GAIN_MIN = BIT / 4,
    /* For each element. A scale may later prove to be one that a sample does not show. */
    FLOAT_SCALE_FAVOUR = 3 * BIT / 2,
    MAPPING_GAIN_MIN = BIT / 8,
    DENSE_SHARE = 32, /* integers need no table if one step in so many is by 1 */
};

typedef struct {
    const map_job *job;
    map_choice choice;
    uint8_t *to;
    uint64_t last; /* integer */
    buffer mask;
    size_t run;
    bool run_is_filled;
    buffer details;
    value_table table;
    scaler scales;
    size_t scale_start; /* the first record that has the current scale */
    residual_writer corrections;
} mapper;

static uint64_t scaled_price(element_type type, const value_sample *taken)
{
    scaler s = {.type = type};
    value_sample integers = *taken;
    uint64_t price = 0;
    for (size_t first = 0; first < taken->count; first += SPOT_RECORDS) {
        uint64_t corrections[SPOT_RECORDS];
        const size_t count = min_size(taken->count - first, SPOT_RECORDS);
        const scaled_batch batch = {taken->of + first, count, count, first ? count : taken->count};
        if (kkz_scale_batch(&s, batch, integers.of + first, corrections)) {
            integers.fresh[first] = true;
            price += SCALE_PRICE;
        }
        size_t exact = 0;
        for (size_t i = 0; i < count; i++) {
            price += correction_price(corrections[i]);
            exact += corrections[i] == 0;
        }
        price +=
            s.fit == SCALE_BINARY || exact == 0 ? 0 : exact * (log2_cost(count) - log2_cost(exact));
    }
    return price + kkz_series_price(&integers, width_of(type));
}

/* Wide values may grow by a few kinds of step, as times do. */
static uint64_t plain_price(size_t width, const value_sample *taken)
{
    uint64_t steps[VALUES_SAMPLED];
    favourite_list favourites;
    size_t count = 0;
    for (size_t i = 1; i < taken->count && width == 8; i++) {
        steps[count] = taken->of[i] - taken->of[i - 1];
        count += !taken->fresh[i];
    }
    const uint64_t saved = count ? kkz_find_favourites(steps, count, width, &favourites) : 0;
    const uint64_t price = saved ? kkz_residuals_price(steps, count, 0) : UINT64_MAX;
    return min_u64(kkz_series_price(taken, width), price - min_u64(price, saved));
}

static map_choice weigh_values(element_type type, const value_sample *taken)
{
    const uint64_t plain = plain_price(width_of(type), taken);
    const uint64_t scaled = type % TYPE_BIG_ENDIAN == FORM_INT8 ? plain : scaled_price(type, taken);
    const bool gains = is_float(type)
                           ? scaled < plain + taken->count * FLOAT_SCALE_FAVOUR
                           : scaled + plain / 16 + taken->count * MAPPING_GAIN_MIN < plain;
    return (map_choice){gains ? MAPPED_BY_SCALES : MAPPED_TO_ORDINALS,
                        .price = min_u64(scaled, plain)};
}

/* False if no value is common. */
static bool find_commonest(const value_sample *taken, uint64_t *commonest)
{
    uint64_t picks[FILL_PICKS];
    size_t most = 0;
    for (size_t i = 0; i < FILL_PICKS; i++)
        picks[i] = taken->of[spot_start(taken->count, FILL_PICKS, 1, i)];
    kkz_sort_integers(picks, FILL_PICKS);
    for (size_t i = 0, run = 1; i + 1 < FILL_PICKS; i++) {
        run = picks[i + 1] == picks[i] ? run + 1 : 1;
        *commonest = run > most ? picks[i] : *commonest;
        most = max_size(most, run);
    }
    return most >= FILL_PICKS_MIN;
}

map_choice kkz_weigh_sample(element_type type, value_sample *taken)
{
    const map_choice whole = weigh_values(type, taken);
    uint64_t fill = 0;
    if (taken->count == 0 || !find_commonest(taken, &fill))
        return whole;
    value_sample others = {0};
    size_t runs = 0;
    for (size_t i = 0; i < taken->count; i++) {
        runs += !taken->fresh[i] && (taken->of[i] == fill) != (taken->of[i - 1] == fill);
        others.of[others.count] = taken->of[i];
        others.fresh[others.count] |= taken->fresh[i];
        others.count += taken->of[i] != fill;
    }
    map_choice masked = weigh_values(type, &others);
    masked.price +=
        runs * min_u64(RUN_PRICE, log2_cost(taken->count / (runs + 1) + 1) + 2 * (uint64_t)BIT);
    masked.has_fill = true;
    masked.fill = fill;
    if (masked.price > whole.price - whole.price / 32)
        return whole;
    *taken = others;
    return masked;
}

static bool is_dense(const value_sample *taken)
{
    size_t steps = 0;
    size_t by_one = 0;
    for (size_t i = 1; i < taken->count; i++) {
        steps += taken->of[i] != taken->of[i - 1];
        by_one += magnitude_of(taken->of[i] - taken->of[i - 1]) == 1;
    }
    return by_one * DENSE_SHARE >= steps;
}

static void choose_map(mapper *m)
{
    const array_field *const f = &m->job->elements;
    value_sample taken;
    kkz_sample_ordinals(f, VALUES_SAMPLED, &taken);
    const size_t sampled = taken.count;
    m->choice = kkz_weigh_sample(f->type, &taken);
    const uint64_t other = weigh_values(f->type, &taken).price;
    if (is_dense(&taken) ||
        !kkz_list_values(&m->table, f, m->choice.has_fill ? &m->choice.fill : NULL))
        return;
    kkz_to_indexes(&m->table, taken.of, taken.count);
    if (kkz_series_price(&taken, f->width) + taken.count * TABLE_GAIN_MIN +
            kkz_table_price(&m->table, kkz_values_owed(&m->table, m->job->parts)) * sampled /
                f->records <
        other)
        m->choice.how = MAPPED_BY_TABLE;
}

static void end_run(mapper *m)
{
    kkz_buffer_append_varint(&m->mask, m->run - (m->mask.size > 0));
    m->run = 0;
    m->run_is_filled = !m->run_is_filled;
}

static void put_scale(mapper *m, const scale *s, size_t end)
{
    const int32_t zeros = __builtin_ctzll(s->unit.digits | UINT64_C(1) << 63);
    const uint64_t numbers[] = {end - m->scale_start,
                                s->grade,
                                s->step,
                                s->phase,
                                s->unit.digits >> zeros,
                                (uint64_t)(s->unit.exponent + zeros + UNIT_EXPONENT_BIAS)};
    for (size_t i = 0; i < COUNT_OF(numbers) - (is_float(m->job->elements.type) ? 0 : 2); i++)
        kkz_buffer_append_varint(&m->details, numbers[i]);
    m->scale_start = end;
}

/* `values` has `count` ordinals, which become integers, and then more that are in view. */
static void scale_values(mapper *m, size_t first, uint64_t *values, size_t count, size_t in_view)
{
    uint64_t integers[BATCH_MAX];
    uint64_t corrections[BATCH_MAX];
    const scale before = m->scales.current;
    if (kkz_scale_batch(&m->scales, (scaled_batch){values, count, BATCH_MAX, in_view}, integers,
                        corrections) &&
        before.step)
        put_scale(m, &before, first);
    const scale s = m->scales.current;
    residual_writer w = m->corrections;
    for (size_t i = 0; i < count; i++)
        put_residual(&w, correction_grade(&s, values[i] = integers[i]), corrections[i]);
    m->corrections = w;
}

ALWAYS_INLINE void store_integers(size_t width, mapper *m, size_t first, size_t count,
                                  const uint64_t *integers, const bool *filled)
{
    const size_t stride = m->job->elements.stride;
    const size_t row = m->job->row;
    uint8_t *to = m->to + first * stride;
    uint64_t last = m->last;
    for (size_t i = 0; i < count; i++, to += stride) {
        if (!filled || !filled[i])
            last = *integers++;
        else if (row && first + i >= row)
            last = load_integer(width, to - row * stride);
        store_integer(width, to, last);
    }
    m->last = last;
}

/* Drops the fill values, and returns how many are left. */
static size_t drop_fills(mapper *m, uint64_t *values, size_t count, bool *filled)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++, m->run++) {
        filled[i] = values[i] == m->choice.fill;
        if (filled[i] != m->run_is_filled)
            end_run(m);
        values[kept] = values[i];
        kept += !filled[i];
    }
    return kept;
}

/* The ordinals from the record `first` on, but for fill values, as far as there is room. */
typedef struct {
    size_t start;
    size_t end;
    size_t next; /* record */
    uint64_t ordinals[4 * VALUES_SAMPLED];
} look_ahead;

static void refill(look_ahead *view, const mapper *m)
{
    const array_field *const f = &m->job->elements;
    if (view->end - view->start >= VALUES_SAMPLED || view->next == f->records)
        return;
    view->end -= view->start;
    memmove(view->ordinals, view->ordinals + view->start, view->end * sizeof *view->ordinals);
    for (view->start = 0; view->end < VALUES_SAMPLED && view->next < f->records;) {
        uint64_t *const more = view->ordinals + view->end;
        const size_t count =
            min_size(f->records - view->next, COUNT_OF(view->ordinals) - view->end);
        kkz_load_ordinals(f, view->next, count, more);
        view->next += count;
        for (size_t i = 0; i < count && m->choice.has_fill; i++) {
            view->ordinals[view->end] = more[i];
            view->end += more[i] != m->choice.fill;
        }
        view->end += m->choice.has_fill ? 0 : count;
    }
}

static void map_all(mapper *m)
{
    const array_field *const f = &m->job->elements;
    look_ahead view = {0};
    for (size_t first = 0; first < f->records; first += BATCH_MAX) {
        const size_t count = min_size(f->records - first, BATCH_MAX);
        bool filled[BATCH_MAX];
        size_t kept = count;
        if (m->choice.has_fill) {
            uint64_t ordinals[BATCH_MAX];
            kkz_load_ordinals(f, first, count, ordinals);
            kept = drop_fills(m, ordinals, count, filled);
        }
        refill(&view, m);
        uint64_t *const values = view.ordinals + view.start;
        if (m->choice.how == MAPPED_BY_TABLE)
            kkz_to_indexes(&m->table, values, kept);
        else if (m->choice.how == MAPPED_BY_SCALES && (kept > 0 || first == 0))
            scale_values(m, first, values, kept, min_size(view.end - view.start, VALUES_SAMPLED));
        FOR_WIDTH(store_integers, f->width, m, first, count, values, kept < count ? filled : NULL);
        view.start += kept;
    }
    if (m->run_is_filled)
        end_run(m);
    if (m->choice.how == MAPPED_BY_SCALES)
        put_scale(m, &m->scales.current, f->records);
    else if (m->choice.how == MAPPED_BY_TABLE)
        kkz_put_table(&m->table, kkz_values_owed(&m->table, m->job->parts), &m->details);
}

static void write_map(const mapper *m, filtered *out)
{
    kkz_buffer_append_varint(&out->bytes, m->choice.how);
    kkz_buffer_append_varint(&out->bytes, m->mask.size);
    if (m->choice.how != MAPPED_TO_ORDINALS)
        kkz_buffer_append_varint(&out->bytes, m->details.size);
    if (m->mask.size > 0)
        kkz_buffer_append_varint(&out->bytes, fold_sign(m->choice.fill));
    put_stream(out, (slice){m->mask.data, m->mask.size});
    put_stream(out, (slice){m->details.data, m->details.size});
}

map_choice kkz_map_field(const map_job *job, uint8_t *to, filtered *out)
{
    const buffer empty = {.allocator = out->bytes.allocator};
    const array_field *const f = &job->elements;
    mapper m = {job, .mask = empty, .details = empty, .table.space = empty, .scales.type = f->type};
    m.to = to;
    choose_map(&m);
    const bool scaled = m.choice.how == MAPPED_BY_SCALES;
    if (!scaled || kkz_residuals_begin(&m.corrections, f->records, f->width, NULL, out)) {
        map_all(&m);
        write_map(&m, out);
        if (scaled)
            kkz_residuals_finish(&m.corrections, job->contexts_max, out);
    }
    out->bytes.failed |= m.mask.failed || m.details.failed || m.table.space.failed;
    kkz_buffer_free(&m.mask);
    kkz_buffer_free(&m.details);
    kkz_buffer_free(&m.table.space);
    return m.choice;
}
