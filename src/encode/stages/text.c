#include "encode/stages/text.h"

void kkz_text_start(text_stage *s, const kkz_allocator *allocator, kkz_filter choice)
{
    *s = (text_stage){.choice = choice, .side = kkz_empty_side_data(allocator)};
}

void kkz_text_free(text_stage *s)
{
    kkz_free_side_data(&s->side);
}

bool kkz_text_filter(text_stage *s, stream step, bool room, buffer *window)
{
    uint8_t *const text = memcpy(window->data + window->size, step.bytes, step.size);
    if (!room)
        memset(s->states, 0, sizeof s->states);
    const bool sound = !room || kkz_chain_apply(&s->side, s->states, s->choice, text, &step.size);
    window->size += step.size;
    return sound;
}

void kkz_text_restore(const chain_side_data *side, stream text, buffer *out)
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
