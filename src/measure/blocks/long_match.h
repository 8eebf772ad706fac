/* A phrase that passes the end of its block, found in a few buffers. */
#ifndef KKZ_MEASURE_BLOCKS_LONG_MATCH_H
#define KKZ_MEASURE_BLOCKS_LONG_MATCH_H

#include "base/context.h"

typedef struct {
    uint64_t source;
    uint64_t length;
} earlier_match;

/* The longest at `position`, given one that holds. Failures go to the context. */
earlier_match kkz_longest_match(context *work, const kkz_source *text, uint64_t position,
                                earlier_match known);

#endif
