/* Suffix sorting on several threads, for texts without long repeats. */
#ifndef KKZ_LZ77_SPLIT_SORT_H
#define KKZ_LZ77_SPLIT_SORT_H

#include "base/context.h"
#include "lz77/index.h"

#define kkz_split_sort_entries WIDE(kkz_split_sort_entries)
#define kkz_split_sort WIDE(kkz_split_sort)

/* The entries that each of the two arrays below must have room for. */
size_t kkz_split_sort_entries(size_t n);

/* Leaves the exact suffix array of any text in the first `n` entries of `sa`. */
kkz_status kkz_split_sort(work_share part, const uint8_t *text, size_t n, index_t *sa,
                          index_t *scratch);

#endif
