/* Suffix sorting on several threads, for texts without long repeats. */
#ifndef KKZ_LZ77_SPLIT_SORT_H
#define KKZ_LZ77_SPLIT_SORT_H

#include "base/context.h"

/* The entries that each of the two arrays below must have room for. */
size_t kkz_split_sort_entries(size_t n);

/* Leaves the exact suffix array of any text in the first `n` entries of `sa`. */
kkz_status kkz_split_sort(stage part, const uint8_t *text, size_t n, int32_t *sa, int32_t *scratch);

#endif
