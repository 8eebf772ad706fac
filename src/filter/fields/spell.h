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

#define ZEROS ('0' * EACH_BYTE)
#define EIGHT_DIGITS UINT64_C(100000000)

/* As one little-endian word of their values, split by multiplications in all its lanes at once. */
ALWAYS_INLINE uint32_t four_digits(uint32_t value)
{
    const uint32_t hundreds = value * 10486 >> 20;
    const uint32_t pairs = (value - 100 * hundreds) << 16 | hundreds;
    const uint32_t tens = pairs * 103 >> 10 & 0x000F000F;
    return (pairs - 10 * tens) << 8 | tens;
}

/* The same in lanes that are twice as many. */
ALWAYS_INLINE uint64_t eight_digits(uint64_t value)
{
    const uint64_t halves = value / 10000 | value % 10000 << 32;
    const uint64_t hundreds = halves * 10486 >> 20 & UINT64_C(0x7F0000007F);
    const uint64_t pairs = (halves - 100 * hundreds) << 16 | hundreds;
    const uint64_t tens = pairs * 103 >> 10 & UINT64_C(0x000F000F000F000F);
    return (pairs - 10 * tens) << 8 | tens;
}

/* Exactly `count` digits, from 1 to 24, which are enough for the value. */
ALWAYS_INLINE uint8_t *put_digits(uint8_t *to, uint64_t value, size_t count)
{
    const size_t first = (count - 1) % 8 + 1;
    const uint64_t head = LIKELY(count <= 8) ? value
                          : count <= 16      ? value / EIGHT_DIGITS
                                             : value / EIGHT_DIGITS / EIGHT_DIGITS;
    store64(to, (eight_digits(head) | ZEROS) >> 8 * (8 - first));
    if (UNLIKELY(count > 16))
        store64(to + first, eight_digits(value / EIGHT_DIGITS % EIGHT_DIGITS) | ZEROS);
    if (UNLIKELY(count > 8))
        store64(to + count - 8, eight_digits(value % EIGHT_DIGITS) | ZEROS);
    return to + count;
}

ALWAYS_INLINE uint8_t *put_decimal(uint8_t *to, uint64_t value, size_t width)
{
    const size_t fewer = (floor_log2(value | 1) + 1) * 1233 >> 12;
    return put_digits(to, value, max_size(fewer + ((value | 1) >= power_of_ten(fewer)), width));
}

ALWAYS_INLINE uint64_t eight_hex_digits(uint32_t value, uint64_t letters)
{
    uint64_t spread = (value | (uint64_t)value << 16) & UINT64_C(0x0000FFFF0000FFFF);
    spread = (spread | spread << 8) & UINT64_C(0x00FF00FF00FF00FF);
    spread = __builtin_bswap64((spread | spread << 4) & 15 * EACH_BYTE);
    return spread + ZEROS + ((spread + 6 * EACH_BYTE) >> 4 & EACH_BYTE) * letters;
}

ALWAYS_INLINE uint8_t *put_hex(uint8_t *to, uint64_t value, spelling form)
{
    const uint64_t letters = (form.kind == FIELD_HEX ? 'a' : 'A') - '9' - 1;
    const size_t own = floor_log2(value | 1) / 4 + 1;
    memset(to, '0', PATTERN_MAX);
    to += max_size(own, form.width) - own;
    value <<= 64 - 4 * own;
    store64(to, eight_hex_digits((uint32_t)(value >> 32), letters));
    store64(to + 8, eight_hex_digits((uint32_t)value, letters));
    return to + own;
}

ALWAYS_INLINE uint8_t *put_address(uint8_t *to, uint64_t value)
{
#pragma GCC unroll 4
    for (size_t i = 4; i-- > 0;) {
        const uint32_t part = value >> 8 * i & 0xFF;
        const uint32_t zeros = (uint32_t)(part < 100) + (part < 10);
        store32(to,
                ((part / 100 | part / 10 % 10 << 8 | part % 10 << 16) + 0x2E303030) >> 8 * zeros);
        to += 4 - zeros;
    }
    return to - 1;
}

/* Works out the rest of a marker from its form and its pattern. False if a part comes twice in
 * that, or is cut off. */
static inline bool prepare_marker(marker *m)
{
    const uint32_t least = max_u32(m->form.width, 1) + m->form.fraction;
    m->is_short = m->form.kind == FIELD_DECIMAL && m->form.padded == 0 && least <= 8;
    m->zeros_max = (uint8_t)(m->is_short ? 8 - least : 0);
    m->dropped_max = (uint8_t)(m->form.fraction - min_u32(m->form.fraction_min, m->form.fraction));
    m->day = UINT64_MAX;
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

static inline void put_date(marker *m, uint64_t days)
{
    const uint64_t months = days / MONTH_DAYS;
    const size_t day = (size_t)(days % MONTH_DAYS) + 1;
    const size_t year = (size_t)((months / 12 + FIRST_YEAR) % 10000);
    uint8_t *const to = m->pattern;
    m->day = days;
    put_pair(to + m->places[PART_YEAR], year / 100);
    put_pair(to + m->places[PART_YEAR] + 2, year % 100);
    memcpy(to + m->places[PART_MONTH_NAME], &MONTH_NAMES[months % 12 * 3], 3);
    put_pair(to + m->places[PART_MONTH], (size_t)(months % 12) + 1);
    put_pair(to + m->places[PART_SPACED_DAY], day);
    to[m->places[PART_SPACED_DAY]] = day < 10 ? ' ' : (uint8_t)('0' + day / 10);
    put_pair(to + m->places[PART_DAY], day);
}

ALWAYS_INLINE uint8_t *put_time(uint8_t *to, uint64_t value, marker *m)
{
    const uint32_t seconds = (uint32_t)(value % DAY_SECONDS);
    if (value / DAY_SECONDS != m->day)
        put_date(m, value / DAY_SECONDS);
    memcpy(to, m->pattern, PATTERN_MAX);
    put_pair(to + m->places[PART_HOUR], seconds / 3600);
    put_pair(to + m->places[PART_MINUTE], seconds / 60 % 60);
    put_pair(to + m->places[PART_SECOND], seconds % 60);
    return to + m->form.width;
}

/* Most fields are decimals of up to eight digits in all, which need no division. */
ALWAYS_INLINE bool is_short(uint64_t value, const marker *m)
{
    return m->is_short && value + (EIGHT_DIGITS - 1) < 2 * EIGHT_DIGITS - 1;
}

/* `digits` are the eight of its size. */
ALWAYS_INLINE uint8_t *put_short(uint8_t *restrict to, uint64_t value, uint64_t digits,
                                 const marker *m)
{
    const uint32_t zeros = (uint32_t)__builtin_ctzll(digits | UINT64_C(1) << 8 * m->zeros_max) / 8;
    const uint32_t fraction = m->form.fraction;
    *to = '-';
    to += value >> 63;
    store64(to, (digits | ZEROS) >> 8 * zeros);
    to += 8 - zeros - fraction;
    if (fraction == 0)
        return to;
    store64(to, (digits | ZEROS) >> 8 * (8 - fraction) << 8 | m->form.point);
    const uint32_t kept =
        fraction - min_u32((uint32_t)__builtin_clzll(digits | 1) / 8, m->dropped_max);
    return to + kept + (kept > 0);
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

ALWAYS_INLINE uint8_t *spell_any(uint8_t *start, uint64_t value, marker *m)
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
    uint8_t moved[PADDED_MAX];
    memcpy(moved, start, sizeof moved);
    memset(start, ' ', PADDED_MAX);
    memcpy(start + form.padded - size, moved, sizeof moved);
    return start + form.padded;
}

ALWAYS_INLINE uint8_t *spell_field(uint8_t *start, uint64_t value, marker *m)
{
    return is_short(value, m) ? put_short(start, value, eight_digits(min_u64(value, 0 - value)), m)
                              : spell_any(start, value, m);
}

#endif
