#include "encode/block/seal.h"

#include "base/checksum.h"
#include "container/parity/packets.h"
#include "container/payload.h"
#include "container/preface.h"

/* The limits on a header and its unpacked sizes. */
static bool has_sizes_in_limits(const text_block *block, block_header header, uint64_t payload_size)
{
    header.payload_size =
        (uint32_t)min_u64(payload_size + (header.compact ? COMPACT_TAIL_SIZE : 0U), UINT32_MAX);
    return kkz_sizes_are_possible(&header) && kkz_unpacked_sizes_are_possible(&header) &&
           check_window(&header, block->window).status == KKZ_OK &&
           unpacking_steps(header.unpacked) + block->packing_steps <=
               (uint64_t)header.original_size * STEPS_PER_BYTE;
}

static bool may_pass_limits(const text_block *block, size_t novel_size)
{
    const size_t rows =
        ITEM_COUNT(piece, block->tables.pieces) + kkz_count_side_rows(&block->tables.side);
    const uint64_t bytes = (uint64_t)novel_size + block->diffs.size + block->recipe.size;
    return !has_sizes_in_limits(block, block->header,
                                bytes + bytes / 8 + rows * ROW_BYTES_MAX +
                                    block->tables.prefix.size + OWN_PREFACE_MAX);
}

bool kkz_may_be_stored(const text_block *block, size_t novel_size)
{
    const block_header *const header = &block->header;
    return header->compact || may_pass_limits(block, novel_size) ||
           (uint64_t)header->unpacked.size + header->unpacked.recipe >
               header->original_size + header->original_size / UNGUARDED_SHARE;
}

/* Opens the payload as a reader would. Fails with KKZ_CORRUPT or KKZ_OUT_OF_MEMORY. */
static kkz_status try_opening(const text_block *block, coded_block *out)
{
    buffer *const payload = &out->payload;
    if (!kkz_buffer_reserve(payload, (uint64_t)payload->size + BITS_SLACK))
        return KKZ_OUT_OF_MEMORY;
    if (!has_sizes_in_limits(block, out->header, payload->size))
        return KKZ_CORRUPT;
    memset(payload->data + payload->size, 0, BITS_SLACK);
    block_header header = out->header;
    block_tables tables = empty_tables(payload->allocator, 0);
    payload_parts parts;
    const fault found =
        kkz_parse_payload(&header, (slice){payload->data, payload->size}, &tables, &parts);
    kkz_tables_free(&tables);
    return found.status;
}

/* Tables that gain nothing could break a small input's bound on growth, and deflate any input's. */
static kkz_status store_if_need_be(text_block *block, coded_block *out)
{
    const kkz_status opened = try_opening(block, out);
    if (opened == KKZ_OUT_OF_MEMORY || block->original.size == 0 ||
        (opened == KKZ_OK && out->payload.size < block->original.size))
        return opened;
    kkz_buffer_free(&out->payload);
    out->payload = buffer_take(&block->original);
    out->header.method = METHOD_STORED;
    out->header.has_tables = false;
    out->header.filters = out->header.workspace = out->header.preface_size = 0;
    out->ends_window = true;
    return KKZ_OK;
}

static bool is_searched_for(slice bytes)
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
            if (at[-1] == *letter && is_searched_for((slice){at - 2, (size_t)(end - at) + 2}))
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

static void add_checks(coded_block *out)
{
    buffer *const payload = &out->payload;
    out->header.mask = hide_headers(payload);
    if (!out->header.compact) {
        out->header.payload_check = short_check(payload->data, payload->size);
    } else if (kkz_buffer_room(payload, COMPACT_TAIL_SIZE)) {
        kkz_put_compact_tail(payload->data, payload->size, out->header.content_hash);
        payload->size += COMPACT_TAIL_SIZE;
    }
    out->header.payload_size = (uint32_t)payload->size;
}

kkz_status kkz_seal_block(text_block *block, coded_block *out)
{
    const kkz_status status = store_if_need_be(block, out);
    if (status == KKZ_OK)
        add_checks(out);
    return status;
}
