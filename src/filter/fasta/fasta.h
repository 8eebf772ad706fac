/* The FASTA filter. Line ends and soft-masking cut every match between two sequences, so they are
 * lifted out of the original bytes into two lists. What is left is the text. */
#ifndef KKZ_FILTER_FASTA_FASTA_H
#define KKZ_FILTER_FASTA_FASTA_H

#include "filter/filter.h"

/* In a wrap, a line end follows each `detail / 2 + 1` bytes of a line that does not begin with '>'.
 * It is CR LF if `detail` is odd. Other line ends are in the text as LF. A case run was in lower
 * case. */
enum {
    LIST_WRAPS,
    LIST_CASES
};

enum {
    REWRAP_PORTION = 1 << 16,
    REWRAP_GROWTH_MAX = 3,
    REWRAP_SPACE = (1 + REWRAP_GROWTH_MAX) * REWRAP_PORTION,
};

extern const text_filter kkz_fasta;

#endif
