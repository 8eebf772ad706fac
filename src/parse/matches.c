/* KKP's two lengths cost O(n) in all, as each is at least the one before it less one. No near match
 * can be longer than they are, which bounds its comparison. */
#include "parse/matches.h"

#include "platform/machine.h"

enum {
    PREFETCH_AHEAD = 12
};

ALWAYS_INLINE void prefetch_sources(const match_finder *f, size_t position)
{
    const uint8_t *const text = f->s->text;
    if (position < f->s->end) {
        const neighbours pair = neighbours_at(f->s, position);
        __builtin_prefetch(text + (uint32_t)(pair.psv + 1));
        __builtin_prefetch(text + (uint32_t)(pair.nsv + 1));
        __builtin_prefetch(text + (uint32_t)(pair.psv + TEXT_SLACK));
        __builtin_prefetch(text + (uint32_t)(pair.nsv + TEXT_SLACK));
    }
    if (position < f->near.end)
        for (size_t i = 1; i < f->near.count; i++)
            __builtin_prefetch(text + position - f->near.distances[i][position - f->near.first]);
}

/* KKP's two factors, the nearer first. A missing one has length 0. */
ALWAYS_INLINE void find_factors(match_finder *f, size_t position, phrase factors[2])
{
    const stripe *const s = f->s;
    const neighbours pair = neighbours_at(s, position);
    const index_t at = (index_t)position;
    const index_t psv = match_length(s->text, (index_t)s->end, at, pair.psv, f->psv_length);
    const index_t nsv = match_length(s->text, (index_t)s->end, at, pair.nsv, f->nsv_length);
    f->psv_length = psv - (psv > 0);
    f->nsv_length = nsv - (nsv > 0);
    const size_t psv_place = pair.psv < pair.nsv;
    factors[psv_place] = (phrase){(uint32_t)psv, (uint32_t)(at - pair.psv)};
    factors[1 - psv_place] = (phrase){(uint32_t)nsv, (uint32_t)(at - pair.nsv)};
}

/* Writes the match in any case, and keeps it if it is the longest so far. */
ALWAYS_INLINE size_t offer(phrase *list, size_t count, uint32_t *longest, phrase match)
{
    list[count] = match;
    count += match.length > *longest;
    *longest = max_u32(*longest, match.length);
    return count;
}

ALWAYS_INLINE size_t list_matches(match_finder *f, size_t position, phrase *list)
{
    const uint32_t nice = f->s->effort->nice;
    phrase factors[2];
    find_factors(f, position, factors);
    const uint32_t most = max_u32(factors[0].length, factors[1].length);
    if (UNLIKELY(most >= nice && most + 1 == f->longest.length)) {
        f->longest.length = most;
        list[0] = f->longest;
        return 1;
    }
    const uint8_t *const at = f->s->text + position;
    const size_t limit = min_size(nice, f->s->end - position);
    uint32_t longest = LENGTH_MIN - 1;
    size_t count = 0;
    for (size_t i = 0; i < f->near.count; i++) {
        const uint32_t distance = f->near.distances[i][position - f->near.first];
        /* An empty entry compares the text with its next byte, which is quick, and is ignored. */
        const size_t length = common_prefix(at, at - distance + !distance, limit);
        count =
            offer(list, count, &longest, (phrase){(uint32_t)length & (0U - !!distance), distance});
    }
    count = offer(list, count, &longest, factors[0]);
    count = offer(list, count, &longest, factors[1]);
    f->longest = list[count - (count > 0)];
    return count;
}

ALWAYS_INLINE void list_batch(match_finder *f)
{
    for (size_t position = f->near.first; position < f->near.end; position++) {
        prefetch_sources(f, position + PREFETCH_AHEAD);
        f->counts[position % STRETCH] =
            (uint8_t)list_matches(f, position, f->lists[position % STRETCH]);
    }
}

static void list_batch_generic(match_finder *finder)
{
    list_batch(finder);
}

TARGET_AVX2 static void list_batch_avx2(match_finder *finder)
{
    list_batch(finder);
}

void kkz_find_matches(match_finder *finder, size_t first, size_t end)
{
    if (first > finder->found) {
        finder->found = first;
        finder->psv_length = finder->nsv_length = 0;
        finder->longest.length = 0;
    }
    for (; finder->found < end; finder->found = finder->near.end) {
        kkz_near_look(&finder->near, finder->found, min_size(finder->found + NEAR_BATCH, end));
        (finder->s->part.work->avx2 ? list_batch_avx2 : list_batch_generic)(finder);
    }
}
