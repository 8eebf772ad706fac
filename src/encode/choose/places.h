/* Where a block's novel bytes lie in its text. Far copies come between them, and a piece of the
 * tables must be in one stretch of the text. */
#ifndef KKZ_ENCODE_CHOOSE_PLACES_H
#define KKZ_ENCODE_CHOOSE_PLACES_H

#include "container/tables.h"

/* A piece, and the offset of its first byte among the novel bytes. */
typedef struct {
    piece row;
    uint32_t novel;
} placed_piece;

/* Moves forwards only. Begins as zeros but for the far copies. */
typedef struct {
    const buffer *copies;
    size_t next;
    size_t copied; /* bytes in the copies before that one */
} text_cursor;

/* The longest piece that begins with the novel byte `start`, and ends by the novel byte `end`. */
static inline placed_piece place_bytes(text_cursor *cursor, size_t start, size_t end,
                                       piece_type type)
{
    const piece *const copies = ITEMS(piece, *cursor->copies);
    const size_t count = ITEM_COUNT(piece, *cursor->copies);
    while (cursor->next < count && copies[cursor->next].start <= start + cursor->copied)
        cursor->copied += copies[cursor->next++].length;
    if (cursor->next < count)
        end = min_size(end, copies[cursor->next].start - cursor->copied);
    return (placed_piece){{(uint32_t)(start + cursor->copied), (uint32_t)(end - start), 0, type},
                          (uint32_t)start};
}

#endif
