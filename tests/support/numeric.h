/* The makers of samples that are arrays, or code for small CPUs. Each adds at least `size` bytes.
 * They use no floating point, so that all machines make the same bytes. */
#ifndef TESTS_NUMERIC_H
#define TESTS_NUMERIC_H

#include "support/samples.h"

enum {
    SCAN_ROW = 211
};

void add_scan(blob *to, size_t size, uint64_t *state);
void add_decimals(blob *to, size_t size, uint64_t *state);
void add_points(blob *to, size_t size, uint64_t *state);
void add_mesh(blob *to, size_t size, uint64_t *state);
void add_arm(blob *to, size_t size, uint64_t *state);
void add_thumb(blob *to, size_t size, uint64_t *state);
void add_riscv(blob *to, size_t size, uint64_t *state);

#endif
