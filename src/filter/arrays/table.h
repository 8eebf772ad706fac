/* The values that a field has, where they are few, and the index of each in their order. */
#ifndef KKZ_FILTER_ARRAYS_TABLE_H
#define KKZ_FILTER_ARRAYS_TABLE_H

#include "filter/arrays/samples.h"

/* Begins as zeros but for the allocator, and `space` must be freed. */
typedef struct {
    buffer space;
    size_t count;
    size_t early;       /* of those, the ones that the first half of the records have */
    uint32_t log;       /* of the count of slots */
    uint64_t *ordinals; /* in order */
    uint32_t *slots;    /* 1 plus an index, or 0 */
} value_table;

/* All but `fill`, if that is not NULL. False if there are too many, or memory ran out. */
bool kkz_list_values(value_table *t, const array_field *f, const uint64_t *fill);

/* Turns ordinals that are in the table into the integers that stand for them. */
void kkz_to_indexes(const value_table *t, uint64_t *ordinals, size_t count);

/* How many of the values a sample pays for, if it is one part in `parts` of the records. The rest
 * would add to the table only as fast as its own second half does. */
size_t kkz_values_owed(const value_table *t, size_t parts);

/* Of the first `count` values. */
uint64_t kkz_table_price(const value_table *t, size_t count);
void kkz_put_table(const value_table *t, size_t count, buffer *out);

#endif
