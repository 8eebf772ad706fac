/* An archive as repair sees it: its own bytes, under the stretches that have been rebuilt. */
#ifndef KKZ_DECODE_PARITY_OVERLAY_H
#define KKZ_DECODE_PARITY_OVERLAY_H

#include "base/context.h"

/* Begins as zeros, and must not be moved once it is open. */
typedef struct {
    context *work;
    kkz_source damaged;
    kkz_source source; /* what is past the damaged one's end, and not rebuilt, reads as zeros */
    buffer stretches;
    size_t shown; /* how many of them the source has */
    buffer bytes;
} overlay;

void kkz_overlay_open(overlay *view, context *work, const kkz_source *damaged);
void kkz_overlay_free(overlay *view);

static inline uint64_t overlay_memory(const overlay *view)
{
    return view->stretches.capacity + view->bytes.capacity;
}

/* The most that it holds while it grows to `size` rebuilt bytes. */
static inline uint64_t overlay_bound(uint64_t size)
{
    return 3 * size;
}

/* The stretch must lie after all that are shown, and overlap no other. The source has it after the
 * next kkz_overlay_show. Failures go to the context. */
void kkz_overlay_add(overlay *view, uint64_t offset, const uint8_t *bytes, size_t size);
void kkz_overlay_show(overlay *view);

#endif
