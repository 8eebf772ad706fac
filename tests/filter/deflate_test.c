#include "support/checks.h"
#include "support/deflated.h"

#include <stdlib.h>
#include <string.h>

static kkz_options unpacking(uint64_t block_size, uint64_t window)
{
    kkz_options options = options_for(3, block_size, window);
    options.filter = KKZ_FILTER_ALL;
    return options;
}

static blob deflated(blob plain, deflate_maker how)
{
    blob packed = {0};
    add_deflated(&packed, plain, how);
    return packed;
}

/* Frees the input. */
static size_t size_of(blob input, kkz_options options)
{
    const size_t size = assert_round_trip(input, &options);
    blob_free(&input);
    return size;
}

/* Frees the input. */
static bool is_unpacked(blob input, kkz_options options)
{
    kkz_block_info blocks[64];
    blob archive = compressed(input, &options);
    bool unpacked = false;
    assert_decodes_to(archive, input, 1);
    for (size_t i = list_blocks(archive, blocks, COUNT(blocks)); i-- > 0;)
        unpacked |= blocks[i].filters >> KKZ_FILTER_DEFLATE & 1;
    blob_free(&archive);
    blob_free(&input);
    return unpacked;
}

Test(deflate, zlib_at_every_level_and_strategy_costs_little_more_than_its_text)
{
    blob text = make_sample(SAMPLE_TEXT, 70000, 1);
    const size_t plain = size_of(blob_of(text.bytes, text.size), unpacking(0, 0));
    for (int i = 0; i < 9 * 5; i++) {
        const deflate_maker how = {(wrapping)(i % WRAP_NONE), 1 + i / 5, i % 5,
                                   .memory_level = i % 7 ? 8 : 9, .window_log = i % 11 ? 15 : 12};
        cr_expect_lt(size_of(deflated(text, how), unpacking(0, 0)), plain + plain / 25, "%d", i);
    }
    blob_free(&text);
}

Test(deflate, is_on_from_level_7)
{
    blob text = make_sample(SAMPLE_TEXT, 30000, 1);
    const deflate_maker how = {.level = 6};
    for (uint32_t level = KKZ_LEVEL_MIN; level <= KKZ_LEVEL_MAX; level++)
        cr_expect_eq(is_unpacked(deflated(text, how), options_for(level, 0, 0)), level >= 7);
    kkz_options options = options_for(7, 0, 0);
    options.filter = KKZ_FILTER_NONE;
    cr_expect_not(is_unpacked(deflated(text, how), options));
    blob_free(&text);
}

Test(deflate, changes_no_archive_of_other_data)
{
    blob input = make_sample(SAMPLE_MOTLEY, 700000, 1);
    const kkz_options with = unpacking(100000, 0);
    const kkz_options without = options_for(3, 100000, 0);
    blob archives[] = {compressed(input, &with), compressed(input, &without)};
    cr_assert(blob_equal(archives[0], archives[1]));
    blob_free(&archives[0]);
    blob_free(&archives[1]);
    blob_free(&input);
}

Test(deflate, far_copies_and_filters_see_through_two_layers_and_no_more)
{
    blob layers = make_sample(SAMPLE_FASTA, 100000, 1);
    const size_t plain = size_of(blob_of(layers.bytes, layers.size), unpacking(0, 0));
    for (size_t depth = 1; depth <= 3; depth++) {
        blob next = deflated(layers, (deflate_maker){WRAP_ZIP, .level = 1});
        add_deflated(&next, layers, (deflate_maker){WRAP_GZIP, .level = 5});
        blob_free(&layers);
        layers = next;
        kkz_options options = unpacking(0, 0);
        const size_t size = size_of(blob_of(layers.bytes, layers.size), options);
        cr_expect_eq(size < plain * 3 / 2, depth <= 2, "%zu: %zu, %zu", depth, size, plain);
        for (size_t i = 0; i < 4000; i++)
            blob_add_text(&layers, "          "); /* so that the next layer is worth unpacking */
    }
    blob_free(&layers);
}

Test(deflate, streams_that_are_damaged_cut_encrypted_or_noise_stay_as_they_are)
{
    blob text = make_sample(SAMPLE_TEXT, 200000, 1);
    blob noise = make_sample(SAMPLE_NOISE, 100000, 1);
    const deflate_maker how = {WRAP_ZIP, .level = 6};
    blob spoiled[] = {deflated(text, how), deflated(text, how), deflated(text, how),
                      deflated(noise, how)};
    spoiled[0].bytes[34] |= 6; /* the type 3 */
    spoiled[1].size -= 100;
    spoiled[2].bytes[6] |= 1;
    cr_expect(is_unpacked(deflated(text, how), unpacking(0, 0)));
    for (size_t i = 0; i < COUNT(spoiled); i++)
        cr_expect_not(is_unpacked(spoiled[i], unpacking(0, 0)), "%zu", i);
    blob_free(&text);
    blob_free(&noise);
}

Test(deflate, a_short_zlib_stream_needs_its_checksum)
{
    blob text = make_sample(SAMPLE_CSV, 9000, 1);
    for (uint8_t flip = 0; flip < 2; flip++) {
        blob packed = deflated(text, (deflate_maker){WRAP_ZLIB, .level = 6});
        packed.bytes[packed.size - 1] ^= flip;
        cr_expect_eq(is_unpacked(packed, options_for(9, 0, 0)), !flip);
    }
    blob_free(&text);
}

Test(deflate, a_bomb_stays_packed)
{
    blob zeros = {calloc(1, 20 << 20), 20 << 20, 0};
    cr_expect_not(is_unpacked(deflated(zeros, (deflate_maker){.level = 6}), unpacking(0, 0)));
    free(zeros.bytes);
}

/* Small blocks cut a stream into segments that repeat more history than they have text. */
Test(deflate, never_makes_a_block_larger_than_its_original)
{
    blob text = make_sample(SAMPLE_TEXT, 40000, 1);
    blob input = deflated(text, (deflate_maker){.level = 9, .flush_every = 300});
    kkz_block_info blocks[256];
    kkz_options options = unpacking(1 << 17, 1 << 17);
    options.filter = KKZ_FILTER_DEFLATE;
    blob table = make_sample(SAMPLE_TWO_SYMBOLS, 900000, 1);
    add_deflated(&input, table, (deflate_maker){.level = 6, .strategy = 2});
    add_deflated(&input, text, (deflate_maker){.level = 6, .flush_every = 3000});
    blob archive = compressed(input, &options);
    size_t stored = 0;
    assert_decodes_to(archive, input, 2);
    for (size_t i = list_blocks(archive, blocks, COUNT(blocks)); i-- > 0;) {
        cr_expect_leq(blocks[i].compressed_size, blocks[i].original_size + 56);
        stored += blocks[i].compressed_size == blocks[i].original_size + 56;
    }
    cr_expect_gt(stored, 0);
    blob_free(&archive);
    blob_free(&input);
    blob_free(&table);
    blob_free(&text);
}

static blob long_stream(void)
{
    blob text = make_sample(SAMPLE_RELEASES, 1200000, 1);
    blob input = make_sample(SAMPLE_FASTA_CRLF, 70000, 1);
    add_deflated(&input, text, (deflate_maker){.level = 2, .memory_level = 5});
    blob_free(&text);
    return input;
}

/* A picture of 256 by 200 grey pixels, in chunks of 1,000 bytes. */
Test(deflate, the_frozen_png_still_opens)
{
    blob archive = read_whole_file(TESTS_FOLDER "/frozen", "v3-png.kkz");
    blob png;
    cr_assert_eq(decode_blob(archive, SIZE_MAX, NULL, &png), KKZ_OK);
    assert_decodes_to(archive, png, 2);
    cr_assert(memcmp(png.bytes, "\x89PNG", 4) == 0 && archive.size < png.size * 95 / 100);
    for (size_t at = 0; at < archive.size; at += at < 400 ? 1 : 37) {
        archive.bytes[at] ^= (uint8_t)(1 << at % 8);
        cr_assert_neq(verdict_on(archive, png, 1), KKZ_OK, "a flip in byte %zu", at);
        archive.bytes[at] ^= (uint8_t)(1 << at % 8);
        cr_assert_eq(verdict_on((blob){archive.bytes, at, 0}, png, 1), KKZ_TRUNCATED);
    }
    blob_free(&png);
    blob_free(&archive);
}

Test(deflate, a_long_stream_spans_blocks_and_windows_that_open_alone)
{
    blob input = long_stream();
    kkz_options options = unpacking(300000, 600000);
    blob archive = compressed(input, &options);
    blob again;
    kkz_block_info blocks[64];
    const kkz_source source = blob_source(&archive);
    const size_t count = list_blocks(archive, blocks, COUNT(blocks));
    cr_assert(blocks[count - 1].window >= 2 && archive.size < input.size / 2);
    assert_decodes_to(archive, input, 3);
    options.threads = 3;
    cr_assert(encode_blob(input, 777, &options, &again) == KKZ_OK && blob_equal(again, archive));
    archive.bytes[blocks[0].archive_offset + 100] ^= 1;
    for (size_t i = 0; i < count; i++) {
        blob part = {0};
        const uint64_t start = blocks[i].original_offset + 5;
        if (blocks[i].window == 0)
            continue;
        cr_assert_eq(kkz_read_range(&source, start, 99, blob_write, &part, NULL), KKZ_OK);
        cr_assert(blob_equal(part, (blob){input.bytes + start, 99, 0}));
        blob_free(&part);
    }
    again.size = 0;
    cr_assert_eq(kkz_recover(&source, blob_write, NULL, &again, NULL), KKZ_OK);
    const size_t kept = (size_t)blocks[count - 1].original_offset;
    cr_assert(again.size == input.size &&
              memcmp(again.bytes + kept, input.bytes + kept, input.size - kept) == 0);
    blob_free(&again);
    blob_free(&archive);
    blob_free(&input);
}

Test(deflate, limits_keep_their_meaning)
{
    blob input = long_stream();
    kkz_error error;
    kkz_archive_info info;
    kkz_options options = unpacking(0, 0);
    blob archive;
    blob output;
    options.error = &error;
    options.size_hint = input.size;
    options.memory_limit = 1 << 20;
    cr_assert_eq(encode_blob(input, SIZE_MAX, &options, &archive), KKZ_MEMORY_LIMIT);
    options.memory_limit = error.memory_needed;
    blob_free(&archive);
    cr_assert_eq(encode_blob(input, SIZE_MAX, &options, &archive), KKZ_OK);
    const kkz_source source = blob_source(&archive);
    cr_assert_eq(kkz_list(&source, &info, NULL, NULL, NULL), KKZ_OK);
    const uint64_t limits[][2] = {
        {info.memory, input.size}, {info.memory, input.size - 1}, {info.memory / 2, 0}};
    const kkz_status verdicts[] = {KKZ_OK, KKZ_OUTPUT_LIMIT, KKZ_MEMORY_LIMIT};
    for (size_t i = 0; i < COUNT(limits); i++) {
        options.memory_limit = limits[i][0];
        options.output_limit = limits[i][1];
        cr_expect_eq(decode_blob(archive, SIZE_MAX, &options, &output), verdicts[i], "%zu", i);
        blob_free(&output);
    }
    cr_expect_geq(error.memory_needed, info.memory);
    blob_free(&archive);
    blob_free(&input);
}

/* It holds the sample as gzip from fourteen other makers and twelve settings of zlib, and then a
 * member with two of those inside. Never write it anew. */
Test(deflate, the_frozen_archive_still_opens)
{
    blob archive = read_whole_file(TESTS_FOLDER "/frozen", "v2-deflate.kkz");
    blob text = make_sample(SAMPLE_TEXT, 40000, 1);
    blob members;
    size_t right = 0;
    cr_assert_eq(decode_blob(archive, SIZE_MAX, NULL, &members), KKZ_OK);
    assert_decodes_to(archive, members, 2);
    for (size_t done = 0, taken; done < members.size; done += taken) {
        blob plain = {0};
        taken = add_inflated(&plain, (blob){members.bytes + done, members.size - done, 0},
                             WRAP_GZIP, SIZE_MAX);
        cr_assert_gt(taken, 0);
        right += blob_equal(plain, text);
        blob_free(&plain);
    }
    cr_assert_eq(right, 26);
    blob_free(&members);
    blob_free(&text);
    blob_free(&archive);
}
