#include "parse/picks.h"

#include "platform/machine.h"

#define MULTIPLIER UINT32_C(0x9E3779B1)

#if defined(__x86_64__)
#include <immintrin.h>

enum {
    GROUP = 64
};

/* Bit i is set if position i of 32 is picked. Each load has every fourth. */
TARGET_AVX2 ALWAYS_INLINE uint64_t picks_at(const uint8_t *text, uint32_t bound)
{
    typedef uint32_t words __attribute__((vector_size(32)));
    words picked = {0};
#pragma GCC unroll 4
    for (uint32_t i = 0; i < 4; i++) {
        words heads;
        memcpy(&heads, text + i, sizeof heads);
        picked |= (words)(heads * MULTIPLIER - 1 < bound) & 0xFFU << 8 * i;
    }
    return (uint32_t)_mm256_movemask_epi8((__m256i)picked);
}

/* A few are listed whether they are there or not, which spares most mispredicted branches. */
TARGET_AVX2 static size_t pick_in_groups(const uint8_t *text, size_t *first, size_t end,
                                         uint32_t bound, uint32_t *found)
{
    size_t count = 0;
    size_t at = *first;
    for (; at + GROUP <= end; at += GROUP) {
        uint64_t picks = picks_at(text + at, bound) | picks_at(text + at + GROUP / 2, bound)
                                                          << GROUP / 2;
        uint32_t *to = found + count;
        count += (size_t)__builtin_popcountll(picks);
        do {
#pragma GCC unroll 8
            for (size_t i = 0; i < PICKS_SLACK; i++, picks &= picks - 1)
                *to++ = (uint32_t)(at + _tzcnt_u64(picks));
        } while (UNLIKELY(picks));
    }
    *first = at;
    return count;
}
#else
#define pick_in_groups(text, first, end, bound, found) 0
#endif

size_t kkz_pick_positions(const uint8_t *text, size_t first, size_t end, uint32_t bound, bool avx2,
                          uint32_t *found)
{
    size_t count = avx2 ? pick_in_groups(text, &first, end, bound, found) : 0;
#pragma GCC unroll 8
    for (size_t i = first; i < end; i++) {
        found[count] = (uint32_t)i;
        count += (uint32_t)(load32(text + i) * MULTIPLIER - 1) < bound;
    }
    return count;
}
