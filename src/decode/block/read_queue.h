/* The blocks being read, and their window. They are decoded in the background, and restored and
 * handed out in order on the calling thread. Decoding, seeking and recovery all feed one of these.
 * Failures go to the context. */
#ifndef KKZ_DECODE_BLOCK_READ_QUEUE_H
#define KKZ_DECODE_BLOCK_READ_QUEUE_H

#include "base/destination.h"
#include "base/schedule.h"
#include "base/warmer.h"
#include "decode/block/needs.h"

/* Where the blocks go. */
typedef struct {
    /* Takes a restored block, and may take over its buffers. The text then joins the window, unless
     * its buffer was taken. False fails the work with KKZ_IO. */
    bool (*take)(void *user, block_reader *block, buffer *text, uint8_t *space);
    /* If set, is asked about each damaged block. True makes it no failure. */
    bool (*skip)(void *user, const block_reader *block, fault found);
    /* If set, the window is a cache that its owner cuts: texts join it in any order, and this is
     * asked to give back some of the `cached` memory. False if it has none. */
    bool (*shed)(void *user);
    void *user;
} block_sink;

typedef struct {
    schedule jobs;
    block_sink sink;
    destination *direct;   /* if set, blocks are decoded there, and the sink gets none */
    uint64_t cached;       /* memory that the sink holds */
    uint64_t window_limit; /* of the current frame */
    uint64_t known_need;   /* the memory for the whole archive, if its index has told */
    text_window window;    /* the texts that have been handed out */
    reference_reader reference;
    uint64_t reference_need; /* the most that reading it has taken for any block */
    buffer spare;            /* a text's buffer whose pages are ready */
    warmer first_pages;
    buffer space;
    hasher *content;
    uint64_t taken; /* the original size of all blocks so far */
} read_queue;

/* It must be freed even if this fails. */
kkz_status kkz_read_queue_init(read_queue *queue, context *work, block_sink sink);
void kkz_read_queue_free(read_queue *queue);

/* Drops the blocks in progress, the window and the reference, with whatever failed in them. */
void kkz_read_queue_forget(read_queue *queue);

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
