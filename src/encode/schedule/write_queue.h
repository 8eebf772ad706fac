/* The blocks that have left the stages. They are coded in the background, as many at once as the
 * threads and the memory allow, and leave in order as one frame. Failures go to the context. */
#ifndef KKZ_ENCODE_SCHEDULE_WRITE_QUEUE_H
#define KKZ_ENCODE_SCHEDULE_WRITE_QUEUE_H

#include "base/schedule.h"
#include "encode/schedule/sizes.h"

typedef struct {
    schedule jobs;
    const encoder_sizes *sizes;
    kkz_write_fn write;
    void *user;
    bool window_ended; /* by the last block that left */
    trailer end;
} write_queue;

void kkz_write_queue_init(write_queue *queue, context *work, const encoder_sizes *sizes,
                          kkz_write_fn write, void *user);
void kkz_write_queue_free(write_queue *queue);

/* Makes room for a block, beside the `held` bytes of the encoder, and sets its workers and its
 * form. False if it cannot fit. The caller may then gather its novel bytes, and add it. */
bool kkz_write_queue_admit(write_queue *queue, text_block *block, uint64_t held);

/* Takes over the block. It waits for the last, and for one that may be stored, since only its
 * payload tells whether that ends its window. Returns whether it does. */
bool kkz_write_queue_add(write_queue *queue, text_block *block);

/* Takes over a block that is coded already, while there is no other. */
void kkz_write_queue_put(write_queue *queue, coded_block *block);

/* Writes all the blocks, and then the trailer unless the frame is compact. */
void kkz_write_queue_finish(write_queue *queue);

#endif
