/* Numbers as a symbol, which is entropy-coded, and extra bits, which are not. */
#ifndef KKZ_ENTROPY_NUMBERS_H
#define KKZ_ENTROPY_NUMBERS_H

#include "base/bits.h"

typedef struct {
    uint8_t symbol;
    uint8_t bit_count;
    uint64_t bits;
} coded_number;

/* Counts and sizes below 2^39. Small ones are their own symbol; for the others it holds the place
 * of the top bit and the two bits after it. */
enum {
    NUMBER_DIRECT = 128
};

ALWAYS_INLINE coded_number code_number(uint64_t value)
{
    if (LIKELY(value < NUMBER_DIRECT))
        return (coded_number){(uint8_t)value, 0, 0};
    const uint32_t count = floor_log2(value) - 2;
    return (coded_number){(uint8_t)(NUMBER_DIRECT + (count - 5) * 4 + (value >> count & 3)),
                          (uint8_t)count, value & ((UINT64_C(1) << count) - 1)};
}

ALWAYS_INLINE uint32_t number_bit_count(uint8_t symbol)
{
    return symbol < NUMBER_DIRECT ? 0 : (uint32_t)(symbol - NUMBER_DIRECT) / 4 + 5;
}

/* Extra bits from an archive, with BITS_SLACK readable bytes after them. */
typedef struct {
    const uint8_t *bytes;
    size_t size; /* in bits */
    size_t used; /* passes `size` if they run out */
} bit_reader;

ALWAYS_INLINE uint64_t take_bits(bit_reader *reader, uint32_t count)
{
    const uint64_t bits = bits_at(reader->bytes, min_size(reader->used, reader->size), count);
    reader->used += count;
    return bits;
}

static inline bool all_bits_taken(const bit_reader *reader)
{
    return (reader->used + 7) / 8 * 8 == reader->size;
}

ALWAYS_INLINE uint64_t take_number(bit_reader *reader, uint8_t symbol)
{
    if (LIKELY(symbol < NUMBER_DIRECT))
        return symbol;
    const uint32_t count = number_bit_count(symbol);
    return (uint64_t)(4 + symbol % 4) << count | take_bits(reader, count);
}

/* Distances. The symbol holds the place of the top bit of distance + 7, and three more bits: those
 * after the top one, or, for data in records or words of a fixed size, some of the lowest. */
typedef enum {
    SPLIT_HIGH,
    SPLIT_LOW,   /* the lowest three */
    SPLIT_MIXED, /* the lowest two */
    SPLITS
} distance_split;

ALWAYS_INLINE uint32_t low_bits(distance_split split)
{
    return split == SPLIT_HIGH ? 0 : split == SPLIT_LOW ? 3 : 2;
}

enum {
    DISTANCE_BIAS = 7,
    DISTANCE_SYMBOLS = 28 * 8,
};

ALWAYS_INLINE coded_number code_distance(uint32_t distance, distance_split split)
{
    const uint32_t value = distance + DISTANCE_BIAS;
    const uint32_t count = floor_log2(value) - 3;
    const uint32_t low = low_bits(split);
    const uint32_t low_mask = (1U << low) - 1;
    const uint32_t kept = (value >> count & 7 & ~low_mask) | (value & low_mask);
    return (coded_number){(uint8_t)(count * 8 + kept), (uint8_t)count,
                          value >> low & ((1U << count) - 1)};
}

/* Any symbol is safe; those from DISTANCE_SYMBOLS up give distances beyond every block. */
ALWAYS_INLINE uint64_t take_distance(bit_reader *reader, uint8_t symbol, distance_split split)
{
    const uint32_t count = symbol / 8U;
    const uint64_t extra = take_bits(reader, count);
    const uint32_t low = low_bits(split);
    return (((uint64_t)((8 + symbol % 8U) >> low) << count | extra) << low | symbol % (1U << low)) -
           DISTANCE_BIAS;
}

#endif
