/* Applies a patch to a list of extents, at a cost in what has changed and not in the size: a copy
 * from the reference only takes over its extents. No content hash is checked, so the caller must
 * check what comes of it. */
#ifndef KKZ_STORE_REPLAY_H
#define KKZ_STORE_REPLAY_H

#include "store/extents.h"

typedef struct {
    spool *bytes;
    extent_list *old;  /* which the context's reference reads too */
    extent_list *made; /* empty at first */
    uint64_t size;     /* that it is to have */
    size_t rows_max;
    buffer *space; /* for its own use, so that a chain of patches takes its pages once */
} replay_job;

/* False if the patch is damaged, or of a kind that is better decoded in full, or the context has
 * failed. */
bool kkz_replay_patch(context *work, const kkz_source *patch, replay_job job);

#endif
