#include "decode/cursor/extras.h"

#include "base/checksum.h"
#include "container/members/table.h"

static bool is_own_table(context *work, const kkz_source *archive, const listed_frame *frame,
                         table_place *table)
{
    uint8_t bytes[ANCHOR_SIZE + FRAME_HEADER_SIZE + TABLE_HEAD_SIZE];
    const uint8_t *const head = bytes + ANCHOR_SIZE + FRAME_HEADER_SIZE;
    table->body = frame->start + FRAME_HEADER_SIZE;
    table->size = frame->window;
    if (!is_kind(frame->skipped_kind, KIND_MEMBERS) || frame->start < ANCHOR_SIZE ||
        table->size < TABLE_HEAD_SIZE + BODY_HASH_SIZE ||
        table->size > archive->size - table->body ||
        kkz_source_read(work, archive, frame->start - ANCHOR_SIZE, bytes, sizeof bytes) != KKZ_OK)
        return false;
    table->count = load64(head + TABLE_COUNT_AT);
    return load64(head + TABLE_ANCHOR_AT) == kkz_hash(bytes, ANCHOR_SIZE, 0) &&
           load64(head + TABLE_ORIGINAL_AT) == table->original_size;
}

bool kkz_find_table(context *work, const kkz_source *archive, const frame_list *list,
                    table_place *table)
{
    table->original_size = 0;
    for (size_t i = 0; i < ITEM_COUNT(listed_frame, list->frames); i++) {
        const listed_frame *const frame = &ITEMS(listed_frame, list->frames)[i];
        if (is_own_table(work, archive, frame, table))
            return true;
        for (size_t block = 0; block < frame->blocks; block++)
            table->original_size += entry_of(list, frame, block).original_size;
    }
    return false;
}

static uint64_t skipped_size(const listed_frame *frame)
{
    return FRAME_HEADER_SIZE + frame->window + SKIPPED_TAIL_SIZE;
}

bool kkz_find_section_of(context *work, const kkz_source *archive, const listed_frame *frame,
                         found_section *found)
{
    const uint64_t end = frame->start + skipped_size(frame);
    return is_kind(frame->skipped_kind, KIND_PARITY) &&
           kkz_find_section(work, archive, frame->start, end, end, found);
}

static void add_parity(context *work, const kkz_source *archive, const listed_frame *frame,
                       kkz_extras_info *info)
{
    found_section found;
    if (!kkz_find_section_of(work, archive, frame, &found))
        return;
    info->parity_percent =
        min_u32(info->parity_size ? info->parity_percent : UINT32_MAX, found.shape.percent);
    info->parity_size += skipped_size(frame);
    info->covered_size += found.shape.size;
}

kkz_status kkz_list_extras(const kkz_source *archive, kkz_extras_info *info,
                           const kkz_options *options)
{
    context work;
    frame_list list = {0};
    table_place table;
    kkz_context_init(&work, options);
    if (kkz_check(&work, is_source(archive) && info ? KKZ_OK : KKZ_BAD_ARGUMENT) == KKZ_OK)
        kkz_find_frames(&work, archive, &list);
    if (report_located(&work, list.damage) == KKZ_OK && info) {
        const bool has_table = kkz_find_table(&work, archive, &list, &table);
        *info = (kkz_extras_info){.has_table = has_table, .members = has_table ? table.count : 0};
        for (size_t i = 0; i < ITEM_COUNT(listed_frame, list.frames); i++)
            add_parity(&work, archive, &ITEMS(listed_frame, list.frames)[i], info);
    }
    kkz_frame_list_free(&list);
    kkz_context_destroy(&work);
    return work.status;
}
