/* Carries out the part of a choice that goes into the tables: stored noise and converted code. */
#ifndef KKZ_ENCODE_BLOCK_PIECES_H
#define KKZ_ENCODE_BLOCK_PIECES_H

#include "container/tables.h"
#include "encode/choose/choose.h"

/* Adds those pieces to the tables' far copies, and their filters to the header, and copies the
 * noise to `stored`. False if memory ran out. */
bool kkz_add_pieces(const block_plan *chosen, block_tables *tables, block_header *header,
                    buffer *stored);

#endif
