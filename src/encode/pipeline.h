/* The encoder's way from input to a frame. `run_stages` names the stages in order. Each
 * stage owns its state, and only this module knows more than one. Failures go to the context. */
#ifndef KKZ_ENCODE_PIPELINE_H
#define KKZ_ENCODE_PIPELINE_H

#include "encode/front/copies.h"
#include "encode/front/deflate.h"
#include "encode/front/splitter.h"
#include "encode/front/text.h"
#include "encode/schedule/write_queue.h"

/* Begins as zeros. */
typedef struct {
    context *work;
    encoder_sizes sizes;
    uint64_t earlier;   /* input in the frames before this one, as its owner counts it */
    uint64_t received;  /* input so far, and */
    bool ended;         /* whether that is all */
    uint32_t analysers; /* threads of the deflate stage that memory is set aside for */
    excerpts large;     /* if the reference is; */
    buffer ahead;       /* then a window's input waits here until its excerpt is chosen */
    deflate_stage deflate;
    splitter blocks;
    text_stage text;
    copy_stage copies;
    write_queue queue;
} pipeline;

/* It must be freed even if this fails. */
kkz_status kkz_pipeline_start(pipeline *p, context *work, kkz_write_fn write, void *user);
void kkz_pipeline_free(pipeline *p);

/* Drops all but the reference, and begins a new frame. No block may be in the queue. */
void kkz_pipeline_restart(pipeline *p, kkz_write_fn write, void *user);

void kkz_pipeline_write(pipeline *p, slice input);

/* Writes the last block, and ends the frame. */
void kkz_pipeline_finish(pipeline *p);

#endif
