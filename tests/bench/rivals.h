/* What the paper's Table 2 compares against, written plainly: no huge pages, no prefetching, and
 * one byte compared at a time. Each returns z. `sa` has its entries at 1 to n, as positions from 1,
 * with room for a sentinel on either side, and may be overwritten. */
#ifndef BENCH_RIVALS_H
#define BENCH_RIVALS_H

#include <stdint.h>

typedef uint64_t (*rival)(const uint8_t *text, int32_t n, int32_t *sa);

uint64_t plain_kkp3(const uint8_t *text, int32_t n, int32_t *sa);
uint64_t plain_kkp2s(const uint8_t *text, int32_t n, int32_t *sa);

/* Goto and Bannai's, with PSV and NSV interleaved. */
uint64_t bgs(const uint8_t *text, int32_t n, int32_t *sa);
uint64_t bgl(const uint8_t *text, int32_t n, int32_t *sa);
uint64_t bgt(const uint8_t *text, int32_t n, int32_t *sa);

/* Kempa and Puglisi's. */
uint64_t isa9(const uint8_t *text, int32_t n, int32_t *sa);

#endif
