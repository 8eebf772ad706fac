#include "filter/fields/plan.h"

#include "base/histogram.h"
#include "filter/fields/predictors.h"
#include "filter/fields/scanner.h"

enum {
    RUNS = 16, /* stretches of the text that are sampled */
    RUN_BYTES = 1 << 18,
    RUN_FIELDS = 1 << 12,
    TALLY_LOG = 16,
    /* What a field costs in the text: where a match runs on through it, where one may, where it
     * needs a match of its own, and, besides its digits, where it cuts one. */
    FORESEEN_COST = BIT / 4,
    FOLLOWING_COST = BIT,
    SEEN_COST = 14 * BIT,
    CUT_COST = 8 * BIT,
    SERIES_COST = 24 * 8 * BIT,
};

/* Counts the common keys among many, in little room. */
typedef struct {
    uint32_t key;
    uint32_t count;
} tally;

/* A majority, found in one pass. */
typedef struct {
    uint32_t value;
    uint32_t lead;
} vote;

typedef struct {
    uint32_t fractions[DIGITS_MAX + 1];
    uint32_t count;
    uint32_t zero_led;
    uint32_t spaced; /* fields whose spaces differ from those of the one before */
    uint32_t ragged; /* the same for their spaces and size together */
    uint8_t spaces;
    uint8_t point;
    vote width;
    vote padded;
    uint32_t extent;
    uint64_t last;
    uint64_t text_cost;
} series_notes;

typedef struct {
    field_plan *plan;
    size_t count;
    size_t sampled; /* bytes */
    field *fields;
    sampled_value *values;
    series_notes notes[SERIES_MAX];
    tally tallies[1 << TALLY_LOG];
} planner;

static void take_sample(planner *p, slice text, size_t most)
{
    const size_t runs = min_size(text.size / RUN_BYTES * 4 + 1, RUNS);
    for (size_t i = 0; i < runs; i++) {
        const size_t share = text.size / runs;
        const uint8_t *const feed =
            i ? memchr(text.bytes + i * share, '\n', min_size(share, 16 * KIB)) : NULL;
        const size_t first = feed ? (size_t)(feed - text.bytes) : i * share;
        field_scanner s = {{text.bytes + first, min_size((i + 1) * share - first, RUN_BYTES)},
                           &p->plan->patterns,
                           .at = 0};
        while (p->count < most / runs * (i + 1) && kkz_next_field(&s, &p->fields[p->count]))
            p->values[p->count++] = (sampled_value){.series = NO_SERIES};
        p->sampled += s.at;
    }
}

static tally *tally_of(planner *p, uint32_t key)
{
    return &p->tallies[key % (1 << TALLY_LOG)];
}

/* Makes a series of each context of that rank which enough of the fields without one have. */
static void add_series(planner *p, size_t rank, uint32_t least)
{
    field_plan *const plan = p->plan;
    memset(p->tallies, 0, sizeof p->tallies);
    for (size_t i = 0; i < p->count; i++) {
        tally *const t = tally_of(p, p->fields[i].contexts[rank]);
        if (p->values[i].series != NO_SERIES)
            continue;
        if (t->count == 0)
            t->key = p->fields[i].contexts[rank];
        t->count += t->key == p->fields[i].contexts[rank] ? 1 : t->count < 4 ? UINT32_MAX : 0;
    }
    for (size_t i = 0; i < p->count; i++) {
        const uint32_t key = p->fields[i].contexts[rank];
        if (p->values[i].series != NO_SERIES || tally_of(p, key)->key != key ||
            tally_of(p, key)->count < least)
            continue;
        const size_t slot = slot_of_context(plan, key);
        if (!plan->slots[slot].series &&
            plan->count < SERIES_MAX - (CONTEXTS - 1 - rank) * SERIES_MAX / 8) {
            plan->series[plan->count].form.kind = p->fields[i].kind;
            plan->slots[slot].context = key;
            plan->slots[slot].series = (uint32_t)++plan->count;
        }
        if (plan->slots[slot].series)
            p->values[i].series = (uint16_t)(plan->slots[slot].series - 1);
    }
}

static void cast_vote(vote *v, uint32_t value)
{
    v->value = v->lead == 0 ? value : v->value;
    v->lead += v->value == value ? 1 : UINT32_MAX;
}

static void note_spelling(series_notes *n, const field *f)
{
    n->count++;
    n->fractions[f->fraction]++;
    n->point = f->fraction ? f->point : n->point;
    n->zero_led += f->zero_led;
    n->spaced += f->spaces != n->spaces;
    n->ragged += f->spaces + f->size != n->extent;
    n->spaces = f->spaces;
    n->extent = (uint32_t)f->spaces + f->size;
    cast_vote(&n->padded, n->extent);
    if (f->zero_led)
        cast_vote(&n->width, f->digits);
}

/* The fraction is the longest that is at all common. If shorter ones are too, zeros are dropped. */
static spelling usual_spelling(const series_notes *n, uint8_t kind)
{
    spelling form = {.kind = kind, .width = 1, .point = n->point, .fraction = DIGITS_MAX};
    for (uint32_t longer = 0;
         form.fraction > 0 && (longer += n->fractions[form.fraction]) <= n->count / 16;)
        form.fraction--;
    for (uint32_t shorter = 0; form.fraction_min < form.fraction &&
                               (shorter += n->fractions[form.fraction_min]) <= n->count / 256;)
        form.fraction_min++;
    if (n->zero_led > n->count / 64)
        form.width = (uint8_t)n->width.value;
    if (n->ragged * 2 < n->spaced && n->spaced > n->count / 64 && n->padded.value <= PADDED_MAX)
        form.padded = (uint8_t)n->padded.value;
    return form;
}

/* Whether the value is the one that last came with the key. */
static bool recurs(planner *p, uint64_t key, uint64_t value)
{
    tally *const t = tally_of(p, (uint32_t)(key * HASH_MULTIPLIER >> 32));
    const tally seen = {(uint32_t)key, (uint32_t)((value + 1) * HASH_MULTIPLIER >> 32)};
    const bool same = t->key == seen.key && t->count == seen.count;
    *t = seen;
    return same;
}

/* The bits in the digits that differ from those of the series' last value. */
static uint32_t new_bits(uint64_t value, uint64_t last)
{
    const uint64_t change = value - last;
    return log2_cost(min_u64(min_u64(change, 0 - change), min_u64(value, 0 - value)) | 4);
}

/* The parser foresees a value that came after the same line, field or last value before. */
static void price_in_text(planner *p)
{
    memset(p->tallies, 0, sizeof p->tallies);
    for (size_t i = 0; i < p->count; i++) {
        const field *const f = &p->fields[i];
        const size_t series = p->values[i].series;
        if (series == NO_SERIES)
            continue;
        series_notes *const n = &p->notes[series];
        const uint64_t value = p->values[i].value;
        const uint64_t own = (series + 1) * HASH_MULTIPLIER;
        const bool by_line = recurs(p, f->contexts[0], value);
        const bool by_field = recurs(p, own + 3 * p->fields[i - (i > 0)].value, value);
        const bool by_series = recurs(p, (own >> 7) + 5 * n->last, value);
        const bool seen = recurs(p, (own >> 13) + 7 * value, value);
        const uint32_t fresh = CUT_COST + new_bits(value, n->last) * 9 / 8;
        n->text_cost += by_line                 ? FORESEEN_COST
                        : by_field || by_series ? FOLLOWING_COST
                        : seen                  ? min_u32(fresh, SEEN_COST)
                                                : fresh;
        n->last = value;
    }
}

/* A series whose predictor reads one that stays in the text falls back on its own past. */
static void choose_lifted(planner *p, const series_choice *choices, size_t size, bool eager)
{
    field_plan *const plan = p->plan;
    const uint64_t scale = max_size(size / max_size(p->sampled, 1), 1);
    for (size_t round = 0; round < 2; round++) {
        for (size_t i = 0; i < plan->count; i++) {
            const series_choice *const c = &choices[i];
            const bool alone = round > 0 && !(plan->series[c->helper].lifted &&
                                              (c->helper <= i || plan->series[c->helper].sure));
            const uint64_t cost = (uint64_t)c->costs[alone] * c->count + SERIES_COST / scale;
            plan->series[i].how = c->predictors[alone];
            plan->series[i].lifted = c->count > 0 && (eager || cost < p->notes[i].text_cost);
            plan->series[i].sure = eager || (uint64_t)c->costs[1] * c->count + SERIES_COST / scale <
                                                p->notes[i].text_cost;
        }
    }
}

/* Series that share their second context are a group, as are all times. */
static void find_values(planner *p)
{
    field_plan *const plan = p->plan;
    bool grouped[SERIES_MAX] = {false};
    for (size_t i = 0; i < p->count; i++)
        if (p->values[i].series != NO_SERIES)
            note_spelling(&p->notes[p->values[i].series], &p->fields[i]);
    for (size_t i = 0; i < plan->count; i++)
        plan->series[i].form = usual_spelling(&p->notes[i], plan->series[i].form.kind);
    memset(p->tallies, 0, sizeof p->tallies);
    for (size_t i = 0; i < p->count; i++) {
        const field *const f = &p->fields[i];
        sampled_value *const v = &p->values[i];
        if (v->series == NO_SERIES || !scale_field(f, plan->series[v->series].form, &v->value)) {
            v->series = NO_SERIES;
        } else if (!grouped[v->series]) {
            tally *const t = tally_of(p, (f->kind == FIELD_TIME ? 0 : f->contexts[1]) +
                                             plan->series[v->series].form.fraction);
            t->count = t->count ? t->count : v->series + 1U;
            plan->series[v->series].how.group = (uint16_t)(t->count - 1);
            grouped[v->series] = true;
        }
    }
}

bool kkz_plan_fields(field_plan *plan, const kkz_allocator *allocator, slice text,
                     size_t whole_size, plan_effort effort)
{
    const bool eager = effort == PLAN_EAGER;
    static const uint32_t least[CONTEXTS] = {48, 16, 24}; /* fields that make a series */
    const size_t most =
        min_size(text.size / 2 + RUNS, (size_t)RUNS * RUN_FIELDS / (effort == PLAN_ROUGH ? 6 : 1));
    const size_t memory = sizeof(planner) + most * (sizeof(field) + sizeof(sampled_value)) +
                          SERIES_MAX * sizeof(series_choice);
    planner *const p = kkz_allocate(allocator, memory);
    if (!p)
        return false;
    memset(p, 0, offsetof(planner, tallies));
    p->plan = plan;
    p->fields = (field *)(p + 1);
    p->values = (sampled_value *)(p->fields + most);
    series_choice *const choices = (series_choice *)(p->values + most);
    take_sample(p, text, most);
    for (size_t rank = 0; rank < CONTEXTS; rank++)
        add_series(p, rank, eager ? 2 : least[rank]);
    find_values(p);
    price_in_text(p);
    for (size_t i = 0; i < plan->count; i++)
        choices[i] = (series_choice){
            .predictors[1] = plan->series[i].how,
            .worth = eager ? UINT32_MAX
                           : (uint32_t)(p->notes[i].text_cost / max_u32(p->notes[i].count, 1))};
    kkz_choose_predictors(p->values, p->count, choices, plan->count);
    choose_lifted(p, choices, whole_size, eager);
    kkz_release(allocator, p, memory);
    return true;
}
