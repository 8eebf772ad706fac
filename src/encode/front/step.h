/* A step's way through the last two stages. */
#ifndef KKZ_ENCODE_FRONT_STEP_H
#define KKZ_ENCODE_FRONT_STEP_H

#include "encode/front/copies.h"
#include "encode/front/text.h"

/* Of the current block. */
static inline size_t row_count(const text_stage *text, const copy_stage *copies)
{
    return ITEM_COUNT(piece, copies->far.copies) + kkz_count_side_rows(&text->side);
}

/* The window has room for it. Once the block's rows are used up, a step passes as it is. False if
 * memory ran out. */
static inline bool add_step(text_stage *text, copy_stage *copies, slice step)
{
    const size_t first = copies->window.size;
    const bool room = row_count(text, copies) < ROWS_ENOUGH;
    return kkz_text_filter(text, step, room, &copies->window) &&
           (!room || kkz_copies_search(copies, first));
}

#endif
