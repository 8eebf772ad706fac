/* Chooses a patch's prefix: the parts of the reference that are sorted with a block's novel bytes,
 * so that short matches reach them. */
#ifndef KKZ_ENCODE_PATCH_PREFIX_H
#define KKZ_ENCODE_PATCH_PREFIX_H

#include "container/tables.h"

/* Fills in the tables' prefix, of at most `room` bytes, from their far copies; its `failed` tells
 * of any lack of memory. */
void kkz_choose_prefix(block_tables *tables, const block_header *header, size_t novel_size,
                       size_t room);

#endif
