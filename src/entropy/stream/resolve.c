/* All the numbers are first expanded into one array, a stream at a time. The loop over the tokens
 * then has no branch: it reads the next number of every kind, and uses those that the token asks
 * for. A damaged chunk makes it read past a stream into the next, never past the array, and shows
 * afterwards in where each stream stopped. */
#include "entropy/stream/resolve.h"

#include "base/system.h"
#include "entropy/stream/contexts.h"

enum {
    NO_STREAM = LENGTH_CLASSES
}; /* where the tokens with a repeated distance read */

/* Larger than any block, and small enough that adding an escape cannot wrap. */
#define NUMBER_CAP (UINT32_C(1) << 31)

typedef struct {
    uint32_t *numbers;
    size_t starts[STREAM_TOKENS + 1];
    resolved_copy *copies;
    uint64_t literal_count;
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

ALWAYS_INLINE bool expand_numbers(const bundle_reader *bundle, distance_split split, uint32_t *to)
{
    bit_reader bits = bundle->bits;
    uint64_t seen = 0;
    for (size_t which = 0; which < STREAM_TOKENS; which++) {
        const stream symbols = bundle->streams[which];
        if (which < STREAM_DISTANCES) {
            for (size_t i = 0; i < symbols.size; i++) {
                const uint64_t number = take_number(&bits, symbols.bytes[i]);
                seen |= number;
                to[i] = (uint32_t)number;
            }
        } else {
            for (size_t i = 0; i < symbols.size; i++) {
                const uint64_t distance = take_distance(&bits, symbols.bytes[i], split);
                seen |= distance;
                to[i] = (uint32_t)distance;
            }
        }
        to += symbols.size;
    }
    return seen < NUMBER_CAP && all_bits_taken(&bits);
}

/* What a token asks for, as masks that are all ones or all zeros. */
typedef struct {
    uint32_t run;
    uint32_t length;
    uint32_t long_run;
    uint32_t long_length;
    uint32_t slot;
    uint32_t source; /* a distance stream, or NO_STREAM */
} token_meaning;

static void explain_tokens(token_meaning *meanings, bool one_class)
{
    for (uint32_t token = 0; token < 256; token++) {
        const uint32_t slot = token_slot(token);
        const uint32_t class = one_class ? 0 : length_class(token_length(token));
        meanings[token] = (token_meaning){
            .run = token_run(token),
            .length = token_length(token),
            .long_run = token_run(token) == RUN_ESCAPE ? UINT32_MAX : 0,
            .long_length = token_length(token) == LENGTH_ESCAPE ? UINT32_MAX : 0,
            .slot = slot,
            .source = slot == SLOT_NEW ? class : NO_STREAM,
        };
    }
}

ALWAYS_INLINE bool resolve_tokens(stream tokens, const packed_chunk *chunk, expansion *e,
                                  replay *result)
{
    token_meaning meanings[256];
    explain_tokens(meanings, chunk->mode.one_class);
    const uint32_t *runs = e->numbers + e->starts[STREAM_RUNS];
    const uint32_t *lengths = e->numbers + e->starts[STREAM_LENGTHS];
    const uint32_t *distances[LENGTH_CLASSES + 1] = {[NO_STREAM] = e->numbers};
    for (size_t class = 0; class < LENGTH_CLASSES; class ++)
        distances[class] = e->numbers + e->starts[STREAM_DISTANCES + class];
    repeats last = FIRST_REPEATS;
    uint64_t position = chunk->start;
    uint64_t literal_count = 0;
    size_t run_count = 0;
    uint64_t sources = 0; /* the top bit is set once one lies before the text */
    resolved_copy *const copies = e->copies;
    for (size_t i = 0; i < tokens.size; i++) {
        const token_meaning *const token = &meanings[tokens.bytes[i]];
        const uint32_t run = token->run + (*runs & token->long_run);
        const uint32_t length = token->length + (*lengths & token->long_length);
        runs -= (int32_t)token->long_run;
        lengths -= (int32_t)token->long_length;
        const uint32_t choices[SLOTS] = {last.of[0], last.of[1], last.of[2],
                                         *distances[token->source]++};
        const uint32_t distance = choices[token->slot];
        last = after_copy(last, token->slot, distance);
        literal_count += run;
        run_count += run > 0;
        position += run;
        sources |= position - distance;
        copies[i] = (resolved_copy){run, length, (uint32_t)(position - distance)};
        position += length;
    }
    memset(copies + tokens.size, 0, REPLAY_AHEAD * sizeof *copies);
    bool valid = sources >> 63 == 0 && position <= result->end &&
                 runs == e->numbers + e->starts[STREAM_RUNS + 1] &&
                 lengths == e->numbers + e->starts[STREAM_LENGTHS + 1];
    for (size_t class = 0; class < LENGTH_CLASSES; class ++)
        valid = valid && distances[class] == e->numbers + e->starts[STREAM_DISTANCES + class + 1];
    result->copies_end = (size_t)position;
    e->run_count = run_count + (position < result->end);
    e->literal_count = literal_count + (result->end - position);
    return valid && e->literal_count <= CHUNK_LITERALS_MAX;
}

ALWAYS_INLINE bool resolve_copies(const bundle_reader *bundle, const packed_chunk *chunk,
                                  expansion *e, replay *result)
{
    const bool expanded =
        chunk->mode.split == SPLIT_LOW     ? expand_numbers(bundle, SPLIT_LOW, e->numbers)
        : chunk->mode.split == SPLIT_MIXED ? expand_numbers(bundle, SPLIT_MIXED, e->numbers)
                                           : expand_numbers(bundle, SPLIT_HIGH, e->numbers);
    return expanded && resolve_tokens(bundle->streams[STREAM_TOKENS], chunk, e, result);
}

static bool resolve_generic(const bundle_reader *bundle, const packed_chunk *chunk, expansion *e,
                            replay *result)
{
    return resolve_copies(bundle, chunk, e, result);
}

TARGET_AVX2 static bool resolve_avx2(const bundle_reader *bundle, const packed_chunk *chunk,
                                     expansion *e, replay *result)
{
    return resolve_copies(bundle, chunk, e, result);
}

ALWAYS_INLINE void unpack_codes(stream packed, const uint8_t *alphabet, uint32_t bits,
                                uint8_t *literals)
{
    const size_t each = 8 / bits;
    uint8_t groups[256][4];
    for (size_t byte = 0; byte < 256; byte++)
        for (size_t i = 0; i < each; i++)
            groups[byte][i] = alphabet[(byte >> bits * i) % (1U << bits)];
    for (size_t i = 0; i < packed.size; i++)
        memcpy(literals + each * i, groups[packed.bytes[i]], each);
}

static bool unpack_literals(const stream *streams, uint32_t bits, const expansion *e,
                            uint8_t *literals)
{
    const stream odd = streams[STREAM_ODD_BYTES];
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

static bool sizes_agree(const packed_chunk *chunk, const stream *streams, const expansion *e)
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
    const stream *parts = bundle->streams + SPLIT_FIRST;
    for (size_t i = 0; i < SPLIT_STREAMS; i++) {
        const size_t count = chunk->maps[i] ? (size_t)1 << *chunk->maps[i] : 1;
        const context_map map =
            count > 1 ? kkz_unpack_context_map(chunk->maps[i]) : (context_map){0};
        stream whole = {parts->bytes,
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
    const stream *const streams = space->bundle.streams;
    expansion e = {0};
    for (size_t i = 0; i < STREAM_TOKENS; i++)
        e.starts[i + 1] = e.starts[i] + streams[i].size;
    if (!sizes_agree(chunk, streams, &e))
        return KKZ_CORRUPT;
    const size_t count = streams[STREAM_TOKENS].size;
    const size_t copy_bytes = (count + REPLAY_AHEAD) * sizeof *e.copies;
    const size_t number_bytes = (e.starts[STREAM_TOKENS] + count + 1) * sizeof *e.numbers;
    const uint32_t bits = packed_bits(chunk->mode.literals);
    const size_t literal_bytes =
        bits ? min_size(8 / bits * streams[STREAM_LITERALS].size, CHUNK_LITERALS_MAX) + REPLAY_SLACK
             : 0;
    uint8_t *const arrays =
        kkz_buffer_room(&space->arrays, copy_bytes + number_bytes + literal_bytes);
    if (!arrays)
        return KKZ_OUT_OF_MEMORY;
    uint8_t *const unpacked = arrays + copy_bytes + number_bytes;
    e.copies = (void *)arrays;
    e.numbers = (void *)(arrays + copy_bytes);
    result->copies = e.copies;
    result->count = count;
    result->literals = bits ? unpacked : streams[STREAM_LITERALS].bytes;
    if (!(avx2 ? resolve_avx2 : resolve_generic)(&space->bundle, chunk, &e, result))
        return KKZ_CORRUPT;
    const size_t firsts = chunk->mode.firsts ? e.run_count : 0;
    const bool valid = bits ? unpack_literals(streams, bits, &e, unpacked)
                            : streams[STREAM_LITERALS].size == e.literal_count - firsts &&
                                  streams[STREAM_FIRSTS].size == firsts;
    return valid ? KKZ_OK : KKZ_CORRUPT;
}
