/* Finds the records in some bytes, and the type of each field, by their content alone. */
#ifndef KKZ_FILTER_ARRAYS_LAYOUT_H
#define KKZ_FILTER_ARRAYS_LAYOUT_H

#include "filter/arrays/samples.h"

typedef struct {
    size_t head; /* bytes before the first record */
    record_layout layout;
    uint64_t price; /* of a record, roughly */
} found_layout;

static inline bool are_alike(const record_layout *layout)
{
    return memcmp(layout->types, layout->types + 1, layout->count - 1) == 0;
}

/* The bytes are alike at a distance of `stride`, which is at most STRIDE_MAX. Unless `may_slip`, a
 * field begins with the first of them. */
found_layout kkz_find_layout(slice bytes, size_t stride, bool may_slip);

uint64_t kkz_layout_price(slice records, const record_layout *layout);

#endif
