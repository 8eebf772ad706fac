/* What each level spends its time on. */
#ifndef KKZ_PARSE_LEVELS_H
#define KKZ_PARSE_LEVELS_H

#include "base/bytes.h"

enum {
    NEAR_TABLES_MAX = 6,
    ARRIVALS_MAX = 4,
    NICE_MAX = 384,
    LAZY_LEVEL_MAX = 3,
};

typedef struct {
    uint32_t block_mib; /* larger blocks find more matches, and sort slower per byte */
    uint8_t arrivals;   /* paths kept to each position; 0 for the lazy parser */
    uint8_t matching;   /* how many of them, the cheapest first, go on by new matches */
    uint8_t beam;       /* bits: a path this much dearer than the cheapest goes no further */
    uint8_t slack;      /* bits: matches are skipped where the next position is this much cheaper */
    /* Half bits: no path leaves a position if the next is this much cheaper. Below 0, the next may
     * even be dearer. */
    int8_t skip_margin;
    uint8_t spacing_log; /* unless it is 0, only one suffix in 2^spacing_log is sorted */
    bool all_filters;    /* else only those of machine code, and quick ones where they gain much */
    uint8_t dense;       /* a match is tried at every length up to this, and then only whole */
    uint16_t nice;       /* a match this long is taken at once */
    uint16_t
        gain_min; /* what slows the decoder, or needs a sort, must save one part in this many */
    uint8_t far_factor;    /* a far copy from near by must be this many times as long as another */
    bool unpacks;          /* deflate, which slows decoding to the pace of its making */
    bool adaptive;         /* the adaptive coder, wherever it beats the stream coder */
    bool learned_prices;   /* the parser asks that coder's model */
    uint16_t adaptive_max; /* an input this small gets the adaptive coder too; not if lazy */
    uint8_t near_log;      /* entries in the largest near table */
    uint8_t near_lengths[NEAR_TABLES_MAX]; /* the bytes that each table hashes; rising, then 0 */
} level;

/* `number` is from KKZ_LEVEL_MIN to KKZ_LEVEL_MAX. The levels are an array. */
const level *kkz_level(uint32_t number);

#endif
