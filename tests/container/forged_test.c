/* Archives built field by field from the specification, with right checksums and one fault each. */
#include "support/checks.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

enum {
    KINDS,
    GAPS,
    PIECE_LENGTHS,
    KEYS,
    WRAPS,
    CASES,
    TABLE_BITS,
    TABLE_STREAMS
};
enum {
    RUNS,
    LENGTHS,
    ODD_GAPS,
    DISTANCES,
    TOKENS = DISTANCES + 4,
    LITERALS,
    ODD_BYTES,
    BITS,
    CHUNK_STREAMS
};

typedef struct {
    uint64_t version, frame_flags, window;
    uint64_t method, flags, mask, history, original_size, place, offset;
    uint64_t claimed_payload; /* 0 for the truth */
    blob original;
    uint64_t text_size;
    blob tables[TABLE_STREAMS];
    blob stored;
    uint64_t chunk_size, mode;
    blob chunk[CHUNK_STREAMS];
    blob coded; /* in place of the chunk */
    blob extra;
    uint64_t total_excess, digest_excess;
} recipe;

/* The novel bytes are ACGACGT: three literals, a copy of three from three back, and a literal. The
 * text adds a stored NN and a far copy of the first three bytes. A wrap of width 5 covers it all,
 * and its last two bytes are in lower case. */
static recipe good(void)
{
    return (recipe){
        .version = 1,
        .window = 1024,
        .method = 1,
        .flags = 3,
        .original_size = 14,
        .place = 16,
        .original = LITERAL("ACGAC\nGTNNA\ncg"),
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

static void add_bundle(blob *to, const blob *streams, size_t count)
{
    size_t total = 0;
    for (size_t i = 0; i < count; total += streams[i++].size)
        add_varint(to, streams[i].size);
    add_varint(to, total);
    for (size_t i = 0; i < count; i++)
        blob_add(to, streams[i].bytes, streams[i].size);
}

static void add_check(blob *to, size_t start)
{
    blob_add_integer(to, XXH3_64bits(to->bytes + start, to->size - start), 4);
}

static blob forge_payload(const recipe *r)
{
    blob payload = {0};
    if (r->flags & 2) {
        add_varint(&payload, r->text_size);
        add_bundle(&payload, r->tables, TABLE_STREAMS);
        blob_add(&payload, r->stored.bytes, r->stored.size);
    }
    blob_add(&payload, r->coded.bytes, r->coded.size);
    if (r->method == 1 && r->coded.size == 0) {
        add_varint(&payload, r->chunk_size);
        blob_add_byte(&payload, r->mode);
        add_bundle(&payload, r->chunk, CHUNK_STREAMS);
    }
    blob_add(&payload, r->extra.bytes, r->extra.size);
    for (size_t i = 0; i < payload.size; i++)
        payload.bytes[i] ^= (uint8_t)r->mask;
    return payload;
}

static blob forge(const recipe *r)
{
    blob payload = forge_payload(r);
    const uint64_t content = XXH3_64bits_withSeed(r->original.bytes, r->original.size, r->offset);
    const uint64_t fields[][2] = {
        {r->method, 1},
        {r->flags, 1},
        {r->mask, 1},
        {r->history, 5},
        {r->claimed_payload ? r->claimed_payload : payload.size, 4},
        {r->original_size, 4},
        {r->place, 4},
        {r->offset, 8},
        {content, 8},
        {XXH3_64bits(payload.bytes, payload.size), 4},
    };
    blob archive = blob_of("\x89KKZ", 4);
    blob_add_integer(&archive, r->version | r->frame_flags << 8 | r->window << 16, 8);
    add_check(&archive, 0);
    blob_add_text(&archive, "\xB1kkb");
    for (size_t i = 0; i < COUNT(fields); i++)
        blob_add_integer(&archive, fields[i][0], (size_t)fields[i][1]);
    add_check(&archive, 16);
    blob_add(&archive, payload.bytes, payload.size);
    const size_t trailer = archive.size;
    blob_add_integer(&archive, payload.size, 4);
    blob_add_integer(&archive, r->original_size | 1U << 31, 4);
    blob_add_integer(&archive, r->original_size + r->total_excess, 8);
    blob_add_integer(&archive, XXH3_64bits(archive.bytes + 16 + 32, 8) + r->digest_excess, 8);
    blob_add_integer(&archive, 1, 4);
    add_check(&archive, trailer);
    blob_add_text(&archive, "\xE7kke");
    blob_free(&payload);
    return archive;
}

static void expect(const recipe *r, kkz_status expected, const char *name)
{
    blob archive = forge(r);
    const kkz_status status = verdict_on(archive, r->original, 1);
    cr_expect_eq(status, expected, "%s: %s", name, kkz_status_text(status));
    blob_free(&archive);
}

/* The good recipe after `changes`, an expression over `r`. */
#define EXPECT(status, name, ...) (r = good(), (void)(__VA_ARGS__), expect(&r, status, name))

Test(forged, good_samples_decode)
{
    recipe r;
    EXPECT(KKZ_OK, "as it is", r);
    EXPECT(KKZ_OK, "masked", r.mask = 0x5A);
    EXPECT(KKZ_OK, "stored novel bytes", r.method = 0, r.extra = LITERAL("ACGACGT"));
    EXPECT(KKZ_OK, "low distances, one class", r.mode = 12);
    EXPECT(KKZ_OK, "deltas", r.mode = 1, r.chunk[LITERALS] = LITERAL("A\2\4\x13"));
    EXPECT(KKZ_OK, "packed, with an odd byte", r.mode = 2, r.chunk[LITERALS] = LITERAL("\x24"),
           r.chunk[ODD_GAPS] = LITERAL("\3"), r.chunk[ODD_BYTES] = LITERAL("ACGxT"));
    EXPECT(KKZ_OK, "a key above a recent one", r.tables[KINDS] = LITERAL("\1\x7A"));
    EXPECT(KKZ_OK, "the other strand", r.tables[KINDS] = LITERAL("\1\3"),
           r.tables[KEYS] = LITERAL("\2"));
    EXPECT(KKZ_OK, "CRLF", r.tables[WRAPS] = LITERAL("\0\13\11"), r.original_size = 16,
           r.original = LITERAL("ACGAC\r\nGTNNA\r\ncg"));
}

Test(forged, later_features_are_unsupported)
{
    recipe r;
    EXPECT(KKZ_UNSUPPORTED, "version 2", r.version = 2);
    EXPECT(KKZ_UNSUPPORTED, "a frame flag", r.frame_flags = 2);
    EXPECT(KKZ_UNSUPPORTED, "a block flag", r.flags = 7);
    EXPECT(KKZ_UNSUPPORTED, "method 3", r.method = 3);
}

Test(forged, lying_headers_are_damage)
{
    recipe r;
    EXPECT(KKZ_CORRUPT, "a tiny window", r.window = 1023);
    EXPECT(KKZ_CORRUPT, "a huge window", r.window = (UINT64_C(1) << 36) + 1);
    EXPECT(KKZ_CORRUPT, "a block in an empty frame", r.frame_flags = 1);
    EXPECT(KKZ_CORRUPT, "an empty block", r.original_size = 0);
    EXPECT(KKZ_CORRUPT, "a block past its window", r.original_size = 1025);
    EXPECT(KKZ_CORRUPT, "a gigabyte from nothing", r.window = 1 << 30, r.original_size = 1 << 30);
    EXPECT(KKZ_CORRUPT, "a gigabyte of text", r.window = 1 << 30,
           r.original_size = r.text_size = 1 << 30);
    EXPECT(KKZ_CORRUPT, "a payload above its bound", r.claimed_payload = 1 << 20);
    EXPECT(KKZ_TRUNCATED, "a payload that never comes", r.window = 1 << 30,
           r.original_size = r.claimed_payload = 1 << 30);
    EXPECT(KKZ_CORRUPT, "history in the first block", r.history = 1);
    EXPECT(KKZ_CORRUPT, "the wrong offset", r.offset = 1);
    EXPECT(KKZ_CORRUPT, "the wrong place", r.place = 17);
    EXPECT(KKZ_CORRUPT, "the wrong size", r.original_size = 13);
    EXPECT(KKZ_CORRUPT, "the wrong content", r.stored = LITERAL("XX"));
    EXPECT(KKZ_TRUNCATED, "no last block", r.flags = 2);
    EXPECT(KKZ_CORRUPT, "the wrong total", r.total_excess = 1);
    EXPECT(KKZ_CORRUPT, "the wrong digest", r.digest_excess = 1);
}

Test(forged, lying_tables_are_damage)
{
    recipe r;
    EXPECT(KKZ_CORRUPT, "more text than original", r.text_size = 15);
    EXPECT(KKZ_CORRUPT, "a piece past the text", r.tables[PIECE_LENGTHS] = LITERAL("\1\3"));
    EXPECT(KKZ_CORRUPT, "a source before the window", r.tables[KEYS] = LITERAL("\11"));
    EXPECT(KKZ_CORRUPT, "distance 0", r.tables[KINDS] = LITERAL("\1\6"),
           r.tables[KEYS] = LITERAL(""));
    EXPECT(KKZ_CORRUPT, "a negative key", r.tables[KINDS] = LITERAL("\1\16"));
    EXPECT(KKZ_CORRUPT, "the other strand past the start", r.tables[KINDS] = LITERAL("\1\3"));
    EXPECT(KKZ_CORRUPT, "a slot with a distance", r.tables[KINDS] = LITERAL("\1\x12"));
    EXPECT(KKZ_CORRUPT, "a form on a stored piece", r.tables[KINDS] = LITERAL("\5\2"));
    EXPECT(KKZ_CORRUPT, "a spare key", r.tables[KEYS] = LITERAL("\10\10"));
    EXPECT(KKZ_CORRUPT, "missing bits", r.tables[KEYS] = LITERAL("\xFF"));
    EXPECT(KKZ_CORRUPT, "a wrap past the text", r.tables[WRAPS] = LITERAL("\1\13\10"));
    EXPECT(KKZ_CORRUPT, "half a case run", r.tables[CASES] = LITERAL("\12\1\0"));
    EXPECT(KKZ_CORRUPT, "too few stored bytes", r.method = 0, r.stored = LITERAL("N"));
}

Test(forged, lying_phrases_are_damage)
{
    recipe r;
    EXPECT(KKZ_CORRUPT, "an empty chunk", r.chunk_size = 0);
    EXPECT(KKZ_CORRUPT, "a chunk past the block", r.chunk_size = 8);
    EXPECT(KKZ_CORRUPT, "an unknown mode", r.mode = 3);
    EXPECT(KKZ_CORRUPT, "a distance before the start", r.chunk[DISTANCES] = LITERAL("\3"));
    EXPECT(KKZ_CORRUPT, "a huge distance", r.chunk[DISTANCES] = LITERAL("\xFF"),
           r.chunk[BITS] = LITERAL("\xFF\xFF\xFF\x7F"));
    EXPECT(KKZ_CORRUPT, "a repeat before the start", r.chunk[TOKENS] = LITERAL("\x1B"),
           r.chunk[DISTANCES] = LITERAL(""));
    EXPECT(KKZ_CORRUPT, "a copy past the chunk", r.chunk[TOKENS] = LITERAL("\xFF"),
           r.chunk[LENGTHS] = LITERAL("\x7F"), r.mode = 8);
    EXPECT(KKZ_CORRUPT, "a missing run", r.chunk[RUNS] = LITERAL(""));
    EXPECT(KKZ_CORRUPT, "a missing literal", r.chunk[LITERALS] = LITERAL("ACG"));
    EXPECT(KKZ_CORRUPT, "spare bits", r.chunk[BITS] = LITERAL("\0"));
    EXPECT(KKZ_CORRUPT, "bytes after the chunks", r.extra = LITERAL("\0"));
    EXPECT(KKZ_CORRUPT, "an odd byte past the literals", r.mode = 2,
           r.chunk[LITERALS] = LITERAL("\xE4"), r.chunk[ODD_GAPS] = LITERAL("\4"),
           r.chunk[ODD_BYTES] = LITERAL("ACGTT"));
    EXPECT(KKZ_CORRUPT, "adaptive, with the wrong count", r.method = 2,
           r.extra = LITERAL("\6\10\0\0\0\0\0\0\0\0\0"));
    EXPECT(KKZ_CORRUPT, "adaptive, with no words", r.method = 2, r.extra = LITERAL("\7\0\0"));
    EXPECT(KKZ_CORRUPT, "adaptive, a copy before the start", r.method = 2,
           r.extra = LITERAL("\7\10\0\0\0\0\0\0\0\0\0"));
}

/* A chunk of 200 literals, as a Zstandard frame with one block of a repeated byte. */
Test(forged, a_bundles_window_is_at_most_8_mib)
{
    uint8_t original[200];
    uint8_t chunk[] = "\xC8\1\0"
                      "\0\0\0\0\0\0\0\0\xC8\1\0\0"
                      "\12\x28\xB5\x2F\xFD\0?\x43\6\0a";
    memset(original, 'a', sizeof original);
    for (uint8_t window = 13 * 8; window <= 13 * 8 + 1; window++) {
        recipe r = {.version = 1,
                    .window = 1024,
                    .method = 1,
                    .flags = 1,
                    .original_size = 200,
                    .place = 16};
        chunk[21] = window;
        r.original = (blob){original, sizeof original, 0};
        r.coded = (blob){chunk, sizeof chunk - 1, 0};
        expect(&r, window == 13 * 8 ? KKZ_OK : KKZ_CORRUPT, "the window");
    }
}

Test(forged, the_specifications_example_decodes)
{
    blob page = read_whole_file(TESTS_FOLDER, "../format/SPEC.md");
    blob_add_byte(&page, 0);
    blob archive = {0};
    char *line = strstr((char *)page.bytes, "## 10.");
    for (; (line = strstr(line, "\n    ")) != NULL; line++)
        for (char *next = line + 5; next[0] != ' ' && next[2] == ' '; next += 3)
            blob_add_byte(&archive, strtoul(next, NULL, 16));
    assert_decodes_to(archive, LITERAL("to be or not to be, to be or not to be, or not"), 1);
    blob_free(&archive);
    blob_free(&page);
}
