#include "encode/block/block_writer.h"

#include "container/preface.h"
#include "encode/block/channels.h"
#include "encode/block/pieces.h"
#include "encode/block/seal.h"
#include "encode/choose/deflate.h"

uint64_t kkz_block_writer_memory(const search_job *coding, kkz_filter asked, uint64_t original_size,
                                 uint32_t workers)
{
    /* The choice is made, and then the tables are packed, before the sort begins. A choice holds
     * the cells that it tries, what another filter made of them, and a filter's own work. */
    const uint64_t size = coding->size;
    const uint64_t filtered_size = kkz_filtered_max(size, asked);
    const uint64_t tables = kkz_tables_memory(original_size);
    const uint64_t estimators =
        kkz_estimator_memory(size) + (workers - 1) * kkz_estimator_memory(2 * size / workers);
    const uint64_t filtering =
        max_u64(tables + 3 * filtered_size, tables / 4 + 6 * filtered_size + estimators) +
        min_u64(64 * size + MIB, APPLY_MEMORY);
    return filtered_size + min_u64(original_size, COMPACT_MAX) +
           max_u64(kkz_search_memory(coding->effort, coding->form, (size_t)filtered_size, workers),
                   filtering);
}

/* A block of nothing but noise is its own stored novel bytes. */
static void write_tables(block_writer *block, buffer *stored)
{
    block_tables *const tables = &block->tables;
    block->header.has_tables = kkz_count_side_rows(&tables->side) > 0 ||
                               tables->reference.size > 0 || block->recipe.size > 0 ||
                               (tables->pieces.size > 0 && stored->size < tables->text_size);
    block->header.filters |= kkz_used_text_filters(&tables->side);
    block->header.folded_runs = kkz_has_folded_runs(&tables->side);
    if (block->header.has_tables) {
        kkz_tables_write(tables, &block->header, &block->payload);
        kkz_buffer_append(&block->payload, stored->data, stored->size);
    } else {
        block->payload = buffer_take(stored);
    }
    kkz_buffer_free(stored);
    kkz_tables_free(tables);
}

static kkz_status code_alone(block_writer *block, work_share own, buffer *bytes, part_job *part)
{
    part->searched = true;
    part->coded.allocator = bytes->allocator;
    if (!kkz_buffer_reserve(bytes, (uint64_t)bytes->size + FILTERED_SLACK))
        return KKZ_OUT_OF_MEMORY;
    memset(bytes->data + bytes->size, 0, FILTERED_SLACK);
    part->bytes = (slice){bytes->data + part->prefix, bytes->size - part->prefix};
    return kkz_code_parts(own, block->coding, part, 1);
}

/* Of the recipe or the diffs, if there are any. */
static kkz_status write_aside(block_writer *block, buffer *bytes)
{
    part_job part = {0};
    if (bytes->size == 0)
        return KKZ_OK;
    const kkz_status status = code_alone(block, subshare(block->part, 0), bytes, &part);
    kkz_put_part(&block->payload, coded_form(&part));
    kkz_buffer_free(&part.coded);
    kkz_buffer_free(bytes);
    return status;
}

static kkz_status write_after_prefix(block_writer *block)
{
    part_job part = {.prefix = block->tables.prefix_size};
    const kkz_status status = code_alone(block, block->part, &block->novel, &part);
    block->header.method = part.method;
    kkz_buffer_append(&block->payload, coded_form(&part).coded.bytes, coded_form(&part).coded.size);
    kkz_buffer_free(&part.coded);
    return status;
}

static kkz_status write_channels(block_writer *block, channel_writer *channels, uint64_t *workspace)
{
    const kkz_status status =
        kkz_code_parts(block->part, block->coding, ITEMS(part_job, channels->parts),
                       ITEM_COUNT(part_job, channels->parts));
    if (status == KKZ_OK)
        *workspace += kkz_write_channels(channels, &block->header, &block->payload);
    return status;
}

/* Leaves the novel bytes in `stored` and in the channels. False if memory ran out. */
static bool filter_novel(block_writer *block, buffer *stored, channel_writer *channels)
{
    const choice_job job = {block->part, block->coding.effort, &block->novel, &block->tables.pieces,
                            text_position(&block->tables, &block->header)};
    choice *const chosen = kkz_allocate_zeroed(stored->allocator, sizeof *chosen);
    if (!chosen)
        return false;
    const bool sound = kkz_choose(&job, chosen) &&
                       kkz_add_pieces(chosen, &block->tables, &block->header, stored) &&
                       kkz_list_channels(channels, chosen, &block->novel);
    kkz_free_choice(chosen);
    kkz_release(stored->allocator, chosen, sizeof *chosen);
    return sound;
}

/* The block's original becomes its text, and all of it is novel. */
static kkz_status leave_packed(block_writer *block)
{
    const reference_id named = block->tables.reference;
    kkz_tables_free(&block->tables);
    kkz_buffer_free(&block->recipe);
    kkz_buffer_free(&block->diffs);
    kkz_buffer_free(&block->novel);
    block->tables = empty_tables(block->novel.allocator, block->original.size);
    block->tables.reference = named;
    block->header.unpacked = (unpacked_sizes){0};
    block->header.filters = block->header.workspace = block->header.preface_size = 0;
    block->header.method = METHOD_STORED;
    block->packing_steps = 0;
    block->text_replaced = true;
    if (!kkz_buffer_reserve(&block->novel, (uint64_t)block->original.size + FILTERED_SLACK))
        return KKZ_OUT_OF_MEMORY;
    kkz_buffer_append(&block->novel, block->original.data, block->original.size);
    return KKZ_OK;
}

/* A prefix is unfiltered, and so must the bytes be that copy from it. */
static kkz_status take_steps(block_writer *block, buffer *stored, channel_writer *channels)
{
    const bool prefixed = block->tables.prefix_size > 0;
    const reference_id reference = block->tables.reference;
    const bool has_diffs = block->tables.has_diffs;
    uint64_t workspace = block->diffs.size;
    if (!prefixed && block->novel.size > 0 && !filter_novel(block, stored, channels))
        return KKZ_OUT_OF_MEMORY;
    write_tables(block, stored);
    kkz_status status = write_aside(block, &block->recipe);
    if (status == KKZ_OK)
        status = write_aside(block, &block->diffs);
    if (status == KKZ_OK && prefixed)
        status = write_after_prefix(block);
    else if (status == KKZ_OK && channels->count > 0)
        status = write_channels(block, channels, &workspace);
    else if (status == KKZ_OK && !kkz_advance(block->part.work, block->part.progress))
        status = KKZ_CANCELLED;
    kkz_put_preface(&reference, has_diffs, &block->header, &block->payload);
    if (status != KKZ_OK || block->payload.failed)
        return status != KKZ_OK ? status : KKZ_OUT_OF_MEMORY;
    while (workspace_size(&block->header) < workspace && block->header.workspace < UINT8_MAX)
        block->header.workspace++;
    return KKZ_OK;
}

static kkz_status write_payload(block_writer *block)
{
    const buffer empty = {.allocator = block->part.work->allocator};
    buffer stored = empty;
    channel_writer channels = {.stretches = empty, .parts = empty};
    const kkz_status status = take_steps(block, &stored, &channels);
    kkz_channel_writer_free(&channels);
    kkz_buffer_free(&stored);
    kkz_buffer_free(&block->novel);
    return status;
}

/* Writes the block again with its deflate left packed, and keeps the smaller payload. */
static kkz_status try_packed(block_writer *block)
{
    block_writer other = *block;
    other.payload = (buffer){.allocator = block->payload.allocator};
    other.part.progress = 0;
    kkz_status status = leave_packed(&other);
    if (status == KKZ_OK)
        status = write_payload(&other);
    if (status == KKZ_OK && other.payload.size <= block->payload.size) {
        const block_writer beaten = *block;
        *block = other;
        other = beaten;
    }
    other.original = (buffer){0};
    kkz_block_writer_free(&other);
    return status;
}

kkz_status kkz_write_block(block_writer *block)
{
    packing_choice packing = {UNPACKED_WINS, UINT64_MAX};
    const unpacked_block both = {&block->header, &block->tables, &block->original,
                                 &block->novel,  &block->diffs,  &block->recipe};
    kkz_status status =
        block->recipe.size > 0 && block->original.size > 0 && block->weighs_unpacking
            ? kkz_weigh_unpacking(block->part, &both, &packing)
            : KKZ_OK;
    if (status == KKZ_OK && packing.verdict == PACKED_WINS)
        status = leave_packed(block);
    if (status == KKZ_OK)
        status = write_payload(block);
    if (status == KKZ_OK && packing.verdict != PACKED_WINS &&
        (packing.verdict == TOO_CLOSE || block->payload.size > packing.packed_size))
        status = try_packed(block);
    if (status == KKZ_OK)
        status = kkz_seal_block(block);
    kkz_buffer_free(&block->original);
    return block->payload.failed ? KKZ_OUT_OF_MEMORY : status;
}
