/* Exact phrases in any memory, after Kärkkäinen, Kempa and Puglisi's LZscan. It sorts one block,
 * runs all the earlier text past that, and so knows the longest previous factor at each of the
 * block's positions. With blocks of b bytes it takes about 23 b bytes, and n * n / 2 b steps. */
#ifndef KKZ_MEASURE_BLOCKS_BLOCKS_H
#define KKZ_MEASURE_BLOCKS_BLOCKS_H

#include "base/context.h"
#include "kkz_lz77.h"

typedef struct {
    kkz_source text;
    uint64_t start;
    uint64_t end;
    kkz_phrase_fn phrase; /* or NULL */
    void *user;
    uint64_t held;     /* memory, besides */
    size_t block_size; /* both are set by tests only */
    size_t lane_bytes;
    kkz_measures measures; /* the result */
} block_job;

/* The least that it needs. */
uint64_t kkz_blocks_memory(uint64_t size);

/* Failures go to the context. */
kkz_status kkz_parse_in_blocks(context *work, block_job *job);

#endif
