#include "lz77/sort.h"

#if defined(INDEX_BITS) && INDEX_BITS == 64
#include <divsufsort64.h>
#define DIVSUFSORT divsufsort64
#else
#include <divsufsort.h>
#define DIVSUFSORT divsufsort
#endif

kkz_status kkz_sort(const uint8_t *text, index_t n, index_t *sa)
{
    return n == 0 || DIVSUFSORT(text, sa, n) == 0 ? KKZ_OK : KKZ_OUT_OF_MEMORY;
}
