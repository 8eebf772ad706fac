#include "filter/arrays/table.h"

enum {
    USES_MIN = 3, /* of a value, on average */
    /* It gives up once so many values have come, if hardly any has come twice. */
    EARLY_COUNT = 1 << 11,
    EARLY_REPEATS_MIN = 16,
    PROBES_MAX = 256, /* more show values that were picked to collide */
};

/* NULL if it is not found soon. */
ALWAYS_INLINE uint32_t *slot_of(const value_table *t, uint64_t ordinal, size_t probes)
{
    const size_t last = ((size_t)1 << t->log) - 1;
    size_t slot = (size_t)((ordinal ^ ordinal >> 29) * HASH_MULTIPLIER >> (64 - t->log));
    for (; t->slots[slot] && t->ordinals[t->slots[slot] - 1] != ordinal; slot = (slot + 1) & last)
        if (probes-- == 0)
            return NULL;
    return &t->slots[slot];
}

static bool add_values(value_table *t, const uint64_t *ordinals, size_t count, size_t most,
                       const uint64_t *fill)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t *const slot = slot_of(t, ordinals[i], PROBES_MAX);
        if (slot && (*slot || (fill && ordinals[i] == *fill)))
            continue;
        if (!slot || t->count == most)
            return false;
        t->ordinals[t->count++] = ordinals[i];
        *slot = (uint32_t)t->count;
    }
    return true;
}

bool kkz_list_values(value_table *t, const array_field *f, const uint64_t *fill)
{
    const size_t most =
        min_size(f->width < 3 ? (size_t)1 << 8 * f->width : VALUE_TABLE_SIZE / f->width,
                 f->records / USES_MIN + 1);
    t->log = floor_log2(most) + 2;
    t->count = t->early = 0;
    if (!kkz_buffer_reserve(&t->space, most * sizeof *t->ordinals + (sizeof *t->slots << t->log)))
        return false;
    t->ordinals = ITEMS(uint64_t, t->space);
    t->slots = memset(t->ordinals + most, 0, sizeof *t->slots << t->log);
    for (size_t first = 0; first < f->records; first += BATCH_MAX) {
        uint64_t ordinals[BATCH_MAX];
        const size_t count = min_size(f->records - first, BATCH_MAX);
        kkz_load_ordinals(f, first, count, ordinals);
        if (!add_values(t, ordinals, count, most, fill) ||
            (first + count == EARLY_COUNT && t->count + EARLY_REPEATS_MIN > EARLY_COUNT))
            return false;
        t->early = first + count <= f->records / 2 ? t->count : t->early;
    }
    kkz_sort_integers(t->ordinals, t->count);
    memset(t->slots, 0, sizeof *t->slots << t->log);
    for (size_t i = 0; i < t->count; i++)
        *slot_of(t, t->ordinals[i], SIZE_MAX) = (uint32_t)i + 1;
    return t->count > 0;
}

void kkz_to_indexes(const value_table *t, uint64_t *ordinals, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ordinals[i] = (uint64_t)*slot_of(t, ordinals[i], SIZE_MAX) - 1 - t->count / 2;
}

size_t kkz_values_owed(const value_table *t, size_t parts)
{
    return min_size(t->count, (t->count + (parts - 1) * 2 * (t->count - t->early)) / parts);
}

/* A gap that is much like the one before costs little. */
uint64_t kkz_table_price(const value_table *t, size_t count)
{
    uint64_t bits = 0;
    for (size_t i = 2; i < count; i++) {
        const uint64_t gap = t->ordinals[i] - t->ordinals[i - 1];
        const uint64_t change = gap - (t->ordinals[i - 1] - t->ordinals[i - 2]);
        bits += 2 + bit_length(min_u64(gap, 2 * magnitude_of(change)));
    }
    return bits * BIT;
}

void kkz_put_table(const value_table *t, size_t count, buffer *out)
{
    for (size_t i = 0; i < count; i++)
        kkz_buffer_append_varint(out, t->ordinals[i] - (i ? t->ordinals[i - 1] : 0));
}
