/* Section 10: what arrays and meshes share. Signed values are held modulo 2^64. */
#ifndef PLAIN_NUMERIC_H
#define PLAIN_NUMERIC_H

#include "plain_parts.h"

static inline uint64_t varint_up_to(reader *from, uint64_t most)
{
    const uint64_t value = plain_varint(from);
    require(from->d, value <= most);
    return value;
}

static inline uint64_t length_of(uint64_t value)
{
    uint64_t length = 0;
    for (; value > 0; value /= 2)
        length++;
    return length;
}

static inline bool is_negative(uint64_t value)
{
    return value >> 63;
}

static inline uint64_t absolute(uint64_t value)
{
    return is_negative(value) ? 0 - value : value;
}

static inline uint64_t shifted_down(uint64_t value, uint64_t count)
{
    return is_negative(value) ? ~(~value >> count) : value >> count;
}

static inline uint64_t cut_to(uint64_t width, uint64_t value)
{
    return shifted_down(value << (64 - 8 * width), 64 - 8 * width);
}

static inline uint64_t unfolded(uint64_t number)
{
    return number % 2 ? ~(number / 2) : number / 2;
}

typedef struct {
    uint64_t favourite_count;
    uint64_t favourites[192];
    uint64_t context_count;
    uint8_t context_of[256];
    reader symbols[32];
    reader bits;
    uint64_t last_symbol;
} residual_list;

typedef struct {
    uint64_t start;
    uint64_t raw_bits;
} symbol_meaning;

uint64_t plain_symbol_of(uint64_t number);
/* With no list, as in one that has no favourites. */
symbol_meaning plain_meaning(const residual_list *list, uint64_t symbol);
/* Of at most `most` numbers. */
residual_list *plain_take_list(reader *in, uint64_t most);
uint64_t plain_residual(residual_list *list, uint64_t grade);
void plain_end_list(const residual_list *list);

enum {
    HALF_FORM = 5,
    BFLOAT_FORM,
    FLOAT_FORM,
    DOUBLE_FORM,
    IBM_FORM
};

uint64_t plain_width(uint64_t type);
void plain_store_ordinal(uint64_t type, uint64_t ordinal, uint8_t *to);

/* The ordinal of about `units * digits * 2^exponent`. */
uint64_t plain_float(uint64_t form, uint64_t units, uint64_t digits, int64_t exponent);

#endif
