#include "support/checks.h"

#include <stdlib.h>

Test(round_trip, holds_for_every_length_to_300)
{
    for (size_t size = 0; size <= 300; size++) {
        for (uint32_t level = 1; level <= 9; level += level == 1 ? 5 : 3) {
            blob text = make_sample((sample_kind)((size + level) % SAMPLE_KINDS), size, size);
            kkz_options options = options_for(level, 0, 0);
            options.algorithm = size % 2 ? KKZ_KKP3 : KKZ_KKP2B;
            cr_assert_leq(assert_round_trip(text, &options), size + 27);
            blob_free(&text);
        }
    }
}

Test(round_trip, holds_around_block_and_window_boundaries)
{
    for (size_t edge = 4096; edge <= 16384; edge += 4096) {
        for (size_t variant = 0; variant < 27; variant++) {
            blob text =
                make_sample(variant % 2 ? SAMPLE_TEXT : SAMPLE_FASTA, edge - 1 + variant % 3, edge);
            const kkz_options options = options_for(4, 4095 + variant / 3 % 3, 8191 + variant / 9);
            assert_round_trip(text, &options);
            blob_free(&text);
        }
    }
}

/* Runs of literals, copies and distances of each size at which a code changes, and one either side.
 */
Test(round_trip, holds_at_every_code_boundary)
{
    static const size_t edges[] = {2,   5,   8,   17,  32,  64,   128,  131,  145,
                                   192, 256, 384, 512, 768, 4096, 8192, 16384};
    uint64_t state = 1;
    blob text = {0};
    for (size_t i = 0; i < 3 * COUNT(edges); i++) {
        const size_t size = edges[i / 3] - 1 + i % 3;
        for (size_t k = 0; k < size; k++)
            blob_add_byte(&text, draw(&state, 128));
        for (size_t k = 0; k < size; k++)
            blob_add_byte(&text, text.bytes[text.size - size]);
        for (size_t k = 0; k < size; k++)
            blob_add_byte(&text, 128 + i);
    }
    for (uint32_t level = 1; level <= 9; level++) {
        const kkz_options options = options_for(level, 0, 0);
        assert_round_trip(text, &options);
    }
    blob_free(&text);
}

static void assert_same_archive(blob input, blob expected, size_t piece, const kkz_options *options)
{
    blob archive;
    cr_assert_eq(encode_blob(input, piece, options, &archive), KKZ_OK);
    cr_assert(blob_equal(archive, expected));
    blob_free(&archive);
}

static void assert_bytes_never_vary(uint32_t level)
{
    blob input = make_sample(SAMPLE_MIXED, 2000000, level);
    blob more = make_sample(SAMPLE_MOTLEY, 900000, level);
    blob_add(&input, more.bytes, more.size);
    blob_free(&more);
    kkz_options options = options_for(level, 0, 0);
    blob first = compressed(input, &options);
    assert_decodes_to(first, input, 3);
    options.threads = 4;
    options.size_hint = input.size;
    assert_same_archive(input, first, 777, &options);
    cr_assert_eq(kkz_compress_memory(input.size, &options, &options.memory_limit), KKZ_OK);
    options.size_hint = 0;
    options.algorithm = KKZ_KKP2B;
    setenv("KKZ_CPU", "generic", 1);
    assert_same_archive(input, first, 1, &options);
    assert_decodes_to(first, input, 1);
    blob_free(&first);
    blob_free(&input);
}

Test(same_bytes, whatever_the_threads_algorithm_memory_pieces_or_cpu_at_level_1)
{
    assert_bytes_never_vary(1);
}

Test(same_bytes, whatever_the_threads_algorithm_memory_pieces_or_cpu_at_level_6)
{
    assert_bytes_never_vary(6);
}

Test(same_bytes, whatever_the_threads_algorithm_memory_pieces_or_cpu_at_level_9)
{
    assert_bytes_never_vary(9);
}

Test(same_bytes, with_many_blocks_and_windows_on_threads)
{
    blob input = make_sample(SAMPLE_MIXED, 1000000, 5);
    kkz_options options = options_for(3, 40000, 150000);
    blob first = compressed(input, &options);
    for (options.threads = 2; options.threads < 20; options.threads *= 3) {
        assert_same_archive(input, first, 50000, &options);
        assert_decodes_to(first, input, options.threads);
    }
    blob_free(&first);
    blob_free(&input);
}

Test(round_trip, grows_noise_by_at_most_a_thousandth_and_100_bytes)
{
    for (size_t size = 1; size < 3000000; size = size * 5 + 3) {
        blob noise = make_sample(SAMPLE_NOISE, size, size);
        const kkz_options options = options_for(size % 2 ? 9 : 6, 1 << 16, 0);
        cr_assert_leq(assert_round_trip(noise, &options), size + size / 1000 + 100);
        blob_free(&noise);
    }
}

Test(round_trip, keeps_that_bound_when_the_window_is_no_multiple_of_the_block)
{
    blob noise = make_sample(SAMPLE_NOISE, 1500000, 1);
    for (uint64_t window = 64; window < 200; window += window < 72 ? 4 : 30) {
        const kkz_options options = options_for(1, 1 << 16, window << 10);
        cr_assert_leq(assert_round_trip(noise, &options), noise.size + noise.size / 1000 + 100);
    }
    blob_free(&noise);
}

Test(frames, concatenate_and_take_zero_padding_but_nothing_else)
{
    blob archive = {0};
    for (size_t i = 0; i < 3; i++) {
        blob frame = compressed(i == 1 ? LITERAL("") : LITERAL("abc"), NULL);
        blob_add(&archive, frame.bytes, frame.size);
        blob_add_integer(&archive, 0, 3 * i);
        blob_free(&frame);
    }
    assert_decodes_to(archive, LITERAL("abcabc"), 1);
    blob_add_byte(&archive, 'x');
    cr_assert_eq(verdict_on(archive, LITERAL("abcabc"), 1), KKZ_CORRUPT);
    cr_assert_eq(verdict_on(LITERAL(""), LITERAL(""), 1), KKZ_TRUNCATED);
    cr_assert_eq(verdict_on(LITERAL("\0\0\0\0"), LITERAL(""), 1), KKZ_FOREIGN);
    blob_free(&archive);
}

/* The decoder clears a short text's model only where it goes, so it must not see what was there. */
Test(round_trip, restores_short_messages_one_after_another_in_used_memory)
{
    for (uint64_t seed = 0; seed < 2 * (uint64_t)SAMPLE_KINDS; seed++) {
        const kkz_options options = options_for(seed % 2 ? 6 : 9, 0, 0);
        blob message = make_sample((sample_kind)(seed / 2), seed % 4 < 2 ? 1024 : 16384, seed);
        assert_round_trip(message, &options);
        blob_free(&message);
    }
}
