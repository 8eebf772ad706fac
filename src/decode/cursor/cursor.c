#include "decode/cursor/cursor.h"

const char *kkz_part_name(archive_part part)
{
    static const char *const names[] = {[AT_FRAME_HEADER] = "frame header",
                                        [AT_BLOCK_HEADER] = "block",
                                        [AT_PAYLOAD] = "block",
                                        [AT_SKIPPED] = "skippable frame",
                                        [AT_SKIPPED_TAIL] = "end of the skippable frame",
                                        [AT_TRAILER] = "trailer"};
    return names[part];
}

uint64_t kkz_cursor_size(const cursor *at)
{
    return at->part == AT_FRAME_HEADER   ? FRAME_HEADER_SIZE
           : at->part == AT_BLOCK_HEADER ? block_header_size(at->frame.version)
           : at->part == AT_PAYLOAD      ? at->block.payload_size
           : at->part == AT_SKIPPED      ? at->frame.size
                                         : at->end.bytes.size;
}

static fault pass_frame_header(cursor *at, const uint8_t *bytes)
{
    static const archive_part firsts[] = {[FRAME_BLOCKS] = AT_BLOCK_HEADER,
                                          [FRAME_EMPTY] = AT_TRAILER,
                                          [FRAME_COMPACT] = AT_PAYLOAD,
                                          [FRAME_SKIPPED] = AT_SKIPPED};
    const fault found = kkz_take_frame_header(bytes, &at->frame);
    if (found.status == KKZ_OK) {
        kkz_trailer_start(&at->end, at->frame.version);
        at->block = at->frame.block;
        at->part = firsts[at->frame.kind];
    }
    return found;
}

static fault pass_block_header(cursor *at, const uint8_t *bytes)
{
    const bool marked = marked_version(bytes, BLOCK_MARK) == at->frame.version;
    fault found =
        kkz_take_block_header(bytes, marked ? block_header_size(at->frame.version) : 0, &at->block);
    if (found.status == KKZ_OK)
        found = kkz_check_place(&at->end, &at->block, at->frame.size);
    if (found.status == KKZ_OK) {
        kkz_trailer_add(&at->end, &at->block);
        at->part = AT_PAYLOAD;
    }
    return found;
}

fault kkz_cursor_pass(cursor *at, const uint8_t *bytes)
{
    fault found = NO_FAULT;
    if (at->part == AT_FRAME_HEADER) {
        found = pass_frame_header(at, bytes);
    } else if (at->part == AT_BLOCK_HEADER) {
        found = pass_block_header(at, bytes);
    } else if (at->part == AT_PAYLOAD && !at->block.compact) {
        at->part = at->block.last ? AT_TRAILER : AT_BLOCK_HEADER;
    } else if (at->part == AT_SKIPPED) {
        uint8_t tail[SKIPPED_TAIL_SIZE];
        kkz_put_skipped_tail(tail, at->frame.size);
        kkz_buffer_append(&at->end.bytes, tail, sizeof tail);
        at->part = AT_SKIPPED_TAIL;
    } else {
        at->part = AT_FRAME_HEADER;
    }
    if (at->part == AT_TRAILER)
        kkz_trailer_finish(&at->end);
    return at->end.bytes.failed ? (fault){KKZ_OUT_OF_MEMORY, NULL, 0} : found;
}

static bool is_as_listed(const listed_block *listed, const block_header *header)
{
    return header->version == listed->version && header->compact == listed->compact &&
           header->payload_size == listed->entry.payload_size &&
           header->original_size == listed->entry.original_size &&
           (header->history == 0) == listed->entry.starts_window &&
           is_at(header, listed->place, listed->offset);
}

fault kkz_read_block_header(context *work, const kkz_source *archive, uint64_t offset,
                            const listed_block *listed, block_header *header)
{
    uint8_t bytes[BLOCK_HEADER_MAX];
    const size_t size =
        (size_t)min_u64(archive->size - min_u64(offset, archive->size), sizeof bytes);
    if (kkz_source_read(work, archive, offset, bytes, size) != KKZ_OK)
        return (fault){work->status, NULL, 0};
    const fault found = kkz_take_block_header(bytes, size, header);
    return listed && found.status != KKZ_CORRUPT && !is_as_listed(listed, header)
               ? damage("is out of place: the index lists another")
               : found;
}
