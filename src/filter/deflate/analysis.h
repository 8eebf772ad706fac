/* Finds how a segment was made: the predictor's settings, and the corrections to it. */
#ifndef KKZ_FILTER_DEFLATE_ANALYSIS_H
#define KKZ_FILTER_DEFLATE_ANALYSIS_H

#include "filter/deflate/segment.h"

/* A segment as it was found in the input. */
typedef struct found_segment {
    segment piece;  /* but for its settings and corrections */
    size_t start;   /* in the input */
    size_t end_bit; /* from there */
    size_t text;    /* where its text lies among the others' */
    size_t copies;
    uint32_t shortest; /* of those */
    uint32_t furthest;
    buffer seams;
    buffer joined; /* its packed bytes, if there are seams */
    /* The result. */
    buffer corrections;
    bool kept;
} found_segment;

/* Keeps the segment if it packs to the very same bytes again, with few enough corrections.
 * False if memory ran out. */
bool kkz_analyse_segment(segment_worker *worker, found_segment *found, const uint8_t *input,
                         const uint8_t *text, bool forced);

#endif
