/* Listing and ranges. */
#include "support/subjects.h"

#include <string.h>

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

/* Four blocks of noise, and a fifth that copies from the first. */
Test(range, passes_over_damage_that_it_does_not_copy_from)
{
    enum {
        BLOCK = 1 << 16
    };
    blob original = make_sample(SAMPLE_NOISE, 4 * (size_t)BLOCK, 1);
    blob start = blob_of(original.bytes, BLOCK / 2);
    blob_add(&original, start.bytes, start.size);
    const kkz_options options = options_for(1, BLOCK, 0);
    blob archive = compressed(original, &options);
    const kkz_source source = blob_source(&archive);
    kkz_block_info blocks[5];
    cr_assert_eq(list_blocks(archive, blocks, 5), 5);
    for (size_t i = 0; i < 8; i++) {
        uint8_t *const damaged = archive.bytes + blocks[i / 2].archive_offset + (i % 2 ? 20 : 200);
        blob part = {0};
        *damaged ^= 1;
        cr_assert_eq(kkz_read_range(&source, 4 * (uint64_t)BLOCK, BLOCK, blob_write, &part, NULL),
                     i < 2 ? KKZ_CORRUPT : KKZ_OK, "%zu", i);
        cr_assert(i < 2 ? part.size == 0 : blob_equal(part, start));
        *damaged ^= 1;
        blob_free(&part);
    }
    blob_free(&original);
    blob_free(&start);
    blob_free(&archive);
}

/* Returns the status of a range, which the reader must share. Whatever they give must be right. */
static kkz_status verdict_on_range(blob archive, blob original, size_t start, size_t length)
{
    const kkz_source source = blob_source(&archive);
    blob part = {0};
    blob read = blob_of(original.bytes, length);
    kkz_reader *reader;
    const kkz_status status = kkz_read_range(&source, start, length, blob_write, &part, NULL);
    cr_assert(blob_equal(part, (blob){original.bytes + start, status ? part.size : length, 0}));
    if (kkz_reader_create(&reader, &source, NULL) == KKZ_OK) {
        cr_assert_eq(kkz_reader_read(reader, start, read.bytes, length, &read.size), status);
        cr_assert(blob_equal(read, (blob){original.bytes + start, read.size, 0}));
    }
    kkz_reader_destroy(reader);
    blob_free(&part);
    blob_free(&read);
    return status;
}

static int note_loss(void *user, uint64_t start, uint64_t length)
{
    (void)start;
    *(bool *)user |= length > 0;
    return 0;
}

static int discard(void *user, const void *data, size_t size)
{
    (void)user;
    return !data && size > 0;
}

/* The other archive is unrelated, or a twin that differs only from that block on. */
Test(range, refuses_a_block_of_another_archive_as_every_reader_does)
{
    const kkz_options options = options_for(1, 1024, 1024);
    for (size_t i = 0; i < 32; i++) {
        const size_t which = i % 8;
        blob own = make_sample(SAMPLE_NOISE, 8192, 1);
        blob other = make_sample(SAMPLE_NOISE, 8192, 2);
        memcpy(other.bytes, own.bytes, i / 8 % 2 ? which * 1024 : 0);
        blob archive = compressed(own, &options);
        blob donor = compressed(other, &options);
        kkz_block_info blocks[8];
        list_blocks(archive, blocks, 8);
        memcpy(archive.bytes + blocks[which].archive_offset,
               donor.bytes + blocks[which].archive_offset, (size_t)blocks[which].compressed_size);
        archive.size -= i / 16; /* with an index, and without */
        cr_expect_eq(verdict_on_range(archive, own, which * 1024, 1024), KKZ_CORRUPT, "%zu", i);
        const kkz_source source = blob_source(&archive);
        bool lost = false;
        cr_expect(kkz_recover(&source, discard, note_loss, &lost, NULL) == KKZ_OK && lost, "%zu",
                  i);
        blob_free(&own);
        blob_free(&other);
        blob_free(&archive);
        blob_free(&donor);
    }
}

Test(range, needs_neither_the_index_nor_the_frame_headers)
{
    subject s = three_frames();
    kkz_block_info blocks[BLOCKS_MAX];
    const size_t count = list_blocks(s.archive, blocks, BLOCKS_MAX);
    size_t at = 0;
    for (size_t next = 0; next <= count; next++) {
        const size_t end = next < count ? (size_t)blocks[next].archive_offset : s.archive.size;
        for (; at < end; at++) {
            /* The empty frame and the padding after it could have been anything. */
            const bool between = next > 0 && next < count && end - at > 16 && end - at <= 50;
            s.archive.bytes[at] ^= (uint8_t)(1 << at % 8);
            cr_assert_eq(verdict_on_range(s.archive, s.original, 39000, 900), KKZ_OK, "%zu", at);
            cr_assert(verdict_on_range(s.archive, s.original, 69000, 1000) == KKZ_OK || between,
                      "%zu", at);
            s.archive.bytes[at] ^= (uint8_t)(1 << at % 8);
        }
        at += next < count ? (size_t)blocks[next].compressed_size : 0;
    }
    free_subject(&s);
}

Test(range, of_a_cut_archive_gives_the_whole_blocks_and_never_a_false_end)
{
    subject s = three_frames();
    kkz_block_info blocks[BLOCKS_MAX];
    const kkz_block_info last = blocks[list_blocks(s.archive, blocks, BLOCKS_MAX) - 1];
    for (size_t size = (size_t)last.archive_offset; size < s.archive.size; size++) {
        const blob cut = {s.archive.bytes, size, 0};
        const kkz_source source = kkz_buffer_source(cut.bytes, size);
        const bool whole = size >= last.archive_offset + last.compressed_size;
        blob part = {0};
        cr_assert_eq(verdict_on_range(cut, s.original, 41000, 100), KKZ_OK);
        cr_assert_eq(verdict_on_range(cut, s.original, 69900, 100), whole ? KKZ_OK : KKZ_TRUNCATED);
        cr_assert_eq(kkz_read_range(&source, 69900, 101, blob_write, &part, NULL), KKZ_TRUNCATED);
        blob_free(&part);
    }
    free_subject(&s);
}

Test(list, names_damage_as_the_decoder_does)
{
    subject s = three_frames();
    uint64_t size;
    s.archive.bytes[s.archive.size - 1] ^= 1;
    cr_expect_eq(kkz_original_size(s.archive.bytes, s.archive.size, &size, NULL), KKZ_CORRUPT);
    s.archive.bytes[s.archive.size - 1] ^= 1;
    blob_add_text(&s.archive, "junk");
    cr_expect_eq(kkz_original_size(s.archive.bytes, s.archive.size, &size, NULL), KKZ_CORRUPT);
    cr_expect_eq(kkz_original_size(s.archive.bytes, s.archive.size - 5, &size, NULL),
                 KKZ_TRUNCATED);
    free_subject(&s);
}
