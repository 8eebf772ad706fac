/* The format defines a search as a walk along the chain of positions with the same short hash, for
 * so many tries. Most of those cannot beat a copy that is already found. So this walks chains of a
 * six-byte hash instead, and each position's rank in its short chain tells whether the slow walk
 * would have come to it. The result is the same. */
#include "filter/deflate/predictor.h"

enum {
    LONG_BYTES = 6,
    NUMBERED_TRIES = 4096,
    SHORT_COPY_REACH = 4096, /* a lazy search takes no copy of three bytes from further */
};

/* clang-format off */
static const effort_row efforts[EFFORTS] = {
    /*     tries nice lazy good listed */
    [0] = {0,    0,   0,   0,   258},
    [1] = {4,    8,   0,   0,   4},
    [2] = {8,    16,  0,   0,   5},
    [3] = {32,   32,  0,   0,   6},
    [4] = {16,   16,  4,   4,   258},
    [5] = {32,   32,  16,  8,   258},
    [6] = {128,  128, 16,  8,   258},
    [7] = {256,  128, 32,  8,   258},
    [8] = {1024, 258, 128, 32,  258},
    [9] = {4096, 258, 258, 32,  258},
};
/* clang-format on */

void kkz_predictor_start(predictor *p, slice text, predictor_settings settings)
{
    p->base += p->size + RING;
    if (p->base > INT32_MAX) {
        memset(p->heads, 0, sizeof p->heads);
        memset(p->long_heads, 0, sizeof p->long_heads);
        p->base = RING;
    }
    p->text = text.bytes;
    p->size = (uint32_t)text.size;
    p->entered = 1;
    p->effort = efforts[settings.effort];
    p->hash = (hash_kind)settings.hash;
    p->shortest = shortest_of(settings.shortest);
    p->reach = reach_of(settings.reach);
    p->ahead = LITERAL_TOKEN;
}

ALWAYS_INLINE uint32_t short_hash(const uint8_t *bytes, hash_kind kind)
{
    if (kind == HASH_FOUR)
        return (load32(bytes) + 1) * 66521 >> 16 & 0x7FFF;
    const uint32_t shift = kind == HASH_WIDE ? 6 : 5;
    return (((uint32_t)bytes[0] << shift ^ bytes[1]) << shift ^ bytes[2]) &
           (kind == HASH_WIDE ? 0xFFFF : 0x7FFF);
}

ALWAYS_INLINE size_t long_hash(const uint8_t *bytes)
{
    return (size_t)((load32(bytes) | (uint64_t)load16(bytes + 4) << 32) * HASH_MULTIPLIER >>
                    (64 - LONG_HASH_BITS));
}

ALWAYS_INLINE bool has_hash(const predictor *p, uint32_t at)
{
    return at > 0 && at + 3 + (p->hash == HASH_FOUR) <= p->size;
}

ALWAYS_INLINE uint16_t relink(uint32_t *head, uint32_t mark)
{
    const uint32_t gap = mark - *head;
    *head = mark;
    return (uint16_t)min_u32(gap, RING - 1);
}

ALWAYS_INLINE void enter_as(predictor *p, uint32_t last, hash_kind kind)
{
    const uint8_t *const text = p->text;
    const uint32_t base = p->base;
    const uint32_t size = p->size;
    for (uint32_t at = p->entered; at <= last; at++) {
        const uint16_t gap = relink(&p->heads[short_hash(text + at, kind)], base + at);
        p->gaps[at % RING] = gap;
        p->ranks[at % RING] = (uint16_t)(p->ranks[(at - gap) % RING] + 1);
        if (LIKELY(at + LONG_BYTES <= size))
            p->long_gaps[at % RING] = relink(&p->long_heads[long_hash(text + at)], base + at);
    }
    p->entered = max_u32(p->entered, last + 1);
}

/* False if `last` has no hash. */
static bool enter(predictor *p, uint32_t last)
{
    if (!has_hash(p, last))
        return false;
    if (p->hash == HASH_USUAL)
        enter_as(p, last, HASH_USUAL);
    else
        enter_as(p, last, p->hash);
    return true;
}

typedef struct {
    uint32_t at;
    uint32_t tries;
    uint32_t limit; /* the longest that a copy can be */
    uint32_t length;
    uint32_t distance; /* 0 until a copy has beaten the first `length` */
    uint32_t steps;
} search;

/* A longer copy must also match the six bytes that end just after the best so far, and those are
 * mostly rarer than its first six. Returns their offset, and sets `*next` to the next candidate
 * past `distance` in their chain; or keeps `offset`. */
ALWAYS_INLINE uint32_t change_chain(const predictor *p, search *s, uint32_t distance,
                                    uint32_t offset, uint32_t *next)
{
    const uint32_t wanted = s->length + 1 - LONG_BYTES;
    const uint8_t *const bytes = p->text + s->at + wanted;
    if (wanted <= offset || wanted > distance || load32(bytes) == load32(bytes + 1))
        return offset;
    uint32_t found = p->base + s->at + wanted - p->long_heads[long_hash(bytes)];
    for (; found <= distance; s->steps++)
        found += p->long_gaps[(s->at + wanted - found) % RING];
    *next = found;
    return wanted;
}

static void find_long(const predictor *p, search *s)
{
    const uint8_t *const here = p->text + s->at;
    const uint32_t reach = min_u32(p->reach, s->at - 1);
    const uint32_t enough = min_u32(p->effort.nice, s->limit);
    const uint32_t floor = s->length;
    uint32_t offset = 0;
    s->length = max_u32(floor, LONG_BYTES - 1);
    for (uint32_t distance = p->long_gaps[s->at % RING], next; distance <= reach; distance = next) {
        const uint8_t *const there = here - distance;
        s->steps++;
        next = distance + p->long_gaps[(s->at + offset - distance) % RING];
        if (load32(there) != load32(here))
            continue;
        if ((uint16_t)(p->ranks[s->at % RING] - p->ranks[(s->at - distance) % RING]) > s->tries)
            break;
        if (load32(there + s->length - 3) == load32(here + s->length - 3)) {
            const uint32_t length = (uint32_t)common_prefix(here, there, s->limit);
            s->distance = length > s->length ? distance : s->distance;
            s->length = max_u32(length, s->length);
            if (s->length >= enough)
                break;
        }
        if (p->effort.tries > efforts[6].tries)
            offset = change_chain(p, s, distance, offset, &next);
    }
    s->length = s->distance ? s->length : floor;
}

/* For when no candidate matches for six bytes. */
static void find_short(const predictor *p, search *s)
{
    const uint8_t *const here = p->text + s->at;
    const uint32_t limit = min_u32(s->limit, LONG_BYTES - 1);
    uint32_t distance = p->gaps[s->at % RING];
    for (uint32_t tries = s->tries; tries > 0 && distance <= p->reach && s->length < limit;
         tries--, s->steps++, distance += p->gaps[(s->at - distance) % RING]) {
        const uint8_t *const there = here - distance;
        if (load16(there + s->length - 1) != load16(here + s->length - 1))
            continue;
        const uint32_t length = (uint32_t)common_prefix(here, there, limit);
        s->distance = length > s->length ? distance : s->distance;
        s->length = max_u32(length, s->length);
    }
}

/* The best copy that is longer than `floor`, or a literal. */
static deflate_token find(predictor *p, uint32_t at, uint32_t floor, uint32_t tries)
{
    search s = {at, tries, min_u32(p->size - at, DEFLATE_COPY_MAX), floor, 0, 0};
    if (tries == 0 || floor >= s.limit || !enter(p, at))
        return LITERAL_TOKEN;
    if (s.limit >= LONG_BYTES)
        find_long(p, &s);
    find_short(p, &s);
    p->steps += s.steps;
    const bool too_far =
        s.length == DEFLATE_COPY_MIN && s.distance > SHORT_COPY_REACH && p->effort.lazy > 0;
    return s.distance == 0 || s.length < p->shortest || too_far
               ? LITERAL_TOKEN
               : (deflate_token){(uint16_t)s.length, (uint16_t)s.distance};
}

prediction kkz_predict(predictor *p, uint32_t at)
{
    const effort_row effort = p->effort;
    const deflate_token found =
        p->ahead.distance ? p->ahead : find(p, at, DEFLATE_COPY_MIN - 1, effort.tries);
    p->ahead = found.distance && found.length < effort.lazy
                   ? find(p, at + 1, found.length,
                          found.length >= effort.good ? effort.tries / 4U : effort.tries)
                   : LITERAL_TOKEN;
    return (prediction){p->ahead.distance ? LITERAL_TOKEN : found, found};
}

void kkz_predictor_pass(predictor *p, uint32_t at, deflate_token token)
{
    if (token.distance)
        p->ahead = LITERAL_TOKEN;
    if (token.length > p->effort.listed) {
        enter(p, at);
        p->entered = at + token.length;
    }
}

/* Stops at the candidate with that `*distance` or that `*number`, and sets the other. */
static bool walk(predictor *p, uint32_t at, uint32_t length, uint32_t *distance, uint32_t *number)
{
    const uint8_t *const here = p->text + at;
    uint32_t gap = enter(p, at) ? p->gaps[at % RING] : RING;
    for (uint32_t tries = 0, matched = 0; tries < NUMBERED_TRIES && gap <= DEFLATE_HISTORY;
         tries++, p->steps++, gap += p->gaps[(at - gap) % RING]) {
        if (load16(here - gap + length - 2) != load16(here + length - 2) ||
            common_prefix(here, here - gap, length) < length)
            continue;
        if (++matched == *number || gap == *distance) {
            *number = matched;
            *distance = gap;
            return true;
        }
    }
    return false;
}

uint32_t kkz_number_of_distance(predictor *p, uint32_t at, uint32_t length, uint32_t distance)
{
    uint32_t number = 0;
    return walk(p, at, length, &distance, &number) ? number : 0;
}

uint32_t kkz_distance_of_number(predictor *p, uint32_t at, uint32_t length, uint32_t number)
{
    uint32_t distance = 0;
    return walk(p, at, length, &distance, &number) ? distance : 0;
}
