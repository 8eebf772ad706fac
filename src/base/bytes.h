/* Little-endian loads and stores, and the small byte operations that every hot loop shares. */
#ifndef KKZ_BASE_BYTES_H
#define KKZ_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* For one body that constant arguments, or the caller's instruction set, turn into several. */
#ifdef __OPTIMIZE__
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

/* 2^64 over the golden ratio: the high bits of a product with it mix all the bits below. */
#define HASH_MULTIPLIER UINT64_C(0x9E3779B97F4A7C15)

typedef struct {
    const uint8_t *bytes;
    size_t size;
} slice;

static inline uint64_t divide_up(uint64_t value, uint64_t divisor)
{
    return value / divisor + (value % divisor > 0);
}

/* Removes up to `most` bytes from the front of the slice, and returns them. */
static inline slice take_front(slice *from, size_t most)
{
    const slice front = {from->bytes, most < from->size ? most : from->size};
    if (front.size > 0)
        *from = (slice){from->bytes + front.size, from->size - front.size};
    return front;
}

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define LITTLE32(value) (value)
#define LITTLE64(value) (value)
#else
#define LITTLE32(value) __builtin_bswap32(value)
#define LITTLE64(value) __builtin_bswap64(value)
#endif

ALWAYS_INLINE uint32_t load16(const uint8_t *from)
{
    return from[0] | (uint32_t)from[1] << 8;
}

ALWAYS_INLINE uint32_t load32(const uint8_t *from)
{
    uint32_t value;
    memcpy(&value, from, sizeof value);
    return LITTLE32(value);
}

ALWAYS_INLINE uint64_t load64(const uint8_t *from)
{
    uint64_t value;
    memcpy(&value, from, sizeof value);
    return LITTLE64(value);
}

ALWAYS_INLINE void store32(uint8_t *to, uint32_t value)
{
    value = LITTLE32(value);
    memcpy(to, &value, sizeof value);
}

ALWAYS_INLINE void store64(uint8_t *to, uint64_t value)
{
    value = LITTLE64(value);
    memcpy(to, &value, sizeof value);
}

static inline uint64_t load_bytes(const uint8_t *from, size_t width)
{
    uint64_t value = 0;
    for (size_t i = 0; i < width; i++)
        value |= (uint64_t)from[i] << (8 * i);
    return value;
}

static inline void store_bytes(uint8_t *to, uint64_t value, size_t width)
{
    for (size_t i = 0; i < width; i++)
        to[i] = (uint8_t)(value >> (8 * i));
}

ALWAYS_INLINE size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

ALWAYS_INLINE size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

ALWAYS_INLINE uint32_t min_u32(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

ALWAYS_INLINE uint32_t max_u32(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

ALWAYS_INLINE uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

ALWAYS_INLINE uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

/* `value` must not be 0. */
ALWAYS_INLINE uint32_t floor_log2(uint64_t value)
{
    return 63 ^ (uint32_t)__builtin_clzll(value);
}

/* The low bits of `value` as a number from -`reach` up to `reach`, which is a power of two. */
ALWAYS_INLINE uint32_t sign_extend(uint32_t value, uint32_t reach)
{
    return ((value & (2 * reach - 1)) ^ reach) - reach;
}

/* Of ASCII. */
ALWAYS_INLINE bool is_letter(uint8_t byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 26;
}

#ifdef __SSE2__
ALWAYS_INLINE uint32_t equal_mask16(const uint8_t *a, const uint8_t *b)
{
    return (uint32_t)_mm_movemask_epi8(
        _mm_cmpeq_epi8(_mm_loadu_si128((const void *)a), _mm_loadu_si128((const void *)b)));
}
#endif

/* The length of the common prefix of `a` and `b`, at most `limit`. Reads no byte past it. Most
 * prefixes end within the first 32 bytes, which keeps the loop's branch predictable. */
ALWAYS_INLINE size_t common_prefix(const uint8_t *a, const uint8_t *b, size_t limit)
{
    size_t length = 0;
#ifdef __SSE2__
    for (; LIKELY(length + 32 <= limit); length += 32) {
        const uint32_t different = ~(equal_mask16(a + length, b + length) |
                                     equal_mask16(a + length + 16, b + length + 16) << 16);
        if (LIKELY(different))
            return length + (size_t)__builtin_ctz(different);
    }
#endif
    for (; length + 8 <= limit; length += 8) {
        const uint64_t difference = load64(a + length) ^ load64(b + length);
        if (difference)
            return length + (size_t)__builtin_ctzll(difference) / 8;
    }
    while (length < limit && a[length] == b[length])
        length++;
    return length;
}

/* The same for the bytes before `a` and `b`, but it may fall short by 7 where it meets `limit`. */
ALWAYS_INLINE size_t common_suffix(const uint8_t *a, const uint8_t *b, size_t limit)
{
    size_t length = 0;
    for (; length + 8 <= limit; length += 8) {
        const uint64_t difference = load64(a - length - 8) ^ load64(b - length - 8);
        if (LIKELY(difference))
            return length + (size_t)__builtin_clzll(difference) / 8;
    }
    return length;
}

enum {
    AT_ONCE = 32
};

/* The same for a limit of AT_ONCE, with no branch where there are vectors. */
ALWAYS_INLINE uint32_t prefix_at_once(const uint8_t *a, const uint8_t *b)
{
#ifdef __SSE2__
    const uint64_t equal = equal_mask16(a, b) | equal_mask16(a + 16, b + 16) << 16;
    return (uint32_t)__builtin_ctzll(~equal);
#else
    return (uint32_t)common_prefix(a, b, AT_ONCE);
#endif
}

/* An LZ77 copy, which repeats itself when it overlaps. Writes exactly `length` bytes. */
static inline void copy_earlier(uint8_t *to, size_t distance, size_t length)
{
    const uint8_t *const from = to - distance;
    for (; length > distance; distance *= 2) {
        memcpy(to, from, distance);
        to += distance;
        length -= distance;
    }
    memcpy(to, from, length);
}

static inline bool all_zero(const uint8_t *bytes, size_t size)
{
    return size == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
}

#endif
