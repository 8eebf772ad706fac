/* Every array and measure of a short text, straight from its definition. */
#ifndef TESTS_BRUTE_FORCE_H
#define TESTS_BRUTE_FORCE_H

#include "kkz_lz77.h"
#include "support/blob.h"

enum {
    BRUTE_SIZE_MAX = 400
};

typedef struct {
    blob text;
    int64_t sa[BRUTE_SIZE_MAX];
    int64_t psv[BRUTE_SIZE_MAX];
    int64_t nsv[BRUTE_SIZE_MAX];
    int64_t lpf[BRUTE_SIZE_MAX];
    int64_t phi[BRUTE_SIZE_MAX];
    kkz_measures measures; /* z, r, delta and lz76 */
} truth;

void find_truth(truth *known, blob text);

/* Runs every form of KKP, in both widths, with a stack buffer of 4 and with a full one, whole and
 * in segments, and streamed. Returns NULL, or the name of what came out wrong. */
const char *check_all_forms(const truth *known, uint32_t threads);

/* The same for the pruned way, with this margin, over repeats that `seed` chooses among all that
 * the text has; with no budget and with a tiny one, scanning at once and never. */
const char *check_pruned(const truth *known, size_t margin, uint64_t seed);

#endif
