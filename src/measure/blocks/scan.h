/* Runs all the text before a block past its rows, backwards. For each position it finds a row that
 * matches it the longest, and offers that row the match. */
#ifndef KKZ_MEASURE_BLOCKS_SCAN_H
#define KKZ_MEASURE_BLOCKS_SCAN_H

#include "measure/blocks/rows.h"

enum {
    LANES_MAX = 512,
    LANE_BYTES = 1 << 13,
    SCAN_MEMORY = LANES_MAX * (LANE_BYTES + 64),
};

/* `lane_bytes` are read at once, and are at most LANE_BYTES. Failures go to the context. */
kkz_status kkz_scan_earlier(work_share part, const block_rows *b, const kkz_source *text,
                            size_t lane_bytes);

#endif
