/* The lazy parser. At each position it weighs the repeats, the near matches and KKP's two factors
 * by a fixed estimate of the bits that each would save, and takes the best unless one that starts a
 * byte or two later saves more. Match lengths are found only where it looks. */
#include "parse/near.h"

enum {
    NEW_COST = 8 * BIT, /* a token and a distance symbol, less what the distance's size tells */
    REPEAT_COST = 7 * BIT,
    /* Bytes that a copy leaves over are mostly taken by the next copy, which is cheaper than
     * literals. This caps what a byte is thought to be worth. */
    BYTE_WORTH_MAX = 9 * BIT / 2,
    DELAY_COST = 3 * BIT,
    PREFETCH_AHEAD = 16,
    REPORT_INTERVAL = 1 << 18,
};

typedef struct {
    phrase copy;
    int64_t gain;
} choice;

typedef struct {
    stripe *s;
    repeats last;
    uint32_t byte_worth;
    size_t fetched;
    near_finder near;
} lazy_parser;

ALWAYS_INLINE void weigh(const lazy_parser *p, size_t position, uint32_t distance, uint32_t cost,
                         choice *best)
{
    const uint8_t *const at = p->s->text + position;
    const size_t length = common_prefix(at, at - distance, p->s->end - position);
    const int64_t gain = (int64_t)length * p->byte_worth - cost;
    if (gain > best->gain && length >= LENGTH_MIN)
        *best = (choice){{(uint32_t)length, distance}, gain};
}

ALWAYS_INLINE void weigh_new(const lazy_parser *p, size_t position, uint32_t distance, choice *best)
{
    weigh(p, position, distance, NEW_COST + floor_log2(distance) * BIT, best);
}

/* Where the next phrases start is not known yet, so the sources of every position are fetched. */
ALWAYS_INLINE void prefetch_sources(lazy_parser *p, size_t position)
{
    const size_t end = min_size(position + PREFETCH_AHEAD, p->s->end);
    for (size_t next = max_size(p->fetched, position); next < end; next++) {
        const neighbours pair = neighbours_at(p->s, next);
        __builtin_prefetch(p->s->text + (pair.psv == NONE ? 0 : pair.psv));
        __builtin_prefetch(p->s->text + (pair.nsv == NONE ? 0 : pair.nsv));
    }
    p->fetched = end;
}

static choice best_at(lazy_parser *p, size_t position)
{
    if (position >= p->near.end)
        kkz_near_look(&p->near, position, min_size(position + NEAR_BATCH, p->s->end));
    prefetch_sources(p, position);
    choice best = {{0, 0}, 0};
    for (uint32_t slot = 0; slot < REPEATS; slot++)
        if (p->last.of[slot] <= position)
            weigh(p, position, p->last.of[slot], REPEAT_COST + slot * BIT, &best);
    for (size_t i = 0; i < p->near.count; i++) {
        const uint32_t distance = p->near.distances[i][position - p->near.first];
        if (distance)
            weigh_new(p, position, distance, &best);
    }
    const neighbours pair = neighbours_at(p->s, position);
    if (pair.psv != NONE)
        weigh_new(p, position, (uint32_t)position - (uint32_t)pair.psv, &best);
    if (pair.nsv != NONE)
        weigh_new(p, position, (uint32_t)position - (uint32_t)pair.nsv, &best);
    return best;
}

static void add_literals(stripe *s, size_t count)
{
    while (count > 0) {
        const phrase run = {(uint32_t)min_size(count, LITERAL_PHRASE_MAX), 0};
        add_phrases(s, &run, 1);
        count -= run.length;
    }
}

/* Moves `position` on for as long as that finds a better copy. */
static phrase delay(lazy_parser *p, size_t *position, choice best)
{
    const level *const effort = p->s->effort;
    for (uint32_t ahead = 1; ahead <= effort->lookahead && ahead < best.copy.length; ahead++) {
        if (best.copy.length >= effort->nice)
            break;
        const choice later = best_at(p, *position + ahead);
        if (later.gain > best.gain + (int64_t)ahead * DELAY_COST) {
            best = later;
            *position += ahead;
            ahead = 0;
        }
    }
    return best.copy;
}

static kkz_status walk(lazy_parser *p)
{
    stripe *const s = p->s;
    size_t written = s->start;
    size_t reported = s->start;
    for (size_t position = s->start; position < s->end;) {
        if (position - reported >= REPORT_INTERVAL) {
            if (!stripe_advance(s, position - reported))
                return KKZ_CANCELLED;
            reported = position;
        }
        const choice first = best_at(p, position);
        if (!first.copy.length) {
            position++;
            continue;
        }
        const phrase copy = delay(p, &position, first);
        add_literals(s, position - written);
        add_phrases(s, &copy, 1);
        p->last = after_copy(p->last, slot_of(p->last, copy.distance), copy.distance);
        written = position += copy.length;
    }
    add_literals(s, s->end - written);
    return stripe_advance(s, s->end - reported) ? KKZ_OK : KKZ_CANCELLED;
}

kkz_status kkz_parse_lazily(stripe *s)
{
    const uint64_t entropy = max_u64(kkz_histogram_cost(s->bytes) / s->text_size, BIT);
    lazy_parser p = {
        .s = s, .last = FIRST_REPEATS, .byte_worth = (uint32_t)min_u64(entropy, BYTE_WORTH_MAX)};
    const kkz_status status = kkz_near_open(&p.near, s) ? walk(&p) : KKZ_OUT_OF_MEMORY;
    kkz_near_close(&p.near);
    return status;
}
