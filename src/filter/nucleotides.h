/* The bases of DNA, as the letters A, C, G and T in either case. */
#ifndef KKZ_FILTER_NUCLEOTIDES_H
#define KKZ_FILTER_NUCLEOTIDES_H

#include "base/bytes.h"

enum {
    LOWER_CASE_BIT = 0x20
};

/* A, C, G, T or N, the unknown base. */
ALWAYS_INLINE bool is_lower_base(uint8_t byte)
{
    const uint32_t bases =
        1 << 0 | 1 << ('c' - 'a') | 1 << ('g' - 'a') | 1 << ('n' - 'a') | 1 << ('t' - 'a');
    return (uint8_t)(byte - 'a') < 26 && (bases >> (byte - 'a') & 1);
}

/* Judges by a sample. */
static inline bool mostly_bases(const uint8_t *bytes, size_t size)
{
    const size_t stride = size / 128 | 1;
    size_t others = 0;
    for (size_t i = 0; i < size; i += stride)
        others += !is_lower_base(bytes[i] | LOWER_CASE_BIT);
    return others * stride * 4 < size;
}

/* Swaps A with T and C with G, in each of eight bytes. Other bytes pair off too. */
ALWAYS_INLINE uint64_t complements(uint64_t bytes)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    return bytes ^ ones * 0x15 ^ (bytes >> 1 & ones) * 0x11;
}

ALWAYS_INLINE uint8_t complement(uint8_t byte)
{
    return (uint8_t)complements(byte);
}

/* What the other strand reads from `last` backwards, as load64 would give it. */
ALWAYS_INLINE uint64_t load_other_strand(const uint8_t *last)
{
    return complements(__builtin_bswap64(load64(last - 7)));
}

#endif
