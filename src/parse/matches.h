/* The matches that the cheapest-path parser may use at a position: the near ones, then KKP's. They
 * are listed only where a path leaves, as most positions lie inside a copy and none does. */
#ifndef KKZ_PARSE_MATCHES_H
#define KKZ_PARSE_MATCHES_H

#include "parse/near.h"

enum {
    MATCHES_MAX = NEAR_TABLES_MAX + 2,
    SOURCES_AHEAD = 12, /* positions between the prefetch of a source and its use */
};

typedef struct {
    const stripe *s;
    size_t position; /* at which these are KKP's two lengths */
    index_t psv_length;
    index_t nsv_length;
    sample_cursor samples; /* in place of those, */
    phrase sampled;        /* and its match there */
    near_finder near;
} match_finder;

ALWAYS_INLINE void prefetch_sources(const match_finder *f, size_t position)
{
    if (position >= f->near.end)
        return;
    const neighbours pair = neighbours_at(f->s, position);
    __builtin_prefetch(f->s->text + (uint32_t)(pair.psv + 1));
    __builtin_prefetch(f->s->text + (uint32_t)(pair.nsv + 1));
}

/* The match of the next sampled suffix, from here on. It is measured anew only where it is another,
 * or has ended. */
ALWAYS_INLINE phrase sampled_factor(match_finder *f, size_t position)
{
    const uint8_t *const at = f->s->text + position;
    const uint32_t distance = sampled_distance(&f->samples, f->s->text, position);
    const size_t passed = position - f->position;
    const size_t left = distance == f->sampled.distance
                            ? f->sampled.length - min_size(passed, f->sampled.length)
                            : 0;
    f->position = position;
    return f->sampled = (phrase){
               (uint32_t)(left       ? left
                          : position ? common_prefix(at, at - distance, f->s->end - position)
                                     : 0),
               distance};
}

/* KKP's two factors, the nearer first. A missing one has length 0. Each length is at least the one
 * before it less one, so they cost O(n) in all. */
ALWAYS_INLINE void find_factors(match_finder *f, size_t position, phrase factors[2])
{
    const stripe *const s = f->s;
    const neighbours pair = neighbours_at(s, position);
    const index_t at = (index_t)position;
    const size_t passed = position - f->position;
    f->psv_length = match_length(s->text, (index_t)s->end, at, pair.psv,
                                 f->psv_length - (index_t)min_size(passed, (size_t)f->psv_length));
    f->nsv_length = match_length(s->text, (index_t)s->end, at, pair.nsv,
                                 f->nsv_length - (index_t)min_size(passed, (size_t)f->nsv_length));
    f->position = position;
    const size_t psv_place = pair.psv < pair.nsv;
    factors[psv_place] = (phrase){(uint32_t)f->psv_length, (uint32_t)(at - pair.psv)};
    factors[1 - psv_place] = (phrase){(uint32_t)f->nsv_length, (uint32_t)(at - pair.nsv)};
}

/* Writes the match in any case, and keeps it if it is the longest so far. */
ALWAYS_INLINE size_t offer_match(phrase *list, size_t count, uint32_t *longest, phrase match)
{
    list[count] = match;
    count += match.length > *longest;
    *longest = max_u32(*longest, match.length);
    return count;
}

/* At a position that the near tables have looked at. The list rises in length, and nearly always in
 * distance. A length that reaches the level's `nice` may be cut short. */
ALWAYS_INLINE size_t list_matches(match_finder *f, size_t position, bool sampled,
                                  phrase list[MATCHES_MAX])
{
    phrase factors[2] = {{0, 0}, {0, 0}};
    if (sampled)
        factors[1] = sampled_factor(f, position);
    else
        find_factors(f, position, factors);
    const uint8_t *const at = f->s->text + position;
    const size_t limit = min_size(f->s->effort->nice, f->s->end - position);
    uint32_t longest = LENGTH_MIN - 1;
    size_t count = 0;
    for (size_t i = 0; i < f->near.count; i++) {
        const uint32_t distance = near_distance(&f->near, i, position);
        /* An empty entry compares the text with its next byte, which is quick, and is ignored. */
        const size_t length = common_prefix(at, at - distance + !distance, limit);
        count = offer_match(list, count, &longest,
                            (phrase){(uint32_t)length & (0U - !!distance), distance});
    }
    count = offer_match(list, count, &longest, factors[0]);
    return offer_match(list, count, &longest, factors[1]);
}

#endif
