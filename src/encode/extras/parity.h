/* Makes the parity of a section as its bytes pass.
 *
 * A burst is spread best over as few columns as the section's size allows, but that size is not
 * known until its end. So the first bytes are held. If the section ends among them, its columns fit
 * it exactly. Otherwise the sums are kept for the most columns that could be needed, a power of
 * two, and at the end the halves are joined for as long as the columns stay short enough.
 *
 * Failures go to the context. */
#ifndef KKZ_ENCODE_EXTRAS_PARITY_H
#define KKZ_ENCODE_EXTRAS_PARITY_H

#include "base/checksum.h"
#include "container/parity/packets.h"

typedef struct {
    uint32_t percent;
    size_t held_max;
    uint64_t capacity; /* the least that a section must be able to hold */
} parity_plan;

/* Begins as zeros. */
typedef struct {
    context *work;
    parity_plan plan;
    section current;  /* its size and start; its columns and tile size once nothing is held */
    bool after_full;  /* the section before ended only for its size */
    size_t sum_count; /* for each column */
    hasher *hash;
    buffer held;
    buffer sums;
    buffer checks; /* of uint32_t, for the tiles so far */
    size_t filled;
    uint8_t tile[TILE_MAX];
    galois_field field;
} parity_writer;

/* The most that is held for, and added to, `size` bytes in one or more sections. */
uint64_t kkz_parity_memory(parity_plan plan, const kkz_allocator *allocator, uint64_t size);
uint64_t kkz_parity_bound(parity_plan plan, uint64_t size);

/* It must be freed even if this fails. */
void kkz_parity_start(parity_writer *w, context *work, parity_plan plan);
void kkz_parity_free(parity_writer *w);

/* How many more bytes the section can take. */
uint64_t kkz_parity_room(const parity_writer *w);
void kkz_parity_add(parity_writer *w, slice bytes);

/* Writes the frame of a section that is not empty, and begins the next. */
void kkz_parity_finish(parity_writer *w, bool closes, kkz_write_fn write, void *user);

#endif
