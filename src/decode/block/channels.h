/* From a block's coded bytes to its novel bytes, by any method. */
#ifndef KKZ_DECODE_BLOCK_CHANNELS_H
#define KKZ_DECODE_BLOCK_CHANNELS_H

#include "container/channels.h"

/* Decodes what has been checked into `to`. `spare` is as for kkz_chunks_read. Fails with
 * KKZ_CORRUPT, KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_decode_novel(work_share part, coded_part novel, uint8_t *to, size_t spare);

/* The same for a part, which has no channels, after the `first` bytes of `text`. */
kkz_status kkz_decode_part(work_share own, coded_part part, uint8_t *text, size_t first,
                           size_t spare);

#endif
