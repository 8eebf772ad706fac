/* Phrase files and suffix array files. */
#include "kkz_lz77.h"
#include "support/checks.h"

#include <string.h>

static kkz_status unfactorize(blob phrases, kkz_layout layout, const kkz_options *options,
                              blob *text)
{
    kkz_unfactorizer *reader;
    *text = (blob){0};
    cr_assert_eq(kkz_unfactorizer_create(&reader, layout, blob_write, text, options), KKZ_OK);
    for (size_t i = 0; i < phrases.size; i++)
        kkz_unfactorizer_write(reader, phrases.bytes + i, 1);
    const kkz_status status = kkz_unfactorizer_finish(reader);
    kkz_unfactorizer_destroy(reader);
    return status;
}

static blob factorized(blob text, kkz_layout layout)
{
    blob phrases = {0};
    const kkz_text whole = {.bytes = text.bytes, .size = text.size};
    cr_assert_eq(kkz_write_phrases(&whole, layout, blob_write, &phrases, NULL), KKZ_OK);
    return phrases;
}

Test(phrase_files, hold_the_papers_example)
{
    blob text = factorized(LITERAL("zzzzzipzip"), KKZ_LAYOUT_TEXT);
    blob vbyte = factorized(LITERAL("zzzzzipzip"), KKZ_LAYOUT_VBYTE);
    blob u40 = factorized(LITERAL("zz"), KKZ_LAYOUT_U40);
    cr_assert(blob_equal(text, LITERAL("122 0\n0 4\n105 0\n112 0\n4 3\n")));
    cr_assert(blob_equal(vbyte, LITERAL("z\0\0\4i\0p\0\4\3")));
    cr_assert(blob_equal(u40, LITERAL("z\0\0\0\0\0\0\0\0\0\0\0\0\0\0\1\0\0\0\0")));
    blob_free(&text);
    blob_free(&vbyte);
    blob_free(&u40);
}

Test(phrase_files, round_trip_in_every_layout)
{
    for (kkz_layout layout = KKZ_LAYOUT_TEXT; layout <= KKZ_LAYOUT_VBYTE; layout++) {
        for (size_t size = 0; size < 200000; size = size * 40 + 1) {
            blob text = make_sample(SAMPLE_MIXED, size, size);
            blob phrases = factorized(text, layout);
            blob back;
            cr_assert_eq(unfactorize(phrases, layout, NULL, &back), KKZ_OK);
            cr_assert(blob_equal(text, back));
            blob_free(&text);
            blob_free(&phrases);
            blob_free(&back);
        }
    }
}

Test(phrase_files, read_the_same_however_they_were_saved)
{
    const blob saved[] = {
        LITERAL("97 0\r\n0 3\r\n"),
        LITERAL("97 0\r0 3"),
        LITERAL("\xEF\xBB\xBF"
                "97,0\n\n 0\t3 \n\n"),
        LITERAL("\xFF\xFE"
                "9\0"
                "7\0 \0"
                "0\0\r\0\n\0"
                "0\0 \0"
                "3\0"),
        LITERAL("\xFE\xFF\0"
                "9\0"
                "7\0;\0"
                "0\0\n\0"
                "0\0 \0"
                "3"),
    };
    for (size_t i = 0; i < COUNT(saved); i++) {
        blob text;
        cr_assert_eq(unfactorize(saved[i], KKZ_LAYOUT_TEXT, NULL, &text), KKZ_OK, "form %zu", i);
        cr_assert(blob_equal(text, LITERAL("aaaa")));
        blob_free(&text);
    }
}

Test(phrase_files, name_the_bad_phrase)
{
    const struct {
        blob phrases;
        kkz_layout layout;
        kkz_status status;
        const char *place;
    } cases[] = {
        {LITERAL("97 0\r\n\r\n1 1\r\n"), KKZ_LAYOUT_TEXT, KKZ_CORRUPT, "line 3"},
        {LITERAL("256 0"), KKZ_LAYOUT_TEXT, KKZ_CORRUPT, "line 1"},
        {LITERAL("97 0\n0\n"), KKZ_LAYOUT_TEXT, KKZ_CORRUPT, "line 2"},
        {LITERAL("97 0 1"), KKZ_LAYOUT_TEXT, KKZ_CORRUPT, "line 1"},
        {LITERAL("97 0\n-1 1"), KKZ_LAYOUT_TEXT, KKZ_CORRUPT, "line 2"},
        {LITERAL("97 18446744073709551616"), KKZ_LAYOUT_TEXT, KKZ_CORRUPT, "line 1"},
        {LITERAL("97 0\n0 18446744073709551615"), KKZ_LAYOUT_TEXT, KKZ_MEMORY_LIMIT, "line 2"},
        {LITERAL("a\0\0\0\0\0\0\0\0"), KKZ_LAYOUT_U32, KKZ_TRUNCATED, "phrase 1"},
        {LITERAL("\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\2"), KKZ_LAYOUT_VBYTE, KKZ_CORRUPT,
         "phrase 0"},
    };
    kkz_error error;
    kkz_options options = options_for(0, 0, 0);
    options.error = &error;
    for (size_t i = 0; i < COUNT(cases); i++) {
        blob text;
        cr_assert_eq(unfactorize(cases[i].phrases, cases[i].layout, &options, &text),
                     cases[i].status, "case %zu", i);
        cr_assert_not_null(strstr(error.message, cases[i].place), "%s", error.message);
        blob_free(&text);
    }
}

Test(phrase_files, refuse_a_value_too_wide_for_the_layout)
{
    uint8_t bytes[KKZ_PHRASE_MAX];
    cr_assert_eq(kkz_format_phrase(KKZ_LAYOUT_U32, UINT32_MAX, 1, bytes), 8);
    cr_assert_eq(kkz_format_phrase(KKZ_LAYOUT_U32, UINT64_C(1) << 32, 1, bytes), 0);
    cr_assert_eq(kkz_format_phrase(KKZ_LAYOUT_U40, 1, UINT64_C(1) << 40, bytes), 0);
}

static kkz_status factorize_with(const char *text, blob file, kkz_algorithm form)
{
    const kkz_source source = blob_source(&file);
    const kkz_text whole = {.bytes = text, .size = strlen(text), .suffix_array_file = &source};
    kkz_options options = options_for(0, 0, 0);
    options.algorithm = form;
    kkz_measures measures;
    return kkz_measure(&whole, KKZ_MEASURE_ALL, &measures, NULL, NULL, &options);
}

Test(suffix_array_files, are_refused_unless_they_fit_the_text)
{
    const blob right = LITERAL("\1\0\0\0\0\0\0\0\2\0\0\0");
    for (kkz_algorithm form = KKZ_AUTO; form <= KKZ_KKP2B; form++) {
        cr_assert_eq(factorize_with("bac", right, form), KKZ_OK);
        cr_assert_eq(factorize_with("abc", right, form), KKZ_CORRUPT);
        cr_assert_eq(factorize_with("bacd", right, form), KKZ_CORRUPT);
        cr_assert_eq(factorize_with("bac", LITERAL("\1\0\0\0\1\0\0\0\2\0\0\0"), form), KKZ_CORRUPT);
        cr_assert_eq(factorize_with("bac", LITERAL("\1\0\0\0\0\0\0\0\xFF\xFF\xFF\xFF"), form),
                     KKZ_CORRUPT);
    }
}
