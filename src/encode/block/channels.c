#include "encode/block/channels.h"

enum {
    PART_MIN = 1 << 12, /* a shorter stream shares its part with its neighbours */
};

typedef struct {
    work_share part;
    const block_plan *plan;
    filtered made[CHANNELS_MAX];
    bool unfiltered[CHANNELS_MAX]; /* as the filter made too much of it */
    atomic_bool failed;
} channel_maker;

_Static_assert((int)FILTERED_SLACK >= (int)TEXT_SLACK, "the parser reads past a part");

/* Moves `run` on to the next cells that have one owner, and returns those of their bytes that
 * belong to its channel. A stretch of records holds whole ones, unless the filter is forced. */
static slice next_owned(const block_plan *plan, cell_run *run, uint32_t *index)
{
    const cell_map *const map = &plan->cells;
    const uint32_t owner = map->owners[run->first = run->end];
    while (run->end < map->count && map->owners[run->end] == owner)
        run->end++;
    *index = owner == OWNER_CODE ? OWNER_NONE : owner;
    return owner >= OWNER_CODE || plan->channels[owner].setting.forced
               ? bytes_of(map, *run)
               : kkz_whole_records(map, *run, plan->channels[owner].setting);
}

/* They are copied to `joined` unless they lie together. */
static slice join_channel(const block_plan *plan, size_t wanted, buffer *joined)
{
    slice bytes = {NULL, 0};
    size_t size = 0;
    uint32_t index;
    for (cell_run run = {0, 0}; run.end < plan->cells.count;) {
        const slice own = next_owned(plan, &run, &index);
        bytes = index == wanted ? own : bytes;
        size += index == wanted ? own.size : 0;
    }
    if (size == bytes.size || !kkz_buffer_reserve(joined, size))
        return bytes;
    for (cell_run run = {0, 0}; run.end < plan->cells.count;) {
        const slice own = next_owned(plan, &run, &index);
        kkz_buffer_append(joined, own.bytes, index == wanted ? own.size : 0);
    }
    return (slice){joined->data, joined->size};
}

static void filter_channel(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    channel_maker *const m = user;
    const candidate way = m->plan->channels[++index];
    estimator meter = new_estimator(m->part);
    buffer joined = {.allocator = meter.space.allocator};
    const slice bytes = join_channel(m->plan, index, &joined);
    filtered *const made = &m->made[index];
    kkz_apply_filter(&meter, way.filter, way.setting, bytes, made);
    m->unfiltered[index] =
        made->bytes.size >
        min_u64(kkz_filtered_max(bytes.size, m->part.work->options.filter), ORIGINAL_MAX);
    for (size_t i = 0; i < ITEM_COUNT(size_t, made->ends); i++)
        m->unfiltered[index] |=
            stream_at(made, i).size > kkz_stream_max(bytes.size, m->part.work->options.filter);
    if (m->unfiltered[index])
        free_filtered(made);
    kkz_buffer_shrink(&made->bytes, made->bytes.size + FILTERED_SLACK);
    if (meter.space.failed || joined.failed)
        atomic_store(&m->failed, true);
    kkz_buffer_free(&joined);
    free_estimator(&meter);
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

static void list_stretches(channel_writer *w, const channel_maker *m, buffer *novel)
{
    uint32_t index;
    novel->size = 0;
    for (cell_run run = {0, 0}; run.end < m->plan->cells.count;) {
        const slice own = next_owned(m->plan, &run, &index);
        slice rest = bytes_of(&m->plan->cells, run);
        if (index == OWNER_STORED)
            continue;
        add_stretch(w, OWNER_NONE, take_front(&rest, (size_t)(own.bytes - rest.bytes)), novel);
        add_stretch(w, m->unfiltered[index] ? OWNER_NONE : index, take_front(&rest, own.size),
                    novel);
        add_stretch(w, OWNER_NONE, rest, novel);
    }
}

static void add_parts(channel_writer *w, kkz_filter id, const filtered *made, part_plan plan)
{
    const channel_filter *const kind = kkz_channel_filter(id);
    const size_t least = kind && kind->part_min ? kind->part_min : PART_MIN;
    const size_t first = ITEM_COUNT(part_job, w->parts);
    bool short_last = false;
    for (size_t i = 0; i < ITEM_COUNT(size_t, made->ends) && !w->parts.failed; i++) {
        const size_t count = ITEM_COUNT(part_job, w->parts);
        const part_job part = {
            .bytes = stream_at(made, i), .plan = plan, .coded = {.allocator = w->parts.allocator}};
        if (part.bytes.size == 0)
            continue;
        if ((short_last && part.bytes.size < least) || count - first == PARTS_MAX)
            ITEMS(part_job, w->parts)[count - 1].bytes.size += part.bytes.size;
        else
            kkz_buffer_append(&w->parts, &part, sizeof part);
        short_last = part.bytes.size < least;
    }
}

static bool add_channel(channel_writer *w, kkz_filter id, filtered *made, size_t size,
                        part_plan plan)
{
    if (!add_slack(&made->bytes) || made->ends.failed)
        return false;
    const size_t first = ITEM_COUNT(part_job, w->parts);
    add_parts(w, id, made, plan);
    w->channels[w->count++] = (channel){id, size, buffer_take(&made->bytes), first};
    w->channels[w->count].first_part = ITEM_COUNT(part_job, w->parts);
    return !w->parts.failed;
}

/* The free cells have been looked at already. */
static part_plan free_plan(const block_plan *plan)
{
    uint64_t bits = 0;
    for (size_t cell = 0; cell < plan->cells.count; cell++)
        bits += plan->cells.owners[cell] % OWNER_CODE == OWNER_NONE
                    ? plan->cells.looks[cell].bits[LOOK_COST]
                    : 0;
    return (part_plan){true, true, (size_t)(bits / 8)};
}

static bool add_channels(channel_writer *w, channel_maker *m, buffer *novel)
{
    size_t sizes[CHANNELS_MAX] = {0};
    uint32_t numbers[CHANNELS_MAX];
    list_stretches(w, m, novel);
    stretch *const stretches = ITEMS(stretch, w->stretches);
    for (size_t i = 0; i < ITEM_COUNT(stretch, w->stretches); i++)
        sizes[stretches[i].channel] += stretches[i].length;
    m->made[OWNER_NONE] = (filtered){buffer_take(novel), {.allocator = w->parts.allocator}};
    end_stream(&m->made[OWNER_NONE], sizes[OWNER_NONE]);
    size_t largest = 0;
    for (size_t i = 1; i < m->plan->count; i++)
        largest = sizes[i] > sizes[largest] ? i : largest;
    bool sound = !w->stretches.failed;
    for (size_t turn = 0; turn < m->plan->count && sound; turn++) {
        const size_t i = turn == 0 ? largest : turn == largest ? 0 : turn;
        numbers[i] = (uint32_t)w->count;
        sound = sizes[i] == 0 || add_channel(w, m->plan->channels[i].filter, &m->made[i], sizes[i],
                                             i == OWNER_NONE ? free_plan(m->plan) : (part_plan){0});
    }
    for (size_t i = 0; i < ITEM_COUNT(stretch, w->stretches) && sound; i++)
        stretches[i].channel = numbers[stretches[i].channel];
    return sound;
}

bool kkz_list_channels(channel_writer *w, work_share part, const block_plan *plan, buffer *novel)
{
    channel_maker m = {.part = part, .plan = plan};
    part.workers = min_u32(part.workers, FILTERS_AT_ONCE);
    parallel_for(part, plan->count - 1, filter_channel, &m);
    const bool sound = !atomic_load(&m.failed) && add_channels(w, &m, novel);
    for (size_t i = 0; i < plan->count; i++)
        free_filtered(&m.made[i]);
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
