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
    } forms[] = {{0, ""}, {64, "\n"}, {76, "\r\n"}, {76, "\\n"}, {72, "\n "}};
    blob log = make_sample(SAMPLE_LOG, 700001, 1);
    const size_t alone = size_with(log, KKZ_FILTER_AUTO, 0);
    for (size_t i = 0; i < COUNT(forms); i++) {
        blob text = blob_of("data: \"\"\"\"", 6 + i);
        add_base64(&text, log, forms[i].width, forms[i].end);
        cr_expect_lt(size_with(text, KKZ_FILTER_AUTO, 0), alone + alone / 50, "%zu", i);
        size_with(text, KKZ_FILTER_BASE64, 5000);
        blob_free(&text);
    }
    blob_free(&log);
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
