/* One quick look at some bytes, which tells roughly what each cell of them costs after all the
 * cells before it, and where its repeats come from. A sample cannot tell that.
 *
 * It picks one position in 32 by its content, and finds the match through each from the earlier
 * ones. A byte costs its share of that match's price, or its entropy if that is less. */
#ifndef KKZ_COST_LOOK_H
#define KKZ_COST_LOOK_H

#include "base/context.h"

enum {
    CELL_SIZE = 1 << 12, /* the unit in which a block is priced and shared out */
};

typedef enum {
    LOOK_COST,
    /* Parts of that: */
    LOOK_UNMATCHED,
    LOOK_FAR,       /* matches from beyond the reach of a sample */
    LOOK_BY_DIGITS, /* where a digit is what does not match */
    LOOK_SAVED,     /* not a part: what matches save that are too long to be chance */
    LOOK_SUMS
} look_sum;

typedef struct {
    uint64_t bits[LOOK_SUMS];
} look;

/* Long matches in the cell `to` took about `length` bytes from the cell `from`. */
typedef struct {
    uint32_t from;
    uint32_t to;
    uint32_t length;
} cell_link;

/* Any of these may be NULL. */
typedef struct {
    const uint8_t *wanted; /* of each cell; the others are neither priced nor copied from */
    look *cells;
    buffer *links;
} look_details;

/* The last cell also has any rest. */
static inline size_t cell_count(size_t size)
{
    return max_size(size / CELL_SIZE, 1);
}

static inline void add_look(look *sum, const look *more)
{
    for (size_t i = 0; i < LOOK_SUMS; i++)
        sum->bits[i] += more->bits[i];
}

/* With the links. */
uint64_t kkz_look_memory(uint64_t size);

/* Returns the sum over the cells. `space` is for its tables, and notes any lack of memory. */
look kkz_look(const context *work, buffer *space, slice bytes, look_details details);

#endif
