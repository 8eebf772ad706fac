#include "encode/front/text.h"

/* The text must be like the reference's, which only the FASTA filter is ever applied to. */
void kkz_text_start(text_stage *s, context *work, const reference_id *reference)
{
    const kkz_filter choice = work->options.filter;
    *s = (text_stage){.filters = reference->size == 0 ? filter_bit(choice)
                                 : reference->form == REFERENCE_UNWRAPPED
                                     ? filter_bit(KKZ_FILTER_FASTA)
                                     : 0,
                      .forced = choice != KKZ_FILTER_AUTO,
                      .weighs = choice == KKZ_FILTER_AUTO && reference->size == 0,
                      .chooser = kkz_text_chooser(work),
                      .side = kkz_empty_side_data(work->allocator)};
}

void kkz_text_free(text_stage *s)
{
    kkz_text_chooser_free(&s->chooser);
    kkz_free_side_data(&s->side);
}

bool kkz_text_filter(text_stage *s, slice step, bool room, buffer *window)
{
    uint8_t *const text = memcpy(window->data + window->size, step.bytes, step.size);
    if (!room)
        memset(s->states, 0, sizeof s->states);
    size_t size = step.size;
    const bool sound =
        !room ||
        (s->weighs ? kkz_choose_text(&s->chooser, &s->side, s->states, step, text, &size)
                   : kkz_chain_apply(&s->side, s->states, s->filters, s->forced, text, &size));
    window->size += size;
    return sound;
}

void kkz_text_restore(const chain_side_data *side, slice text, buffer *out)
{
    chain_reader reader = {.side = side, .space = kkz_allocate(out->allocator, kkz_chain_memory())};
    out->failed |= !reader.space;
    if (reader.space)
        kkz_chain_undo(&reader, text, kkz_buffer_write, out);
    kkz_release(out->allocator, reader.space, kkz_chain_memory());
}

void kkz_text_end_block(text_stage *s, block_tables *tables)
{
    tables->side = s->side;
    s->side = kkz_empty_side_data(tables->pieces.allocator);
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        s->states[i].position = 0;
}
