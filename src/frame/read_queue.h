/* The blocks being read, and their window. They are decoded in the background, and restored and
 * handed out in order on the calling thread. Decoding, seeking and recovery all feed one of these.
 * Failures go to the context. */
#ifndef KKZ_FRAME_READ_QUEUE_H
#define KKZ_FRAME_READ_QUEUE_H

#include "base/warmer.h"
#include "frame/block_reader.h"

typedef struct read_job read_job;

typedef struct {
    context *work;
    kkz_write_fn write;
    /* If set, takes the place of `write` for a damaged block, which is then no failure. */
    void (*skip)(void *user, const block_header *header);
    void *user;
    uint64_t window_limit; /* of the current frame */
    buffer window;         /* its size is the end of the newest block's text */
    buffer spare_window;
    warmer first_pages;
    buffer space;
    hasher *content;
    read_job *oldest;
    read_job *newest;
    size_t count;
    uint64_t memory; /* of the jobs */
} read_queue;

/* The lowest limit with which a block decodes, if the window's text ends `window_size` in. */
uint64_t kkz_least_read_memory(uint64_t window_size, uint64_t payload_size, uint64_t original_size);

/* It must be freed even if this fails. */
kkz_status kkz_read_queue_init(read_queue *queue, context *work, kkz_write_fn write, void *user);
void kkz_read_queue_free(read_queue *queue);

/* Makes room in the memory limit for a payload that is about to be read. */
kkz_status kkz_read_queue_expect(read_queue *queue, const block_header *header);

/* Lets an idle thread ready the first window while its first block is still being read. */
void kkz_read_queue_prepare(read_queue *queue, const block_header *header);

/* Takes over a block that is open. */
void kkz_read_queue_add(read_queue *queue, block_reader *block);

/* Hands out every block. */
kkz_status kkz_read_queue_drain(read_queue *queue);

/* Reports a fault after the blocks before it, so that neither the output nor the error depends on
 * the threads. */
kkz_status kkz_read_queue_report(read_queue *queue, fault found, const char *part, uint64_t offset);

#endif
