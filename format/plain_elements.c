/* Section 10: elements and their ordinals. */
#include "plain_numeric.h"

uint64_t plain_width(uint64_t type)
{
    const uint8_t widths[] = {1, 2, 3, 4, 8, 2, 2, 4, 8, 4};
    return widths[type % 16];
}

void plain_store_ordinal(uint64_t type, uint64_t ordinal, uint8_t *to)
{
    const uint64_t width = plain_width(type);
    const uint64_t top = UINT64_C(1) << (8 * width - 1);
    if (type & 32)
        ordinal ^= top;
    else if (type % 16 >= HALF_FORM && ordinal & top)
        ordinal ^= top - 1;
    for (uint64_t i = 0; i < width; i++)
        to[type & 16 ? width - 1 - i : i] = (uint8_t)(ordinal >> 8 * i);
}

static void normalize(uint64_t *digits, int64_t *exponent)
{
    for (; *digits >> 63 == 0; --*exponent)
        *digits *= 2;
}

static uint64_t top_of_product(uint64_t a, uint64_t b)
{
    uint64_t top = 0;
    for (uint64_t bit = 0; bit < 64; bit++) {
        const uint64_t sum = top + (b >> bit & 1) * a;
        top = sum / 2 + ((uint64_t)(sum < top) << 63);
    }
    return top;
}

static uint64_t rounded(uint64_t digits, uint64_t dropped)
{
    return (digits >> dropped) + (digits >> (dropped - 1) & 1);
}

uint64_t plain_float(uint64_t form, uint64_t units, uint64_t digits, int64_t exponent)
{
    const uint64_t fractions[] = {10, 7, 23, 52};
    const int64_t biases[] = {15, 127, 127, 1023};
    uint64_t size = absolute(units);
    uint64_t bits;
    if (size == 0)
        return 0;
    normalize(&size, &exponent);
    normalize(&digits, &exponent);
    digits = top_of_product(size, digits);
    exponent += 64;
    normalize(&digits, &exponent);
    const int64_t e = exponent + 63;
    if (form == IBM_FORM) {
        if (e < -260 || e > 247)
            return 0;
        const uint64_t t = (uint64_t)(e + 260);
        const uint64_t r = rounded(digits, 43 - t % 4);
        bits = (t / 4 << 24) + r + (r >> 24 << 20);
    } else {
        const uint64_t fraction = fractions[form - HALF_FORM];
        const int64_t bias = biases[form - HALF_FORM];
        if (e <= -bias || e > bias)
            return 0;
        bits = ((uint64_t)(e + bias - 1) << fraction) + rounded(digits, 63 - fraction);
    }
    return is_negative(units) ? ~bits : bits;
}
