/* What is predicted of each block, and in which order its corrections come. One body serves both
 * directions: writing takes a block that was read, and reading fills one in. */
#ifndef KKZ_FILTER_DEFLATE_MODEL_H
#define KKZ_FILTER_DEFLATE_MODEL_H

#include "filter/deflate/corrections.h"
#include "filter/deflate/predictor.h"

enum {
    PREDICTION_CLASSES = 7,
    DISTANCE_CLASSES = 4,
};

typedef struct {
    chance more_blocks;
    chance finality[2];
    correction_model type;
    correction_model counts[2];
    correction_model padding;
    chance miss[PREDICTION_CLASSES][2];
    chance literal[PREDICTION_CLASSES];
    correction_model length[PREDICTION_CLASSES];
    number_model candidate[DISTANCE_CLASSES];
    number_model distance;
    correction_model code_count;
    correction_model code_length[2];
    correction_model spelling[SPELLINGS];
    correction_model spelled;
    correction_model precode_length;
} block_chances;

/* Begins as zeros, and serves any number of segments. */
typedef struct {
    correction_coder coder;
    uint32_t at; /* in the text */
    uint32_t last_counts[2];
    bool missed;
    size_t misses;
    uint64_t steps_max; /* for the segment; it starts with no limit */
    block_chances chances;
    predictor tokens;
} block_model;

/* `text` begins with `history` bytes that are only copied from. */
void kkz_model_start(block_model *m, correction_coder coder, slice text, uint32_t history,
                     predictor_settings settings);

/* Codes the next block, and whether it is the segment's `last`. False if what was read is
 * impossible, or if the steps or the memory for the tokens ran out. */
bool kkz_model_block(block_model *m, deflate_block *block, bool *last);

/* For trials: writes only the tokens, and stops at `end` in the text or after `most` bytes. */
void kkz_model_try(block_model *m, const deflate_block *block, uint32_t end, size_t most);

#endif
