#include "encode/block/channels.h"

#include "encode/choose/proposals.h"

_Static_assert((int)FILTERED_SLACK >= (int)TEXT_SLACK, "the parser reads past a part");

static bool add_slack(buffer *bytes)
{
    uint8_t *const slack = kkz_buffer_reserve(bytes, (uint64_t)bytes->size + FILTERED_SLACK)
                               ? bytes->data + bytes->size
                               : NULL;
    return slack && memset(slack, 0, FILTERED_SLACK);
}

/* The free bytes close up in the novel bytes' own buffer. */
static void add_stretch(channel_writer *w, uint32_t owner, slice bytes, buffer *novel)
{
    const size_t count = ITEM_COUNT(stretch, w->stretches);
    stretch *const last = count ? &ITEMS(stretch, w->stretches)[count - 1] : NULL;
    if (bytes.size == 0)
        return;
    if (owner == OWNER_NONE && bytes.bytes != novel->data + novel->size)
        memmove(novel->data + novel->size, bytes.bytes, bytes.size);
    novel->size += owner == OWNER_NONE ? bytes.size : 0;
    if (last && last->channel == owner)
        last->length += (uint32_t)bytes.size;
    else
        kkz_buffer_append(&w->stretches, &(stretch){owner, (uint32_t)bytes.size}, sizeof(stretch));
}

/* By their owners. A stretch of records holds whole ones; the bytes at its edges stay free. */
static void list_stretches(channel_writer *w, const choice *chosen, buffer *novel)
{
    const cell_map *const map = &chosen->cells;
    novel->size = 0;
    for (cell_run run = {0, 0}; run.first < map->count; run.first = run.end) {
        const uint32_t owner = map->owners[run.first];
        while (run.end < map->count && map->owners[run.end] == owner)
            run.end++;
        if (owner == OWNER_STORED)
            continue;
        const uint32_t index = owner == OWNER_CODE ? OWNER_NONE : owner;
        const slice own = kkz_whole_records(map, run, chosen->channels[index].setting);
        slice rest = bytes_of(map, run);
        add_stretch(w, OWNER_NONE, take_front(&rest, (size_t)(own.bytes - rest.bytes)), novel);
        add_stretch(w, index, take_front(&rest, own.size), novel);
        add_stretch(w, OWNER_NONE, rest, novel);
    }
}

static void add_part(channel_writer *w, slice bytes, estimate guess)
{
    const part_job part = {.bytes = bytes,
                           .searched = guess.has_matches,
                           .expected = guess.size,
                           .coded = {.allocator = w->parts.allocator}};
    kkz_buffer_append(&w->parts, &part, sizeof part);
}

/* The free channel has no streams, and is one part. */
static bool add_channel(channel_writer *w, chosen_channel *chosen, size_t size)
{
    channel *const added = &w->channels[w->count++];
    const buffer *const ends = &chosen->made.ends;
    buffer *const bytes = &added->bytes;
    *added = (channel){chosen->filter, size, buffer_take(&chosen->made.bytes),
                       ITEM_COUNT(part_job, w->parts)};
    kkz_buffer_shrink(bytes, bytes->size + FILTERED_SLACK);
    if (!add_slack(bytes))
        return false;
    for (size_t i = 0, start = 0; i < ITEM_COUNT(stream_end, *ends); i++) {
        const stream_end next = ITEMS(stream_end, *ends)[i];
        add_part(w, (slice){bytes->data + start, next.end - start}, next.guess);
        start = next.end;
    }
    if (ends->size == 0)
        add_part(w, (slice){bytes->data, bytes->size}, (estimate){chosen->expected, true});
    w->channels[w->count].first_part = ITEM_COUNT(part_job, w->parts);
    return !w->parts.failed;
}

bool kkz_list_channels(channel_writer *w, choice *chosen, buffer *novel)
{
    size_t sizes[CHANNELS_MAX] = {0};
    uint32_t numbers[CHANNELS_MAX];
    list_stretches(w, chosen, novel);
    stretch *const stretches = ITEMS(stretch, w->stretches);
    for (size_t i = 0; i < ITEM_COUNT(stretch, w->stretches); i++)
        sizes[stretches[i].channel] += stretches[i].length;
    if (novel->size > 0)
        chosen->channels[OWNER_NONE].made.bytes = buffer_take(novel);
    kkz_buffer_free(novel);
    size_t largest = 0;
    for (size_t i = 1; i < chosen->count; i++)
        largest = sizes[i] > sizes[largest] ? i : largest;
    bool sound = !w->stretches.failed;
    for (size_t turn = 0; turn < chosen->count && sound; turn++) {
        const size_t i = turn == 0 ? largest : turn == largest ? 0 : turn;
        numbers[i] = (uint32_t)w->count;
        sound = sizes[i] == 0 || add_channel(w, &chosen->channels[i], sizes[i]);
    }
    for (size_t i = 0; i < ITEM_COUNT(stretch, w->stretches) && sound; i++)
        stretches[i].channel = numbers[stretches[i].channel];
    return sound;
}

/* The channel's own bytes are gone, so the filter gives them back. */
static void store_channel(channel_writer *w, size_t index, buffer *out)
{
    channel *const chosen = &w->channels[index];
    const filter_row *const row = kkz_filter_row(chosen->filter);
    const buffer *const bytes = &w->channels[index].bytes;
    const size_t memory = row->memory + chosen->size;
    uint8_t *const space = kkz_allocate(out->allocator, memory);
    out->failed |= !space || !row->undo((slice){bytes->data, bytes->size}, space + row->memory,
                                        chosen->size, space);
    chosen->filter = KKZ_FILTER_NONE;
    kkz_put_channel_head(out, (channel_head){KKZ_FILTER_NONE, chosen->size});
    if (!out->failed)
        kkz_put_part(
            out, (coded_part){chosen->size, METHOD_STORED, {space + row->memory, chosen->size}});
    kkz_release(out->allocator, space, memory);
}

static void write_channel(channel_writer *w, size_t index, buffer *out)
{
    const channel *const chosen = &w->channels[index];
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
    if (w->count == 1 && w->channels[0].filter == KKZ_FILTER_NONE) {
        const coded_part only = coded_form(ITEMS(part_job, w->parts));
        header->method = only.method;
        kkz_buffer_append(out, only.coded.bytes, only.coded.size);
        return 0;
    }
    uint64_t others = 0;
    size_t largest = 0;
    kkz_put_stretches(out, w->count, ITEMS(stretch, w->stretches),
                      ITEM_COUNT(stretch, w->stretches));
    for (size_t i = 0; i < w->count; i++) {
        write_channel(w, i, out);
        header->filters |= filter_bit(w->channels[i].filter);
        others += i > 0 ? w->channels[i].size : 0;
        largest = max_size(
            largest, w->channels[i].filter == KKZ_FILTER_NONE ? 0 : w->channels[i].bytes.size);
    }
    header->method = METHOD_CHANNELS;
    return others + largest;
}

void kkz_channel_writer_free(channel_writer *w)
{
    for (size_t i = 0; i < w->count; i++)
        kkz_buffer_free(&w->channels[i].bytes);
    for (size_t i = 0; i < ITEM_COUNT(part_job, w->parts); i++)
        kkz_buffer_free(&ITEMS(part_job, w->parts)[i].coded);
    kkz_buffer_free(&w->parts);
    kkz_buffer_free(&w->stretches);
}
