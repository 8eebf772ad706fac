/* A text's long repeats, and what is left of it without their insides.
 *
 * A **window** is `margin` bytes. One that lies wholly inside a repeat also occurs earlier, so the
 * first occurrence of any string of up to `margin` bytes starts at a position whose window does
 * not. Those positions are **kept**. The pruned text has each run of them, and the rest of its last
 * window.
 */
#ifndef KKZ_MEASURE_PRUNED_REPEATS_H
#define KKZ_MEASURE_PRUNED_REPEATS_H

#include "base/context.h"

/* The windows that start in [start, end) are also at `source` and after. */
typedef struct {
    size_t start;
    size_t end;
    size_t source;
    size_t pruned; /* where the kept positions before `start` begin in the pruned text */
} repeat;

/* Begins as zeros but for the first three fields and the list's allocator. */
typedef struct {
    slice text;
    size_t margin;
    size_t pruned_max; /* if not 0, a longer pruned text is of no use */
    buffer list;       /* of repeat, in order; the last is an empty one at the end of the text */
    size_t pruned_size;
    size_t in_runs;  /* roughly the bytes of the repeats that have a short period */
    uint64_t shared; /* roughly the bytes that all suffixes have in common with an earlier one */
} repeats_found;

/* Repeats come in order and do not overlap. One too short to cut anything is ignored. */
void kkz_add_repeat(repeats_found *found, size_t start, size_t length, size_t source);
void kkz_end_repeats(repeats_found *found);

/* Adds the far copies, and ends the list. Gives up with KKZ_MEMORY_LIMIT, which it does not record,
 * rather than hold more than `room` or pass `pruned_max`. Also fails with KKZ_OUT_OF_MEMORY or
 * KKZ_CANCELLED. */
kkz_status kkz_find_repeats(work_share part, repeats_found *found, uint64_t room);

/* Where the kept positions before a repeat begin in the text. */
static inline size_t kept_start(const repeats_found *found, const repeat *next)
{
    return next == ITEMS(repeat, found->list) ? 0 : next[-1].end;
}

/* The first repeat that ends after `position`, or the last. */
const repeat *kkz_repeat_after(const repeats_found *found, size_t position);

/* The place in the text of a kept position of the pruned text. */
size_t kkz_unpruned(const repeats_found *found, size_t position);

void kkz_prune(const repeats_found *found, uint8_t *pruned);

/* Sets the bit of each kept position of the pruned text. */
void kkz_mark_kept(const repeats_found *found, uint8_t *marks);

#endif
