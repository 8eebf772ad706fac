/* The deflate reader accepts just what zlib does, with the same text. What it accepts is packed
 * again to the same bytes, by both decoders. */
#include "filter/deflate/reader.h"
#include "fuzz.h"
#include "plain.h"
#include "support/deflated.h"

enum {
    TEXT_MAX = 1 << 16
};

static void check_reader(blob packed)
{
    static uint8_t text[TEXT_MAX];
    static deflate_reader reader;
    deflate_block block = {0};
    blob plain = {0};
    read_result result = READ_WHOLE;
    reader =
        (deflate_reader){.in = {packed.bytes, packed.size}, .text = text, .capacity = TEXT_MAX};
    while (result == READ_WHOLE && !block.final)
        result = kkz_read_deflate_block(&reader, &block);
    const size_t taken = add_inflated(&plain, packed, WRAP_NONE, TEXT_MAX);
    REQUIRE(taken == (result == READ_WHOLE ? (reader.bit + 7) / 8 : 0));
    REQUIRE(taken == 0 || blob_equal(plain, (blob){text, reader.size, 0}));
    kkz_buffer_free(&block.tokens);
    blob_free(&plain);
}

static void check_round_trip(blob packed)
{
    kkz_options options = bounded_options();
    blob input = blob_of("\x78\x9C", 2);
    blob archive;
    blob output;
    options.reference = NULL;
    options.level = 1;
    options.filter = KKZ_FILTER_DEFLATE;
    blob_add(&input, packed.bytes, packed.size);
    REQUIRE(encode_blob(input, SIZE_MAX, &options, &archive) == KKZ_OK);
    REQUIRE(decode_blob(archive, SIZE_MAX, &options, &output) == KKZ_OK &&
            blob_equal(output, input));
    memset(output.bytes, 0xAA, output.size);
    REQUIRE(plain_decode(archive.bytes, archive.size, NULL, 0, output.bytes, input.size,
                         &output.size) == PLAIN_OK &&
            blob_equal(output, input));
    blob_free(&input);
    blob_free(&archive);
    blob_free(&output);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob packed = blob_of(data, size);
    check_reader(packed);
    check_round_trip(packed);
    blob_free(&packed);
    return 0;
}
