/* The lazy parser. At each position it weighs the repeats, the newest places with the same first
 * few bytes, and the match of the next sampled suffix, by a fixed estimate of the bits that each
 * would save. It takes the best unless one that starts a byte later saves more.
 *
 * Its time is in branches that the processor mispredicts, so the weighing has none. */
#include "parse/stripe.h"
#include "platform/machine.h"

enum {
    /* In quarters of a bit. */
    NEW_COST = 8 * 4, /* a token and a distance symbol, less what the distance's size tells */
    REPEAT_COST = 7 * 4,
    DELAY_COST = 3 * 4,
    /* Bytes that a copy leaves over are mostly taken by the next copy, which is cheaper than
     * literals. This caps what a byte is thought to be worth. */
    BYTE_WORTH_MAX = 24,
    SMALL_ENTROPY_MAX = 5 * BIT / 2, /* below it, the short table hashes more bytes */
    SHORT_BYTES = 4,
    ENTERED = 2, /* positions at each end of a copy that go into the tables */
    LENGTH_BITS = 6,
    SKIP_SHIFT = 6, /* after 2^6 literals in a row, the search takes longer steps */
    SKIP_MAX = 8,
    PRIMED = 1 << 16, /* bytes before a stripe that are entered in the tables */
    REPORT_INTERVAL = 1 << 18,
};

_Static_assert((int)AT_ONCE <= (int)TEXT_SLACK, "a comparison may start at the last byte");

/* From the top: its gain, its length up to AT_ONCE, and its distance. 0 is no copy. */
typedef int64_t choice;

typedef struct {
    const uint8_t *text;
    size_t end;
    repeats last;
    uint32_t byte_worth;
    uint32_t *tables[2];
    uint32_t shifts[2];
    uint32_t short_shift; /* drops the bytes that the short table does not hash */
    sample_cursor samples;
} lazy_parser;

static uint32_t table_log(const level *effort, size_t table, size_t text_size)
{
    return min_u32(effort->near_log - (table ? 0U : 1U), floor_log2(text_size | 256) - 2);
}

size_t kkz_lazy_memory(const level *effort, size_t text_size)
{
    return (sizeof(uint32_t) << table_log(effort, 0, text_size)) +
           (sizeof(uint32_t) << table_log(effort, 1, text_size));
}

ALWAYS_INLINE int32_t gain_of(choice copy)
{
    return (int32_t)(copy >> (32 + LENGTH_BITS));
}

ALWAYS_INLINE uint32_t length_of(choice copy)
{
    return (uint32_t)(copy >> 32) % (1 << LENGTH_BITS);
}

ALWAYS_INLINE uint32_t *slot_at(const lazy_parser *p, size_t table, size_t position)
{
    const uint64_t head = load64(p->text + position) << (table ? 0 : p->short_shift);
    return &p->tables[table][head * HASH_MULTIPLIER >> p->shifts[table]];
}

ALWAYS_INLINE void enter(const lazy_parser *p, size_t position)
{
    *slot_at(p, 0, position) = *slot_at(p, 1, position) = (uint32_t)position;
}

ALWAYS_INLINE choice weigh(const lazy_parser *p, const uint8_t *at, uint32_t distance,
                           uint32_t cost, choice best)
{
    const int64_t length = prefix_at_once(at, at - distance);
    const choice own =
        ((length * p->byte_worth - cost) * (1 << LENGTH_BITS) + length) * (INT64_C(1) << 32) +
        (uint32_t)~distance;
    return own > best ? own : best;
}

ALWAYS_INLINE choice weigh_new(const lazy_parser *p, const uint8_t *at, uint32_t distance,
                               choice best)
{
    return weigh(p, at, distance, NEW_COST + 4 * floor_log2(distance), best);
}

/* Every entry of the tables is before `position`, which is past the first repeats. */
ALWAYS_INLINE choice best_at(lazy_parser *p, size_t position, uint32_t sampled)
{
    const uint8_t *const at = p->text + position;
    uint32_t *const slots[] = {slot_at(p, 0, position), slot_at(p, 1, position)};
    const uint32_t near = (uint32_t)position - *slots[0];
    const uint32_t far = (uint32_t)position - *slots[1];
    *slots[0] = *slots[1] = (uint32_t)position;
    __builtin_prefetch(slot_at(p, 1, position + 1));
    choice best = weigh(p, at, p->last.of[0], REPEAT_COST, 0);
    best = weigh(p, at, p->last.of[1], REPEAT_COST + 4, best);
    best = weigh(p, at, p->last.of[2], REPEAT_COST + 8, best);
    best = weigh_new(p, at, near, best);
    best = weigh_new(p, at, sampled, best);
    return weigh_new(p, at, far, best);
}

ALWAYS_INLINE void add_literals(stripe *s, size_t count)
{
    for (; UNLIKELY(count > LITERAL_PHRASE_MAX); count -= LITERAL_PHRASE_MAX)
        add_phrases(s, &(phrase){LITERAL_PHRASE_MAX, 0}, 1);
    add_phrases(s, &(phrase){(uint32_t)count, 0}, 1);
    s->count -= count == 0;
}

/* Of the copies that are too long to tell apart, the sampled one is likely to be the longest. */
ALWAYS_INLINE phrase whole_copy(const lazy_parser *p, size_t position, choice best,
                                uint32_t sampled)
{
    const uint8_t *const at = p->text + position;
    const size_t left = p->end - position;
    const uint32_t distance = ~(uint32_t)best;
    if (LIKELY(length_of(best) < AT_ONCE))
        return (phrase){(uint32_t)min_size(length_of(best), left), distance};
    const size_t length = common_prefix(at, at - distance, left);
    const size_t other = common_prefix(at, at - sampled, left);
    return other > length + 4 ? (phrase){(uint32_t)other, sampled}
                              : (phrase){(uint32_t)length, distance};
}

/* Parses up to `stop` or past it, and returns where it got to. `written` is the end of the last
 * phrase. */
ALWAYS_INLINE size_t walk(lazy_parser *shared, stripe *s, size_t position, size_t stop,
                          size_t *written)
{
    lazy_parser p = *shared;
    stripe own = *s;
    size_t done = *written;
    const uint32_t nice = s->effort->nice;
    while (position < stop) {
        uint32_t sampled = sampled_distance(&p.samples, p.text, position);
        choice best = best_at(&p, position, sampled);
        if (gain_of(best) <= 0) {
            position += 1 + min_size((position - done) >> SKIP_SHIFT, SKIP_MAX - 1);
            continue;
        }
        size_t entered = position;
        while (length_of(best) < nice && position + 1 < stop) {
            const choice later = best_at(&p, entered = position + 1, sampled);
            if (gain_of(later) <= gain_of(best) + DELAY_COST)
                break;
            best = later;
            position++;
        }
        phrase copy = whole_copy(&p, position, best, sampled);
        const size_t end = position + copy.length;
        for (; position > max_size(done, copy.distance) &&
               p.text[position - 1] == p.text[position - 1 - copy.distance];
             position--)
            copy.length++;
        add_literals(&own, position - done);
        add_phrases(&own, &copy, 1);
        p.last = after_copy(p.last, slot_of(p.last, copy.distance), copy.distance);
        __builtin_prefetch(slot_at(&p, 1, end));
        for (size_t i = 1; i <= ENTERED; i++)
            enter(&p, min_size(entered + i, end - 1));
        for (size_t i = ENTERED; i > 0; i--)
            enter(&p, end - i);
        done = position = end;
    }
    *shared = p;
    s->count = own.count;
    *written = done;
    return position;
}

static size_t walk_generic(lazy_parser *p, stripe *s, size_t position, size_t stop, size_t *written)
{
    return walk(p, s, position, stop, written);
}

TARGET_AVX2 static size_t walk_avx2(lazy_parser *p, stripe *s, size_t position, size_t stop,
                                    size_t *written)
{
    return walk(p, s, position, stop, written);
}

/* A copy at the last byte would be too short. */
static kkz_status parse(lazy_parser *p, stripe *s)
{
    size_t written = s->start;
    size_t position = max_size(s->start, FIRST_REPEATS.of[REPEATS - 1]);
    for (size_t i = position - min_size(position, PRIMED); i < position && position < s->end; i++)
        enter(p, i);
    for (size_t first = s->start, end; first < s->end; first = end) {
        end = min_size(first + REPORT_INTERVAL, s->end);
        position = (s->part.work->avx2 ? walk_avx2 : walk_generic)(
            p, s, position, min_size(end, s->end - 1), &written);
        if (!stripe_advance(s, end - first))
            return KKZ_CANCELLED;
    }
    if (written < s->end)
        add_literals(s, s->end - written);
    return KKZ_OK;
}

kkz_status kkz_parse_lazily(stripe *s)
{
    const kkz_allocator *const allocator = s->part.work->allocator;
    const uint64_t entropy = kkz_histogram_cost(s->bytes) / kkz_histogram_total(s->bytes);
    const size_t memory = kkz_lazy_memory(s->effort, s->text_size);
    lazy_parser p = {.text = s->text,
                     .end = s->end,
                     .last = FIRST_REPEATS,
                     .byte_worth = (uint32_t)min_u64(max_u64(entropy * 4 / BIT, 4), BYTE_WORTH_MAX),
                     .tables = {kkz_allocate_zeroed(allocator, memory)},
                     .short_shift = entropy <= SMALL_ENTROPY_MAX ? 0 : 64 - 8 * SHORT_BYTES,
                     .samples = first_sample(s->samples, s->sample_count)};
    if (!p.tables[0])
        return KKZ_OUT_OF_MEMORY;
    p.tables[1] = p.tables[0] + ((size_t)1 << table_log(s->effort, 0, s->text_size));
    for (size_t i = 0; i < COUNT_OF(p.shifts); i++)
        p.shifts[i] = 64 - table_log(s->effort, i, s->text_size);
    const kkz_status status = parse(&p, s);
    kkz_release(allocator, p.tables[0], memory);
    return status;
}
