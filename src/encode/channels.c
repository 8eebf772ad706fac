#include "encode/channels.h"

enum {
    PART_MIN = 1 << 14, /* a shorter stream shares its part with its neighbours */
    DICTIONARY_SLACK = 1 << 11,
};

_Static_assert((int)FILTERED_SLACK >= (int)TEXT_SLACK, "the parser reads past a part");

uint64_t kkz_filtered_max(uint64_t size, kkz_filter choice)
{
    if (kkz_filter_row(choice)->channel)
        return min_u64(2 * size + DICTIONARY_SLACK, INT32_MAX);
    return size + size / 16;
}

static bool add_slack(buffer *bytes)
{
    uint8_t *const slack = kkz_buffer_reserve(bytes, (uint64_t)bytes->size + FILTERED_SLACK)
                               ? bytes->data + bytes->size
                               : NULL;
    return slack && memset(slack, 0, FILTERED_SLACK);
}

/* The first channel closes up in the novel bytes' own buffer. */
static bool deal(channel_writer *w, buffer *novel)
{
    const survey *const chosen = &w->chosen;
    buffer *const first = &w->channels[0].bytes;
    *first = buffer_take(novel);
    for (size_t i = 1; i < chosen->count; i++) {
        w->channels[i].bytes.allocator = first->allocator;
        if (!kkz_buffer_reserve(&w->channels[i].bytes,
                                (uint64_t)chosen->channels[i].size + FILTERED_SLACK))
            return false;
    }
    const uint8_t *from = first->data;
    first->size = chosen->count > 1 ? 0 : first->size;
    for (size_t i = 0; chosen->count > 1 && i < ITEM_COUNT(stretch, chosen->stretches); i++) {
        const stretch next = ITEMS(stretch, chosen->stretches)[i];
        buffer *const to = &w->channels[next.channel].bytes;
        memmove(to->data + to->size, from, next.length);
        to->size += next.length;
        from += next.length;
    }
    if (chosen->count > 1)
        kkz_buffer_shrink(first, first->size + FILTERED_SLACK);
    return true;
}

static void add_part(channel_writer *w, stream bytes, bool searched)
{
    const part_job part = {
        .bytes = bytes, .searched = searched, .coded = {.allocator = w->parts.allocator}};
    kkz_buffer_append(&w->parts, &part, sizeof part);
}

static void list_parts(channel_writer *w, const buffer *bytes, const buffer *ends)
{
    size_t waiting = 0; /* where the short streams so far begin */
    size_t start = 0;
    for (size_t i = 0; i < ITEM_COUNT(stream_end, *ends);
         start = ITEMS(stream_end, *ends)[i++].end) {
        const stream_end next = ITEMS(stream_end, *ends)[i];
        const stream own = {bytes->data + start, next.end - start};
        if (own.size < PART_MIN)
            continue;
        if (waiting < start)
            add_part(w, (stream){bytes->data + waiting, start - waiting}, true);
        add_part(w, own, next.searched);
        waiting = next.end;
    }
    if (waiting < bytes->size)
        add_part(w, (stream){bytes->data + waiting, bytes->size - waiting}, true);
}

static bool filter_channel(channel_writer *w, size_t index, kkz_filter choice)
{
    channel_choice *const chosen = &w->chosen.channels[index];
    buffer *const bytes = &w->channels[index].bytes;
    const channel_filter *const kind = kkz_filter_row(chosen->filter)->channel;
    filtered out = {{.allocator = bytes->allocator}, {.allocator = bytes->allocator}};
    const bool applied =
        kind &&
        kind->apply(&w->meter, chosen->setting, (stream){bytes->data, bytes->size},
                    choice == chosen->filter, &out) &&
        out.bytes.size <= min_u64(kkz_filtered_max(bytes->size, choice), ORIGINAL_MAX);
    bool sound = !out.bytes.failed && !out.ends.failed;
    if (applied) {
        kkz_buffer_free(bytes);
        *bytes = buffer_take(&out.bytes);
        kkz_buffer_shrink(bytes, bytes->size + FILTERED_SLACK);
    } else {
        chosen->filter = KKZ_FILTER_NONE;
        out.ends.size = 0;
    }
    w->channels[index].first_part = ITEM_COUNT(part_job, w->parts);
    sound = sound && add_slack(bytes);
    if (sound)
        list_parts(w, bytes, &out.ends);
    w->channels[index + 1].first_part = ITEM_COUNT(part_job, w->parts);
    kkz_buffer_free(&out.bytes);
    kkz_buffer_free(&out.ends);
    return sound && !w->parts.failed && !w->meter.space.failed;
}

bool kkz_filter_channels(channel_writer *w, kkz_filter choice, buffer *novel)
{
    bool sound = deal(w, novel);
    for (size_t i = 0; sound && i < w->chosen.count; i++)
        sound = filter_channel(w, i, choice);
    kkz_trial_free(&w->meter);
    return sound;
}

/* The channel's own bytes are gone, so the filter gives them back. */
static void store_channel(channel_writer *w, size_t index, buffer *out)
{
    channel_choice *const chosen = &w->chosen.channels[index];
    const filter_row *const row = kkz_filter_row(chosen->filter);
    const buffer *const bytes = &w->channels[index].bytes;
    const size_t memory = row->memory + chosen->size;
    uint8_t *const space = kkz_allocate(out->allocator, memory);
    out->failed |= !space || !row->channel->undo((stream){bytes->data, bytes->size},
                                                 space + row->memory, chosen->size, space);
    chosen->filter = KKZ_FILTER_NONE;
    kkz_put_channel_head(out, (channel_head){KKZ_FILTER_NONE, chosen->size});
    if (!out->failed)
        kkz_put_part(
            out, (coded_part){chosen->size, METHOD_STORED, {space + row->memory, chosen->size}});
    kkz_release(out->allocator, space, memory);
}

static void write_channel(channel_writer *w, size_t index, buffer *out)
{
    const channel_choice *const chosen = &w->chosen.channels[index];
    const size_t start = out->size;
    kkz_put_channel_head(out, (channel_head){chosen->filter, w->channels[index].bytes.size});
    for (size_t i = w->channels[index].first_part; i < w->channels[index + 1].first_part; i++) {
        kkz_put_part(out, coded_form(&ITEMS(part_job, w->parts)[i]));
        kkz_buffer_free(&ITEMS(part_job, w->parts)[i].coded);
    }
    if (chosen->filter != KKZ_FILTER_NONE && out->size - start > chosen->size) {
        out->size = start;
        store_channel(w, index, out);
    }
}

uint64_t kkz_write_channels(channel_writer *w, block_header *header, buffer *out)
{
    const survey *const chosen = &w->chosen;
    if (chosen->count == 1 && chosen->channels[0].filter == KKZ_FILTER_NONE) {
        const coded_part only = coded_form(ITEMS(part_job, w->parts));
        header->method = only.method;
        kkz_buffer_append(out, only.coded.bytes, only.coded.size);
        return 0;
    }
    uint64_t others = 0;
    size_t largest = 0;
    kkz_put_stretches(out, chosen->count, ITEMS(stretch, chosen->stretches),
                      ITEM_COUNT(stretch, chosen->stretches));
    for (size_t i = 0; i < chosen->count; i++) {
        write_channel(w, i, out);
        header->filters |= filter_bit(chosen->channels[i].filter);
        others += i > 0 ? chosen->channels[i].size : 0;
        largest = max_size(
            largest, chosen->channels[i].filter == KKZ_FILTER_NONE ? 0 : w->channels[i].bytes.size);
    }
    header->method = METHOD_CHANNELS;
    return others + largest;
}

void kkz_channel_writer_free(channel_writer *w)
{
    for (size_t i = 0; i < w->chosen.count; i++)
        kkz_buffer_free(&w->channels[i].bytes);
    for (size_t i = 0; i < ITEM_COUNT(part_job, w->parts); i++)
        kkz_buffer_free(&ITEMS(part_job, w->parts)[i].coded);
    kkz_buffer_free(&w->parts);
    kkz_buffer_free(&w->chosen.stretches);
    kkz_trial_free(&w->meter);
}
