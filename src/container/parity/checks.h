/* Finds the damaged tiles of a column. The code in code.h rebuilds tiles only once it is told which
 * are lost.
 *
 * Each tile of data has a 32-bit check, and the checks have a Reed-Solomon code of their own,
 * modulo a prime. Finding an error takes two of its sums, so each packet has two. Any s packets of
 * a column then find s damaged tiles, which is just as many as they can rebuild. */
#ifndef KKZ_CONTAINER_PARITY_CHECKS_H
#define KKZ_CONTAINER_PARITY_CHECKS_H

#include "container/parity/code.h"

enum {
    SUMS_PER_PACKET = 2
};

/* Those of a column's `count` tiles of data, at steps of `stride`. */
typedef struct {
    const uint32_t *first;
    size_t stride;
    size_t count;
} column_checks;

/* A column's sums are numbered from 0, through its packets in order. */
typedef struct {
    uint32_t number;
    uint32_t value;
} check_sum;

uint32_t kkz_sum_checks(column_checks checks, uint32_t number);

/* Sets `damaged` for each tile, from the checks that the tiles have now and the sums that they
 * should have. False if more are damaged than half the count of those sums. It takes time for that
 * count times the count of tiles and sums. */
bool kkz_find_damaged(column_checks found, const check_sum *sums, size_t count, bool *damaged);

#endif
