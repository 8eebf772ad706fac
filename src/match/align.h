/* A second look at a block's far copies: it lets them go on through bytes that differ, and in a
 * patch finds the alignments whose exact stretches were too short for the first. */
#ifndef KKZ_MATCH_ALIGN_H
#define KKZ_MATCH_ALIGN_H

#include "base/memory.h"
#include "far/piece.h"

/* Places in a reference's text, by the hash of a few bytes. It begins as zeros but for its
 * allocator. */
typedef struct {
    buffer table; /* of uint32_t: 1 plus a place over the stride, or 0 */
    uint32_t log;
    size_t stride;
} seed_index;

typedef enum {
    ALIGN_LOOSELY, /* for programs: long copies, through addresses that have moved */
    /* For tables and logs in which every record changes: also short copies, each from close to
     * where the last one ended, and diffs that come round with the records. */
    ALIGN_RECORDS,
} alignment_style;

uint64_t kkz_seeds_memory(uint64_t size);

/* False if memory ran out. */
bool kkz_index_seeds(seed_index *seeds, slice reference);

/* Rewrites the copies of the block text[history..end), adding none once there are `rows_max`.
 * Their `failed` tells of any lack of memory. */
void kkz_align(const uint8_t *text, size_t history, size_t end, const seed_index *seeds,
               alignment_style style, size_t rows_max, buffer *copies);

#endif
