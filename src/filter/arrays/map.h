/* The array filter's first step: chooses how a field's elements become integers, and maps them. */
#ifndef KKZ_FILTER_ARRAYS_MAP_H
#define KKZ_FILTER_ARRAYS_MAP_H

#include "filter/apply.h"
#include "filter/arrays/samples.h"

typedef struct {
    mapping how;
    bool has_fill;
    uint64_t fill;
    uint64_t price; /* of the sample that it was chosen by */
} map_choice;

/* By a sample alone, and so never by a table. It takes any fill values out of the sample. */
map_choice kkz_weigh_sample(element_type type, value_sample *taken);

typedef struct {
    array_field elements;
    size_t row;          /* records in one, or 0 */
    size_t contexts_max; /* of a list of residuals */
    size_t parts;        /* 1, or for a sample, how many times as large the whole is */
} map_job;

/* Writes the integers to `to`, at the stride of the elements, and appends the map. */
map_choice kkz_map_field(const map_job *job, uint8_t *to, filtered *out);

#endif
