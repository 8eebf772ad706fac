/* The decoder survives anything, on any number of threads and on either CPU path. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob archive = blob_of(data, size);
    blob output;
    kkz_options options = bounded_options();
    options.threads = size % 8 ? 1 : 3;
    setenv("KKZ_CPU", size % 3 ? "" : "generic", 1);
    REQUIRE(is_verdict(decode_blob(archive, 1 + size % 251 * 9, &options, &output)));
    REQUIRE(output.size <= OUTPUT_MAX);
    blob_free(&archive);
    blob_free(&output);
    return 0;
}
