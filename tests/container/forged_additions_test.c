/* Forged archives with one fault each, in what versions 2 and 3 added. */
#include "container/forge.h"

#include <string.h>
#include <xxhash.h>

#define GOOD(...) EXPECT_IN(2, KKZ_OK, __VA_ARGS__)
#define BAD(...) EXPECT_IN(2, KKZ_CORRUPT, __VA_ARGS__)

/* One stream in two contexts: the byte `after` picks the second. */
static void split_in_two(recipe *r, size_t stream, uint8_t after, blob first, blob second)
{
    static uint8_t maps[2 + 32];
    for (size_t i = 0; i < 32; i++)
        maps[2 + i] = (uint8_t)((i == after / 8) << after % 8);
    maps[0] = (uint8_t)(1 << (stream - DISTANCES));
    maps[1] = 1;
    r->mode |= 0x40;
    r->maps = (blob){maps, sizeof maps, 0};
    r->split = stream;
    r->chunk[stream] = first;
    r->second_part = second;
}

Test(forged, chunk_modes)
{
    recipe r;
    GOOD("mixed distances", r.mode = 0x80);
    GOOD("nibbles", r.mode = 3, r.chunk[LITERALS] = LITERAL("\x10\xF2"),
         r.chunk[ODD_BYTES] = LITERAL("ACG456789abcdefT"));
    GOOD("firsts apart", r.mode = 0x10, r.chunk[LITERALS] = LITERAL("CG"),
         r.chunk[ODD_BYTES] = LITERAL("AT"));
    GOOD("all deltas, apart", r.mode = 0x21, r.chunk[LITERALS] = LITERAL("\2\4"),
         r.chunk[ODD_BYTES] = LITERAL("A\x13"));
    GOOD("literals by context", split_in_two(&r, LITERALS, 'C', LITERAL("ACT"), LITERAL("G")));
    GOOD("firsts by context", r.mode = 0x10, r.chunk[LITERALS] = LITERAL("CG"),
         split_in_two(&r, ODD_BYTES, 'G', LITERAL("A"), LITERAL("T")));
    BAD("a context runs out", split_in_two(&r, LITERALS, 'C', LITERAL("ACGT"), LITERAL("")));
    BAD("a context of firsts runs out", r.mode = 0x10, r.chunk[LITERALS] = LITERAL("CG"),
        split_in_two(&r, ODD_BYTES, 'A', LITERAL("A"), LITERAL("T")));
    BAD("a spare first", r.mode = 0x10, r.chunk[LITERALS] = LITERAL("CG"),
        r.chunk[ODD_BYTES] = LITERAL("ATT"));
    BAD("two kinds of distance", r.mode = 0x84);
    BAD("a map of five bits", r.mode = 0x40, r.maps = LITERAL("\1\5"));
    EXPECT_IN(1, KKZ_CORRUPT, "mixed distances", r.mode = 0x80);
}

/* A block with no tables. */
static void channels(recipe *r, blob original, blob coded)
{
    r->method = 3;
    r->flags = 1;
    r->original = original;
    r->original_size = original.size;
    r->coded = coded;
}

#define CHANNELS(original, coded) channels(&r, LITERAL(original), LITERAL(coded))

Test(forged, channels)
{
    recipe r;
    GOOD("two parts", CHANNELS("xyz", "\1\1\1\0x\2\0yz"));
    GOOD("two channels", CHANNELS("xyz", "\2\3\0\1\1\1\0\1\1\2\0xz\1\1\0y"));
    BAD("no channel", CHANNELS("xyz", "\0\0"));
    BAD("an empty channel", CHANNELS("xyz", "\2\1\0\3\1\3\0xyz\1"));
    BAD("a stretch of no channel", CHANNELS("xyz", "\2\2\0\2\2\1\1\2\0xy\1\1\0z"));
    BAD("too short a stretch", CHANNELS("xyz", "\2\2\0\1\1\1\1\1\0x\1\1\0y"));
    BAD("an empty part", CHANNELS("xyz", "\1\1\0\0\3\0xyz"));
    BAD("channels in a part", CHANNELS("xyz", "\1\1\3\3\7\1\1\3\0xyz"));
    BAD("a code filter on a channel", CHANNELS("xyz", "\1\4\3\3\0xyz"));
    BAD("a gigabyte of workspace", CHANNELS("xyz", "\1\6\x80\x80\x80\x80\4\3\0xyz"));
}

Test(forged, filters)
{
    recipe r;
    GOOD("columns", CHANNELS("x,y\nz", "\1\6\15\15\0,\2\2\4\2\1\0x\nz\ny\n"));
    BAD("a column runs out", CHANNELS("x,y\nz", "\1\6\15\15\0,\2\2\4\2\1\1x\nz\ny\n"));
    BAD("a field with no end", CHANNELS("x,y\nz", "\1\6\15\15\0,\2\2\4\2\1\0x\nz\nyy"));
    BAD("a row too wide", CHANNELS("x,y\nz", "\1\6\15\15\0,\2\2\4\2\2\0x\nz\ny\n"));
    GOOD("differences in planes", CHANNELS("\5\0\4\0x", "\1\10\12\12\0\2\1\0\0\1x\12\1\0\0"));
    GOOD("sizes and bits", CHANNELS("\0\23", "\1\10\7\7\0\2\5\0\1\0\20\3"));
    BAD("missing bits", CHANNELS("\0\23", "\1\10\6\6\0\2\5\0\1\0\20"));
    BAD("a stride of 0", CHANNELS("\0\23", "\1\10\7\7\0\0\5\0\1\0\20\3"));
    BAD("no field beside", CHANNELS("\0\23", "\1\10\7\7\0\2\5\0\1\10\20\3"));
    BAD("no row above", CHANNELS("\0\23", "\1\10\7\7\0\2\5\0\1\4\20\3"));
    BAD("a dictionary that is cut off", CHANNELS("x", "\1\7\3\3\0\0\0\0"));
    GOOD("a row of UTF-16", r.tables[UNITS] = LITERAL("\14\1\1"), r.original_size = 16,
         r.original = LITERAL("ACGAC\nGTNNA\n\0c\0g"));
    BAD("a third byte order", r.tables[UNITS] = LITERAL("\14\1\2"), r.original_size = 16);
    BAD("an unknown code filter", r.tables[KINDS] = LITERAL("\10\2"));
}

#define DIFFS(part) r.preface = LITERAL("\0\1"), r.workspace = 1, r.stored = LITERAL("NN" part)

Test(forged, diffs_and_prefaces)
{
    recipe r;
    GOOD("a diff", DIFFS("\2\0\2\1"), r.original = LITERAL("ACGAC\nGTNNA\nch"));
    GOOD("a borrow", DIFFS("\2\0\0\x80"), r.original = LITERAL("ACGAC\nGTNN\xC1\nbg"));
    BAD("a diff past the copies", DIFFS("\2\0\3\1"));
    BAD("half a diff", DIFFS("\1\0\2"));
    BAD("diffs with no workspace", DIFFS("\2\0\2\0"), r.workspace = 0);
    BAD("an empty preface", r.preface = LITERAL("\0\0"));
    BAD("an empty reference", r.preface = LITERAL("\0\2\0\0\0\0\0hash....\0"));
    BAD("a prefix past the reference", r.preface = LITERAL("\0\2\11\0\0\0\0hash....\1\1\0"));
    EXPECT_IN(2, KKZ_WRONG_REFERENCE, "no reference",
              r.preface = LITERAL("\0\2\11\0\0\0\0hash....\0"));
    EXPECT_IN(1, KKZ_CORRUPT, "a preface", DIFFS("\2\0\2\0"));
}

Test(forged, a_later_filter_or_flag_is_unsupported_and_damage_to_its_name_is_not)
{
    recipe r;
    EXPECT_IN(3, KKZ_UNSUPPORTED, "filter 200", r.listed = LITERAL("\0\2\3\xC8"));
    EXPECT_IN(3, KKZ_UNSUPPORTED, "a flag", r.listed = LITERAL("\x40\2\3"));
    EXPECT_IN(3, KKZ_CORRUPT, "a form of no reference", r.listed = LITERAL("\x10\2\3"));
    EXPECT_IN(3, KKZ_CORRUPT, "a flipped flag", r.preface_flip = 0x10);
    EXPECT_IN(3, KKZ_CORRUPT, "streams of a filter that is not listed", r.listed = LITERAL("\0\3"));
    EXPECT_IN(3, KKZ_CORRUPT, "a preface that is too short", r.listed.size = 0, r.filters = 4);
    r = good(3);
    r.listed = LITERAL("\0\2\3\xC8");
    blob archive = forge(&r);
    kkz_error error;
    kkz_options options = options_for(1, 0, 0);
    kkz_archive_info info;
    const kkz_source source = blob_source(&archive);
    options.error = &error;
    cr_assert_eq(kkz_list(&source, &info, NULL, NULL, &options), KKZ_UNSUPPORTED);
    cr_assert(strstr(error.message, "later release") && strstr(error.message, "filter 200"), "%s",
              error.message);
    blob_free(&archive);
}

#define GOOD_NOW(...) EXPECT_IN(3, KKZ_OK, __VA_ARGS__)
#define BAD_NOW(...) EXPECT_IN(3, KKZ_CORRUPT, __VA_ARGS__)

/* One series that adds to its last value, one marker with one digit after a comma, and one bin of
 * two bits that starts at 5. The bits are 0 and 2. */
#define FIELDS(marker, bin, rest)                                                                  \
    CHANNELS("0,5 1,2", "\1\13\x1C\x1C\0#\5\1\1\2\1\0\0\1\1" marker bin "#\1 #\1" rest)

Test(forged, fields_and_jumps)
{
    recipe r;
    GOOD_NOW("fields", FIELDS("\0\0\1\0,\1\1", "\0\2\12", "\0\0\10"));
    BAD_NOW("a marker of no series", FIELDS("\1\0\1\0,\1\1", "\0\2\12", "\0\0\10"));
    BAD_NOW("a fraction of 19 digits", FIELDS("\0\0\1\0,\23\1", "\0\2\12", "\0\0\10"));
    BAD_NOW("padding past the end", FIELDS("\0\0\1\40,\1\1", "\0\2\12", "\0\0\10"));
    BAD_NOW("a bin with no symbol", FIELDS("\0\0\1\0,\1\1", "\1\2\12", "\0\0\10"));
    BAD_NOW("a symbol with no bin", FIELDS("\0\0\1\0,\1\1", "\0\2\12", "\0\1\10"));
    BAD_NOW("too few bits", FIELDS("\0\0\1\0,\1\1", "\0\100\12", "\0\0\10"));
    BAD("fields in version 2", FIELDS("\0\0\1\0,\1\1", "\0\2\12", "\0\0\10"));
    GOOD_NOW("jumps", CHANNELS("\xE9\7\0\0\0\xE9\2\0\0\0", "\1\17\10\10\0\2\2\1\xE9\xE9\x80\0\7"));
    BAD_NOW("an unknown head",
            CHANNELS("\xE9\7\0\0\0\xE9\2\0\0\0", "\1\17\10\10\0\2\2\1\xE9\xE9\x80\100\7"));
    BAD_NOW("an operand past the end",
            CHANNELS("\xE9\7\0\0\0\xE9\2", "\1\17\10\10\0\2\2\1\xE9\xE9\x80\0\7"));
}

/* The longer ones are of a kind that version 3 keeps for later use. */
static void add_skippable(blob *to, uint64_t size, uint64_t size_at_end)
{
    blob_add(to, size > 99 ? "\x89KKZ\3\x2F" : "\x89KKZ\2\x20", 6);
    blob_add_integer(to, size, 6);
    blob_add_integer(to, XXH3_64bits(to->bytes + to->size - 12, 12), 4);
    for (uint64_t i = 0; i < size; i++)
        blob_add_byte(to, i);
    blob_add_integer(to, size_at_end, 8);
    blob_add_text(to, "\xE9kks");
}

static int count_loss(void *user, uint64_t start, uint64_t length)
{
    (void)start;
    return blob_write(user, &length, sizeof length);
}

Test(forged, skippable_frames_are_passed_in_both_directions_among_both_versions)
{
    const blob twice = LITERAL("ACGAC\nGTNNA\ncgACGAC\nGTNNA\ncg");
    blob archive = {0};
    for (uint64_t version = 1; version <= 2; version++) {
        const recipe r = good(version);
        blob frame = forge(&r);
        add_skippable(&archive, 300 * (version - 1), 300 * (version - 1));
        blob_add(&archive, frame.bytes, frame.size);
        blob_free(&frame);
    }
    add_skippable(&archive, 5, 5);
    assert_decodes_to(archive, twice, 1);
    const kkz_source source = blob_source(&archive);
    blob out = {0};
    cr_assert(kkz_read_range(&source, 0, 99, blob_write, &out, NULL) == KKZ_OK &&
              blob_equal(out, twice));
    out.size = 0;
    cr_assert(kkz_recover(&source, blob_write, count_loss, &out, NULL) == KKZ_OK &&
              blob_equal(out, twice));
    add_skippable(&archive, 5, 4);
    cr_assert_eq(verdict_on(archive, twice, 1), KKZ_CORRUPT);
    blob_free(&out);
    blob_free(&archive);
}
