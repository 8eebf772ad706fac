/* From a value to its text. Each function may write anywhere within SPELLED_MAX bytes, and returns
 * the end of the text. */
#ifndef KKZ_FILTER_FIELDS_SPELL_H
#define KKZ_FILTER_FIELDS_SPELL_H

#include "filter/fields/fields.h"

ALWAYS_INLINE void put_pair(uint8_t *to, size_t value)
{
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    memcpy(to, pairs + 2 * value, 2);
}

/* Eight digits as one little-endian word, split by multiplications in all its lanes at once. */
ALWAYS_INLINE uint64_t eight_digits(uint64_t value)
{
    const uint64_t halves = value / 10000 | value % 10000 << 32;
    const uint64_t hundreds = halves * 10486 >> 20 & UINT64_C(0x7F0000007F);
    const uint64_t pairs = (halves - 100 * hundreds) << 16 | hundreds;
    const uint64_t tens = pairs * 103 >> 10 & UINT64_C(0x000F000F000F000F);
    return ((pairs - 10 * tens) << 8 | tens) + UINT64_C(0x3030303030303030);
}

/* Exactly `count` digits, from 1 to 24, which are enough for the value. */
ALWAYS_INLINE uint8_t *put_digits(uint8_t *to, uint64_t value, size_t count)
{
    const uint64_t eight = 100000000;
    const size_t first = (count - 1) % 8 + 1;
    const uint64_t head = LIKELY(count <= 8) ? value
                          : count <= 16      ? value / eight
                                             : value / eight / eight;
    store64(to, eight_digits(head) >> 8 * (8 - first));
    if (UNLIKELY(count > 16))
        store64(to + first, eight_digits(value / eight % eight));
    if (UNLIKELY(count > 8))
        store64(to + count - 8, eight_digits(value % eight));
    return to + count;
}

ALWAYS_INLINE uint8_t *put_decimal(uint8_t *to, uint64_t value, size_t width)
{
    const size_t fewer = (floor_log2(value | 1) + 1) * 1233 >> 12;
    return put_digits(to, value, max_size(fewer + ((value | 1) >= power_of_ten(fewer)), width));
}

ALWAYS_INLINE uint8_t *put_hex(uint8_t *to, uint64_t value, spelling form)
{
    const char *const digits = form.kind == FIELD_HEX ? "0123456789abcdef" : "0123456789ABCDEF";
    const size_t count = max_size(floor_log2(value | 1) / 4 + 1, form.width);
    for (size_t i = count; i-- > 0; value /= 16)
        to[i] = (uint8_t)digits[value % 16];
    return to + count;
}

ALWAYS_INLINE uint8_t *put_address(uint8_t *to, uint64_t value)
{
    for (size_t i = 4; i-- > 0; *to++ = '.')
        to = put_decimal(to, value >> 8 * i & 0xFF, 1);
    return to - 1;
}

/* Finds the places of the parts in a marker's pattern. False if one comes twice, or is cut off. */
static inline bool place_parts(marker *m)
{
    memset(m->places, PATTERN_MAX, sizeof m->places);
    for (size_t i = 0; m->form.kind == FIELD_TIME && i < m->form.width;) {
        const uint8_t code = m->pattern[i];
        if (code < TIME_PARTS &&
            (m->places[code] != PATTERN_MAX || i + part_size(code) > m->form.width))
            return false;
        if (code < TIME_PARTS)
            m->places[code] = (uint8_t)i;
        i += code < TIME_PARTS ? part_size(code) : 1;
    }
    return true;
}

ALWAYS_INLINE uint8_t *put_time(uint8_t *to, uint64_t value, const marker *m)
{
    const size_t seconds = (size_t)(value % DAY_SECONDS);
    const uint64_t months = value / DAY_SECONDS / MONTH_DAYS;
    const size_t day = (size_t)(value / DAY_SECONDS % MONTH_DAYS) + 1;
    const size_t year = (size_t)((months / 12 + FIRST_YEAR) % 10000);
    memcpy(to, m->pattern, PATTERN_MAX);
    put_pair(to + m->places[PART_YEAR], year / 100);
    put_pair(to + m->places[PART_YEAR] + 2, year % 100);
    memcpy(to + m->places[PART_MONTH_NAME], &MONTH_NAMES[months % 12 * 3], 3);
    put_pair(to + m->places[PART_MONTH], (size_t)(months % 12) + 1);
    put_pair(to + m->places[PART_SPACED_DAY], day);
    to[m->places[PART_SPACED_DAY]] = day < 10 ? ' ' : (uint8_t)('0' + day / 10);
    put_pair(to + m->places[PART_DAY], day);
    put_pair(to + m->places[PART_HOUR], seconds / 3600);
    put_pair(to + m->places[PART_MINUTE], seconds / 60 % 60);
    put_pair(to + m->places[PART_SECOND], seconds % 60);
    return to + m->form.width;
}

ALWAYS_INLINE uint8_t *put_fraction(uint8_t *to, uint64_t value, spelling form)
{
    size_t count = form.fraction;
    *to = form.point;
    put_digits(to + 1, value, count);
    while (count > form.fraction_min && to[count] == '0')
        count--;
    return to + count + (count > 0);
}

ALWAYS_INLINE uint8_t *spell_field(uint8_t *start, uint64_t value, const marker *m)
{
    const spelling form = m->form;
    const bool negative = form.kind == FIELD_DECIMAL && value >> 63;
    uint8_t *to = start + negative;
    *start = '-';
    value = negative ? 0 - value : value;
    const uint64_t whole = form.fraction ? value / power_of_ten(form.fraction) : value;
    to = LIKELY(form.kind == FIELD_DECIMAL) ? put_decimal(to, whole, form.width)
         : form.kind == FIELD_TIME          ? put_time(to, whole, m)
         : form.kind == FIELD_ADDRESS       ? put_address(to, whole)
                                            : put_hex(to, whole, form);
    if (form.fraction)
        to = put_fraction(to, value - whole * power_of_ten(form.fraction), form);
    const size_t size = (size_t)(to - start);
    if (LIKELY(size >= form.padded))
        return to;
    memmove(start + form.padded - size, start, size);
    memset(start, ' ', form.padded - size);
    return start + form.padded;
}

#endif
