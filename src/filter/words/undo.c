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
    table->singles = (int16_t)singles;
    return true;
}

typedef struct {
    const word_table *table;
    const uint8_t *code;
    const uint8_t *last;
    uint8_t *out;
    size_t base;
} expander;

/* The entry of byte 0, where it follows `before`. */
ALWAYS_INLINE uint16_t base_after(int16_t before, int16_t singles)
{
    const int16_t prefix = (int16_t)(before - singles);
    return (uint16_t)((256 + prefix * singles) & ~(prefix >> 15));
}

/* All but the first. Compilers make vector code of it. */
ALWAYS_INLINE void find_entries(const uint8_t *code, int16_t singles, uint16_t *restrict entries)
{
    for (size_t i = 1; i <= BATCH / 2; i++)
        entries[i] = (uint16_t)(base_after(code[i - 1], singles) + code[i]);
    for (size_t i = BATCH / 2; i < BATCH; i++)
        entries[i] = (uint16_t)(base_after(code[i - 1], singles) + code[i]);
}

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
        uint16_t entries[BATCH];
        find_entries(code, table->singles, entries);
        entries[0] = (uint16_t)(base + code[0]);
        base = base_after(code[BATCH - 1], table->singles);
#pragma GCC unroll 16
        for (size_t i = 0; i < BATCH; i++) {
            const size_t entry = entries[i];
            const size_t length = table->lengths[entry];
            memcpy(out, table->words[entry], WORD_MAX);
            out += length;
        }
    }
    *e = (expander){table, code, last, out, base};
}

bool kkz_words_undo_in_place(slice in, uint8_t *out, size_t size, void *space, buffer *spill)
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
    for (; e.code < e.last; e.base = base_after(*e.code++, e.table->singles)) {
        const size_t length = e.table->lengths[e.base + *e.code];
        if (length > (size_t)(end - e.out))
            return false;
        memcpy(e.out, e.table->words[e.base + *e.code], length);
        e.out += length;
    }
    return e.out == end;
}

bool kkz_words_undo(slice in, uint8_t *out, size_t size, void *space)
{
    return kkz_words_undo_in_place(in, out, size, space, NULL);
}
