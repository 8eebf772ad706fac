#include "container/members/tar_format.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    EXPONENT_MAX = 100
};

static bool append_digit(int64_t *value, int64_t base, int64_t digit)
{
    return !__builtin_mul_overflow(*value, base, value) &&
           !__builtin_add_overflow(*value, digit, value);
}

bool kkz_tar_number(const uint8_t *field, size_t size, int64_t *value)
{
    size_t at = 0;
    *value = field[0] == 0xFF ? -1 : 0;
    if (field[0] == 0x80 || field[0] == 0xFF) {
        while (++at < size)
            if (!append_digit(value, 256, field[at]))
                return false;
        return true;
    }
    while (at < size && (field[at] == ' ' || (at == 0 && field[at] == 0)))
        at++;
    for (; at < size && field[at] >= '0' && field[at] <= '7'; at++)
        *value = *value * 8 + (field[at] - '0');
    return at == size || field[at] == 0 || field[at] == ' ';
}

/* Some old programs took the bytes above 127 as negative. */
static int64_t signed_checksum(const uint8_t *header)
{
    int64_t sum = tar_checksum(header);
    for (size_t i = 0; i < RECORD_SIZE; i++)
        sum -= header[i] >> 7 << 8;
    return sum;
}

bool kkz_is_tar_header(const uint8_t *header)
{
    int64_t stated;
    return header[SUM_AT] < 0x80 && kkz_tar_number(header + SUM_AT, SHORT_NUMBER, &stated) &&
           (stated == tar_checksum(header) || stated == signed_checksum(header));
}

void kkz_seal_tar_header(uint8_t *header)
{
    snprintf((char *)header + SUM_AT, SHORT_NUMBER, "%06" PRIo32, tar_checksum(header) & 0777777);
    header[SUM_AT + SHORT_NUMBER - 1] = ' ';
}

bool kkz_take_pax_record(slice *records, pax_record *record)
{
    const uint8_t *const bytes = records->bytes;
    const uint8_t *const space = records->size ? memchr(bytes, ' ', records->size) : NULL;
    int64_t size;
    if (!space || !kkz_pax_number((slice){bytes, (size_t)(space - bytes)}, &size) ||
        size <= space + 1 - bytes || (uint64_t)size > records->size || bytes[size - 1] != '\n')
        return false;
    const uint8_t *const end = bytes + size - 1;
    const uint8_t *const equals = memchr(space, '=', (size_t)(end - space));
    if (!equals)
        return false;
    *record = (pax_record){take_front(records, (size_t)size),
                           {space + 1, (size_t)(equals - space - 1)},
                           {equals + 1, (size_t)(end - equals - 1)}};
    return true;
}

static slice take_digits(slice *text)
{
    size_t count = 0;
    while (count < text->size && text->bytes[count] >= '0' && text->bytes[count] <= '9')
        count++;
    return take_front(text, count);
}

static bool take_one_of(slice *text, const char *signs)
{
    return text->size > 0 && text->bytes[0] && strchr(signs, text->bytes[0]) &&
           take_front(text, 1).size;
}

static bool take_minus(slice *text)
{
    return !take_one_of(text, "+") && take_one_of(text, "-");
}

/* Any larger one leaves nothing, or too much. */
static bool take_exponent(slice *text, int64_t *exponent)
{
    const bool negative = take_minus(text);
    const slice digits = take_digits(text);
    for (size_t i = 0; i < digits.size; i++)
        *exponent = *exponent < EXPONENT_MAX ? *exponent * 10 + (digits.bytes[i] - '0') : *exponent;
    *exponent = negative ? -*exponent : *exponent;
    return digits.size > 0;
}

bool kkz_pax_number(slice text, int64_t *value)
{
    const bool negative = take_minus(&text);
    const slice whole = take_digits(&text);
    const slice fraction = take_one_of(&text, ".") ? take_digits(&text) : (slice){NULL, 0};
    const size_t count = whole.size + fraction.size;
    int64_t exponent = 0;
    bool rounded = false;
    *value = 0;
    if ((take_one_of(&text, "eE") && !take_exponent(&text, &exponent)) || count == 0 ||
        text.size > 0)
        return false;
    const int64_t point = (int64_t)whole.size + exponent;
    for (size_t i = 0; i < count || (int64_t)i < point; i++) {
        const int digit = i < whole.size ? whole.bytes[i] - '0'
                          : i < count    ? fraction.bytes[i - whole.size] - '0'
                                         : 0;
        if ((int64_t)i >= point)
            rounded |= digit > 0;
        else if (!append_digit(value, 10, digit))
            return false;
    }
    *value = negative ? -*value - rounded : *value;
    return true;
}
