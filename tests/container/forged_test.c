/* Forged archives with one fault each, in what every version has. */
#include "container/forge.h"

#include <stdlib.h>
#include <string.h>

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
    EXPECT(KKZ_UNSUPPORTED, "version 4", r.version = 4);
    EXPECT(KKZ_UNSUPPORTED, "a frame flag", r.frame_flags = 2);
    EXPECT(KKZ_UNSUPPORTED, "a block flag", r.flags = 0x83);
    EXPECT(KKZ_UNSUPPORTED, "method 4", r.method = 4);
    EXPECT_IN(1, KKZ_UNSUPPORTED, "method 3", r.method = 3);
    EXPECT_IN(1, KKZ_UNSUPPORTED, "a skippable frame", r.frame_flags = 0x20);
    EXPECT_IN(2, KKZ_CORRUPT, "deflate with no recipe", r.filters = 0x80);
}

Test(forged, lying_headers_are_damage)
{
    recipe r;
    EXPECT(KKZ_CORRUPT, "a tiny window", r.window = 1023);
    EXPECT(KKZ_CORRUPT, "a huge window", r.window = (UINT64_C(1) << 36) + 1);
    EXPECT_IN(1, KKZ_CORRUPT, "a block in an empty frame", r.frame_flags = 1);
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
    EXPECT_IN(2, KKZ_CORRUPT, "another frame's tag", r.tag_excess = 1);
    EXPECT_IN(2, KKZ_CORRUPT, "a link to another block", r.link = 1);
    EXPECT_IN(1, KKZ_CORRUPT, "the wrong total", r.total_excess = 1);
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
    EXPECT(KKZ_CORRUPT, "an unknown mode", r.mode = 0x30);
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
    for (int window = 13 * 8; window <= 13 * 8 + 1; window++) {
        recipe r = {.version = 1,
                    .window = 1024,
                    .method = 1,
                    .flags = 1,
                    .original_size = 200,
                    .place = 16};
        chunk[21] = (uint8_t)window;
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
    char *line = strstr((char *)page.bytes, "An example\n");
    for (; (line = strstr(line, "\n    ")) != NULL; line++)
        for (char *next = line + 5; next[0] != ' ' && next[2] == ' '; next += 3)
            blob_add_byte(&archive, strtoul(next, NULL, 16));
    assert_decodes_to(archive, LITERAL("to be or not to be, to be or not to be, or not to be"), 1);
    blob_free(&archive);
    blob_free(&page);
}
