#include "encode/front/deflate.h"

void kkz_deflate_start(deflate_stage *s, context *work, const encoder_sizes *sizes,
                       analyser_budget budget)
{
    const buffer empty = {.allocator = work->allocator};
    *s = (deflate_stage){.work = work,
                         .step = sizes->step,
                         .gathered = empty,
                         .layers = {{.rows = empty}, {.rows = empty}}};
    if (!sizes->unpacks)
        return;
    s->unpacker = kkz_unpacker_create(work, sizes->block_size, sizes->step, budget);
    kkz_check(work, s->unpacker ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

void kkz_deflate_end_input(deflate_stage *s)
{
    kkz_unpacker_destroy(s->unpacker);
    s->unpacker = NULL;
    kkz_buffer_free(&s->gathered);
}

void kkz_deflate_free(deflate_stage *s)
{
    kkz_deflate_end_input(s);
    for (size_t i = 0; i < LAYERS; i++)
        kkz_buffer_free(&s->layers[i].rows);
}

/* A whole step is passed on where it lies, without a copy. */
static bool next_step(deflate_stage *s, slice *input, bool ended, group *g)
{
    slice step = take_front(input, s->step - s->gathered.size);
    if (step.size < s->step) {
        if (s->gathered.size + step.size > s->step / 2)
            kkz_buffer_reserve(&s->gathered, s->step);
        kkz_buffer_append(&s->gathered, step.bytes, step.size);
        step = (slice){s->gathered.data, s->gathered.size};
    }
    if (kkz_check(s->work, s->gathered.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) != KKZ_OK ||
        step.size < (ended ? 1 : s->step))
        return false;
    s->gathered.size = 0;
    *g = plain_group(step);
    return true;
}

bool kkz_deflate_next(deflate_stage *s, slice *input, bool ended, group *g)
{
    return s->unpacker ? kkz_unpacker_next(s->unpacker, input, ended, g)
                       : next_step(s, input, ended, g);
}

void kkz_deflate_end_block(deflate_stage *s, text_block *block)
{
    block->packing_steps = s->layers[OUTER_LAYER].steps + s->layers[INNER_LAYER].steps;
    block->header.unpacked = kkz_finish_recipe(s->layers, &block->recipe);
    block->header.filters |= block->header.unpacked.size ? filter_bit(KKZ_FILTER_DEFLATE) : 0;
}
