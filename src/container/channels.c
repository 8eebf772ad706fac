#include "container/channels.h"

#include "filter/filter.h"

static void put_byte(buffer *out, size_t value)
{
    kkz_buffer_append(out, &(uint8_t){(uint8_t)value}, 1);
}

void kkz_put_stretches(buffer *out, size_t channels, const stretch *stretches, size_t count)
{
    put_byte(out, channels);
    if (channels == 1)
        return;
    kkz_buffer_append_varint(out, count);
    for (size_t i = 0; i < count; i++) {
        put_byte(out, stretches[i].channel);
        kkz_buffer_append_varint(out, stretches[i].length);
    }
}

void kkz_put_channel_head(buffer *out, channel_head head)
{
    put_byte(out, head.filter);
    if (head.filter != KKZ_FILTER_NONE)
        kkz_buffer_append_varint(out, head.size);
}

void kkz_put_part(buffer *out, coded_part part)
{
    kkz_buffer_append_varint(out, part.size);
    put_byte(out, part.method);
    if (part.method != METHOD_STORED)
        kkz_buffer_append_varint(out, part.coded.size);
    kkz_buffer_append(out, part.coded.bytes, part.coded.size);
}

stretch kkz_take_stretch(byte_reader *reader)
{
    const uint8_t channel = take_byte(reader);
    return (stretch){channel, (uint32_t)take_size(reader, ORIGINAL_MAX)};
}

void kkz_take_channel_list(channel_list *list, slice coded, size_t novel_size)
{
    byte_reader reader = {coded.bytes, coded.size, false};
    *list = (channel_list){.count = take_byte(&reader)};
    if (list->count == 1) {
        list->sizes[0] = novel_size;
        novel_size = 0;
    } else {
        list->stretch_count = take_size(&reader, novel_size);
    }
    list->stretches = reader;
    for (size_t i = 0; i < list->stretch_count && !reader.failed; i++) {
        const stretch next = kkz_take_stretch(&reader);
        reader.failed |=
            next.channel >= list->count || next.length == 0 || next.length > novel_size;
        if (!reader.failed) {
            list->sizes[next.channel] += next.length;
            novel_size -= next.length;
        }
    }
    for (size_t i = 0; i < list->count; i++)
        reader.failed |= list->sizes[i] == 0;
    reader.failed |= novel_size > 0;
    list->channels = reader;
}

channel_head kkz_take_channel_head(byte_reader *reader, size_t size)
{
    const uint8_t id = take_byte(reader);
    if (id == KKZ_FILTER_NONE)
        return (channel_head){KKZ_FILTER_NONE, size};
    reader->failed |= id >= FILTERS_END || !kkz_filter_row((kkz_filter)id)->undo;
    const channel_head head = {(kkz_filter)id, take_size(reader, INT32_MAX)};
    reader->failed |= head.size == 0;
    return head;
}

coded_part kkz_take_part(byte_reader *reader, size_t left)
{
    coded_part part = {.size = take_size(reader, min_size(left, ORIGINAL_MAX))};
    const uint8_t method = take_byte(reader);
    reader->failed |= part.size == 0 || method >= METHOD_CHANNELS;
    part.method = reader->failed ? METHOD_STORED : (coding_method)method;
    part.coded.size = part.method == METHOD_STORED ? part.size : take_size(reader, reader->left);
    part.coded.bytes = take_bytes(reader, part.coded.size);
    return part;
}
