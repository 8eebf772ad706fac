#include "filter/arrays/scales.h"

enum {
    TRIED_MAX = 96,    /* elements that a scale is tried on */
    DECIMALS_MAX = 18, /* a higher power of ten does not fit 64 bits */
    WAIT_MAX = 64,     /* batches */
    WIDE_VIEW_MIN = 256,
    CHANGE_GAIN_MIN = BIT / 2, /* for each element: a new scale spoils some predictions */
    MISFITS_NEW = BIT / 4,     /* so many more than usual call for a new scale */
    FIT_GRADES = 64,
};

typedef struct {
    size_t count;
    uint64_t ordinals[TRIED_MAX];
    scaler best;
    int64_t least; /* its price */
} search;

real kkz_quotient(real dividend, real divisor)
{
    dividend = normalized(dividend);
    divisor = normalized(divisor);
    real result = {0, dividend.exponent - divisor.exponent + 1};
    bool carried = false;
    for (uint64_t rest = dividend.digits; !(result.digits >> 63); rest <<= 1, result.exponent--) {
        const bool goes = carried || rest >= divisor.digits;
        rest -= goes ? divisor.digits : 0;
        result.digits = result.digits << 1 | goes;
        carried = rest >> 63;
    }
    return result;
}

/* The multiple of the unit that is nearest to the element. False if it is too large. */
ALWAYS_INLINE bool to_units(element_form form, const scaler *s, uint64_t ordinal, uint64_t *units)
{
    *units = ordinal;
    if (form < FORM_HALF)
        return true;
    const real size = product_of(size_of_float(form, ordinal), s->inverse);
    if (size.digits && size.exponent > -2)
        return false;
    *units = size.digits == 0 || size.exponent < -64
                 ? 0
                 : rounded_shift(size.digits, (uint32_t)-size.exponent);
    *units = (int64_t)ordinal < 0 ? 0 - *units : *units;
    return true;
}

ALWAYS_INLINE void split(element_form form, size_t width, scaler *given, const uint64_t *ordinals,
                         size_t count, uint64_t *restrict integers, uint64_t *restrict corrections)
{
    scaler s = *given;
    for (size_t i = 0; i < count; i++) {
        uint64_t integer;
        const bool fits = to_units(form, &s, ordinals[i], &integer);
        if (s.current.step > 1)
            integer = (uint64_t)((int64_t)(integer - s.current.phase) / (int64_t)s.current.step);
        integers[i] = s.last = fits && integer == wrap_to(width, integer) ? integer : s.last;
        corrections[i] =
            fold_sign(wrap_to(width, ordinals[i] - scaled_ordinal(form, &s.current, s.last)));
    }
    given->last = s.last;
}

static void split_all(scaler *s, const uint64_t *ordinals, size_t count, uint64_t *integers,
                      uint64_t *corrections)
{
    FOR_FORM(split, s->type, s, ordinals, count, integers, corrections);
}

/* The logarithm of what 1 stands for. */
static int32_t log_of(const scaler *s)
{
    return (int32_t)log2_cost(s->current.step) +
           (is_float(s->type)
                ? (int32_t)log2_cost(s->current.unit.digits) + s->current.unit.exponent * BIT
                : 0);
}

/* Keeps the one that leaves the fewest digits. */
static void try_scale(search *q, scaler tried, int32_t charge)
{
    uint64_t integers[TRIED_MAX];
    uint64_t corrections[TRIED_MAX];
    split_all(&tried, q->ordinals, q->count, integers, corrections);
    int64_t price = (int64_t)q->count * charge;
    size_t exact = 0;
    for (size_t i = 0; i < q->count; i++) {
        price += log2_cost(magnitude_of(integers[i]) | 1) + correction_price(corrections[i]);
        exact += corrections[i] == 0;
    }
    if (price < q->least) {
        q->least = price;
        q->best = tried;
        q->best.fit = charge && exact > q->count * 7 / 8 ? SCALE_EXACT : tried.fit;
    }
}

static scaler with_unit(scaler s, real unit, scale_fit fit)
{
    s.current = (scale){normalized(unit), .step = 1};
    s.inverse = kkz_quotient((real){1, 0}, unit);
    s.fit = fit;
    return s;
}

static bool is_unit(real unit)
{
    return unit.digits &&
           magnitude_of((uint64_t)normalized(unit).exponent) < UNIT_EXPONENT_BIAS - 64;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b > 0 && a != 1) {
        const uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* Also tries the step that lies between all the elements that the unit suits exactly. */
static void try_unit(search *q, const scaler *s, real unit, scale_fit fit)
{
    if (!is_unit(unit))
        return;
    scaler tried = with_unit(*s, unit, fit);
    uint64_t integers[TRIED_MAX];
    uint64_t corrections[TRIED_MAX];
    uint64_t step = 0;
    size_t last = SIZE_MAX;
    try_scale(q, tried, fit == SCALE_BINARY ? CHANGE_GAIN_MIN : 2 * CHANGE_GAIN_MIN);
    for (size_t i = 0; i < q->count && step != 1; i++) {
        split_all(&tried, q->ordinals + i, 1, integers + i, corrections + i);
        if (corrections[i] == 0 && last < i)
            step = common_divisor(magnitude_of(integers[i] - integers[last]), step);
        last = corrections[i] == 0 ? i : last;
    }
    if (step < 2 || step > INT64_MAX)
        return;
    tried.current.step = step;
    tried.current.phase = (uint64_t)((int64_t)integers[last] % (int64_t)step);
    tried.current.phase += (int64_t)tried.current.phase < 0 ? step : 0;
    try_scale(q, tried, 2 * CHANGE_GAIN_MIN);
}

static real rounded_to(element_form form, real x)
{
    return size_of_float(form, float_near(form, x, false));
}

static void try_any_unit(search *q, const scaler *s, scaled_batch batch, int32_t top)
{
    const element_form form = form_of(s->type);
    const real unit = kkz_find_unit(form, batch.ordinals, batch.in_view, top);
    if (!is_unit(unit))
        return;
    const real inverse = kkz_quotient((real){1, 0}, unit);
    if (inverse.exponent < -32 && inverse.exponent >= -63)
        try_unit(
            q, s,
            kkz_quotient((real){1, 0},
                         (real){rounded_shift(inverse.digits, (uint32_t)-inverse.exponent), 0}),
            SCALE_NEAR);
    try_unit(q, s, rounded_to(form, unit), SCALE_NEAR);
    try_unit(q, s, unit, SCALE_NEAR);
}

/* Returns the exponent of the last digit in all but the largest few floats. */
static int32_t try_usual_units(search *q, const scaler *s)
{
    const element_form form = form_of(s->type);
    uint64_t lasts[TRIED_MAX] = {0};
    uint64_t lowest[TRIED_MAX] = {0}; /* digits that are set */
    size_t count = 0;
    for (size_t i = 0; i < q->count; i++) {
        const real size = size_of_float(form, q->ordinals[i]);
        lasts[count] = (uint64_t)size.exponent;
        lowest[count] = lasts[count] + (uint64_t)__builtin_ctzll(size.digits | UINT64_C(1) << 63);
        count += size.digits > 0;
    }
    if (count == 0) {
        try_unit(q, s, (real){1, 0}, SCALE_BINARY);
        return 0;
    }
    kkz_sort_integers(lasts, count);
    kkz_sort_integers(lowest, count);
    const int32_t last = (int32_t)lasts[count * 7 / 8];
    try_unit(q, s, (real){1, last}, SCALE_BINARY);
    if ((int32_t)lowest[count / 32] > last)
        try_unit(q, s, (real){1, (int32_t)lowest[count / 32]}, SCALE_NEAR);
    for (uint64_t power = 10, decimals = 1; decimals <= DECIMALS_MAX; power *= 10, decimals++) {
        const int32_t log = -(int32_t)log2_cost(power);
        if (log <= last * BIT || (q->best.fit == SCALE_EXACT && log < log_of(&q->best) - 8 * BIT))
            break;
        if (log > (last + (int32_t)fraction_bits(form) + 1) * BIT)
            continue;
        const real unit = kkz_quotient((real){1, 0}, (real){power, 0});
        const int64_t before = q->least;
        try_unit(q, s, unit, SCALE_NEAR);
        if (q->least < before && q->best.fit != SCALE_EXACT)
            try_unit(q, s, rounded_to(form, unit), SCALE_NEAR);
    }
    return last;
}

/* A search for any unit is slow, so it is put off for longer each time that it fails. */
static void find_scale(scaler *s, scaled_batch batch)
{
    const size_t near = min_size(batch.in_view, batch.near);
    search q = {.count = min_size(near, TRIED_MAX), .best = *s, .least = INT64_MAX};
    for (size_t i = 0; i < q.count; i++)
        q.ordinals[i] = batch.ordinals[i * near / q.count];
    if (s->current.step)
        try_scale(&q, *s, 0);
    if (!is_float(s->type)) {
        try_unit(&q, s, (real){1, 0}, SCALE_BINARY);
    } else {
        const int32_t last = try_usual_units(&q, s);
        if (q.best.fit != SCALE_EXACT && batch.in_view >= WIDE_VIEW_MIN && s->wide_due-- == 0) {
            try_any_unit(&q, s, batch, last + (int32_t)fraction_bits(form_of(s->type)) + 1);
            q.best.wide_waited = q.best.fit == SCALE_BINARY ? 2 * s->wide_waited + 1 : 0;
            s->wide_due = q.best.wide_waited;
        }
    }
    q.best.wide_due = s->wide_due;
    q.best.last = s->last;
    q.best.current.grade = q.best.fit * (uint32_t)FIT_GRADES;
    *s = q.best;
}

/* The share of the elements that the scale does not suit. A binary one must leave the integers
 * enough digits and no more than the floats have; any other must save some. */
static uint32_t share_of_misfits(const scaler *s, const uint64_t *integers,
                                 const uint64_t *corrections, size_t count)
{
    const uint32_t digits = is_float(s->type) ? fraction_bits(form_of(s->type)) + 1 : 64;
    size_t misfits = 0;
    size_t seen = 0;
    for (size_t i = 0; i < count; i += 4, seen++) {
        const uint32_t own = bit_length(magnitude_of(integers[i]));
        const uint32_t more = bit_length(corrections[i]);
        misfits += s->fit == SCALE_EXACT    ? more > 0
                   : s->fit == SCALE_BINARY ? own > digits + 1 || more > digits * 2 / 3
                                            : more > 0 && own + more + 3 > digits;
    }
    return (uint32_t)(misfits * BIT / max_size(seen, 1));
}

bool kkz_scale_batch(scaler *s, scaled_batch batch, uint64_t *integers, uint64_t *corrections)
{
    const scale before = s->current;
    if (s->due > 0) {
        s->due--;
        split_all(s, batch.ordinals, batch.count, integers, corrections);
        const uint32_t misfits = share_of_misfits(s, integers, corrections, batch.count);
        s->misfits = min_u32(s->misfits + 2, (3 * s->misfits + misfits + 3) / 4);
        if (misfits <= s->misfits + MISFITS_NEW)
            return false;
    }
    find_scale(s, batch);
    split_all(s, batch.ordinals, batch.count, integers, corrections);
    const bool changed = before.step != s->current.step || before.phase != s->current.phase ||
                         before.unit.digits != s->current.unit.digits ||
                         before.unit.exponent != s->current.unit.exponent ||
                         before.grade != s->current.grade;
    const uint32_t misfits = share_of_misfits(s, integers, corrections, batch.count);
    s->misfits = changed ? min_u32(misfits, MISFITS_NEW) : misfits;
    s->due = s->waited =
        changed ? 2 : min_u32(4 * s->waited, misfits > BIT / 2 ? WAIT_MAX / 8 : WAIT_MAX);
    return changed;
}
