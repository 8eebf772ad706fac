#include "encode/block/block_writer.h"

#include "base/checksum.h"
#include "container/parity/packets.h"
#include "container/payload.h"
#include "container/preface.h"
#include "encode/block/channels.h"
#include "encode/block/pieces.h"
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

/* The limits on a header and its unpacked sizes. */
static bool has_sizes_in_limits(const block_writer *block, uint64_t payload_size)
{
    block_header header = block->header;
    header.payload_size =
        (uint32_t)min_u64(payload_size + (header.compact ? COMPACT_TAIL_SIZE : 0U), UINT32_MAX);
    return kkz_sizes_are_possible(&header) && kkz_unpacked_sizes_are_possible(&header) &&
           check_window(&header, block->window).status == KKZ_OK &&
           unpacking_steps(header.unpacked) + block->packing_steps <=
               (uint64_t)header.original_size * STEPS_PER_BYTE;
}

static bool may_pass_limits(const block_writer *block, size_t novel_size)
{
    const size_t rows =
        ITEM_COUNT(piece, block->tables.pieces) + kkz_count_side_rows(&block->tables.side);
    const uint64_t bytes = (uint64_t)novel_size + block->diffs.size + block->recipe.size;
    return !has_sizes_in_limits(block, bytes + bytes / 8 + rows * ROW_BYTES_MAX +
                                           block->tables.prefix.size + OWN_PREFACE_MAX);
}

bool kkz_may_be_stored(const block_writer *block, size_t novel_size)
{
    const block_header *const header = &block->header;
    return header->compact || may_pass_limits(block, novel_size) ||
           (uint64_t)header->unpacked.size + header->unpacked.recipe >
               header->original_size + header->original_size / UNGUARDED_SHARE;
}

/* Opens the payload as a reader would. Fails with KKZ_CORRUPT or KKZ_OUT_OF_MEMORY. */
static kkz_status try_opening(block_writer *block)
{
    buffer *const payload = &block->payload;
    if (!kkz_buffer_reserve(payload, (uint64_t)payload->size + BITS_SLACK))
        return KKZ_OUT_OF_MEMORY;
    if (!has_sizes_in_limits(block, payload->size))
        return KKZ_CORRUPT;
    memset(payload->data + payload->size, 0, BITS_SLACK);
    block_header header = block->header;
    block_tables tables = empty_tables(payload->allocator, 0);
    payload_parts parts;
    const fault found =
        kkz_parse_payload(&header, (stream){payload->data, payload->size}, &tables, &parts);
    kkz_tables_free(&tables);
    return found.status;
}

/* Tables that gain nothing could break a small input's bound on growth, and deflate any input's. */
static kkz_status store_if_need_be(block_writer *block)
{
    const kkz_status opened = try_opening(block);
    if (opened == KKZ_OUT_OF_MEMORY || block->original.size == 0 ||
        (opened == KKZ_OK && block->payload.size < block->original.size))
        return opened;
    kkz_buffer_free(&block->payload);
    block->payload = buffer_take(&block->original);
    block->header.method = METHOD_STORED;
    block->header.has_tables = false;
    block->header.filters = block->header.workspace = block->header.preface_size = 0;
    block->text_replaced = true;
    return KKZ_OK;
}

static bool is_searched_for(stream bytes)
{
    return kkz_is_block_header(bytes.bytes, bytes.size) || kkz_starts_with_packet(bytes);
}

/* Every magic number has a K or a k as its third byte. */
static bool holds_header(const uint8_t *bytes, size_t size)
{
    if (size < FRAME_HEADER_SIZE)
        return false;
    const uint8_t *const end = bytes + size;
    for (const uint8_t *letter = (const uint8_t *)"Kk"; *letter; letter++)
        for (const uint8_t *at = bytes + 2; (at = memchr(at, *letter, (size_t)(end - at))) != NULL;
             at++)
            if (at[-1] == *letter && is_searched_for((stream){at - 2, (size_t)(end - at) + 2}))
                return true;
    return false;
}

/* An archive that is stored inside this one must not mislead a search for blocks or parity. */
static uint8_t hide_headers(buffer *payload)
{
    uint8_t mask = 0;
    for (; mask < UINT8_MAX && holds_header(payload->data, payload->size); mask++)
        kkz_apply_mask(payload->data, payload->size, (uint8_t)(mask ^ (mask + 1)));
    return mask;
}

static void seal(block_writer *block)
{
    buffer *const payload = &block->payload;
    block->header.mask = hide_headers(payload);
    if (!block->header.compact) {
        block->header.payload_check = short_check(payload->data, payload->size);
    } else if (kkz_buffer_room(payload, COMPACT_TAIL_SIZE)) {
        kkz_put_compact_tail(payload->data, payload->size, block->header.content_hash);
        payload->size += COMPACT_TAIL_SIZE;
    }
    block->header.payload_size = (uint32_t)payload->size;
}

static kkz_status code_alone(block_writer *block, stage own, buffer *bytes, part_job *part)
{
    part->searched = true;
    part->coded.allocator = bytes->allocator;
    if (!kkz_buffer_reserve(bytes, (uint64_t)bytes->size + FILTERED_SLACK))
        return KKZ_OUT_OF_MEMORY;
    memset(bytes->data + bytes->size, 0, FILTERED_SLACK);
    part->bytes = (stream){bytes->data + part->prefix, bytes->size - part->prefix};
    return kkz_code_parts(own, block->coding, part, 1);
}

/* Of the recipe or the diffs, if there are any. */
static kkz_status write_aside(block_writer *block, buffer *bytes)
{
    part_job part = {0};
    if (bytes->size == 0)
        return KKZ_OK;
    const kkz_status status = code_alone(block, stage_share(block->part, 0), bytes, &part);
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

bool kkz_block_lacks_memory(const block_writer *block)
{
    const block_tables *const tables = &block->tables;
    bool failed = block->novel.failed || block->diffs.failed || block->recipe.failed ||
                  block->original.failed || tables->pieces.failed || tables->prefix.failed;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        for (size_t list = 0; list < SIDE_LISTS; list++)
            failed |= tables->side.of[i].lists[list].failed;
    return failed;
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
        status = store_if_need_be(block);
    kkz_buffer_free(&block->original);
    if (status == KKZ_OK)
        seal(block);
    return block->payload.failed ? KKZ_OUT_OF_MEMORY : status;
}

void kkz_block_writer_free(block_writer *block)
{
    kkz_tables_free(&block->tables);
    kkz_buffer_free(&block->novel);
    kkz_buffer_free(&block->diffs);
    kkz_buffer_free(&block->recipe);
    kkz_buffer_free(&block->original);
    kkz_buffer_free(&block->payload);
}
