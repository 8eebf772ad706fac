/* Makes a payload safe to leave the encoder: within a reader's limits, no larger than its bound,
 * and free of anything that looks like a header. */
#ifndef KKZ_ENCODE_BLOCK_SEAL_H
#define KKZ_ENCODE_BLOCK_SEAL_H

#include "encode/block/block.h"

enum {
    /* A block that unpacking has grown by more than one in this many comes with its original. */
    UNGUARDED_SHARE = 16
};

#define BEYOND_LIMITS "a block would pass the format's limits; use --filter=none or smaller blocks"

/* Whether a block with so many novel bytes must come with its original: if it is small, has grown
 * by unpacking, or could pass a reader's limit. */
bool kkz_may_be_stored(const text_block *block, size_t novel_size);

/* Puts the original in the payload's place if need be, and then adds the checks. Fails with
 * KKZ_OUT_OF_MEMORY; and with KKZ_CORRUPT rather than let pass a block that a reader would refuse.
 */
kkz_status kkz_seal_block(text_block *block, coded_block *out);

#endif
