/* A residual costs its logarithm, not its square. So each case is first scaled down by the residual
 * that it has now, and by any term that is far out of line. Then Cholesky's method takes in one
 * term after another, each time the one that explains most of what is left.
 *
 * Scaled values have at most 24 bits, so the sums of their products have 59, and the factors 30. */
#include "filter/arrays/least_squares.h"

#include "platform/machine.h"

enum {
    USUAL_BITS = 19,   /* of a scaled value, */
    OUTLYING_BITS = 5, /* and the most that any has besides */
    SOLVED_BITS = 16,  /* after the point */
    SOLVED_MAX = 1 << 26,
    PIVOT_BITS = 26,    /* a term that the others explain to so many bits is one of them */
    PRECISION_BITS = 6, /* of the weights, beyond the size of the largest term */
    PATIENCE = 4,       /* terms */
    SHIFT_USED_MAX = 18,
};

typedef struct {
    size_t size;                  /* the terms and the target */
    int32_t gains[TERMS_MAX + 1]; /* bits by which each is usually larger than the residuals */
    uint32_t longest;             /* of the targets, in bits */
    int64_t sums[TERMS_MAX + 1][TERMS_MAX + 1];
    int64_t factors[TERMS_MAX][TERMS_MAX + 1]; /* of each term that was taken in */
    size_t order[TERMS_MAX];
    size_t taken;
} equations;

static void size_residuals(const training *t, const uint64_t *residuals, int8_t *sizes)
{
    for (size_t first = 0; first < t->count; first += SPOT_RECORDS) {
        const size_t end = min_size(first + SPOT_RECORDS, t->count);
        uint32_t lengths = 0;
        for (size_t i = first; i < end; i++)
            lengths += bit_length(magnitude_of(residuals[i]));
        const uint64_t usual =
            UINT64_C(1) << min_u32((uint32_t)((lengths + SPOT_RECORDS / 2) / (end - first)), 62);
        for (size_t i = first; i < end; i++)
            sizes[i] = (int8_t)bit_length(magnitude_of(residuals[i]) | usual);
    }
}

ALWAYS_INLINE void scale_cases(const training *t, const uint64_t *residuals, equations *e)
{
    int8_t own[TRAINED_MAX];
    int8_t sizes[TRAINED_MAX];
    size_residuals(t, residuals, own);
    memcpy(sizes, own, t->count);
    for (size_t term = 0; term < e->size; term++) {
        const uint64_t *const values = term_values(t, term);
        int8_t lengths[TRAINED_MAX];
        int32_t sum = 0;
        int32_t count = 1;
        uint64_t all = 0;
        for (size_t i = 0; i < t->count; i++) {
            lengths[i] = (int8_t)bit_length(magnitude_of(values[i]));
            all |= magnitude_of(values[i]);
        }
        for (size_t i = 0; i < t->count; i++) {
            sum += lengths[i] ? lengths[i] - own[i] : 0;
            count += lengths[i] > 0;
        }
        const int32_t gain = sum > 0 ? sum / count : sum / count - 1;
        for (size_t i = 0; i < t->count; i++) {
            const int32_t least = lengths[i] ? lengths[i] - gain - OUTLYING_BITS : 0;
            sizes[i] = (int8_t)(least > sizes[i] ? least : sizes[i]);
        }
        e->gains[term] = gain;
        e->longest = bit_length(all);
    }
    for (size_t term = 0; term < e->size; term++) {
        const uint64_t *const values = term_values(t, term);
        int32_t *const weighted = t->weighted + term * t->count;
        for (size_t i = 0; i < t->count; i++) {
            const int32_t up = USUAL_BITS - e->gains[term] - sizes[i];
            const int64_t value = up >= 0 ? (int64_t)(values[i] << (up & 63))
                                          : (int64_t)values[i] >> (up < -63 ? 63 : -up);
            weighted[i] = (int32_t)((uint32_t)value << (31 - USUAL_BITS - OUTLYING_BITS)) >>
                          (31 - USUAL_BITS - OUTLYING_BITS);
        }
    }
}

ALWAYS_INLINE void set_up(const training *t, const uint64_t *residuals, equations *e)
{
    scale_cases(t, residuals, e);
    for (size_t a = 0; a < e->size; a++) {
        for (size_t b = 0; b <= a; b++) {
            const int32_t *const one = t->weighted + a * t->count;
            const int32_t *const other = t->weighted + b * t->count;
            int64_t sum = 0;
            for (size_t i = 0; i < t->count; i++)
                sum += (int64_t)one[i] * other[i];
            e->sums[a][b] = e->sums[b][a] = sum;
        }
    }
}

TARGET_AVX2 static void set_up_avx2(const training *t, const uint64_t *residuals, equations *e)
{
    set_up(t, residuals, e);
}

static int64_t clamped(int64_t value, int64_t most)
{
    return value < -most ? -most : value > most ? most : value;
}

/* What rounding makes of a sum that is nearly 0 is kept within bounds. */
static int64_t factor_of(int64_t sum, int64_t root)
{
    return clamped(sum / root, INT64_C(1) << 30);
}

static void take_in(equations *e, size_t term)
{
    int64_t *const factors = e->factors[e->taken];
    const int64_t root = (int64_t)square_root((uint64_t)e->sums[term][term]);
    e->order[e->taken++] = term;
    for (size_t a = 0; a < e->size; a++)
        factors[a] = factor_of(e->sums[term][a], root);
    for (size_t a = 0; a < e->size; a++)
        for (size_t b = 0; b < e->size; b++)
            e->sums[a][b] = clamped(e->sums[a][b] - factors[a] * factors[b], INT64_C(1) << 60);
    factors[term] = root;
    e->sums[term][term] = 0;
}

/* The target itself if none is left. */
static size_t best_term(const equations *e, const int64_t *least)
{
    const size_t target = e->size - 1;
    size_t best = target;
    int64_t most = 0;
    for (size_t term = 0; term < target; term++) {
        if (e->sums[term][term] <= least[term])
            continue;
        const int64_t factor =
            factor_of(e->sums[term][target], (int64_t)square_root((uint64_t)e->sums[term][term]));
        best = factor * factor > most ? term : best;
        most = factor * factor > most ? factor * factor : most;
    }
    return best;
}

/* A term may be of use only together with another, so it goes on for a while without a gain. */
static void choose_terms(equations *e, uint32_t gain_min)
{
    const size_t target = e->size - 1;
    int64_t least[TERMS_MAX] = {0};
    int64_t wanted = e->sums[target][target];
    size_t kept = 0;
    for (size_t term = 0; term < target; term++)
        least[term] = e->sums[term][term] >> PIVOT_BITS;
    for (size_t best;
         e->taken < kept + PATIENCE && wanted > 0 && (best = best_term(e, least)) < target;) {
        take_in(e, best);
        wanted -= wanted / gain_min;
        if (e->sums[target][target] < wanted) {
            wanted = e->sums[target][target];
            kept = e->taken;
        }
    }
    e->taken = kept;
}

static term_weights solve(const equations *e)
{
    const size_t target = e->size - 1;
    int32_t largest = 0;
    for (size_t i = 0; i < e->taken; i++)
        largest = e->gains[e->order[i]] > largest ? e->gains[e->order[i]] : largest;
    term_weights found = {min_u32(min_u32((uint32_t)largest + PRECISION_BITS, SHIFT_USED_MAX),
                                  62 - min_u32(e->longest, 62)),
                          {0}};
    int64_t solved[TERMS_MAX];
    for (size_t i = e->taken; i-- > 0;) {
        const size_t term = e->order[i];
        int64_t rest = e->factors[i][target] * (1 << SOLVED_BITS);
        for (size_t later = i + 1; later < e->taken; later++)
            rest -= e->factors[i][e->order[later]] * solved[later];
        solved[i] = clamped(rest / e->factors[i][term], SOLVED_MAX);
        const int32_t down = SOLVED_BITS - (int32_t)found.shift + e->gains[term] - e->gains[target];
        const int64_t weight = down > 32 || down < -32 ? 0
                               : down > 0              ? ((solved[i] >> (down - 1)) + 1) >> 1
                                                       : solved[i] * (INT64_C(1) << -down);
        found.of[term] = (int32_t)clamped(weight, 1 << 24);
    }
    return found;
}

term_weights kkz_fit_terms(const training *t, const uint64_t *residuals, uint32_t gain_min,
                           bool avx2)
{
    equations e;
    e.size = min_size(t->terms, TERMS_MAX) + 1;
    e.taken = e.longest = 0;
    if (avx2)
        set_up_avx2(t, residuals, &e);
    else
        set_up(t, residuals, &e);
    choose_terms(&e, gain_min);
    return solve(&e);
}
