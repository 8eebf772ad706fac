/* The cheapest path through one stretch of a stripe, under fixed prices. */
#ifndef KKZ_PARSE_PATH_H
#define KKZ_PARSE_PATH_H

#include "parse/matches.h"
#include "parse/prices.h"

/* What a path leaves to its next phrase. */
typedef struct {
    repeats last;
    uint16_t run;     /* literals since the last copy, up to PRICED_RUNS - 1 */
    uint16_t history; /* as the adaptive model keeps it */
} path_state;

enum {
    PATH_SPAN = STRETCH + NICE_MAX + 2 * LENGTH_LANES
};

typedef struct {
    int64_t arrivals[ARRIVALS_MAX][PATH_SPAN]; /* first, to be aligned for vectors */
    match_finder finder;
    prices table;
    model *learned; /* NULL under the stream coder */
    /* The result, and where it ends. */
    phrase phrases[PATH_SPAN];
    size_t count;
    size_t position;
    path_state state;
    path_state states[PATH_SPAN][ARRIVALS_MAX];
} path_finder;

/* Adds phrases from `position`, at least one, until it is near or past `end`. The near tables must
 * have looked as far as `end`. */
void kkz_extend_path(path_finder *p, size_t end);

#endif
