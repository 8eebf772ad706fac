/* An entry is the low 24 bits of a position and 8 more bits of its hash. That tag saves most of the
 * cache misses that a false candidate would cost in the text. */
#include "parse/near.h"

#include "platform/machine.h"

enum {
    /* The bytes before a stripe are entered in its tables: as many as each has entries, but at most
     * PRIMED. More gain only in a patch. */
    PRIMED = 1 << 21,
    PATCH_PRIMING = 4,
    CATCH_UP = 1 << 10, /* bytes entered at the end of a copy that was jumped over */
    LENGTH_MAX = 32,
    /* With so few bits in a byte, short prefixes say nothing: the hashes cover more bytes. */
    SMALL_ENTROPY_MAX = 5 * BIT / 2,
    SMALL_ENTROPY_STRETCH = 3,
};

_Static_assert((int)LENGTH_MAX <= (int)TEXT_SLACK, "a hash may start at the last byte");

/* A short match pays only from close by, so its table can be small. */
static uint32_t table_log(const level *effort, uint32_t length, size_t text_size)
{
    return min_u32(min_u32(2 * length + 9, effort->near_log), floor_log2(text_size | 64) + 1);
}

static size_t table_count(const level *effort)
{
    size_t count = 0;
    while (count < NEAR_TABLES_MAX && effort->near_lengths[count])
        count++;
    return count;
}

size_t kkz_near_memory(const level *effort, size_t text_size)
{
    size_t size = 0;
    for (size_t i = 0; i < table_count(effort); i++)
        size += sizeof(uint32_t) << table_log(effort, effort->near_lengths[i], text_size);
    return size;
}

ALWAYS_INLINE uint64_t hash_prefix(const uint8_t *at, uint32_t length)
{
    if (length <= 8)
        return (load64(at) << (64 - 8 * length)) * HASH_MULTIPLIER;
    const uint64_t head = load64(at) * HASH_MULTIPLIER + load64(at + length / 2 - 4);
    return ((head ^ head >> 29) * HASH_MULTIPLIER + load64(at + length - 8)) * HASH_MULTIPLIER;
}

/* Hashing and fetching come first, so that the exchanges find their entries in the cache. */
ALWAYS_INLINE void enter(near_table table, const uint8_t *text, size_t first, size_t count,
                         uint32_t *restrict distances)
{
    const uint32_t shift = 64 - TAG_BITS - table.log;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        distances[i] = (uint32_t)(hash_prefix(text + first + i, table.length) >> shift);
        __builtin_prefetch(&table.entries[distances[i] >> TAG_BITS], 1);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint32_t *const slot = &table.entries[distances[i] >> TAG_BITS];
        const uint32_t entry = (uint32_t)(first + i) << TAG_BITS | (uint8_t)distances[i];
        distances[i] = entry - *slot;
        *slot = entry;
    }
}

TARGET_AVX2 static void enter_avx2(near_table table, const uint8_t *text, size_t first,
                                   size_t count, uint32_t *distances)
{
    enter(table, text, first, count, distances);
}

static void enter_range(near_finder *near, size_t which, size_t first, size_t end)
{
    for (size_t count; first < end; first += count) {
        count = min_size(NEAR_BATCH - first % NEAR_BATCH, end - first);
        uint32_t *const distances = near->differences[which] + first % STRETCH;
        if (near->avx2)
            enter_avx2(near->tables[which], near->text, first, count, distances);
        else
            enter(near->tables[which], near->text, first, count, distances);
    }
}

bool kkz_near_open(near_finder *near, const stripe *s)
{
    near->text = s->text;
    near->avx2 = s->part.work->avx2;
    near->count = table_count(s->effort);
    near->allocator = s->part.work->allocator;
    near->end = s->start;
    near->memory_size = kkz_near_memory(s->effort, s->text_size);
    near->memory = kkz_allocate_zeroed(near->allocator, near->memory_size);
    if (!near->memory)
        return false;
    const bool small = kkz_histogram_cost(s->bytes) <= (uint64_t)SMALL_ENTROPY_MAX * s->text_size;
    uint32_t *next = near->memory;
    for (size_t i = 0; i < near->count; i++) {
        const uint32_t length = s->effort->near_lengths[i];
        const uint32_t log = table_log(s->effort, length, s->text_size);
        near->tables[i] = (near_table){
            next, log, small ? min_u32(length * SMALL_ENTROPY_STRETCH, LENGTH_MAX) : length};
        next += (size_t)1 << log;
        const size_t wanted = (size_t)(s->has_prefix ? PATCH_PRIMING : 1) << log;
        const size_t prefixed = min_size(s->start, min_size(PRIMED, wanted));
        enter_range(near, i, s->start - prefixed, s->start);
    }
    return true;
}

void kkz_near_close(near_finder *near)
{
    kkz_release(near->allocator, near->memory, near->memory_size);
}

void kkz_near_look(near_finder *near, size_t first, size_t end)
{
    first = max_size(near->end, first - min_size(first, CATCH_UP));
    for (size_t i = 0; i < near->count; i++)
        enter_range(near, i, first, end);
    near->end = max_size(near->end, end);
}
