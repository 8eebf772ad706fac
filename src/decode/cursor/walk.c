/* Lists the frames from the start of the archive, one block header after another. It goes on past
 * damage only where that cannot have hidden or moved any block. */
#include "decode/cursor/frames.h"

typedef struct {
    context *work;
    const kkz_source *archive;
    frame_list *list;
    uint64_t at;
    cursor ahead;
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

/* Moves the cursor over the header that comes next, whose bytes are loaded. */
static bool pass_header(walker *w)
{
    const char *const part = kkz_part_name(w->ahead.part);
    const fault found = w->bytes.size < kkz_cursor_size(&w->ahead)
                            ? CUT_OFF
                            : kkz_cursor_pass(&w->ahead, w->bytes.data);
    kkz_check(w->work, found.status == KKZ_OUT_OF_MEMORY ? found.status : KKZ_OK);
    return found.status == KKZ_OK || stop(w, found, part);
}

/* Of a compact frame, too. */
static bool walk_block(walker *w, listed_frame *frame)
{
    cursor *const c = &w->ahead;
    if (!frame->compact && !(load(w, kkz_cursor_size(c)) && pass_header(w))) {
        if (is_at(&c->block, c->end.place, c->end.sums.original_size) &&
            !kkz_is_linked(&c->end.sums, &c->block))
            frame->origin = ORIGIN_MIXED;
        return false;
    }
    if (block_extent(&c->block) > bytes_left(w))
        return stop(w, CUT_OFF, "block");
    kkz_put_index_entry(&w->list->entries, &c->block);
    frame->blocks += c->block.original_size > 0;
    const uint64_t end = w->at + block_extent(&c->block);
    frame_place place;
    if (frame->compact &&
        (kkz_source_frame(w->work, w->archive, end, &place, &w->bytes).status != KKZ_OK ||
         place.start != w->at))
        return stop(w, damage("fails its checksum"), "block");
    w->at = end;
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
    const buffer *const right = &w->ahead.end.bytes;
    if (!load(w, right->size))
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

static bool walk_part(walker *w, listed_frame *frame)
{
    const archive_part part = w->ahead.part;
    const uint64_t size = kkz_cursor_size(&w->ahead);
    if (part == AT_BLOCK_HEADER || part == AT_PAYLOAD)
        return walk_block(w, frame);
    if (part == AT_TRAILER)
        return walk_trailer(w, frame);
    if (part == AT_SKIPPED && size + SKIPPED_TAIL_SIZE > bytes_left(w))
        return stop(w, CUT_OFF, kkz_part_name(part));
    if (part == AT_SKIPPED_TAIL &&
        (!load(w, size) || memcmp(w->bytes.data, w->ahead.end.bytes.data, w->bytes.size) != 0))
        return stop(w, damage("does not match the blocks before it"), "trailer");
    w->at += size;
    return true;
}

static bool walk_frame(walker *w)
{
    const frame_header *const header = &w->ahead.frame;
    if (!load(w, FRAME_HEADER_SIZE))
        return false;
    if (memcmp(w->bytes.data, KKZ_MAGIC, min_size(w->bytes.size, MAGIC_SIZE)) != 0)
        return stop(w, w->at > 0 ? NO_FRAME : (fault){KKZ_FOREIGN, NULL, 0}, "bytes");
    if (!pass_header(w))
        return false;
    listed_frame frame = {.start = w->at,
                          .window = header->size,
                          .entries = w->list->entries.size,
                          .version = header->version,
                          .skipped_kind = header->skipped_kind,
                          .compact = header->kind == FRAME_COMPACT};
    w->at += frame.compact ? 0 : FRAME_HEADER_SIZE;
    bool whole = true;
    while (whole && w->ahead.part != AT_FRAME_HEADER)
        whole = walk_part(w, &frame) &&
                kkz_check(w->work, kkz_cursor_pass(&w->ahead, NULL).status) == KKZ_OK;
    kkz_buffer_append(&w->list->frames, &frame, sizeof frame);
    return whole;
}

void kkz_walk_frames(context *work, const kkz_source *archive, frame_list *list)
{
    const buffer empty = {.allocator = work->allocator};
    walker w = {work, archive, list, .ahead.end.bytes = empty, .bytes = empty};
    while (walk_frame(&w) && (w.at += kkz_source_zeros(work, archive, w.at)) < archive->size)
        continue;
    kkz_buffer_free(&w.ahead.end.bytes);
    kkz_buffer_free(&w.bytes);
}
