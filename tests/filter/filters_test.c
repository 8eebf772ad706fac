/* The filters lose nothing, and gain what they are for. */
#include "filter/filter.h"
#include "support/checks.h"

static size_t size_of(blob input, kkz_filter choice)
{
    kkz_options options = options_for(6, 0, 0);
    options.filter = choice;
    const size_t size = assert_round_trip(input, &options);
    blob_free(&input);
    return size;
}

/* Of the filters that the input gets by itself. */
static uint32_t filters_of(blob input)
{
    blob archive = compressed(input, NULL);
    kkz_block_info block;
    list_blocks(archive, &block, 1);
    blob_free(&archive);
    blob_free(&input);
    return block.filters;
}

static void assert_undoes_itself(kkz_filter id, const uint8_t likely[9])
{
    const code_filter *const kind = kkz_filter_row(id)->code;
    size_t changed = 0;
    for (uint64_t seed = 0; seed < 3000; seed++) {
        uint64_t state = seed;
        blob original = blob_of("", 0);
        for (size_t size = draw(&state, id > KKZ_FILTER_ARM64 ? 2000 : 70); size > 0; size--)
            blob_add_byte(&original, likely[draw(&state, 9)]);
        blob bytes = blob_of(original.bytes, original.size);
        const uint64_t position = draw(&state, UINT32_MAX);
        kind->apply(bytes.bytes, bytes.size, position);
        changed += !blob_equal(bytes, original);
        kind->undo(bytes.bytes, bytes.size, position);
        cr_assert(blob_equal(bytes, original));
        blob_free(&bytes);
        blob_free(&original);
    }
    cr_assert_gt(changed, 50, "%s: %zu", kkz_filter_name(id), changed);
}

Test(code_filters, undo_themselves_on_any_bytes)
{
    assert_undoes_itself(KKZ_FILTER_X86,
                         (const uint8_t[]){0xE8, 0, 0xFF, 0x8B, 0x8D, 0x89, 5, 0x3D, 1});
    assert_undoes_itself(KKZ_FILTER_OBJECTS, (const uint8_t[]){0, 0, 0, 0, 0, 0, 0, 0, 0x12});
    assert_undoes_itself(KKZ_FILTER_UNWIND, (const uint8_t[]){0, 0, 0, 0, 0, 0, 0, 12, 20});
    assert_undoes_itself(KKZ_FILTER_ARM64,
                         (const uint8_t[]){0x94, 0x97, 0x90, 0xF0, 0, 0xFF, 0x0F, 0x10, 0xEF});
    assert_undoes_itself(KKZ_FILTER_ARM,
                         (const uint8_t[]){0xEB, 0xE5, 0x9F, 0x05, 0, 0xFF, 0x0F, 4, 0xF0});
    assert_undoes_itself(KKZ_FILTER_THUMB,
                         (const uint8_t[]){0xF0, 0xF7, 0xF8, 0xFF, 0xE8, 0x48, 0x4F, 0, 1});
    assert_undoes_itself(KKZ_FILTER_RISCV,
                         (const uint8_t[]){0xEF, 0x17, 0x97, 0x13, 0xE7, 0x06, 0, 0xFF, 0x80});
}

static const struct {
    sample_kind kind;
    kkz_filter filter;
    size_t percent; /* of the size with no filter */
} uses[] = {
    {SAMPLE_CODE, KKZ_FILTER_X86, 75},        {SAMPLE_ARM64, KKZ_FILTER_ARM64, 75},
    {SAMPLE_TEXT, KKZ_FILTER_WORDS, 97},      {SAMPLE_CSV, KKZ_FILTER_COLUMNS, 90},
    {SAMPLE_FASTQ, KKZ_FILTER_COLUMNS, 93},   {SAMPLE_UTF16, KKZ_FILTER_UTF16, 93},
    {SAMPLE_AUDIO, KKZ_FILTER_ARRAYS, 75},    {SAMPLE_GRID, KKZ_FILTER_ARRAYS, 85},
    {SAMPLE_LOG, KKZ_FILTER_FIELDS, 65},      {SAMPLE_MAIL, KKZ_FILTER_BASE64, 80},
    {SAMPLE_DUMP, KKZ_FILTER_HEX, 92},        {SAMPLE_TAR, KKZ_FILTER_TAR, 85},
    {SAMPLE_JUMPS, KKZ_FILTER_JUMPS, 55},     {SAMPLE_UNWIND, KKZ_FILTER_UNWIND, 50},
    {SAMPLE_OBJECTS, KKZ_FILTER_OBJECTS, 85}, {SAMPLE_SCAN, KKZ_FILTER_ARRAYS, 85},
    {SAMPLE_DECIMALS, KKZ_FILTER_ARRAYS, 70}, {SAMPLE_POINTS, KKZ_FILTER_ARRAYS, 50},
    {SAMPLE_MESH, KKZ_FILTER_MESH, 70},       {SAMPLE_ARM, KKZ_FILTER_ARM, 70},
    {SAMPLE_THUMB, KKZ_FILTER_THUMB, 70},     {SAMPLE_RISCV, KKZ_FILTER_RISCV, 70},
};

Test(filters, are_chosen_by_content_at_any_offset_and_gain)
{
    for (size_t i = 0; i < 2 * COUNT(uses); i++) {
        blob sample = make_sample(uses[i / 2].kind, 300000, 1);
        blob shifted = blob_of("a header, 25 bytes long:\n", i % 2 * 25);
        blob_add(&shifted, sample.bytes, sample.size);
        const size_t size = size_of(blob_of(shifted.bytes, shifted.size), KKZ_FILTER_AUTO);
        const size_t plain = size_of(sample, KKZ_FILTER_NONE);
        cr_expect_lt(size * 100, plain * uses[i / 2].percent, "%s: %zu of %zu",
                     sample_name(uses[i / 2].kind), size, plain);
        cr_expect(filters_of(shifted) >> uses[i / 2].filter & 1, "%zu", i);
    }
    cr_assert_eq(filters_of(make_sample(SAMPLE_TEXT, 300000, 1)), 1U << KKZ_FILTER_WORDS);
    cr_assert_eq(filters_of(make_sample(SAMPLE_NOISE, 300000, 1)), 0);
}

Test(filters, follow_samples_that_slip_by_a_byte)
{
    blob sample = make_sample(SAMPLE_AUDIO, 3000000, 1);
    blob slipped = blob_of(sample.bytes, 600001);
    blob_add(&slipped, sample.bytes + 600000, sample.size - 600000);
    cr_expect_lt(size_of(slipped, KKZ_FILTER_AUTO), size_of(sample, KKZ_FILTER_AUTO) / 100 * 104);
}

Test(filters, work_side_by_side_in_one_block_and_hide_no_far_copy)
{
    blob all = {0};
    size_t apart = 0;
    for (size_t i = 0; i < COUNT(uses); i++) {
        blob sample = make_sample(uses[i].kind, 400001, 1);
        blob_add(&all, sample.bytes, sample.size);
        apart += size_of(sample, KKZ_FILTER_AUTO);
    }
    blob twice = blob_of(all.bytes, all.size);
    blob_add(&twice, all.bytes, all.size);
    const size_t once = size_of(all, KKZ_FILTER_AUTO);
    cr_expect_lt(once, apart * 104 / 100, "%zu against %zu", once, apart);
    cr_expect_lt(size_of(twice, KKZ_FILTER_AUTO), once * 101 / 100);
}

Test(filters, round_trip_any_bytes_when_forced)
{
    const uint64_t tries = 3 * (uint64_t)FILTERS_END;
    for (uint64_t seed = 0; seed < SAMPLE_KINDS * tries; seed++) {
        uint64_t state = seed;
        kkz_options options = options_for(seed % 3 == 1 ? 6 : 1, seed % 5 ? 0 : 3000, 0);
        options.filter = (kkz_filter)(seed % tries / 3);
        blob sample = make_sample((sample_kind)(seed / tries),
                                  draw(&state, (size_t)40 << 5 * (seed % 3)), seed);
        assert_round_trip(sample, &options);
        blob_free(&sample);
    }
}

static blob replaced(blob text, char old, const char *new, size_t every)
{
    blob changed = {0};
    for (size_t i = 0, seen = 0; i < text.size; i++) {
        if (text.bytes[i] == (uint8_t)old && ++seen % every == 0)
            blob_add_text(&changed, new);
        else
            blob_add_byte(&changed, text.bytes[i]);
    }
    return changed;
}

Test(columns, gain_on_tables_as_people_save_them)
{
    blob table = make_sample(SAMPLE_CSV, 200000, 1);
    blob titled = {0};
    blob_add_text(&titled, "\xEF\xBB\xBFSales by town\n\n");
    blob_add(&titled, table.bytes, table.size);
    const blob variants[] = {titled,
                             replaced(table, '\n', "\r\n", 1),
                             replaced(table, ',', ";", 1),
                             replaced(table, '\n', ",ragged,row\n", 20),
                             replaced(table, '\n', "\n\n", 50),
                             replaced(table, 'T', "\nT", 40)};
    for (size_t i = 0; i < COUNT(variants); i++) {
        const size_t size = size_of(blob_of(variants[i].bytes, variants[i].size), KKZ_FILTER_AUTO);
        cr_expect_lt(size, size_of(variants[i], KKZ_FILTER_NONE) * 95 / 100, "%zu", i);
    }
    blob_free(&table);
}

Test(utf16, costs_the_same_in_either_byte_order)
{
    blob little = make_sample(SAMPLE_UTF16, 300000, 1);
    blob big = {0};
    for (size_t i = 0; i < little.size; i++)
        blob_add_byte(&big, little.bytes[i ^ 1]);
    cr_assert_lt(size_of(big, KKZ_FILTER_AUTO), size_of(little, KKZ_FILTER_AUTO) * 102 / 100);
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

/* Each byte of the noise takes two bytes of code, so the output overtakes the codes early. */
Test(filters, words_come_back_when_their_end_outgrows_its_text)
{
    kkz_options options = options_for(1, 0, 0);
    options.filter = KKZ_FILTER_WORDS;
    blob input = make_sample(SAMPLE_TEXT, 400000, 1);
    blob noise = make_sample(SAMPLE_NOISE, 30000, 1);
    blob_add(&input, noise.bytes, noise.size);
    cr_assert_lt(assert_round_trip(input, &options), input.size / 2);
    blob_free(&input);
    blob_free(&noise);
}
