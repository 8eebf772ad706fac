/* Tells bytes that no parser could shrink, so that they are stored without being sorted. */
#ifndef KKZ_FILTER_NOISE_H
#define KKZ_FILTER_NOISE_H

#include "base/bytes.h"

enum {
    NOISE_CELL = 1 << 15, /* the fewest bytes that can be judged */
    NOISE_SAMPLES_LOG = 15,
};

/* Samples of the noise seen so far. Begins as zeros. */
typedef struct {
    uint32_t samples[1 << NOISE_SAMPLES_LOG];
} noise_meter;

/* `size` is at least NOISE_CELL. */
bool kkz_is_noise(noise_meter *meter, const uint8_t *bytes, size_t size);

#endif
