/* Takes several steps through the last three stages at once, to the same result as one by one.
 * Filtering the text, hashing the original and searching for far copies each keep their order, but
 * run beside one another, and anchors are picked in any order. */
#ifndef KKZ_ENCODE_FRONT_BATCH_H
#define KKZ_ENCODE_FRONT_BATCH_H

#include "encode/front/splitter.h"
#include "encode/front/step.h"

enum {
    BATCH_STEPS = 16,
    BATCH_WORKERS_MAX = 4, /* more would only wait for their turns */
};

/* For the gathered input, and the workers. */
static inline uint64_t batch_memory(size_t step)
{
    return 2 * BATCH_STEPS * (uint64_t)step +
           BATCH_WORKERS_MAX * (anchor_list_bytes(step) + thread_memory(0));
}

/* Takes steps with no deflate from the front of `input`. The block and the window have room for all
 * of it, unless the block's rows run out: it stops before any step for which they might. False if
 * memory ran out. */
bool kkz_add_batch(work_share part, splitter *blocks, text_stage *text, copy_stage *copies,
                   slice *input);

#endif
