#include "container/source.h"

#include "base/bits.h"

fault kkz_source_load(context *work, const kkz_source *archive, uint64_t offset, uint64_t size,
                      buffer *bytes)
{
    bytes->size = 0;
    if (!kkz_buffer_reserve(bytes, size + BITS_SLACK))
        return (fault){kkz_check(work, KKZ_OUT_OF_MEMORY), NULL, 0};
    bytes->size = (size_t)size;
    return (fault){kkz_source_read(work, archive, offset, bytes->data, bytes->size), NULL, 0};
}

uint64_t kkz_source_zeros(context *work, const kkz_source *archive, uint64_t offset)
{
    uint8_t bytes[4 * KIB];
    uint64_t at = offset;
    for (size_t size = 1; at < archive->size; size = sizeof bytes) {
        size = (size_t)min_u64(size, archive->size - at);
        if (kkz_source_read(work, archive, at, bytes, size) != KKZ_OK)
            break;
        for (size_t i = 0; i < size; i++, at++)
            if (bytes[i] != 0)
                return at - offset;
    }
    return at - offset;
}

uint64_t kkz_source_zeros_before(context *work, const kkz_source *archive, uint64_t offset)
{
    uint8_t bytes[4 * KIB];
    uint64_t at = offset;
    for (size_t size = 1; at > 0; size = sizeof bytes) {
        size = (size_t)min_u64(size, at);
        if (kkz_source_read(work, archive, at - size, bytes, size) != KKZ_OK)
            break;
        for (; size > 0; size--, at--)
            if (bytes[size - 1] != 0)
                return offset - at;
    }
    return offset - at;
}

static fault place_frame(frame_place *frame, const buffer *index)
{
    uint64_t size = FRAME_HEADER_SIZE;
    uint64_t original_size = 0;
    for (size_t i = 0; i < frame->sums.blocks; i++) {
        const index_entry entry = kkz_take_index_entry(index->data + i * INDEX_ENTRY_SIZE);
        size += block_header_size(frame->sums.version) + (uint64_t)entry.payload_size;
        original_size += entry.original_size;
        if (size > INT64_MAX || entry.original_size == 0 || entry.original_size > ORIGINAL_MAX ||
            (i == 0 && !entry.starts_window))
            return damage("lists impossible blocks");
    }
    frame->start = frame->trailer - size;
    frame->kind = frame->sums.blocks == 0 ? FRAME_EMPTY : FRAME_BLOCKS;
    if (frame->sums.version > 1)
        frame->sums.original_size = original_size;
    return original_size == frame->sums.original_size ? NO_FAULT
                                                      : damage("has sizes that disagree");
}

fault kkz_source_frame(context *work, const kkz_source *archive, uint64_t end, frame_place *frame,
                       buffer *index)
{
    const fault missing = {KKZ_TRUNCATED, "is missing or damaged", 0};
    uint8_t bytes[FOOTER_MAX] = {0};
    const uint8_t *const last = bytes + sizeof bytes;
    const size_t known = (size_t)min_u64(end, sizeof bytes);
    *frame = (frame_place){.trailer = end, .sums = {.version = FORMAT_VERSION}};
    if (kkz_source_read(work, archive, end - known, bytes + sizeof bytes - known, known) != KKZ_OK)
        return (fault){work->status, NULL, 0};
    if (last[-1] == COMPACT_END || memcmp(last - MAGIC_SIZE, SKIPPED_MAGIC, MAGIC_SIZE) == 0) {
        const bool compact = last[-1] == COMPACT_END;
        const uint64_t size = compact ? load_bytes(last - 3, 2) : load64(last - SKIPPED_TAIL_SIZE);
        frame->kind = compact ? FRAME_COMPACT : FRAME_SKIPPED;
        frame->trailer = end - (compact ? COMPACT_TAIL_SIZE : SKIPPED_TAIL_SIZE);
        frame->start = frame->trailer - size - FRAME_HEADER_SIZE;
        return size < end && frame->start < end ? NO_FAULT : missing;
    }
    if (!marked_version(last - MAGIC_SIZE, END_MARK))
        return missing;
    frame->sums = kkz_take_footer(last);
    const uint64_t size = trailer_size(&frame->sums);
    if (size > end)
        return damage("lists impossible blocks");
    if (!require_memory(work, size))
        return (fault){work->status, NULL, 0};
    frame->trailer = end - size;
    const fault found = kkz_source_load(work, archive, frame->trailer, size, index);
    if (found.status != KKZ_OK)
        return found;
    return kkz_is_trailer(index->data, index->size) ? place_frame(frame, index)
                                                    : damage("fails its checksum");
}
