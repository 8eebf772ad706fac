/* How a block of a patch is written. What suits a program fails on a table whose every line has
 * changed, and on any data the filters may gain more than the reference does. So this finds the far
 * copies of several styles, has choose/patch.h plan by their estimates, and writes that plan. */
#ifndef KKZ_ENCODE_PATCH_PATCH_H
#define KKZ_ENCODE_PATCH_PATCH_H

#include "encode/front/copies.h"

/* Is asked before each way is coded, with the bytes that are `held` for the other ways. Sets the
 * block's workers and its form; or fails the work, and returns false. */
typedef struct {
    bool (*admit)(void *user, text_block *block, uint64_t held);
    void *user;
} patch_budget;

/* Codes the stage's current block, which has its side data, its recipe and its
 * workers. `original` need be the block's only if it has a recipe. Failures go to the context. */
coded_block kkz_write_patch_block(copy_stage *s, slice original, patch_budget budget,
                                  const text_block *block);

#endif
