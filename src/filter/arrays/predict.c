/* The terms are chosen once, on cases from all over the field. Simple weights, such as those of a
 * difference, are tried first: they leave exact zeros where least squares would leave noise. If
 * fitted weights do better, they are fitted anew for each span of records, and replaced where that
 * repays writing them. */
#include "filter/arrays/predict.h"

#include "filter/residuals/writer.h"
#include "platform/machine.h"

enum {
    TRAINED_MIN = 8 * SPOT_RECORDS,
    TRAINED_SHARE = 16,
    FIT_ROUNDS = 2,
    /* One part in so many of the squares: what a term must gain to repay its time. */
    TERM_GAIN_MIN = 160,
    HASTY_TERM_GAIN_MIN = 48,
    SPAN_TERM_GAIN_MIN = 512,
    FIT_GAIN_MIN = 128, /* one part in so many of the price */
    NO_SIGN_GAIN_MIN = 32,
    SPAN_RECORDS = 1 << 12,
    HASTY_SPAN_RECORDS = 1 << 15,
    SPAN_TRAINED = 1 << 10,
    WEIGHT_PRICE = 12 * BIT,
    RATE_OF_ROWS = 2,
};

typedef struct {
    activity grades;
    symbol_table symbols;
    favourite_list favourites;
    uint64_t residuals[2][TRAINED_MAX];
    uint32_t pairs[GRADES / 2][64]; /* of grades and lengths */
} predict_space;

typedef struct {
    const field_job *job;
    predict_space *space;
    training cases;
    size_t trained; /* at most */
    term_list list;
    term_weights weights;
    bool is_fitted;
    bool has_signs;
    uint64_t price; /* of the cases, with those weights */
    residual_writer writer;
} predictor;

static void find_residuals(const predictor *p, const term_weights *weights, uint64_t *restrict to)
{
    const training *const t = &p->cases;
    const uint64_t *const targets = term_values(t, t->terms);
    const size_t count = t->count;
    for (size_t i = 0; i < count; i++)
        to[i] = UINT64_C(1) << weights->shift >> 1;
    for (size_t k = 0; k < t->terms; k++) {
        const uint64_t *const values = term_values(t, k);
        const uint64_t weight = (uint64_t)(int64_t)weights->of[k];
        for (size_t i = 0; weight && i < count; i++)
            to[i] += values[i] * weight;
    }
    for (size_t i = 0, width = p->job->elements.width; i < count; i++)
        to[i] = wrap_to(width, targets[i] - predicted(0, to[i], weights->shift));
}

/* Keeps them, and their residuals, if they gain one part in `gain_min`. */
static bool try_weights(predictor *p, const term_weights *weights, uint32_t gain_min)
{
    uint64_t(*const residuals)[TRAINED_MAX] = p->space->residuals;
    find_residuals(p, weights, residuals[1]);
    const uint64_t price = kkz_residuals_price(residuals[1], p->cases.count, p->cases.voids);
    if (price >= p->price - p->price / gain_min)
        return false;
    memcpy(residuals[0], residuals[1], p->cases.count * sizeof **residuals);
    p->weights = *weights;
    p->price = price;
    return true;
}

/* Differences of that order along the records, of the differences to those `lag` before, if any. */
static void try_differences(predictor *p, size_t order, size_t lag)
{
    static const int8_t binomials[][3] = {{1}, {1, -1}, {1, -2, 1}};
    term_weights weights = {0};
    for (size_t i = 0; i < order; i++) {
        const size_t near = i > 0 ? kkz_own_term(&p->list, i + 1) : 0;
        const size_t far = lag ? kkz_own_term(&p->list, lag + i + 1) : 0;
        if (near == TERMS_MAX || far == TERMS_MAX)
            return;
        weights.of[near] += i > 0 ? binomials[order - 1][i] : 0;
        weights.of[far] -= lag ? binomials[order - 1][i] : 0;
    }
    try_weights(p, &weights, FIT_GAIN_MIN);
}

/* A single term is worth a try if it often is the target. */
static void try_simple_weights(predictor *p)
{
    const array_shape shape = p->job->shape;
    const uint64_t *const targets = term_values(&p->cases, p->cases.terms);
    term_weights weights = {0};
    p->price = UINT64_MAX;
    try_weights(p, &weights, FIT_GAIN_MIN);
    for (size_t k = 0; k < p->list.count; weights.of[k++] = 0) {
        const uint64_t *const values = term_values(&p->cases, k);
        size_t hits = 0;
        for (size_t i = 0; i < p->cases.count; i += 4)
            hits += values[i] == targets[i] && values[i] != 0;
        weights.of[k] = 1;
        if (k == 0 || hits > p->cases.count / 64)
            try_weights(p, &weights, FIT_GAIN_MIN);
    }
    for (size_t order = 1; order <= 3; order++) {
        if (order > 1)
            try_differences(p, order, 0);
        if (shape.row)
            try_differences(p, order, shape.row);
    }
    if (shape.plane)
        try_differences(p, 1, shape.plane);
}

/* Counts and sizes are often best told from their least value, with no sign. */
static void try_no_sign(predictor *p)
{
    const uint64_t *const targets = term_values(&p->cases, p->cases.terms);
    const uint64_t *const middles = term_values(&p->cases, 0);
    uint64_t *const residuals = p->space->residuals[1];
    int64_t least = 0;
    for (size_t i = 0; i < p->cases.count; i++) {
        const int64_t own =
            (int64_t)(residuals[i] = wrap_to(p->job->elements.width, targets[i] - middles[i]));
        least = own < least ? own : least;
    }
    for (size_t i = 0; i < p->cases.count; i++)
        residuals[i] = unfold_sign(residuals[i] - (uint64_t)least);
    const uint64_t price = kkz_residuals_price(residuals, p->cases.count, 0) /
                           max_size(p->cases.count, 1) * (p->cases.count - p->cases.voids);
    if (p->cases.voids > p->cases.count / 2 || price >= p->price - p->price / NO_SIGN_GAIN_MIN)
        return;
    p->price = price;
    memcpy(p->space->residuals[0], residuals, p->cases.count * sizeof *residuals);
    p->list.middle += (uint64_t)least;
    p->weights = (term_weights){0, {1}};
    p->is_fitted = false;
    p->has_signs = false;
}

/* The plain changes may have favourites, as a clock's ticks do, that a closer prediction would
 * hide.
 */
static void try_favourites(predictor *p)
{
    favourite_list *const best = &p->space->favourites;
    favourite_list plain;
    const size_t width = p->job->elements.width;
    const size_t count = p->cases.count;
    const uint64_t *const targets = term_values(&p->cases, p->cases.terms);
    const uint64_t own =
        kkz_find_favourites(p->space->residuals[0], p->is_fitted ? 0 : count, width, best);
    const uint64_t other = kkz_find_favourites(targets, count, width, &plain);
    if (other == 0 || kkz_residuals_price(targets, count, p->cases.voids) + own >= p->price + other)
        return;
    *best = plain;
    memcpy(p->space->residuals[0], targets, count * sizeof *targets);
    p->weights = (term_weights){0};
    p->is_fitted = false;
    p->has_signs = true;
}

static void choose_terms(predictor *p)
{
    const field_job *const job = p->job;
    const size_t records = job->elements.records;
    kkz_list_terms(job, &p->list);
    const size_t first = min_size(kkz_reach_of(&p->list), records - records / 4 - 1);
    const size_t end = records - min_size(job->shape.row, (records - first) / 4);
    kkz_gather_cases(job, &p->list, first, end, p->trained, &p->cases);
    try_simple_weights(p);
    for (size_t round = 0; round < FIT_ROUNDS && p->price > p->cases.count * BIT / 4; round++) {
        const uint32_t gain_min = min_u32(job->hasty ? HASTY_TERM_GAIN_MIN : TERM_GAIN_MIN,
                                          (uint32_t)(p->cases.count - p->cases.voids) / 8 + 1);
        const term_weights fitted =
            kkz_fit_terms(&p->cases, p->space->residuals[0], gain_min, job->avx2);
        if (!try_weights(p, &fitted, p->is_fitted ? UINT32_MAX : FIT_GAIN_MIN))
            break;
        p->is_fitted = true;
    }
    try_no_sign(p);
    try_favourites(p);
    kkz_keep_terms(&p->list, &p->weights);
}

/* A row that was found by chance has no taps. */
static bool leans_on_rows(const predictor *p)
{
    const size_t row = p->job->shape.row;
    bool leans = false;
    for (size_t i = 0; i < p->list.tap_count; i++)
        leans |= magnitude_of((uint64_t)p->list.taps[i].lag - row) <= 1;
    return leans && row >= ABOVE_MIN && row <= ABOVE_MAX;
}

/* The entropy of the residuals' lengths, given their grades. */
static uint64_t price_at_rate(predictor *p, uint32_t rate)
{
    predict_space *const space = p->space;
    uint32_t totals[GRADES / 2] = {0};
    uint64_t price = 0;
    kkz_start_activity(&space->grades, rate, 0, &space->symbols);
    for (size_t i = 0; i < p->cases.count; i++) {
        const uint64_t number = fold_sign(space->residuals[0][i]);
        const uint32_t grade = next_grade(&space->grades, space->grades.recent, NULL, false) / 4;
        if (totals[grade]++ == 0)
            memset(space->pairs[grade], 0, sizeof space->pairs[grade]);
        const uint32_t seen =
            space->pairs[grade][bit_length(number >> 1) + (number == 1 ? 63 : 0)]++;
        price += log2_cost(4 * totals[grade] + 8) - log2_cost(4 * seen + 1);
        space->grades.recent =
            after_symbol(&space->grades, space->grades.recent, rate, symbol_of(number));
    }
    return price;
}

static uint32_t choose_rate(predictor *p)
{
    explain_symbols(NULL, 0, &p->space->symbols);
    uint32_t best = 0;
    uint64_t least = UINT64_MAX;
    for (uint32_t rate = 4; rate > 0; rate--) {
        const uint64_t price = price_at_rate(p, rate);
        best = price < least ? rate : best;
        least = min_u64(least, price);
    }
    return best;
}

/* A smoother price than the entropy, to tell weights apart that are much alike. */
static uint64_t smooth_price(const uint64_t *residuals, size_t count)
{
    uint64_t price = 0;
    for (size_t i = 0; i + 1 < count; i += 2)
        price += 2 * (uint64_t)log2_cost(
                         (magnitude_of(residuals[i]) / 2 + magnitude_of(residuals[i + 1]) / 2) +
                         ((residuals[i] | residuals[i + 1]) & 1) + 1);
    return price;
}

/* Returns whether the span has other weights than `current`, which it then changes. */
static bool refit(predictor *p, size_t first, size_t end, bool at_edge, term_weights *current)
{
    uint64_t(*const residuals)[TRAINED_MAX] = p->space->residuals;
    kkz_gather_cases(p->job, &p->list, first, end, min_size(p->trained, SPAN_TRAINED), &p->cases);
    const training *const t = &p->cases;
    if (at_edge) {
        *current = p->weights;
        for (size_t k = 0; k < t->terms; k++)
            current->of[k] *= kkz_term_is_inside(p->job, &p->list, k, first, end);
    }
    if (!p->is_fitted || t->count - t->voids < 4 * t->terms)
        return at_edge;
    find_residuals(p, current, residuals[0]);
    const term_weights fitted = kkz_fit_terms(t, residuals[0], SPAN_TERM_GAIN_MIN, p->job->avx2);
    find_residuals(p, &fitted, residuals[1]);
    const uint64_t charge =
        (t->terms + 2) * (BIT / 2 + (at_edge ? 0 : WEIGHT_PRICE * t->count / (end - first)));
    if (smooth_price(residuals[1], t->count) + charge >= smooth_price(residuals[0], t->count))
        return at_edge;
    *current = fitted;
    return true;
}

ALWAYS_INLINE void put_batch(size_t width, predictor *p, size_t first, size_t count,
                             const uint64_t *sums, uint32_t shift, const bool *filled)
{
    const array_field *const f = &p->job->integers[p->job->own];
    activity *const a = &p->space->grades;
    uint8_t *const row = a->row + a->column;
    const size_t stride = f->stride;
    const uint8_t *from = f->bytes + first * stride;
    const uint32_t rate = a->rate;
    const bool has_signs = p->has_signs;
    const bool has_above = a->above > 0;
    residual_writer w = p->writer;
    uint64_t before = first ? load_integer(width, from - stride) : 0;
    uint64_t recent = a->recent;
    for (size_t i = 0; i < count; i++, from += stride) {
        const uint64_t integer = load_integer(width, from);
        if (!filled || !filled[i]) {
            const uint64_t number =
                to_number(width, integer - predicted(before, sums[i], shift), has_signs);
            recent =
                after_symbol(a, recent, rate,
                             put_residual(&w, next_grade(a, recent, row + i, has_above), number));
        }
        before = integer;
    }
    a->recent = recent;
    p->writer = w;
}

ALWAYS_INLINE void put_span(predictor *p, size_t first, size_t end, const tap_weights *weights)
{
    const field_job *const job = p->job;
    for (size_t count; first < end; first += count) {
        uint64_t sums[BATCH_MAX];
        bool filled[BATCH_MAX];
        count = columns_left(&p->space->grades, end - first);
        const size_t fills = kkz_mark_fills(job, first, count, filled);
        if (fills < count) {
            for (size_t i = 0; i < count; i++)
                sums[i] = weights->bias;
            for (size_t i = 0; i < p->list.tap_count; i++)
                kkz_add_tap(&job->integers[p->list.taps[i].field],
                            (int64_t)first - p->list.taps[i].lag, weights->weights[i], count, sums,
                            job->avx2);
            FOR_WIDTH(put_batch, job->elements.width, p, first, count, sums, weights->shift,
                      fills ? filled : NULL);
        }
        pass_columns(&p->space->grades, count);
    }
}

TARGET_AVX2 static void put_span_avx2(predictor *p, size_t first, size_t end,
                                      const tap_weights *weights)
{
    put_span(p, first, end, weights);
}

static void put_span_generic(predictor *p, size_t first, size_t end, const tap_weights *weights)
{
    put_span(p, first, end, weights);
}

static void put_weights(const predictor *p, size_t records, const tap_weights *weights, buffer *out)
{
    kkz_buffer_append_varint(out, records);
    kkz_buffer_append_varint(out, weights->shift);
    kkz_buffer_append_varint(out, fold_sign(weights->bias));
    for (size_t i = 0; i < p->list.tap_count; i++)
        kkz_buffer_append_varint(out, fold_sign((uint64_t)weights->weights[i]));
}

static void put_spans(predictor *p, buffer *spans)
{
    const size_t records = p->job->elements.records;
    const size_t usual = !p->is_fitted   ? records
                         : p->job->hasty ? HASTY_SPAN_RECORDS
                                         : SPAN_RECORDS;
    term_weights current = p->weights;
    tap_weights weights = {0};
    size_t start = 0; /* of the records that have those */
    for (size_t first = 0, edge = 0, end; first < records; first = end) {
        const bool at_edge = first == edge;
        edge = at_edge ? kkz_next_edge(p->job, &p->list, first) : edge;
        end = edge - first < usual + usual / 2 ? edge : first + usual;
        if (refit(p, first, end, at_edge, &current)) {
            if (first > 0)
                put_weights(p, first - start, &weights, spans);
            weights = kkz_weigh_taps(&p->list, &current);
            start = first;
        }
        (p->job->avx2 ? put_span_avx2 : put_span_generic)(p, first, end, &weights);
    }
    put_weights(p, records - start, &weights, spans);
}

static void put_head(const predictor *p, const buffer *spans, filtered *out)
{
    kkz_buffer_append_varint(&out->bytes, p->space->grades.rate);
    kkz_buffer_append_varint(&out->bytes, p->job->shape.row);
    kkz_buffer_append_varint(&out->bytes, (p->space->grades.above > 0 ? LOOKS_ABOVE : 0) |
                                              (p->has_signs ? HAS_SIGNS : 0));
    kkz_buffer_append_varint(&out->bytes, p->list.tap_count);
    for (size_t i = 0; i < p->list.tap_count; i++) {
        kkz_buffer_append_varint(&out->bytes, p->list.taps[i].field);
        kkz_buffer_append_varint(&out->bytes, fold_sign((uint64_t)p->list.taps[i].lag));
    }
    kkz_buffer_append_varint(&out->bytes, spans->size);
    put_stream(out, (slice){spans->data, spans->size});
}

void kkz_predict_field(const field_job *job, buffer *space, filtered *out)
{
    const size_t records = job->elements.records;
    predictor p = {job, .has_signs = true,
                   .trained =
                       min_size(max_size(records / TRAINED_SHARE, TRAINED_MIN), TRAINED_MAX)};
    const size_t values = (TERMS_MAX + 1) * p.trained;
    if (!kkz_buffer_reserve(space,
                            sizeof *p.space + values * (sizeof(uint64_t) + sizeof(int32_t)))) {
        out->bytes.failed = true;
        return;
    }
    p.space = ITEMS(predict_space, *space);
    p.cases.values = (uint64_t *)(p.space + 1);
    p.cases.weighted = (int32_t *)(p.cases.values + values);
    choose_terms(&p);
    const size_t above = leans_on_rows(&p) ? job->shape.row : 0;
    const uint32_t rate = above ? RATE_OF_ROWS : choose_rate(&p);
    explain_symbols(p.space->favourites.numbers, p.space->favourites.count, &p.space->symbols);
    kkz_start_activity(&p.space->grades, rate, above, &p.space->symbols);
    if (!kkz_residuals_begin(&p.writer, records, job->elements.width, &p.space->favourites, out))
        return;
    buffer spans = {.allocator = space->allocator};
    put_spans(&p, &spans);
    put_head(&p, &spans, out);
    out->bytes.failed |= spans.failed;
    kkz_buffer_free(&spans);
    kkz_residuals_finish(&p.writer, job->contexts_max, out);
}
