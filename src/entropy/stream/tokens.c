/* No loop here has a branch. The vector path takes eight tokens at a time: each stream's next
 * numbers are spread over the lanes that ask for one. Only the repeats go token by token. */
#include "entropy/stream/tokens.h"

#include "platform/machine.h"

static void read_one_by_one(token_reader *reader, slice tokens, size_t first,
                            resolved_copies copies)
{
    token_reader r = *reader;
    for (size_t i = first; i < tokens.size; i++) {
        const uint32_t token = tokens.bytes[i];
        const uint32_t long_run = token_run(token) == RUN_ESCAPE;
        const uint32_t long_length = token_length(token) == LENGTH_ESCAPE;
        const uint32_t run = token_run(token) + (*r.next[STREAM_RUNS] & (0 - long_run));
        const uint32_t length = token_length(token) + (*r.next[STREAM_LENGTHS] & (0 - long_length));
        const uint32_t **const fresh =
            &reader->next[STREAM_DISTANCES + (r.one_class ? 0 : length_class(token_length(token)))];
        const uint32_t choices[SLOTS] = {r.last.of[0], r.last.of[1], r.last.of[2], **fresh};
        const uint32_t distance = choices[token_slot(token)];
        r.next[STREAM_RUNS] += long_run;
        r.next[STREAM_LENGTHS] += long_length;
        *fresh += token_slot(token) == SLOT_NEW;
        r.last = after_copy(r.last, token_slot(token), distance);
        r.literals += run;
        r.runs += run > 0;
        copies.runs[i] = run;
        copies.lengths[i] = length;
        r.sources |= copies.sources[i] = r.position + run - distance;
        r.position += run + length;
    }
    memcpy(r.next + STREAM_DISTANCES, reader->next + STREAM_DISTANCES,
           LENGTH_CLASSES * sizeof *r.next);
    *reader = r;
}

#if defined(__x86_64__)
#include <immintrin.h>

#define VECTOR_INLINE TARGET_AVX2 ALWAYS_INLINE

enum {
    BATCH = 1 << 9 /* tokens whose arrays stay in the first-level cache between the passes */
};

/* Entry m has, in the byte of each lane, the count of the bits of m below that lane. */
#define RANK_BIT(m, bit) ((((m) >> (bit)) & 1) * (UINT64_C(0x0101010101010100) << 8 * (bit)))
#define RANKS(m)                                                                                   \
    (RANK_BIT(m, 0) + RANK_BIT(m, 1) + RANK_BIT(m, 2) + RANK_BIT(m, 3) + RANK_BIT(m, 4) +          \
     RANK_BIT(m, 5) + RANK_BIT(m, 6))
#define RANKS4(m) RANKS(m), RANKS((m) + 1), RANKS((m) + 2), RANKS((m) + 3)
#define RANKS16(m) RANKS4(m), RANKS4((m) + 4), RANKS4((m) + 8), RANKS4((m) + 12)
#define RANKS64(m) RANKS16(m), RANKS16((m) + 16), RANKS16((m) + 32), RANKS16((m) + 48)
static const uint64_t ranks[256] = {RANKS64(0U), RANKS64(64U), RANKS64(0U), RANKS64(64U)};

typedef int32_t lanes __attribute__((vector_size(TOKEN_LANES * sizeof(int32_t))));
typedef uint32_t sums __attribute__((vector_size(sizeof(lanes))));

VECTOR_INLINE lanes widen(const void *bytes)
{
    return (lanes)_mm256_cvtepu8_epi32(_mm_loadl_epi64(bytes));
}

VECTOR_INLINE sums load_sums(const uint32_t *from)
{
    return (sums)_mm256_loadu_si256((const void *)from);
}

VECTOR_INLINE void store_sums(uint32_t *to, sums values)
{
    memcpy(to, &values, sizeof values);
}

VECTOR_INLINE sums spread(const uint32_t **next, lanes asking)
{
    const uint32_t mask = (uint32_t)_mm256_movemask_ps((__m256)asking);
    const __m256i numbers =
        _mm256_permutevar8x32_epi32((__m256i)load_sums(*next), (__m256i)widen(&ranks[mask]));
    *next += __builtin_popcount(mask);
    return (sums)numbers & (sums)asking;
}

/* Leaves the new distances in `sources`. */
VECTOR_INLINE void take_numbers(token_reader *r, const uint8_t *tokens, size_t first, size_t end,
                                resolved_copies copies)
{
    for (size_t i = first; i < end; i += TOKEN_LANES) {
        const lanes token = widen(tokens + i);
        const lanes run = token & RUN_ESCAPE;
        const lanes length = (token >> 4) + LENGTH_MIN;
        const lanes fresh = (token >> 2 & SLOT_NEW) == SLOT_NEW;
        const uint32_t **const distances = r->next + STREAM_DISTANCES;
        store_sums(copies.runs + i, (sums)run + spread(&r->next[STREAM_RUNS], run == RUN_ESCAPE));
        store_sums(copies.lengths + i,
                   (sums)length + spread(&r->next[STREAM_LENGTHS], length == LENGTH_ESCAPE));
        if (r->one_class) {
            store_sums(copies.sources + i, spread(distances, fresh));
        } else {
            const lanes above[] = {fresh & (length > 3), fresh & (length > 5),
                                   fresh & (length > 8)};
            store_sums(copies.sources + i, spread(distances, fresh ^ above[0]) |
                                               spread(distances + 1, above[0] ^ above[1]) |
                                               spread(distances + 2, above[1] ^ above[2]) |
                                               spread(distances + 3, above[2]));
        }
    }
}

/* The repeats are three lanes, the new distance is the fourth, and a slot is a shuffle. */
VECTOR_INLINE void take_repeats(token_reader *r, const uint8_t *tokens, size_t first, size_t end,
                                uint32_t *distances)
{
    static const int32_t orders[SLOTS * 4] = {0, 1, 2, 3, 1, 0, 2, 3, 2, 0, 1, 3, 3, 0, 1, 3};
    uint32_t held[SLOTS] = {r->last.of[0], r->last.of[1], r->last.of[2]};
    __m128i last = _mm_loadu_si128((const void *)held);
#pragma GCC unroll 8
    for (size_t i = first; i < end; i++) {
        const __m128i order = _mm_loadu_si128((const void *)(orders + (tokens[i] & 12)));
        last = _mm_blend_epi32(last, _mm_set1_epi32((int32_t)distances[i]), 8);
        last = (__m128i)_mm_permutevar_ps((__m128)last, order);
        distances[i] = (uint32_t)_mm_cvtsi128_si32(last);
    }
    _mm_storeu_si128((void *)held, last);
    memcpy(r->last.of, held, sizeof r->last.of);
}

VECTOR_INLINE void take_sources(token_reader *r, size_t first, size_t end, resolved_copies copies)
{
    sums position = (sums){0} + r->position;
    sums literals = {0};
    sums sources = {0};
    lanes empty = {0};
    for (size_t i = first; i < end; i += TOKEN_LANES) {
        const sums run = load_sums(copies.runs + i);
        const sums length = load_sums(copies.lengths + i);
        sums ends = run + length;
        ends += (sums)_mm256_slli_si256((__m256i)ends, 4);
        ends += (sums)_mm256_slli_si256((__m256i)ends, 8);
        ends += (sums)_mm256_shuffle_epi32(
            _mm256_permute2x128_si256((__m256i)ends, (__m256i)ends, 8), 0xFF);
        const sums source = position + ends - length - load_sums(copies.sources + i);
        store_sums(copies.sources + i, source);
        position +=
            (sums)_mm256_permutevar8x32_epi32((__m256i)ends, _mm256_set1_epi32(TOKEN_LANES - 1));
        sources |= source;
        literals += run;
        empty -= run == 0;
    }
    r->position = position[0];
    r->runs += (uint32_t)(end - first);
    for (size_t lane = 0; lane < TOKEN_LANES; lane++) {
        r->sources |= sources[lane];
        r->literals += literals[lane];
        r->runs -= (uint32_t)empty[lane];
    }
}

/* Returns how many it read. */
TARGET_AVX2 static size_t read_in_lanes(token_reader *reader, slice tokens, resolved_copies copies)
{
    token_reader r = *reader;
    const size_t count = tokens.size - tokens.size % TOKEN_LANES;
    for (size_t first = 0; first < count; first += BATCH) {
        const size_t end = min_size(first + BATCH, count);
        take_numbers(&r, tokens.bytes, first, end, copies);
        take_repeats(&r, tokens.bytes, first, end, copies.sources);
        take_sources(&r, first, end, copies);
    }
    *reader = r;
    return count;
}
#else
#define read_in_lanes(reader, tokens, copies) 0
#endif

void kkz_read_tokens(token_reader *reader, slice tokens, resolved_copies copies, bool avx2)
{
    read_one_by_one(reader, tokens, avx2 ? read_in_lanes(reader, tokens, copies) : 0, copies);
    memset(copies.sources + tokens.size, 0, REPLAY_AHEAD * sizeof *copies.sources);
}
