/* What the model is told of some bytes. */
#ifndef KKZ_ENCODE_CHOOSE_FEATURES_H
#define KKZ_ENCODE_CHOOSE_FEATURES_H

#include "encode/choose/cells.h"
#include "encode/choose/model.h"
#include "parse/levels.h"

typedef struct {
    kkz_filter filter;
    filter_setting setting;
} candidate;

/* Of the marked cells, by their look. */
features kkz_describe_marked(const cell_map *map, const level *effort, filter_setting setting);

/* The size of a sample of so many bytes. */
static inline size_t weighed_size(size_t size, evidence by)
{
    return min_size(by == BY_LARGE_SAMPLE      ? 4 * kkz_sample_size(SIZE_MAX)
                    : by == BY_MIDDLING_SAMPLE ? 4 * kkz_sample_size(size)
                                               : kkz_sample_size(size),
                    size);
}

/* A part has less at stake than a channel. */
static inline size_t part_sample_size(size_t size)
{
    return max_size(kkz_sample_size(size) / 4, 2 * KIB);
}

size_t kkz_marked_size(const cell_map *map);

/* Appends such a sample of them, and returns the size of them all. */
size_t kkz_sample_marked(const cell_map *map, filter_setting setting, evidence by, buffer *taken);

/* Adds what the filter does to that sample, whose own estimate is `plain`. */
void kkz_describe_filtered(estimator *meter, candidate way, slice taken, estimate plain,
                           features *seen);

void kkz_describe_trend(const features *first, features *later);

/* Of a part by a look, which also tells its cost in `bits`; and then by a sample too. */
features kkz_describe_part(estimator *meter, const level *effort, slice bytes, uint64_t *bits);
void kkz_describe_search(estimator *meter, slice bytes, features *seen);

/* The estimate of what the filter makes of a sample. */
size_t kkz_try_filter(estimator *meter, kkz_filter id, filter_setting setting, slice taken);

#endif
