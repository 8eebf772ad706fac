#include "decode/cursor/frames.h"

static bool matches_trailer(const frame_header *header, const frame_place *place)
{
    const uint64_t inside = place->trailer - place->start - FRAME_HEADER_SIZE;
    if (header->kind != place->kind)
        return false;
    if (header->kind == FRAME_COMPACT)
        return header->block.payload_size == inside + COMPACT_TAIL_SIZE;
    return header->kind == FRAME_SKIPPED ? header->size == inside
                                         : header->version == place->sums.version;
}

/* A trailer with an index says all that is needed, so its frame's header may be damaged. */
static located_fault add_frame(context *work, const kkz_source *archive, const frame_place *place,
                               const buffer *index, frame_list *list)
{
    uint8_t bytes[FRAME_HEADER_SIZE] = {0};
    frame_header header = {.size = KKZ_WINDOW_MAX, .version = place->sums.version};
    kkz_source_read(work, archive, place->start, bytes, sizeof bytes);
    located_fault result = {kkz_take_frame_header(bytes, &header), "frame header", place->start};
    if (result.found.status == KKZ_CORRUPT && place->kind == FRAME_BLOCKS) {
        list->damage = result;
        if (place->start == 0 && memcmp(bytes, KKZ_MAGIC, MAGIC_SIZE) != 0)
            list->damage.found = (fault){KKZ_FOREIGN, NULL, 0};
        header = (frame_header){.size = KKZ_WINDOW_MAX, .version = place->sums.version};
        result.found = NO_FAULT;
    } else if (result.found.status == KKZ_OK && !matches_trailer(&header, place)) {
        result.found = damage("does not match its trailer");
    }
    const bool compact = header.kind == FRAME_COMPACT;
    const listed_frame frame = {.start = place->start,
                                .window = header.size,
                                .digest = place->sums.digest,
                                .entries = list->entries.size,
                                .blocks =
                                    compact ? header.block.original_size > 0 : place->sums.blocks,
                                .version = header.version,
                                .skipped_kind = header.skipped_kind,
                                .has_digest = !compact,
                                .compact = compact};
    if (compact)
        kkz_put_index_entry(&list->entries, &header.block);
    else
        kkz_buffer_append(&list->entries, index->data, (size_t)frame.blocks * INDEX_ENTRY_SIZE);
    kkz_buffer_append(&list->frames, &frame, sizeof frame);
    return result;
}

located_fault kkz_read_trailers(context *work, const kkz_source *archive, frame_list *list)
{
    buffer index = {.allocator = work->allocator};
    located_fault result;
    frame_place place = {.start = archive->size};
    do {
        const fault found = kkz_source_frame(
            work, archive, place.start - kkz_source_zeros_before(work, archive, place.start),
            &place, &index);
        result = (located_fault){found, "trailer", place.trailer};
        if (found.status == KKZ_OK && place.start > place.trailer)
            result.found = damage("lists impossible blocks");
        if (result.found.status == KKZ_OK)
            result = add_frame(work, archive, &place, &index, list);
    } while (result.found.status == KKZ_OK && work->status == KKZ_OK && place.start > 0);
    kkz_buffer_free(&index);
    listed_frame *const frames = ITEMS(listed_frame, list->frames);
    for (size_t i = 0, count = ITEM_COUNT(listed_frame, list->frames); i < count / 2; i++) {
        const listed_frame other = frames[count - 1 - i];
        frames[count - 1 - i] = frames[i];
        frames[i] = other;
    }
    return result;
}

/* A series that lacks its start or its end may lack blocks too, and then later offsets are wrong.
 */
static void check_series(frame_list *list, uint64_t archive_size)
{
    const listed_frame *const frames = ITEMS(listed_frame, list->frames);
    const size_t count = ITEM_COUNT(listed_frame, list->frames);
    located_fault broken = {NO_FAULT, "frame", archive_size};
    bool open = false;
    for (size_t i = 0; i < count && broken.found.status == KKZ_OK; i++) {
        broken.found = kkz_follow_series(&open, frames[i].skipped_kind);
        if (broken.found.status == KKZ_OK)
            continue;
        broken.offset = frames[i].start;
        list->frames.size = broken.found.status == KKZ_TRUNCATED ? i * sizeof *frames : 0;
    }
    if (broken.found.status == KKZ_OK && open && list->stop.found.status == KKZ_OK)
        broken.found = SERIES_CUT_OFF;
    if (broken.found.status == KKZ_OK)
        return;
    list->stop = broken;
    list->stops_in_trailer = false;
    list->damage = list->damage.found.status == KKZ_OK ? broken : list->damage;
}

/* The walk meets the damage as a decoder would, and so names it better. */
void kkz_find_frames(context *work, const kkz_source *archive, frame_list *list)
{
    const buffer empty = {.allocator = work->allocator};
    *list = (frame_list){.frames = empty, .entries = empty};
    const located_fault backwards = kkz_read_trailers(work, archive, list);
    if (backwards.found.status != KKZ_OK && work->status == KKZ_OK) {
        kkz_frame_list_free(list);
        *list = (frame_list){.frames = empty, .entries = empty};
        kkz_walk_frames(work, archive, list);
        if (list->damage.found.status == KKZ_OK)
            list->damage = backwards;
    }
    check_series(list, archive->size);
    kkz_check(work, list->frames.failed || list->entries.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
}

void kkz_frame_list_free(frame_list *list)
{
    kkz_buffer_free(&list->frames);
    kkz_buffer_free(&list->entries);
}

/* A header that is damaged or misplaced fails only its own block. It also hides a link of the
 * chain, so from there on only the tags are compared. */
static bool headers_agree(context *work, const kkz_source *archive, const frame_list *list,
                          const listed_frame *frame)
{
    footer sums = {.version = frame->version};
    uint64_t place = FRAME_HEADER_SIZE;
    uint64_t offset = 0;
    for (size_t i = 0; i < frame->blocks && work->status == KKZ_OK; i++) {
        const listed_block listed = listed_at(list, frame, i, place, offset);
        block_header header;
        const kkz_status status =
            kkz_read_block_header(work, archive, frame->start + place, &listed, &header).status;
        if (status == KKZ_OK || status == KKZ_UNSUPPORTED) {
            if (sums.blocks == i ? !kkz_is_linked(&sums, &header)
                                 : sums.blocks > 0 && header.tag != sums.tag)
                return false;
            kkz_add_to_sums(&sums, &header);
        }
        place += block_header_size(frame->version) + (uint64_t)listed.entry.payload_size;
        offset += listed.entry.original_size;
    }
    return !frame->has_digest || sums.blocks < frame->blocks || sums.digest == frame->digest;
}

bool kkz_has_one_origin(context *work, const kkz_source *archive, const frame_list *list,
                        listed_frame *frame)
{
    if (frame->origin == ORIGIN_UNCHECKED && !frame->compact) {
        const bool agreed = headers_agree(work, archive, list, frame);
        if (work->status == KKZ_OK)
            frame->origin = agreed ? ORIGIN_SINGLE : ORIGIN_MIXED;
    }
    return frame->origin != ORIGIN_MIXED;
}
