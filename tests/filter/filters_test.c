/* The filters lose nothing, and gain what they are for. */
#include "filter/x86.h"
#include "support/checks.h"

static size_t size_of(blob input, kkz_filter choice)
{
    kkz_options options = options_for(6, 0, 0);
    options.filter = choice;
    const size_t size = assert_round_trip(input, &options);
    blob_free(&input);
    return size;
}

Test(x86, undoes_itself_on_any_bytes)
{
    static const uint8_t likely[] = {0xE8, 0x00, 0xFF, 0x8B, 0x8D, 0x89, 0x05, 0x3D, 0x01};
    size_t changed = 0;
    for (uint64_t seed = 0; seed < 3000; seed++) {
        uint64_t state = seed;
        blob original = blob_of("", 0);
        for (size_t size = draw(&state, 70); size > 0; size--)
            blob_add_byte(&original, likely[draw(&state, COUNT(likely))]);
        blob bytes = blob_of(original.bytes, original.size);
        const uint64_t position = draw(&state, UINT32_MAX);
        kkz_x86.apply(bytes.bytes, bytes.size, position);
        changed += !blob_equal(bytes, original);
        kkz_x86.undo(bytes.bytes, bytes.size, position);
        cr_assert(blob_equal(bytes, original));
        blob_free(&bytes);
        blob_free(&original);
    }
    cr_assert_gt(changed, 1000);
}

Test(x86, shrinks_code_and_leaves_text_alone)
{
    cr_assert_lt(size_of(make_sample(SAMPLE_CODE, 100000, 1), KKZ_FILTER_AUTO),
                 size_of(make_sample(SAMPLE_CODE, 100000, 1), KKZ_FILTER_NONE) * 3 / 4);
    cr_assert_eq(size_of(make_sample(SAMPLE_TEXT, 100000, 1), KKZ_FILTER_AUTO),
                 size_of(make_sample(SAMPLE_TEXT, 100000, 1), KKZ_FILTER_NONE));
}

Test(fasta, costs_the_same_at_any_width_and_line_end)
{
    blob bases = make_sample(SAMPLE_BASES, 1200000, 1);
    const size_t usual = size_of(wrap_lines(bases, 60, 100003, "\n"), KKZ_FILTER_AUTO);
    cr_assert_lt(size_of(wrap_lines(bases, 60, 100003, "\r\n"), KKZ_FILTER_AUTO),
                 usual * 101 / 100);
    cr_assert_lt(size_of(wrap_lines(bases, 79, 100003, "\n"), KKZ_FILTER_AUTO), usual * 101 / 100);
    cr_assert_lt(usual, size_of(bases, KKZ_FILTER_AUTO) * 102 / 100);
    cr_assert_lt(usual, 1200000 / 4 / 4 * 5 / 4, "only a quarter is novel, at two bits a base");
}

static void spoil(blob *text, uint64_t *state)
{
    static const char *const junk[] = {"\n", "\r",   "\r\n",    "\n\n",
                                       ">",  "\n>",  "\n>\r\n", "acgtacgtacgtacgtacgt",
                                       " ",  "\x1E", "\xFF"};
    blob spoiled = {0};
    const size_t spacing = (size_t)20 << draw(state, 8);
    for (size_t i = 0; i < text->size; i++) {
        const size_t edit = draw(state, spacing);
        if (edit == 0)
            blob_add_text(&spoiled, junk[draw(state, COUNT(junk))]);
        if (edit != 1)
            blob_add_byte(&spoiled, text->bytes[i]);
    }
    blob_free(text);
    *text = spoiled;
}

Test(fasta, round_trips_when_malformed_at_tiny_block_and_window_sizes)
{
    for (uint64_t seed = 0; seed < 150; seed++) {
        uint64_t state = seed;
        blob bases =
            make_sample(seed % 5 ? SAMPLE_BASES : SAMPLE_RELEASES, 500 + draw(&state, 9000), seed);
        const size_t width = 8 + draw(&state, 90);
        blob text = wrap_lines(bases, width, seed % 4 ? 1 + draw(&state, 3000) : 9 * width,
                               seed % 3 ? "\n" : "\r\n");
        spoil(&text, &state);
        const kkz_options options = options_for((uint32_t)(1 + seed % 6), 1024 + draw(&state, 3000),
                                                1024 + draw(&state, 9000));
        assert_round_trip(text, &options);
        blob_free(&bases);
        blob_free(&text);
    }
}
