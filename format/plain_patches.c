/* Section 11: the preface, the reference's text and the prefix. */
#include "plain_parts.h"

#include <string.h>

static void read_fields(reader *payload, uint64_t flags, block_layout *layout)
{
    decoder *const d = payload->d;
    const uint64_t form = flags & (2 + 4 + 16 + 32);
    require(d, form == 0 || form == 2 || form == 2 + 4 || form == 2 + 16 || form == 2 + 32);
    require(d, d->version > 2 || flags <= 9);
    layout->has_diffs = flags & 1;
    if (flags & 8) {
        const uint64_t most = least(256 * layout->original_size, 1 << 30);
        layout->unpacked_size = plain_varint(payload);
        layout->middle_size = plain_varint(payload);
        layout->recipe_size = plain_varint(payload);
        require(d, layout->unpacked_size >= 1 && layout->unpacked_size <= most &&
                       layout->middle_size <= most && layout->recipe_size >= 1 &&
                       layout->recipe_size <= most);
    }
    if (!(flags & 2))
        return;
    layout->reference_size = plain_integer(payload, 5);
    layout->reference_hash = plain_integer(payload, 8);
    layout->unwrapped = flags & 4;
    layout->inflated = flags & 16;
    layout->unused = flags & 32;
    layout->reference.size = flags & (4 + 16) ? plain_integer(payload, 5)
                             : layout->unused ? 0
                                              : layout->reference_size;
    require(d, !layout->inflated || (layout->reference_size <= 1 << 30 &&
                                     layout->reference.size > layout->reference_size &&
                                     layout->reference.size <= layout->reference_size + (1 << 30)));
    require(d, layout->reference_size >= 1 && layout->reference_size <= UINT64_C(1) << 38);
}

void plain_read_preface(reader *payload, uint64_t size, bool has_tables, block_layout *layout)
{
    decoder *const d = payload->d;
    layout->listed[FASTA] = d->version < 3;
    layout->listed[UTF16] = d->version == 2;
    if (d->version == 2 && has_tables && payload->size > 0 && payload->bytes[0] == 0) {
        const uint64_t flags = plain_integer(payload, 2) / 256;
        require(d, flags > 0);
        read_fields(payload, flags, layout);
    }
    if (size == 0)
        return;
    require(d, size >= 5);
    reader preface = plain_part(payload, size - 4);
    require(d,
            plain_integer(payload, 4) == (plain_hash(preface.bytes, preface.size, 0) & UINT32_MAX));
    const uint64_t flags = plain_integer(&preface, 1);
    if (flags > 63)
        plain_stop(d, PLAIN_UNSUPPORTED);
    require(d, flags == 0 || has_tables);
    read_fields(&preface, flags, layout);
    while (preface.used < preface.size) {
        const uint64_t id = plain_integer(&preface, 1);
        layout->folded_runs |= id == 128;
        if (id == 128)
            continue;
        if (id < UTF16 || (id > NUMBERS && id < FIELDS) || id >= FILTER_IDS)
            plain_stop(d, PLAIN_UNSUPPORTED);
        layout->listed[id] = true;
    }
}

void plain_read_prefix(reader *payload, block_layout *layout)
{
    decoder *const d = payload->d;
    layout->prefix.count = layout->reference_size > 0 ? plain_varint(payload) : 0;
    require(d, layout->prefix.count <= 1 << 15);
    layout->prefix.rows = plain_allocate(d, layout->prefix.count * sizeof(row));
    for (uint64_t i = 0, end = 0, total = 0; i < layout->prefix.count; i++) {
        const uint64_t start = end + 1024 * plain_varint(payload);
        const uint64_t units = plain_varint(payload);
        end = least(start + 1024 * (units + 1), layout->reference.size);
        require(d, start < end && units <= 1 << 15 && total + (end - start) <= 1 << 25);
        layout->prefix.rows[i] = (row){.start = start, .length = end - start};
        total += end - start;
    }
}

static reader unwrap(decoder *d)
{
    uint8_t *const text = plain_allocate(d, 2 * d->reference_size);
    uint64_t size = 0;
    uint64_t column = 0;
    bool header = false;
    for (uint64_t i = 0; i < d->reference_size; i++) {
        const uint8_t byte = d->reference[i];
        if (byte == '\r')
            continue;
        header = column == 0 ? byte == '>' : header;
        if (header && column == 0)
            text[size++] = '\n';
        if (header || byte != '\n')
            text[size++] = (uint8_t)(!header && byte >= 'a' && byte <= 'z' ? byte - 32 : byte);
        column = byte == '\n' ? 0 : column + 1;
    }
    return (reader){d, text, size, 0};
}

reader plain_open_reference(decoder *d, block_layout *layout, uint64_t room)
{
    if (layout->reference_size > 0) {
        if (layout->reference_size != d->reference_size ||
            layout->reference_hash != plain_hash(d->reference, d->reference_size, 0))
            plain_stop(d, PLAIN_WRONG_REFERENCE);
        const reader text =
            layout->unwrapped ? unwrap(d)
            : layout->inflated
                ? plain_inflate_reference(d, layout->reference.size)
                : (reader){d, d->reference, layout->unused ? 0 : d->reference_size, 0};
        require(d, text.size == layout->reference.size);
        layout->reference = text;
    }
    uint8_t *const bytes = plain_allocate(d, least(layout->reference.size, 1 << 25) + room);
    uint64_t size = 0;
    for (uint64_t i = 0; i < layout->prefix.count; size += layout->prefix.rows[i++].length)
        memcpy(bytes + size, layout->reference.bytes + layout->prefix.rows[i].start,
               (size_t)layout->prefix.rows[i].length);
    return (reader){d, bytes, size, 0};
}
