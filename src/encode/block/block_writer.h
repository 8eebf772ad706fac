/* Makes a block's plan, its parts of the plan, and its payload of the parts. It needs nothing from
 * the window, so blocks are written side by side while the encoder reads on. */
#ifndef KKZ_ENCODE_BLOCK_BLOCK_WRITER_H
#define KKZ_ENCODE_BLOCK_BLOCK_WRITER_H

#include "encode/block/block.h"

/* The most that a block holds from when its novel bytes are gathered until it is written. */
uint64_t kkz_block_writer_memory(const search_job *coding, kkz_filter asked, uint64_t original_size,
                                 uint32_t workers);

/* Uses up the block. The payload must be freed even on failure. Fails with KKZ_OUT_OF_MEMORY or
 * KKZ_CANCELLED; and with KKZ_CORRUPT rather than make a block that a reader would refuse. */
kkz_status kkz_write_block(text_block *block, coded_block *out);

#endif
