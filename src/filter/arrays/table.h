/* The values that a field has, where they are few, and the index of each in their order. */
#ifndef KKZ_FILTER_ARRAYS_TABLE_H
#define KKZ_FILTER_ARRAYS_TABLE_H

#include "filter/arrays/samples.h"

/* Begins as zeros but for the allocator, and `space` must be freed. */
typedef struct {
    buffer space;
    size_t count;
    uint32_t log;       /* of the count of slots */
    uint64_t *ordinals; /* in order */
    uint32_t *slots;    /* 1 plus an index, or 0 */
} value_table;

/* All but `fill`, if that is not NULL. False if there are too many, or memory ran out. */
bool kkz_list_values(value_table *t, const array_field *f, const uint64_t *fill);

/* Turns ordinals that are in the table into the integers that stand for them. */
void kkz_to_indexes(const value_table *t, uint64_t *ordinals, size_t count);

uint64_t kkz_table_price(const value_table *t);
void kkz_put_table(const value_table *t, buffer *out);

#endif
