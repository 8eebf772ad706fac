/* Picks positions by a hash of their first four bytes, so that two occurrences of a string have
 * theirs at the same places. No run of zeros has any. */
#ifndef KKZ_PARSE_PICKS_H
#define KKZ_PARSE_PICKS_H

#include "base/bytes.h"

enum {
    PICKS_SLACK = 8
};

/* Lists those of text[first..end) whose hash is below `bound`, and returns their count. It reads 3
 * bytes past `end`, and `found` has room for PICKS_SLACK more than all. */
size_t kkz_pick_positions(const uint8_t *text, size_t first, size_t end, uint32_t bound, bool avx2,
                          uint32_t *found);

#endif
