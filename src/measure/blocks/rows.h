/* The sorted suffixes of one block, with all that it takes to match other text against them
 * backwards, a byte at a time. Row 0 is the empty suffix. */
#ifndef KKZ_MEASURE_BLOCKS_ROWS_H
#define KKZ_MEASURE_BLOCKS_ROWS_H

#include "base/context.h"
#include "measure/minima.h"

enum {
    MEMORY_PER_ROW = 23,
    LINE_ROWS = 64,
    STRETCH_ROWS = 2 * LINE_ROWS,
    REGION_ROWS = 1 << 16,
};

typedef struct {
    _Atomic uint64_t best; /* its longest earlier match so far: the length, above the source */
    uint32_t suffix;
    uint32_t shared; /* bytes, with the row before */
} suffix_row;

/* Begins as zeros, and keeps its memory from block to block. */
typedef struct {
    uint64_t start; /* in the text */
    uint32_t size;
    uint32_t source_bits;
    uint32_t whole; /* the row of the whole block, which has a 0 for the byte before it */
    uint8_t *text;
    suffix_row *rows; /* and one more after the last, of the empty suffix again */
    uint8_t *before;  /* each suffix: the Burrows-Wheeler transform */
    /* Their sum is the count of the rows that sort below a byte followed by the suffix in the
     * middle of a stretch. */
    uint32_t (*by_region)[256];
    union {
        uint16_t (*by_stretch)[256];
        uint32_t *links; /* one for each row, before and after the scan */
    };
    minima shared;
    buffer space;
} block_rows;

/* Reads and sorts `size` bytes from `start`. Failures go to the context. */
kkz_status kkz_rows_build(work_share part, block_rows *b, const kkz_source *text, uint64_t start,
                          uint32_t size);
void kkz_rows_free(block_rows *b);

/* Once the earlier text is scanned: makes each row's `best` its longest previous factor within the
 * block's end, and `links[i]` the row of position i. The rest is used up. */
void kkz_rows_finish(work_share part, block_rows *b);

ALWAYS_INLINE uint64_t best_of(const suffix_row *row)
{
    return atomic_load_explicit(&row->best, memory_order_relaxed);
}

/* The rows that sort below a byte followed by a row's suffix: the row of that, if it has one. */
ALWAYS_INLINE uint32_t rows_below(const block_rows *b, uint32_t row, uint8_t byte)
{
    const uint8_t *const line = b->before + (row - row % LINE_ROWS);
    const uint8_t place = row % LINE_ROWS;
    const uint8_t ahead = row / LINE_ROWS % 2 ? 0 : UINT8_MAX; /* whether the middle is */
    uint8_t count = 0;
    for (uint8_t i = 0; i < (uint8_t)LINE_ROWS; i++)
        count = (uint8_t)(count + ((line[i] == byte) & ((i < place) ^ (ahead & 1))));
    const int64_t from_middle =
        (int8_t)((count ^ ahead) - ahead) - ((byte == 0) & (row > b->whole));
    return (uint32_t)(from_middle + b->by_region[row / REGION_ROWS][byte] +
                      b->by_stretch[row / STRETCH_ROWS][byte]);
}

#endif
