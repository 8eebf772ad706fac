/* Tile t has the point t, and sum j the point y = 256 + j. The sum adds up check(t) / (y - t). So
 * what it lacks after damage is a fraction N(y) / D(y), where the roots of D are the damaged tiles.
 * Welch and Berlekamp's algorithm finds the fraction of the lowest degree through given points. */
#include "container/parity/checks.h"

#define PRIME UINT64_C(4294967291) /* the largest below 2^32 */

enum {
    FIRST_SUM_POINT = 256,
    POINTS_MAX = SUMS_PER_PACKET * COLUMN_MAX,
};

static uint64_t inverse(uint64_t value)
{
    uint64_t result = 1;
    for (uint64_t power = PRIME - 2; power > 0; power /= 2, value = value * value % PRIME)
        result = power % 2 ? result * value % PRIME : result;
    return result;
}

uint32_t kkz_sum_checks(column_checks checks, uint32_t number)
{
    uint64_t above = 0;
    uint64_t below = 1;
    for (size_t t = 0; t < checks.count; t++) {
        const uint64_t distance = FIRST_SUM_POINT + number - t;
        above = (above * distance + checks.first[t * checks.stride] * below % PRIME) % PRIME;
        below = below * distance % PRIME;
    }
    return (uint32_t)(above * inverse(below) % PRIME);
}

/* A pair of polynomials N and D, known only by values: at each sum's point, by how much they miss
 * it; and then, at each tile's point, that of D. */
typedef struct {
    uint32_t values[POINTS_MAX];
    size_t rank; /* twice the degree of D, or 1 more than twice that of N, whichever is more */
} fraction;

/* Makes both meet the sum `next`, as they do those before it. */
static void meet_sum(fraction pair[2], const uint32_t *points, size_t count, size_t next)
{
    const size_t lower = pair[1].rank < pair[0].rank;
    const size_t which = pair[lower].values[next] != 0 ? lower : 1 - lower;
    fraction *const raised = &pair[which];
    fraction *const other = &pair[1 - which];
    const uint64_t own_miss = raised->values[next];
    const uint64_t other_miss = other->values[next];
    for (size_t i = next + 1; i < count; i++) {
        other->values[i] = (uint32_t)((own_miss * other->values[i] % PRIME +
                                       (PRIME - other_miss) * raised->values[i]) %
                                      PRIME);
        raised->values[i] =
            (uint32_t)((PRIME + points[i] - points[next]) % PRIME * raised->values[i] % PRIME);
    }
    raised->rank += 2;
}

bool kkz_find_damaged(column_checks found, const check_sum *sums, size_t count, bool *damaged)
{
    uint32_t points[POINTS_MAX];
    fraction pair[2] = {{.rank = 0}, {.rank = 1}};
    for (size_t j = 0; j < count; j++) {
        points[j] = FIRST_SUM_POINT + sums[j].number;
        pair[0].values[j] =
            (uint32_t)((PRIME + sums[j].value - kkz_sum_checks(found, sums[j].number)) % PRIME);
        pair[1].values[j] = 1;
    }
    for (size_t t = 0; t < found.count; t++) {
        points[count + t] = (uint32_t)t;
        pair[0].values[count + t] = 1;
    }
    for (size_t j = 0; j < count; j++)
        meet_sum(pair, points, count + found.count, j);
    const fraction *const lowest = &pair[pair[1].rank < pair[0].rank];
    size_t roots = 0;
    for (size_t t = 0; t < found.count; t++)
        roots += damaged[t] = lowest->values[count + t] == 0;
    return 2 * roots == lowest->rank;
}
