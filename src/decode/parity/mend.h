/* Finds all the parity of an archive, whether or not its frames are sound, and rebuilds what it
 * can. */
#ifndef KKZ_DECODE_PARITY_MEND_H
#define KKZ_DECODE_PARITY_MEND_H

#include "decode/parity/overlay.h"

typedef enum {
    NOTHING_LOST,
    LOST_TO_DAMAGE, /* a section is not whole, or is missing */
    LOST_TO_ZEROS,  /* they lie between sections, and may have been whole archives */
} loss_cause;

/* Begins as zeros, and must not be moved. */
typedef struct {
    overlay view;
    size_t sections;
    uint64_t covered; /* the offset of the first byte that is no padding and has no parity; or the
                         size */
    bool shifted;     /* a section does not lie where the bytes before it would have it */
    loss_cause loss;
    uint64_t first_loss;  /* an offset at or before it */
    uint64_t last_parity; /* the offset of that frame */
    uint64_t parity_size;
    uint64_t section_memory; /* the most that any takes */
} mended_archive;

/* If the frames are damaged, looks for the last packet within `reach` of the end. Damage is no
 * failure; others go to the context. It must be freed either way. */
kkz_status kkz_mend(mended_archive *mended, context *work, const kkz_source *archive,
                    uint64_t reach);

/* Whether the `size` zeros at `start`, after a frame of the mended archive, are more likely damage
 * than padding. */
bool kkz_may_be_wiped(const mended_archive *mended, uint64_t start, uint64_t size);

/* If the work has failed with KKZ_MEMORY_LIMIT, makes the error name enough to mend the archive and
 * then decode it. */
void kkz_name_mending_need(const mended_archive *mended);

#endif
