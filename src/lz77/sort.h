/* Suffix sorting: the only caller of libdivsufsort. */
#ifndef KKZ_LZ77_SORT_H
#define KKZ_LZ77_SORT_H

#include "kkz.h"
#include "lz77/index.h"

#define kkz_sort WIDE(kkz_sort)

kkz_status kkz_sort(const uint8_t *text, index_t n, index_t *sa);

#endif
