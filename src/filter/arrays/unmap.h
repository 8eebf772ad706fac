/* The way back from a field's integers to its elements. */
#ifndef KKZ_FILTER_ARRAYS_UNMAP_H
#define KKZ_FILTER_ARRAYS_UNMAP_H

#include "filter/arrays/arrays.h"

/* Which records have the fill value: the lengths of runs without it and with it, by turns. */
typedef struct {
    byte_reader runs;
    size_t left; /* of this run */
    bool filled;
    bool begun; /* only the first run can be empty, so the others are told less one */
} mask_reader;

/* Marks those of the next `count` records that have it, and returns their count. If that is 0, it
 * may leave the marks unset. */
size_t kkz_take_mask(mask_reader *mask, size_t count, bool *filled);

static inline bool mask_is_used_up(const mask_reader *mask)
{
    return !mask->runs.failed && mask->runs.left == 0 && mask->left == 0;
}

typedef struct {
    mapping how;
    mask_reader mask;
    uint64_t fill;
    byte_reader details;     /* the scales, or the table */
    byte_reader corrections; /* from their start */
} field_map;

/* `space` is only for passing over the corrections. */
field_map kkz_take_field_map(byte_reader *in, array_space *space);

/* In place: `to` is the field's own bytes. False if the map does not fit them. */
bool kkz_unmap_field(const field_map *map, const array_field *f, uint8_t *to, array_space *space);

#endif
