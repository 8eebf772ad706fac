#include "container/source.h"

#include "base/bits.h"

kkz_status kkz_source_read(context *work, const kkz_source *archive, uint64_t offset, void *data,
                           size_t size)
{
    if (work->status == KKZ_OK && size > 0 && archive->read(archive->user, offset, data, size) != 0)
        return kkz_check(work, KKZ_IO);
    return work->status;
}

fault kkz_source_load(context *work, const kkz_source *archive, uint64_t offset, uint64_t size,
                      buffer *bytes)
{
    bytes->size = 0;
    if (!kkz_buffer_reserve(bytes, size + BITS_SLACK))
        return (fault){kkz_check(work, KKZ_OUT_OF_MEMORY), NULL, 0};
    bytes->size = (size_t)size;
    return (fault){kkz_source_read(work, archive, offset, bytes->data, bytes->size), NULL, 0};
}

static fault place_frame(frame_place *frame, const buffer *index)
{
    uint64_t size = FRAME_HEADER_SIZE;
    uint64_t original_size = 0;
    for (size_t i = 0; i < frame->sums.blocks; i++) {
        const index_entry entry = kkz_take_index_entry(index->data + i * INDEX_ENTRY_SIZE);
        size += BLOCK_HEADER_SIZE + (uint64_t)entry.payload_size;
        original_size += entry.original_size;
        if (size > INT64_MAX || entry.original_size == 0 || entry.original_size > ORIGINAL_MAX ||
            (i == 0 && !entry.starts_window))
            return damage("lists impossible blocks");
    }
    frame->start = frame->trailer - size;
    return original_size == frame->sums.original_size ? NO_FAULT
                                                      : damage("has sizes that disagree");
}

fault kkz_source_frame(context *work, const kkz_source *archive, uint64_t end, frame_place *frame,
                       buffer *index)
{
    const fault missing = {KKZ_TRUNCATED, "is missing or damaged", 0};
    uint8_t bytes[FOOTER_SIZE];
    frame->trailer = end;
    if (end < FOOTER_SIZE)
        return missing;
    if (kkz_source_read(work, archive, end - FOOTER_SIZE, bytes, sizeof bytes) != KKZ_OK)
        return (fault){work->status, NULL, 0};
    if (memcmp(bytes + FOOTER_SIZE - MAGIC_SIZE, END_MAGIC, MAGIC_SIZE) != 0)
        return missing;
    frame->sums = kkz_take_footer(bytes);
    const uint64_t size = trailer_size(frame->sums.blocks);
    if (size > end)
        return damage("lists impossible blocks");
    if (!kkz_fits(work, size))
        return (fault){kkz_fail_memory_limit(work, size), NULL, 0};
    frame->trailer = end - size;
    const fault found = kkz_source_load(work, archive, frame->trailer, size, index);
    if (found.status != KKZ_OK)
        return found;
    return kkz_is_trailer(index->data, index->size) ? place_frame(frame, index)
                                                    : damage("fails its checksum");
}
