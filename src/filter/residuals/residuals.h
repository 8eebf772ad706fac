/* A list of residuals: numbers whose likely size both sides can tell beforehand, as a grade from 0
 * to 255. Each is a symbol for its size, and raw bits. Neighbouring grades share a context, and
 * each context's symbols are a stream, so that it gets a Huffman code of its own.
 *
 * Such a code takes a bit for each symbol at the least. So a context that is mostly one symbol is
 * sparse: it lists the others, and the gaps between them. */
#ifndef KKZ_FILTER_RESIDUALS_RESIDUALS_H
#define KKZ_FILTER_RESIDUALS_RESIDUALS_H

#include "base/bits.h"

enum {
    GRADES = 256,
    SYMBOLS = 256,
    RESIDUAL_CONTEXTS_MAX = 32,
    FINENESS = 2,         /* a symbol tells a number's top bit, and so many after it */
    FAVOURITES_MAX = 192, /* numbers that have a symbol of their own */
    GAP_GOES_ON = 255,    /* a gap that no other symbol follows */
    BATCH_MAX = 256,      /* numbers that are read between two checks */
};

ALWAYS_INLINE uint32_t bit_length(uint64_t value)
{
    return floor_log2(value | 1) + (value != 0);
}

ALWAYS_INLINE uint32_t raw_bits_of(uint64_t number)
{
    return floor_log2(number | 1U << FINENESS) - FINENESS;
}

ALWAYS_INLINE uint32_t symbol_of(uint64_t number)
{
    const uint32_t raw = raw_bits_of(number);
    return (raw << FINENESS) + (uint32_t)(number >> raw);
}

/* What each symbol stands for: its start, plus its raw bits. The last symbols are the favourites',
 * and the one before them is for any number that is then left without. */
typedef struct {
    uint64_t starts[SYMBOLS];
    uint8_t raw_bits[SYMBOLS];
} symbol_table;

static inline uint32_t escape_symbol(size_t favourites)
{
    return (uint32_t)(SYMBOLS - 1 - favourites);
}

static inline void explain_symbols(const uint64_t *favourites, size_t count, symbol_table *table)
{
    const uint32_t escape = escape_symbol(count);
    for (uint32_t symbol = 0; symbol < SYMBOLS; symbol++) {
        const uint32_t raw = max_u32(symbol >> FINENESS, 1) - 1;
        table->raw_bits[symbol] = (uint8_t)(symbol < escape ? raw : symbol == escape ? 64 : 0);
        table->starts[symbol] = symbol < escape    ? (uint64_t)(symbol - (raw << FINENESS)) << raw
                                : symbol == escape ? 0
                                                   : favourites[symbol - escape - 1];
    }
}

#endif
