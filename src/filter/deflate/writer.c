#include "filter/deflate/writer.h"

#include "filter/deflate/huffman.h"

typedef struct {
    uint8_t lengths[FIXED_LITERAL_SYMBOLS];
    uint16_t codes[FIXED_LITERAL_SYMBOLS];
} code;

static void make_code(code *c, const uint8_t *lengths, size_t count)
{
    memset(c, 0, sizeof *c);
    memcpy(c->lengths, lengths, count);
    kkz_huffman_codes(lengths, count, c->codes);
}

ALWAYS_INLINE void put_value(deflate_writer *w, const code *c, split_value value)
{
    const uint32_t length = c->lengths[value.symbol];
    put_deflate_bits(w, c->codes[value.symbol] | value.bits << length, length + value.bit_count);
}

static void put_header(deflate_writer *w, const deflate_block *block)
{
    code precode;
    make_code(&precode, block->precode_lengths, PRECODE_SYMBOLS);
    put_deflate_bits(w, block->literal_count - FIRST_LENGTH_SYMBOL, 5);
    put_deflate_bits(w, block->distance_count - 1, 5);
    put_deflate_bits(w, block->precode_count - PRECODES_MIN, 4);
    for (uint32_t i = 0; i < block->precode_count; i++)
        put_deflate_bits(w, block->precode_lengths[precode_order(i)], 3);
    for (uint32_t i = 0, done = 0; i < block->spelling_count; done += block->spellings[i++].count) {
        const spelling step = block->spellings[i];
        put_value(w, &precode,
                  (split_value){precode_symbol(step, block->lengths[done]),
                                spelling_bits(step.kind), step.count - spelling_min(step.kind)});
    }
}

static void put_tokens(deflate_writer *writer, const deflate_block *block, const uint8_t *text)
{
    code literals;
    code distances;
    if (block->type == DEFLATE_FIXED) {
        uint8_t lengths[ALL_SYMBOLS];
        set_fixed_lengths(lengths);
        make_code(&literals, lengths, FIXED_LITERAL_SYMBOLS);
        make_code(&distances, lengths + FIXED_LITERAL_SYMBOLS, DISTANCE_SYMBOLS);
    } else {
        put_header(writer, block);
        make_code(&literals, block->lengths, block->literal_count);
        make_code(&distances, block->lengths + block->literal_count, block->distance_count);
    }
    deflate_writer w = *writer;
    const deflate_token *const tokens = ITEMS(deflate_token, block->tokens);
    for (size_t i = 0, count = ITEM_COUNT(deflate_token, block->tokens); i < count; i++) {
        const deflate_token token = tokens[i];
        if (token.distance == 0) {
            put_value(&w, &literals, (split_value){*text, 0, 0});
        } else {
            put_value(&w, &literals, split_length(token.length));
            put_value(&w, &distances, split_distance(token.distance));
        }
        text += token.length;
    }
    put_value(&w, &literals, (split_value){END_OF_BLOCK, 0, 0});
    *writer = w;
}

static void put_stored(deflate_writer *w, const deflate_block *block, const uint8_t *text)
{
    const uint32_t skipped = (8 - w->pending_count) % 8;
    put_deflate_bits(w, block->padding % (1U << skipped), skipped);
    put_deflate_bits(w, block->size | (block->size ^ DEFLATE_STORED_MAX) << 16, 32);
    if (w->size < w->capacity)
        memcpy(w->bytes + w->size, text, min_size(block->size, w->capacity - w->size));
    w->size += block->size;
}

void kkz_write_deflate_block(deflate_writer *writer, const deflate_block *block,
                             const uint8_t *text)
{
    put_deflate_bits(writer, block->final + 2U * block->type, 3);
    (block->type == DEFLATE_STORED ? put_stored : put_tokens)(writer, block, text);
}
