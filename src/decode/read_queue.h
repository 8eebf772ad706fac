/* The blocks being read, and their window. They are decoded in the background, and restored and
 * handed out in order on the calling thread. Decoding, seeking and recovery all feed one of these.
 * Failures go to the context. */
#ifndef KKZ_DECODE_READ_QUEUE_H
#define KKZ_DECODE_READ_QUEUE_H

#include "base/destination.h"
#include "base/warmer.h"
#include "decode/block_reader.h"

typedef struct read_job read_job;

typedef struct {
    context *work;
    kkz_write_fn write;
    /* If set, is asked about each damaged block in place of `write`. True makes it no failure. */
    bool (*skip)(void *user, const block_reader *block, fault found);
    void *user;
    destination *direct;   /* if set, takes the place of `write` */
    uint64_t window_limit; /* of the current frame */
    uint64_t known_need;   /* the memory for the whole archive, if its index has told */
    text_window window;    /* the texts that have been handed out */
    reference_reader reference;
    buffer spare; /* a text's buffer whose pages are ready */
    warmer first_pages;
    buffer space;
    hasher *content;
    read_job *oldest;
    read_job *newest;
    size_t count;
    uint64_t memory; /* of the jobs */
    uint64_t taken;  /* the original size of all blocks so far */
} read_queue;

/* It must be freed even if this fails. */
kkz_status kkz_read_queue_init(read_queue *queue, context *work, kkz_write_fn write, void *user);
void kkz_read_queue_free(read_queue *queue);

/* Makes room in the memory limit for a payload that is about to be read. */
kkz_status kkz_read_queue_expect(read_queue *queue, const block_header *header);

/* Lets an idle thread ready the first text while its block is still being read. */
void kkz_read_queue_prepare(read_queue *queue, const block_header *header);

/* Takes over a block that is open. */
void kkz_read_queue_add(read_queue *queue, block_reader *block);

/* Hands out every block. */
kkz_status kkz_read_queue_drain(read_queue *queue);

/* Reports a fault after the blocks before it, so that neither the output nor the error depends on
 * the threads. */
kkz_status kkz_read_queue_report(read_queue *queue, fault found, const char *part, uint64_t offset);

#endif
