/* The third stage. It passes each step through the text filters, and keeps the side data that
 * undoes them for the current block. */
#ifndef KKZ_ENCODE_FRONT_TEXT_H
#define KKZ_ENCODE_FRONT_TEXT_H

#include "container/tables.h"
#include "encode/choose/text.h"

typedef struct {
    uint32_t filters; /* the set that is applied without being weighed, */
    bool forced;      /* even to bytes that do not suit them */
    bool weighs;      /* all the filters instead */
    text_chooser chooser;
    chain_side_data side;
    text_state states[TEXT_FILTERS];
} text_stage;

void kkz_text_start(text_stage *s, context *work, const reference_id *reference);
void kkz_text_free(text_stage *s);

/* Appends the step's text to `window`, which has room for the step. Unless the block has `room` for
 * more side data, that is the step as it is. False if memory ran out. */
bool kkz_text_filter(text_stage *s, slice step, bool room, buffer *window);

/* Appends the bytes that the block's `text` was made from to `out`, which notes any failure. */
void kkz_text_restore(const chain_side_data *side, slice text, buffer *out);

/* Gives the tables their side data, and starts the next block. */
void kkz_text_end_block(text_stage *s, block_tables *tables);

#endif
