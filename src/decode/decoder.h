/* What the library itself may ask of a streaming decoder. */
#ifndef KKZ_DECODE_DECODER_H
#define KKZ_DECODE_DECODER_H

#include "base/destination.h"

/* Before the first write: blocks are decoded in their place in `to`, and not handed to `write`.
 * The input must then last as long as the decoder. `scratch` may be NULL. */
void kkz_decoder_aim(kkz_decoder *decoder, destination *to, const kkz_allocator *scratch);

#endif
