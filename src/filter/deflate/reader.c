/* One load holds the bits of a whole token. Bits past the input read as zeros, and the position is
 * checked afterwards. */
#include "filter/deflate/reader.h"

#include "filter/deflate/huffman.h"

enum {
    NO_SYMBOL = FIXED_LITERAL_SYMBOLS,
    TOKEN_BATCH = 1 << 12,
    OVERRUN = 16, /* a copy may write this far past its end, where there is room */
};

/* At least 57 bits. */
ALWAYS_INLINE uint64_t peek(slice in, size_t bit)
{
    const size_t byte = bit / 8;
    if (LIKELY(byte + 8 <= in.size))
        return load64(in.bytes + byte) >> bit % 8;
    return byte < in.size ? load_bytes(in.bytes + byte, in.size - byte) >> bit % 8 : 0;
}

static uint32_t take(deflate_reader *r, uint32_t count)
{
    r->bit += count;
    return (uint32_t)peek(r->in, r->bit - count) & ((1U << count) - 1);
}

/* Whether the codes fill their space. One that is a single bit, or has no symbol, is `sparse`. */
static bool is_code(const uint16_t *with_length, bool may_be_sparse)
{
    uint32_t filled = 0;
    for (uint32_t length = 1; length <= CODE_BITS_MAX; length++)
        filled += (uint32_t)with_length[length] << (CODE_BITS_MAX - length);
    return filled == 1U << CODE_BITS_MAX ||
           (may_be_sparse && filled == (uint32_t)with_length[1] << (CODE_BITS_MAX - 1) &&
            with_length[1] < 2);
}

static void count_lengths(code_table *table, const uint8_t *lengths, size_t count)
{
    memset(table->with_length, 0, sizeof table->with_length);
    for (size_t symbol = 0; symbol < count; symbol++)
        table->with_length[lengths[symbol]]++;
}

static void fill_table(code_table *table, const uint8_t *lengths, size_t count)
{
    uint16_t codes[FIXED_LITERAL_SYMBOLS];
    uint16_t places[CODE_BITS_MAX + 1] = {0};
    kkz_huffman_codes(lengths, count, codes);
    memset(table->quick, 0, sizeof table->quick);
    for (size_t length = 2; length <= CODE_BITS_MAX; length++)
        places[length] = (uint16_t)(places[length - 1] + table->with_length[length - 1]);
    for (size_t symbol = 0; symbol < count; symbol++) {
        const uint32_t length = lengths[symbol];
        if (length == 0)
            continue;
        table->sorted[places[length]++] = (uint16_t)symbol;
        for (size_t i = codes[symbol]; length <= QUICK_BITS && i < 1 << QUICK_BITS;
             i += (size_t)1 << length)
            table->quick[i] = (uint16_t)(symbol * 16 + length);
    }
}

static bool make_table(code_table *table, const uint8_t *lengths, size_t count, bool may_be_sparse)
{
    count_lengths(table, lengths, count);
    if (!is_code(table->with_length, may_be_sparse))
        return false;
    fill_table(table, lengths, count);
    return true;
}

/* An entry as in `quick`, for a code of any length. */
static uint32_t look_up_slowly(const code_table *table, uint64_t bits)
{
    uint32_t rank = 0; /* among the codes of this length */
    for (uint32_t length = 1, before = 0; length <= CODE_BITS_MAX; length++, bits >>= 1) {
        rank = 2 * rank + (uint32_t)(bits & 1);
        if (rank < table->with_length[length])
            return table->sorted[before + rank] * 16U + length;
        rank -= table->with_length[length];
        before += table->with_length[length];
    }
    return NO_SYMBOL * 16 + 1;
}

ALWAYS_INLINE uint32_t take_symbol(const code_table *table, uint64_t *bits, size_t *bit)
{
    uint32_t entry = table->quick[*bits % (1 << QUICK_BITS)];
    if (UNLIKELY(entry == 0))
        entry = look_up_slowly(table, *bits);
    *bits >>= entry % 16;
    *bit += entry % 16;
    return entry / 16;
}

/* The inverse of `split`. */
ALWAYS_INLINE uint32_t take_value(uint32_t symbol, uint32_t log, uint64_t *bits, size_t *bit)
{
    const uint32_t count = max_u32(symbol >> log, 1) - 1;
    const uint32_t extra = (uint32_t)*bits & ((1U << count) - 1);
    *bits >>= count;
    *bit += count;
    return ((symbol - (count << log)) << count) + extra;
}

static bool read_lengths(deflate_reader *r, deflate_block *block, const code_table *precode)
{
    const uint32_t total = block->literal_count + block->distance_count;
    block->spelling_count = 0;
    for (uint32_t done = 0; done < total;) {
        uint64_t bits = peek(r->in, r->bit);
        const uint32_t symbol = take_symbol(precode, &bits, &r->bit);
        const uint32_t kind = symbol - min_u32(symbol, CODE_BITS_MAX);
        const uint32_t count = spelling_min(kind) + take(r, spelling_bits(kind));
        if (count > total - done || (kind == SPELL_REPEAT && done == 0))
            return false;
        const uint32_t length = kind == SPELL_ONE      ? symbol
                                : kind == SPELL_REPEAT ? block->lengths[done - 1]
                                                       : 0;
        memset(block->lengths + done, (int)length, count);
        block->spellings[block->spelling_count++] = (spelling){(uint8_t)kind, (uint8_t)count};
        done += count;
    }
    return true;
}

static bool read_header(deflate_reader *r, deflate_block *block)
{
    code_tables *const tables = &r->dynamic;
    block->literal_count = FIRST_LENGTH_SYMBOL + take(r, 5);
    block->distance_count = 1 + take(r, 5);
    block->precode_count = PRECODES_MIN + take(r, 4);
    memset(block->precode_lengths, 0, PRECODE_SYMBOLS);
    for (uint32_t i = 0; i < block->precode_count; i++)
        block->precode_lengths[precode_order(i)] = (uint8_t)take(r, 3);
    return block->literal_count <= LITERAL_SYMBOLS && block->distance_count <= DISTANCE_SYMBOLS &&
           make_table(&tables->literals, block->precode_lengths, PRECODE_SYMBOLS, false) &&
           read_lengths(r, block, &tables->literals) && block->lengths[END_OF_BLOCK] > 0 &&
           make_table(&tables->literals, block->lengths, block->literal_count, true) &&
           make_table(&tables->distances, block->lengths + block->literal_count,
                      block->distance_count, true);
}

static const code_tables *fixed_tables(deflate_reader *r)
{
    if (!r->has_fixed) {
        uint8_t lengths[ALL_SYMBOLS];
        set_fixed_lengths(lengths);
        make_table(&r->fixed.literals, lengths, FIXED_LITERAL_SYMBOLS, false);
        count_lengths(&r->fixed.distances, lengths + FIXED_LITERAL_SYMBOLS, DISTANCE_SYMBOLS);
        fill_table(&r->fixed.distances, lengths + FIXED_LITERAL_SYMBOLS, DISTANCE_SYMBOLS);
        r->has_fixed = true;
    }
    return &r->fixed;
}

ALWAYS_INLINE void copy(uint8_t *to, size_t room, size_t distance, size_t length)
{
    if (distance < OVERRUN || room - length < OVERRUN) {
        copy_earlier(to, distance, length);
        return;
    }
    for (size_t done = 0; done < length; done += OVERRUN)
        memcpy(to + done, to + done - distance, OVERRUN);
}

/* Reads at most TOKEN_BATCH tokens. Returns READ_WHOLE also if the block goes on. */
static read_result read_batch(deflate_reader *r, const code_tables *tables, buffer *tokens,
                              bool *ended)
{
    const slice in = r->in;
    uint8_t *const text = r->text;
    const size_t capacity = r->capacity;
    deflate_token *const batch = (void *)(tokens->data + tokens->size);
    size_t bit = r->bit;
    size_t size = r->size;
    size_t count = 0;
    read_result result = READ_WHOLE;
    while (count < TOKEN_BATCH && result == READ_WHOLE) {
        uint64_t bits = peek(in, bit);
        const uint32_t symbol = take_symbol(&tables->literals, &bits, &bit);
        if (symbol < END_OF_BLOCK && LIKELY(size < capacity)) {
            if (text)
                text[size] = (uint8_t)symbol;
            size++;
            batch[count++] = LITERAL_TOKEN;
            continue;
        }
        if (UNLIKELY(symbol <= END_OF_BLOCK || symbol >= LITERAL_SYMBOLS)) {
            *ended = symbol == END_OF_BLOCK;
            result = *ended ? READ_WHOLE : symbol < END_OF_BLOCK ? READ_FULL : READ_INVALID;
            break;
        }
        const uint32_t length =
            symbol == LITERAL_SYMBOLS - 1
                ? DEFLATE_COPY_MAX
                : DEFLATE_COPY_MIN + take_value(symbol - FIRST_LENGTH_SYMBOL, 2, &bits, &bit);
        const uint32_t far = take_symbol(&tables->distances, &bits, &bit);
        const uint32_t distance = far < DISTANCE_SYMBOLS ? 1 + take_value(far, 1, &bits, &bit) : 0;
        if (UNLIKELY(distance == 0 || distance > size || length > capacity - size)) {
            result = distance == 0 || distance > size ? READ_INVALID : READ_FULL;
            break;
        }
        if (text)
            copy(text + size, capacity - size, distance, length);
        size += length;
        batch[count++] = (deflate_token){(uint16_t)length, (uint16_t)distance};
    }
    r->bit = bit;
    r->size = size;
    tokens->size += count * sizeof(deflate_token);
    return result;
}

static read_result read_tokens(deflate_reader *r, const code_tables *tables, buffer *tokens)
{
    read_result result = READ_WHOLE;
    for (bool ended = false; !ended && result == READ_WHOLE && r->bit <= 8 * r->in.size;)
        result = ITEM_COUNT(deflate_token, *tokens) < DEFLATE_TOKENS_MAX &&
                         kkz_buffer_room(tokens, TOKEN_BATCH * sizeof(deflate_token))
                     ? read_batch(r, tables, tokens, &ended)
                     : READ_FULL;
    return result;
}

static read_result read_stored(deflate_reader *r, deflate_block *block)
{
    block->padding = take(r, (uint32_t)(0 - r->bit) % 8);
    const uint32_t size = take(r, 16);
    if (take(r, 16) != (size ^ DEFLATE_STORED_MAX))
        return READ_INVALID;
    if (r->bit / 8 + size > r->in.size)
        return READ_CUT;
    if (size > r->capacity - r->size)
        return READ_FULL;
    if (r->text)
        memcpy(r->text + r->size, r->in.bytes + r->bit / 8, size);
    r->size += size;
    r->bit += 8 * (size_t)size;
    return READ_WHOLE;
}

read_result kkz_read_deflate_block(deflate_reader *reader, deflate_block *block)
{
    const size_t start = reader->size;
    read_result result = READ_INVALID;
    block->final = take(reader, 1);
    block->type = (deflate_type)take(reader, 2);
    block->tokens.size = 0;
    if (block->type == DEFLATE_STORED)
        result = read_stored(reader, block);
    else if (block->type == DEFLATE_FIXED)
        result = read_tokens(reader, fixed_tables(reader), &block->tokens);
    else if (block->type == DEFLATE_DYNAMIC && read_header(reader, block))
        result = read_tokens(reader, &reader->dynamic, &block->tokens);
    block->size = (uint32_t)(reader->size - start);
    return reader->bit > 8 * reader->in.size ? READ_CUT : result;
}
