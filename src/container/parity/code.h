/* The Reed-Solomon code of parity, over GF(2^8) with the polynomial 11D (hex).
 *
 * An archive's bytes and their parity are one row of numbered tiles, dealt in turn to columns. With
 * a = 2, sum j of a column adds up a^(i * j) times tile i, byte by byte. Parity makes a column's
 * first m sums zero. Then any m of its tiles follow from the sums of the others, as long as their
 * a^i differ. So making parity is the same work as repair, with the parity's tiles as the lost
 * ones.
 *
 * The factors do not depend on the count of columns, so two columns' sums can be joined by XOR. */
#ifndef KKZ_CONTAINER_PARITY_CODE_H
#define KKZ_CONTAINER_PARITY_CODE_H

#include "base/bytes.h"

enum {
    COLUMN_MAX = 255, /* tiles in a column: the order of a */
    ISAL_TABLE_SIZE = 32,
};

typedef struct {
    uint8_t power[2 * COLUMN_MAX];
    uint8_t log[256];
    uint8_t tables[COLUMN_MAX * ISAL_TABLE_SIZE];
} galois_field;

/* Without ISA-L the arithmetic is too slow for every archive that is made, but serves for repair.
 */
bool kkz_has_isal(void);

void kkz_galois_init(galois_field *field);

/* Adds tile `number`, of `size` bytes, to its column's `count` sums, which follow one another. */
void kkz_add_tile(galois_field *field, const uint8_t *tile, size_t size, uint64_t number,
                  uint8_t *sums, size_t count);

/* Puts the `count` tiles of those numbers in `tiles`, from as many sums of all the others. */
void kkz_solve_column(galois_field *field, const uint64_t *numbers, size_t count,
                      const uint8_t *sums, size_t size, uint8_t *tiles);

#endif
