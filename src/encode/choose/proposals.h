/* The proposals of a channel filter: each a setting, and the cells that it might suit. */
#ifndef KKZ_ENCODE_CHOOSE_PROPOSALS_H
#define KKZ_ENCODE_CHOOSE_PROPOSALS_H

#include "encode/choose/cells.h"

typedef struct {
    size_t count;
    filter_setting settings[CHANNELS_MAX];
    uint8_t *of_cells; /* 1 plus the index of each cell's setting, or 0 */
} proposals;

/* `list->of_cells` has room for each cell. If it is `hasty`, then the more often a hint has missed,
 * the longer a run must be to be tried. */
void kkz_gather_proposals(cell_map *map, estimator *meter, kkz_filter id, bool hasty,
                          proposals *list);

/* The setting for all these bytes, where the filter is forced on them. */
filter_setting kkz_forced_setting(estimator *meter, kkz_filter id, slice bytes);

#endif
