/* The library and the plain decoder give the same verdict and the same bytes. */
#include "fuzz.h"
#include "plain.h"

enum {
    PLAIN_OUTPUT_MAX = 1 << 17 /* the plain decoder is slow */
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t room[PLAIN_OUTPUT_MAX];
    blob archive = blob_of(data, size);
    blob output;
    blob plain = {room, 0, sizeof room};
    kkz_options options = bounded_options();
    options.output_limit = sizeof room;
    setenv("KKZ_CPU", size % 2 ? "generic" : "", 1);
    const kkz_status status = decode_blob(archive, SIZE_MAX, &options, &output);
    const plain_verdict verdict =
        plain_decode(data, size, fixed_reference().bytes, fixed_reference().size, room, sizeof room,
                     &plain.size);
    if (!is_limit(status) && verdict != PLAIN_TOO_LARGE) {
        REQUIRE((status == KKZ_OK) == (verdict == PLAIN_OK));
        REQUIRE((status == KKZ_UNSUPPORTED) == (verdict == PLAIN_UNSUPPORTED));
        REQUIRE(blob_equal(output, plain));
    }
    static uint8_t direct[PLAIN_OUTPUT_MAX];
    blob whole = {direct, 0, sizeof direct};
    REQUIRE(kkz_decompress(archive.bytes, size, direct, sizeof direct, &whole.size, &options) ==
            status);
    REQUIRE(status != KKZ_OK || blob_equal(whole, output));
    blob_free(&archive);
    blob_free(&output);
    return 0;
}
