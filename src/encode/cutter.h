/* Cuts the input into windows and blocks, with their text filters and far copies done, and hands
 * the blocks to the queue. Failures go to the context. */
#ifndef KKZ_ENCODE_CUTTER_H
#define KKZ_ENCODE_CUTTER_H

#include "base/checksum.h"
#include "encode/write_queue.h"
#include "far/align.h"
#include "far/finder.h"
#include "filter/deflate/unpacker.h"

/* Begins as zeros. */
typedef struct {
    context *work;
    plan sizes;
    write_queue queue;
    uint64_t received;  /* input so far, and */
    bool ended;         /* whether that is all: both are for the caller to keep */
    uint32_t analysers; /* that the deflate filter has room for */
    buffer window;      /* the reference's text, the window's, and the step that is gathering */
    reference_id reference;
    seed_index seeds;
    size_t text_size;
    uint64_t window_extent; /* what the text counts for: its original or unpacked size */
    far_finder far;
    /* The current block. */
    uint64_t offset;
    size_t original_size;
    size_t extent;
    layer_writer layers[LAYERS];
    chain_notes notes;
    text_state states[TEXT_FILTERS];
    buffer original; /* kept while it may be a compact frame, and once it holds deflate */
    hasher *content;
} cutter;

/* It must be freed even if this fails. */
kkz_status kkz_cutter_start(cutter *c, context *work, kkz_write_fn write, void *user);
void kkz_cutter_free(cutter *c);

/* Drops all but the reference, and begins a new frame. No block may be in the queue. */
void kkz_cutter_restart(cutter *c, kkz_write_fn write, void *user);

/* Input comes either as it is, or all through the deflate filter, for which this is the taker. */
void kkz_cutter_write(cutter *c, stream bytes);
group_taker kkz_cutter_as_taker(cutter *c);

/* Writes the last block, and ends the frame. */
void kkz_cutter_finish(cutter *c);

#endif
