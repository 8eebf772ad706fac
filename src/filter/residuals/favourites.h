/* Numbers that come so much more often than others of their size that each repays a symbol. */
#ifndef KKZ_FILTER_RESIDUALS_FAVOURITES_H
#define KKZ_FILTER_RESIDUALS_FAVOURITES_H

#include "filter/residuals/residuals.h"

enum {
    FAVOURITE_SLOTS_LOG = 12,
    FAVOURITES_SAMPLED_MAX = 1 << (FAVOURITE_SLOTS_LOG - 1),
};

typedef struct {
    size_t count;
    uint64_t numbers[FAVOURITES_MAX];
    uint8_t slots[1 << FAVOURITE_SLOTS_LOG]; /* 1 plus an index, or 0 */
} favourite_list;

ALWAYS_INLINE size_t favourite_slot(uint64_t number)
{
    return (size_t)(number * HASH_MULTIPLIER >> (64 - FAVOURITE_SLOTS_LOG));
}

/* From a sample of residuals of that width, and so few that none narrower than 8 bytes needs the
 * escape. Returns what they save on it, in bits times BIT. */
uint64_t kkz_find_favourites(const uint64_t *residuals, size_t count, size_t width,
                             favourite_list *found);

#endif
