/* An unlinked temporary file, which holds a suffix array while its memory serves KKP2b. Every
 * function records its failure in `work`. */
#ifndef KKZ_LZ77_SPILL_H
#define KKZ_LZ77_SPILL_H

#include "base/context.h"

/* Creates the file and reserves its space, so that a full disk shows before the sort. The caller
 * closes `*file` unless it is -1. */
kkz_status kkz_spill_open(context *work, uint64_t size, int *file);

kkz_status kkz_spill_write(context *work, int file, const void *data, size_t size);
kkz_status kkz_spill_read(context *work, int file, uint64_t offset, void *data, size_t size);

#endif
