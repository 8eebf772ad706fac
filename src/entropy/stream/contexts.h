/* A stream may be split into several by the symbol before each symbol, so that each gets a Huffman
 * table of its own. A map puts the 256 symbols into a few contexts.
 *
 * Joining the streams again is a chain of dependent loads. So the symbols are taken as LANES equal
 * runs, turn by turn, and the processor follows all their chains at once.
 *
 * The first literals of runs go by the byte before them in the text, and are joined in replay. */
#ifndef KKZ_ENTROPY_STREAM_CONTEXTS_H
#define KKZ_ENTROPY_STREAM_CONTEXTS_H

#include "base/bits.h"
#include "base/memory.h"

enum {
    CONTEXT_BITS_MAX = 4,
    CONTEXTS_MAX = 1 << CONTEXT_BITS_MAX,
    CONTEXT_LANES = 8,
};

typedef struct {
    uint32_t bits; /* there are 2^bits contexts; 0 if the stream is not split */
    uint8_t of[256];
} context_map;

typedef struct {
    uint32_t pairs[256 * 256];
    uint32_t counts[CONTEXTS_MAX][256];
    uint16_t prices[CONTEXTS_MAX][256];
} context_space;

/* A map, if one is likely to save `gain` bytes. `before` has the byte that picks each symbol's
 * context, or is NULL if that is the symbol before it. */
context_map kkz_choose_contexts(slice symbols, const uint8_t *before, size_t gain,
                                context_space *space);

/* `to` has room for the symbols. */
void kkz_split_contexts(slice symbols, const uint8_t *before, const context_map *map, uint8_t *to,
                        slice *parts);

/* The parts lie one after another, and as many bytes as they hold can be read after them. False
 * unless each is used up exactly. */
bool kkz_join_contexts(const slice *parts, const context_map *map, uint8_t *to, size_t size);

void kkz_put_context_map(buffer *out, const context_map *map);

/* A map as it lies in an archive: its count of bits, then its entries. */
const uint8_t *kkz_take_context_map(byte_reader *reader);
context_map kkz_unpack_context_map(const uint8_t *packed);

#endif
