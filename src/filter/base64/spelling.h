/* How a run spells its bytes, and how its row's detail says so. format/SPEC.md gives the numbers.
 *
 * A plain run has line ends of four kinds, only between groups. A folded one may have them after
 * any digit, of more kinds, and with an indent; its block must announce it. */
#ifndef KKZ_FILTER_BASE64_SPELLING_H
#define KKZ_FILTER_BASE64_SPELLING_H

#include "filter/base64/base64.h"

enum {
    ALPHABETS = 2,
    WIDTH_MIN = 16, /* digits */
    WIDTH_MAX = 1 << 10,
    PLAIN_ENDINGS = 4,
    PLAIN_DETAILS = ALPHABETS * PLAIN_ENDINGS * (WIDTH_MAX / 2 + 1),
    BREAKS = 8,
    INDENTS = 32,
    ENDINGS = BREAKS * 2 * INDENTS,
    FOLDED_DETAILS = ALPHABETS * ENDINGS * WIDTH_MAX * WIDTH_MAX,
    ENDING_ROOM = 40, /* for the longest */
};

typedef struct {
    const char *alphabets[ALPHABETS];
    uint32_t bits;   /* in a digit */
    uint32_t digits; /* in a group */
    uint32_t bytes;
} radix;

static const radix base64 = {{"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
                              "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"},
                             6,
                             4,
                             3};
static const radix hex = {{"0123456789abcdef", "0123456789ABCDEF"}, 4, 2, 1};

/* As they are, as JSON escapes them, and as XML does. None begins a later one. */
static const char *const breaks[BREAKS] = {"\n",      "\r\n",    "\\n",   "\\r\\n",
                                           "&#13;\n", "&#xD;\n", "&#10;", "\r"};

/* A line end is a break, and then an indent of spaces or of tabs. */
static inline uint32_t ending_of(uint32_t line_break, bool tabs, uint32_t indent)
{
    return line_break + BREAKS * (tabs + 2 * indent);
}

static inline uint32_t plain_ending(uint32_t index)
{
    return index == 2 ? ending_of(0, false, 1) : index == 3 ? 2 : index;
}

/* Returns its size. */
static inline size_t spell_ending(uint32_t ending, uint8_t to[ENDING_ROOM])
{
    const size_t size = strlen(breaks[ending % BREAKS]);
    memset(to, ending / BREAKS % 2 ? '\t' : ' ', ENDING_ROOM);
    memcpy(to, breaks[ending % BREAKS], size);
    return size + ending / BREAKS / 2;
}

typedef struct {
    uint32_t alphabet;
    uint32_t ending;
    uint32_t width;  /* digits in a line; 0 if it has no line ends */
    uint32_t column; /* those that its first line lacks */
} spelling;

/* PLAIN_ENDINGS if a plain run cannot be so. */
static inline uint32_t plain_index(const radix *kind, spelling how)
{
    uint32_t index = how.width % kind->digits == 0 && how.column == 0 ? 0 : PLAIN_ENDINGS;
    while (index < PLAIN_ENDINGS && plain_ending(index) != how.ending)
        index++;
    return index;
}

static inline uint32_t detail_of(const radix *kind, spelling how)
{
    const uint32_t index = plain_index(kind, how);
    return index < PLAIN_ENDINGS
               ? how.alphabet + ALPHABETS * (index + PLAIN_ENDINGS * (how.width / kind->digits))
               : PLAIN_DETAILS + how.alphabet +
                     ALPHABETS *
                         (how.ending + ENDINGS * (how.width - WIDTH_MIN + WIDTH_MAX * how.column));
}

static inline spelling spelling_of(const radix *kind, uint32_t detail)
{
    if (detail < PLAIN_DETAILS)
        return (spelling){detail % ALPHABETS, plain_ending(detail / ALPHABETS % PLAIN_ENDINGS),
                          detail / ALPHABETS / PLAIN_ENDINGS * kind->digits, 0};
    const uint32_t rest = (detail - PLAIN_DETAILS) / ALPHABETS;
    return (spelling){detail % ALPHABETS, rest % ENDINGS, rest / ENDINGS % WIDTH_MAX + WIDTH_MIN,
                      rest / ENDINGS / WIDTH_MAX};
}

#endif
