/* Each job decodes into a text of its own, which joins the window when the block is handed out. So
 * the first blocks of a window decode beside the last of the one before, if memory allows. */
#include "decode/block/read_queue.h"

#include "container/preface.h"

enum {
    BACKGROUND_MIN = 1 << 14, /* novel bytes that repay a thread's waking */
    WORKERS_MAX = 4,
    WARMED_MAX = 1 << 26, /* so that a header that lies costs little */
};

typedef struct {
    block_reader block;
    work_share part;
    block_text text;
    fault result;
} read_job;

/* Drops the texts from `position` on. */
static void cut_window(read_queue *queue, uint64_t position, buffer *spare)
{
    if (!queue->sink.shed)
        kkz_window_cut(&queue->window, position, spare);
}

static void hand_out(read_queue *queue, read_job *job)
{
    block_reader *const block = &job->block;
    fault found = job->result;
    if (kkz_count_side_rows(&block->tables.side) > 0 &&
        !kkz_buffer_reserve(&queue->space, kkz_chain_memory()))
        found = (fault){KKZ_OUT_OF_MEMORY, NULL, 0};
    uint8_t *const space = queue->space.data;
    uint8_t *const text = job->text.bytes.data;
    const bool decoded = found.status == KKZ_OK;
    cut_window(queue, job->text.start, &queue->spare);
    if (decoded)
        found = kkz_restore_block(
            job->part, block, &queue->window, &queue->reference, text, space, queue->content,
            queue->direct ? queue->direct->bytes + queue->direct->size : NULL);
    if (found.status == KKZ_OK && queue->direct)
        queue->direct->size += block->header.original_size;
    else if (found.status == KKZ_OK &&
             !queue->sink.take(queue->sink.user, block, &job->text.bytes, space))
        kkz_check(queue->jobs.work, KKZ_IO);
    if (found.status != KKZ_CORRUPT || !queue->sink.skip ||
        !queue->sink.skip(queue->sink.user, block, found))
        kkz_report(queue->jobs.work, found, "block", block->archive_offset);
    /* A text that fails its checksum may be right where later blocks copy from it. */
    if (decoded && job->text.bytes.data && !kkz_window_add(&queue->window, &job->text))
        kkz_check(queue->jobs.work, KKZ_OUT_OF_MEMORY);
    if (!kkz_advance(queue->jobs.work, block_extent(&block->header)))
        kkz_check(queue->jobs.work, KKZ_CANCELLED);
}

static void run(void *user, size_t index, uint32_t worker)
{
    (void)index;
    (void)worker;
    read_job *const job = user;
    if (job->result.status == KKZ_OK)
        job->result = kkz_decode_block(job->part, &job->block, job->text.bytes.data);
}

static void finish(schedule *jobs, void *user)
{
    read_job *const job = user;
    if (jobs->work->status == KKZ_OK)
        hand_out((read_queue *)jobs, job);
    kkz_buffer_free(&job->text.bytes);
    kkz_block_reader_free(&job->block);
}

static uint64_t held(const schedule *jobs)
{
    const read_queue *const queue = (const read_queue *)jobs;
    return queue->window.memory + queue->spare.capacity + queue->cached;
}

kkz_status kkz_read_queue_init(read_queue *queue, context *work, block_sink sink)
{
    static const job_kind reading = {sizeof(read_job), run, finish, held};
    const buffer empty = {.allocator = work->allocator};
    *queue = (read_queue){.jobs = {.work = work, .kind = &reading},
                          .sink = sink,
                          .window_limit = KKZ_WINDOW_MAX,
                          .window = {.texts = empty},
                          .reference = {.work = work},
                          .spare = empty,
                          .space = empty,
                          .content = kkz_hasher_create()};
    return kkz_check(work, queue->content ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

kkz_status kkz_read_queue_drain(read_queue *queue)
{
    kkz_schedule_settle(&queue->jobs, 0);
    return queue->jobs.work->status;
}

kkz_status kkz_read_queue_report(read_queue *queue, fault found, const char *part, uint64_t offset)
{
    if (found.status != KKZ_OK)
        kkz_read_queue_drain(queue);
    return kkz_report(queue->jobs.work, found, part, offset);
}

void kkz_read_queue_forget(read_queue *queue)
{
    if (queue->jobs.work)
        kkz_warmer_stop(&queue->first_pages, &queue->jobs.work->threads);
    kkz_schedule_cancel(&queue->jobs);
    kkz_window_free(&queue->window);
    kkz_reference_close(&queue->reference);
    kkz_buffer_free(&queue->spare);
    kkz_buffer_free(&queue->space);
    queue->reference = (reference_reader){.work = queue->jobs.work};
    queue->taken = 0;
}

void kkz_read_queue_free(read_queue *queue)
{
    kkz_read_queue_forget(queue);
    kkz_hasher_destroy(queue->content);
}

static void drop_spare(read_queue *queue)
{
    kkz_warmer_stop(&queue->first_pages, &queue->jobs.work->threads);
    kkz_buffer_free(&queue->spare);
}

static uint64_t frame_need(const read_queue *queue, const block_header *header)
{
    const frame_so_far frame = {queue->jobs.work, queue->window_limit, queue->window.memory,
                                queue->reference_need};
    return queue->known_need ? queue->known_need : kkz_frame_need(&frame, header);
}

/* Gives back all that the block does not need, as far as it takes for `more` to fit. */
static kkz_status make_room(read_queue *queue, const block_header *header, uint64_t more)
{
    if (!kkz_schedule_make_room(&queue->jobs, more)) {
        drop_spare(queue);
        cut_window(queue, header->history, NULL);
    }
    while (queue->sink.shed && !kkz_schedule_fits(&queue->jobs, more) &&
           queue->sink.shed(queue->sink.user))
        continue;
    return kkz_schedule_fits(&queue->jobs, more)
               ? queue->jobs.work->status
               : kkz_fail_memory_limit(queue->jobs.work, frame_need(queue, header));
}

/* What else a block needs is known only once it is open. */
kkz_status kkz_read_queue_expect(read_queue *queue, const block_header *header)
{
    return make_room(queue, header, payload_memory(header));
}

void kkz_read_queue_prepare(read_queue *queue, const block_header *header)
{
    const size_t size = header->original_size;
    buffer text = kkz_text_buffer(queue->jobs.work->allocator, size, header->last);
    if (!kkz_schedule_fits(&queue->jobs, size + 2 * kkz_block_reader_memory(header, 1)) ||
        queue->jobs.work->threads.threads == 1 || queue->jobs.oldest || queue->window.memory > 0 ||
        queue->spare.data || queue->direct || holds_deflate(header) ||
        !kkz_buffer_reserve(&text, size))
        return;
    queue->spare = text;
    kkz_warmer_start(&queue->first_pages, &queue->jobs.work->threads, text.data,
                     min_size(size, WARMED_MAX));
}

/* A spare buffer that is too large serves only if the limit is in no danger from the waste. */
static bool reserve_text(read_queue *queue, const block_reader *block, buffer *text)
{
    const size_t size = block->tables.text_size;
    const size_t spare = queue->spare.capacity;
    const bool harmless = block->header.last ||
                          kkz_schedule_fits(&queue->jobs, 2 * frame_need(queue, &block->header));
    kkz_warmer_stop(&queue->first_pages, &queue->jobs.work->threads);
    if (queue->direct) {
        drop_spare(queue);
        *text = !is_own_text(block) ? (buffer){.allocator = queue->jobs.work->scratch}
                                    : (buffer){.data = queue->direct->bytes + (queue->taken - size),
                                               .capacity = size,
                                               .allocator = kkz_borrowed()};
    } else if (spare == size || (spare > size && spare / 2 <= size && harmless)) {
        *text = buffer_take(&queue->spare);
    } else {
        drop_spare(queue);
        *text = kkz_text_buffer(queue->jobs.work->allocator, size, block->header.last);
    }
    const bool reserved = kkz_buffer_reserve(text, size);
    text->size = size;
    return reserved;
}

/* False if memory ran out. */
static bool start_job(read_queue *queue, read_job *job)
{
    const block_header *const header = &job->block.header;
    const uint32_t threads = queue->jobs.work->threads.threads;
    uint64_t memory;
    for (job->part.workers = min_u32(threads, header->unpacked.size ? PACKERS_MAX : WORKERS_MAX);;
         job->part.workers--) {
        memory = kkz_text_memory(job->text.bytes.capacity) +
                 kkz_open_block_memory(&job->block, job->part.workers);
        if (job->part.workers == 1 || kkz_schedule_fits(&queue->jobs, memory))
            break;
    }
    return kkz_schedule_add(&queue->jobs, job, memory,
                            job->block.parts.novel.size < BACKGROUND_MIN ||
                                (header->last && queue->jobs.count == 0 && header->offset == 0));
}

void kkz_read_queue_add(read_queue *queue, block_reader *block)
{
    const block_header *const header = &block->header;
    const uint64_t memory =
        kkz_text_memory(block->tables.text_size) + kkz_open_block_memory(block, 1);
    if (header->original_size == 0) {
        kkz_block_reader_free(block);
        return;
    }
    queue->taken += header->original_size;
    if (queue->direct && queue->taken > queue->direct->capacity)
        kkz_read_queue_report(queue, (fault){KKZ_OUTPUT_LIMIT, NULL, 0}, NULL, 0);
    if (!spend_steps(queue->jobs.work, unpacking_steps(header->unpacked)))
        kkz_read_queue_report(queue, TOO_MUCH_WORK, "block", block->archive_offset);
    if (max_u64(queue->taken, header->unpacked.size) > SMALL_WORK_INPUT &&
        queue->jobs.work->options.threads != 1)
        kkz_consult_machine(queue->jobs.work);
    /* The blocks before are handed out before the reader of their reference changes or fails. */
    const reference_id *const id = &block->tables.reference;
    if (id->size > 0 && (id->size != queue->reference.id.size ||
                         id->hash != queue->reference.id.hash || !suits(&queue->reference.id, id)))
        kkz_read_queue_drain(queue);
    queue->reference_need = max_u64(queue->reference_need, kkz_reference_memory(id));
    if (!queue->jobs.oldest)
        cut_window(queue, header->history, &queue->spare);
    const fault found = make_room(queue, header, memory) == KKZ_OK
                            ? kkz_prime_block(block, &queue->reference)
                            : NO_FAULT;
    read_job job = {*block, {queue->jobs.work, 1, 0}, {.start = header->history}, found};
    if (queue->jobs.work->status != KKZ_OK || !reserve_text(queue, block, &job.text.bytes) ||
        !start_job(queue, &job)) {
        kkz_buffer_free(&job.text.bytes);
        kkz_block_reader_free(block);
        kkz_read_queue_report(queue, (fault){KKZ_OUT_OF_MEMORY, NULL, 0}, NULL, 0);
    }
    kkz_schedule_settle(&queue->jobs, queue->jobs.work->threads.threads);
}
