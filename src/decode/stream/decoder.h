/* What the library itself may ask of a streaming decoder. */
#ifndef KKZ_DECODE_STREAM_DECODER_H
#define KKZ_DECODE_STREAM_DECODER_H

#include "decode/block/read_queue.h"

/* Before the first write: blocks are decoded in their place in `to`, and not handed to `write`.
 * The input must then last as long as the decoder. `scratch` may be NULL. The room in `to` is no
 * limit on the work, so the steps that are allowed come apart from it. */
void kkz_decoder_aim(kkz_decoder *decoder, destination *to, const kkz_allocator *scratch,
                     uint64_t steps_allowed);

/* For a caller that sets the queue's sink, and drains it after each step. */
read_queue *kkz_decoder_queue(kkz_decoder *decoder);

/* Takes some of `size` bytes, at least one unless it fails, and adds at most one block to the
 * queue. Returns how many. */
size_t kkz_decoder_step(kkz_decoder *decoder, const uint8_t *data, size_t size);

/* Whether its flags have made it pass over all further input. */
bool kkz_decoder_ignores(const kkz_decoder *decoder);

/* The bytes that it has taken, without any that it passes over so. */
uint64_t kkz_decoder_position(const kkz_decoder *decoder);

#endif
