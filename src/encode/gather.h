/* The two steps that take a block out of the cutter. Memory is made for it between them. */
#ifndef KKZ_ENCODE_GATHER_H
#define KKZ_ENCODE_GATHER_H

#include "encode/cutter.h"

static inline size_t novel_size(const cutter *c)
{
    return c->text_size - c->far.history - c->far.copied;
}

/* Unless the block's original so far has been kept, gets it back from the text. */
void kkz_recall_original(cutter *c);

/* Leaves the cutter ready for the next block, but for its far copies. */
block_writer kkz_take_block(cutter *c, bool last);

/* Copies the primer and the novel bytes out of the window. */
void kkz_gather_novel(const cutter *c, block_writer *block);

#endif
