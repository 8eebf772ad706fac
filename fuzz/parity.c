/* Repair survives any bytes, and what it gives back decodes. Checksums are all zero here, so damage
 * cannot be found by them; but a packet whose header is spoiled is a lost one. */
#include "fuzz.h"

static void check_any_bytes(blob archive)
{
    const kkz_options options = bounded_options();
    const kkz_source source = blob_source(&archive);
    kkz_extras_info info;
    blob fixed = {0};
    blob original = {0};
    const kkz_status status = kkz_repair(&source, blob_write, &fixed, NULL, &options);
    REQUIRE(is_verdict(status) && (status == KKZ_OK || fixed.size == 0));
    REQUIRE(status != KKZ_OK || decode_blob(fixed, SIZE_MAX, &options, &original) == KKZ_OK);
    REQUIRE(is_verdict(kkz_list_extras(&source, &info, &options)));
    blob_free(&fixed);
    blob_free(&original);
}

static void check_cut_tail(blob input)
{
    kkz_options options = bounded_options();
    kkz_extras_info info;
    blob archive;
    blob fixed = {0};
    options.reference = NULL;
    options.level = 1;
    options.parity = 1 + choose(&input, KKZ_PARITY_MAX);
    const size_t share = choose(&input, 100);
    if (kkz_compress_bound(0, &options) == 0) /* no ISA-L */
        return;
    REQUIRE(encode_blob(input, 1 + share * 7, &options, &archive) == KKZ_OK);
    kkz_source source = blob_source(&archive);
    REQUIRE(kkz_list_extras(&source, &info, &options) == KKZ_OK);
    REQUIRE(archive.size <= kkz_compress_bound(input.size, &options) &&
            info.parity_percent == options.parity);
    source.size -= info.parity_size * share / 200;
    REQUIRE(kkz_repair(&source, blob_write, &fixed, NULL, &options) == KKZ_OK &&
            blob_equal(fixed, archive));
    blob_free(&archive);
    blob_free(&fixed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob input = blob_of(data, size);
    check_any_bytes(input);
    if (size % 8 == 0)
        check_cut_tail(input);
    blob_free(&input);
    return 0;
}
