/* What the library itself may ask of a reader at any offset. */
#ifndef KKZ_DECODE_SEEK_READER_H
#define KKZ_DECODE_SEEK_READER_H

#include "kkz.h"

/* As kkz_reader_create, but leaves `held` bytes of `memory_limit` to its owner. Unless that is 0,
 * it keeps no more than it would with no limit, and also takes an archive that breaks off. */
kkz_status kkz_reader_create_inner(kkz_reader **reader, const kkz_source *archive,
                                   const kkz_options *options, uint64_t held);

/* What a reader holds for an archive of so many blocks, besides what decoding them takes. */
uint64_t kkz_reader_memory(uint64_t blocks);

/* Where the block ends that holds the original byte at `offset`. */
uint64_t kkz_reader_block_end(const kkz_reader *reader, uint64_t offset);

/* As kkz_reader_read, but gives the bytes to `write`, and so decodes each block once however little
 * memory there is to keep it. If `write` fails, so does this, with KKZ_CANCELLED and no word in the
 * error. */
kkz_status kkz_reader_pass(kkz_reader *reader, uint64_t offset, uint64_t size, kkz_write_fn write,
                           void *user);

#endif
