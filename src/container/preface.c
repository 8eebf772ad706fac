#include "container/preface.h"

enum {
    HAS_DIFFS = 1,
    PATCH = 2,
    UNWRAPPED = 4,
    UNPACKED = 8,
    SIGN_SIZE = 2,
    SIZE_BYTES = 5,
    HASH_BYTES = 8,
};

static void put_integer(buffer *out, uint64_t value, size_t width)
{
    uint8_t bytes[sizeof value];
    store64(bytes, value);
    kkz_buffer_append(out, bytes, width);
}

static uint64_t take_integer(byte_reader *reader, size_t width)
{
    const uint8_t *const bytes = take_bytes(reader, width);
    return bytes ? load_bytes(bytes, width) : 0;
}

void kkz_put_preface(const block_tables *tables, const block_header *header, buffer *out)
{
    const reference_id *const id = &tables->reference;
    const uint32_t flags = (tables->has_diffs ? HAS_DIFFS : 0U) | (id->size ? PATCH : 0U) |
                           (id->unwrapped ? UNWRAPPED : 0U) |
                           (header->unpacked.size ? UNPACKED : 0U);
    put_integer(out, flags << 8, flags ? SIGN_SIZE : 0);
    if (flags & UNPACKED) {
        kkz_buffer_append_varint(out, header->unpacked.size);
        kkz_buffer_append_varint(out, header->unpacked.middle);
        kkz_buffer_append_varint(out, header->unpacked.recipe);
    }
    if (id->size == 0)
        return;
    put_integer(out, id->size, SIZE_BYTES);
    put_integer(out, id->hash, HASH_BYTES);
    put_integer(out, id->text_size, id->unwrapped ? SIZE_BYTES : 0);
    kkz_buffer_append_varint(out, ITEM_COUNT(reference_range, tables->prefix));
    uint64_t end = 0;
    for (size_t i = 0; i < ITEM_COUNT(reference_range, tables->prefix); i++) {
        const reference_range range = ITEMS(reference_range, tables->prefix)[i];
        kkz_buffer_append_varint(out, (range.start - end) / PREFIX_CELL);
        kkz_buffer_append_varint(out, (range.end - range.start - 1) / PREFIX_CELL);
        end = range.end;
    }
}

static void take_prefix(block_tables *tables, byte_reader *payload)
{
    const uint64_t text_size = tables->reference.text_size;
    reference_range range = {0, 0};
    for (size_t left = take_size(payload, PREFIX_MAX / PREFIX_CELL); left > 0 && !payload->failed;
         left--) {
        range.start = range.end + (uint64_t)take_size(payload, INT32_MAX) * PREFIX_CELL;
        range.end =
            min_u64(range.start + (take_size(payload, PREFIX_MAX / PREFIX_CELL) + 1) * PREFIX_CELL,
                    text_size);
        payload->failed |=
            range.start >= text_size || range.end - range.start > PREFIX_MAX - tables->prefix_size;
        tables->prefix_size += payload->failed ? 0 : (size_t)(range.end - range.start);
        kkz_buffer_append(&tables->prefix, &range, sizeof range);
    }
}

bool kkz_unpacked_sizes_are_possible(const block_header *header)
{
    const unpacked_sizes sizes = header->unpacked;
    const uint64_t most =
        min_u64((uint64_t)header->original_size * UNPACKED_GROWTH_MAX, ORIGINAL_MAX);
    return max_u32(max_u32(sizes.size, sizes.middle), sizes.recipe) <= most &&
           (sizes.size == 0) == (sizes.recipe == 0);
}

/* Returns the flags, which are 0 if there is no preface. */
static uint64_t take_start(block_header *header, byte_reader *payload)
{
    if (payload->left == 0 || *payload->next != 0)
        return 0;
    const uint64_t flags = take_integer(payload, SIGN_SIZE) >> 8;
    const uint64_t kind = flags & ~(uint64_t)HAS_DIFFS;
    payload->failed |=
        flags == 0 || (kind != 0 && kind != UNPACKED && (kind | UNWRAPPED) != (PATCH | UNWRAPPED));
    if (kind != UNPACKED)
        return flags;
    header->unpacked.size = (uint32_t)take_size(payload, UINT32_MAX);
    header->unpacked.middle = (uint32_t)take_size(payload, UINT32_MAX);
    header->unpacked.recipe = (uint32_t)take_size(payload, UINT32_MAX);
    payload->failed |= header->unpacked.size == 0 || !kkz_unpacked_sizes_are_possible(header);
    header->unpacked = payload->failed ? (unpacked_sizes){0} : header->unpacked;
    return flags;
}

bool kkz_peek_at_preface(stream start, block_header *header)
{
    return take_start(header, &(byte_reader){start.bytes, start.size, false}) & PATCH;
}

bool kkz_take_preface(block_tables *tables, block_header *header, byte_reader *payload)
{
    const uint64_t flags = take_start(header, payload);
    reference_id *const id = &tables->reference;
    tables->has_diffs = flags & HAS_DIFFS;
    if (!(flags & PATCH))
        return true;
    id->size = take_integer(payload, SIZE_BYTES);
    id->hash = take_integer(payload, HASH_BYTES);
    id->unwrapped = flags & UNWRAPPED;
    id->text_size = id->unwrapped ? take_integer(payload, SIZE_BYTES) : id->size;
    payload->failed |= id->size == 0 || id->size > KKZ_REFERENCE_MAX;
    take_prefix(tables, payload);
    return !tables->prefix.failed;
}
