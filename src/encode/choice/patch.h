/* How a block of a patch is written. What suits a program fails on a table whose every line has
 * changed, and on any data the filters may gain more than the reference does. So the ways are tried
 * at a fast level, and the best is written in earnest. */
#ifndef KKZ_ENCODE_CHOICE_PATCH_H
#define KKZ_ENCODE_CHOICE_PATCH_H

#include "encode/stages/copies.h"

/* Writes the payload of the stage's current block, which has its side data, its recipe and its
 * workers. `original` need be the block's only if it has a recipe. Failures go to the context. */
void kkz_write_patch_block(copy_stage *s, stream original, block_writer *block);

#endif
