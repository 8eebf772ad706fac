/* Section 7: copies, and the stream method. */
#include "plain_parts.h"

#include <string.h>

enum {
    RUNS,
    LENGTHS,
    ODD_GAPS,
    DISTANCES,
    TOKENS = DISTANCES + 4,
    LITERALS,
    ODD_BYTES,
    BITS,
    STREAMS
};
enum {
    PLAIN,
    DELTAS,
    PACKED,
    NIBBLES
};

typedef struct {
    uint64_t *values;
    uint64_t count;
    uint64_t used;
} list;

/* A stream, as the parts that it is split into. */
typedef struct {
    uint64_t count;
    uint8_t map[256];
    reader parts[16];
} split;

typedef struct {
    decoder *d;
    uint64_t mode;
    uint64_t firsts; /* 0 if they are among the literals */
    reader streams[STREAMS];
    split splits[STREAMS];
    list lists[TOKENS];
} chunk;

uint8_t plain_predicted(const novel_bytes *novel)
{
    return novel->repeats[0] <= novel->done ? novel->bytes[novel->done - novel->repeats[0]] : 0;
}

void plain_copy(novel_bytes *novel, uint64_t slot, uint64_t distance, uint64_t length, uint64_t end)
{
    if (slot < 3)
        distance = novel->repeats[slot];
    for (uint64_t i = least(slot, 2); i > 0; i--)
        novel->repeats[i] = novel->repeats[i - 1];
    novel->repeats[0] = distance;
    require(novel->d, distance <= novel->done && length <= end - novel->done);
    for (; length > 0; length--, novel->done++)
        novel->bytes[novel->done] = novel->bytes[novel->done - distance];
}

static void read_split_streams(reader *coded, chunk *c)
{
    const uint64_t flags = c->mode & 64 ? plain_integer(coded, 1) : 0;
    size_t count = 0;
    require(c->d, flags < 128);
    for (size_t i = 0; i < STREAMS; count += (size_t)c->splits[i++].count) {
        const bool is_split = flags << DISTANCES >> i & 1;
        const uint64_t bits = is_split ? plain_integer(coded, 1) : 0;
        require(c->d, bits >= is_split && bits <= 4);
        reader map = plain_part(coded, 32 * bits);
        for (size_t byte = 0; byte < 256; byte++)
            c->splits[i].map[byte] = (uint8_t)plain_bits(&map, bits);
        c->splits[i].count = UINT64_C(1) << bits;
    }
    reader parts[STREAMS * 16];
    plain_bundle(coded, parts, count, 1 << 22);
    count = 0;
    for (size_t i = 0; i < STREAMS; count += (size_t)c->splits[i++].count)
        memcpy(c->splits[i].parts, parts + count, (size_t)c->splits[i].count * sizeof *parts);
}

static uint8_t take_after(split *from, uint8_t before)
{
    return (uint8_t)plain_integer(&from->parts[from->map[before]], 1);
}

static reader join(decoder *d, split *from)
{
    uint64_t size = 0;
    for (uint64_t i = 0; i < from->count; i++)
        size += from->parts[i].size;
    uint8_t *const bytes = plain_allocate(d, size);
    const uint64_t lane = from->count > 1 ? size / 8 : 0;
    for (uint64_t i = 0; i < lane; i++)
        for (uint64_t at = i; at < 8 * lane; at += lane)
            bytes[at] = take_after(from, i > 0 ? bytes[at - 1] : 0);
    for (uint64_t at = 8 * lane; at < size; at++)
        bytes[at] = take_after(from, at > 0 ? bytes[at - 1] : 0);
    return (reader){d, bytes, size, 0};
}

static uint64_t read_distance(reader *symbols, reader *bits, uint64_t mode)
{
    const uint64_t s = plain_integer(symbols, 1);
    const uint64_t n = s / 8;
    const uint64_t low = mode & 4 ? 8 : mode & 128 ? 4 : 1;
    return (((8 + s % 8) / low << n) + plain_bits(bits, n)) * low + s % low - 7;
}

static void read_lists(chunk *c)
{
    for (size_t i = 0; i < TOKENS; i++) {
        reader *const symbols = &c->streams[i];
        c->lists[i] =
            (list){plain_allocate(c->d, symbols->size * sizeof(uint64_t)), symbols->size, 0};
        for (uint64_t k = 0; k < symbols->size; k++)
            c->lists[i].values[k] = i < DISTANCES
                                        ? plain_number(symbols, &c->streams[BITS])
                                        : read_distance(symbols, &c->streams[BITS], c->mode);
    }
}

static uint64_t next(chunk *c, size_t which)
{
    list *const from = &c->lists[which];
    require(c->d, from->used < from->count);
    return from->values[from->used++];
}

static uint64_t count_literals(const chunk *c, uint64_t size)
{
    uint64_t copied = 0;
    for (uint64_t i = 0; i < c->streams[TOKENS].size; i++)
        copied += c->streams[TOKENS].bytes[i] / 16U + 2;
    for (uint64_t i = 0; i < c->lists[LENGTHS].count; i++)
        copied += c->lists[LENGTHS].values[i];
    require(c->d, copied <= size && size - copied <= 1 << 19);
    return size - copied;
}

static reader read_literals(chunk *c, uint64_t count)
{
    if (c->mode % 4 < PACKED)
        return plain_part(&c->streams[LITERALS], c->streams[LITERALS].size);
    const uint64_t bits = c->mode % 4 == PACKED ? 2 : 4;
    reader codes = plain_part(&c->streams[LITERALS], (count * bits + 7) / 8);
    const reader alphabet = plain_part(&c->streams[ODD_BYTES], UINT64_C(1) << bits);
    uint8_t *const literals = plain_allocate(c->d, count);
    for (uint64_t i = 0; i < count; i++)
        literals[i] = alphabet.bytes[plain_bits(&codes, bits)];
    for (uint64_t i = 0; c->lists[ODD_GAPS].used < c->lists[ODD_GAPS].count; i++) {
        i += next(c, ODD_GAPS);
        require(c->d, i < count);
        literals[i] = (uint8_t)plain_integer(&c->streams[ODD_BYTES], 1);
    }
    return (reader){c->d, literals, count, 0};
}

static void put_literals(chunk *c, reader *literals, uint64_t count, novel_bytes *novel,
                         uint64_t end)
{
    require(c->d, count <= end - novel->done);
    if (c->firsts && count > 0) {
        const uint8_t first =
            take_after(&c->splits[ODD_BYTES], novel->done ? novel->bytes[novel->done - 1] : 0);
        novel->bytes[novel->done] =
            (uint8_t)(first + (c->firsts == 2 ? plain_predicted(novel) : 0));
        novel->done++;
        count--;
    }
    for (; count > 0; count--, novel->done++) {
        const uint64_t base = c->mode % 4 == DELTAS ? plain_predicted(novel) : 0;
        novel->bytes[novel->done] = (uint8_t)(base + plain_integer(literals, 1));
    }
}

static void decode_token(chunk *c, reader *literals, novel_bytes *novel, uint64_t end)
{
    const uint64_t t = plain_integer(&c->streams[TOKENS], 1);
    put_literals(c, literals, t % 4 + (t % 4 == 3 ? next(c, RUNS) : 0), novel, end);
    const uint64_t length = t / 16 + 2 + (t / 16 == 15 ? next(c, LENGTHS) : 0);
    const uint64_t slot = t / 4 % 4;
    const size_t class = c->mode & 8 || length <= 3 ? 0 : length <= 5 ? 1 : length <= 8 ? 2 : 3;
    plain_copy(novel, slot, slot == 3 ? next(c, DISTANCES + class) : 0, length, end);
}

static void decode_chunk(reader *coded, novel_bytes *novel)
{
    chunk c = {.d = coded->d};
    const uint64_t size = plain_varint(coded);
    const uint64_t end = novel->done + size;
    c.mode = plain_integer(coded, 1);
    c.firsts = c.mode / 16 % 4;
    require(c.d, size >= 1 && end <= novel->size);
    require(c.d, c.d->version > 1 || (c.mode < 16 && c.mode % 4 != NIBBLES));
    require(c.d, (c.mode & 0x84) != 0x84 && c.firsts <= (c.mode % 4 < PACKED ? 2 : 0));
    read_split_streams(coded, &c);
    for (size_t i = 0; i < STREAMS; i++)
        c.streams[i] = i == ODD_BYTES && c.firsts ? (reader){.d = c.d} : join(c.d, &c.splits[i]);
    require(c.d, c.streams[TOKENS].size <= 1 << 17 && c.streams[ODD_GAPS].size <= 1 << 17);
    read_lists(&c);
    reader literals = read_literals(&c, count_literals(&c, size));
    *novel = (novel_bytes){c.d, novel->bytes, novel->size, novel->done, {1, 2, 4}, novel->prefix};
    while (c.streams[TOKENS].used < c.streams[TOKENS].size)
        decode_token(&c, &literals, novel, end);
    put_literals(&c, &literals, end - novel->done, novel, end);
    for (size_t i = 0; i < TOKENS; i++)
        require(c.d, c.lists[i].used == c.lists[i].count);
    for (const reader *part = c.splits[ODD_BYTES].parts;
         part < c.splits[ODD_BYTES].parts + c.splits[ODD_BYTES].count; part++)
        require(c.d, part->used == part->size);
    require(c.d, literals.used == literals.size);
    plain_end_bundle(c.streams, STREAMS);
}

void plain_decode_streams(reader *coded, novel_bytes *novel)
{
    while (novel->done < novel->size)
        decode_chunk(coded, novel);
    require(coded->d, coded->used == coded->size);
}
