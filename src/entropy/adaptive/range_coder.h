/* A binary range coder that moves 32 bits at a time, with raw bits in a string of their own. */
#ifndef KKZ_ENTROPY_ADAPTIVE_RANGE_CODER_H
#define KKZ_ENTROPY_ADAPTIVE_RANGE_CODER_H

#include "base/histogram.h"
#include "entropy/numbers.h"

enum {
    PROBABILITY_BITS = 16,
    RANGE_WORD = 4,
};

/* One description of the model serves all of these. */
typedef enum {
    ENCODE,
    DECODE,
    DECODE_SHORT, /* with a model that is cleared as it is used */
    LEARN,        /* adapts, and writes nothing */
    PRICE,        /* adds up the cost, and adapts nothing */
} direction;

ALWAYS_INLINE bool decodes(direction way)
{
    return way == DECODE || way == DECODE_SHORT;
}

typedef struct {
    uint64_t range;
    uint64_t low; /* when decoding: the code less the low end */
    uint8_t *out;
    bit_writer raw_out;
    const uint8_t *words;
    size_t size;
    size_t used; /* passes `size` if the words run out */
    bit_reader raw_in;
    uint32_t cost;
} range_coder;

ALWAYS_INLINE void put_word(range_coder *coder)
{
    store32(coder->out, (uint32_t)(coder->low >> 32));
    coder->out += RANGE_WORD;
    coder->low <<= 32;
}

ALWAYS_INLINE void take_word(range_coder *coder)
{
    const bool left = coder->used + RANGE_WORD <= coder->size;
    coder->low = coder->low << 32 | (left ? load32(coder->words + coder->used) : 0);
    coder->used += RANGE_WORD;
}

/* The coded number stays below 1, so the carry stops inside the words written. */
static inline void carry_into(uint8_t *word)
{
    do {
        word -= RANGE_WORD;
        store32(word, load32(word) + 1);
    } while (load32(word) == 0);
}

/* `one` is the probability of a 1, strictly between 0 and 2^PROBABILITY_BITS. */
ALWAYS_INLINE uint32_t code_bit(range_coder *coder, direction way, uint32_t one, uint32_t bit)
{
    if (way == PRICE)
        coder->cost +=
            PROBABILITY_BITS * BIT - log2_cost(bit ? one : (1 << PROBABILITY_BITS) - one);
    if (way != ENCODE && !decodes(way))
        return bit;
    const uint64_t bound = (coder->range >> PROBABILITY_BITS) * one;
    bit = decodes(way) ? coder->low < bound : bit;
    const uint64_t zero = (uint64_t)bit - 1;
    const uint64_t skipped = bound & zero;
    coder->range = bound + ((coder->range - 2 * bound) & zero);
    coder->low = decodes(way) ? coder->low - skipped : coder->low + skipped;
    if (way == ENCODE && UNLIKELY(coder->low < skipped))
        carry_into(coder->out);
    if (UNLIKELY(coder->range >> 32 == 0)) {
        coder->range <<= 32;
        if (decodes(way))
            take_word(coder);
        else
            put_word(coder);
    }
    return bit;
}

/* Codes the lowest `count` bits of `value`. */
ALWAYS_INLINE uint32_t code_raw(range_coder *coder, direction way, uint32_t value, uint32_t count)
{
    if (decodes(way))
        return (uint32_t)take_bits(&coder->raw_in, count);
    value &= (1U << count) - 1;
    if (way == ENCODE)
        put_bits(&coder->raw_out, value, count);
    coder->cost += count * BIT;
    return value;
}

#endif
