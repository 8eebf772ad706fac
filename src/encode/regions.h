/* The first choice of filters: noise is taken out of a block's novel bytes to be stored, and code
 * is filtered in place. */
#ifndef KKZ_ENCODE_REGIONS_H
#define KKZ_ENCODE_REGIONS_H

#include "container/tables.h"

typedef struct {
    size_t start;
    size_t end;
} span;

typedef struct {
    buffer stored;
    buffer code; /* of span: where it lies in the novel bytes that are left */
} regions;

/* `tables` comes with the far copies, and `novel` with the bytes between them. Adds the other
 * pieces, and the filters to the header. False if memory ran out. */
bool kkz_choose_regions(block_tables *tables, block_header *header, kkz_filter choice,
                        buffer *novel, regions *found);

#endif
