/* A time is a date, a time of day, or both. Dates have the year first or last, and the month as a
 * number or a name; syslog's have no year. Weekdays and zones stay in the text. */
#include "filter/fields/field.h"

enum {
    YEARS = 280, /* so that nanoseconds fit 63 bits */
    FRACTION_MAX = 9,
};

typedef struct {
    slice text;
    size_t start;
    size_t at;
    uint32_t values[TIME_PARTS]; /* from 0; a month and a day are in their first form's entry */
    uint8_t pattern[PATTERN_MAX];
} time_reader;

ALWAYS_INLINE bool take_part(time_reader *r, time_part part)
{
    static const struct {
        uint16_t least, count;
    } ranges[TIME_PARTS] = {{FIRST_YEAR, YEARS}, {0, 12}, {1, 12}, {1, MONTH_DAYS},
                            {1, MONTH_DAYS},     {0, 24}, {0, 60}, {0, 60}};
    const size_t size = part_size(part);
    const uint8_t *const bytes = r->text.bytes + r->at;
    uint32_t value = 0;
    if (r->text.size - r->at < size || (part == PART_SPACED_DAY && *bytes == '0'))
        return false;
    while (part == PART_MONTH_NAME && value < 12 &&
           memcmp(bytes, &MONTH_NAMES[(size_t)value * 3], 3) != 0)
        value++;
    for (size_t i = part == PART_SPACED_DAY && *bytes == ' '; part != PART_MONTH_NAME && i < size;
         i++) {
        if (!is_digit(bytes[i]))
            return false;
        value = 10 * value + bytes[i] - '0';
    }
    if (value - ranges[part].least >= ranges[part].count)
        return false;
    r->values[part - (part == PART_MONTH || part == PART_DAY)] = value - ranges[part].least;
    uint8_t *const place = r->pattern + (r->at - r->start);
    place[0] = place[1] = place[size - 2] = place[size - 1] = (uint8_t)part;
    r->at += size;
    return true;
}

/* In a shape, a letter stands for a part, ? for any separator of dates, and _ for any between a
 * date and a time. Takes nothing unless it all fits, and no digit follows. */
static bool take_shape(time_reader *r, const char *shape)
{
    static const uint8_t parts[128] = {
        ['Y'] = PART_YEAR, ['b'] = PART_MONTH_NAME, ['m'] = PART_MONTH,  ['e'] = PART_SPACED_DAY,
        ['d'] = PART_DAY,  ['H'] = PART_HOUR,       ['M'] = PART_MINUTE, ['S'] = PART_SECOND};
    time_reader tried = *r;
    for (; *shape; shape++) {
        const uint8_t byte = byte_at(r->text, tried.at);
        if (*shape >= 'A' && *shape != '_') {
            if (!take_part(&tried, (time_part)parts[(uint8_t)*shape]))
                return false;
        } else if (*shape == '?'   ? byte == '-' || byte == '/' || byte == '.' || byte == ' '
                   : *shape == '_' ? byte == ' ' || byte == 'T' || byte == ':' || byte == '_' ||
                                         byte == '-' || byte == '@'
                                   : byte == (uint8_t)*shape) {
            tried.pattern[tried.at++ - r->start] = byte;
        } else {
            return false;
        }
    }
    if (is_digit(byte_at(r->text, tried.at)))
        return false;
    *r = tried;
    return true;
}

static bool take_year_last(time_reader *r, time_patterns *known)
{
    const bool day_first = byte_at(r->text, r->at + 2) != '/' || known->day_first;
    if (take_shape(r, day_first ? "d?m?Y" : "m?d?Y"))
        return true;
    if (!take_shape(r, day_first ? "m?d?Y" : "d?m?Y"))
        return false;
    known->day_first = !day_first;
    return true;
}

/* Returns `dated`: a date is a time with or without a clock. */
static bool take_any_clock(time_reader *r, bool dated)
{
    static const char *const clocks[] = {"_H:M:S", "  H:M:S", ", H:M:S",
                                         "_H-M-S", "_H.M.S",  "_H:M"};
    for (size_t i = 0; dated && i < COUNT_OF(clocks) && !take_shape(r, clocks[i]);)
        i++;
    return dated;
}

/* Most numbers are no time, and fail the first tests. */
static bool take_time(time_reader *r, time_patterns *known, size_t earliest)
{
    const size_t at = r->at;
    const uint8_t third = byte_at(r->text, at + 2);
    if (is_digit(third)) {
        const uint8_t fifth = byte_at(r->text, at + 4);
        if (is_digit(fifth))
            return byte_at(r->text, at + 8) == 'T' && take_shape(r, "Ymd_HMS");
        return fifth != ' ' && fifth == byte_at(r->text, at + 7) &&
               take_any_clock(r, take_shape(r, "Y?m?d"));
    }
    const size_t name = at - (is_digit(byte_at(r->text, at + 1)) ? 4 : 5);
    if (name >= earliest && name < at && byte_at(r->text, name + 3) == ' ') {
        r->start = r->at = name;
        if (byte_at(r->text, name + 9) == ':' &&
            (take_shape(r, "b e H:M:S") || take_shape(r, "b d H:M:S")))
            return true;
        r->start = r->at = at;
    }
    if (third == ':')
        return take_shape(r, "H:M:S");
    if (!is_digit(byte_at(r->text, at + 3)))
        return third == byte_at(r->text, at + 6) && take_any_clock(r, take_shape(r, "d?b?Y"));
    return third == byte_at(r->text, at + 5) && third != ' ' && third != ',' &&
           take_any_clock(r, take_year_last(r, known));
}

/* PATTERNS_MAX if there is no room for another. */
static size_t number_of(time_patterns *known, const uint8_t *pattern, size_t size)
{
    for (size_t i = 0; i < known->count; i++, known->last = (known->last + 1) % known->count)
        if (memcmp(known->bytes[known->last], pattern, PATTERN_MAX) == 0)
            return known->last;
    if (known->count == PATTERNS_MAX)
        return PATTERNS_MAX;
    memcpy(known->bytes[known->count], pattern, PATTERN_MAX);
    known->sizes[known->count] = (uint8_t)size;
    return known->last = known->count++;
}

bool kkz_read_time(time_patterns *known, slice text, size_t earliest, size_t at, field *found)
{
    time_reader r = {.text = text, .start = at, .at = at};
    if (!take_time(&r, known, earliest))
        return false;
    const size_t size = r.at - r.start;
    const size_t number = number_of(known, r.pattern, size);
    const uint32_t *const parts = r.values;
    const uint64_t days =
        (parts[PART_YEAR] * 12 + parts[PART_MONTH_NAME]) * MONTH_DAYS + parts[PART_SPACED_DAY];
    *found = (field){.value = ((days * 24 + parts[PART_HOUR]) * 60 + parts[PART_MINUTE]) * 60 +
                              parts[PART_SECOND],
                     .start = (uint32_t)r.start,
                     .kind = FIELD_TIME,
                     .digits = (uint8_t)number};
    /* After a comma, three digits are milliseconds; others are more likely the next column. */
    const uint8_t point = byte_at(text, r.at);
    size_t count = 0;
    while (count < FRACTION_MAX && is_digit(byte_at(text, r.at + 1 + count)))
        count++;
    const uint8_t next = byte_at(text, r.at + 1 + count);
    if (r.pattern[size - 1] == PART_SECOND && count > 0 &&
        (point == '.' || (point == ',' && next != ',' && next != '.' &&
                          (count == 3 || next == ';' || next == '"')))) {
        found->point = point;
        found->fraction = (uint8_t)count;
        for (r.at++; count > 0; count--)
            found->value = 10 * found->value + text.bytes[r.at++] - '0';
    }
    found->size = (uint8_t)(r.at - r.start);
    return number < PATTERNS_MAX;
}
