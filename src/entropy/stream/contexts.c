#include "entropy/stream/contexts.h"

static void split_by(slice symbols, const uint8_t *before, const context_map *map, uint8_t *to,
                     slice *parts)
{
    size_t sizes[CONTEXTS_MAX] = {0};
    uint8_t *next[CONTEXTS_MAX] = {0};
    for (size_t i = 0; i < symbols.size; i++)
        sizes[map->of[before[i]]]++;
    for (size_t i = 0; i < (size_t)1 << map->bits; to += sizes[i++])
        parts[i] = (slice){next[i] = to, sizes[i]};
    for (size_t i = 0; i < symbols.size; i++)
        *next[map->of[before[i]]]++ = symbols.bytes[i];
}

/* The last lane also has the symbols that are left over. */
static void split_in_lanes(slice symbols, const context_map *map, uint8_t *to, slice *parts)
{
    const size_t length = symbols.size / CONTEXT_LANES;
    const uint8_t *const bytes = symbols.bytes;
    size_t sizes[CONTEXTS_MAX] = {0};
    uint8_t *next[CONTEXTS_MAX] = {0};
    for (size_t lane = 0; lane < CONTEXT_LANES; lane++) {
        const size_t end = lane + 1 < CONTEXT_LANES ? (lane + 1) * length : symbols.size;
        for (size_t i = lane * length, before = 0; i < end; before = bytes[i++])
            sizes[map->of[before]]++;
    }
    for (size_t i = 0; i < (size_t)1 << map->bits; to += sizes[i++])
        parts[i] = (slice){next[i] = to, sizes[i]};
    uint8_t before[CONTEXT_LANES] = {0};
    for (size_t i = 0; i < length; i++)
        for (size_t lane = 0; lane < CONTEXT_LANES; lane++)
            before[lane] = *next[map->of[before[lane]]]++ = bytes[lane * length + i];
    for (size_t i = CONTEXT_LANES * length; i < symbols.size; i++)
        before[CONTEXT_LANES - 1] = *next[map->of[before[CONTEXT_LANES - 1]]]++ = bytes[i];
}

void kkz_split_contexts(slice symbols, const uint8_t *before, const context_map *map, uint8_t *to,
                        slice *parts)
{
    if (before)
        split_by(symbols, before, map, to, parts);
    else
        split_in_lanes(symbols, map, to, parts);
}

bool kkz_join_contexts(const slice *parts, const context_map *map, uint8_t *restrict to,
                       size_t size)
{
    const size_t length = size / CONTEXT_LANES;
    const uint8_t *next[CONTEXTS_MAX] = {0};
    for (size_t i = 0; i < (size_t)1 << map->bits; i++)
        next[i] = parts[i].bytes;
    size_t contexts[CONTEXT_LANES];
    for (size_t lane = 0; lane < CONTEXT_LANES; lane++)
        contexts[lane] = map->of[0];
    for (size_t i = 0; i < length; i++) {
#pragma GCC unroll 8
        for (size_t lane = 0; lane < CONTEXT_LANES; lane++)
            contexts[lane] = map->of[to[lane * length + i] = *next[contexts[lane]]++];
    }
    for (size_t i = CONTEXT_LANES * length, last = contexts[CONTEXT_LANES - 1]; i < size; i++)
        last = map->of[to[i] = *next[last]++];
    for (size_t i = 0; i < (size_t)1 << map->bits; i++)
        if (next[i] != parts[i].bytes + parts[i].size)
            return false;
    return true;
}

void kkz_put_context_map(buffer *out, const context_map *map)
{
    uint8_t bytes[1 + 256 * CONTEXT_BITS_MAX / 8 + BITS_SLACK] = {(uint8_t)map->bits};
    bit_writer bits = {.next = bytes + 1};
    for (size_t symbol = 0; symbol < 256; symbol++)
        put_bits(&bits, map->of[symbol], map->bits);
    kkz_buffer_append(out, bytes, (size_t)(bits.next - bytes));
}

const uint8_t *kkz_take_context_map(byte_reader *reader)
{
    const uint8_t *const packed = reader->next;
    const size_t bits = take_byte(reader);
    reader->failed |= bits < 1 || bits > CONTEXT_BITS_MAX;
    return take_bytes(reader, 256 * bits / 8) ? packed : NULL;
}

context_map kkz_unpack_context_map(const uint8_t *packed)
{
    context_map map = {.bits = *packed};
    for (size_t symbol = 0; symbol < 256; symbol++)
        map.of[symbol] = (uint8_t)bits_at(packed + 1, symbol * map.bits, map.bits);
    return map;
}
