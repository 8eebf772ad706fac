/* No phrase file and no suffix array file does harm, and phrases that pass rebuild their text. */
#include "fuzz.h"

static kkz_status unfactorize(blob phrases, kkz_layout layout, size_t piece, blob *text)
{
    kkz_options options = bounded_options();
    kkz_unfactorizer *reader;
    options.output_limit = 1 << 16;
    *text = (blob){0};
    REQUIRE(kkz_unfactorizer_create(&reader, layout, blob_write, text, &options) == KKZ_OK);
    for (size_t done = 0; done < phrases.size; done += piece)
        kkz_unfactorizer_write(reader, phrases.bytes + done,
                               piece < phrases.size - done ? piece : phrases.size - done);
    const kkz_status status = kkz_unfactorizer_finish(reader);
    kkz_unfactorizer_destroy(reader);
    return status;
}

static void check_phrase_file(blob file, kkz_layout layout)
{
    blob whole;
    blob bytewise;
    const kkz_status status = unfactorize(file, layout, file.size, &whole);
    REQUIRE(is_verdict(status) && status == unfactorize(file, layout, 1, &bytewise));
    REQUIRE(status != KKZ_OK || blob_equal(whole, bytewise));
    blob_free(&whole);
    blob_free(&bytewise);
}

/* The input is a text, then as many numbers, which become entries of `width` bytes. */
static void check_suffix_array_file(blob input, size_t width, kkz_algorithm form, kkz_layout layout)
{
    const blob text = {input.bytes, input.size / 2, 0};
    blob file = {0};
    for (size_t i = text.size; i < input.size; i++)
        blob_add_integer(&file, (uint64_t)(int8_t)input.bytes[i], width);
    const kkz_source source = blob_source(&file);
    const kkz_text given = {.bytes = text.bytes, .size = text.size, .suffix_array_file = &source};
    kkz_options options = bounded_options();
    options.algorithm = form;
    kkz_measures measures;
    blob phrases = {0};
    blob rebuilt = {0};
    REQUIRE(is_verdict(kkz_measure(&given, KKZ_MEASURE_ALL, &measures, NULL, NULL, &options)));
    const kkz_status status = kkz_write_phrases(&given, layout, blob_write, &phrases, &options);
    REQUIRE(status == KKZ_OK || status == KKZ_CORRUPT);
    if (status == KKZ_OK)
        REQUIRE(unfactorize(phrases, layout, 7, &rebuilt) == KKZ_OK && blob_equal(rebuilt, text));
    blob_free(&file);
    blob_free(&phrases);
    blob_free(&rebuilt);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob input = blob_of(data, size);
    const kkz_layout layout = (kkz_layout)choose(&input, KKZ_LAYOUT_VBYTE + 1);
    const uint32_t choice = choose(&input, 2 * (KKZ_KKP2B + 1));
    check_phrase_file(input, layout);
    check_suffix_array_file(input, choice % 2 ? 4 : 8, (kkz_algorithm)(choice / 2), layout);
    blob_free(&input);
    return 0;
}
