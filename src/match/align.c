/* An alignment scores for each byte that agrees, and loses for each that differs: less if it
 * differs as a recent one did, since such diffs repeat. A copy grows to where its score is highest,
 * and stops looking once that has fallen far. A score may also neither rise nor fall, so the search
 * for new copies has a budget, which keeps the cost linear. */
#include "match/align.h"

#include "filter/filter.h"

enum {
    AGREEING = 2,
    DIFFERING = 4,
    DIFFERING_ALIKE = 1,
    ROW_COST = 24,
    SWALLOWED_MAX = 2 * ROW_COST,
    FALL_MAX = 96,
    SEED_SIZE = 8,
    SEED_STRIDE_MIN = 4,
    SEED_LOG_MAX = 23,
    SEED_SCORE_MIN = 320,
    RELATED_SCORE_MIN = 128,
    RELATED_GAP_MAX = 1 << 12,
    PROBED_KEYS = 4,
    CREDIT_PER_BYTE = 48, /* bytes scored, for each one that the search passes */
    CREDIT_AT_FIRST = 1 << 16,
    /* Among records. */
    NEARBY = 96, /* how far a source may lie from where a recent key has it, */
    NEARBY_KEYS = 2,
    NEARBY_SPAN = 192, /* and how long after the last copy that is tried */
    NEARBY_SCORE_MIN = 20,
    RECORD_SCORE_MIN = 48,
    /* Without a reference, text, and a copy from nearer by, are left to the parser and its repeats.
     */
    DIFFERING_KEY_MIN = 1 << 16,
    TEXT_SNIFF = 256,
};

typedef struct {
    size_t start;
    size_t end;
    size_t key;
    piece_type type;
    bool may_differ;
} alignment;

typedef struct {
    const uint8_t *text;
    size_t history;
    const seed_index *seeds;
    bool records;
    int64_t credit;
    size_t rows_left;
    recent_keys recent;
    alignment last; /* which is not written yet */
    buffer out;
} aligner;

typedef struct {
    size_t length;
    int64_t score;
    size_t scored; /* bytes */
} growth;

static uint32_t seed_log(uint64_t size)
{
    return min_u32(floor_log2(size / SEED_STRIDE_MIN | 64) + 2, SEED_LOG_MAX);
}

uint64_t kkz_seeds_memory(uint64_t size)
{
    return size ? (uint64_t)sizeof(uint32_t) << seed_log(size) : 0;
}

ALWAYS_INLINE uint32_t *seed_slot(const seed_index *seeds, const uint8_t *at)
{
    return ITEMS(uint32_t, seeds->table) + (load64(at) * HASH_MULTIPLIER >> (64 - seeds->log));
}

bool kkz_index_seeds(seed_index *seeds, slice reference)
{
    seeds->log = seed_log(reference.size);
    seeds->stride = max_size(reference.size >> seeds->log, SEED_STRIDE_MIN) | 1;
    if (!kkz_buffer_reserve(&seeds->table, kkz_seeds_memory(reference.size | 1)))
        return false;
    memset(seeds->table.data, 0, seeds->table.capacity);
    for (size_t i = 0; i * seeds->stride + SEED_SIZE <= reference.size; i++)
        *seed_slot(seeds, reference.bytes + i * seeds->stride) = (uint32_t)i + 1;
    return true;
}

/* `changes` has the last eight, the newest lowest. Only among records do the older ones count. */
ALWAYS_INLINE int64_t score_byte(const aligner *a, const uint8_t *at, size_t key, uint64_t *changes)
{
    const uint64_t ones = UINT64_MAX / 255;
    const uint8_t change = (uint8_t)(*at - *(at - key));
    if (change == 0)
        return AGREEING;
    const uint64_t apart = *changes ^ change * ones;
    const bool alike = (apart - ones) & ~apart & (a->records ? ones << 7 : 0x80);
    *changes = *changes << 8 | change;
    return -(int64_t)(alike ? DIFFERING_ALIKE : DIFFERING);
}

/* From `at`, by steps of 1 or -1. `total` gets the score of all `limit` bytes, or far less. */
ALWAYS_INLINE growth grow(const aligner *a, const uint8_t *at, ptrdiff_t step, size_t key,
                          size_t limit, int64_t *total)
{
    growth best = {0, 0, 0};
    int64_t score = 0;
    uint64_t changes = 0;
    size_t length = 1;
    for (; length <= limit; length++, at += step) {
        score += score_byte(a, at, key, &changes);
        if (score > best.score)
            best = (growth){length, score, 0};
        if (score < best.score - FALL_MAX) {
            score = INT32_MIN;
            break;
        }
    }
    *total = score;
    best.scored = length;
    return best;
}

static alignment from_piece(const aligner *a, piece row)
{
    const size_t start = a->history + row.start;
    const bool worth = a->seeds->table.data ||
                       (row.key >= DIFFERING_KEY_MIN &&
                        !kkz_looks_like_text(a->text + start, min_size(row.length, TEXT_SNIFF)));
    return (alignment){start, start + row.length, (size_t)row.key, row.type,
                       row.type == PIECE_FORWARD && worth};
}

static growth grow_backwards(const aligner *a, alignment one)
{
    int64_t total;
    const size_t floor = max_size(a->last.end, one.key);
    return one.may_differ && one.start > floor
               ? grow(a, a->text + one.start - 1, -1, one.key, one.start - floor, &total)
               : (growth){0, 0, 0};
}

/* Returns the score of going on all the way. */
static int64_t grow_last(aligner *a, size_t end)
{
    int64_t total = INT32_MIN;
    if (a->last.may_differ) {
        const growth more =
            grow(a, a->text + a->last.end, 1, a->last.key, end - a->last.end, &total);
        a->last.end += more.length;
        total -= more.score;
    }
    return total;
}

static void write_last(aligner *a)
{
    const piece row = {(uint32_t)(a->last.start - a->history),
                       (uint32_t)(a->last.end - a->last.start), a->last.key, a->last.type};
    if (row.length > 0)
        kkz_buffer_append(&a->out, &row, sizeof row);
}

/* Where two alignments meet, the later may suit the end of the earlier better. */
static void move_border(aligner *a, alignment *next)
{
    int64_t gain = 0;
    int64_t best = 0;
    uint64_t changes[2] = {0};
    for (size_t at = next->start; at-- > max_size(a->last.start + 1, next->key) &&
                                  gain > best - ROW_COST && next->start - at < FALL_MAX;) {
        gain += score_byte(a, a->text + at, next->key, &changes[0]) -
                score_byte(a, a->text + at, a->last.key, &changes[1]);
        if (gain > best) {
            best = gain;
            a->last.end = next->start = at;
        }
    }
}

/* Whether the last alignment, which ends where `next` starts, does nearly as well all through it.
 */
static bool swallows(const aligner *a, alignment next)
{
    int64_t loss = 0;
    uint64_t changes[2] = {0};
    for (size_t at = next.start; at < next.end && loss <= SWALLOWED_MAX; at++)
        loss += score_byte(a, a->text + at, next.key, &changes[0]) -
                score_byte(a, a->text + at, a->last.key, &changes[1]);
    return loss <= SWALLOWED_MAX;
}

static void append(aligner *a, alignment next)
{
    const bool both = a->last.may_differ && next.may_differ;
    const bool bridged = grow_last(a, next.start) >= -(int64_t)ROW_COST;
    if (both && bridged && (next.key == a->last.key || swallows(a, next))) {
        a->last.end = next.end;
        return;
    }
    next.start -= grow_backwards(a, next).length;
    if (both && next.start == a->last.end)
        move_border(a, &next);
    write_last(a);
    a->last = next;
    if (next.type == PIECE_FORWARD)
        promote_key(&a->recent,
                    a->recent.of[nearest_key(&a->recent, next.key)] == next.key
                        ? nearest_key(&a->recent, next.key)
                        : RECENT_KEYS - 1,
                    next.key);
}

/* What a copy must score to repay its row. */
static int64_t score_min(const aligner *a, size_t key)
{
    const uint64_t gap = key_gap(a->recent.of[nearest_key(&a->recent, key)], key);
    if (a->records)
        return gap <= NEARBY ? NEARBY_SCORE_MIN + floor_log2(gap | 1) : RECORD_SCORE_MIN;
    return gap <= RELATED_GAP_MAX ? RELATED_SCORE_MIN : SEED_SCORE_MIN;
}

/* Replaces `best` if the key scores higher, beyond what it costs to write. */
static void try_key(aligner *a, size_t key, size_t at, size_t end, alignment *best, int64_t *most)
{
    if (key == 0 || key > at || load64(a->text + at) != load64(a->text + at - key) || a->credit < 0)
        return;
    int64_t total;
    const growth after = grow(a, a->text + at, 1, key, end - at, &total);
    const alignment found = {at, at + after.length, key, PIECE_FORWARD, true};
    const growth before = grow_backwards(a, found);
    const int64_t gain = after.score + before.score - score_min(a, key);
    a->credit -= (int64_t)(after.scored + before.scored);
    if (gain > *most) {
        *most = gain;
        *best = found;
    }
}

/* A field has come or gone, or changed its width. */
static void try_nearby(aligner *a, size_t at, size_t end, alignment *best, int64_t *most)
{
    const uint64_t head = load64(a->text + at);
    for (size_t slot = 0; slot < NEARBY_KEYS && a->credit >= 0; slot++) {
        const size_t key = (size_t)a->recent.of[slot];
        for (size_t other = key - NEARBY; key > NEARBY && other <= min_size(key + NEARBY, at);
             other++)
            if (UNLIKELY(load64(a->text + at - other) == head))
                try_key(a, other, at, end, best, most);
        a->credit -= NEARBY / 3;
    }
}

static void sow(aligner *a, size_t end)
{
    for (size_t at = a->last.end; at + SEED_SIZE <= end && a->rows_left > 0;
         at = max_size(at + 1, a->last.end)) {
        const size_t place = *seed_slot(a->seeds, a->text + at);
        alignment best;
        int64_t most = 0;
        __builtin_prefetch(
            seed_slot(a->seeds, a->text + min_size(at + 2 * (size_t)SEED_SIZE, end - SEED_SIZE)));
        const bool nearby = a->records && at - a->last.end < NEARBY_SPAN && a->last.may_differ;
        a->credit += CREDIT_PER_BYTE;
        if (nearby)
            try_nearby(a, at, end, &best, &most);
        for (size_t slot = 0; slot < PROBED_KEYS && !nearby; slot++)
            try_key(a, (size_t)a->recent.of[slot], at, end, &best, &most);
        if (place && (!nearby || at - a->last.end >= NEARBY))
            try_key(a, at - (place - 1) * a->seeds->stride, at, end, &best, &most);
        if (most > 0) {
            a->credit += CREDIT_PER_BYTE * (int64_t)(best.end - at);
            append(a, best);
            a->rows_left--;
        }
    }
}

void kkz_align(const uint8_t *text, size_t history, size_t end, const seed_index *seeds,
               alignment_style style, size_t rows_max, buffer *copies)
{
    const size_t count = ITEM_COUNT(piece, *copies);
    aligner a = {.text = text,
                 .history = history,
                 .seeds = seeds,
                 .records = style == ALIGN_RECORDS,
                 .credit = CREDIT_AT_FIRST,
                 .rows_left = rows_max - min_size(rows_max, count),
                 .last = {history, history, 0, PIECE_FORWARD, false},
                 .out = {.allocator = copies->allocator}};
    if (a.records) { /* the first record is likely to be the reference's first */
        a.recent.of[0] = a.last.key = history;
        a.last.may_differ = history > 0;
    }
    for (size_t i = 0; i <= count; i++) {
        const piece row =
            i < count ? ITEMS(piece, *copies)[i] : (piece){.start = (uint32_t)(end - history)};
        const alignment next = from_piece(&a, row);
        grow_last(&a, next.start);
        if (seeds->table.data)
            sow(&a, next.start - grow_backwards(&a, next).length);
        append(&a, next);
    }
    kkz_buffer_free(copies);
    *copies = a.out;
}
