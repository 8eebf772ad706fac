/* The first stage. It cuts the input into groups of about one step, with any deflate streams in
 * them unpacked, and keeps the recipe that packs the current block's streams again. The groups
 * depend on the input and the settings alone, not on the pieces in which the input arrives. */
#ifndef KKZ_ENCODE_FRONT_DEFLATE_H
#define KKZ_ENCODE_FRONT_DEFLATE_H

#include "encode/schedule/sizes.h"
#include "filter/deflate/unpacker.h"

typedef struct {
    context *work;
    size_t step;        /* without an unpacker, its owner may raise this to several steps */
    unpacker *unpacker; /* NULL if streams are to stay packed */
    buffer gathered;    /* without an unpacker: input that is less than a step */
    layer_writer layers[LAYERS];
} deflate_stage;

/* Failures go to the context. The stage must be freed even then. */
void kkz_deflate_start(deflate_stage *s, context *work, const encoder_sizes *sizes,
                       analyser_budget budget);
void kkz_deflate_free(deflate_stage *s);

/* Takes bytes from the front of `input` until it has a group, which stays valid until the next
 * call. False if it needs more input, or failed. Once the input has `ended`, it holds none back. */
bool kkz_deflate_next(deflate_stage *s, slice *input, bool ended, group *g);

/* Frees all that only further input would need. */
void kkz_deflate_end_input(deflate_stage *s);

static inline group plain_group(slice bytes)
{
    return (group){bytes, bytes, {{.size = bytes.size}, {.size = bytes.size}}};
}

static inline size_t recipe_size(const deflate_stage *s)
{
    return s->layers[OUTER_LAYER].rows.size + s->layers[INNER_LAYER].rows.size;
}

/* Gives the block its recipe, and starts the next. */
void kkz_deflate_end_block(deflate_stage *s, text_block *block);

#endif
