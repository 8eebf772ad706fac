/* Trials: a quick guess at what some bytes would compress to, for choosing between filters. */
#ifndef KKZ_FILTER_TRIAL_H
#define KKZ_FILTER_TRIAL_H

#include "base/context.h"

enum {
    TRIAL_MAX = 1 << 18
};

/* Begins as zeros but for `part` and its allocator. A lack of memory sets `space.failed` for good.
 */
typedef struct {
    stage part; /* the threads that a filter which holds this may use */
    buffer space;
    void *zstd;
} trial;

/* Of at most TRIAL_MAX bytes. */
size_t kkz_trial(trial *meter, stream bytes);
void kkz_trial_free(trial *meter);

/* At most `size` bytes from the middle, starting at a multiple of `stride`. */
static inline stream sample_of(stream bytes, size_t size, size_t stride)
{
    size = min_size(size, bytes.size);
    return (stream){bytes.bytes + (bytes.size - size) / 2 / stride * stride, size};
}

#endif
