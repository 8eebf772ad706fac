/* Reads one block in three steps. Opening checks all that can be checked without the window, so
 * that nothing is allocated for a lie. Decoding needs only the block's own text, and
 * runs beside other blocks. Restoring needs the text before it. */
#ifndef KKZ_DECODE_BLOCK_BLOCK_READER_H
#define KKZ_DECODE_BLOCK_BLOCK_READER_H

#include "base/checksum.h"
#include "container/payload.h"
#include "container/source.h"
#include "far/window.h"

#define TOO_MUCH_WORK ((fault){KKZ_OUTPUT_LIMIT, "takes more work than that limit allows", 0})

typedef struct {
    block_header header;
    uint64_t archive_offset;
    buffer payload; /* BITS_SLACK more bytes can be read; a borrowed one has no mask */
    /* From opening: */
    block_tables tables;
    payload_parts parts;
    buffer prefixed; /* the prefix, and room for the novel bytes after it; may be lent beforehand */
    buffer add_diffs;
    buffer recipe_bytes;
    bool is_placed;  /* all of its text but the far copies */
    buffer repacked; /* the original bytes of a block with deflate, once it is restored */
} block_reader;

/* The most that a block holds while it is read, besides its text and the window. If its method is
 * not known, METHODS stands for the dearest. Deflate counts only once its sizes are known. */
uint64_t kkz_block_reader_memory(const block_header *header, uint32_t workers);

/* What its payload takes while it arrives: the buffer grows, if at all, from an eighth. */
static inline uint64_t payload_memory(const block_header *header)
{
    return (uint64_t)header->payload_size + header->payload_size / 8;
}

/* What it holds once it is open, and known to be part of a patch or not. */
uint64_t kkz_open_block_memory(const block_reader *block, uint32_t workers);

fault kkz_open_block(block_reader *block, const kkz_allocator *allocator);

/* Reads the payload that follows the block's header, and opens the block. It must be freed. */
fault kkz_source_open_block(context *work, const kkz_source *archive, block_reader *block);
void kkz_block_reader_free(block_reader *block);

/* Checks the reference of a patch, and reads the prefix. Failures go to the context, but for
 * damage. */
fault kkz_prime_block(block_reader *block, reference_reader *reference);

/* Whether an open block's text is its original. */
static inline bool is_own_text(const block_reader *block)
{
    return kkz_count_side_rows(&block->tables.side) == 0 && block->header.unpacked.size == 0;
}

fault kkz_decode_block(work_share part, block_reader *block, uint8_t *text);

/* Finishes the block's text, and checks the original bytes. `space` is what the text filter needs,
 * if the block has side rows. The bytes are left in `original`, which may be NULL or, for a block
 * that is_own_text, the text itself.
 */
fault kkz_restore_block(work_share part, block_reader *block, const text_window *window,
                        reference_reader *reference, uint8_t *text, uint8_t *space, hasher *content,
                        uint8_t *original);

/* Hands out the original bytes of a restored block. False if `write` failed. */
bool kkz_deliver_block(const block_reader *block, const uint8_t *text, uint8_t *space,
                       kkz_write_fn write, void *user);

#endif
