/* Base64, tar and PNG: what they wrap costs about what it would alone. */
#include "support/checks.h"
#include "support/deflated.h"
#include "support/structured.h"

#include <string.h>

static size_t size_with(blob input, kkz_filter filter, uint64_t block_size)
{
    kkz_options options = options_for(2, block_size, 0);
    options.filter = filter;
    return assert_round_trip(input, &options);
}

Test(base64, lets_the_other_filters_see_its_bytes_at_any_width_and_offset)
{
    static const struct {
        size_t width;
        const char *end;
    } forms[] = {{0, ""},        {64, "\n"},      {76, "\r\n"},      {76, "\\n"},
                 {72, "\n "},    {74, "\r\n "},   {75, "\n"},        {76, "\\r\\n"},
                 {68, "\n\t\t"}, {61, "&#13;\n"}, {70, "\n        "}};
    blob log = make_sample(SAMPLE_LOG, 700001, 1);
    const size_t alone = size_with(log, KKZ_FILTER_AUTO, 0);
    for (size_t i = 0; i < COUNT(forms); i++) {
        blob text = blob_of("data: \"\"\"\"", 6 + i % 5);
        add_base64(&text, log, forms[i].width, forms[i].end);
        /* Digits that are left between two steps can sway the choice of the other filters. */
        cr_expect_lt(size_with(text, KKZ_FILTER_AUTO, 0), alone + alone / (i < 5 ? 50 : 25), "%zu",
                     i);
        size_with(text, KKZ_FILTER_BASE64, 5000);
        blob_free(&text);
    }
    blob_free(&log);
}

/* As in a vCard, whose first line has a name before the digits. */
Test(base64, finds_where_its_groups_begin_in_a_short_first_line)
{
    blob log = make_sample(SAMPLE_LOG, 100000, 1);
    blob digits = {0};
    const size_t alone = size_with(log, KKZ_FILTER_AUTO, 0);
    add_base64(&digits, log, 0, "");
    for (size_t first = 45; first < 49; first++) {
        blob text = blob_of("PHOTO:", 6);
        for (size_t at = 0, size = first; at < digits.size; at += size, size = 74) {
            blob_add(&text, digits.bytes + at, size < digits.size - at ? size : digits.size - at);
            blob_add_text(&text, "\r\n ");
        }
        cr_expect_lt(size_with(text, KKZ_FILTER_AUTO, 0), alone + alone / 50, "%zu", first);
        blob_free(&text);
    }
    blob_free(&log);
    blob_free(&digits);
}

Test(base64, and_hex_come_back_however_their_lines_are_folded_and_spoiled)
{
    static const char *const ends[] = {"\n",      "\r\n ", "\\n",
                                       "\\r\\n",  "\r",    "&#10;  ",
                                       "&#xD;\n", "\n\t",  "\n                                   "};
    for (uint64_t seed = 0; seed < 600; seed++) {
        uint64_t state = seed;
        const char *const digits = seed % 2 ? "0123456789abcdef" : "AZaz09+/nr";
        const size_t width = 10 + draw(&state, seed % 7 ? 80 : 1100);
        blob text = {0};
        for (size_t column = draw(&state, width), size = draw(&state, 6000); text.size < size;
             column++) {
            if (column % width == 0 || draw(&state, 1500) == 0)
                blob_add_text(&text, ends[(seed / 2 + (draw(&state, 30) == 0)) % COUNT(ends)]);
            blob_add_byte(&text, (uint8_t)digits[draw(&state, strlen(digits))]);
        }
        size_with(text, seed % 2 ? KKZ_FILTER_HEX : KKZ_FILTER_BASE64, seed % 3 ? 0 : 1024);
        blob_free(&text);
    }
}

/* It was made of the same text, with --filter=base64. */
Test(base64, a_frozen_archive_of_folded_runs_opens)
{
    blob archive = read_whole_file(TESTS_FOLDER "/frozen", "v3-folded.kkz");
    blob bytes = make_sample(SAMPLE_TEXT, 2000, 1);
    blob text = {0};
    add_base64(&text, bytes, 74, "\r\n ");
    blob_add_text(&text, "\n\n");
    add_base64(&text, bytes, 61, "\\r\\n\t\t");
    assert_decodes_to(archive, text, 1);
    blob_free(&archive);
    blob_free(&bytes);
    blob_free(&text);
}

/* Every field of a header, its padding, and the data that follows, take their turn at being wrong.
 */
Test(tar, comes_back_with_any_byte_changed_or_cut)
{
    blob tar = make_sample(SAMPLE_TAR, 4096, 1);
    for (size_t i = 1024; i < 2560; i++) {
        tar.bytes[i] ^= (uint8_t)(1 << i % 8);
        size_with(tar, KKZ_FILTER_TAR, 0);
        tar.bytes[i] ^= (uint8_t)(1 << i % 8);
        size_with((blob){tar.bytes + i % 7, i, 0}, KKZ_FILTER_TAR, 0);
    }
    blob_free(&tar);
}

static blob png_of(blob stream, size_t chunk)
{
    blob png = blob_of("\x89PNG\r\n\x1A\n", 8);
    uint64_t state = 1;
    for (size_t at = 0, size; at < stream.size; at += size) {
        size = chunk ? chunk : draw(&state, 3000);
        size = size < stream.size - at ? size : stream.size - at;
        blob_add_integer(&png, __builtin_bswap32((uint32_t)size), 4);
        blob_add_text(&png, "IDAT");
        blob_add(&png, stream.bytes + at, size);
        blob_add_integer(&png, draw(&state, UINT32_MAX), 4);
    }
    blob_add(&png, "\0\0\0\0IEND\xAE\x42\x60\x82", 12);
    return png;
}

Test(png, unpacks_across_its_chunks)
{
    blob pixels = make_sample(SAMPLE_RELEASES, 1500000, 1);
    blob stream = {0};
    add_deflated(&stream, pixels, (deflate_maker){.wrap = WRAP_ZLIB, .level = 6});
    const size_t whole = size_with(stream, KKZ_FILTER_ALL, 0);
    cr_assert_lt(whole, stream.size / 2);
    for (size_t chunk = 0; chunk <= 16384; chunk += 8192) {
        blob png = png_of(stream, chunk);
        cr_expect_lt(size_with(png, KKZ_FILTER_ALL, 0), whole + png.size / 100, "%zu", chunk);
        size_with(png, KKZ_FILTER_DEFLATE, 600000);
        png.size -= png.size / 3;
        size_with(png, KKZ_FILTER_DEFLATE, 0);
        blob_free(&png);
    }
    blob tiny = png_of((blob){stream.bytes, 30000, 0}, 7);
    size_with(tiny, KKZ_FILTER_DEFLATE, 0);
    blob_free(&tiny);
    blob_free(&stream);
    blob_free(&pixels);
}
