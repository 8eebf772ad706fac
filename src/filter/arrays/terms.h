/* The terms that might predict a field: each is one tap less another, so that no offset that they
 * share matters. The target is the field's change since the record before. */
#ifndef KKZ_FILTER_ARRAYS_TERMS_H
#define KKZ_FILTER_ARRAYS_TERMS_H

#include "filter/arrays/least_squares.h"
#include "filter/arrays/map.h"

/* In records; either may be 0. */
typedef struct {
    size_t row;
    size_t plane;
} array_shape;

/* A field whose integers are to be predicted. */
typedef struct {
    const array_field *integers; /* of all the fields */
    uint32_t count;
    uint32_t own;
    array_field elements;
    map_choice map;
    array_shape shape;
    bool hasty;
    bool avx2;
    size_t contexts_max; /* of a list of residuals */
} field_job;

enum {
    TAP_BEFORE = 0,        /* the first tap is the field's own, with a lag of 1 */
    TAP_MIDDLE = TAPS_MAX, /* no tap: a constant */
};

typedef struct {
    uint8_t plus;
    uint8_t minus;
} term;

typedef struct {
    uint64_t middle;
    size_t tap_count;
    tap taps[TAPS_MAX];
    size_t count;
    term terms[TERMS_MAX];
} term_list;

void kkz_list_terms(const field_job *job, term_list *list);

/* Leaves only those that have a weight, and moves the weights along. */
void kkz_keep_terms(term_list *list, term_weights *weights);

/* The index of the term of the field's own tap with that lag, less the next one; or TERMS_MAX. */
size_t kkz_own_term(const term_list *list, size_t lag);

tap_weights kkz_weigh_taps(const term_list *list, const term_weights *weights);

/* Marks those of `count` records that have the fill value, and returns how many do. */
size_t kkz_mark_fills(const field_job *job, size_t first, size_t count, bool *filled);

/* Sets the terms and up to `most` cases, from the records between `first` and `end`. A term that
 * reaches far outside the array there is 0. */
void kkz_gather_cases(const field_job *job, const term_list *list, size_t first, size_t end,
                      size_t most, training *t);

/* Whether the term lies inside the array, but for a few records, for all those between the two. */
bool kkz_term_is_inside(const field_job *job, const term_list *list, size_t index, size_t first,
                        size_t end);

/* The first record after `first` from which other terms lie inside the array. */
size_t kkz_next_edge(const field_job *job, const term_list *list, size_t first);

/* Records at the start that some term reaches far before. */
size_t kkz_reach_of(const term_list *list);

#endif
