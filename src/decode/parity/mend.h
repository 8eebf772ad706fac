/* Finds all the parity of an archive, whether or not its frames are sound, and rebuilds what it
 * can. */
#ifndef KKZ_DECODE_PARITY_MEND_H
#define KKZ_DECODE_PARITY_MEND_H

#include "decode/parity/overlay.h"

/* Begins as zeros, and must not be moved. */
typedef struct {
    overlay view;
    size_t sections;
    bool has_gaps;       /* some bytes that are no padding have no parity */
    bool beyond_repair;  /* a section is not whole, or is missing */
    uint64_t first_loss; /* then an offset at or before that damage */
} mended_archive;

/* If the frames are damaged, looks for the last packet within `reach` of the end. Damage is no
 * failure; others go to the context. It must be freed either way. */
kkz_status kkz_mend(mended_archive *mended, context *work, const kkz_source *archive,
                    uint64_t reach);

#endif
