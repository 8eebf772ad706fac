/* Makes a block's plan: which filter takes which of its novel bytes. Filters only propose cells and
 * settings. A proposal is taken if the model foresees a gain that repays the filter's decoding
 * time, and the matches that other cells would lose. No channel is filtered or coded here. */
#ifndef KKZ_ENCODE_CHOOSE_CHOOSE_H
#define KKZ_ENCODE_CHOOSE_CHOOSE_H

#include "encode/choose/weigh.h"

typedef struct {
    cell_map cells; /* with their owners */
    buffer code;    /* of placed_piece: what has been converted in place */
    size_t count;
    candidate channels[CHANNELS_MAX]; /* the first stands for the free cells; some may have lost all
                                         theirs */
} block_plan;

/* What the chooser is given. */
typedef struct {
    work_share part;
    const level *effort;
    buffer *novel;
    const buffer *copies; /* the far copies between those bytes */
    uint64_t position;    /* of the block's text, as code filters count it */
} plan_job;

/* `result` begins as zeros, and must be freed. False if memory ran out. */
bool kkz_plan_block(const plan_job *job, block_plan *result);
void kkz_free_plan(block_plan *result);

/* The most that the filters make of `size` bytes; and the most of that in one stream. */
uint64_t kkz_filtered_max(uint64_t size, kkz_filter asked);
uint64_t kkz_stream_max(uint64_t size, kkz_filter asked);

#endif
