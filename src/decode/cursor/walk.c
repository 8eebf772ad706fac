/* Lists the frames from the start of the archive, one block header after another. It goes on past
 * damage only where that cannot have hidden or moved any block. */
#include "decode/cursor/frames.h"

typedef struct {
    context *work;
    const kkz_source *archive;
    frame_list *list;
    uint64_t at;
    trailer end; /* that the frame's blocks call for */
    buffer bytes;
} walker;

static uint64_t bytes_left(const walker *w)
{
    return w->archive->size - w->at;
}

static void note_damage(walker *w, fault found, const char *part)
{
    if (w->list->damage.found.status == KKZ_OK)
        w->list->damage = (located_fault){found, part, w->at};
}

/* Returns false, for a caller that then gives up. */
static bool stop(walker *w, fault found, const char *part)
{
    note_damage(w, found, part);
    w->list->stop = (located_fault){found, part, w->at};
    return false;
}

/* Loads `size` bytes, or as many as are left. */
static bool load(walker *w, uint64_t size)
{
    return kkz_source_load(w->work, w->archive, w->at, min_u64(size, bytes_left(w)), &w->bytes)
               .status == KKZ_OK;
}

static bool walk_blocks(walker *w, listed_frame *frame)
{
    const size_t size = block_header_size(frame->version);
    for (block_header header = {0}; !header.last; w->at += block_extent(&header)) {
        if (bytes_left(w) < size)
            return stop(w, CUT_OFF, "block");
        fault found = kkz_source_block_header(w->work, w->archive, w->at, &header);
        if (found.status == KKZ_OK && is_at(&header, w->end.place, w->end.sums.original_size) &&
            !kkz_is_linked(&w->end.sums, &header))
            frame->origin = ORIGIN_MIXED;
        if (found.status == KKZ_OK)
            found = kkz_check_place(&w->end, &header, frame->window);
        if (found.status != KKZ_OK || block_extent(&header) > bytes_left(w))
            return stop(w, found.status != KKZ_OK ? found : CUT_OFF, "block");
        kkz_trailer_add(&w->end, &header);
        kkz_put_index_entry(&w->list->entries, &header);
        frame->blocks++;
    }
    return true;
}

/* A cut from one trailer into a later one leaves that one's checksum in place of this one's. */
static bool is_own_check(const uint8_t *found, const uint8_t *right)
{
    bool zeroed = true;
    for (size_t i = 0; i < CHECK_SIZE; i++)
        zeroed &= found[i] == right[i] || found[i] == 0;
    return zeroed || __builtin_popcount(load32(found) ^ load32(right)) == 1;
}

static bool walk_trailer(walker *w, listed_frame *frame)
{
    kkz_trailer_finish(&w->end);
    const buffer *const right = &w->end.bytes;
    if (kkz_check(w->work, right->failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) != KKZ_OK ||
        !load(w, right->size))
        return false;
    const uint8_t *const found = w->bytes.data;
    const size_t check = right->size - MAGIC_SIZE - CHECK_SIZE;
    const fault mismatch = damage("does not match the blocks before it");
    const bool same = memcmp(found, right->data, w->bytes.size) == 0;
    if (w->bytes.size >= check + CHECK_SIZE && kkz_is_trailer(found, right->size) &&
        memcmp(found, right->data, check) != 0)
        frame->origin = ORIGIN_MIXED;
    if (w->bytes.size < right->size || !is_own_check(found + check, right->data + check)) {
        w->list->stops_in_trailer = bytes_left(w) <= right->size;
        return stop(w, same ? CUT_OFF : mismatch, "trailer");
    }
    if (!same)
        note_damage(w, mismatch, "trailer");
    w->at += right->size;
    return true;
}

static bool walk_compact_frame(walker *w, listed_frame *frame, const block_header *header)
{
    if (block_extent(header) > bytes_left(w))
        return stop(w, CUT_OFF, "block");
    kkz_put_index_entry(&w->list->entries, header);
    frame->blocks = header->original_size > 0;
    const uint64_t end = w->at + block_extent(header);
    frame_place place;
    const bool ended =
        kkz_source_frame(w->work, w->archive, end, &place, &w->bytes).status == KKZ_OK &&
        place.start == w->at;
    if (!ended)
        return stop(w, damage("fails its checksum"), "block");
    w->at = end;
    return true;
}

static bool walk_skipped_frame(walker *w, uint64_t size)
{
    uint8_t right[SKIPPED_TAIL_SIZE];
    kkz_put_skipped_tail(right, size);
    if (size + sizeof right > bytes_left(w))
        return stop(w, CUT_OFF, "skippable frame");
    w->at += size;
    if (!load(w, sizeof right) || memcmp(w->bytes.data, right, sizeof right) != 0)
        return stop(w, damage("does not match the blocks before it"), "trailer");
    w->at += sizeof right;
    return true;
}

static bool walk_frame(walker *w)
{
    frame_header header;
    if (!load(w, FRAME_HEADER_SIZE))
        return false;
    if (memcmp(w->bytes.data, KKZ_MAGIC, min_size(w->bytes.size, MAGIC_SIZE)) != 0)
        return stop(w, w->at > 0 ? NO_FRAME : (fault){KKZ_FOREIGN, NULL, 0}, "bytes");
    const fault found =
        w->bytes.size < FRAME_HEADER_SIZE ? CUT_OFF : kkz_take_frame_header(w->bytes.data, &header);
    if (found.status != KKZ_OK)
        return stop(w, found, "frame header");
    listed_frame frame = {.start = w->at,
                          .window = header.size,
                          .entries = w->list->entries.size,
                          .version = header.version,
                          .skipped_kind = header.skipped_kind,
                          .compact = header.kind == FRAME_COMPACT};
    kkz_trailer_start(&w->end, header.version);
    w->at += frame.compact ? 0 : FRAME_HEADER_SIZE;
    const bool whole =
        frame.compact ? walk_compact_frame(w, &frame, &header.block)
        : header.kind == FRAME_SKIPPED
            ? walk_skipped_frame(w, header.size)
            : (header.kind == FRAME_EMPTY || walk_blocks(w, &frame)) && walk_trailer(w, &frame);
    kkz_buffer_append(&w->list->frames, &frame, sizeof frame);
    return whole;
}

void kkz_walk_frames(context *work, const kkz_source *archive, frame_list *list)
{
    const buffer empty = {.allocator = work->allocator};
    walker w = {work, archive, list, .end = {.bytes = empty}, .bytes = empty};
    while (walk_frame(&w) && (w.at += kkz_source_zeros(work, archive, w.at)) < archive->size)
        continue;
    kkz_buffer_free(&w.end.bytes);
    kkz_buffer_free(&w.bytes);
}
