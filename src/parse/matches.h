/* The matches that the cheapest-path parser may use at each position: the near ones, then KKP's. */
#ifndef KKZ_PARSE_MATCHES_H
#define KKZ_PARSE_MATCHES_H

#include "parse/near.h"

enum {
    MATCHES_MAX = NEAR_TABLES_MAX + 2,
    STRETCH = 1 << 12, /* positions whose matches are held, and that are parsed under one price */
};

/* Each list rises in length, and nearly always in distance. A length that reaches the level's
 * `nice` may be cut short. */
typedef struct {
    const stripe *s;
    size_t found; /* the lists of the STRETCH positions before this one are in the ring */
    index_t psv_length;
    index_t nsv_length;
    phrase longest; /* at the last position */
    near_finder near;
    uint8_t counts[STRETCH];
    phrase lists[STRETCH][MATCHES_MAX];
} match_finder;

/* Makes sure of the lists of [first, end), which spans at most STRETCH. Neither bound may fall. */
void kkz_find_matches(match_finder *finder, size_t first, size_t end);

#endif
