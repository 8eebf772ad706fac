/* The FASTA filter. Line ends and soft-masking cut every match between two sequences, so they are
 * lifted out of the original bytes into two tables. What is left is the text. */
#ifndef KKZ_FILTER_FASTA_H
#define KKZ_FILTER_FASTA_H

#include "base/memory.h"

/* In this stretch of the text, a line end follows each `width` bytes of a line that does not begin
 * with '>'. Other line ends are in the text as LF. */
typedef struct {
    uint32_t start;
    uint32_t length;
    uint32_t width;
    bool crlf;
} wrap;

/* A stretch of the text that was in lower case. */
typedef struct {
    uint32_t start;
    uint32_t length;
} case_run;

/* One block's tables. Rows are in order, do not overlap, and count from the block's text. */
typedef struct {
    buffer wraps;
    buffer cases;
} fasta_tables;

/* Turns the next `size` original bytes into text, in place, and returns its size. The text will
 * lie at `start`. `*in_sequence` carries over from one call to the next, and begins as false. */
size_t kkz_fasta_unwrap(fasta_tables *tables, bool *in_sequence, uint8_t *bytes, size_t size,
                        size_t start);

/* Gives the original bytes back a portion at a time, and leaves the text as it is. */
enum {
    REWRAP_PORTION = 1 << 16,
    REWRAP_GROWTH_MAX = 3,
    REWRAP_SPACE = (1 + REWRAP_GROWTH_MAX) * REWRAP_PORTION,
};

/* Begins as zeros but for the first three fields. */
typedef struct {
    const fasta_tables *tables;
    const uint8_t *text;
    uint8_t *space; /* REWRAP_SPACE bytes; may be NULL if both tables are empty */
    size_t position;
    size_t wrap;
    size_t run;
    size_t column;
    bool in_header;
} rewrapper;

/* Takes some more of the text before `end`. Returns the original bytes, and sets their `size`. */
const uint8_t *kkz_fasta_rewrap(rewrapper *state, size_t end, size_t *size);

#endif
