/* A later pass runs the whole text through the automaton of some windows. It finds, for each byte
 * of each window, the longest string of the window that ends there and has ended earlier too. */
#ifndef KKZ_MEASURE_SAMPLING_SCAN_H
#define KKZ_MEASURE_SAMPLING_SCAN_H

#include "measure/sampling/portions.h"

/* Of one round. */
typedef struct {
    size_t count;
    size_t size;            /* of them all */
    const slice *bytes;     /* of each, */
    const uint64_t *starts; /* and where in the text, in rising order; they may overlap */
} window_list;

uint64_t kkz_scan_memory(size_t size);

/* Fills `lengths`, window by window, and tells what the text was in `read`, which begins as zeros.
 * Failures go to the context. */
void kkz_scan_text(context *work, const kkz_z_request *request, window_list windows,
                   uint32_t *lengths, portions *read);

#endif
