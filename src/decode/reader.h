/* What the library itself may ask of a reader at any offset. */
#ifndef KKZ_DECODE_READER_H
#define KKZ_DECODE_READER_H

#include "kkz.h"

/* Makes it keep no more than it would with no `memory_limit`, and leave `held` bytes of that limit
 * to its owner. */
void kkz_reader_share_memory(kkz_reader *reader, uint64_t held);

#endif
