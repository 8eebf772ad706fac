/* The first channel is decoded at the end of the novel bytes' place, and the others beside it. Then
 * they are merged from the front, which never overtakes what the first has left. The other channels
 * and the filtered bytes lie in the text's spare bytes where they fit, unless the filter works in
 * place. */
#include "decode/block/channels.h"

#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/chunk.h"
#include "filter/filter.h"

enum {
    SHARED_MIN = 1 << 20 /* coded bytes that repay a thread */
};

typedef struct {
    coded_part part;
    uint8_t *to;
    kkz_status status;
} part_job;

typedef struct {
    work_share whole;
    buffer jobs; /* of part_job */
    buffer filtered_bytes;
    buffer space;
    buffer others; /* the channels after the first */
    uint8_t *spare;
    size_t spare_size;
} channel_reader;

kkz_status kkz_decode_part(work_share own, coded_part part, uint8_t *text, size_t first,
                           size_t spare)
{
    if (part.method == METHOD_STREAMS)
        return kkz_chunks_read(own, part.coded, text, first, first + part.size, spare);
    if (part.method == METHOD_ADAPTIVE)
        return kkz_adaptive_read(own.work, part.coded, text, first, first + part.size);
    memcpy(text + first, part.coded.bytes, part.size);
    return KKZ_OK;
}

static void run_job(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    channel_reader *const r = user;
    part_job *const job = &ITEMS(part_job, r->jobs)[index];
    job->status = kkz_decode_part(r->whole, job->part, job->to, 0, 0);
}

/* The threads share the parts, unless one part is most of the work: then they share its chunks. */
static kkz_status decode_parts(channel_reader *r, work_share whole, byte_reader *coded, uint8_t *to,
                               size_t size)
{
    size_t total = 0;
    size_t largest = 0;
    r->jobs.size = 0;
    for (size_t done = 0; done < size;) {
        part_job job = {.part = kkz_take_part(coded, size - done)};
        job.to = to + done;
        kkz_buffer_append(&r->jobs, &job, sizeof job);
        done += job.part.size;
        total += job.part.coded.size;
        largest = max_size(largest, job.part.method == METHOD_STREAMS ? job.part.coded.size : 0);
    }
    if (r->jobs.failed)
        return KKZ_OUT_OF_MEMORY;
    r->whole = whole;
    *(largest > total / 2 || total < SHARED_MIN ? &whole.workers : &r->whole.workers) = 1;
    parallel_for(whole, ITEM_COUNT(part_job, r->jobs), run_job, r);
    for (size_t i = 0; i < ITEM_COUNT(part_job, r->jobs); i++)
        if (ITEMS(part_job, r->jobs)[i].status != KKZ_OK)
            return ITEMS(part_job, r->jobs)[i].status;
    return KKZ_OK;
}

/* NULL if memory ran out. */
static uint8_t *find_room(const channel_reader *r, buffer *own, uint64_t size)
{
    if (size <= r->spare_size)
        return r->spare + (r->spare_size - size);
    return kkz_buffer_reserve(own, size) ? own->data : NULL;
}

static kkz_status decode_channel(channel_reader *r, work_share whole, byte_reader *coded,
                                 uint8_t *to, size_t size)
{
    const channel_head head = kkz_take_channel_head(coded, size);
    const filter_row *const row = kkz_filter_row(head.filter);
    if (!row->undo)
        return decode_parts(r, whole, coded, to, size);
    const uint64_t room = (uint64_t)head.size + FILTERED_SLACK;
    const bool in_place = row->undo_in_place && room <= size;
    uint8_t *const bytes = in_place ? to + (size - room) : find_room(r, &r->filtered_bytes, room);
    if (!bytes || !kkz_buffer_reserve(&r->space, row->memory))
        return KKZ_OUT_OF_MEMORY;
    const slice in = {bytes, head.size};
    const kkz_status status = decode_parts(r, whole, coded, bytes, head.size);
    if (status != KKZ_OK)
        return status;
    memset(bytes + head.size, 0, FILTERED_SLACK);
    if (in_place ? row->undo_in_place(in, to, size, r->space.data, &r->filtered_bytes)
                 : row->undo(in, to, size, r->space.data))
        return KKZ_OK;
    return r->filtered_bytes.failed ? KKZ_OUT_OF_MEMORY : KKZ_CORRUPT;
}

kkz_status kkz_decode_novel(work_share part, coded_part novel, uint8_t *to, size_t spare)
{
    if (novel.method != METHOD_CHANNELS)
        return kkz_decode_part(part, novel, to, 0, spare);
    const buffer empty = {.allocator = part.work->scratch};
    channel_reader r = {.jobs = empty, .filtered_bytes = empty, .space = empty, .others = empty};
    channel_list list;
    uint8_t *next[CHANNELS_MAX];
    kkz_take_channel_list(&list, novel.coded, novel.size);
    const size_t others_size = novel.size - list.sizes[0];
    r.spare = to - spare;
    r.spare_size = spare;
    uint8_t *const others = find_room(&r, &r.others, others_size);
    kkz_status status = others ? KKZ_OK : KKZ_OUT_OF_MEMORY;
    r.spare_size -= r.others.data ? 0 : others_size;
    for (size_t i = 0; i < list.count && status == KKZ_OK; i++) {
        next[i] = i == 0 ? to + others_size : i == 1 ? others : next[i - 1] + list.sizes[i - 1];
        status = decode_channel(&r, part, &list.channels, next[i], list.sizes[i]);
    }
    for (size_t i = 0; i < list.stretch_count && status == KKZ_OK; i++) {
        const stretch some = kkz_take_stretch(&list.stretches);
        if (to != next[some.channel])
            memmove(to, next[some.channel], some.length);
        next[some.channel] += some.length;
        to += some.length;
    }
    kkz_buffer_free(&r.jobs);
    kkz_buffer_free(&r.filtered_bytes);
    kkz_buffer_free(&r.space);
    kkz_buffer_free(&r.others);
    return status;
}
