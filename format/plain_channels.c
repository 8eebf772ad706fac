/* Section 9: channels and their parts. */
#include "plain_parts.h"

#include <string.h>

void plain_decode_part(reader coded, uint64_t method, uint8_t *bytes, uint64_t prefix,
                       uint64_t size)
{
    novel_bytes novel = {coded.d, bytes, prefix + size, prefix, {1, 2, 4}, prefix};
    require(coded.d, method == 0 ? coded.size == size : size > 0 && method <= 2);
    if (method == 0)
        memcpy(bytes + prefix, coded.bytes, (size_t)size);
    else
        (method == 1 ? plain_decode_streams : plain_decode_adaptive)(&coded, &novel);
}

reader plain_take_part(reader *coded, uint64_t most)
{
    const uint64_t size = plain_varint(coded);
    const uint64_t method = plain_integer(coded, 1);
    require(coded->d, size >= 1 && size <= least(most, 1 << 30));
    uint8_t *const bytes = plain_allocate(coded->d, size);
    plain_decode_part(plain_part(coded, method == 0 ? size : plain_varint(coded)), method, bytes, 0,
                      size);
    return (reader){coded->d, bytes, size, 0};
}

static reader decode_parts(reader *coded, uint64_t size)
{
    uint8_t *const bytes = plain_allocate(coded->d, size);
    for (uint64_t done = 0, count = 1; done < size; count++) {
        require(coded->d, count <= 1024);
        const reader part = plain_take_part(coded, size - done);
        memcpy(bytes + done, part.bytes, (size_t)part.size);
        done += part.size;
    }
    return (reader){coded->d, bytes, size, 0};
}

/* `room` is what the workspace leaves for the filtered bytes. */
static reader decode_channel(reader *coded, uint64_t size, uint64_t room)
{
    const uint64_t filter = plain_integer(coded, 1);
    if (filter == NO_FILTER)
        return decode_parts(coded, size);
    const uint64_t filtered_size = plain_varint(coded);
    require(coded->d, (filter >= COLUMNS && filter <= NUMBERS) ||
                          (coded->d->version > 2 && (filter == FIELDS || filter == JUMPS ||
                                                     filter == ARRAYS || filter == MESH)));
    require(coded->d, filtered_size >= 1 && filtered_size <= least(room, INT32_MAX));
    uint8_t *const bytes = plain_allocate(coded->d, size);
    plain_unfilter_channel(filter, decode_parts(coded, filtered_size), bytes, size);
    return (reader){coded->d, bytes, size, 0};
}

void plain_decode_channels(reader coded, uint64_t workspace, uint8_t *bytes, uint64_t size)
{
    decoder *const d = coded.d;
    const uint64_t count = plain_integer(&coded, 1);
    const uint64_t stretch_count = count == 1 ? 1 : plain_varint(&coded);
    require(d, count >= 1 && stretch_count <= size);
    row *const stretches = plain_allocate(d, stretch_count * sizeof(row));
    reader channels[255] = {0};
    uint64_t total = 0;
    for (row *next = stretches; next < stretches + stretch_count; total += next++->length) {
        next->value = count == 1 ? 0 : plain_integer(&coded, 1);
        next->length = count == 1 ? size : plain_varint(&coded);
        require(d, next->value < count && next->length >= 1 && next->length <= size - total);
        channels[next->value].size += next->length;
    }
    require(d, total == size && size - channels[0].size <= workspace);
    const uint64_t room = workspace - (size - channels[0].size);
    for (uint64_t i = 0; i < count; i++) {
        require(d, channels[i].size >= 1);
        channels[i] = decode_channel(&coded, channels[i].size, room);
    }
    require(d, coded.used == coded.size);
    for (const row *next = stretches; next < stretches + stretch_count; bytes += next++->length)
        memcpy(bytes, plain_part(&channels[next->value], next->length).bytes, (size_t)next->length);
}
