/* Sorts a block's novel bytes by kind: noise is taken out to be stored, and regions are filtered.
 */
#ifndef KKZ_ENCODE_REGIONS_H
#define KKZ_ENCODE_REGIONS_H

#include "container/tables.h"

/* `tables` comes with the far copies, and `novel` with the bytes between them. Adds the other
 * pieces, and moves the noise from `novel` to `stored`. False if memory ran out. */
bool kkz_choose_regions(block_tables *tables, uint64_t history, bool filtering, buffer *novel,
                        buffer *stored);

#endif
