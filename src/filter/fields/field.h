/* A field as it is found in a text. */
#ifndef KKZ_FILTER_FIELDS_FIELD_H
#define KKZ_FILTER_FIELDS_FIELD_H

#include "filter/fields/fields.h"

enum {
    CONTEXTS = 3,
    PATTERNS_MAX = 32,
};

typedef struct {
    uint64_t value; /* with the digits of its fraction */
    uint32_t start;
    uint32_t contexts[CONTEXTS]; /* hashes of what is around it, the most telling first */
    uint8_t size;
    uint8_t kind;
    uint8_t digits; /* before any point; of a time, the number of its pattern */
    uint8_t fraction;
    uint8_t point;
    uint8_t spaces; /* before it */
    bool zero_led;
} field;

/* The patterns of the times seen so far. */
typedef struct {
    size_t count;
    size_t last;
    bool day_first; /* in the last date with slashes that showed its order */
    uint8_t sizes[PATTERNS_MAX];
    uint8_t bytes[PATTERNS_MAX][PATTERN_MAX];
} time_patterns;

ALWAYS_INLINE bool is_digit(uint8_t byte)
{
    return (uint8_t)(byte - '0') < 10;
}

/* 0 outside the text, on either side. */
ALWAYS_INLINE uint8_t byte_at(slice text, size_t at)
{
    return at < text.size ? text.bytes[at] : 0;
}

/* Reads a time whose first digit is at `at`, and that may start as early as `earliest`. Sets all
 * but the field's contexts and spaces. */
bool kkz_read_time(time_patterns *known, slice text, size_t earliest, size_t at, field *found);

#endif
