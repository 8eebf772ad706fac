#include "base/bits.h"
#include "filter/words/words.h"

enum {
    BATCH = 64 /* codes expanded between two looks at the room that is left */
};

/* Each word is told by how much it shares with the one before, and its other bytes. */
static bool read_dictionary(byte_reader *reader, word_table *table)
{
    const size_t prefixes = take_byte(reader);
    const size_t singles = 256 - prefixes;
    const size_t count = singles + take_size(reader, prefixes * singles);
    const uint8_t *const shapes = take_bytes(reader, count);
    if (reader->failed || prefixes > PREFIXES_MAX)
        return false;
    memset(table->lengths, 0, 256 + prefixes * singles + 256);
    uint8_t word[2 * WORD_MAX] = {0};
    for (size_t i = 0, length = 0; i < count; i++) {
        const size_t shared = shapes[i] / WORD_MAX;
        const size_t own = shapes[i] % WORD_MAX + 1U;
        const uint8_t *const bytes = take_bytes(reader, own);
        if (!bytes || shared > length || shared + own > WORD_MAX)
            return false;
        memcpy(word + shared, bytes, WORD_MAX);
        length = shared + own;
        const size_t entry = i < singles ? i : i + prefixes;
        memcpy(table->words[entry], word, WORD_MAX);
        table->lengths[entry] = (uint8_t)length;
    }
    for (size_t byte = 0; byte < 256; byte++)
        table->bases[byte] = (uint16_t)(byte < singles ? 0 : 256 + (byte - singles) * singles);
    return true;
}

typedef struct {
    const word_table *table;
    const uint8_t *code;
    const uint8_t *last;
    uint8_t *out;
    size_t base;
} expander;

/* Expands whole batches while they surely fit before `end`, or before their own codes. */
ALWAYS_INLINE void expand_batches(expander *e, const uint8_t *end, bool in_place)
{
    const word_table *const table = e->table;
    const uint8_t *const last = e->last;
    const uint8_t *code = e->code;
    uint8_t *out = e->out;
    size_t base = e->base;
    for (; last - code >= BATCH && (in_place ? code : end) - out >= (ptrdiff_t)BATCH * WORD_MAX;
         code += BATCH) {
#pragma GCC unroll 8
        for (size_t i = 0; i < BATCH; i++) {
            const size_t byte = code[i];
            const size_t length = table->lengths[base + byte];
            memcpy(out, table->words[base + byte], WORD_MAX);
            out += length;
            base = table->bases[byte];
        }
    }
    *e = (expander){table, code, last, out, base};
}

bool kkz_words_undo_in_place(stream in, uint8_t *out, size_t size, void *space, buffer *spill)
{
    byte_reader reader = {in.bytes, in.size, false};
    if (!read_dictionary(&reader, space))
        return false;
    const uint8_t *const end = out + size;
    expander e = {.table = space, .code = reader.next, .last = reader.next + reader.left};
    e.out = out;
    if (spill) {
        expand_batches(&e, end, true);
        const size_t left = (size_t)(e.last - e.code);
        if (!kkz_buffer_reserve(spill, left))
            return false;
        e.code = memcpy(spill->data, e.code, left);
        e.last = e.code + left;
    }
    expand_batches(&e, end, false);
    for (; e.code < e.last; e.base = e.table->bases[*e.code++]) {
        const size_t length = e.table->lengths[e.base + *e.code];
        if (length > (size_t)(end - e.out))
            return false;
        memcpy(e.out, e.table->words[e.base + *e.code], length);
        e.out += length;
    }
    return e.out == end;
}

bool kkz_words_undo(stream in, uint8_t *out, size_t size, void *space)
{
    return kkz_words_undo_in_place(in, out, size, space, NULL);
}
