#include "filter/arrays/terms.h"

enum {
    NEAR_OF_SERIES = 24, /* own lags, where there are few fields and they may be sound */
    NEAR_OF_OTHERS = 6,
    SERIES_FIELDS_MAX = 2,
    GUIDES = 3, /* fields before it that it is predicted from */
    COMPARED = 8 * SPOT_RECORDS,
    OUTSIDE_MAX = 32, /* records for which a term may lie outside the array */
    SLIDES_MAX = 8,   /* spots that it passes over for having only fill values */
};

/* TAPS_MAX + 1 if there is no room. */
static uint8_t index_of(term_list *list, tap wanted)
{
    size_t i = 0;
    while (i < list->tap_count &&
           (list->taps[i].field != wanted.field || list->taps[i].lag != wanted.lag))
        i++;
    if (i == list->tap_count && i < TAPS_MAX)
        list->taps[list->tap_count++] = wanted;
    return (uint8_t)(i + (i == TAPS_MAX));
}

static void add_term(term_list *list, tap plus, tap minus)
{
    const term added = {index_of(list, plus), index_of(list, minus)};
    for (size_t i = 0; i < list->count; i++)
        if (list->terms[i].plus == added.plus && list->terms[i].minus == added.minus)
            return;
    if (added.plus < TAPS_MAX && added.minus < TAPS_MAX && added.plus != added.minus &&
        list->count < TERMS_MAX)
        list->terms[list->count++] = added;
}

static void add_own_terms(const field_job *job, term_list *list)
{
    const int32_t row = (int32_t)job->shape.row;
    const int32_t plane = (int32_t)job->shape.plane;
    const int32_t near =
        job->count > SERIES_FIELDS_MAX ? NEAR_OF_OTHERS : NEAR_OF_SERIES >> job->hasty;
    /* Pairs of lags. */
    const int32_t above[][2] = {{row, 1},
                                {row + 1, row},
                                {row - 1, row},
                                {2 * row, row},
                                {row + 2, row + 1},
                                {row - 2, row - 1},
                                {2 * row + 1, 2 * row},
                                {2 * row - 1, 2 * row},
                                {3 * row, 2 * row},
                                {row + 3, row + 2},
                                {2 * row + 2, 2 * row + 1}};
    const int32_t behind[][2] = {{plane, 1},           {plane + 1, plane},
                                 {plane + row, plane}, {plane - 1, plane},
                                 {plane - row, plane}, {plane + row + 1, plane + row}};
    for (int32_t lag = 2; lag <= near; lag++)
        add_term(list, (tap){job->own, lag}, (tap){job->own, lag - 1});
    for (size_t i = 0; i < COUNT_OF(above) && row; i++)
        add_term(list, (tap){job->own, above[i][0]}, (tap){job->own, above[i][1]});
    for (size_t i = 0; i < COUNT_OF(behind) && plane; i++)
        add_term(list, (tap){job->own, behind[i][0]}, (tap){job->own, behind[i][1]});
}

/* Of some changes, at the same records for every field. */
static void sample_signs(const field_job *job, uint32_t field, int8_t signs[COMPARED])
{
    const array_field *const f = &job->integers[field];
    for (size_t first = 0; first < COMPARED; first += SPOT_RECORDS) {
        uint64_t integers[SPOT_RECORDS + 1] = {0};
        const size_t start =
            spot_start(f->records, COMPARED / SPOT_RECORDS, SPOT_RECORDS, first / SPOT_RECORDS);
        kkz_add_tap(f, (int64_t)start - 1, 1, SPOT_RECORDS + 1, integers, job->avx2);
        for (size_t i = 0; i < SPOT_RECORDS; i++) {
            const int64_t change = (int64_t)(integers[i + 1] - integers[i]);
            signs[first + i] = (int8_t)((change > 0) - (change < 0));
        }
    }
}

/* How well the two fields move together, in the same record or the next. */
static uint32_t likeness(const int8_t *own, const int8_t *other)
{
    uint32_t most = 0;
    for (size_t lag = 0; lag < 3; lag++) {
        int32_t sum = 0;
        for (size_t i = 1; i + 1 < COMPARED; i++)
            sum += own[i] * other[i + 1 - lag];
        most = max_u32(most, (uint32_t)(sum < 0 ? -sum : sum));
    }
    return most;
}

static void add_guide_terms(const field_job *job, uint32_t guide, bool above, term_list *list)
{
    const int32_t row = (int32_t)job->shape.row;
    const int32_t reach = job->count > SERIES_FIELDS_MAX ? 1 : 4;
    const tap beside = {guide, 0};
    const int32_t lags[] = {row, row - 1, row + 1, -row};
    add_term(list, beside, list->taps[TAP_BEFORE]);
    for (int32_t lag = -reach; lag <= reach; lag++)
        add_term(list, (tap){guide, lag}, (tap){guide, lag + 1});
    for (size_t i = 0; i < COUNT_OF(lags) && row && above; i++)
        add_term(list, beside, (tap){guide, lags[i]});
}

void kkz_list_terms(const field_job *job, term_list *list)
{
    value_sample taken;
    kkz_sample_ordinals(&job->integers[job->own], VALUES_SAMPLED, &taken);
    *list = (term_list){
        kkz_middle_of(taken.of, taken.count), 1, {{job->own, 1}}, 1, {{TAP_MIDDLE, TAP_BEFORE}}};
    add_own_terms(job, list);
    int8_t signs[2][COMPARED];
    uint32_t scores[ARRAY_FIELDS_MAX] = {0};
    sample_signs(job, job->own, signs[0]);
    for (uint32_t field = 0; field < job->own; field++) {
        sample_signs(job, field, signs[1]);
        scores[field] = likeness(signs[0], signs[1]);
    }
    for (size_t rank = 0; rank < GUIDES; rank++) {
        uint32_t best = 0;
        for (uint32_t field = 1; field < job->own; field++)
            best = scores[field] >= scores[best] ? field : best;
        if (scores[best] > 0)
            add_guide_terms(job, best, rank + 1 < GUIDES, list);
        scores[best] = 0;
    }
}

void kkz_keep_terms(term_list *list, term_weights *weights)
{
    const term_list all = *list;
    list->tap_count = 1;
    list->count = 0;
    for (size_t i = 0; i < all.count; i++) {
        const term own = all.terms[i];
        const int32_t weight = weights->of[i];
        weights->of[i] = 0;
        if (weight == 0)
            continue;
        weights->of[list->count] = weight;
        list->terms[list->count].plus =
            own.plus == TAP_MIDDLE ? TAP_MIDDLE : index_of(list, all.taps[own.plus]);
        list->terms[list->count++].minus = index_of(list, all.taps[own.minus]);
    }
}

size_t kkz_own_term(const term_list *list, size_t lag)
{
    for (size_t i = 0; i < list->count; i++) {
        const term own = list->terms[i];
        if (own.plus != TAP_MIDDLE && list->taps[own.plus].field == list->taps[TAP_BEFORE].field &&
            (size_t)list->taps[own.plus].lag == lag && (size_t)list->taps[own.minus].lag + 1 == lag)
            return i;
    }
    return TERMS_MAX;
}

tap_weights kkz_weigh_taps(const term_list *list, const term_weights *weights)
{
    tap_weights made = {weights->shift, UINT64_C(1) << weights->shift >> 1, {0}};
    for (size_t i = 0; i < list->count; i++) {
        if (list->terms[i].plus == TAP_MIDDLE)
            made.bias += list->middle * (uint64_t)(int64_t)weights->of[i];
        else
            made.weights[list->terms[i].plus] += weights->of[i];
        made.weights[list->terms[i].minus] -= weights->of[i];
    }
    return made;
}

size_t kkz_mark_fills(const field_job *job, size_t first, size_t count, bool *filled)
{
    uint64_t ordinals[BATCH_MAX];
    size_t total = 0;
    if (!job->map.has_fill)
        return 0;
    kkz_load_ordinals(&job->elements, first, count, ordinals);
    for (size_t i = 0; i < count; i++)
        total += filled[i] = ordinals[i] == job->map.fill;
    return total;
}

static bool is_inside(const term_list *list, size_t index, size_t first, size_t after)
{
    const int32_t lag = index == TAP_MIDDLE ? 0 : list->taps[index].lag;
    return magnitude_of((uint64_t)lag) <= (lag < 0 ? after : first) + OUTSIDE_MAX;
}

bool kkz_term_is_inside(const field_job *job, const term_list *list, size_t index, size_t first,
                        size_t end)
{
    const size_t after = job->elements.records - end;
    return is_inside(list, list->terms[index].plus, first, after) &&
           is_inside(list, list->terms[index].minus, first, after);
}

static void gather_spot(const field_job *job, const term_list *list, const bool *inside,
                        size_t start, size_t count, uint64_t *to, training *t)
{
    uint64_t taps[TAPS_MAX + 1][SPOT_RECORDS];
    uint64_t kept[SPOT_RECORDS];
    bool filled[SPOT_RECORDS];
    const size_t fills = kkz_mark_fills(job, start, count, filled);
    memset(taps, 0, list->tap_count * sizeof *taps);
    for (size_t i = 0; i < list->tap_count; i++)
        kkz_add_tap(&job->integers[list->taps[i].field], (int64_t)start - list->taps[i].lag, 1,
                    count, taps[i], job->avx2);
    for (size_t i = 0; i < count; i++) {
        taps[TAP_MIDDLE][i] = list->middle;
        kept[i] = fills && filled[i] ? 0 : UINT64_MAX;
    }
    for (size_t k = 0; k < list->count; k++, to += t->count)
        for (size_t i = 0; i < count; i++)
            to[i] = inside[k]
                        ? (taps[list->terms[k].plus][i] - taps[list->terms[k].minus][i]) & kept[i]
                        : 0;
    kkz_load_ordinals(&job->integers[job->own], start, count, to);
    for (size_t i = 0; i < count; i++)
        to[i] = wrap_to(job->elements.width, to[i] - taps[TAP_BEFORE][i]) & kept[i];
    t->voids += fills;
}

void kkz_gather_cases(const field_job *job, const term_list *list, size_t first, size_t end,
                      size_t most, training *t)
{
    const size_t each = min_size(end - first, SPOT_RECORDS);
    const size_t spots = min_size(end - first, most) / each;
    bool inside[TERMS_MAX];
    for (size_t k = 0; k < list->count; k++)
        inside[k] = kkz_term_is_inside(job, list, k, first, end);
    *t = (training){list->count, spots * each, 0, t->values, t->weighted};
    for (size_t spot = 0; spot < spots; spot++) {
        size_t start = first + spot_start(end - first, spots, each, spot);
        bool filled[SPOT_RECORDS];
        for (size_t slides = 0; slides < SLIDES_MAX && start + 2 * each <= end &&
                                kkz_mark_fills(job, start, each, filled) > each * 3 / 4;
             slides++)
            start += each;
        gather_spot(job, list, inside, start, each, t->values + spot * each, t);
    }
}

size_t kkz_next_edge(const field_job *job, const term_list *list, size_t first)
{
    const size_t records = job->elements.records;
    size_t edge = records;
    for (size_t i = 0; i < list->tap_count; i++) {
        const int32_t lag = list->taps[i].lag;
        const size_t reach = min_size((size_t)magnitude_of((uint64_t)lag), records);
        const size_t own = lag < 0 ? records - reach : reach;
        if (reach > OUTSIDE_MAX && own > first + OUTSIDE_MAX)
            edge = min_size(edge, own);
    }
    return edge;
}

size_t kkz_reach_of(const term_list *list)
{
    int32_t most = 0;
    for (size_t i = 0; i < list->tap_count; i++)
        most = list->taps[i].lag > most ? list->taps[i].lag : most;
    return (size_t)most;
}
