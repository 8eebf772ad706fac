/* Decides which text filters a step of input goes through. Each is applied, and taken back unless
 * the estimator finds its result the smaller. */
#ifndef KKZ_ENCODE_CHOICE_TEXT_H
#define KKZ_ENCODE_CHOICE_TEXT_H

#include "filter/chain.h"

typedef struct {
    estimator meter;
    buffer before;                  /* the step as the last filter left it */
    uint32_t trusted[TEXT_FILTERS]; /* steps that a filter may take without being weighed */
} text_chooser;

text_chooser kkz_text_chooser(context *work);
void kkz_text_chooser_free(text_chooser *c);

/* The most that it holds for steps of that size. */
uint64_t kkz_text_chooser_memory(size_t step);

/* `text` begins as a copy of `step`, and is filtered in place. Sets its new `size`. False if memory
 * ran out. */
bool kkz_choose_text(text_chooser *c, chain_side_data *side, text_state states[TEXT_FILTERS],
                     stream step, uint8_t *text, size_t *size);

#endif
