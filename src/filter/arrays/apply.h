/* The array filter's way in, once it is known where an array lies. */
#ifndef KKZ_FILTER_ARRAYS_APPLY_H
#define KKZ_FILTER_ARRAYS_APPLY_H

#include "filter/arrays/layout.h"
#include "filter/arrays/terms.h"

/* A setting's kind is 1 plus the type of all its fields, or this. Its detail is its shape. */
enum {
    KIND_MIXED = 1 + TYPES_END
};

/* For records of that layout, from the first of the bytes on. It finds their channels and shape. */
filter_setting kkz_array_setting(slice records, const record_layout *layout);

/* For elements of that type, in the shape that the caller has told, if it has. */
filter_setting kkz_told_setting(slice records, element_type type,
                                const uint64_t told[KKZ_SHAPE_MAX]);

void kkz_arrays_apply(estimator *meter, filter_setting setting, slice bytes, filtered *out);

#endif
