#include "entropy/bundle.h"

#include <zstd.h>

enum {
    OWN_BLOCK_MIN = 40, /* a shorter stream cannot repay a block header and a table */
    BLOCK_OVERHEAD = 16,
    MATCH_MIN = 7, /* with the tiny table: nearly pure Huffman coding, which still catches runs */
    MATCH_TABLE_LOG = 6,
    WINDOW_LOG = 17,
    STRINGS_LEVEL = 12,
    WINDOW_MAX = 1 << 23, /* what a reader accepts */
    SINGLE_SEGMENT = 0x20,
};

bool kkz_bundle_start(bundle_writer *writer, const size_t *capacities, size_t count)
{
    size_t total = BITS_SLACK;
    for (size_t i = 0; i < count; i++)
        total += capacities[i];
    uint8_t *next = kkz_buffer_room(&writer->space, total);
    if (!next)
        return false;
    for (size_t i = 0; i < count; next += capacities[i++])
        writer->first[i] = writer->next[i] = next;
    writer->count = count;
    writer->bits = (bit_writer){.next = writer->first[count - 1]};
    return true;
}

static bool start_frame(bundle_writer *writer, size_t total)
{
    ZSTD_CCtx *const zstd = writer->zstd ? writer->zstd : ZSTD_createCCtx();
    writer->zstd = zstd;
    if (!zstd)
        return false;
    static const struct {
        ZSTD_cParameter name;
        int values[2]; /* without strings, and with them */
    } parameters[] = {
        {ZSTD_c_compressionLevel, {1, STRINGS_LEVEL}},
        {ZSTD_c_strategy, {ZSTD_fast, 0}},
        {ZSTD_c_minMatch, {MATCH_MIN, 0}},
        {ZSTD_c_hashLog, {MATCH_TABLE_LOG, 0}},
        {ZSTD_c_windowLog, {WINDOW_LOG, 0}},
        {ZSTD_c_contentSizeFlag, {0, 0}},
    };
    if (ZSTD_isError(ZSTD_CCtx_reset(zstd, ZSTD_reset_session_only)))
        return false;
    for (size_t i = 0; i < COUNT_OF(parameters); i++)
        if (ZSTD_isError(ZSTD_CCtx_setParameter(zstd, parameters[i].name,
                                                parameters[i].values[writer->has_strings])))
            return false;
    return !ZSTD_isError(ZSTD_CCtx_setPledgedSrcSize(zstd, total));
}

/* The frame has room for the worst case, so any failure is one of memory. */
static bool pack(bundle_writer *writer, const slice *streams, size_t count, size_t total,
                 ZSTD_outBuffer *frame)
{
    if (!start_frame(writer, total))
        return false;
    size_t waiting = 0;
    for (size_t i = 0; i < count && total > 0; i++) {
        ZSTD_inBuffer input = {streams[i].bytes, streams[i].size, 0};
        total -= input.size;
        waiting += input.size;
        const bool flush = waiting >= OWN_BLOCK_MIN;
        const ZSTD_EndDirective end = !total ? ZSTD_e_end : flush ? ZSTD_e_flush : ZSTD_e_continue;
        const size_t left = ZSTD_compressStream2(writer->zstd, frame, &input, end);
        if (ZSTD_isError(left) || input.pos < input.size || (end != ZSTD_e_continue && left))
            return false;
        waiting = flush ? 0 : waiting;
    }
    return true;
}

void kkz_bundle_streams(bundle_writer *writer, slice *streams)
{
    writer->next[writer->count - 1] = bits_end(&writer->bits);
    for (size_t i = 0; i < writer->count; i++)
        streams[i] = (slice){writer->first[i], (size_t)(writer->next[i] - writer->first[i])};
}

void kkz_bundle_write(bundle_writer *writer, const slice *streams, size_t count, buffer *out)
{
    size_t total = 0;
    for (size_t i = 0; i < count; total += streams[i++].size)
        kkz_buffer_append_varint(out, streams[i].size);
    const size_t bound = ZSTD_compressBound(total) + count * BLOCK_OVERHEAD;
    uint8_t *const room = kkz_buffer_room(out, VARINT_MAX + bound);
    if (!room)
        return;
    ZSTD_outBuffer frame = {room + VARINT_MAX, bound, 0};
    if (total >= OWN_BLOCK_MIN && !pack(writer, streams, count, total, &frame)) {
        out->failed = true;
    } else if (total >= OWN_BLOCK_MIN && frame.pos < total) {
        uint8_t *const start = put_varint(room, frame.pos);
        memmove(start, frame.dst, frame.pos);
        out->size += (size_t)(start - room) + frame.pos;
    } else {
        kkz_buffer_append_varint(out, total);
        for (size_t i = 0; i < count; i++)
            kkz_buffer_append(out, streams[i].bytes, streams[i].size);
    }
}

void kkz_bundle_finish(bundle_writer *writer, buffer *out)
{
    slice streams[BUNDLE_STREAMS_MAX];
    kkz_bundle_streams(writer, streams);
    kkz_bundle_write(writer, streams, writer->count, out);
}

void kkz_bundle_writer_free(bundle_writer *writer)
{
    ZSTD_freeCCtx(writer->zstd);
    writer->zstd = NULL;
    kkz_buffer_free(&writer->space);
}

packed_bundle kkz_bundle_take(byte_reader *reader, size_t count, size_t limit)
{
    packed_bundle bundle = {.count = count};
    for (size_t i = 0; i < count; i++) {
        bundle.sizes[i] = (uint32_t)take_size(reader, limit - bundle.total);
        bundle.total += bundle.sizes[i];
    }
    bundle.packed.size = take_size(reader, bundle.total);
    bundle.packed.bytes = take_bytes(reader, bundle.packed.size);
    return bundle;
}

/* From a whole frame's header, as RFC 8878 gives it. */
static uint64_t window_of(slice frame, size_t content_size)
{
    if (frame.bytes[4] & SINGLE_SEGMENT)
        return content_size;
    return (uint64_t)(8 + frame.bytes[5] % 8) << (7 + frame.bytes[5] / 8);
}

/* Exactly one frame of the current Zstandard format: libzstd would also take its old formats,
 * skippable frames and several frames. */
static kkz_status inflate(bundle_reader *reader, const packed_bundle *bundle, uint8_t *to)
{
    const slice frame = bundle->packed;
    if (frame.size < 4 || load32(frame.bytes) != ZSTD_MAGICNUMBER ||
        ZSTD_findFrameCompressedSize(frame.bytes, frame.size) != frame.size ||
        window_of(frame, bundle->total) > WINDOW_MAX)
        return KKZ_CORRUPT;
    reader->zstd = reader->zstd ? reader->zstd : ZSTD_createDCtx();
    if (!reader->zstd)
        return KKZ_OUT_OF_MEMORY;
    const size_t size =
        ZSTD_decompressDCtx(reader->zstd, to, bundle->total, frame.bytes, frame.size);
    return size == bundle->total ? KKZ_OK : KKZ_CORRUPT;
}

kkz_status kkz_bundle_unpack(bundle_reader *reader, const packed_bundle *bundle, size_t extra)
{
    uint8_t *next = kkz_buffer_room(&reader->space, bundle->total + BUNDLE_SLACK + extra);
    if (!next)
        return KKZ_OUT_OF_MEMORY;
    kkz_status status = KKZ_OK;
    if (bundle->packed.size == bundle->total)
        memcpy(next, bundle->packed.bytes, bundle->total);
    else
        status = inflate(reader, bundle, next);
    memset(next + bundle->total, 0, BUNDLE_SLACK);
    for (size_t i = 0; i < bundle->count; next += bundle->sizes[i++])
        reader->streams[i] = (slice){next, bundle->sizes[i]};
    const slice last = reader->streams[bundle->count - 1];
    reader->bits = (bit_reader){last.bytes, last.size * 8, 0};
    return status;
}

void kkz_bundle_reader_free(bundle_reader *reader)
{
    ZSTD_freeDCtx(reader->zstd);
    reader->zstd = NULL;
    kkz_buffer_free(&reader->space);
}
