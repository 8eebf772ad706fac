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
    bool text_replaced; /* the last block that left has its original as its text */
    trailer end;
} write_queue;

void kkz_write_queue_init(write_queue *queue, context *work, const encoder_sizes *sizes,
                          kkz_write_fn write, void *user);
void kkz_write_queue_free(write_queue *queue);

/* Makes room for a block, beside the `held` bytes of the encoder, and sets its workers and its
 * form. False if it cannot fit. The caller may then gather its novel bytes, and add it. */
bool kkz_write_queue_admit(write_queue *queue, block_writer *block, uint64_t held);

/* Takes over the block's buffers, and writes its payload unless it has one. Waits for it if it is
 * the last, or may be stored. */
void kkz_write_queue_add(write_queue *queue, block_writer *block);

/* Writes all the blocks, and then the trailer unless the frame is compact. */
void kkz_write_queue_finish(write_queue *queue);

#endif
