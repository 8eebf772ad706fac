/* The reader, the puller, flushing and reuse. */
#include "support/checks.h"
#include "support/deflated.h"

#include <stdlib.h>
#include <string.h>

/* Plain, filtered and deflated blocks, which copy from one another. */
static blob varied_input(void)
{
    blob input = make_sample(SAMPLE_RELEASES, 250000, 1);
    blob others[] = {make_sample(SAMPLE_FASTA, 150000, 1), make_sample(SAMPLE_TEXT, 60000, 1)};
    blob_add(&input, others[0].bytes, others[0].size);
    add_deflated(&input, others[1], (deflate_maker){.level = 6, .memory_level = 2});
    blob_add(&input, others[1].bytes, others[1].size);
    blob_free(&others[0]);
    blob_free(&others[1]);
    return input;
}

static blob varied_archive(blob input)
{
    kkz_options options = options_for(1, 1 << 15, 200000);
    options.filter = KKZ_FILTER_ALL;
    return compressed(input, &options);
}

typedef struct {
    blob archive;
    uint64_t read; /* bytes in all */
} counted;

static int read_counted(void *user, uint64_t offset, void *data, size_t size)
{
    counted *const from = user;
    from->read += size;
    memcpy(data, from->archive.bytes + offset, size);
    return 0;
}

static void assert_reads(kkz_reader *reader, blob input, size_t offset, size_t size)
{
    uint8_t *const bytes = malloc(size + 1);
    const size_t left = offset < input.size ? input.size - offset : 0;
    size_t count;
    cr_assert_eq(kkz_reader_read(reader, offset, bytes, size, &count), KKZ_OK);
    cr_assert_eq(count, size < left ? size : left);
    cr_assert(count == 0 || memcmp(bytes, input.bytes + offset, count) == 0);
    free(bytes);
}

Test(reader, reads_anywhere_with_any_memory_that_decoding_takes)
{
    blob input = varied_input();
    blob archive = varied_archive(input);
    const kkz_source source = blob_source(&archive);
    kkz_archive_info info;
    cr_assert_eq(kkz_list(&source, &info, NULL, NULL, NULL), KKZ_OK);
    for (uint64_t seed = 1; seed <= 3; seed++) {
        kkz_options options = options_for(0, 0, 0);
        kkz_reader *reader;
        uint64_t state = seed;
        options.threads = (uint32_t)seed;
        options.memory_limit = seed == 3 ? 0 : info.memory + (seed - 1) * 500000 + 20000;
        cr_assert_eq(kkz_reader_create(&reader, &source, &options), KKZ_OK);
        cr_assert_eq(kkz_reader_size(reader), input.size);
        for (size_t i = 0; i < 100; i++) {
            const size_t offset = draw(&state, input.size + 1000);
            assert_reads(reader, input, offset, draw(&state, i % 10 ? 5000 : 300000));
        }
        kkz_reader_destroy(reader);
    }
    blob_free(&archive);
    blob_free(&input);
}

/* The window is full, and the originals of its filtered blocks did not fit beside it. */
Test(reader, reads_a_block_again_in_the_memory_that_decoding_takes)
{
    blob input = make_sample(SAMPLE_FASTA, 6 << 20, 1);
    kkz_options options = options_for(1, 1 << 20, 0);
    blob archive = compressed(input, &options);
    const kkz_source source = blob_source(&archive);
    kkz_archive_info info;
    kkz_reader *reader;
    cr_assert_eq(kkz_list(&source, &info, NULL, NULL, NULL), KKZ_OK);
    options.memory_limit = info.memory + 20000;
    cr_assert_eq(kkz_reader_create(&reader, &source, &options), KKZ_OK);
    for (size_t at = 0; at < 2 * input.size; at += 1 << 19)
        assert_reads(reader, input, at % input.size, 100);
    kkz_reader_destroy(reader);
    blob_free(&archive);
    blob_free(&input);
}

/* A block's payload is read once for its tables, and once to be decoded. */
Test(reader, decodes_no_block_twice_while_memory_lasts)
{
    blob input = varied_input();
    counted from = {.archive = varied_archive(input)};
    const kkz_source source = {read_counted, &from, from.archive.size};
    kkz_reader *reader;
    cr_assert_eq(kkz_reader_create(&reader, &source, NULL), KKZ_OK);
    for (size_t at = 0; at < input.size; at += 4096)
        assert_reads(reader, input, at, 4096);
    cr_assert_lt(from.read, 3 * from.archive.size);
    from.read = 0;
    for (size_t at = input.size; at > 7000; at -= 7000)
        assert_reads(reader, input, at, 4096);
    cr_assert_eq(from.read, 0);
    kkz_reader_destroy(reader);
    blob_free(&from.archive);
    blob_free(&input);
}

Test(reader, goes_on_after_a_read_that_meets_damage)
{
    blob input = varied_input();
    blob archive = varied_archive(input);
    const kkz_source source = blob_source(&archive);
    kkz_block_info blocks[64];
    const kkz_block_info last = blocks[list_blocks(archive, blocks, COUNT(blocks)) - 1];
    kkz_reader *reader;
    uint8_t bytes[100];
    size_t count;
    archive.bytes[last.archive_offset + last.compressed_size - 1] ^= 1;
    cr_assert_eq(kkz_reader_create(&reader, &source, NULL), KKZ_OK);
    for (size_t turn = 0; turn < 2; turn++) {
        cr_assert_eq(kkz_reader_read(reader, last.original_offset - 30, bytes, 100, &count),
                     KKZ_CORRUPT);
        cr_assert(count == 30 && memcmp(bytes, input.bytes + last.original_offset - 30, 30) == 0);
        assert_reads(reader, input, 1000, 5000);
    }
    kkz_reader_destroy(reader);
    cr_assert_eq(kkz_reader_create(&reader, NULL, NULL), KKZ_BAD_ARGUMENT);
    cr_assert_null(reader);
    blob_free(&archive);
    blob_free(&input);
}

Test(puller, gives_the_original_in_any_pieces_and_only_good_bytes_before_a_failure)
{
    blob input = varied_input();
    blob archive = varied_archive(input);
    blob output;
    const size_t sizes[][2] = {{1, 100000}, {777, 13}, {SIZE_MAX, 1 << 20}};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        cr_assert_eq(pull_blob(archive, sizes[i][0], sizes[i][1], NULL, &output), KKZ_OK);
        cr_assert(blob_equal(output, input));
        blob_free(&output);
    }
    cr_assert_eq(pull_blob((blob){archive.bytes, archive.size - 1, 0}, 999, 999, NULL, &output),
                 KKZ_TRUNCATED);
    blob_free(&output);
    archive.bytes[archive.size / 2] ^= 1;
    cr_assert_eq(pull_blob(archive, 999, 999, NULL, &output), KKZ_CORRUPT);
    cr_assert(output.size > 0 && blob_equal(output, (blob){input.bytes, output.size, 0}));
    blob_free(&output);
    blob_free(&archive);
    blob_free(&input);
}

typedef struct {
    kkz_decoder *decoder;
    blob archive;
} relay;

static int write_relay(void *user, const void *data, size_t size)
{
    relay *const to = user;
    blob_add(&to->archive, data, size);
    return kkz_decoder_write(to->decoder, data, size) != KKZ_OK;
}

Test(flushing, lets_a_decoder_hand_out_all_the_input_so_far)
{
    blob input = varied_input();
    const size_t ends[] = {0, 10, 10, 300000, 410000, input.size};
    for (uint32_t level = 1; level <= 7; level += 6) {
        kkz_options options = options_for(level, 100000, 0);
        kkz_encoder *encoder;
        relay to = {0};
        blob output = {0};
        uint64_t size;
        options.threads = 2;
        cr_assert_eq(kkz_decoder_create(&to.decoder, blob_write, &output, &options), KKZ_OK);
        cr_assert_eq(kkz_encoder_create(&encoder, write_relay, &to, &options), KKZ_OK);
        for (size_t i = 0; i < COUNT(ends); i++) {
            kkz_encoder_write(encoder, input.bytes + output.size, ends[i] - output.size);
            cr_assert_eq(kkz_encoder_flush(encoder), KKZ_OK);
            cr_assert(blob_equal(output, (blob){input.bytes, ends[i], 0}));
            cr_assert_eq(kkz_original_size(to.archive.bytes, to.archive.size, &size, NULL), KKZ_OK);
            cr_assert_eq(size, ends[i]);
        }
        const size_t flushed = to.archive.size;
        cr_assert(kkz_encoder_finish(encoder) == KKZ_OK && to.archive.size == flushed);
        cr_assert_eq(kkz_encoder_flush(encoder), KKZ_BAD_ARGUMENT);
        cr_assert_eq(kkz_original_size(to.archive.bytes, flushed - 1, &size, NULL), KKZ_TRUNCATED);
        assert_decodes_to(to.archive, input, 1);
        kkz_encoder_destroy(encoder);
        kkz_decoder_destroy(to.decoder);
        blob_free(&to.archive);
        blob_free(&output);
    }
    blob_free(&input);
}

static int refuse(void *user, const void *data, size_t size)
{
    (void)user;
    (void)data;
    (void)size;
    return 1;
}

/* Before each input, the two have in turn done nothing, finished, failed, and stopped halfway. */
static void check_reuse(const kkz_options *options, blob old)
{
    kkz_encoder *encoder;
    kkz_decoder *decoder;
    blob scrap = {0};
    cr_assert_eq(kkz_encoder_create(&encoder, refuse, NULL, options), KKZ_OK);
    cr_assert_eq(kkz_decoder_create(&decoder, refuse, NULL, options), KKZ_OK);
    for (uint64_t turn = 0; turn < 4; turn++) {
        blob input = next_release(old, turn + 1);
        blob fresh = compressed(input, options);
        blob archive = {0};
        blob output = {0};
        if (turn >= 2) {
            kkz_encoder_reset(encoder, turn == 2 ? refuse : blob_write, &scrap);
            kkz_decoder_reset(decoder, turn == 2 ? refuse : blob_write, &scrap);
            kkz_encoder_write(encoder, input.bytes, input.size);
            kkz_decoder_write(decoder, fresh.bytes, turn == 2 ? fresh.size : fresh.size / 2);
            cr_assert(turn == 3 || kkz_encoder_finish(encoder) == KKZ_IO);
        }
        cr_assert_eq(kkz_encoder_reset(encoder, blob_write, &archive), KKZ_OK);
        cr_assert_eq(kkz_decoder_reset(decoder, blob_write, &output), KKZ_OK);
        kkz_encoder_write(encoder, input.bytes, input.size);
        cr_assert(kkz_encoder_finish(encoder) == KKZ_OK && blob_equal(archive, fresh));
        kkz_decoder_write(decoder, archive.bytes, archive.size);
        cr_assert(kkz_decoder_finish(decoder) == KKZ_OK && blob_equal(output, input));
        blob_free(&input);
        blob_free(&fresh);
        blob_free(&archive);
        blob_free(&output);
    }
    kkz_encoder_destroy(encoder);
    kkz_decoder_destroy(decoder);
    blob_free(&scrap);
}

Test(reuse, gives_what_a_new_encoder_and_decoder_would)
{
    blob old = make_sample(SAMPLE_FASTA, 120000, 1);
    const kkz_source reference = blob_source(&old);
    kkz_options options = options_for(7, 30000, 0);
    options.threads = 2;
    check_reuse(&options, old);
    options.reference = &reference;
    check_reuse(&options, old);
    blob_free(&old);
}

Test(decoding_flags, end_the_input_at_one_archive_or_at_bytes_that_begin_none)
{
    kkz_options options = options_for(1, 0, 0);
    options.seekable = 1;
    blob archive = compressed(LITERAL("abc"), &options);
    blob input = blob_of(archive.bytes, archive.size);
    blob_add(&input, archive.bytes, archive.size);
    blob_add_text(&input, "junk");
    blob_add(&input, archive.bytes, archive.size);
    const blob results[] = {
        [KKZ_IGNORE_TRAILING] = LITERAL("abcabc"), [KKZ_ONE_ARCHIVE] = LITERAL("abc")};
    for (size_t flag = KKZ_IGNORE_TRAILING; flag <= KKZ_ONE_ARCHIVE; flag *= 2) {
        blob pushed;
        blob pulled;
        options.decoding = flag;
        cr_assert(decode_blob(input, 7, &options, &pushed) == KKZ_OK &&
                  blob_equal(pushed, results[flag]));
        cr_assert(pull_blob(input, 7, 2, &options, &pulled) == KKZ_OK &&
                  blob_equal(pulled, results[flag]));
        blob_free(&pushed);
        blob_free(&pulled);
        cr_assert_eq(decode_blob((blob){input.bytes, archive.size - 1, 0}, 7, &options, &pushed),
                     KKZ_TRUNCATED);
        blob_free(&pushed);
    }
    blob_free(&archive);
    blob_free(&input);
}
