/* Listing, ranges and recovery. */
#include "support/checks.h"

#include <string.h>

enum {
    BLOCKS_MAX = 200
};

typedef struct {
    blob original;
    blob archive;
} subject;

static void add_frame(subject *s, sample_kind kind, size_t size, uint32_t level)
{
    blob part = make_sample(kind, size, size);
    const kkz_options options = options_for(level, 2048, 16384);
    blob frame = compressed(part, &options);
    blob_add(&s->original, part.bytes, part.size);
    blob_add(&s->archive, frame.bytes, frame.size);
    blob_free(&part);
    blob_free(&frame);
}

static subject three_frames(void)
{
    subject s = {0};
    add_frame(&s, SAMPLE_RELEASES, 40000, 6);
    add_frame(&s, SAMPLE_TEXT, 0, 6);
    blob_add_integer(&s.archive, 0, 7);
    add_frame(&s, SAMPLE_FASTA, 30000, 2);
    return s;
}

static void free_subject(subject *s)
{
    blob_free(&s->original);
    blob_free(&s->archive);
}

Test(list, adds_up_frames_and_names_a_memory_that_suffices)
{
    subject s = three_frames();
    const kkz_source source = blob_source(&s.archive);
    kkz_archive_info info;
    cr_assert_eq(kkz_list(&source, &info, NULL, NULL, NULL), KKZ_OK);
    cr_assert(info.frames == 3 && info.original_size == 70000 && info.blocks > 10);
    kkz_options options = options_for(0, 0, 0);
    options.threads = 4;
    for (size_t divisor = 1; divisor <= 2; divisor++) {
        blob output;
        options.memory_limit = info.memory / divisor;
        cr_assert_eq(decode_blob(s.archive, 999, &options, &output),
                     divisor == 1 ? KKZ_OK : KKZ_MEMORY_LIMIT);
        blob_free(&output);
    }
    for (size_t size = 0; size < s.archive.size; size += 97) {
        const kkz_source cut = {source.read, source.user, size};
        cr_assert(kkz_list(&cut, &info, NULL, NULL, NULL) != KKZ_OK || info.frames < 3);
    }
    free_subject(&s);
}

Test(range, gives_any_part_across_blocks_windows_and_frames)
{
    subject s = three_frames();
    const kkz_source source = blob_source(&s.archive);
    uint64_t state = 1;
    for (size_t i = 0; i < 300; i++) {
        const size_t start = i == 0 ? s.original.size : draw(&state, s.original.size);
        const size_t length = draw(&state, (size_t)2 << i % 17);
        const size_t left = s.original.size - start;
        blob part = {0};
        cr_assert_eq(kkz_read_range(&source, start, length, blob_write, &part, NULL), KKZ_OK);
        cr_assert(
            blob_equal(part, (blob){s.original.bytes + start, length < left ? length : left, 0}));
        blob_free(&part);
    }
    cr_assert_eq(kkz_read_range(&source, s.original.size + 1, 1, blob_write, NULL, NULL),
                 KKZ_BAD_ARGUMENT);
    free_subject(&s);
}

Test(range, reads_only_the_blocks_that_it_needs)
{
    subject s = {0};
    kkz_block_info blocks[BLOCKS_MAX];
    add_frame(&s, SAMPLE_TEXT, 16000, 6);
    const size_t count = list_blocks(s.archive, blocks, BLOCKS_MAX);
    for (size_t i = 0; i < count; i++)
        s.archive.bytes[blocks[i].archive_offset + 60] ^= i != 3;
    const kkz_source source = blob_source(&s.archive);
    blob part = {0};
    cr_assert_eq(kkz_read_range(&source, blocks[3].original_offset, 2048, blob_write, &part, NULL),
                 KKZ_OK);
    cr_assert_eq(kkz_read_range(&source, blocks[3].original_offset, 2049, blob_write, &part, NULL),
                 KKZ_CORRUPT);
    blob_free(&part);
    free_subject(&s);
}

typedef struct {
    blob output;
    blob expected; /* the original, with zeros where bytes were listed as lost */
    uint64_t lost;
    uint64_t unknown_from;
} recovered;

static int keep_output(void *user, const void *data, size_t size)
{
    return blob_write(&((recovered *)user)->output, data, size);
}

static int note_loss(void *user, uint64_t start, uint64_t length)
{
    recovered *const r = user;
    if (length == KKZ_LENGTH_UNKNOWN) {
        r->unknown_from = start < r->unknown_from ? start : r->unknown_from;
        return 0;
    }
    r->lost += length;
    if (start + length <= r->expected.size)
        memset(r->expected.bytes + start, 0, (size_t)length);
    return 0;
}

/* Returns the bytes lost, or KKZ_LENGTH_UNKNOWN. All that is not listed must be right. */
static uint64_t assert_recovers(blob damaged, blob original, uint32_t threads)
{
    recovered r = {.expected = blob_of(original.bytes, original.size), .unknown_from = UINT64_MAX};
    const kkz_source source = blob_source(&damaged);
    kkz_options options = options_for(0, 0, 0);
    options.threads = threads;
    cr_assert_eq(kkz_recover(&source, keep_output, note_loss, &r, &options), KKZ_OK);
    if (r.unknown_from != UINT64_MAX) {
        cr_assert(r.unknown_from <= r.output.size && r.unknown_from <= r.expected.size);
        r.output.size = r.expected.size = (size_t)r.unknown_from;
    }
    cr_assert(blob_equal(r.output, r.expected));
    blob_free(&r.output);
    blob_free(&r.expected);
    return r.unknown_from == UINT64_MAX ? r.lost : KKZ_LENGTH_UNKNOWN;
}

static uint64_t loss_with_zeros(const subject *s, size_t at, size_t size)
{
    blob damaged = blob_of(s->archive.bytes, s->archive.size);
    memset(damaged.bytes + at, 0, at + size < damaged.size ? size : damaged.size - at);
    const uint64_t lost = assert_recovers(damaged, s->original, 1 + at % 2);
    blob_free(&damaged);
    return lost;
}

Test(recovery, loses_at_most_two_windows_to_any_zeroed_sector)
{
    subject s = three_frames();
    size_t unknown = 0;
    cr_assert_eq(assert_recovers(s.archive, s.original, 1), 0);
    for (size_t at = 0; at < s.archive.size; at += 23) {
        const uint64_t lost = loss_with_zeros(&s, at, 128);
        unknown += lost == KKZ_LENGTH_UNKNOWN;
        cr_assert(lost == KKZ_LENGTH_UNKNOWN || lost <= 2 * (uint64_t)16384);
    }
    cr_assert_lt(unknown, 20, "only where a frame's end is gone");
    free_subject(&s);
}

Test(recovery, needs_neither_the_frame_header_nor_the_trailer)
{
    subject s = {0};
    add_frame(&s, SAMPLE_TEXT, 9000, 9);
    cr_assert_eq(loss_with_zeros(&s, 0, 16), 0);
    cr_assert_eq(loss_with_zeros(&s, s.archive.size - 40, 40), 0);
    cr_assert_eq(loss_with_zeros(&s, 0, 100), 2048);
    cr_assert_eq(loss_with_zeros(&s, 0, s.archive.size - 68), 9000);
    for (size_t size = 16; size < s.archive.size - 68; size += 101)
        cr_assert_gt(assert_recovers((blob){s.archive.bytes, size, 0}, s.original, 1), 0);
    free_subject(&s);
}

Test(recovery, keeps_offsets_when_bytes_are_cut_out_or_repeated)
{
    subject s = {0};
    add_frame(&s, SAMPLE_TEXT, 20000, 6);
    /* Nearer the start, a repeated block cannot be told from that of a damaged second frame. */
    for (size_t at = 3000; at + 3000 < s.archive.size; at += 211) {
        blob damaged = blob_of(s.archive.bytes, at);
        const size_t resume = at % 2 ? at + 1300 : at - 1300;
        blob_add(&damaged, s.archive.bytes + resume, s.archive.size - resume);
        cr_assert_leq(assert_recovers(damaged, s.original, 2), 3 * (uint64_t)2048);
        blob_free(&damaged);
    }
    free_subject(&s);
}

Test(recovery, is_not_misled_by_an_archive_inside_the_archive)
{
    subject inner = {0};
    add_frame(&inner, SAMPLE_NOISE, 200000, 1);
    const kkz_options options = options_for(1, 1 << 16, 0);
    subject s = {inner.archive, compressed(inner.archive, &options)};
    kkz_block_info blocks[BLOCKS_MAX];
    const size_t count = list_blocks(s.archive, blocks, BLOCKS_MAX);
    assert_decodes_to(s.archive, s.original, 1);
    cr_assert_neq(s.archive.bytes[blocks[0].archive_offset + 6], 0, "the payload is masked");
    for (size_t i = 0; i < count; i++)
        cr_assert_eq(loss_with_zeros(&s, (size_t)blocks[i].archive_offset, 8),
                     blocks[i].original_size);
    blob_free(&inner.original);
    free_subject(&s);
}
