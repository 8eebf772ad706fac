/* Decides which text filters a step of input goes through. Each is applied, and taken back unless
 * the estimator finds its result the smaller. */
#ifndef KKZ_ENCODE_CHOOSE_TEXT_H
#define KKZ_ENCODE_CHOOSE_TEXT_H

#include "filter/apply.h"

/* Steps that are filtered no longer match those that are not, so a verdict stands for some steps,
 * and then until a step speaks clearly against it. */
typedef struct {
    bool given;
    bool gains;
    uint32_t steps_left;
} text_verdict;

typedef struct {
    estimator meter;
    buffer before; /* the step as the last filter left it */
    text_verdict verdicts[TEXT_FILTERS];
} text_chooser;

text_chooser kkz_text_chooser(context *work);
void kkz_text_chooser_free(text_chooser *c);

/* The most that it holds for steps of that size. */
uint64_t kkz_text_chooser_memory(size_t step);

/* `text` begins as a copy of `step`, and is filtered in place. Sets its new `size`. False if memory
 * ran out. */
bool kkz_choose_text(text_chooser *c, chain_side_data *side, text_state states[TEXT_FILTERS],
                     slice step, uint8_t *text, size_t *size);

#endif
