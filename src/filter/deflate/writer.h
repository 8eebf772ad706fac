/* Writes deflate blocks just as they are described, whether or not they make sense. */
#ifndef KKZ_FILTER_DEFLATE_WRITER_H
#define KKZ_FILTER_DEFLATE_WRITER_H

#include "filter/deflate/block.h"

/* Begins as zeros but for the first two fields. It touches no byte past its capacity, and drops
 * those that do not fit. */
typedef struct {
    uint8_t *bytes;
    size_t capacity;
    size_t size; /* in whole bytes, dropped ones too */
    uint64_t pending;
    uint32_t pending_count;
} deflate_writer;

/* `count` is at most 56, and `value` has no higher bit. The last bits are padded with zeros. */
ALWAYS_INLINE void put_deflate_bits(deflate_writer *w, uint64_t value, uint32_t count)
{
    w->pending |= value << w->pending_count;
    w->pending_count += count;
    if (LIKELY(w->size + 8 <= w->capacity))
        store64(w->bytes + w->size, w->pending);
    else if (w->size < w->capacity)
        store_bytes(w->bytes + w->size, w->pending, w->capacity - w->size);
    w->size += w->pending_count / 8;
    w->pending >>= w->pending_count & ~7U;
    w->pending_count &= 7;
}

/* `text` is the block's own plain text. */
void kkz_write_deflate_block(deflate_writer *writer, const deflate_block *block,
                             const uint8_t *text);

#endif
