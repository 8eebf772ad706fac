/* Takes the page faults of fresh memory on another thread, while its owner is busy elsewhere. */
#ifndef KKZ_BASE_WARMER_H
#define KKZ_BASE_WARMER_H

#include "base/pool.h"

/* Begins as zeros. */
typedef struct {
    uint8_t *bytes; /* NULL unless it was started */
    size_t size;
    atomic_bool stopping;
    task running;
} warmer;

/* The bytes are overwritten, and may not be used or freed until the warmer is stopped. */
void kkz_warmer_start(warmer *job, pool *threads, uint8_t *bytes, size_t size);

/* Returns within one huge page's fault, however far it has got. */
void kkz_warmer_stop(warmer *job, pool *threads);

#endif
