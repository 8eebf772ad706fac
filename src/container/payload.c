#include "container/payload.h"

#include "container/preface.h"
#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/chunk.h"

static bool check_part(uint32_t version, coded_part part)
{
    if (part.method == METHOD_STORED)
        return part.coded.size == part.size;
    if (part.size == 0)
        return false;
    return part.method == METHOD_STREAMS ? kkz_chunks_check(part.coded, part.size, version)
                                         : kkz_adaptive_check(part.coded, part.size);
}

/* Whether all the sizes agree with `novel.size`, and the channels fit the `workspace`. */
static bool check_novel(coded_part novel, uint32_t version, uint64_t workspace)
{
    if (novel.method != METHOD_CHANNELS)
        return check_part(version, novel);
    channel_list list;
    kkz_take_channel_list(&list, novel.coded, novel.size);
    byte_reader *const reader = &list.channels;
    size_t largest = 0;
    for (size_t i = 0; i < list.count && !reader->failed; i++) {
        const channel_head head = kkz_take_channel_head(reader, list.sizes[i]);
        reader->failed |= head.filter != KKZ_FILTER_NONE && !kkz_known_filter(head.filter, version);
        largest = max_size(largest, head.filter == KKZ_FILTER_NONE ? 0 : head.size);
        for (size_t left = head.size, parts = 0; left > 0 && !reader->failed; parts++) {
            const coded_part part = kkz_take_part(reader, left);
            reader->failed = reader->failed || parts == PARTS_MAX || !check_part(version, part);
            left -= part.size;
        }
    }
    return list.count > 0 && !reader->failed && reader->left == 0 &&
           (uint64_t)largest + novel.size - list.sizes[0] <= workspace;
}

fault kkz_parse_payload(block_header *header, slice bytes, block_tables *tables,
                        payload_parts *parts)
{
    byte_reader payload = {bytes.bytes, bytes.size, false};
    tables->text_size = header->original_size;
    const fault found = kkz_take_preface(tables, header, &payload);
    if (found.status != KKZ_OK)
        return found;
    const kkz_status status =
        header->has_tables ? kkz_tables_read(tables, header, &payload) : KKZ_OK;
    if (status != KKZ_OK)
        return status == KKZ_CORRUPT ? damage("has impossible tables") : (fault){status, NULL, 0};
    header->filters |= kkz_used_text_filters(&tables->side);
    size_t stored_size = 0;
    parts->novel.size = tables->text_size;
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces); i++) {
        const piece row = ITEMS(piece, tables->pieces)[i];
        stored_size += row.type == PIECE_STORED ? row.length : 0;
        parts->novel.size -= row.type == PIECE_FILTERED ? 0 : row.length;
    }
    parts->stored = take_bytes(&payload, stored_size);
    const size_t recipe_size = header->unpacked.recipe;
    parts->recipe = recipe_size ? kkz_take_part(&payload, recipe_size) : (coded_part){0};
    const uint64_t workspace = workspace_size(header);
    parts->diffs = tables->has_diffs ? kkz_take_part(&payload, (size_t)min_u64(workspace, SIZE_MAX))
                                     : (coded_part){0};
    parts->novel.method = header->method;
    parts->novel.coded = (slice){payload.next, payload.left};
    const bool agreed = !payload.failed && holds_deflate(header) == (recipe_size > 0) &&
                        parts->recipe.size == recipe_size &&
                        check_novel(parts->recipe, header->version, 0) &&
                        check_novel(parts->diffs, header->version, 0) &&
                        check_novel(parts->novel, header->version, workspace - parts->diffs.size) &&
                        (header->method != METHOD_CHANNELS || tables->prefix_size == 0);
    return agreed ? NO_FAULT : damage("has sizes that disagree");
}
