/* What the model is told of some bytes. */
#ifndef KKZ_ENCODE_CHOOSE_FEATURES_H
#define KKZ_ENCODE_CHOOSE_FEATURES_H

#include "encode/choose/cells.h"
#include "encode/choose/model.h"
#include "parse/levels.h"

/* Of the marked cells, by their look. */
features kkz_describe_marked(const cell_map *map, const level *effort, filter_setting setting);

/* The size of a sample of so many bytes; or of a `second`, where the first has left much in doubt.
 */
static inline size_t weighed_size(size_t size, bool second)
{
    return min_size(kkz_sample_size(size) * (second ? 4 : 1), size);
}

/* A part has less at stake than a channel. */
static inline size_t part_sample_size(size_t size)
{
    return max_size(kkz_sample_size(size) / 4, 2 * KIB);
}

/* Appends such a sample of them, and returns the size of them all. */
size_t kkz_sample_marked(const cell_map *map, filter_setting setting, bool second, buffer *taken);

/* Adds what the filter does to that sample, whose own estimate is `plain`. */
void kkz_describe_filtered(estimator *meter, kkz_filter id, filter_setting setting, slice taken,
                           size_t plain, features *seen);

void kkz_describe_trend(const features *first, features *second);

/* Of a part by a look, which also tells its cost in `bits`; and then by a sample too. */
features kkz_describe_part(estimator *meter, const level *effort, slice bytes, uint64_t *bits);
void kkz_describe_search(estimator *meter, slice bytes, features *seen);

/* The estimate of what the filter makes of a sample. */
size_t kkz_try_filter(estimator *meter, kkz_filter id, filter_setting setting, slice taken);

#endif
