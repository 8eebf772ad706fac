/* Inputs on which a filter, or more effort, looks good and is not. */
#include "support/checks.h"
#include "support/deflated.h"

#include <stdio.h>

static size_t size_at(blob input, uint32_t level, kkz_filter filter)
{
    kkz_options options = options_for(level, 0, 0);
    options.filter = filter;
    return assert_round_trip(input, &options);
}

static void assert_never_worse(blob input)
{
    for (uint32_t level = 1; level <= 6; level += 5) {
        const size_t plain = size_at(input, level, KKZ_FILTER_NONE);
        const size_t size = size_at(input, level, KKZ_FILTER_AUTO);
        cr_expect_leq(size, plain + plain / 100, "level %u: %zu, not %zu", level, size, plain);
    }
    blob_free(&input);
}

static void assert_no_level_loses(blob input, uint32_t first, uint32_t last)
{
    size_t least = SIZE_MAX / 2;
    for (uint32_t level = first; level <= last; level++) {
        const size_t size = size_at(input, level, KKZ_FILTER_AUTO);
        cr_expect_leq(size, least + least / 100 + 100, "level %u: %zu, not %zu", level, size,
                      least);
        least = size < least ? size : least;
    }
    blob_free(&input);
}

/* A key's row comes again too far on for a sample to see. */
Test(choices, leave_a_join_whose_columns_follow_from_one_key)
{
    blob table = {0};
    uint64_t state = 1;
    for (size_t row = 0; row < 40000; row++) {
        uint64_t key = draw(&state, 4000);
        char text[32];
        for (size_t column = 0; column < 6; column++) {
            snprintf(text, sizeof text, column % 2 ? "%zu%c" : "item-%zx%c",
                     draw(&key, (size_t)100 << 3 * column), column < 5 ? ',' : '\n');
            blob_add_text(&table, text);
        }
    }
    assert_never_worse(table);
}

Test(choices, leave_floats_that_are_drawn_from_a_small_set)
{
    blob floats = {0};
    uint64_t state = 1;
    for (size_t i = 0; i < 150000; i++) {
        const float price = (float)(100 + draw(&state, 20000)) / 100;
        blob_add(&floats, &price, sizeof price);
    }
    assert_never_worse(floats);
}

/* The tables look like columns, and match each other across the code between them. */
Test(choices, keep_bytes_that_match_each_other_in_one_channel)
{
    blob source = {0};
    uint64_t state = 1;
    for (uint64_t file = 0; file < 12; file++) {
        blob code = make_sample(SAMPLE_TEXT, 20000, file);
        blob_add(&source, code.bytes, code.size);
        blob_free(&code);
        uint64_t table = file % 3;
        for (size_t i = 1; i <= 2000 + 1500 * (file % 4); i++) {
            char text[16];
            const size_t value = draw(&table, UINT32_MAX);
            snprintf(text, sizeof text, "0x%08zx,%c", draw(&state, 12) ? value : value ^ 0x55,
                     i % 4 ? ' ' : '\n');
            blob_add_text(&source, text);
        }
    }
    assert_never_worse(source);
}

/* Small values of 16 bits, and the strings of a program, pass for UTF-16. */
Test(choices, do_not_take_records_for_utf16)
{
    blob records = {0};
    uint64_t state = 1;
    for (size_t i = 0; i < 100000; i++) {
        const size_t value = 0x140 + i % 64 + draw(&state, 3) + i / 3000 % 5 * 256;
        blob_add(&records, (const uint8_t[]){(uint8_t)value, (uint8_t)(value >> 8)}, 2);
    }
    assert_never_worse(records);
}

/* Heights of 16 bits pass for UTF-16, and the pixels of a bright image for text. */
Test(choices, find_samples_that_look_like_text)
{
    for (size_t width = 1; width <= 2; width++) {
        blob samples = {0};
        uint64_t state = 1;
        for (size_t i = 0, value = 150; i < 300000; i++) {
            value += draw(&state, 7) - 3 + (size_t)(value < 70) - (size_t)(value > 220);
            blob_add_integer(&samples, value + 512 * (width - 1), width);
        }
        for (uint32_t level = 2; level <= 6; level += 4) {
            const size_t forced = size_at(samples, level, KKZ_FILTER_NUMBERS);
            cr_expect_leq(size_at(samples, level, KKZ_FILTER_AUTO), forced + forced / 32,
                          "%zu bytes at level %u", width, level);
        }
        blob_free(&samples);
    }
}

Test(choices, take_fields_at_level_1_where_they_are_few_and_gain_much)
{
    blob log = {0};
    uint64_t state = 1;
    for (size_t i = 0, used = 500000; i < 8000; i++) {
        char text[128];
        snprintf(text, sizeof text,
                 "collector finished cycle %zu, and the heap has %zu bytes in use\n", 100000 + i,
                 used += draw(&state, 40));
        blob_add_text(&log, text);
    }
    cr_expect_lt(2 * size_at(log, 1, KKZ_FILTER_AUTO), size_at(log, 1, KKZ_FILTER_NONE));
    blob_free(&log);
}

Test(choices, find_the_pattern_of_counting_at_every_level)
{
    blob numbers = {0};
    for (size_t i = 1; i <= 200000; i++) {
        char text[16];
        snprintf(text, sizeof text, "%zu\n", i);
        blob_add_text(&numbers, text);
    }
    assert_no_level_loses(numbers, 1, 7);
}

/* The second copy is cut up, so only the first would unpack. */
Test(choices, keep_deflate_packed_where_it_matches_packed_bytes)
{
    blob text = make_sample(SAMPLE_TEXT, 400000, 1);
    blob packed = {0};
    add_deflated(&packed, text, (deflate_maker){.wrap = WRAP_GZIP, .level = 6});
    blob both = blob_of(packed.bytes, packed.size);
    for (size_t at = 20; at + 5000 <= packed.size; at += 5000) {
        blob_add(&both, packed.bytes + at, 5000);
        blob_add_text(&both, "a header");
    }
    assert_no_level_loses(both, 6, 8);
    cr_expect_lt(size_at(packed, 7, KKZ_FILTER_AUTO), packed.size / 100 * 95);
    blob_free(&packed);
    blob_free(&text);
}

/* Their markers and residuals are longer than their text. */
Test(choices, take_the_fields_of_a_wide_table_of_short_numbers)
{
    blob table = {0};
    uint64_t state = 1;
    size_t values[24] = {0};
    for (size_t row = 0; row < 8000; row++) {
        for (size_t column = 0; column < COUNT(values); column++) {
            char text[16];
            values[column] = (values[column] + 99 + draw(&state, 3) + column % 5) % 100;
            snprintf(text, sizeof text, column + 1 < COUNT(values) ? "%zu,A," : "%zu\n",
                     values[column]);
            blob_add_text(&table, text);
        }
    }
    cr_expect_lt(size_at(table, 6, KKZ_FILTER_AUTO), size_at(table, 6, KKZ_FILTER_NONE) * 2 / 3);
    blob_free(&table);
}
