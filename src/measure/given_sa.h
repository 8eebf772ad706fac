/* Suffix arrays that come from outside: from a caller, from a file, or back from a temporary file.
 * Every function records its failure in `work`. */
#ifndef KKZ_MEASURE_GIVEN_SA_H
#define KKZ_MEASURE_GIVEN_SA_H

#include "base/context.h"
#include "lz77/index.h"

#define kkz_sa_check_open WIDE(kkz_sa_check_open)
#define kkz_sa_check WIDE(kkz_sa_check)
#define kkz_sa_read WIDE(kkz_sa_read)

/* Sees the entries in order, and proves them a permutation by marking each in `marks`. */
typedef struct {
    context *work;
    const uint8_t *text;
    index_t n;
    index_t *marks;
    index_t checked;
    index_t previous;
} sa_checker;

/* `marks` has n entries. Once a batch has passed, the caller may store positions or NONE in the
 * marks of its entries, so KKP2b's own array can serve. */
sa_checker kkz_sa_check_open(context *work, const uint8_t *text, index_t n, index_t *marks);
kkz_status kkz_sa_check(sa_checker *checker, const index_t *sa, size_t count);

/* Reads `count` entries from entry `first` of a file of `n` entries. */
kkz_status kkz_sa_read(context *work, const kkz_source *file, index_t n, size_t first, size_t count,
                       index_t *sa);

#endif
