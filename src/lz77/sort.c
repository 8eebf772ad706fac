#include "lz77/sort.h"

#if defined(INDEX_BITS) && INDEX_BITS == 64
#include <divsufsort64.h>
#define DIVSUFSORT divsufsort64
#else
#include <divsufsort.h>
#define DIVSUFSORT divsufsort
#endif

enum {
    /* libdivsufsort goes through 2^16 buckets whatever the text, which takes longer than sorting
     * this many suffixes by comparing them. */
    COMPARED_MAX = 1 << 10
};

/* Of two different suffixes. */
static bool sorts_before(const uint8_t *text, size_t n, index_t a, index_t b)
{
    const size_t limit = n - (size_t)(a > b ? a : b);
    const size_t length = common_prefix(text + a, text + b, limit);
    return length == limit ? a > b : text[(size_t)a + length] < text[(size_t)b + length];
}

/* By their first byte, and then by binary insertion. */
static void sort_by_comparing(const uint8_t *text, size_t n, index_t *sa)
{
    uint16_t starts[256] = {0};
    uint16_t counts[256] = {0};
    for (size_t i = 0; i < n; i++)
        starts[text[i]]++;
    for (size_t byte = 256, end = n; byte-- > 0;)
        end = starts[byte] = (uint16_t)(end - starts[byte]);
    for (size_t i = n; i-- > 0;) {
        index_t *const bucket = sa + starts[text[i]];
        const size_t count = counts[text[i]]++;
        size_t low = 0;
        for (size_t high = count; low < high;) {
            const size_t middle = (low + high) / 2;
            if (sorts_before(text, n, bucket[middle], (index_t)i))
                low = middle + 1;
            else
                high = middle;
        }
        memmove(bucket + low + 1, bucket + low, (count - low) * sizeof *sa);
        bucket[low] = (index_t)i;
    }
}

kkz_status kkz_sort(const uint8_t *text, index_t n, index_t *sa)
{
    if (n <= COMPARED_MAX) {
        sort_by_comparing(text, (size_t)n, sa);
        return KKZ_OK;
    }
    return DIVSUFSORT(text, sa, n) == 0 ? KKZ_OK : KKZ_OUT_OF_MEMORY;
}
