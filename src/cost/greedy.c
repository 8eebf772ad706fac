#include "cost/greedy.h"

#include "entropy/stream/chunk.h"
#include "platform/machine.h"

enum {
    SHORT,
    MIDDLE,
    LONG,
    LOG_MIN = 8,
    /* The long table takes one position in four, chosen by content, and those after a copy. */
    LONG_SAMPLE_BITS = 2,
    NOISE_SAMPLE_BITS = 5,
    REPEAT_COST = 5 * BIT,
    NEW_COST = 8 * BIT,     /* besides a bit for each doubling of the distance */
    ALIGNED_GAIN = 2 * BIT, /* for a multiple of 4, as most are among records */
    CHANCE_GAIN = 6 * BIT,  /* what a copy may seem to gain in noise */
    SKIP_SHIFT = 6,         /* after 2^6 literals in a row, the search takes longer steps */
    SKIP_MAX = 7,
    WAIT_MAX = 2, /* literals after which the last distance may match again */
    SKIM_STEP = 8,
    LINKS_MERGED = 4, /* the newest links that a match may be added to */
};

typedef struct {
    int64_t gain;
    size_t length;
    uint32_t distance;
} match;

/* One integer, so that keeping the better of two takes no branch. From the top: the gain, a rank
 * that lets the first of equals win, the length up to AT_ONCE, and the distance. */
typedef int64_t short_match;

enum {
    LENGTH_SHIFT = 32,
    RANK_SHIFT = 38,
    GAIN_SHIFT = 41,
    RANK_MAX = 7,
};

static uint32_t table_log(size_t table, size_t size)
{
    static const uint8_t most[HASH_TABLES] = {16, 18, 22};
    return min_u32(max_u32(floor_log2(size | 1), LOG_MIN + 2) - 2, most[table]);
}

size_t kkz_greedy_memory(size_t size)
{
    size_t memory = sizeof(greedy_parser);
    for (size_t i = 0; i < HASH_TABLES; i++)
        memory += sizeof(uint32_t) << table_log(i, size);
    return memory;
}

greedy_parser *kkz_greedy_start(void *space, slice text, buffer *links)
{
    greedy_parser *const p = memset(space, 0, kkz_greedy_memory(text.size));
    uint32_t *table = (uint32_t *)(p + 1);
    for (size_t i = 0; i < HASH_TABLES; i++) {
        p->tables[i] = table;
        p->shifts[i] = 64 - table_log(i, text.size);
        table += (size_t)1 << table_log(i, text.size);
    }
    p->text = text;
    p->links = links;
    p->repeats[0] = p->repeats[1] = 1;
    p->position_mask = (uint32_t)((UINT64_C(2) << floor_log2(text.size | 1)) - 1);
    return p;
}

ALWAYS_INLINE uint64_t short_hash(uint64_t head)
{
    return (head << 40) * HASH_MULTIPLIER;
}

ALWAYS_INLINE uint64_t middle_hash(uint64_t head)
{
    return (head + 1) * HASH_MULTIPLIER;
}

ALWAYS_INLINE uint64_t long_hash(const uint8_t *at, uint64_t middle)
{
    const uint64_t more = (middle ^ middle >> 29 ^ load64(at + 8)) * HASH_MULTIPLIER;
    return (more ^ more >> 29 ^ load64(at + 16)) * HASH_MULTIPLIER;
}

/* Enters the position, and returns the distance to the one that it replaces; or to the start of the
 * text, if that had another hash. */
ALWAYS_INLINE uint32_t exchange(const greedy_parser *p, size_t table, uint64_t hash,
                                size_t position)
{
    uint32_t *const slot = &p->tables[table][hash >> p->shifts[table]];
    const uint32_t tag = (uint32_t)(hash >> 14) & ~p->position_mask;
    const uint32_t earlier = *slot ^ tag;
    *slot = tag | (uint32_t)position;
    return (uint32_t)position - (earlier < position ? earlier : 0);
}

ALWAYS_INLINE void weigh(const greedy_parser *p, const uint8_t *at, size_t left, uint32_t distance,
                         uint32_t cost, match *best)
{
    const size_t length = common_prefix(at, at - distance, left);
    const int64_t gain = (int64_t)(length * p->byte_worth) - cost;
    const bool better = gain > best->gain;
    best->gain = better ? gain : best->gain;
    best->length = better ? length : best->length;
    best->distance = better ? distance : best->distance;
}

ALWAYS_INLINE uint32_t new_cost(uint32_t distance)
{
    return NEW_COST + floor_log2(distance) * BIT - (distance % 4 == 0 ? ALIGNED_GAIN : 0);
}

ALWAYS_INLINE short_match weigh_short(const greedy_parser *p, const uint8_t *at, uint32_t distance,
                                      uint32_t cost, int64_t rank, short_match best)
{
    const int64_t length = prefix_at_once(at, at - distance);
    const short_match own = (length * p->byte_worth - cost) * (INT64_C(1) << GAIN_SHIFT) +
                            ((RANK_MAX - rank) << RANK_SHIFT | length << LENGTH_SHIFT | distance);
    return own > best ? own : best;
}

/* Its gain is 0 if there is none, or if it is better to wait for the last distance. */
ALWAYS_INLINE match best_match(const greedy_parser *p, size_t position, bool after_copy)
{
    const uint8_t *const at = p->text.bytes + position;
    const size_t left = p->text.size - position;
    const uint64_t head = load64(at);
    const uint64_t hash = middle_hash(head);
    const uint32_t near = exchange(p, SHORT, short_hash(head), position);
    const uint32_t middle = exchange(p, MIDDLE, hash, position);
    const uint32_t far = after_copy || hash >> (64 - LONG_SAMPLE_BITS) == 0
                             ? exchange(p, LONG, long_hash(at, hash), position)
                             : (uint32_t)position;
    match best = {0, 0, 0};
    const bool by_last = load16(at - p->repeats[0]) == (uint16_t)head;
    const bool by_other = (load32(at - p->repeats[1]) ^ (uint32_t)head) << 8 == 0;
    const bool by_tables = ((near ^ position) | (middle ^ position) | (far ^ position)) != 0;
    if (by_last + by_other + by_tables == 0)
        return best;
    const uint32_t distances[] = {p->repeats[0], p->repeats[1], near, middle, far};
    const uint32_t costs[] = {REPEAT_COST, REPEAT_COST + 2 * BIT, new_cost(near), new_cost(middle),
                              new_cost(far)};
    short_match first = 0;
#pragma GCC unroll 5
    for (size_t i = 0; i < COUNT_OF(distances); i++)
        first = weigh_short(p, at, distances[i], costs[i], (int64_t)i, first);
    best = (match){first >> GAIN_SHIFT, (size_t)(first >> LENGTH_SHIFT) % (2 * (size_t)AT_ONCE),
                   (uint32_t)first};
    if (best.gain <= 0)
        return best;
    if (LIKELY(best.length < AT_ONCE)) {
        short_match later = weigh_short(p, at + 1, p->repeats[0], REPEAT_COST, 0, 0);
        later = weigh_short(p, at + 2, p->repeats[0], REPEAT_COST, 0, later);
        return (int)(later >> GAIN_SHIFT > best.gain) & (int)(best.distance != p->repeats[0])
                   ? (match){0, 0, 0}
                   : best;
    }
    for (size_t i = 0; i < COUNT_OF(distances); i++)
        weigh(p, at, left, distances[i], costs[i], &best);
    match later = best;
    for (size_t wait = 1; wait <= WAIT_MAX && best.distance != p->repeats[0]; wait++)
        weigh(p, at + wait, left - wait, p->repeats[0], REPEAT_COST, &later);
    return later.gain > best.gain ? (match){0, 0, 0} : best;
}

ALWAYS_INLINE void count_literals(greedy_parser *p, size_t end, cell_tally *tally)
{
    const uint8_t *const text = p->text.bytes;
    for (size_t i = p->position; i < end; i++) {
        p->counts.literals.of[text[i]]++;
        p->counts.deltas.of[(uint8_t)(text[i] - predicted_byte(text, i, p->repeats[0]))]++;
    }
    tally->literals += (uint32_t)(end - p->position);
    p->run += (uint32_t)(end - p->position);
    p->position = end;
}

ALWAYS_INLINE void count_size(greedy_parser *p, uint32_t first_symbol, size_t size,
                              cell_tally *tally)
{
    const uint32_t extra = floor_log2(size >> 4 | 1) + (size >= 16 ? 2 : 0);
    p->counts.sizes.of[first_symbol + 4 * extra + (extra ? 4 : 0) + (size >> extra)]++;
    tally->extra_bits += extra;
}

/* A distance's symbol has its size and its low bits, which tell of aligned records. */
ALWAYS_INLINE void count_copy(greedy_parser *p, match copy, cell_tally *tally)
{
    const uint32_t slot = copy.distance == p->repeats[0]   ? 0
                          : copy.distance == p->repeats[1] ? 1
                                                           : SLOT_NEW;
    const uint32_t size = floor_log2(copy.distance);
    p->counts.tokens.of[(uint8_t)make_token(p->run, slot, (uint32_t)copy.length)]++;
    if (p->run >= RUN_ESCAPE)
        count_size(p, 0, min_u32(p->run, UINT16_MAX), tally);
    if (copy.length >= LENGTH_ESCAPE)
        count_size(p, 128, min_size(copy.length - LENGTH_ESCAPE, UINT16_MAX), tally);
    p->counts.distances.of[size * 8 + copy.distance % 8] += slot == SLOT_NEW;
    tally->extra_bits += slot == SLOT_NEW && size > 3 ? size - 3 : 0;
    tally->copies++;
    p->saved += copy.gain > CHANCE_GAIN ? (uint64_t)(copy.gain - CHANCE_GAIN) : 0;
    p->repeats[1] = slot == 0 ? p->repeats[1] : p->repeats[0];
    p->repeats[0] = copy.distance;
    p->run = 0;
    p->position += copy.length;
}

static void add_link(const greedy_parser *p, cell_link link)
{
    buffer *const links = p->links;
    cell_link *const known = ITEMS(cell_link, *links);
    const size_t count = ITEM_COUNT(cell_link, *links);
    for (size_t i = count - min_size(count, LINKS_MERGED); i < count; i++) {
        if (known[i].from == link.from && known[i].to == link.to) {
            known[i].length += link.length;
            return;
        }
    }
    if (count < links_max(p->text.size))
        kkz_buffer_append(links, &link, sizeof link);
}

/* A run of one byte, such as padding, needs no source. */
static void link_cells(const greedy_parser *p, match copy)
{
    const uint8_t *const middle = p->text.bytes + p->position + copy.length / 2 - 4;
    const size_t last = cell_count(p->text.size) - 1;
    if (load64(middle) == load64(middle + 1))
        return;
    for (size_t at = p->position, end = at + copy.length, length; at < end; at += length) {
        length = min_size(end - at, CELL_SIZE);
        add_link(p, (cell_link){
                        (uint32_t)min_size((at + length / 2 - copy.distance) / CELL_SIZE, last),
                        (uint32_t)min_size((at + length / 2) / CELL_SIZE, last), (uint32_t)length});
    }
}

/* Also enters two positions inside the copy, where later matches often begin. */
ALWAYS_INLINE void take_copy(greedy_parser *p, size_t position, match copy, cell_tally *tally)
{
    const uint8_t *const text = p->text.bytes;
    const size_t inside[] = {position + 1, position + copy.length - 1};
    for (size_t i = 0; i < COUNT_OF(inside) && inside[1] + 8 <= p->text.size; i++) {
        exchange(p, SHORT, short_hash(load64(text + inside[i])), inside[i]);
        exchange(p, MIDDLE, middle_hash(load64(text + inside[i])), inside[i]);
    }
    for (; position > max_size(p->position, copy.distance) &&
           text[position - 1] == text[position - 1 - copy.distance];
         position--)
        copy.length++;
    count_literals(p, position, tally);
    if (p->links && copy.length >= LINK_LENGTH_MIN)
        link_cells(p, copy);
    count_copy(p, copy, tally);
}

ALWAYS_INLINE size_t next_sample(const uint8_t *text, size_t position, size_t end)
{
    while (position < end && middle_hash(load64(text + position)) >> (64 - NOISE_SAMPLE_BITS))
        position++;
    return position;
}

/* Positions from here on are too near the end to be compared. */
static size_t search_end(const greedy_parser *p, size_t end)
{
    return min_size(end, p->text.size - min_size(p->text.size, AT_ONCE + WAIT_MAX));
}

ALWAYS_INLINE cell_tally parse(greedy_parser *restrict p, size_t end, bool noise)
{
    const size_t stop = search_end(p, end);
    cell_tally tally = {0, 0, 0};
    for (size_t position = max_size(p->position, 1);
         (position = noise ? next_sample(p->text.bytes, position, stop) : position) < stop;) {
        const size_t run = p->run + (position - p->position);
        const match copy = best_match(p, position, run == 0);
        if (copy.gain > 0 && copy.length >= (noise ? LINK_LENGTH_MIN : LENGTH_MIN)) {
            take_copy(p, position, copy, &tally);
            position = p->position;
        } else {
            position += 1 + (noise ? 0 : min_size(run >> SKIP_SHIFT, SKIP_MAX - 1));
        }
    }
    if (noise && p->position < end) {
        tally.extra_bits += 8 * (uint32_t)(end - p->position);
        p->position = end;
    }
    count_literals(p, max_size(end, p->position), &tally);
    return tally;
}

static cell_tally parse_generic(greedy_parser *p, size_t end, bool noise)
{
    return parse(p, end, noise);
}

TARGET_AVX2 static cell_tally parse_avx2(greedy_parser *p, size_t end, bool noise)
{
    return noise ? parse(p, end, true) : parse(p, end, false);
}

cell_tally kkz_greedy_parse(greedy_parser *p, size_t end, bool noise)
{
    return (p->avx2 ? parse_avx2 : parse_generic)(p, end, noise);
}

void kkz_greedy_skim(greedy_parser *p, size_t end)
{
    const size_t stop = search_end(p, end);
    for (size_t position = max_size(p->position, 1); position < stop; position += SKIM_STEP) {
        const uint64_t hash = middle_hash(load64(p->text.bytes + position));
        exchange(p, MIDDLE, hash, position);
        exchange(p, LONG, long_hash(p->text.bytes + position, hash), position);
    }
    p->position = max_size(p->position, end);
}
