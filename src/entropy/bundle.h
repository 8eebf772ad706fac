/* A bundle is a fixed number of byte streams in one Zstandard frame. Each stream starts a new
 * Zstandard block, and so gets its own Huffman table. */
#ifndef KKZ_ENTROPY_BUNDLE_H
#define KKZ_ENTROPY_BUNDLE_H

#include "base/memory.h"
#include "entropy/numbers.h"

enum {
    BUNDLE_STREAMS_MAX = 11,
    /* As it lies in an archive, some of them may be split by context. */
    PACKED_STREAMS_MAX = 4 + 7 * 16,
    BUNDLE_SLACK = 40, /* readable bytes after the last unpacked stream */
};

/* Streams being filled. The last holds the extra bits of the numbers in the others. */
typedef struct {
    uint8_t *first[BUNDLE_STREAMS_MAX];
    uint8_t *next[BUNDLE_STREAMS_MAX];
    bit_writer bits;
    size_t count;
    bool has_strings; /* so libzstd is to search for matches */
    buffer space;
    void *zstd;
} bundle_writer;

/* Starts `count` empty streams of the given capacities. A writer begins zeroed but for the
 * allocator of its `space`, and may be used again and again. False if memory ran out. */
bool kkz_bundle_start(bundle_writer *writer, const size_t *capacities, size_t count);

/* Appends the bundle to `out`, whose `failed` tells of any lack of memory. */
void kkz_bundle_finish(bundle_writer *writer, buffer *out);

/* The two halves of that, for a caller that splits the streams further. */
void kkz_bundle_streams(bundle_writer *writer, slice *streams);
void kkz_bundle_write(bundle_writer *writer, const slice *streams, size_t count, buffer *out);
void kkz_bundle_writer_free(bundle_writer *writer);

ALWAYS_INLINE void put_coded(bundle_writer *writer, size_t which, coded_number number)
{
    *writer->next[which]++ = number.symbol;
    put_bits(&writer->bits, number.bits, number.bit_count);
}

/* A bundle as it lies in an archive. */
typedef struct {
    uint32_t sizes[PACKED_STREAMS_MAX];
    size_t count;
    size_t total;
    slice packed;
} packed_bundle;

/* Fails the reader if the streams hold more than `limit` bytes together. */
packed_bundle kkz_bundle_take(byte_reader *reader, size_t count, size_t limit);

/* Begins as a writer does. */
typedef struct {
    slice streams[PACKED_STREAMS_MAX];
    bit_reader bits; /* over the last stream */
    buffer space;
    void *zstd;
} bundle_reader;

/* Leaves `extra` bytes of room in the space, after the streams and their slack. Fails with
 * KKZ_CORRUPT or KKZ_OUT_OF_MEMORY. */
kkz_status kkz_bundle_unpack(bundle_reader *reader, const packed_bundle *bundle, size_t extra);
void kkz_bundle_reader_free(bundle_reader *reader);

#endif
