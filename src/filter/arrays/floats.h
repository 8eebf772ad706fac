/* Floats taken apart and put together in integer arithmetic, so that all machines agree. */
#ifndef KKZ_FILTER_ARRAYS_FLOATS_H
#define KKZ_FILTER_ARRAYS_FLOATS_H

#include "filter/arrays/elements.h"

/* Not negative: `digits` times 2^`exponent`. It is normal if `digits` has its top bit, or is 0. */
typedef struct {
    uint64_t digits;
    int32_t exponent;
} real;

enum {
    IBM_BIAS = 64,
    IBM_DIGITS = 24,
};

ALWAYS_INLINE uint64_t high_product(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    return (uint64_t)((__uint128_t)a * b >> 64);
#else
    const uint64_t low = (a >> 32) * (uint32_t)b + ((uint64_t)(uint32_t)a * (uint32_t)b >> 32);
    const uint64_t middle = (uint32_t)a * (b >> 32) + (uint32_t)low;
    return (a >> 32) * (b >> 32) + (low >> 32) + (middle >> 32);
#endif
}

/* Rounded down. */
static inline uint64_t square_root(uint64_t value)
{
    if (value == 0)
        return 0;
    const uint32_t half = floor_log2(value) / 2 + 1;
    uint64_t root = ((UINT64_C(1) << half) + (value >> half)) / 2;
    for (uint64_t next; (next = (root + value / root) / 2) < root;)
        root = next;
    return root;
}

ALWAYS_INLINE real normalized(real x)
{
    const uint32_t spare = 63 - floor_log2(x.digits | 1);
    return (real){x.digits << spare, x.exponent - (int32_t)spare};
}

/* Normal, as `b` must be. It is cut off, not rounded. */
ALWAYS_INLINE real product_of(real a, real b)
{
    a = normalized(a);
    return normalized((real){high_product(a.digits, b.digits), a.exponent + b.exponent + 64});
}

/* The bits below an IEEE float's exponent. */
ALWAYS_INLINE uint32_t fraction_bits(element_form form)
{
    return form == FORM_DOUBLE ? 52 : form == FORM_HALF ? 10 : form == FORM_BFLOAT ? 7 : 23;
}

ALWAYS_INLINE int32_t exponent_bias(element_form form)
{
    return form == FORM_DOUBLE ? 1023 : form == FORM_HALF ? 15 : 127;
}

/* The size of the float with that ordinal; its exponent is that of its last digit. Infinities and
 * NaN are taken for large numbers. */
ALWAYS_INLINE real size_of_float(element_form form, uint64_t ordinal)
{
    const uint64_t bits = (int64_t)ordinal < 0 ? ~ordinal : ordinal;
    if (form == FORM_IBM)
        return (real){bits % (1U << IBM_DIGITS),
                      4 * ((int32_t)(bits >> IBM_DIGITS) - IBM_BIAS) - IBM_DIGITS};
    const uint32_t fraction = fraction_bits(form);
    const uint64_t above = max_u64(bits >> fraction, 1) - 1;
    return (real){bits - (above << fraction),
                  (int32_t)above + 1 - exponent_bias(form) - (int32_t)fraction};
}

ALWAYS_INLINE uint64_t rounded_shift(uint64_t value, uint32_t count)
{
    return ((value >> (count - 1)) + 1) >> 1;
}

/* The ordinal of the nearest float to `size`, which is normal, with halves going away from zero; or
 * 0 if the form has no such exponent. */
ALWAYS_INLINE uint64_t float_near(element_form form, real size, bool negative)
{
    uint64_t bits;
    if (form == FORM_IBM) {
        const int32_t top = size.exponent + 63 + 4 * (IBM_BIAS + 1);
        if (size.digits == 0 || top < 0 || top >= 4 * (2 * IBM_BIAS - 1))
            return 0;
        const uint64_t digits = rounded_shift(size.digits, 67 - IBM_DIGITS - (uint32_t)top % 4);
        bits =
            ((uint64_t)top / 4 << IBM_DIGITS) + digits + (digits >> IBM_DIGITS << (IBM_DIGITS - 4));
    } else {
        const uint32_t above = (uint32_t)(size.exponent + 62 + exponent_bias(form));
        if (size.digits == 0 || above >= 2 * (uint32_t)exponent_bias(form))
            return 0;
        bits = ((uint64_t)above << fraction_bits(form)) +
               rounded_shift(size.digits, 63 - fraction_bits(form));
    }
    return negative ? ~bits : bits;
}

/* How integers stand for elements: as `unit` times (the integer times `step`, plus `phase`).
 * Elements that are integers have no unit. */
typedef struct {
    real unit; /* normal */
    uint64_t step;
    uint64_t phase;
    uint32_t grade; /* of the corrections to small integers */
} scale;

enum {
    UNIT_EXPONENT_BIAS = 1 << 11,
    SCALE_GRADE_MAX = GRADES - 1 - 64,
};

ALWAYS_INLINE uint64_t scaled_ordinal(element_form form, const scale *s, uint64_t integer)
{
    const uint64_t units = integer * s->step + s->phase;
    if (form < FORM_HALF)
        return units;
    return float_near(form, product_of((real){magnitude_of(units), 0}, s->unit),
                      (int64_t)units < 0);
}

/* The smaller a float, the more of its digits lie below the unit. */
ALWAYS_INLINE uint32_t correction_grade(const scale *s, uint64_t integer)
{
    return s->grade + bit_length(magnitude_of(integer));
}

/* Calls `body(form, width, ...)` with constants for the usual floats. */
#define FOR_FORM(body, type, ...)                                                                  \
    (form_of(type) == FORM_FLOAT    ? body(FORM_FLOAT, 4, __VA_ARGS__)                             \
     : form_of(type) == FORM_DOUBLE ? body(FORM_DOUBLE, 8, __VA_ARGS__)                            \
                                    : body(form_of(type), width_of(type), __VA_ARGS__))

#endif
