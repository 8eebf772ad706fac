#include "encode/block/block_writer.h"

#include "container/preface.h"
#include "encode/block/channels.h"
#include "encode/block/pieces.h"
#include "encode/block/seal.h"
#include "encode/choose/deflate.h"

uint64_t kkz_block_writer_memory(const search_job *coding, kkz_filter asked, uint64_t original_size,
                                 uint32_t workers)
{
    /* The channels are filtered, and then the tables are packed, before the sort begins. Filtering
     * holds the joined cells, what is made of them, and a filter's own work. */
    const uint64_t size = coding->size;
    const uint64_t filtered_size = kkz_filtered_max(size, asked);
    const uint64_t made = kkz_stream_max(size, asked);
    const uint64_t searched = workers > 1 ? filtered_size : made; /* at once */
    const size_t sampled =
        weighed_size(coding->size, coding->effort->all_filters ? BY_LARGE_SAMPLE : BY_SMALL_SAMPLE);
    const uint64_t tables = kkz_tables_memory(original_size);
    const uint64_t filtering =
        max_u64(tables + 3 * filtered_size,
                tables / 4 + 6 * made +
                    kkz_estimator_memory(size, (size_t)kkz_stream_max(sampled, asked) + 16 * KIB)) +
        min_u32(workers, FILTERS_AT_ONCE) * min_u64(64 * size + MIB, APPLY_MEMORY);
    return filtered_size + min_u64(original_size, COMPACT_MAX) +
           max_u64(kkz_search_memory(coding->effort, coding->form, (size_t)searched, workers),
                   filtering);
}

/* A block of nothing but noise is its own stored novel bytes. */
static void write_tables(text_block *block, buffer *stored, coded_block *out)
{
    block_tables *const tables = &block->tables;
    out->header.has_tables = kkz_count_side_rows(&tables->side) > 0 || tables->reference.size > 0 ||
                             block->recipe.size > 0 ||
                             (tables->pieces.size > 0 && stored->size < tables->text_size);
    out->header.filters |= kkz_used_text_filters(&tables->side);
    out->header.folded_runs = kkz_has_folded_runs(&tables->side);
    if (out->header.has_tables) {
        kkz_tables_write(tables, &out->header, &out->payload);
        kkz_buffer_append(&out->payload, stored->data, stored->size);
    } else {
        out->payload = buffer_take(stored);
    }
    kkz_buffer_free(stored);
    kkz_tables_free(tables);
}

/* Of the recipe or the diffs, if there are any; or of the novel bytes after a `prefix`. */
static kkz_status write_unfiltered(const text_block *block, buffer *bytes, size_t prefix,
                                   coded_block *out)
{
    if (bytes->size == 0)
        return KKZ_OK;
    if (!add_slack(bytes))
        return KKZ_OUT_OF_MEMORY;
    part_job part = {{bytes->data + prefix, bytes->size - prefix},
                     prefix,
                     {true, true, 0},
                     .coded = {.allocator = bytes->allocator}};
    const kkz_status status =
        kkz_code_parts(subshare(block->part, prefix ? 100 : 0), block->coding, &part, 1);
    if (prefix) {
        out->header.method = part.method;
        kkz_buffer_append(&out->payload, coded_form(&part).coded.bytes,
                          coded_form(&part).coded.size);
    } else {
        kkz_put_part(&out->payload, coded_form(&part));
    }
    kkz_buffer_free(&part.coded);
    kkz_buffer_free(bytes);
    return status;
}

/* Leaves the novel bytes in `stored` and in the channels. False if memory ran out. */
static bool make_parts(text_block *block, block_header *header, buffer *stored,
                       channel_writer *channels)
{
    const plan_job job = {block->part, block->coding.effort, &block->novel, &block->tables.pieces,
                          text_position(&block->tables, header)};
    block_plan plan = {0};
    const bool sound = kkz_plan_block(&job, &plan) &&
                       kkz_add_pieces(&plan, &block->tables, header, stored) &&
                       kkz_list_channels(channels, block->part, &plan, &block->novel);
    kkz_free_plan(&plan);
    return sound;
}

static kkz_status write_parts(text_block *block, channel_writer *channels, uint64_t *workspace,
                              coded_block *out)
{
    if (channels->count == 0)
        return kkz_advance(block->part.work, block->part.progress) ? KKZ_OK : KKZ_CANCELLED;
    const kkz_status status =
        kkz_code_parts(block->part, block->coding, ITEMS(part_job, channels->parts),
                       ITEM_COUNT(part_job, channels->parts));
    if (status == KKZ_OK)
        *workspace += kkz_write_channels(channels, &out->header, &out->payload);
    return status;
}

/* A prefix is unfiltered, and so must the bytes be that copy from it. */
static kkz_status write_payload(text_block *block, coded_block *out)
{
    const buffer empty = {.allocator = block->part.work->allocator};
    const block_tables tables = block->tables;
    buffer stored = empty;
    channel_writer channels = {.stretches = empty, .parts = empty};
    uint64_t workspace = block->diffs.size;
    *out = (coded_block){block->header, empty, false};
    kkz_status status = tables.prefix_size > 0 || block->novel.size == 0 ||
                                make_parts(block, &out->header, &stored, &channels)
                            ? KKZ_OK
                            : KKZ_OUT_OF_MEMORY;
    if (status == KKZ_OK) {
        write_tables(block, &stored, out);
        status = write_unfiltered(block, &block->recipe, 0, out);
    }
    if (status == KKZ_OK)
        status = write_unfiltered(block, &block->diffs, 0, out);
    if (status == KKZ_OK)
        status = tables.prefix_size > 0
                     ? write_unfiltered(block, &block->novel, tables.prefix_size, out)
                     : write_parts(block, &channels, &workspace, out);
    kkz_put_preface(&tables.reference, tables.has_diffs, &out->header, &out->payload);
    while (workspace_size(&out->header) < workspace && out->header.workspace < UINT8_MAX)
        out->header.workspace++;
    kkz_channel_writer_free(&channels);
    kkz_buffer_free(&stored);
    kkz_buffer_free(&block->novel);
    return status == KKZ_OK && out->payload.failed ? KKZ_OUT_OF_MEMORY : status;
}

/* Writes the block with its original as its text, all of it novel, and keeps that payload unless
 * `out` has a smaller one. */
static kkz_status write_packed(text_block *block, reference_id named, coded_block *out)
{
    const buffer original = buffer_take(&block->original);
    kkz_text_block_free(block);
    block->original = original;
    block->tables = empty_tables(original.allocator, original.size);
    block->tables.reference = named;
    block->header.unpacked = (unpacked_sizes){0};
    block->header.filters = 0;
    if (!kkz_buffer_reserve(&block->novel, (uint64_t)original.size + FILTERED_SLACK))
        return KKZ_OUT_OF_MEMORY;
    kkz_buffer_append(&block->novel, original.data, original.size);
    coded_block packed;
    const kkz_status status = write_payload(block, &packed);
    packed.ends_window = true;
    if (keep_smaller(out, &packed))
        block->packing_steps = 0;
    return status;
}

kkz_status kkz_write_block(text_block *block, coded_block *out)
{
    const reference_id named = block->tables.reference;
    packing_choice packing = {UNPACKED_WINS, UINT64_MAX};
    const unpacked_block both = {&block->header, &block->tables, &block->original,
                                 &block->novel,  &block->diffs,  &block->recipe};
    kkz_status status =
        block->recipe.size > 0 && block->original.size > 0 && block->weighs_unpacking
            ? kkz_weigh_unpacking(block->part, &both, &packing)
            : KKZ_OK;
    *out = (coded_block){0};
    if (status == KKZ_OK && packing.verdict != PACKED_WINS) {
        status = write_payload(block, out);
        block->part.progress = 0;
    }
    if (status == KKZ_OK &&
        (packing.verdict != UNPACKED_WINS || out->payload.size > packing.packed_size))
        status = write_packed(block, named, out);
    if (status == KKZ_OK)
        status = kkz_seal_block(block, out);
    kkz_text_block_free(block);
    return out->payload.failed ? KKZ_OUT_OF_MEMORY : status;
}
