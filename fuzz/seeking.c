/* Listing, ranges, the reader, the puller and recovery survive anything, and agree with the decoder
 * where it succeeds. */
#include "fuzz.h"

static void check_range(const kkz_source *source, const blob *whole, const kkz_options *options)
{
    const size_t size = whole ? whole->size : 9000;
    const size_t start = (size_t)(source->size * 7919 % (size + 1));
    const size_t length = (size_t)(source->size * 104729 % (size - start + 1));
    blob part = {0};
    const kkz_status status = kkz_read_range(source, start, length, blob_write, &part, options);
    REQUIRE(is_verdict(status) || status == KKZ_BAD_ARGUMENT);
    if (whole)
        REQUIRE(status == KKZ_OK && part.size == length &&
                (length == 0 || memcmp(part.bytes, whole->bytes + start, length) == 0));
    blob_free(&part);
}

static void check_reader(const kkz_source *source, const blob *whole, const kkz_options *options)
{
    kkz_reader *reader;
    kkz_status status = kkz_reader_create(&reader, source, options);
    REQUIRE(whole ? status == KKZ_OK : is_verdict(status));
    for (uint64_t turn = 1; reader && turn <= 4; turn++) {
        const uint64_t start = source->size * turn * 7919 % (kkz_reader_size(reader) | 1);
        uint8_t bytes[3000];
        size_t count;
        status = kkz_reader_read(reader, start, bytes, sizeof bytes, &count);
        REQUIRE(whole ? status == KKZ_OK : is_verdict(status));
        if (whole)
            REQUIRE((count == sizeof bytes || start + count == whole->size) &&
                    (count == 0 || memcmp(bytes, whole->bytes + start, count) == 0));
    }
    kkz_reader_destroy(reader);
}

static void check_puller(blob archive, const blob *whole, const kkz_options *options)
{
    blob output;
    const kkz_status status =
        pull_blob(archive, 1 + archive.size % 251 * 9, 5000, options, &output);
    REQUIRE(whole ? status == KKZ_OK && blob_equal(output, *whole) : is_verdict(status));
    blob_free(&output);
}

static int take_loss(void *user, uint64_t start, uint64_t length)
{
    const blob *const output = user;
    REQUIRE(length > 0 && start + (length == KKZ_LENGTH_UNKNOWN ? 0 : length) <= output->size);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob archive = blob_of(data, size);
    blob whole;
    blob recovered = {0};
    kkz_archive_info info;
    kkz_extras_info extras;
    kkz_options options = bounded_options();
    options.threads = size % 8 ? 1 : 2;
    const kkz_source source = blob_source(&archive);
    const bool intact = decode_blob(archive, SIZE_MAX, &options, &whole) == KKZ_OK;
    const kkz_status listed = kkz_list(&source, &info, NULL, NULL, &options);
    const kkz_status status = kkz_recover(&source, blob_write, take_loss, &recovered, &options);
    REQUIRE(is_verdict(listed) && is_verdict(status) && recovered.size <= OUTPUT_MAX);
    check_range(&source, intact ? &whole : NULL, &options);
    check_reader(&source, intact ? &whole : NULL, &options);
    check_puller(archive, intact ? &whole : NULL, &options);
    if (intact) {
        REQUIRE(listed == KKZ_OK && info.original_size == whole.size);
        /* With no checksums, nothing shows its own parity to be forged. */
        REQUIRE(kkz_list_extras(&source, &extras, &options) == KKZ_OK);
        REQUIRE(extras.parity_size > 0 || (status == KKZ_OK && blob_equal(recovered, whole)));
    }
    blob_free(&archive);
    blob_free(&whole);
    blob_free(&recovered);
    return 0;
}
