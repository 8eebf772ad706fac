#include "filter/deflate/corrections.h"

correction_coder kkz_start_writing_corrections(buffer *out)
{
    out->size = 0;
    return (correction_coder){.out = out, .range = UINT32_MAX};
}

static void take_coded_byte(correction_coder *c)
{
    c->value = (uint32_t)(c->value << 8) | (c->in.size ? *c->in.bytes : 0U);
    if (c->in.size)
        c->in = (slice){c->in.bytes + 1, c->in.size - 1};
}

correction_coder kkz_start_reading_corrections(slice in)
{
    correction_coder c = {.in = in, .range = UINT32_MAX};
    for (size_t i = 0; i < sizeof c.range; i++)
        take_coded_byte(&c);
    return c;
}

/* The low end has gained less than the range since the last byte, so it carries at most 1. */
static void put_coded_byte(correction_coder *c)
{
    buffer *const out = c->out;
    for (size_t i = out->size; c->value > UINT32_MAX && i > 0 && ++out->data[--i] == 0;)
        continue;
    kkz_buffer_append(out, &(uint8_t){(uint8_t)(c->value >> 24)}, 1);
    c->value = (uint32_t)(c->value << 8);
}

void kkz_shift_corrections(correction_coder *c)
{
    (c->out ? put_coded_byte : take_coded_byte)(c);
    c->range <<= 8;
}

/* The range is at least 2^24, so it holds a value that ends in three zero bytes. */
void kkz_finish_corrections(correction_coder *c)
{
    c->value += (1U << 24) - 1;
    put_coded_byte(c);
    while (c->out->size > 0 && c->out->data[c->out->size - 1] == 0)
        c->out->size--;
}

uint32_t kkz_code_count(correction_coder *c, number_model *model, uint32_t value)
{
    const uint32_t whole = value + 1;
    uint32_t size = 0;
    while (size < NUMBER_SIZES && decide(c, &model->larger[size], whole >> size > 1))
        size++;
    uint32_t node = 1;
    for (uint32_t left = size; left-- > 0;) {
        chance even = {0};
        node = 2 * node + decide(c, node < 1 << MODELLED_BITS ? &model->tops[size][node] : &even,
                                 whole >> left & 1);
    }
    return node - 1;
}
