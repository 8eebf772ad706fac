/* Copies of whole lines from a reference that is text. The lines of a log or a dump are so alike
 * that anchors and seeds lead to the wrong one, and then every few bytes differ. */
#ifndef KKZ_MATCH_LINES_H
#define KKZ_MATCH_LINES_H

#include "base/memory.h"
#include "far/piece.h"

/* The starts of a reference's lines, by the hash of one line and of two. It begins as zeros but for
 * its allocator. */
typedef struct {
    buffer table; /* of uint32_t, so it has only the first 4 GiB */
    uint32_t log;
    size_t size; /* of the reference */
} line_index;

uint64_t kkz_lines_memory(uint64_t size);

/* False if memory ran out. */
bool kkz_index_lines(line_index *lines, slice reference);

/* Lists at most `rows_max` exact copies for the block text[history..end), each the longest that it
 * finds from the start of a line. Their `failed` tells of any lack of memory. */
void kkz_copy_lines(const uint8_t *text, size_t history, size_t end, const line_index *lines,
                    size_t rows_max, buffer *copies);

#endif
