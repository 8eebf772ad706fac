/* An alignment scores for each byte that agrees, and loses for each that differs: less if it
 * differs as the last one did, since such diffs repeat. A copy grows to where its score is highest,
 * and stops looking once that has fallen far. So the cost is linear in the bytes between the
 * copies. */
#include "far/align.h"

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
    size_t rows_left;
    recent_keys recent;
    alignment last; /* which is not written yet */
    buffer out;
    size_t copied;
} aligner;

typedef struct {
    size_t length;
    int64_t score;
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

bool kkz_index_seeds(seed_index *seeds, stream reference)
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

ALWAYS_INLINE int64_t score_byte(const uint8_t *at, size_t key, uint8_t *last_change)
{
    const uint8_t change = (uint8_t)(*at - *(at - key));
    if (change == 0)
        return AGREEING;
    const bool alike = change == *last_change;
    *last_change = change;
    return -(int64_t)(alike ? DIFFERING_ALIKE : DIFFERING);
}

/* From `at`, by steps of 1 or -1. `total` gets the score of all `limit` bytes, or far less. */
ALWAYS_INLINE growth grow(const uint8_t *at, ptrdiff_t step, size_t key, size_t limit,
                          int64_t *total)
{
    growth best = {0, 0};
    int64_t score = 0;
    uint8_t change = 0;
    for (size_t length = 1; length <= limit; length++, at += step) {
        score += score_byte(at, key, &change);
        if (score > best.score)
            best = (growth){length, score};
        if (score < best.score - FALL_MAX) {
            score = INT32_MIN;
            break;
        }
    }
    *total = score;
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
               ? grow(a->text + one.start - 1, -1, one.key, one.start - floor, &total)
               : (growth){0, 0};
}

/* Returns the score of going on all the way. */
static int64_t grow_last(aligner *a, size_t end)
{
    int64_t total = INT32_MIN;
    if (a->last.may_differ) {
        const growth more = grow(a->text + a->last.end, 1, a->last.key, end - a->last.end, &total);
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
    a->copied += row.length;
}

/* Where two alignments meet, the later may suit the end of the earlier better. */
static void move_border(aligner *a, alignment *next)
{
    int64_t gain = 0;
    int64_t best = 0;
    uint8_t changes[2] = {0};
    for (size_t at = next->start; at-- > max_size(a->last.start + 1, next->key) &&
                                  gain > best - ROW_COST && next->start - at < FALL_MAX;) {
        gain += score_byte(a->text + at, next->key, &changes[0]) -
                score_byte(a->text + at, a->last.key, &changes[1]);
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
    uint8_t changes[2] = {0};
    for (size_t at = next.start; at < next.end && loss <= SWALLOWED_MAX; at++)
        loss += score_byte(a->text + at, next.key, &changes[0]) -
                score_byte(a->text + at, a->last.key, &changes[1]);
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

/* Replaces `best` if the key scores higher, beyond what it costs to write. */
static void try_key(const aligner *a, size_t key, size_t at, size_t end, alignment *best,
                    int64_t *most)
{
    if (key == 0 || key > at || load64(a->text + at) != load64(a->text + at - key))
        return;
    int64_t total;
    const growth after = grow(a->text + at, 1, key, end - at, &total);
    const alignment found = {at, at + after.length, key, PIECE_FORWARD, true};
    const bool related =
        key_gap(a->recent.of[nearest_key(&a->recent, key)], key) <= RELATED_GAP_MAX;
    const int64_t gain = after.score + grow_backwards(a, found).score -
                         (related ? RELATED_SCORE_MIN : SEED_SCORE_MIN);
    if (gain > *most) {
        *most = gain;
        *best = found;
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
        for (size_t slot = 0; slot < PROBED_KEYS; slot++)
            try_key(a, (size_t)a->recent.of[slot], at, end, &best, &most);
        if (place)
            try_key(a, at - (place - 1) * a->seeds->stride, at, end, &best, &most);
        if (most > 0) {
            append(a, best);
            a->rows_left--;
        }
    }
}

size_t kkz_align(const uint8_t *text, size_t history, size_t end, const seed_index *seeds,
                 size_t rows_max, buffer *copies)
{
    const size_t count = ITEM_COUNT(piece, *copies);
    aligner a = {.text = text,
                 .history = history,
                 .seeds = seeds,
                 .rows_left = rows_max - min_size(rows_max, count),
                 .last = {history, history, 0, PIECE_FORWARD, false},
                 .out = {.allocator = copies->allocator}};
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
    return a.copied;
}
