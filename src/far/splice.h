/* Puts a block's text together from its novel bytes and its pieces. */
#ifndef KKZ_FAR_SPLICE_H
#define KKZ_FAR_SPLICE_H

#include "far/diffs.h"
#include "far/reference.h"
#include "far/window.h"

typedef enum {
    SPLICE_OWN = 1, /* all but the far copies, which needs no other block */
    SPLICE_COPIES = 2,
    SPLICE_ALL = SPLICE_OWN | SPLICE_COPIES,
} splice_kinds;

/* The novel bytes wait at the end of the block's own text, and move down from there.
 * The pieces must have been checked. A copy from a hole in the window comes as zeros. */
typedef struct {
    splice_kinds takes;
    const text_window *window; /* the texts before the block's */
    uint32_t format;           /* its version */
    uint8_t *text;
    reference_reader *reference;
    uint64_t window_start; /* after the reference's text */
    uint64_t history;      /* where the block's text begins */
    diff_reader diffs;
    size_t size;
    const piece *pieces;
    size_t piece_count;
    const uint8_t *stored;
    size_t novel; /* where the next novel byte waits in the text */
    size_t done;
} splicer;

/* Finishes the text up to `wanted` or further. */
void kkz_splice(splicer *state, size_t wanted);

#endif
