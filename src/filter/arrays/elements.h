/* The types of an array's elements. Every element has an ordinal: a signed integer of its width, in
 * the order of the values. Any bytes are some ordinal, NaN and negative zero too. */
#ifndef KKZ_FILTER_ARRAYS_ELEMENTS_H
#define KKZ_FILTER_ARRAYS_ELEMENTS_H

#include "filter/residuals/residuals.h"

typedef enum {
    FORM_INT8,
    FORM_INT16,
    FORM_INT24,
    FORM_INT32,
    FORM_INT64,
    FORM_HALF,
    FORM_BFLOAT,
    FORM_FLOAT,
    FORM_DOUBLE,
    FORM_IBM, /* of 32 bits, with an exponent to base 16 */
    FORMS
} element_form;

/* A type is a form, plus any of these. */
enum {
    TYPE_BIG_ENDIAN = 16,
    TYPE_UNSIGNED = 32, /* only of integers */
    TYPES_END = 64,
};

typedef uint8_t element_type;

static inline element_form form_of(element_type type)
{
    return (element_form)(type % TYPE_BIG_ENDIAN);
}

static inline bool is_float(element_type type)
{
    return form_of(type) >= FORM_HALF;
}

static inline bool is_type(uint32_t byte)
{
    return byte < (is_float((element_type)byte) ? TYPE_UNSIGNED : TYPES_END) &&
           form_of((element_type)byte) < FORMS;
}

static inline size_t width_of(element_type type)
{
    static const uint8_t widths[TYPE_BIG_ENDIAN] = {1, 2, 3, 4, 8, 2, 2, 4, 8, 4};
    return widths[form_of(type)];
}

/* Calls `body(width, ...)` with the width as a constant. */
#define FOR_WIDTH(body, width, ...)                                                                \
    ((width) == 1   ? body(1, __VA_ARGS__)                                                         \
     : (width) == 2 ? body(2, __VA_ARGS__)                                                         \
     : (width) == 3 ? body(3, __VA_ARGS__)                                                         \
     : (width) == 4 ? body(4, __VA_ARGS__)                                                         \
                    : body(8, __VA_ARGS__))

/* The signed integer in the low `width` bytes. Integers are held modulo 2^64. */
ALWAYS_INLINE uint64_t wrap_to(size_t width, uint64_t value)
{
    return (uint64_t)((int64_t)(value << (64 - 8 * width)) >> (64 - 8 * width));
}

ALWAYS_INLINE uint64_t magnitude_of(uint64_t value)
{
    return (int64_t)value < 0 ? 0 - value : value;
}

/* Little-endian. */
ALWAYS_INLINE uint64_t load_integer(size_t width, const uint8_t *at)
{
    if (width == 8)
        return load64(at);
    return (uint64_t)(width == 4   ? (int32_t)load32(at)
                      : width == 3 ? (int32_t)(load16(at) << 8 | (uint32_t)at[2] << 24) >> 8
                      : width == 2 ? (int16_t)load16(at)
                                   : (int8_t)*at);
}

ALWAYS_INLINE void store_integer(size_t width, uint8_t *at, uint64_t value)
{
    value = LITTLE64(value);
    memcpy(at, &value, width);
}

ALWAYS_INLINE uint64_t in_byte_order(size_t width, element_type type, uint64_t value)
{
    return type & TYPE_BIG_ENDIAN
               ? (uint64_t)((int64_t)__builtin_bswap64(value) >> (64 - 8 * width))
               : value;
}

/* Turns an element's bits into its ordinal, and back. */
ALWAYS_INLINE uint64_t in_value_order(size_t width, element_type type, uint64_t value)
{
    const uint64_t low = UINT64_MAX >> (65 - 8 * width);
    const uint64_t always = type & TYPE_UNSIGNED ? ~low : 0;
    const uint64_t if_negative = is_float(type) ? low : 0;
    return value ^ always ^ ((uint64_t)((int64_t)value >> 63) & if_negative);
}

ALWAYS_INLINE uint64_t load_ordinal(size_t width, element_type type, const uint8_t *at)
{
    return in_value_order(width, type, in_byte_order(width, type, load_integer(width, at)));
}

ALWAYS_INLINE void store_ordinal(size_t width, element_type type, uint8_t *at, uint64_t ordinal)
{
    store_integer(width, at, in_byte_order(width, type, in_value_order(width, type, ordinal)));
}

#endif
