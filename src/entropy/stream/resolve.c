/* All the numbers are first expanded into one array, a stream at a time. A damaged chunk makes its
 * tokens read past a stream into the next, never past the array, and shows afterwards in where each
 * stream stopped. */
#include "entropy/stream/resolve.h"

#include "entropy/stream/contexts.h"
#include "entropy/stream/tokens.h"
#include "platform/machine.h"

enum {
    /* The slack after the bits holds those of so many symbols. */
    UNCHECKED_SYMBOLS = (BUNDLE_SLACK - BITS_SLACK) / 4,
    DISTANCE_CAP = 1 << 30,
};

typedef struct {
    uint32_t *numbers;
    size_t starts[STREAM_TOKENS + 1];
    size_t literal_count;
    size_t run_count; /* of those that are not empty */
} expansion;

resolver kkz_resolver(const kkz_allocator *allocator, size_t coded_size)
{
    const buffer empty = {.allocator = allocator};
    resolver space = {{.space = empty}, empty};
    /* One huge page each takes less time than growing through small ones. */
    if (coded_size >= MIB / 2) {
        kkz_buffer_reserve(&space.bundle.space, 2 * MIB);
        kkz_buffer_reserve(&space.arrays, 2 * MIB);
    }
    return space;
}

void kkz_resolver_free(resolver *space)
{
    kkz_bundle_reader_free(&space->bundle);
    kkz_buffer_free(&space->arrays);
}

/* Returns the bits of all the distances together. */
ALWAYS_INLINE uint64_t expand_distances(slice symbols, bit_reader *bits, distance_split split,
                                        uint32_t *restrict to)
{
    uint64_t seen = 0;
    size_t i = 0;
    bit_reader unchecked = {bits->bytes, SIZE_MAX, bits->used};
    for (; i + UNCHECKED_SYMBOLS <= symbols.size && unchecked.used <= bits->size;
         i += UNCHECKED_SYMBOLS) {
#pragma GCC unroll 8
        for (size_t k = 0; k < UNCHECKED_SYMBOLS; k++) {
            const uint64_t distance = take_distance(&unchecked, symbols.bytes[i + k], split);
            seen |= distance;
            to[i + k] = (uint32_t)distance;
        }
    }
    for (bits->used = unchecked.used; i < symbols.size; i++) {
        const uint64_t distance = take_distance(bits, symbols.bytes[i], split);
        seen |= distance;
        to[i] = (uint32_t)distance;
    }
    return seen;
}

/* The runs, lengths and gaps add up to less than twice the chunk, so no position wraps. */
ALWAYS_INLINE bool expand_as(const bundle_reader *bundle, size_t size, distance_split split,
                             uint32_t *restrict to)
{
    bit_reader bits = bundle->bits;
    uint64_t seen = 0;
    uint64_t sum = 0;
    for (size_t which = 0; which < STREAM_TOKENS; which++) {
        const slice symbols = bundle->streams[which];
        for (size_t i = 0; which < STREAM_DISTANCES && i < symbols.size; i++) {
            const uint64_t number = take_number(&bits, symbols.bytes[i]);
            sum += number;
            to[i] = (uint32_t)number;
        }
        if (which >= STREAM_DISTANCES)
            seen |= expand_distances(symbols, &bits, split, to);
        to += symbols.size;
    }
    return seen < DISTANCE_CAP && sum <= 2 * (uint64_t)size && all_bits_taken(&bits);
}

ALWAYS_INLINE bool expand(const bundle_reader *bundle, const packed_chunk *chunk, uint32_t *to)
{
    if (chunk->mode.split == SPLIT_HIGH)
        return expand_as(bundle, chunk->size, SPLIT_HIGH, to);
    return chunk->mode.split == SPLIT_LOW ? expand_as(bundle, chunk->size, SPLIT_LOW, to)
                                          : expand_as(bundle, chunk->size, SPLIT_MIXED, to);
}

static bool expand_generic(const bundle_reader *bundle, const packed_chunk *chunk, uint32_t *to)
{
    return expand(bundle, chunk, to);
}

TARGET_AVX2 static bool expand_avx2(const bundle_reader *bundle, const packed_chunk *chunk,
                                    uint32_t *to)
{
    return expand(bundle, chunk, to);
}

static bool resolve_tokens(slice tokens, bool one_class, bool avx2, expansion *e, replay *result)
{
    token_reader reader = {
        .one_class = one_class, .last = FIRST_REPEATS, .position = (uint32_t)result->start};
    for (size_t i = 0; i < STREAM_TOKENS; i++)
        reader.next[i] = e->numbers + e->starts[i];
    kkz_read_tokens(&reader, tokens, result->copies, avx2);
    bool valid = reader.sources >> 31 == 0 && reader.position <= result->end;
    for (size_t i = 0; i < STREAM_TOKENS; i++)
        valid = valid && (i == STREAM_ODD_GAPS || reader.next[i] == e->numbers + e->starts[i + 1]);
    result->copies_end = reader.position;
    e->run_count = (size_t)reader.runs + (reader.position < result->end);
    e->literal_count = reader.literals + (result->end - reader.position);
    return valid && e->literal_count <= CHUNK_LITERALS_MAX;
}

ALWAYS_INLINE void unpack_codes(slice packed, const uint8_t *alphabet, uint32_t bits,
                                uint8_t *restrict literals)
{
    const size_t each = 8 / bits;
    uint8_t groups[256][4];
    for (size_t byte = 0; byte < 256; byte++)
        for (size_t i = 0; i < each; i++)
            groups[byte][i] = alphabet[(byte >> bits * i) % (1U << bits)];
#pragma GCC unroll 8
    for (size_t i = 0; i < packed.size; i++)
        memcpy(literals + each * i, groups[packed.bytes[i]], each);
}

static bool unpack_literals(const slice *streams, uint32_t bits, const expansion *e,
                            uint8_t *literals)
{
    const slice odd = streams[STREAM_ODD_BYTES];
    if (streams[STREAM_LITERALS].size != (e->literal_count * bits + 7) / 8)
        return false;
    if (bits == 2)
        unpack_codes(streams[STREAM_LITERALS], odd.bytes, 2, literals);
    else
        unpack_codes(streams[STREAM_LITERALS], odd.bytes, 4, literals);
    size_t position = 0;
    for (size_t i = 0; i < streams[STREAM_ODD_GAPS].size; i++) {
        position += e->numbers[e->starts[STREAM_ODD_GAPS] + i];
        if (position >= e->literal_count)
            return false;
        literals[position++] = odd.bytes[(1U << bits) + i];
    }
    return true;
}

static bool sizes_agree(const packed_chunk *chunk, const slice *streams, const expansion *e)
{
    const uint32_t bits = packed_bits(chunk->mode.literals);
    const size_t odd = streams[STREAM_ODD_GAPS].size;
    const size_t count = streams[STREAM_TOKENS].size;
    return count <= min_size(chunk->size / LENGTH_MIN, CHUNK_COPIES_MAX) &&
           odd <= (bits ? min_size(chunk->size, CHUNK_COPIES_MAX) : 0) &&
           (chunk->mode.firsts ||
            streams[STREAM_ODD_BYTES].size == (bits ? (1U << bits) + odd : 0)) &&
           e->starts[STREAM_TOKENS] - odd <= 3 * count;
}

/* Leaves the bundle with one stream of each kind. Those that were split go after the others. */
static kkz_status unpack_streams(bundle_reader *bundle, const packed_chunk *chunk, replay *result)
{
    const size_t total = chunk->bundle.total;
    const kkz_status status =
        kkz_bundle_unpack(bundle, &chunk->bundle, chunk->mode.contexts ? total + BUNDLE_SLACK : 0);
    if (status != KKZ_OK)
        return status;
    uint8_t *joined = bundle->space.data + total + BUNDLE_SLACK;
    const slice *parts = bundle->streams + SPLIT_FIRST;
    for (size_t i = 0; i < SPLIT_STREAMS; i++) {
        const size_t count = chunk->maps[i] ? (size_t)1 << *chunk->maps[i] : 1;
        const context_map map =
            count > 1 ? kkz_unpack_context_map(chunk->maps[i]) : (context_map){0};
        slice whole = {parts->bytes,
                       (size_t)(parts[count - 1].bytes - parts->bytes) + parts[count - 1].size};
        if (result->apart && SPLIT_FIRST + i == STREAM_FIRSTS) {
            result->first_map = map;
            memcpy(result->firsts, parts, count * sizeof *parts);
        } else if (count > 1) {
            if (!kkz_join_contexts(parts, &map, joined, whole.size))
                return KKZ_CORRUPT;
            whole.bytes = joined;
            joined += whole.size;
        }
        bundle->streams[SPLIT_FIRST + i] = whole;
        parts += count;
    }
    return KKZ_OK;
}

kkz_status kkz_resolve(resolver *space, const packed_chunk *chunk, bool avx2, replay *result)
{
    *result = (replay){.start = chunk->start,
                       .end = chunk->start + chunk->size,
                       .apart = chunk->mode.firsts != FIRSTS_AMONG_LITERALS,
                       .deltas = chunk->mode.literals == LITERALS_DELTA,
                       .first_deltas = chunk->mode.firsts == FIRSTS_DELTA};
    const kkz_status status = unpack_streams(&space->bundle, chunk, result);
    if (status != KKZ_OK)
        return status;
    const slice *const streams = space->bundle.streams;
    expansion e = {0};
    for (size_t i = 0; i < STREAM_TOKENS; i++)
        e.starts[i + 1] = e.starts[i] + streams[i].size;
    if (!sizes_agree(chunk, streams, &e))
        return KKZ_CORRUPT;
    const size_t count = streams[STREAM_TOKENS].size;
    const size_t copy_bytes = (3 * count + REPLAY_AHEAD) * sizeof *e.numbers;
    const size_t number_bytes = (e.starts[STREAM_TOKENS] + count + TOKEN_LANES) * sizeof *e.numbers;
    const uint32_t bits = packed_bits(chunk->mode.literals);
    const size_t literal_bytes =
        bits ? min_size(8 / bits * streams[STREAM_LITERALS].size, CHUNK_LITERALS_MAX) + REPLAY_SLACK
             : 0;
    uint8_t *const arrays =
        kkz_buffer_room(&space->arrays, copy_bytes + number_bytes + literal_bytes);
    if (!arrays)
        return KKZ_OUT_OF_MEMORY;
    uint8_t *const unpacked = arrays + copy_bytes + number_bytes;
    uint32_t *const fields = (void *)arrays;
    e.numbers = (void *)(arrays + copy_bytes);
    result->copies = (resolved_copies){fields, fields + count, fields + 2 * count};
    result->count = count;
    result->literals = bits ? unpacked : streams[STREAM_LITERALS].bytes;
    if (!(avx2 ? expand_avx2 : expand_generic)(&space->bundle, chunk, e.numbers) ||
        !resolve_tokens(streams[STREAM_TOKENS], chunk->mode.one_class, avx2, &e, result))
        return KKZ_CORRUPT;
    const size_t firsts = chunk->mode.firsts ? e.run_count : 0;
    const bool valid = bits ? unpack_literals(streams, bits, &e, unpacked)
                            : streams[STREAM_LITERALS].size == e.literal_count - firsts &&
                                  streams[STREAM_FIRSTS].size == firsts;
    return valid ? KKZ_OK : KKZ_CORRUPT;
}
