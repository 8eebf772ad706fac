/* The FASTA filter. Line ends and soft-masking cut every match between two sequences, so they are
 * lifted out of the original bytes into two lists. What is left is the text. */
#ifndef KKZ_FILTER_FASTA_H
#define KKZ_FILTER_FASTA_H

#include "filter/filter.h"

/* Their rows are in order, do not overlap, and count from the block's text. */
enum {
    LIST_WRAPS,
    LIST_CASES
};

/* In this stretch of the text, a line end follows each `lines / 2 + 1` bytes of a line that does
 * not begin with '>'. It is CR LF if `lines` is odd. Other line ends are in the text as LF. */
typedef struct {
    uint32_t start;
    uint32_t length;
    uint32_t lines;
} wrap;

/* A stretch of the text that was in lower case. */
typedef struct {
    uint32_t start;
    uint32_t length;
} case_run;

enum {
    REWRAP_PORTION = 1 << 16,
    REWRAP_GROWTH_MAX = 3,
    REWRAP_SPACE = (1 + REWRAP_GROWTH_MAX) * REWRAP_PORTION,
};

extern const text_filter kkz_fasta;

size_t kkz_fasta_unwrap(filter_notes *notes, uint8_t *bytes, size_t size, size_t start);

#endif
