/* A rolling hash makes an anchor wherever its top bits are zero. Data with a short period may never
 * do that, so a long stretch without an anchor gets one where its hash is least.
 *
 * The table has one entry to a slot, and doubles as it fills. It depends on the text alone. */
#include "match/anchors.h"

enum {
    GEAR_BYTES = 64,
    SPACING_LOG = 6, /* closer anchors find shorter copies, and take more time and memory */
    BASE_SPACING_LOG = 4,
    SPACING_MAX = 1 << 10,
    TABLE_LOG_MIN = 8,
    TEXT_PER_SLOT_LOG = 5, /* a full window has this much text to a slot */
    TEXT_PER_SLOT_MIN = 4, /* and a smaller text no less than this */
    UNROLLED = 8,
    PREFETCH_AHEAD = 16,
};

static uint32_t position_bits(uint64_t window)
{
    return floor_log2(window) + 1;
}

static uint32_t table_log_max(uint64_t window)
{
    const uint32_t wanted = floor_log2(window - 1) + 1 - TEXT_PER_SLOT_LOG;
    return max_u32(min_u32(wanted, 64 - position_bits(window)), TABLE_LOG_MIN);
}

static uint32_t table_log_for(uint32_t log_max, uint64_t size)
{
    return min_u32(max_u32(floor_log2(size / TEXT_PER_SLOT_MIN | 1), TABLE_LOG_MIN), log_max);
}

uint64_t kkz_anchors_memory(uint64_t window, uint64_t size, size_t step)
{
    return ((uint64_t)sizeof(uint64_t) << table_log_for(table_log_max(window), size)) +
           anchor_list_bytes((size_t)min_u64(size, step));
}

void kkz_anchors_init(anchor_index *index, const kkz_allocator *allocator, uint64_t window)
{
    *index = (anchor_index){.table = {.allocator = allocator},
                            .log_max = table_log_max(window),
                            .position_bits = position_bits(window)};
    for (uint64_t byte = 0; byte < 256; byte++) {
        uint64_t mixed = (byte + 1) * HASH_MULTIPLIER;
        mixed = (mixed ^ mixed >> 31) * HASH_MULTIPLIER;
        index->gear[byte] = mixed ^ mixed >> 29;
    }
}

void kkz_anchors_free(anchor_index *index)
{
    kkz_buffer_free(&index->table);
}

void kkz_anchors_forget(anchor_index *index)
{
    index->table.size = 0;
    index->log = 0;
    index->used = 0;
}

/* The state of either hash. `other` holds the same 32 bases as the other strand reads them. */
typedef struct {
    uint64_t value;
    uint64_t other;
} rolling;

ALWAYS_INLINE uint64_t roll(rolling *state, const uint64_t *gear, uint8_t byte, bool bases)
{
    if (!bases)
        return state->value = 2 * state->value + gear[byte];
    const uint64_t code = byte >> 1 & 3;
    state->value = state->value << 2 | code;
    state->other = state->other >> 2 | (code ^ 2) << 62;
    return (min_u64(state->value, state->other) + 1) * HASH_MULTIPLIER;
}

ALWAYS_INLINE rolling rolled_to(const uint64_t *gear, const uint8_t *text, size_t position,
                                bool bases)
{
    rolling state = {0, 0};
    for (size_t i = position - min_size(position, GEAR_BYTES); i < position; i++)
        roll(&state, gear, text[i], bases);
    return state;
}

ALWAYS_INLINE anchor least_anchor(const uint64_t *gear, const uint8_t *text, size_t first,
                                  size_t end, bool bases)
{
    rolling state = rolled_to(gear, text, first, bases);
    anchor least = {end, UINT64_MAX, 0};
    for (size_t i = first; i < end; i++) {
        const uint64_t hash = roll(&state, gear, text[i], bases);
        if (UNLIKELY(hash < least.hash))
            least = (anchor){i + 1, hash, 0};
    }
    return least;
}

/* Rolls on to the first hash below `bound`, and returns that; or to `stop`, and returns `bound`. */
ALWAYS_INLINE uint64_t roll_below(rolling *state, const uint64_t *gear, const uint8_t *text,
                                  size_t *position, size_t stop, uint64_t bound, bool bases)
{
    for (; stop - *position >= UNROLLED; *position += UNROLLED) {
#pragma GCC unroll 8
        for (size_t i = 0; i < UNROLLED; i++) {
            const uint64_t hash = roll(state, gear, text[*position + i], bases);
            if (UNLIKELY(hash < bound)) {
                *position += i + 1;
                return hash;
            }
        }
    }
    while (*position < stop) {
        const uint64_t hash = roll(state, gear, text[(*position)++], bases);
        if (hash < bound)
            return hash;
    }
    return bound;
}

ALWAYS_INLINE size_t choose(const anchor_index *index, const uint8_t *text, size_t position,
                            size_t end, bool bases, anchor *found)
{
    const uint64_t *const gear = index->gear;
    const uint64_t bound = UINT64_C(1) << (64 - (bases ? BASE_SPACING_LOG : SPACING_LOG));
    rolling state = rolled_to(gear, text, position, bases);
    size_t count = 0;
    size_t allowed = ANCHOR_BYTES;
    while (position < end) {
        const size_t first = position;
        const size_t stop = min_size(first + SPACING_MAX, end);
        const size_t before = count;
        for (uint64_t hash;
             (hash = roll_below(&state, gear, text, &position, stop, bound, bases)) < bound;) {
            if (position >= allowed) {
                found[count++] = (anchor){position, hash, 0};
                allowed = position + ANCHOR_SPACING_MIN;
            }
        }
        if (count == before && stop - first == SPACING_MAX)
            found[count++] = least_anchor(gear, text, first + GEAR_BYTES, stop, bases);
    }
    return count;
}

/* Each entry keeps enough of its hash to find its new slot. From the top down, none is overwritten
 * before it has moved. */
static bool grow(anchor_index *index, uint32_t log)
{
    const size_t old_count = ITEM_COUNT(uint64_t, index->table);
    if (!kkz_buffer_reserve(&index->table, (uint64_t)sizeof(uint64_t) << log))
        return false;
    uint64_t *const table = ITEMS(uint64_t, index->table);
    index->table.size = sizeof(uint64_t) << log;
    index->log = log;
    memset(table + old_count, 0, index->table.size - old_count * sizeof *table);
    for (size_t slot = old_count; slot-- > 0;) {
        const uint64_t entry = table[slot];
        table[slot] = 0;
        if (entry)
            table[entry >> (64 - log)] = entry;
    }
    return true;
}

static void enter(anchor_index *index, anchor *found, size_t count)
{
    uint64_t *const table = ITEMS(uint64_t, index->table);
    const uint64_t position_mask = (UINT64_C(1) << index->position_bits) - 1;
    const uint32_t shift = 64 - index->log;
    for (size_t i = 0; i < count; i++)
        found[i].hash = (found[i].hash ^ found[i].hash >> 32) * HASH_MULTIPLIER & ~position_mask;
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&table[found[min_size(i + PREFETCH_AHEAD, count - 1)].hash >> shift], 1);
        uint64_t *const slot = &table[found[i].hash >> shift];
        const uint64_t difference = *slot ^ found[i].hash;
        found[i].earlier = difference <= position_mask ? (size_t)difference : 0;
        index->used += *slot == 0;
        *slot = found[i].hash | found[i].position;
    }
}

bool kkz_anchors_pick(const anchor_index *index, const uint8_t *text, size_t first, size_t end,
                      bool bases, buffer *found)
{
    found->size = 0;
    if (!kkz_buffer_reserve(found, anchor_list_bytes(end - first)))
        return false;
    anchor *const list = ITEMS(anchor, *found);
    found->size = sizeof *list * (bases ? choose(index, text, first, end, true, list)
                                        : choose(index, text, first, end, false, list));
    return true;
}

bool kkz_anchors_enter(anchor_index *index, buffer *found, size_t end)
{
    const size_t count = ITEM_COUNT(anchor, *found);
    const uint32_t wanted = max_u32(floor_log2((index->used + count) | 1) + 3, TABLE_LOG_MIN);
    const uint32_t log = min_u32(wanted, table_log_for(index->log_max, end));
    if (log > index->log && !grow(index, log))
        return false;
    enter(index, ITEMS(anchor, *found), count);
    return true;
}
