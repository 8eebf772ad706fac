/* Sorts a block's novel bytes by kind: noise is taken out to be stored, and x86 code is filtered.
 */
#ifndef KKZ_FRAME_SIEVE_H
#define KKZ_FRAME_SIEVE_H

#include "frame/tables.h"

/* `tables` comes with the far copies, and `novel` with the bytes between them. Adds the other
 * pieces, and moves the noise from `novel` to `stored`. False if memory ran out. */
bool kkz_sieve(block_tables *tables, uint64_t history, bool x86, buffer *novel, buffer *stored);

#endif
