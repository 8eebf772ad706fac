/* KKP needs only that suffixes with a longer common prefix lie closer in the order. So the samples
 * are sorted by the hashes of their first few words, which a radix sort does in three passes. Equal
 * ones stay in the order of the text, which makes a sample's PSV the nearest of them. */
#include "parse/sampled.h"

#include "lz77/kkp.h"
#include "parse/picks.h"

enum {
    PASSES = 3,
    DIGIT_BITS_MIN = 6,
    DIGIT_BITS_MAX = 12,
    INDEX_BITS_MAX = 64 - PASSES * DIGIT_BITS_MAX,
    SCAN_STEP = 1 << 10,
    PREFETCH_AHEAD = 16,
    EXTENDED_LOG_MAX = 3, /* a sparser sample is for speed, and its matches are left as they are */
    REACH = 1 << 10,      /* of a match, back from its sample; which bounds the time */
};

_Static_assert(KKZ_BLOCK_SIZE_MAX / 4 <= UINT64_C(1) << INDEX_BITS_MAX, "an index fits its key");

/* From the top: the hashes of a sample's words, and its index. */
typedef uint64_t sort_key;

#define INDEX_MASK ((UINT64_C(1) << INDEX_BITS_MAX) - 1)

/* Regular data could have a sample at every position, so they keep this far apart. */
static size_t gap_min(uint32_t spacing_log)
{
    return max_size((size_t)1 << spacing_log >> 1, 4);
}

static size_t samples_max(size_t size, uint32_t spacing_log)
{
    return size / gap_min(spacing_log) + 2;
}

uint64_t kkz_samples_memory(size_t size, uint32_t spacing_log)
{
    return (uint64_t)samples_max(size, spacing_log) * sizeof(sample);
}

static uint64_t space_for(size_t count)
{
    return (PASSES * (uint64_t)count + 1) * sizeof(sort_key) +
           (PASSES * sizeof(uint32_t) << DIGIT_BITS_MAX);
}

uint64_t kkz_sampling_memory(size_t size, uint32_t spacing_log)
{
    return kkz_samples_memory(size, spacing_log) + space_for(samples_max(size, spacing_log));
}

/* Half as many again are picked as the gaps let stay. */
static size_t choose_positions(slice text, uint32_t spacing_log, bool avx2, sample *samples)
{
    const uint32_t bound = (UINT32_MAX >> spacing_log) / 2 * 3;
    const size_t end = text.size - min_size(text.size, SAMPLED_DEPTH);
    const uint32_t gap = (uint32_t)gap_min(spacing_log);
    size_t count = 0;
    uint32_t allowed = 0;
    for (size_t first = 0; first < end; first += SCAN_STEP) {
        uint32_t found[SCAN_STEP + PICKS_SLACK];
        const size_t hits = kkz_pick_positions(text.bytes, first, min_size(first + SCAN_STEP, end),
                                               bound, avx2, found);
        for (size_t i = 0; i < hits; i++) {
            const bool kept = found[i] >= allowed;
            samples[count].position = found[i];
            count += kept;
            allowed = kept ? found[i] + gap : allowed;
        }
    }
    return count;
}

typedef struct {
    size_t count;
    uint32_t digit_bits;
    uint32_t first_bits; /* of the first word's hash; the other two share the rest */
    sort_key *keys;      /* in the order of the text */
    sort_key *spare[2];
    uint32_t *counts;
} sorter;

ALWAYS_INLINE size_t digit_of(const sorter *s, sort_key key, size_t pass)
{
    return (size_t)(key >> (64 - (PASSES - pass) * s->digit_bits)) % ((size_t)1 << s->digit_bits);
}

static void make_keys(sorter s, const uint8_t *text, const sample *samples)
{
    const uint32_t second_end = (s.first_bits + PASSES * s.digit_bits + 1) / 2;
    const uint64_t first_mask = ~(UINT64_MAX >> s.first_bits);
    const uint64_t second_mask = ~(UINT64_MAX >> second_end);
    const uint64_t third_mask = ~(UINT64_MAX >> PASSES * s.digit_bits);
    memset(s.counts, 0, PASSES * sizeof *s.counts << s.digit_bits);
    for (size_t i = 0; i < s.count; i++) {
        const uint8_t *const at = text + samples[i].position;
        const uint64_t first = load64(at) * HASH_MULTIPLIER;
        const uint64_t second = (first >> 7 ^ load64(at + 8)) * HASH_MULTIPLIER;
        const uint64_t third =
            ((second >> 7 ^ load64(at + 16)) * HASH_MULTIPLIER + load64(at + 24)) * HASH_MULTIPLIER;
        s.keys[i] = (first & first_mask) | (second >> s.first_bits & second_mask) |
                    (third >> second_end & third_mask) | i;
        for (size_t pass = 0; pass < PASSES; pass++)
            s.counts[(pass << s.digit_bits) + digit_of(&s, s.keys[i], pass)]++;
    }
}

/* Leaves the samples' indexes in sorted order, in the first spare array. */
static index_t *sort_keys(sorter s)
{
    index_t *const order = (index_t *)(void *)s.spare[0];
    for (size_t pass = 0; pass < PASSES; pass++) {
        uint32_t *const next = s.counts + (pass << s.digit_bits);
        const sort_key *const from = pass ? s.spare[pass - 1] : s.keys;
        for (uint32_t digit = 0, start = 0; digit < 1U << s.digit_bits; digit++) {
            start += next[digit];
            next[digit] = start - next[digit];
        }
        for (size_t i = 0; pass + 1 < PASSES && i < s.count; i++)
            s.spare[pass][next[digit_of(&s, from[i], pass)]++] = from[i];
        for (size_t i = 0; pass + 1 == PASSES && i < s.count; i++)
            order[next[digit_of(&s, from[i], pass)]++] = (index_t)(from[i] & INDEX_MASK);
    }
    return order;
}

/* Of two neighbours, the one whose key differs later has more in common with the sample. Leaves the
 * distance in place of the PSV, or 0 where not even the first word agrees. */
static void choose_sources(sorter s, const sample *samples, neighbours *pairs)
{
    for (size_t i = 0; i < s.count; i++) {
        const neighbours ahead = pairs[min_size(i + PREFETCH_AHEAD, s.count - 1)];
        __builtin_prefetch(&s.keys[ahead.psv + 1]);
        __builtin_prefetch(&s.keys[ahead.nsv + 1]);
        __builtin_prefetch(&samples[ahead.psv + 1]);
        const size_t below = pairs[i].psv == NONE ? i : (size_t)pairs[i].psv;
        const size_t above = pairs[i].nsv == NONE ? i : (size_t)pairs[i].nsv;
        const uint64_t by_below = ((s.keys[below] ^ s.keys[i]) & ~INDEX_MASK) - (below == i);
        const uint64_t by_above = ((s.keys[above] ^ s.keys[i]) & ~INDEX_MASK) - (above == i);
        const size_t source = by_above < by_below ? above : below;
        const bool agrees = min_u64(by_above, by_below) >> (64 - s.first_bits) == 0;
        pairs[i].psv = (index_t)(samples[i].position - samples[agrees ? source : i].position);
    }
}

static size_t keep_matched(sample *samples, size_t count, const neighbours *pairs)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        samples[kept] = (sample){samples[i].position, (uint32_t)pairs[i].psv};
        kept += pairs[i].psv != 0;
    }
    return kept;
}

/* Extends each sample's match both ways, and keeps those that go further than all before them.
 * Until the end, a kept one has its start for its position. */
static size_t keep_furthest(slice text, sample *samples, size_t count, const neighbours *pairs)
{
    size_t kept = 0;
    for (size_t i = 0, reach = 0; i < count && reach < text.size; i++) {
        const size_t ahead = min_size(i + PREFETCH_AHEAD, count - 1);
        __builtin_prefetch(text.bytes + samples[ahead].position - pairs[ahead].psv);
        const size_t position = samples[i].position;
        const uint32_t distance = (uint32_t)pairs[i].psv;
        const uint8_t *const at = text.bytes + position;
        const uint8_t *const next = text.bytes + max_size(reach, position);
        if (distance == 0 || position + REACH < reach || *next != *(next - distance))
            continue;
        const size_t end = position + common_prefix(at, at - distance, text.size - position);
        if (end <= reach)
            continue;
        const size_t start =
            position - common_suffix(at, at - distance, min_size(position - distance, REACH));
        while (kept > 0 && samples[kept - 1].position >= start)
            kept--;
        samples[kept++] = (sample){(uint32_t)start, distance};
        reach = end;
    }
    for (size_t i = 0; i < kept; i++)
        samples[i].position = i + 1 < kept ? samples[i + 1].position - 1 : (uint32_t)text.size - 1;
    return kept;
}

kkz_status kkz_sample_factors(work_share part, slice text, uint32_t spacing_log, buffer *samples)
{
    if (!kkz_buffer_reserve(samples, kkz_samples_memory(text.size, spacing_log)))
        return KKZ_OUT_OF_MEMORY;
    sample *const list = ITEMS(sample, *samples);
    sorter s = {.count = choose_positions(text, spacing_log, part.work->avx2, list)};
    buffer space = {.allocator = samples->allocator};
    if (!kkz_buffer_reserve(&space, space_for(s.count)))
        return KKZ_OUT_OF_MEMORY;
    const uint32_t log = floor_log2(s.count | 1);
    s.digit_bits = min_u32(max_u32(log / 2 + 3, DIGIT_BITS_MIN), DIGIT_BITS_MAX);
    s.first_bits = min_u32(log + 4, 2 * s.digit_bits);
    s.keys = ITEMS(sort_key, space);
    s.spare[0] = s.keys + s.count;
    s.spare[1] = s.spare[0] + s.count;
    s.counts = (uint32_t *)(s.spare[1] + s.count + 1);
    make_keys(s, text.bytes, list);
    const kkp state = {.form = KKZ_KKP3, .n = (index_t)s.count, .array = (index_t *)s.spare[1]};
    const kkz_status status = kkz_kkp_scan(part, &state, sort_keys(s));
    if (status == KKZ_OK) {
        neighbours *const pairs = kkz_kkp_read(&state, 0, state.n, NULL);
        choose_sources(s, list, pairs);
        samples->size =
            (spacing_log > EXTENDED_LOG_MAX ? keep_matched(list, s.count, pairs)
                                            : keep_furthest(text, list, s.count, pairs)) *
            sizeof *list;
    }
    kkz_buffer_free(&space);
    return status;
}
