/* Reads a list of residuals. Before each batch, every context is given enough symbols for all of
 * it, so that reading a number checks nothing. */
#ifndef KKZ_FILTER_RESIDUALS_READER_H
#define KKZ_FILTER_RESIDUALS_READER_H

#include "filter/residuals/residuals.h"

typedef struct {
    size_t left;     /* symbols that are not yet in `ready` */
    uint32_t common; /* 1 plus the symbol that a sparse context leaves out, or 0 */
    slice gaps;
    slice listed;
    size_t commons; /* that are due before the next gap is read */
    bool other_due; /* after those */
    uint8_t *end;   /* of the symbols in `ready` */
    uint8_t ready[3 * BATCH_MAX];
} context_reader;

typedef struct {
    const uint8_t *next[RESIDUAL_CONTEXTS_MAX];
    uint8_t context_of[GRADES];
    symbol_table symbols;
    uint64_t masks[SYMBOLS];
    const uint8_t *bits;
    size_t bit_count;
    size_t bits_used;
    uint8_t last_bits[8 * BATCH_MAX + 2 * BITS_SLACK]; /* with room for a batch to read too many */
    size_t count;
    context_reader contexts[RESIDUAL_CONTEXTS_MAX];
} residual_reader;

/* Takes the whole list from `in`, or fails that. */
void kkz_residuals_open(residual_reader *r, byte_reader *in);

/* Allows for BATCH_MAX more numbers. False if the list has been overdrawn. */
bool kkz_residuals_prepare(residual_reader *r);

/* Whether all of the list has been read, and no more. */
bool kkz_residuals_are_used_up(residual_reader *r);

ALWAYS_INLINE uint32_t take_symbol(residual_reader *r, uint32_t grade)
{
    return *r->next[r->context_of[grade]]++;
}

/* `used` stands for the reader's `bits_used`, which a loop had better keep in a register. */
ALWAYS_INLINE uint64_t complete_symbol(const residual_reader *r, uint32_t symbol, size_t *used)
{
    const uint8_t *const at = r->bits + *used / 8;
    uint64_t bits = load64(at) >> *used % 8;
    if (UNLIKELY(r->symbols.raw_bits[symbol] > 56))
        bits |= (uint64_t)at[8] << 1 << (63 - *used % 8);
    *used += r->symbols.raw_bits[symbol];
    return r->symbols.starts[symbol] | (bits & r->masks[symbol]);
}

ALWAYS_INLINE uint64_t take_residual(residual_reader *r, uint32_t grade)
{
    return complete_symbol(r, take_symbol(r, grade), &r->bits_used);
}

#endif
