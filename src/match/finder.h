/* One quick pass that lifts the long repeats out of a window, so that only the rest is sorted. */
#ifndef KKZ_MATCH_FINDER_H
#define KKZ_MATCH_FINDER_H

#include "far/piece.h"
#include "match/anchors.h"

enum {
    FAR_COPY_MIN = 16
};

/* A step of the window, text[first..end), with all that depends on its own bytes alone. */
typedef struct {
    size_t first;
    size_t end;
    bool bases;
    buffer anchors;
} anchored_step;

typedef struct {
    anchor_index anchors;
    anchored_step step;
    uint32_t near_factor;
    size_t reference;      /* the text before the window, whose every copy is far */
    bool one_strand;       /* set by a caller that has no use for reverse copies */
    bool minds_arrays;     /* set by one that may filter them, */
    size_t element_size;   /* and this if it knows the text for one */
    size_t stride;         /* of the last array that it has seen, */
    size_t array_end;      /* which may go on to here */
    recent_keys recent[2]; /* forwards and in reverse */
    /* The current block. */
    size_t history;
    size_t copied;    /* bytes in its copies */
    buffer copies;    /* of piece */
    size_t in_arrays; /* of those, the ones that were cut to whole records */
} far_finder;

/* A copy whose source the parser could well choose must be `near_factor` times as long. */
void kkz_far_init(far_finder *finder, const kkz_allocator *allocator, uint64_t window,
                  uint32_t near_factor);
void kkz_far_free(far_finder *finder);

/* Starts a block at `history`, and with 0 a window too. The caller has emptied `copies`. */
void kkz_far_start_block(far_finder *finder, size_t history);

/* Enters the first `size` bytes of the text as a reference. False if memory ran out. */
bool kkz_far_add_reference(far_finder *finder, const uint8_t *text, size_t size, size_t step);

/* Searches the window's new bytes, text[first..end). A copy may come to begin before them, or the
 * last one may grow. False if memory ran out. */
bool kkz_far_search(far_finder *finder, const uint8_t *text, size_t first, size_t end);

/* The same in two halves. The first fills in a step whose ends are set, and may run beside the
 * second half of earlier steps. */
bool kkz_far_anchor(const far_finder *finder, const uint8_t *text, anchored_step *step);
bool kkz_far_search_anchored(far_finder *finder, const uint8_t *text, anchored_step *step);

#endif
