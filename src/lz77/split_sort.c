/* libdivsufsort has one thread. So the text is cut into parts, which are sorted side by side and
 * then merged by comparing suffixes.
 *
 * Each part is sorted together with a tail: the bytes that follow it. Two suffixes of the part can
 * reach the end of the tail without differing only if the tail occurs earlier in the part. Where
 * it does not, the order is that of the whole text.
 *
 * Merging costs the sum of the common prefixes that it meets, which far copies keep small. A text
 * with a repeated tail, or one that uses up the merge's budget, is sorted whole. */
#include "lz77/split_sort.h"

#include "lz77/sort.h"
#include "platform/strings.h"

enum {
    PART_MIN = 1 << 18, /* smaller parts do not repay a thread */
    PARTS_MAX = 16,
    TAIL = 1 << 13,
    SLICE = 1 << 20, /* entries merged in one step */
    STRANDS = 4,     /* merges that one step interleaves, to hide their latency */
    PREFETCH_AHEAD = 12,
    COMPARE_BUDGET = 1024, /* bytes compared per entry, on average over a slice */
    SORT_PERCENT = 90,
};

typedef struct {
    work_share part;
    const uint8_t *text;
    size_t n;
    size_t parts;
    size_t run;    /* entries in each sorted run but the last */
    size_t stride; /* between the runs in `from` */
    index_t *from;
    index_t *to;
    atomic_bool abandoned;
} sorter;

/* What is left of one merge. */
typedef struct {
    const index_t *a, *a_end;
    const index_t *b, *b_end;
    index_t *out;
} strand;

size_t kkz_split_sort_entries(size_t n)
{
    return n < 2 * (size_t)PART_MIN ? n : n + (size_t)PARTS_MAX * (TAIL + 1);
}

static void check_tail(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    sorter *const s = user;
    const uint8_t *const start = s->text + index * s->run;
    if (kkz_find(start, s->run + TAIL - 1, start + s->run, TAIL))
        atomic_store(&s->abandoned, true);
}

static void sort_part(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    sorter *const s = user;
    const size_t start = index * s->run;
    const size_t size = min_size(s->run + TAIL, s->n - start);
    index_t *const sa = s->from + index * s->stride;
    if (is_stopped(s->part.work) || kkz_sort(s->text + start, (index_t)size, sa) != KKZ_OK) {
        atomic_store(&s->abandoned, true);
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        const index_t suffix = sa[i];
        sa[kept] = suffix + (index_t)start;
        kept += (size_t)suffix < s->run;
    }
    kkz_advance(s->part.work, subshare(s->part, SORT_PERCENT).progress / s->parts);
}

/* Whether suffix `a` sorts before suffix `b`, which starts later. */
ALWAYS_INLINE bool precedes(const uint8_t *text, size_t n, index_t a, index_t b, uint64_t *compared)
{
    const size_t limit = n - (size_t)b;
    const size_t length = common_prefix(text + a, text + b, limit);
    *compared += length;
    if (UNLIKELY(length == limit))
        return false;
    return text[(size_t)a + length] < text[(size_t)b + length];
}

/* How many of the first `rank` merged entries come from run `a`. */
static size_t split_at(const sorter *s, const strand *whole, size_t rank)
{
    size_t low = rank - min_size(rank, (size_t)(whole->b_end - whole->b));
    size_t high = min_size(rank, (size_t)(whole->a_end - whole->a));
    uint64_t compared = 0;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (precedes(s->text, s->n, whole->a[middle], whole->b[rank - middle - 1], &compared))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static strand cut_strand(const sorter *s, const strand *whole, size_t first, size_t end)
{
    const size_t a_first = split_at(s, whole, first);
    const size_t a_end = split_at(s, whole, end);
    return (strand){whole->a + a_first, whole->a + a_end, whole->b + (first - a_first),
                    whole->b + (end - a_end), whole->out + first};
}

static size_t shorter_side(const strand *m)
{
    return min_size((size_t)(m->a_end - m->a), (size_t)(m->b_end - m->b));
}

ALWAYS_INLINE void merge_one(const uint8_t *text, size_t n, strand *m, uint64_t *compared,
                             bool prefetch)
{
    const size_t from_a = precedes(text, n, *m->a, *m->b, compared);
    const index_t *const taken = m->b + ((m->a - m->b) & -(ptrdiff_t)from_a);
    *m->out++ = *taken;
    m->a += from_a;
    m->b += 1 - from_a;
    if (prefetch) {
        __builtin_prefetch(text + taken[PREFETCH_AHEAD]);
        __builtin_prefetch(text + taken[PREFETCH_AHEAD] + 31);
    }
}

/* Advances all the strands until one nears an end. */
ALWAYS_INLINE void merge_together(const sorter *s, strand *strands, size_t count,
                                  uint64_t *compared, uint64_t budget)
{
    const uint8_t *const text = s->text;
    const size_t n = s->n;
    while (*compared <= budget) {
        size_t steps = KIB;
        for (size_t k = 0; k < count; k++)
            steps = min_size(steps, shorter_side(&strands[k]));
        if (steps <= PREFETCH_AHEAD)
            return;
        for (steps -= PREFETCH_AHEAD; steps > 0; steps--) {
#pragma GCC unroll 4
            for (size_t k = 0; k < count; k++)
                merge_one(text, n, &strands[k], compared, true);
        }
    }
}

static bool merge_strands(const sorter *s, strand *strands, uint64_t budget)
{
    uint64_t compared = 0;
    merge_together(s, strands, STRANDS, &compared, budget);
    for (strand *m = strands; m < strands + STRANDS; m++) {
        merge_together(s, m, 1, &compared, budget);
        while (shorter_side(m) > 0 && compared <= budget)
            merge_one(s->text, s->n, m, &compared, false);
        while (m->a < m->a_end)
            *m->out++ = *m->a++;
        while (m->b < m->b_end)
            *m->out++ = *m->b++;
    }
    return compared <= budget;
}

static size_t slices_per_pair(const sorter *s)
{
    return max_size(2 * s->run / SLICE, s->part.workers);
}

static void merge_slice(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    sorter *const s = user;
    if (atomic_load(&s->abandoned))
        return;
    const size_t slices = slices_per_pair(s);
    const size_t pair = index / slices;
    const size_t size = min_size(2 * s->run, s->n - 2 * pair * s->run);
    const index_t *const a = s->from + 2 * pair * s->stride;
    const index_t *const b = a + s->stride;
    const strand whole = {a, a + s->run, b, b + (size - s->run), s->to + 2 * pair * s->run};
    const size_t share = (size - 1) / (slices * STRANDS) + 1;
    strand strands[STRANDS];
    for (size_t k = 0; k < STRANDS; k++) {
        const size_t first = (index % slices * STRANDS + k) * share;
        strands[k] = cut_strand(s, &whole, min_size(first, size), min_size(first + share, size));
    }
    if (!merge_strands(s, strands, (uint64_t)share * STRANDS * COMPARE_BUDGET))
        atomic_store(&s->abandoned, true);
}

static size_t choose_parts(size_t n, uint32_t workers)
{
    size_t parts = 1;
    while (parts < PARTS_MAX && n / parts >= 2 * (size_t)PART_MIN && parts < workers)
        parts *= 2;
    return parts;
}

static bool sort_in_parts(sorter *s)
{
    parallel_for(s->part, s->parts - 1, check_tail, s);
    if (!atomic_load(&s->abandoned))
        parallel_for(s->part, s->parts, sort_part, s);
    for (size_t runs = s->parts; runs > 1 && !atomic_load(&s->abandoned); runs /= 2) {
        parallel_for(s->part, runs / 2 * slices_per_pair(s), merge_slice, s);
        index_t *const merged = s->to;
        s->to = s->from;
        s->from = merged;
        s->run *= 2;
        s->stride = s->run;
    }
    return !atomic_load(&s->abandoned);
}

kkz_status kkz_split_sort(work_share part, const uint8_t *text, size_t n, index_t *sa,
                          index_t *scratch)
{
    const size_t parts = choose_parts(n, part.workers);
    const size_t run = (n + parts - 1) / parts;
    const bool odd_rounds = floor_log2(parts) % 2;
    index_t *const first = odd_rounds ? scratch : sa;
    index_t *const second = odd_rounds ? sa : scratch;
    sorter s = {part, text, n, parts, run, run + TAIL, first, second, false};
    if (parts > 1 && sort_in_parts(&s)) {
        kkz_advance(part.work, subshare(part, 100 - SORT_PERCENT).progress);
        return share_status(part);
    }
    if (is_stopped(part.work))
        return KKZ_CANCELLED;
    const kkz_status status = kkz_sort(text, (index_t)n, sa);
    kkz_advance(part.work, part.progress);
    return status;
}
