/* Turns one block's novel bytes and tables into its payload. It needs nothing from the window, so
 * blocks are written side by side while the encoder reads on. */
#ifndef KKZ_ENCODE_BLOCK_BLOCK_WRITER_H
#define KKZ_ENCODE_BLOCK_BLOCK_WRITER_H

#include "encode/block/block.h"

/* The most that a block holds from when its novel bytes are gathered until it is written. */
uint64_t kkz_block_writer_memory(const search_job *coding, kkz_filter asked, uint64_t original_size,
                                 uint32_t workers);

/* Frees all but the payload. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED; and with KKZ_CORRUPT
 * rather than make a block that a reader would refuse. */
kkz_status kkz_write_block(block_writer *block);

#endif
