/* The field filter. In a log or a dump, the numbers are what cuts the matches. Each field (a
 * number, an id, an address or a time) is taken out of the text, and leaves a marker. What is left,
 * the template, is short and very repetitive.
 *
 * A marker names a series of values, and how this value is spelled. A series predicts each value
 * from two registers. The residual falls into a bin: the bin is a symbol in the series' own stream,
 * and the place within the bin is raw bits. How fields are found and put into series is the
 * encoder's own affair. */
#ifndef KKZ_FILTER_FIELDS_FIELDS_H
#define KKZ_FILTER_FIELDS_FIELDS_H

#include "filter/filter.h"

enum {
    SERIES_MAX = 1 << 10,
    MARKERS_MAX = 1 << 11,
    BINS_MAX = 1 << 14, /* of all the series */
    /* After the escape byte, 0 stands for that byte, and a code from here up has a second byte. */
    LONG_CODES = 248,
    DIGITS_MAX = 18,
    PATTERN_MAX = 24,
    PADDED_MAX = 32,
    SPELLED_MAX = 80, /* the room that spelling a field needs */
};

/* Each series has three registers. Register 0 is always 0. */
typedef enum {
    LAST_VALUE = 1,
    LAST_CHANGE,
    SHARED_VALUE, /* the last value of any series that names this one as its group */
    REGISTERS_EACH = SHARED_VALUE,
} register_kind;

static inline uint16_t register_of(size_t series, register_kind kind)
{
    return (uint16_t)(REGISTERS_EACH * series + kind);
}

typedef struct {
    uint16_t sources[2]; /* registers, whose sum is the prediction */
    uint16_t group;
} prediction;

typedef struct {
    uint64_t of[1 + REGISTERS_EACH * SERIES_MAX];
} registers;

ALWAYS_INLINE uint64_t predict(const registers *r, prediction how)
{
    return r->of[how.sources[0]] + r->of[how.sources[1]];
}

ALWAYS_INLINE void remember(registers *r, size_t series, prediction how, uint64_t value)
{
    r->of[register_of(series, LAST_CHANGE)] = value - r->of[register_of(series, LAST_VALUE)];
    r->of[register_of(series, LAST_VALUE)] = r->of[register_of(how.group, SHARED_VALUE)] = value;
}

typedef enum {
    FIELD_DECIMAL,
    FIELD_HEX,
    FIELD_UPPER_HEX,
    FIELD_ADDRESS,
    FIELD_TIME,
    FIELD_KINDS
} field_kind;

/* A time counts seconds since 1900 in a calendar whose months all have 31 days, so it can hold the
 * 31st of February. In its pattern, each part's place begins with one of these codes. */
typedef enum {
    PART_YEAR,       /* four digits */
    PART_MONTH_NAME, /* three letters */
    PART_MONTH,      /* this and the rest have two bytes */
    PART_SPACED_DAY,
    PART_DAY,
    PART_HOUR,
    PART_MINUTE,
    PART_SECOND,
    TIME_PARTS
} time_part;

enum {
    FIRST_YEAR = 1900,
    MONTH_DAYS = 31,
    DAY_SECONDS = 86400,
};

#define EACH_BYTE UINT64_C(0x0101010101010101)
#define MONTH_NAMES "JanFebMarAprMayJunJulAugSepOctNovDec"

static inline size_t part_size(time_part part)
{
    return part == PART_YEAR ? 4 : part == PART_MONTH_NAME ? 3 : 2;
}

static inline uint64_t power_of_ten(size_t exponent)
{
    static const uint64_t powers[] = {1,
                                      10,
                                      100,
                                      1000,
                                      10000,
                                      100000,
                                      1000000,
                                      10000000,
                                      100000000,
                                      1000000000,
                                      10000000000,
                                      100000000000,
                                      1000000000000,
                                      10000000000000,
                                      100000000000000,
                                      1000000000000000,
                                      10000000000000000,
                                      100000000000000000,
                                      1000000000000000000,
                                      UINT64_C(10000000000000000000)};
    return powers[exponent];
}

/* In the order of the format. */
typedef struct {
    uint8_t kind;
    uint8_t width;    /* the least digits before any point; of a time, the size of its pattern */
    uint8_t padded;   /* spaces go before it, up to this size */
    uint8_t point;    /* the byte before the fraction */
    uint8_t fraction; /* digits of the value that lie after the point */
    uint8_t fraction_min; /* zeros at the end are dropped, down to so many digits */
} spelling;

/* ---- What the way back holds ---- */

typedef struct {
    uint16_t series;
    spelling form;
    bool is_short;              /* a decimal that needs no more than eight digits; */
    uint8_t zeros_max;          /* then the zeros that may be left out before its eight digits, */
    uint8_t dropped_max;        /* and after them */
    uint8_t places[TIME_PARTS]; /* PATTERN_MAX for a part that it lacks */
    uint8_t pattern[PATTERN_MAX + 4]; /* comes to hold the date of */
    uint64_t day;                     /* the last time */
} marker;

typedef struct {
    const uint8_t *next; /* of its symbols */
    const uint8_t *end;
    uint64_t multiplier;
    prediction how;
    uint16_t first_bin;
    uint16_t bins;
} series_reader;

typedef struct {
    registers last;
    series_reader series[SERIES_MAX];
    marker markers[MARKERS_MAX]; /* by their codes */
    uint64_t bin_starts[BINS_MAX];
    uint8_t bin_bits[BINS_MAX];
} field_space;

bool kkz_fields_undo(slice in, uint8_t *out, size_t size, void *space);

#endif
