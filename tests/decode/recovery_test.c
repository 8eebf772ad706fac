/* Recovery keeps what it can, and hides no loss. */
#include "support/recovered.h"
#include "support/subjects.h"

#include <string.h>
#include <xxhash.h>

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
    cr_assert_eq(loss_with_zeros(&s, s.archive.size - 60, 60), 0);
    cr_assert_eq(loss_with_zeros(&s, 0, 100), 2048);
    cr_assert_eq(loss_with_zeros(&s, 0, s.archive.size - 60), 9000);
    for (size_t size = 16; size < s.archive.size - 60; size += 101)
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
        recovered r = {.expected = blob_of(s.original.bytes, s.original.size)};
        const kkz_source source = blob_source(&damaged);
        cr_assert_eq(kkz_recover(&source, keep_output, note_loss, &r, NULL), KKZ_OK);
        cr_assert(blob_equal(r.output, r.expected) && r.lost <= 3 * (uint64_t)2048, "%zu", at);
        blob_free(&r.output);
        blob_free(&r.expected);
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

static recovered recover_all(blob damaged)
{
    recovered r = {.unknown_from = UINT64_MAX};
    const kkz_source source = blob_source(&damaged);
    const kkz_options options = options_for(0, 0, 0);
    if (kkz_recover(&source, keep_output, note_loss, &r, &options) != KKZ_OK)
        r.unknown_from = 0;
    return r;
}

static blob cut_out(blob archive, size_t from, size_t to)
{
    blob rest = blob_of(archive.bytes, from);
    blob_add(&rest, archive.bytes + to, archive.size - to);
    return rest;
}

static subject twins_of_noise(size_t size)
{
    subject s = {0};
    const kkz_options options = options_for(1, 1024, 1024);
    for (uint64_t seed = 1; seed <= 2; seed++) {
        blob part = make_sample(SAMPLE_NOISE, size, seed);
        add_frame_of(&s, part, &options);
        blob_free(&part);
    }
    return s;
}

Test(recovery, reports_any_piece_of_a_frame)
{
    subject s = twins_of_noise(100);
    for (size_t size = s.archive.size / 2 + 1; size < s.archive.size; size++)
        cr_assert_gt(assert_recovers((blob){s.archive.bytes, size, 0}, s.original, 1), 0, "%zu",
                     size);
    free_subject(&s);
}

/* All that comes before the first unknown loss is right, and the last block is kept. */
Test(recovery, never_joins_two_frames_of_one_layout)
{
    subject s = twins_of_noise(6144);
    kkz_block_info blocks[12];
    cr_assert_eq(list_blocks(s.archive, blocks, 12), 12);
    for (size_t i = 0; i < 5 * 5 * 2; i++) {
        const size_t inside = i % 2 * 300;
        blob damaged =
            cut_out(s.archive, (size_t)blocks[1 + i / 10].archive_offset + inside,
                    (size_t)blocks[7 + i / 2 % 5].archive_offset + (i % 10 == 9 ? 0 : inside));
        recovered r = recover_all(damaged);
        cr_assert_eq(assert_recovers(damaged, s.original, 1), KKZ_LENGTH_UNKNOWN, "%zu", i);
        cr_assert_eq(memcmp(r.output.bytes + r.output.size - 1024,
                            s.original.bytes + s.original.size - 1024, 1024),
                     0, "%zu", i);
        blob_free(&r.output);
        blob_free(&damaged);
    }
    free_subject(&s);
}

/* Half of the places are at or near the edge of a block, where damage is the hardest to see. */
static size_t draw_place(const kkz_block_info *blocks, size_t count, size_t size, uint64_t *state)
{
    const kkz_block_info *const block = &blocks[draw(state, count)];
    const size_t edge = (size_t)(block->archive_offset + draw(state, 2) * block->compressed_size);
    const size_t place =
        draw(state, 2) ? draw(state, size) : edge + draw(state, 2) * draw(state, 90);
    return place < size ? place : size;
}

static blob harm(blob archive, size_t a, size_t b, uint64_t *state)
{
    const size_t kind = draw(state, 4);
    const size_t from = a < b ? a : b;
    const size_t to = kind == 3        ? archive.size
                      : draw(state, 3) ? a + b - from
                                       : from + (from < archive.size);
    blob damaged = cut_out(archive, from, kind < 2 ? from : to);
    for (size_t i = from; kind < 2 && i < to; i++)
        damaged.bytes[i] = (uint8_t)(kind * draw(state, 256));
    return damaged;
}

/* Whole frames can go without a trace, but then what is left is an archive that decodes. */
Test(recovery, reports_no_loss_only_if_the_output_is_whole)
{
    subject s = twins_of_noise(3000);
    subject small = twins_of_noise(40);
    blob_add(&s.archive, small.archive.bytes, small.archive.size);
    blob_add(&s.original, small.original.bytes, small.original.size);
    add_frame(&s, SAMPLE_TEXT, 0, 6);
    add_frame(&s, SAMPLE_RELEASES, 9000, 1);
    add_frame(&s, SAMPLE_RELEASES, 9000, 1);
    kkz_block_info blocks[BLOCKS_MAX];
    const size_t count = list_blocks(s.archive, blocks, BLOCKS_MAX);
    size_t silent = 0;
    for (uint64_t seed = 0; seed < 6000; seed++) {
        uint64_t state = seed;
        const size_t a = draw_place(blocks, count, s.archive.size, &state);
        blob damaged =
            harm(s.archive, a, draw_place(blocks, count, s.archive.size, &state), &state);
        blob decoded;
        const bool valid = decode_blob(damaged, SIZE_MAX, NULL, &decoded) == KKZ_OK;
        recovered r = recover_all(damaged);
        const bool lossless = r.lost == 0 && r.unknown_from == UINT64_MAX;
        cr_assert(lossless ? blob_equal(r.output, valid ? decoded : s.original) : !valid,
                  "seed %zu", (size_t)seed);
        silent += lossless && !valid;
        blob_free(&r.output);
        blob_free(&decoded);
        blob_free(&damaged);
    }
    cr_assert_gt(silent, 20, "harmless damage is no loss");
    free_subject(&s);
    free_subject(&small);
}

static void set_and_seal(uint8_t *header, size_t size, uint8_t version_or_method)
{
    header[size == 16 ? 4 : 5] = version_or_method;
    for (size_t i = 0; i < 4; i++)
        header[size - 4 + i] = (uint8_t)(XXH3_64bits(header, size - 4) >> 8 * i);
}

Test(recovery, goes_on_after_what_a_later_release_wrote)
{
    subject s = twins_of_noise(3072);
    kkz_block_info blocks[6];
    cr_assert_eq(list_blocks(s.archive, blocks, 6), 6);
    set_and_seal(s.archive.bytes + blocks[1].archive_offset,
                 (size_t)blocks[1].compressed_size - 1024, 96);
    cr_assert_eq(assert_recovers(s.archive, s.original, 1), 1024);
    blob later = blob_of(s.archive.bytes, 16);
    set_and_seal(later.bytes, 16, 99);
    blob_add_text(&later, "a layout of the future");
    blob_add(&later, s.archive.bytes + s.archive.size / 2, s.archive.size / 2);
    recovered r = recover_all(later);
    cr_assert(r.unknown_from == 0 &&
              blob_equal(r.output, (blob){s.original.bytes + 3072, 3072, 0}));
    blob_free(&r.output);
    blob_free(&later);
    free_subject(&s);
}
