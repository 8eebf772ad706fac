/* Some bytes, as a list of the places in a spool where they lie. */
#ifndef KKZ_STORE_EXTENTS_H
#define KKZ_STORE_EXTENTS_H

#include "base/spool.h"

typedef struct {
    uint64_t end;   /* among the bytes; it begins where the one before ends */
    uint64_t shift; /* added to a byte's offset, this gives its place in the spool */
} extent;

/* Begins as zeros but for the allocator, and `rows.failed` tells of any lack of memory. */
typedef struct {
    buffer rows; /* of extent */
    uint64_t size;
    size_t recent; /* the row that was last found */
} extent_list;

/* Appends new bytes, which go to the spool. */
void kkz_extents_write(extent_list *list, spool *bytes, const void *data, size_t size);

/* Appends what `from` has at that offset, and copies nothing. They may be one list. */
void kkz_extents_share(extent_list *list, extent_list *from, uint64_t offset, uint64_t size);

/* The bytes must lie in the list. */
void kkz_extents_read(extent_list *list, spool *bytes, uint64_t offset, uint8_t *to, size_t size);

#endif
