#include "container/preface.h"

#include "base/checksum.h"
#include "far/inflated.h"

enum {
    HAS_DIFFS = 1,
    PATCH = 2,
    UNWRAPPED = 4,
    UNPACKED = 8,
    INFLATED = 16,
    UNUSED = 32,
    FLAGS_END = 64,
    FOLDED_RUNS_ID = 128, /* among the ids of filters, from here on, are those of other additions */
    SIZE_BYTES = 5,
    HASH_BYTES = 8,
};

static const uint8_t form_flags[] = {[REFERENCE_AS_IT_IS] = PATCH,
                                     [REFERENCE_UNWRAPPED] = PATCH | UNWRAPPED,
                                     [REFERENCE_INFLATED] = PATCH | INFLATED,
                                     [REFERENCE_UNUSED] = PATCH | UNUSED};

static uint8_t *put_integer(uint8_t *to, uint64_t value, size_t width)
{
    store_bytes(to, value, width);
    return to + width;
}

static uint64_t take_integer(byte_reader *reader, size_t width)
{
    const uint8_t *const bytes = take_bytes(reader, width);
    return bytes ? load_bytes(bytes, width) : 0;
}

void kkz_put_preface(const reference_id *reference, bool has_diffs, block_header *header,
                     buffer *payload)
{
    uint8_t bytes[OWN_PREFACE_MAX];
    uint8_t *next = bytes + 1;
    bytes[0] = (uint8_t)((has_diffs ? HAS_DIFFS : 0) |
                         (reference->size ? form_flags[reference->form] : 0) |
                         (header->unpacked.size ? UNPACKED : 0));
    if (bytes[0] & UNPACKED) {
        next = put_varint(put_varint(next, header->unpacked.size), header->unpacked.middle);
        next = put_varint(next, header->unpacked.recipe);
    }
    if (bytes[0] & PATCH) {
        next = put_integer(put_integer(next, reference->size, SIZE_BYTES), reference->hash,
                           HASH_BYTES);
        next = put_integer(next, reference->text_size,
                           bytes[0] & (UNWRAPPED | INFLATED) ? SIZE_BYTES : 0);
    }
    for (kkz_filter id = 0; id < FILTERS_END; id++)
        if (header->filters & filter_bit(id) && id != KKZ_FILTER_DEFLATE)
            *next++ = (uint8_t)id;
    if (header->folded_runs)
        *next++ = FOLDED_RUNS_ID;
    const size_t size = (size_t)(next - bytes) + CHECK_SIZE;
    if (bytes[0] == 0 && next == bytes + 1)
        return;
    store32(next, short_check(bytes, size - CHECK_SIZE));
    kkz_buffer_prepend(payload, bytes, size);
    header->preface_size = (uint8_t)size;
}

void kkz_put_prefix(const block_tables *tables, buffer *out)
{
    kkz_buffer_append_varint(out, ITEM_COUNT(reference_range, tables->prefix));
    uint64_t end = 0;
    for (size_t i = 0; i < ITEM_COUNT(reference_range, tables->prefix); i++) {
        const reference_range range = ITEMS(reference_range, tables->prefix)[i];
        kkz_buffer_append_varint(out, (range.start - end) / PREFIX_UNIT);
        kkz_buffer_append_varint(out, (range.end - range.start - 1) / PREFIX_UNIT);
        end = range.end;
    }
}

void kkz_take_prefix(block_tables *tables, byte_reader *payload)
{
    const uint64_t text_size = tables->reference.text_size;
    reference_range range = {0, 0};
    for (size_t left = take_size(payload, PREFIX_MAX / PREFIX_UNIT); left > 0 && !payload->failed;
         left--) {
        range.start = range.end + (uint64_t)take_size(payload, INT32_MAX) * PREFIX_UNIT;
        range.end =
            min_u64(range.start + (take_size(payload, PREFIX_MAX / PREFIX_UNIT) + 1) * PREFIX_UNIT,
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

static void take_reference(reference_id *id, uint32_t flags, byte_reader *in)
{
    id->form = REFERENCE_UNUSED;
    while (id->form != REFERENCE_AS_IT_IS && form_flags[id->form] != flags)
        id->form--;
    id->size = take_integer(in, SIZE_BYTES);
    id->hash = take_integer(in, HASH_BYTES);
    id->text_size = flags & (UNWRAPPED | INFLATED) ? take_integer(in, SIZE_BYTES)
                    : flags & UNUSED               ? 0
                                                   : id->size;
    in->failed |= form_flags[id->form] != flags || id->size == 0 || id->size > KKZ_REFERENCE_MAX ||
                  (flags & INFLATED &&
                   (id->size > INFLATED_MAX || id->text_size - id->size - 1 >= INFLATED_MAX));
}

static void take_fields(block_tables *tables, block_header *header, uint32_t flags, byte_reader *in)
{
    const uint32_t of_reference = flags & ~(uint32_t)(HAS_DIFFS | UNPACKED);
    in->failed |= (flags != 0 && !header->has_tables) ||
                  (header->version < 3 && flags > (UNPACKED | HAS_DIFFS));
    tables->has_diffs = flags & HAS_DIFFS;
    if (flags & UNPACKED) {
        header->unpacked.size = (uint32_t)take_size(in, UINT32_MAX);
        header->unpacked.middle = (uint32_t)take_size(in, UINT32_MAX);
        header->unpacked.recipe = (uint32_t)take_size(in, UINT32_MAX);
        in->failed |= header->unpacked.size == 0 || !kkz_unpacked_sizes_are_possible(header);
        header->unpacked = in->failed ? (unpacked_sizes){0} : header->unpacked;
    }
    if (of_reference)
        take_reference(&tables->reference, of_reference, in);
}

#define BAD_PREFACE damage("has an impossible preface")

/* In format 2 a preface is a 0 and its fields, at the start of the tables. */
static fault take_old_preface(block_tables *tables, block_header *header, byte_reader *payload)
{
    if (header->version == 1 || !header->has_tables || payload->left == 0 || *payload->next != 0)
        return NO_FAULT;
    const uint32_t flags = (uint32_t)take_integer(payload, 2) >> 8;
    payload->failed |= flags == 0;
    take_fields(tables, header, flags, payload);
    return payload->failed ? BAD_PREFACE : NO_FAULT;
}

fault kkz_take_preface(block_tables *tables, block_header *header, byte_reader *payload)
{
    if (header->version < 3)
        return take_old_preface(tables, header, payload);
    header->filters &= filter_bit(KKZ_FILTER_DEFLATE);
    header->folded_runs = false;
    if (header->preface_size == 0)
        return NO_FAULT;
    const uint8_t *const bytes = take_bytes(payload, header->preface_size);
    const size_t size = header->preface_size - (size_t)CHECK_SIZE;
    if (!bytes || header->preface_size <= CHECK_SIZE ||
        load32(bytes + size) != short_check(bytes, size))
        return damage("has a preface that fails its checksum");
    if (bytes[0] >= FLAGS_END)
        return (fault){KKZ_UNSUPPORTED, "unknown preface flags", bytes[0]};
    byte_reader in = {bytes + 1, size - 1, false};
    take_fields(tables, header, bytes[0], &in);
    while (in.left > 0 && !in.failed) {
        const uint8_t id = take_byte(&in);
        if (id == FOLDED_RUNS_ID)
            header->folded_runs = true;
        else if (kkz_known_filter(id, header->version) && id != KKZ_FILTER_DEFLATE)
            header->filters |= filter_bit((kkz_filter)id);
        else
            return (fault){KKZ_UNSUPPORTED, "the unknown filter", id};
    }
    return in.failed ? BAD_PREFACE : NO_FAULT;
}
