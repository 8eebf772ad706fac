/* Diffs let a forward far copy go on through bytes that differ. Each is a varint, the copied bytes
 * to pass over, and a signed byte to add to the next. A sum carries into the bytes after it, so an
 * address that has moved needs the same diff whatever its digits were. */
#ifndef KKZ_FAR_DIFFS_H
#define KKZ_FAR_DIFFS_H

#include "base/bits.h"
#include "base/memory.h"
#include "far/piece.h"

/* Appends the diffs that the copies of the block at `history` in `text` need. False if they take
 * more than `most` bytes. */
bool kkz_find_diffs(const uint8_t *text, size_t history, const buffer *copies, size_t most,
                    buffer *diffs);

typedef struct {
    byte_reader rest;
    uint64_t gap; /* UINT64_MAX or near it, once there is no next diff */
    int32_t change;
    int32_t carry; /* which the caller clears for each copy */
} diff_reader;

diff_reader kkz_read_diffs(slice diffs);

/* Adds their diffs to the next `size` copied bytes. */
void kkz_apply_diffs(diff_reader *reader, uint8_t *bytes, size_t size);

static inline bool all_diffs_taken(const diff_reader *reader)
{
    return reader->gap > UINT32_MAX && !reader->rest.failed;
}

#endif
