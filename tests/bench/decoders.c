/* kkz-decoders ORIGINAL ARCHIVE.kkz PEER prints the seconds that libkkz and the peer, libzstd or
 * liblzma, take to decode in memory, on one thread and into a buffer that is already paged in. They
 * take turns, and each gets its best time. libzstd keeps its context between runs, as its users do.
 */
#include "platform/machine.h"
#include "support/blob.h"

#include <lzma.h>
#include <stdio.h>
#include <stdlib.h>
#include <zstd.h>

enum {
    RUNS_MIN = 3,
    RUNS_MAX = 25,
    PATIENCE_SECONDS = 1,
};

static blob load(const char *path)
{
    blob whole = {0};
    if (!blob_add_file(&whole, path)) {
        perror(path);
        exit(1);
    }
    return whole;
}

static size_t decode_xz(blob archive, blob output)
{
    uint64_t limit = UINT64_MAX;
    size_t read = 0;
    size_t size = 0;
    return lzma_stream_buffer_decode(&limit, 0, NULL, archive.bytes, &read, archive.size,
                                     output.bytes, &size, output.size) == LZMA_OK
               ? size
               : SIZE_MAX;
}

static double time_decoder(ZSTD_DCtx *zstd, blob archive, blob original, blob output)
{
    kkz_options options = KKZ_OPTIONS_INIT;
    options.threads = 1;
    memset(output.bytes, 0xAA, original.size);
    const double start = kkz_seconds();
    if (zstd && memcmp(archive.bytes + 1, "7zXZ", 4) == 0)
        output.size = decode_xz(archive, output);
    else if (zstd)
        output.size =
            ZSTD_decompressDCtx(zstd, output.bytes, original.size, archive.bytes, archive.size);
    else if (kkz_decompress(archive.bytes, archive.size, output.bytes, original.size, &output.size,
                            &options) != KKZ_OK)
        output.size = SIZE_MAX;
    const double seconds = kkz_seconds() - start;
    if (!blob_equal(output, original)) {
        fprintf(stderr, "%s does not restore the original\n", zstd ? "the peer" : "libkkz");
        exit(1);
    }
    return seconds;
}

int main(int count, char **arguments)
{
    if (count != 4) {
        fputs("usage: kkz-decoders ORIGINAL ARCHIVE.kkz PEER\n", stderr);
        return 1;
    }
    const blob original = load(arguments[1]);
    const blob archives[2] = {load(arguments[2]), load(arguments[3])};
    const blob output = blob_of(original.bytes, original.size);
    ZSTD_DCtx *const decoders[2] = {NULL, ZSTD_createDCtx()};
    double best[2] = {1e9, 1e9};
    const double end = kkz_seconds() + PATIENCE_SECONDS;
    for (size_t run = 0; run < RUNS_MIN || (run < RUNS_MAX && kkz_seconds() < end); run++) {
        for (size_t i = 0; i < 2; i++) {
            const double seconds = time_decoder(decoders[i], archives[i], original, output);
            best[i] = seconds < best[i] ? seconds : best[i];
        }
    }
    printf("%.9f %.9f\n", best[0], best[1]);
    return 0;
}
