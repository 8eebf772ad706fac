/* Each worker takes the next chunk and resolves it into a slot. Whichever worker finds the oldest
 * slot ready replays it. There are more slots than workers, so one thread replays while the others
 * prepare, and chunks of unequal size seldom make one wait. */
#include "entropy/stream/contexts.h"
#include "entropy/stream/resolve.h"

enum {
    ANY_VERSION = 0, /* the chunks have been checked against their own */
    WORKERS_MAX = 4, /* replay is a third of the work or more, so further workers would only wait */
    WORKER_MIN = 1 << 19, /* coded bytes that repay a thread and its slots' pages */
};

typedef struct {
    resolver space;
    replay phrases;
    kkz_status status;
    atomic_bool ready;
} slot;

typedef struct {
    work_share part;
    uint8_t *text;
    size_t size;
    size_t spare;
    /* Guarded by `reading`: */
    byte_reader coded;
    size_t start;
    turnstile reading;
    /* Guarded by `replaying`: */
    kkz_status status;
    turnstile replayed;
    atomic_bool replaying;
    atomic_bool failed;
    size_t slot_count;
    slot slots[2 * WORKERS_MAX];
} chunk_reader;

static packed_chunk take_chunk(byte_reader *coded, size_t start, size_t end, uint32_t version)
{
    packed_chunk chunk = {.start = start, .size = take_size(coded, end - start)};
    const uint8_t mode = take_byte(coded);
    size_t count = CHUNK_STREAMS;
    chunk.mode = mode_from_byte(mode);
    const uint8_t split = chunk.mode.contexts ? take_byte(coded) : 0;
    coded->failed |= chunk.size == 0 || !is_mode(mode, version) || split >> SPLIT_STREAMS;
    for (size_t i = 0; i < SPLIT_STREAMS; i++) {
        chunk.maps[i] = split >> i & 1 ? kkz_take_context_map(coded) : NULL;
        count += chunk.maps[i] ? ((size_t)1 << *chunk.maps[i]) - 1 : 0;
    }
    chunk.bundle = kkz_bundle_take(coded, count, chunk_bundle_max(chunk.size));
    return chunk;
}

static bool count_chunks(slice coded, size_t size, uint32_t version, size_t *count)
{
    byte_reader reader = {coded.bytes, coded.size, false};
    *count = 0;
    for (size_t start = 0; start < size && !reader.failed; ++*count)
        start += take_chunk(&reader, start, size, version).size;
    return !reader.failed && reader.left == 0;
}

bool kkz_chunks_check(slice coded, size_t size, uint32_t version)
{
    size_t count;
    return count_chunks(coded, size, version, &count);
}

/* Touches the huge pages that begin in bytes[first..end), so that no two workers fault on one. That
 * may run past `end`, where nothing has been replayed yet. */
static void touch_share(uint8_t *bytes, size_t size, uint64_t first, uint64_t end)
{
    const size_t from = (size_t)(first + (0 - ((uintptr_t)bytes + first)) % HUGE_PAGE);
    const size_t to = (size_t)min_u64(end + (0 - ((uintptr_t)bytes + end)) % HUGE_PAGE, size);
    if (from < to)
        kkz_touch_pages(bytes + from, to - from);
}

static void take_page_faults(const chunk_reader *r, const packed_chunk *chunk)
{
    const uint64_t first = chunk->start;
    const uint64_t end = first + chunk->size;
    touch_share(r->text, r->size, first, end);
    touch_share(r->text - r->spare, r->spare, r->spare * first / r->size, r->spare * end / r->size);
}

static slot *oldest_slot(chunk_reader *r)
{
    return &r->slots[atomic_load(&r->replayed) % r->slot_count];
}

static void replay_slot(chunk_reader *r, slot *oldest)
{
    oldest->phrases.text = r->text;
    if (r->status == KKZ_OK)
        r->status = oldest->status != KKZ_OK       ? oldest->status
                    : kkz_replay(&oldest->phrases) ? KKZ_OK
                                                   : KKZ_CORRUPT;
    if (r->status != KKZ_OK)
        atomic_store(&r->failed, true);
    atomic_store(&oldest->ready, false);
    kkz_turn_pass(&r->part.work->threads, &r->replayed);
}

/* A worker that finds another replaying can leave: that one looks again after it has let go. */
static void replay_ready_slots(chunk_reader *r)
{
    while (atomic_load(&oldest_slot(r)->ready) && !atomic_exchange(&r->replaying, true)) {
        if (atomic_load(&oldest_slot(r)->ready))
            replay_slot(r, oldest_slot(r));
        atomic_store(&r->replaying, false);
    }
}

static void read_chunk(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    chunk_reader *const r = user;
    context *const work = r->part.work;
    kkz_turn_wait(&work->threads, &r->reading, index);
    const packed_chunk chunk = take_chunk(&r->coded, r->start, r->size, ANY_VERSION);
    r->start += chunk.size;
    kkz_turn_pass(&work->threads, &r->reading);

    slot *const own = &r->slots[index % r->slot_count];
    if (index >= r->slot_count)
        kkz_turn_wait(&work->threads, &r->replayed, index + 1 - r->slot_count);
    own->status = atomic_load(&r->failed) || is_stopped(work)
                      ? KKZ_CANCELLED
                      : kkz_resolve(&own->space, &chunk, work->avx2, &own->phrases);
    if (own->status == KKZ_OK && r->part.workers > 1)
        take_page_faults(r, &chunk);
    atomic_store(&own->ready, true);
    replay_ready_slots(r);
}

kkz_status kkz_chunks_read(work_share part, slice coded, uint8_t *text, size_t first, size_t size,
                           size_t spare)
{
    size_t count;
    if (!count_chunks(coded, size - first, ANY_VERSION, &count))
        return KKZ_CORRUPT;
    part.workers =
        (uint32_t)min_size(min_u32(part.workers, WORKERS_MAX), coded.size / WORKER_MIN + 1);
    chunk_reader r = {.part = part, .size = size, .spare = spare, .start = first};
    r.slot_count = chunk_slots(part.workers);
    r.text = text;
    r.coded = (byte_reader){coded.bytes, coded.size, false};
    for (size_t i = 0; i < r.slot_count; i++)
        r.slots[i].space = kkz_resolver(part.work->scratch, coded.size);
    parallel_for(part, count, read_chunk, &r);
    for (size_t i = 0; i < r.slot_count; i++)
        kkz_resolver_free(&r.slots[i].space);
    return r.status;
}
