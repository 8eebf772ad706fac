/* Finds how many channels an array has, and the length of its rows and planes. */
#ifndef KKZ_FILTER_ARRAYS_ROWS_H
#define KKZ_FILTER_ARRAYS_ROWS_H

#include "filter/arrays/terms.h"

/* Records of a single field may be the channels of longer ones. Returns how many make one of those.
 */
size_t kkz_count_channels(const array_field *f);

array_shape kkz_find_shape(const array_field *f);

#endif
