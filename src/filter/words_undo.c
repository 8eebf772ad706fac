#include "base/bits.h"
#include "filter/words.h"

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

bool kkz_words_undo(stream in, uint8_t *out, size_t size, void *space)
{
    const word_table *const table = space;
    byte_reader reader = {in.bytes, in.size, false};
    if (!read_dictionary(&reader, space))
        return false;
    const uint8_t *code = reader.next;
    const uint8_t *const last = code + reader.left;
    uint8_t *const end = out + size;
    size_t base = 0;
    for (; last - code >= BATCH && end - out >= (ptrdiff_t)BATCH * WORD_MAX; code += BATCH) {
#pragma GCC unroll 8
        for (size_t i = 0; i < BATCH; i++) {
            const size_t byte = code[i];
            const size_t length = table->lengths[base + byte];
            memcpy(out, table->words[base + byte], WORD_MAX);
            out += length;
            base = table->bases[byte];
        }
    }
    for (; code < last; base = table->bases[*code++]) {
        const size_t length = table->lengths[base + *code];
        if (length > (size_t)(end - out))
            return false;
        memcpy(out, table->words[base + *code], length);
        out += length;
    }
    return out == end;
}
