/* How the adaptive coder spells a literal as binary decisions: a tree in which frequent bytes lie
 * near the root, so that a base of DNA takes two decisions rather than eight. */
#ifndef KKZ_ENTROPY_ADAPTIVE_ALPHABET_H
#define KKZ_ENTROPY_ADAPTIVE_ALPHABET_H

#include "base/histogram.h"

enum {
    LEAF = 256, /* a child from here up is the byte of that rank */
    LOG_WEIGHT_MAX = 15,
    ORDER_MAX = 8,
};

/* What an archive holds. */
typedef struct {
    uint8_t order;            /* the bytes in the literals' longest context */
    uint8_t log_weights[256]; /* a byte weighs 2^log_weight; all zeros give the plain tree of eight
                                 bits */
} alphabet_shape;

typedef struct {
    uint8_t ranks[256];
    uint8_t bytes[256];        /* by rank */
    uint8_t splits[256];       /* by node: the lowest rank on the side of the 1 */
    uint16_t children[256][2]; /* nodes are numbered level by level from 0 */
} alphabet;

alphabet_shape kkz_alphabet_shape(const histogram *counts);
void kkz_alphabet_build(alphabet *tree, const alphabet_shape *shape);

#endif
