/* Tells bytes that only a repeat could shrink, so that they need not be sorted. */
#ifndef KKZ_FILTER_NOISE_H
#define KKZ_FILTER_NOISE_H

#include "base/bytes.h"

enum {
    NOISE_MIN = 1 << 15, /* the fewest bytes that can be told from others */
};

bool kkz_looks_like_noise(const uint8_t *bytes, size_t size);

#endif
