/* One block of a deflate stream (RFC 1951), taken apart so that its every bit can be written again.
 */
#ifndef KKZ_FILTER_DEFLATE_BLOCK_H
#define KKZ_FILTER_DEFLATE_BLOCK_H

#include "base/memory.h"

enum {
    DEFLATE_HISTORY = 1 << 15,
    DEFLATE_COPY_MIN = 3,
    DEFLATE_COPY_MAX = 258,
    DEFLATE_STORED_MAX = UINT16_MAX,
    DEFLATE_TOKENS_MAX = 1 << 20, /* in a block that kkz takes apart */
    END_OF_BLOCK = 256,
    FIRST_LENGTH_SYMBOL = 257,
    LITERAL_SYMBOLS = 286,
    FIXED_LITERAL_SYMBOLS = 288,
    DISTANCE_SYMBOLS = 30,
    ALL_SYMBOLS = FIXED_LITERAL_SYMBOLS + DISTANCE_SYMBOLS,
    CODE_BITS_MAX = 15,
    /* The precode is the code in which a header gives the lengths of the other two. */
    PRECODE_SYMBOLS = 19,
    PRECODE_BITS_MAX = 7,
    PRECODES_MIN = 4,
};

typedef enum {
    DEFLATE_STORED,
    DEFLATE_FIXED,
    DEFLATE_DYNAMIC,
    DEFLATE_TYPES
} deflate_type;

/* A literal has the length 1 and the distance 0. */
typedef struct {
    uint16_t length;
    uint16_t distance;
} deflate_token;

#define LITERAL_TOKEN ((deflate_token){1, 0})

typedef enum {
    SPELL_ONE,    /* the next length itself */
    SPELL_REPEAT, /* the length before, again; these three are the precode's symbols 16 to 18 */
    SPELL_ZEROS,
    SPELL_MANY_ZEROS,
    SPELLINGS
} spelling_kind;

/* How a header tells the next `count` code lengths. */
typedef struct {
    uint8_t kind;
    uint8_t count;
} spelling;

typedef struct {
    bool final;
    deflate_type type;
    uint32_t size;    /* of its plain text */
    uint32_t padding; /* the bits that a stored block skips */
    buffer tokens;
    /* The header of a dynamic block. */
    uint32_t literal_count;
    uint32_t distance_count;
    uint32_t precode_count;
    uint32_t spelling_count;
    uint8_t lengths[ALL_SYMBOLS]; /* the distances' follow the last literal's */
    uint8_t precode_lengths[PRECODE_SYMBOLS];
    spelling spellings[ALL_SYMBOLS];
} deflate_block;

static inline uint32_t spelling_min(uint32_t kind)
{
    return (const uint8_t[SPELLINGS]){1, 3, 3, 11}[kind];
}

static inline uint32_t spelling_bits(uint32_t kind)
{
    return (const uint8_t[SPELLINGS]){0, 2, 3, 7}[kind];
}

static inline uint32_t spelling_max(uint32_t kind)
{
    return spelling_min(kind) + (1U << spelling_bits(kind)) - 1;
}

/* Of a spelling that begins at a code `length`. */
static inline uint32_t precode_symbol(spelling step, uint32_t length)
{
    return step.kind == SPELL_ONE ? length : (uint32_t)CODE_BITS_MAX + step.kind;
}

/* The symbol whose length a header gives in this place. */
static inline uint32_t precode_order(uint32_t place)
{
    static const uint8_t order[PRECODE_SYMBOLS] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                   11, 4,  12, 3, 13, 2, 14, 1, 15};
    return order[place];
}

/* Takes FIXED_LITERAL_SYMBOLS lengths, and then the distances'. */
static inline void set_fixed_lengths(uint8_t lengths[ALL_SYMBOLS])
{
    memset(lengths, 8, FIXED_LITERAL_SYMBOLS);
    memset(lengths + 144, 9, 256 - 144);
    memset(lengths + 256, 7, 280 - 256);
    memset(lengths + FIXED_LITERAL_SYMBOLS, 5, DISTANCE_SYMBOLS);
}

/* A length or a distance as a symbol and extra bits. */
typedef struct {
    uint32_t symbol;
    uint32_t bit_count;
    uint32_t bits;
} split_value;

/* Each doubling of the value has 2^`log` symbols. */
ALWAYS_INLINE split_value split(uint32_t value, uint32_t log)
{
    const uint32_t count = floor_log2(value | 1U << log) - log;
    return (split_value){(count << log) + (value >> count), count, value & ((1U << count) - 1)};
}

ALWAYS_INLINE split_value split_length(uint32_t length)
{
    split_value parts = length == DEFLATE_COPY_MAX
                            ? (split_value){LITERAL_SYMBOLS - 1 - FIRST_LENGTH_SYMBOL, 0, 0}
                            : split(length - DEFLATE_COPY_MIN, 2);
    parts.symbol += FIRST_LENGTH_SYMBOL;
    return parts;
}

ALWAYS_INLINE split_value split_distance(uint32_t distance)
{
    return split(distance - 1, 1);
}

#endif
