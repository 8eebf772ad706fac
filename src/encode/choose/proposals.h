/* The proposals of a channel filter: each a setting, and the cells that it might suit. */
#ifndef KKZ_ENCODE_CHOOSE_PROPOSALS_H
#define KKZ_ENCODE_CHOOSE_PROPOSALS_H

#include "encode/choose/cells.h"

typedef struct {
    size_t count;
    filter_setting settings[CHANNELS_MAX];
    uint8_t *of_cells; /* 1 plus the index of each cell's setting, or 0 */
} proposals;

/* `open` tells of each owner whether its cells may be proposed. `list->of_cells` has room for each
 * cell. */
void kkz_gather_proposals(cell_map *map, estimator *meter, const channel_filter *kind,
                          const bool *open, proposals *list);

/* The setting for all the novel bytes, where the filter is forced on them. */
filter_setting kkz_forced_setting(estimator *meter, const channel_filter *kind, slice novel);

/* The bytes of the run that are whole records. */
slice kkz_whole_records(const cell_map *map, cell_run run, filter_setting setting);

/* Applies the filter, estimates each of its streams, and returns their total size. A lack of memory
 * is noted in the estimator. */
size_t kkz_try_filter(estimator *meter, const channel_filter *kind, filter_setting setting,
                      slice bytes, filtered *out);

/* The same, but scales the setting's `plain` by what a sample gains. It makes
 * nothing unless that does gain. */
size_t kkz_try_on_sample(estimator *meter, const channel_filter *kind, filter_setting setting,
                         slice bytes, filtered *out);
void kkz_free_filtered(filtered *out);

#endif
