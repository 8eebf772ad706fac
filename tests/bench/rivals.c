#include "bench/rivals.h"

#include <stdbool.h>
#include <stdlib.h>

enum {
    FANOUT = 64, /* of ISA9's tree of minima */
    TREE_LEVELS = 6,
};

typedef struct {
    int32_t psv;
    int32_t nsv;
} pair;

static void *array_of(int32_t count, size_t size)
{
    void *const array = calloc((size_t)count + 2, size);
    if (!array)
        abort();
    return array;
}

static int32_t lcp(const uint8_t *text, int32_t n, int32_t i, int32_t source)
{
    int32_t length = 0;
    while (source > 0 && i + length <= n && text[i + length - 1] == text[source + length - 1])
        length++;
    return length;
}

/* Returns the start of the next phrase. */
static int32_t lz_factor(const uint8_t *text, int32_t n, int32_t i, int32_t psv, int32_t nsv)
{
    const int32_t a = lcp(text, n, i, psv);
    const int32_t b = lcp(text, n, i, nsv);
    const int32_t length = a > b ? a : b;
    return i + (length > 0 ? length : 1);
}

static uint64_t factor_in_text_order(const uint8_t *text, int32_t n, pair *pairs)
{
    uint64_t z = 0;
    for (int32_t i = 1; i <= n; z++)
        i = lz_factor(text, n, i, pairs[i].psv, pairs[i].nsv);
    free(pairs);
    return z;
}

uint64_t plain_kkp3(const uint8_t *text, int32_t n, int32_t *sa)
{
    pair *const pairs = array_of(n, sizeof *pairs);
    int32_t top = 0;
    sa[0] = sa[n + 1] = 0;
    for (int32_t i = 1; i <= n + 1; i++) {
        for (; sa[top] > sa[i]; top--)
            pairs[sa[top]] = (pair){sa[top - 1], sa[i]};
        sa[++top] = sa[i];
    }
    return factor_in_text_order(text, n, pairs);
}

uint64_t plain_kkp2s(const uint8_t *text, int32_t n, int32_t *sa)
{
    int32_t *const phi = array_of(n, sizeof *phi);
    int32_t top = 0;
    sa[0] = sa[n + 1] = 0;
    for (int32_t i = 1; i <= n + 1; i++) {
        for (; sa[top] > sa[i]; top--)
            phi[sa[top]] = sa[i];
        sa[++top] = sa[i];
    }
    uint64_t z = 0;
    for (int32_t t = 1, next = 1; t <= n; t++) {
        const int32_t nsv = phi[t];
        const int32_t psv = phi[nsv];
        if (t == next) {
            next = lz_factor(text, n, t, psv, nsv);
            z++;
        }
        phi[t] = psv;
        phi[nsv] = t;
    }
    free(phi);
    return z;
}

static int32_t *invert(int32_t n, int32_t *sa)
{
    int32_t *const isa = array_of(n, sizeof *isa);
    sa[0] = sa[n + 1] = 0;
    for (int32_t i = 1; i <= n; i++)
        isa[sa[i]] = i;
    return isa;
}

static uint64_t factor_in_sorted_order(const uint8_t *text, int32_t n, int32_t *sa, pair *pairs)
{
    int32_t *const isa = invert(n, sa);
    uint64_t z = 0;
    for (int32_t i = 1; i <= n; z++)
        i = lz_factor(text, n, i, sa[pairs[isa[i]].psv], sa[pairs[isa[i]].nsv]);
    free(isa);
    free(pairs);
    return z;
}

uint64_t bgs(const uint8_t *text, int32_t n, int32_t *sa)
{
    pair *const pairs = array_of(n, sizeof *pairs);
    int32_t *const stack = array_of(n, sizeof *stack); /* only the part in use gets pages */
    int32_t top = 0;
    sa[0] = sa[n + 1] = 0;
    for (int32_t i = 1; i <= n + 1; i++) {
        for (; sa[stack[top]] > sa[i]; top--)
            pairs[stack[top]].nsv = i;
        pairs[i].psv = stack[top];
        stack[++top] = i;
    }
    free(stack);
    return factor_in_sorted_order(text, n, sa, pairs);
}

uint64_t bgl(const uint8_t *text, int32_t n, int32_t *sa)
{
    pair *const pairs = array_of(n, sizeof *pairs);
    sa[0] = sa[n + 1] = 0;
    for (int32_t i = 1; i <= n + 1; i++) {
        int32_t k = i - 1;
        for (; sa[k] > sa[i]; k = pairs[k].psv)
            pairs[k].nsv = i;
        pairs[i].psv = k;
    }
    return factor_in_sorted_order(text, n, sa, pairs);
}

/* Peak elimination in text order: `below` and `above` are neighbours once all between are gone. */
static void eliminate_peaks(pair *pairs, int32_t below, int32_t above)
{
    for (bool more = true; more && below != above;) {
        if (below < above) {
            pairs[above].psv = below;
            above = pairs[above].nsv;
        } else {
            pairs[below].nsv = above;
            below = pairs[below].psv;
        }
        more = below >= 0 && above >= 0;
    }
}

uint64_t bgt(const uint8_t *text, int32_t n, int32_t *sa)
{
    pair *const pairs = array_of(n, sizeof *pairs);
    int32_t *const phi = array_of(n, sizeof *phi);
    sa[0] = sa[n + 1] = 0;
    for (int32_t i = 1; i <= n + 1; i++)
        phi[sa[i]] = sa[i - 1];
    for (int32_t i = 0; i <= n; i++)
        pairs[i] = (pair){-1, -1};
    for (int32_t i = 0; i <= n; i++)
        eliminate_peaks(pairs, phi[i], i);
    free(phi);
    return factor_in_text_order(text, n, pairs);
}

/* The nearest value below `bound`, from entry `at` in the direction `step`. The sentinels end it.
 */
static int32_t find_smaller(int32_t *const *tree, int32_t at, int32_t step, int32_t bound)
{
    const int32_t entrance = step > 0 ? 0 : FANOUT - 1;
    size_t level = 0;
    while (tree[level][at] >= bound) {
        at += step;
        if (at % FANOUT == entrance && level + 1 < TREE_LEVELS) {
            at /= FANOUT;
            level++;
        }
    }
    while (level-- > 0)
        for (at = at * FANOUT + entrance; tree[level][at] >= bound;)
            at += step;
    return tree[0][at];
}

uint64_t isa9(const uint8_t *text, int32_t n, int32_t *sa)
{
    int32_t *const isa = invert(n, sa);
    int32_t *tree[TREE_LEVELS] = {sa};
    for (int32_t level = 1, last = n + 1; level < TREE_LEVELS; level++, last /= FANOUT) {
        tree[level] = array_of(last / FANOUT, sizeof *sa);
        for (int32_t i = 0; i <= last; i++)
            if (i % FANOUT == 0 || tree[level - 1][i] < tree[level][i / FANOUT])
                tree[level][i / FANOUT] = tree[level - 1][i];
    }
    uint64_t z = 0;
    for (int32_t i = 1; i <= n; z++)
        i = lz_factor(text, n, i, find_smaller(tree, isa[i], -1, i),
                      find_smaller(tree, isa[i], 1, i));
    for (size_t level = 1; level < TREE_LEVELS; level++)
        free(tree[level]);
    free(isa);
    return z;
}
