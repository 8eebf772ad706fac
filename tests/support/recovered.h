/* What recovery gives back, beside what it lists as lost. */
#ifndef TESTS_RECOVERED_H
#define TESTS_RECOVERED_H

#include "support/checks.h"

typedef struct {
    blob output;
    blob expected; /* the original, with zeros where bytes were listed as lost */
    uint64_t lost;
    uint64_t unknown_from;
} recovered;

/* The callbacks of kkz_recover, whose user is a `recovered`. */
int keep_output(void *user, const void *data, size_t size);
int note_loss(void *user, uint64_t start, uint64_t length);

/* Returns the bytes lost, or KKZ_LENGTH_UNKNOWN. All that is not listed must be right. */
uint64_t assert_recovers(blob damaged, blob original, uint32_t threads);

#endif
