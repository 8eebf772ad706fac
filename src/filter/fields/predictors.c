#include "filter/fields/predictors.h"

#include "base/bits.h"
#include "base/histogram.h"
#include "filter/fields/bins.h"

enum {
    TRIED_MAX = 128, /* values of a series */
    GLANCED_MAX = 16,
    LOOK_BACK = 24, /* fields */
    WORTH_MIN = BIT / 2,
    GLANCE_SLACK =
        4 * BIT,        /* by which a glance may overrate a cost, as it sees no common divisor */
    HELP_MIN = BIT / 4, /* what a less plain predictor must save */
};

typedef struct {
    const sampled_value *values;
    size_t series;
    size_t count;
    uint32_t tried[TRIED_MAX];
} trial;

/* The last value of a series before the one at `index`, if that is near. */
static const sampled_value *last_of(const trial *t, size_t series, size_t index)
{
    static const sampled_value none = {0};
    if (series == t->series)
        return t->values[index].earlier ? &t->values[t->values[index].earlier - 1] : &none;
    for (size_t back = 1; back <= min_size(index, 4 * (size_t)LOOK_BACK); back++)
        if (t->values[index - back].series == series)
            return &t->values[index - back];
    return &none;
}

static uint64_t read_register(const trial *t, size_t number, size_t index)
{
    if (number == 0)
        return 0;
    const size_t series = (number - 1) / REGISTERS_EACH;
    if (number == register_of(series, SHARED_VALUE))
        return t->values[index].value - t->values[index].group_change;
    const sampled_value *const last = last_of(t, series, index);
    return number == register_of(series, LAST_VALUE) ? last->value : last->change;
}

static uint32_t cost_with(const trial *t, prediction how)
{
    int64_t residuals[TRIED_MAX];
    const size_t count = t->count;
    uint64_t divisor = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t index = t->tried[i];
        const uint64_t residual = t->values[index].value - read_register(t, how.sources[0], index) -
                                  read_register(t, how.sources[1], index);
        divisor = common_divisor(divisor, residual);
        residuals[i] = (int64_t)residual;
    }
    for (size_t i = 0; i < count && divisor > 1 && divisor <= INT64_MAX; i++)
        residuals[i] /= (int64_t)divisor;
    kkz_sort_residuals(residuals, count);
    return kkz_residual_cost(residuals, count);
}

static void choose_alone(const trial *t, series_choice *c)
{
    const uint16_t group = c->predictors[1].group;
    const uint16_t own = register_of(t->series, LAST_VALUE);
    const prediction candidates[] = {{{0, 0}, group},
                                     {{own, 0}, group},
                                     {{register_of(group, SHARED_VALUE), 0}, group},
                                     {{own, register_of(t->series, LAST_CHANGE)}, group}};
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        const uint32_t cost = cost_with(t, candidates[i]);
        if (i == 0 || cost + (i > 1 ? HELP_MIN : 0) < c->costs[1]) {
            c->costs[0] = c->costs[1] = cost;
            c->predictors[0] = c->predictors[1] = candidates[i];
        }
    }
}

/* A series that may help, and how its last values went with those of the one that is tried. */
typedef struct {
    uint16_t series;
    uint64_t residuals[2]; /* from its value, and from its change */
    uint32_t bits[2];      /* in the steps from each residual to the next */
} helper;

static void glance(const trial *t, size_t index, const uint8_t *numbers, helper *helpers,
                   size_t count)
{
    static const sampled_value none = {0};
    const sampled_value *lasts[1 + LOOK_BACK];
    const sampled_value *const own = &t->values[index];
    for (size_t i = 1; i <= count; i++)
        lasts[i] = &none;
    for (const sampled_value *v = own - min_size(index, 2 * (size_t)LOOK_BACK); v < own; v++)
        lasts[numbers[v->series]] = v;
    for (size_t i = 0; i < count; i++) {
        const uint64_t residuals[2] = {own->value - lasts[i + 1]->value,
                                       own->change - lasts[i + 1]->change};
        for (size_t form = 0; form < 2; form++) {
            helpers[i].bits[form] +=
                floor_log2(fold_sign(residuals[form] - helpers[i].residuals[form]) << 1 | 1);
            helpers[i].residuals[form] = residuals[form];
        }
    }
}

/* The fields before one value of the series are the candidates. Only the best at a glance is tried
 * in full. */
static void choose_helper(const trial *t, series_choice *choices)
{
    series_choice *const c = &choices[t->series];
    const size_t index = t->tried[t->count / 2];
    uint8_t numbers[SERIES_MAX + 1] = {0};
    helper helpers[LOOK_BACK];
    size_t count = 0;
    for (size_t back = 1;
         back <= min_size(index, LOOK_BACK) && t->values[index - back].series != t->series;
         back++) {
        const uint16_t other = t->values[index - back].series;
        if (other != NO_SERIES && !numbers[other] && choices[other].worth >= WORTH_MIN) {
            helpers[count] = (helper){.series = other};
            numbers[other] = (uint8_t)++count;
        }
    }
    for (size_t i = 0, glanced = min_size(t->count, GLANCED_MAX); i < glanced && count > 0; i++) {
        glance(t, t->tried[i * t->count / glanced], numbers, helpers, count);
        for (size_t k = 0; k < count && i == 0; k++)
            helpers[k].bits[0] = helpers[k].bits[1] = 0;
    }
    for (size_t form = 0; form < 2 && count > 0; form++) {
        const helper *best = helpers;
        for (size_t i = 1; i < count; i++)
            best = helpers[i].bits[form] < best->bits[form] ? &helpers[i] : best;
        const prediction how = {{register_of(form ? t->series : best->series, LAST_VALUE),
                                 form ? register_of(best->series, LAST_CHANGE) : 0},
                                c->predictors[1].group};
        const uint32_t cost = best->bits[form] * BIT / GLANCED_MAX < c->costs[1] + GLANCE_SLACK
                                  ? cost_with(t, how)
                                  : c->costs[1];
        if (cost + HELP_MIN < c->costs[1] && cost < c->costs[0]) {
            c->costs[0] = cost;
            c->predictors[0] = how;
            c->helper = best->series;
        }
    }
}

static void link_values(sampled_value *values, size_t count, series_choice *choices)
{
    uint64_t groups[SERIES_MAX] = {0};
    for (size_t i = 0; i < count; i++) {
        sampled_value *const v = &values[i];
        if (v->series == NO_SERIES)
            continue;
        series_choice *const c = &choices[v->series];
        v->earlier = c->last;
        v->change = v->value - (c->last ? values[c->last - 1].value : 0);
        v->group_change = v->value - groups[c->predictors[1].group];
        groups[c->predictors[1].group] = v->value;
        c->last = (uint32_t)i + 1;
        c->count++;
    }
}

void kkz_choose_predictors(sampled_value *values, size_t count, series_choice *choices,
                           size_t series)
{
    link_values(values, count, choices);
    for (size_t i = 0; i < series; i++) {
        series_choice *const c = &choices[i];
        trial t = {.values = values, .series = i};
        c->helper = (uint16_t)i;
        c->costs[0] = c->costs[1] = c->worth;
        if (c->count == 0 || c->worth < WORTH_MIN)
            continue;
        /* The first value has no past, and would hide a common divisor. */
        const size_t usable = max_size(c->count - 1, 1);
        for (size_t next = c->last, passed = 0; passed < usable;
             next = values[next - 1].earlier, passed++)
            if (passed * TRIED_MAX >= t.count * usable)
                t.tried[t.count++] = (uint32_t)next - 1;
        choose_alone(&t, c);
        if (c->costs[1] > 2 * HELP_MIN)
            choose_helper(&t, choices);
    }
}
