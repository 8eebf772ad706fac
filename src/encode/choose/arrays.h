/* Chooses arrays. Each is one stretch of the cells, and a channel of its own. */
#ifndef KKZ_ENCODE_CHOOSE_ARRAYS_H
#define KKZ_ENCODE_CHOOSE_ARRAYS_H

#include "encode/choose/weigh.h"

/* Begins as zeros but for the filter, which finds arrays itself. */
typedef struct {
    kkz_filter filter;
    cell_run rest; /* of the cells that it is looking at */
} array_walk;

/* Marks the cells of the next array that gains by the filter. False if there is none. */
bool kkz_next_array(weigher *w, array_walk *walk, candidate *found);

#endif
