/* Listing and ranges. */
#include "support/subjects.h"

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
