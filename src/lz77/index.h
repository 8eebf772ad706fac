/* The files whose names go through WIDE are compiled twice, with INDEX_BITS 32 and 64. Other code
 * that includes their headers gets the 32-bit version. */
#ifndef KKZ_LZ77_INDEX_H
#define KKZ_LZ77_INDEX_H

#include "base/bytes.h"

#if defined(INDEX_BITS) && INDEX_BITS == 64
typedef int64_t index_t;
#define WIDE(name) name##64
#else
typedef int32_t index_t;
#define WIDE(name) name##32
#endif

/* Positions count from 0, so the paper's sentinel 0 is -1 here: still below every position. */
#define NONE ((index_t)-1)

/* Of the suffixes that start before a position, its two neighbours in sorted order. One of them is
 * the source of its longest previous factor. */
typedef struct {
    index_t psv;
    index_t nsv;
} neighbours;

/* The length of the match at `position` from `source`, given that its first `known` bytes agree. */
ALWAYS_INLINE index_t match_length(const uint8_t *text, index_t n, index_t position, index_t source,
                                   index_t known)
{
    if (source == NONE)
        return 0;
    return known + (index_t)common_prefix(text + source + known, text + position + known,
                                          (size_t)(n - position - known));
}

#endif
