/* kkz-calls FILE prints what the library's small calls cost on its bytes, in seconds, with default
 * options. First comes compressing and restoring 100 bytes: the mean over 200 places, in the best
 * of several rounds. Then a full decode, and opening a reader for 200 consecutive reads of 4 KB
 * from the middle: the best of each, in turns. */
#include "platform/machine.h"
#include "support/blob.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    PLACES = 200,
    SMALL = 100,
    READ_SIZE = 4096,
    ROUNDS = 7,
};

static void require(bool holds)
{
    if (!holds) {
        fputs("usage: kkz-calls FILE, with at least 2 MB that must come back whole\n", stderr);
        exit(1);
    }
}

static double time_small(blob original)
{
    const double start = kkz_seconds();
    for (size_t i = 0; i < PLACES; i++) {
        const uint8_t *const bytes = original.bytes + original.size / PLACES * i;
        uint8_t archive[2 * SMALL];
        uint8_t restored[SMALL];
        size_t size;
        require(kkz_compress(bytes, SMALL, archive, sizeof archive, &size, NULL) == KKZ_OK &&
                kkz_decompress(archive, size, restored, SMALL, &size, NULL) == KKZ_OK &&
                size == SMALL && memcmp(restored, bytes, SMALL) == 0);
    }
    return (kkz_seconds() - start) / PLACES;
}

static int discard(void *user, const void *data, size_t size)
{
    (void)user;
    (void)data;
    (void)size;
    return 0;
}

static double time_decoding(blob archive)
{
    const double start = kkz_seconds();
    require(decode_through(discard, archive, SIZE_MAX, NULL, &(blob){0}) == KKZ_OK);
    return kkz_seconds() - start;
}

static double time_reads(blob archive, blob original)
{
    const double start = kkz_seconds();
    const kkz_source source = kkz_buffer_source(archive.bytes, archive.size);
    kkz_reader *reader;
    require(kkz_reader_create(&reader, &source, NULL) == KKZ_OK);
    for (size_t i = 0, at = original.size / 2, count; i < PLACES; i++, at += READ_SIZE) {
        uint8_t bytes[READ_SIZE];
        require(kkz_reader_read(reader, at, bytes, READ_SIZE, &count) == KKZ_OK &&
                count == READ_SIZE && memcmp(bytes, original.bytes + at, READ_SIZE) == 0);
    }
    kkz_reader_destroy(reader);
    return kkz_seconds() - start;
}

int main(int count, char **arguments)
{
    blob original = {0};
    blob archive;
    double best[3] = {1e9, 1e9, 1e9};
    require(count == 2 && blob_add_file(&original, arguments[1]) &&
            original.size >= 2 * (size_t)PLACES * READ_SIZE &&
            encode_blob(original, SIZE_MAX, NULL, &archive) == KKZ_OK);
    for (size_t round = 0; round < ROUNDS; round++) {
        const double seconds[] = {time_small(original), time_decoding(archive),
                                  time_reads(archive, original)};
        for (size_t i = 0; i < COUNT_OF(best); i++)
            best[i] = seconds[i] < best[i] ? seconds[i] : best[i];
    }
    printf("%.9f %.9f %.9f\n", best[0], best[1], best[2]);
    return 0;
}
