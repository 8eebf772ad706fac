/* Turns one block's novel bytes and tables into its payload. It needs nothing from the window, so
 * blocks are written side by side while the encoder reads on. */
#ifndef KKZ_ENCODE_BLOCK_WRITER_H
#define KKZ_ENCODE_BLOCK_WRITER_H

#include "container/tables.h"
#include "encode/novel.h"

/* Up to this size, tables that gain nothing could break the bound on growth. */
enum {
    SMALL_INPUT_MAX = 1 << 16
};

typedef struct {
    stage part;
    novel_job coding;    /* but for its text */
    block_header header; /* the writer fills in what it says of the payload */
    block_tables tables;
    buffer novel;    /* with room for TEXT_SLACK more bytes */
    buffer original; /* the whole of a small input, to be stored if that is smaller; else empty */
    buffer payload;
} block_writer;

/* The most that a block holds from when its novel bytes are gathered until it is written. */
uint64_t kkz_block_writer_memory(const novel_job *coding, uint64_t original_size, uint32_t workers);

/* Frees all but the payload. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_write_block(block_writer *block);
void kkz_block_writer_free(block_writer *block);

#endif
