/* The reader of block headers. It follows an archive from one part to the next, or goes to a block
 * that an index lists, and in both cases checks that the header belongs where it lies. */
#ifndef KKZ_DECODE_CURSOR_CURSOR_H
#define KKZ_DECODE_CURSOR_CURSOR_H

#include "container/layout.h"

typedef enum {
    AT_FRAME_HEADER,
    AT_BLOCK_HEADER,
    AT_PAYLOAD,
    AT_SKIPPED,
    AT_SKIPPED_TAIL,
    AT_TRAILER,
} archive_part;

/* Begins as zeros but for the allocator of `end`, whose bytes its owner frees. */
typedef struct {
    archive_part part; /* that comes next */
    frame_header frame;
    block_header block;
    trailer end; /* at a trailer or a tail, the bytes that it must have */
} cursor;

const char *kkz_part_name(archive_part part);

/* Of the part that comes next. */
uint64_t kkz_cursor_size(const cursor *at);

/* Passes that part, and stays at it if it has a fault. `bytes` are read only if it is a header. */
fault kkz_cursor_pass(cursor *at, const uint8_t *bytes);

/* What an index says of a block. */
typedef struct {
    uint64_t place;  /* in the frame */
    uint64_t offset; /* the frame's original bytes before it */
    index_entry entry;
    uint32_t version;
    bool compact;
} listed_block;

/* The header of a block or of a compact frame, at any offset; it may be unsupported and yet filled
 * in. If it is `listed`, it must agree with that. */
fault kkz_read_block_header(context *work, const kkz_source *archive, uint64_t offset,
                            const listed_block *listed, block_header *header);

#endif
