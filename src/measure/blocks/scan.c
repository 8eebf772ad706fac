/* Each byte puts the match between two rows. If the match's own suffix has that byte before it too,
 * it grows into the second. Else it moves to the one that agrees with it the longer. Each step
 * misses the cache, so the text is cut into lanes, and a thread takes many through each part of a
 * step.
 *
 * A lane begins with no match, and so knows none that passes its end. Those are found afterwards,
 * by going on from the lane after it. */
#include "measure/blocks/scan.h"

#include "platform/machine.h"

enum {
    GROUP = 32,          /* lanes that one thread takes at once */
    COMPARED_MAX = 1024, /* bytes; what two rows share beyond is looked up */
};

typedef struct {
    uint64_t position; /* where the match begins */
    uint64_t head;     /* the text's 8 bytes there, as far as the lane has seen them */
    uint32_t row;
    uint32_t length;
    uint32_t last_row; /* within a step */
    uint32_t left;
    uint8_t *bytes; /* the last `left` before the position */
    uint64_t floor; /* where the lane begins */
} lane;

typedef struct {
    const block_rows *block;
    lane *lanes;
    size_t count;
} scanner;

/* The row whose suffix becomes that of `longer`, with the byte before it. */
static uint32_t shorter_row(const block_rows *b, uint32_t longer, uint8_t byte)
{
    uint32_t first = 0;
    for (uint32_t last = b->size; first < last;) {
        const uint32_t row = last - (last - first) / 2;
        const bool past = rows_below(b, row, byte) > longer;
        first = past ? first : row;
        last = past ? row - 1 : last;
    }
    return first;
}

/* Of a row that begins with the lane's head. The rest of the match is the suffix of its last row.
 */
static uint32_t long_agreement(const block_rows *b, const lane *own, uint32_t row)
{
    const uint32_t suffix = b->rows[row].suffix + 1;
    const uint32_t most = min_u32(own->length - 1, b->size - suffix);
    const uint32_t length = (uint32_t)common_prefix(
        b->text + suffix, b->text + b->rows[own->last_row].suffix, min_u32(most, COMPARED_MAX));
    if (length < COMPARED_MAX)
        return 1 + length;
    const size_t other = shorter_row(b, row, (uint8_t)own->head);
    return 1 + least_between(&b->shared, min_size(other, own->last_row) + 1,
                             max_size(other, own->last_row) + 1, most);
}

/* The bytes of the match that a row begins with. */
ALWAYS_INLINE uint32_t agreement(const block_rows *b, const lane *own, uint32_t row)
{
    const uint32_t suffix = b->rows[row].suffix;
    const uint64_t apart = load64(b->text + suffix) ^ own->head;
    const uint32_t most = min_u32(own->length, b->size - suffix);
    if (!LIKELY(apart) && most > sizeof apart)
        return long_agreement(b, own, row);
    return min_u32(apart ? (uint32_t)__builtin_ctzll(apart) / 8 : sizeof apart, most);
}

ALWAYS_INLINE void offer_match(const block_rows *b, const lane *own)
{
    suffix_row *const row = &b->rows[own->row];
    const uint64_t offered = (uint64_t)own->length << b->source_bits | own->position;
    for (uint64_t best = best_of(row);
         offered > best && own->position < b->start &&
         !atomic_compare_exchange_weak_explicit(&row->best, &best, offered, memory_order_relaxed,
                                                memory_order_relaxed);)
        continue;
}

/* Returns whether the match has grown. If not, it lies between its row and the one before. */
ALWAYS_INLINE bool take_byte(const block_rows *b, lane *own)
{
    const uint8_t byte = own->bytes[--own->left];
    const uint32_t last = own->last_row = own->row;
    const uint32_t row = rows_below(b, last, byte);
    offer_match(b, own);
    own->position--;
    own->head = own->head << 8 | byte;
    own->row = row;
    own->length++;
    __builtin_prefetch(&b->rows[row]);
    __builtin_prefetch(&b->rows[row - 1].suffix);
    __builtin_prefetch(&b->before[row]);
    __builtin_prefetch(&b->by_stretch[row / STRETCH_ROWS][own->bytes[own->left - (own->left > 0)]]);
    return (b->before[last] == byte) & (last != b->whole);
}

/* One byte of each lane that has one left. Returns whether any had. */
ALWAYS_INLINE bool step(const block_rows *b, lane *lanes, size_t count)
{
    lane *broken[GROUP];
    size_t held = 0;
    bool any = false;
    for (lane *own = lanes; own < lanes + count; own++) {
        if (own->left == 0)
            continue;
        any = true;
        broken[held] = own;
        held += take_byte(b, own) ? 0 : 1;
    }
    for (size_t i = 0; i < held; i++) {
        __builtin_prefetch(b->text + b->rows[broken[i]->row - 1].suffix);
        __builtin_prefetch(b->text + b->rows[broken[i]->row].suffix);
    }
    for (size_t i = 0; i < held; i++) {
        lane *const own = broken[i];
        const uint32_t above = agreement(b, own, own->row - 1);
        const uint32_t below = agreement(b, own, own->row);
        own->row -= above >= below;
        own->length = max_u32(above, below);
    }
    return any;
}

ALWAYS_INLINE void run_group(const scanner *s, size_t index)
{
    const block_rows block = *s->block;
    lane lanes[GROUP];
    const size_t count = min_size(s->count - index * GROUP, GROUP);
    memcpy(lanes, s->lanes + index * GROUP, count * sizeof *lanes);
    while (step(&block, lanes, count))
        continue;
    memcpy(s->lanes + index * GROUP, lanes, count * sizeof *lanes);
}

static void run_group_generic(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    run_group(user, index);
}

TARGET_AVX2 static void run_group_avx2(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    run_group(user, index);
}

static bool refill(context *work, const kkz_source *text, lane *own, size_t lane_bytes)
{
    own->left = (uint32_t)min_u64(own->position - own->floor, lane_bytes);
    return kkz_source_read(work, text, own->position - own->left, own->bytes, own->left) == KKZ_OK;
}

/* The match is true at the end of each lane in turn, from the last. */
static void join_lanes(context *work, const scanner *s, const kkz_source *text, size_t lane_bytes)
{
    lane own = s->lanes[s->count - 1];
    for (size_t i = s->count - 1; i-- > 0;) {
        const uint64_t end = own.position;
        own.floor = s->lanes[i].floor;
        own.left = 0;
        while (own.position > own.floor && own.position + own.length > end &&
               (own.left > 0 || (kkz_advance(work, 0) && refill(work, text, &own, lane_bytes))))
            step(s->block, &own, 1);
        offer_match(s->block, &own);
        own = own.position + own.length > end ? own : s->lanes[i];
    }
}

kkz_status kkz_scan_earlier(work_share part, const block_rows *b, const kkz_source *text,
                            size_t lane_bytes)
{
    context *const work = part.work;
    const size_t count = (size_t)min_u64(b->start / lane_bytes + 1, LANES_MAX);
    const uint64_t each = divide_up(b->start, count);
    const uint64_t rounds = divide_up(each, lane_bytes);
    buffer space = {.allocator = work->allocator};
    if (!kkz_buffer_reserve(&space, count * (sizeof(lane) + lane_bytes)))
        return kkz_check(work, KKZ_OUT_OF_MEMORY);
    scanner s = {b, ITEMS(lane, space), count};
    for (size_t i = 0; i < count; i++)
        s.lanes[i] = (lane){min_u64((i + 1) * each, b->start),
                            load64(b->text),
                            i + 1 < count ? 0 : b->whole,
                            i + 1 < count ? 0 : b->size,
                            .bytes = (uint8_t *)(s.lanes + count) + i * lane_bytes,
                            .floor = min_u64(i * each, b->start)};
    for (uint64_t round = 0; round < rounds && work->status == KKZ_OK; round++) {
        for (size_t i = 0; i < count; i++)
            refill(work, text, &s.lanes[i], lane_bytes);
        if (work->status == KKZ_OK)
            parallel_for(part, (count - 1) / GROUP + 1,
                         kkz_has_avx2() ? run_group_avx2 : run_group_generic, &s);
        kkz_check(work, kkz_advance(work, part.progress / rounds) ? KKZ_OK : KKZ_CANCELLED);
    }
    for (size_t i = 0; i < count; i++)
        offer_match(b, &s.lanes[i]);
    if (work->status == KKZ_OK)
        join_lanes(work, &s, text, lane_bytes);
    kkz_buffer_free(&space);
    return kkz_check(work, share_status(part));
}
