#include "container/forge.h"

#include <xxhash.h>

/* The novel bytes are ACGACGT: three literals, a copy of three from three back, and a literal. The
 * text adds a stored NN and a far copy of the first three bytes. A wrap of width 5 covers it all,
 * and its last two bytes are in lower case. */
recipe good(uint64_t version)
{
    return (recipe){
        .version = version,
        .window = 1024,
        .method = 1,
        .flags = 3,
        .original_size = 14,
        .place = 16,
        .original = LITERAL("ACGAC\nGTNNA\ncg"),
        .listed = LITERAL("\0\2\3"),
        .text_size = 12,
        .tables = {[KINDS] = LITERAL("\1\2"),
                   [GAPS] = LITERAL("\7\0"),
                   [PIECE_LENGTHS] = LITERAL("\1\2"),
                   [KEYS] = LITERAL("\10"),
                   [WRAPS] = LITERAL("\0\13\10"),
                   [CASES] = LITERAL("\12\1")},
        .stored = LITERAL("NN"),
        .chunk_size = 7,
        .chunk = {[RUNS] = LITERAL("\0"),
                  [DISTANCES] = LITERAL("\2"),
                  [TOKENS] = LITERAL("\x1F"),
                  [LITERALS] = LITERAL("ACGT")},
    };
}

static void add_varint(blob *to, uint64_t value)
{
    for (; value >= 128; value /= 128)
        blob_add_byte(to, value % 128 + 128);
    blob_add_byte(to, value);
}

/* Leaves out the stream `absent`, and puts `extra` after the stream `split`. */
static void add_bundle(blob *to, const blob *streams, size_t count, size_t absent, size_t split,
                       blob extra)
{
    blob all = {0};
    for (size_t i = 0; i < count; i++) {
        if (i != absent)
            add_varint(to, streams[i].size);
        blob_add(&all, streams[i].bytes, streams[i].size);
        if (i == split && split > 0) {
            add_varint(to, extra.size);
            blob_add(&all, extra.bytes, extra.size);
        }
    }
    add_varint(to, all.size);
    blob_add(to, all.bytes, all.size);
    blob_free(&all);
}

static void add_check(blob *to, size_t start)
{
    blob_add_integer(to, XXH3_64bits(to->bytes + start, to->size - start), 4);
}

static blob forge_payload(const recipe *r)
{
    blob payload = {0};
    if (r->version == 3 && r->listed.size > 0) {
        blob_add(&payload, r->listed.bytes, r->listed.size);
        add_check(&payload, 0);
        payload.bytes[0] ^= (uint8_t)r->preface_flip;
    }
    if (r->flags & 2) {
        blob_add(&payload, r->preface.bytes, r->preface.size);
        add_varint(&payload, r->text_size);
        add_bundle(&payload, r->tables, TABLE_STREAMS, r->version == 1 ? UNITS : SIZE_MAX, 0,
                   (blob){0});
        blob_add(&payload, r->stored.bytes, r->stored.size);
    }
    blob_add(&payload, r->coded.bytes, r->coded.size);
    if (r->method == 1 && r->coded.size == 0) {
        add_varint(&payload, r->chunk_size);
        blob_add_byte(&payload, r->mode);
        blob_add(&payload, r->maps.bytes, r->maps.size);
        add_bundle(&payload, r->chunk, CHUNK_STREAMS, SIZE_MAX, r->split, r->second_part);
    }
    blob_add(&payload, r->extra.bytes, r->extra.size);
    for (size_t i = 0; i < payload.size; i++)
        payload.bytes[i] ^= (uint8_t)r->mask;
    return payload;
}

blob forge(const recipe *r)
{
    blob payload = forge_payload(r);
    const uint64_t content = XXH3_64bits_withSeed(r->original.bytes, r->original.size, r->offset);
    const bool old = r->version == 1;
    const uint64_t fields[][2] = {
        {old ? r->method
             : r->filters + (r->version == 3 && r->listed.size ? r->listed.size + 4 : 0),
         1},
        {old ? r->flags : r->flags + 4 * r->method, 1},
        {r->mask, 1},
        {r->history, 5},
        {r->claimed_payload ? r->claimed_payload : payload.size, 4},
        {r->original_size, 4},
        {r->place, 4},
        {r->offset, 8},
        {content, 8},
        {XXH3_64bits(payload.bytes, payload.size), 4},
        {content + r->tag_excess, old ? 0 : 4},
        {r->link, old ? 0 : 3},
        {r->workspace, old ? 0 : 1},
    };
    blob archive = blob_of("\x89KKZ", 4);
    blob_add_integer(&archive, r->version | r->frame_flags << 8 | r->window << 16, 8);
    add_check(&archive, 0);
    blob_add_text(&archive, old ? "\xB1kkb" : r->version == 2 ? "\xB2kkb" : "\xB3kkb");
    for (size_t i = 0; i < COUNT(fields); i++)
        blob_add_integer(&archive, fields[i][0], (size_t)fields[i][1]);
    add_check(&archive, 16);
    blob_add(&archive, payload.bytes, payload.size);
    const size_t trailer = archive.size;
    blob_add_integer(&archive, payload.size, 4);
    blob_add_integer(&archive, r->original_size | 1U << 31, 4);
    blob_add_integer(&archive, r->original_size + r->total_excess, old ? 8 : 0);
    blob_add_integer(&archive, XXH3_64bits(archive.bytes + 16 + 32, 8) + r->digest_excess, 8);
    blob_add_integer(&archive, 1, 4);
    add_check(&archive, trailer);
    blob_add_text(&archive, old ? "\xE7kke" : r->version == 2 ? "\xE8kke" : "\xE9kke");
    blob_free(&payload);
    return archive;
}

void expect(const recipe *r, kkz_status expected, const char *name)
{
    blob archive = forge(r);
    const kkz_status status = verdict_on(archive, r->original, 1);
    cr_expect_eq(status, expected, "%s, version %d: %s", name, (int)r->version,
                 kkz_status_text(status));
    blob_free(&archive);
}
