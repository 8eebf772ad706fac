/* Each job decodes into a text of its own, which joins the window when the block is handed out. So
 * the first blocks of a window decode beside the last of the one before, if memory allows. */
#include "decode/block/read_queue.h"

#include "container/preface.h"

enum {
    BACKGROUND_MIN = 1 << 14, /* novel bytes that repay a thread's waking */
    WORKERS_MAX = 4,
    WARMED_MAX = 1 << 26, /* so that a header that lies costs little */
};

struct read_job {
    block_reader block;
    work_share part;
    block_text text;
    task running;
    fault result;
    uint64_t memory;
    read_job *next;
};

kkz_status kkz_read_queue_init(read_queue *queue, context *work, kkz_write_fn write, void *user)
{
    const buffer empty = {.allocator = work->allocator};
    *queue = (read_queue){.work = work,
                          .write = write,
                          .user = user,
                          .window_limit = KKZ_WINDOW_MAX,
                          .window = {.texts = empty},
                          .reference = {.work = work},
                          .spare = empty,
                          .space = empty,
                          .content = kkz_hasher_create()};
    return kkz_check(work, queue->content ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

/* Drops the texts from `position` on. */
static void cut_window(read_queue *queue, uint64_t position, buffer *spare)
{
    if (!queue->shed)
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
             !(queue->take ? queue->take(queue->user, block, &job->text.bytes, space)
                           : kkz_deliver_block(block, text, space, queue->write, queue->user)))
        kkz_check(queue->work, KKZ_IO);
    if (found.status != KKZ_CORRUPT || !queue->skip || !queue->skip(queue->user, block, found))
        kkz_report(queue->work, found, "block", block->archive_offset);
    /* A text that fails its checksum may be right where later blocks copy from it. */
    if (decoded && job->text.bytes.data && !kkz_window_add(&queue->window, &job->text))
        kkz_check(queue->work, KKZ_OUT_OF_MEMORY);
    if (!kkz_advance(queue->work, block_extent(&block->header)))
        kkz_check(queue->work, KKZ_CANCELLED);
}

static void retire(read_queue *queue)
{
    read_job *const job = queue->oldest;
    kkz_pool_wait(&queue->work->threads, &job->running);
    if (queue->work->status == KKZ_OK)
        hand_out(queue, job);
    queue->oldest = job->next;
    queue->count--;
    queue->memory -= job->memory;
    kkz_buffer_free(&job->text.bytes);
    kkz_block_reader_free(&job->block);
    kkz_release(queue->work->allocator, job, sizeof *job);
}

kkz_status kkz_read_queue_drain(read_queue *queue)
{
    while (queue->oldest)
        retire(queue);
    return queue->work->status;
}

kkz_status kkz_read_queue_report(read_queue *queue, fault found, const char *part, uint64_t offset)
{
    if (found.status != KKZ_OK)
        kkz_read_queue_drain(queue);
    return kkz_report(queue->work, found, part, offset);
}

void kkz_read_queue_forget(read_queue *queue)
{
    if (queue->work)
        kkz_warmer_stop(&queue->first_pages, &queue->work->threads);
    if (queue->oldest) {
        kkz_check(queue->work, KKZ_CANCELLED);
        kkz_read_queue_drain(queue);
    }
    kkz_window_free(&queue->window);
    kkz_reference_close(&queue->reference);
    kkz_buffer_free(&queue->spare);
    kkz_buffer_free(&queue->space);
    queue->reference = (reference_reader){.work = queue->work};
    queue->taken = 0;
}

void kkz_read_queue_free(read_queue *queue)
{
    kkz_read_queue_forget(queue);
    kkz_hasher_destroy(queue->content);
}

bool kkz_read_queue_fits(const read_queue *queue, uint64_t more)
{
    return kkz_fits(queue->work, queue->memory + queue->window.memory + queue->spare.capacity +
                                     queue->cached + more);
}

static void drop_spare(read_queue *queue)
{
    kkz_warmer_stop(&queue->first_pages, &queue->work->threads);
    kkz_buffer_free(&queue->spare);
}

static uint64_t frame_need(const read_queue *queue, const block_header *header)
{
    const frame_so_far frame = {queue->work, queue->window_limit, queue->window.memory,
                                queue->reference_need};
    return queue->known_need ? queue->known_need : kkz_frame_need(&frame, header);
}

/* Gives back all that the block does not need, as far as it takes for `more` to fit. */
static kkz_status make_room(read_queue *queue, const block_header *header, uint64_t more)
{
    while (queue->oldest && !kkz_read_queue_fits(queue, more))
        retire(queue);
    if (!kkz_read_queue_fits(queue, more)) {
        drop_spare(queue);
        cut_window(queue, header->history, NULL);
    }
    while (queue->shed && !kkz_read_queue_fits(queue, more) && queue->shed(queue->user))
        continue;
    return kkz_read_queue_fits(queue, more)
               ? queue->work->status
               : kkz_fail_memory_limit(queue->work, frame_need(queue, header));
}

/* What else a block needs is known only once it is open. */
kkz_status kkz_read_queue_expect(read_queue *queue, const block_header *header)
{
    return make_room(queue, header, payload_memory(header));
}

void kkz_read_queue_prepare(read_queue *queue, const block_header *header)
{
    const size_t size = header->original_size;
    buffer text = kkz_text_buffer(queue->work->allocator, size, header->last);
    if (!kkz_read_queue_fits(queue, size + 2 * kkz_block_reader_memory(header, 1)) ||
        queue->work->threads.threads == 1 || queue->oldest || queue->window.memory > 0 ||
        queue->spare.data || queue->direct || holds_deflate(header) ||
        !kkz_buffer_reserve(&text, size))
        return;
    queue->spare = text;
    kkz_warmer_start(&queue->first_pages, &queue->work->threads, text.data,
                     min_size(size, WARMED_MAX));
}

/* A spare buffer that is too large serves only if the limit is in no danger from the waste. */
static bool reserve_text(read_queue *queue, const block_reader *block, buffer *text)
{
    const size_t size = block->tables.text_size;
    const size_t spare = queue->spare.capacity;
    const bool harmless =
        block->header.last || kkz_read_queue_fits(queue, 2 * frame_need(queue, &block->header));
    kkz_warmer_stop(&queue->first_pages, &queue->work->threads);
    if (queue->direct) {
        drop_spare(queue);
        *text = !is_own_text(block) ? (buffer){.allocator = queue->work->scratch}
                                    : (buffer){.data = queue->direct->bytes + (queue->taken - size),
                                               .capacity = size,
                                               .allocator = kkz_borrowed()};
    } else if (spare == size || (spare > size && spare / 2 <= size && harmless)) {
        *text = buffer_take(&queue->spare);
    } else {
        drop_spare(queue);
        *text = kkz_text_buffer(queue->work->allocator, size, block->header.last);
    }
    const bool reserved = kkz_buffer_reserve(text, size);
    text->size = size;
    return reserved;
}

static void run(void *user, size_t index, uint32_t worker)
{
    (void)index;
    (void)worker;
    read_job *const job = user;
    if (job->result.status == KKZ_OK)
        job->result = kkz_decode_block(job->part, &job->block, job->text.bytes.data);
}

static void start_job(read_queue *queue, read_job *job)
{
    const block_header *const header = &job->block.header;
    pool *const threads = &queue->work->threads;
    const uint32_t most = header->unpacked.size ? PACKERS_MAX : WORKERS_MAX;
    for (job->part.workers = min_u32(threads->threads, most);; job->part.workers--) {
        job->memory = kkz_text_memory(job->text.bytes.capacity) +
                      kkz_open_block_memory(&job->block, job->part.workers);
        if (job->part.workers == 1 || kkz_read_queue_fits(queue, job->memory))
            break;
    }
    *(queue->oldest ? &queue->newest->next : &queue->oldest) = job;
    queue->newest = job;
    queue->count++;
    queue->memory += job->memory;
    const bool here = job->block.parts.novel.size < BACKGROUND_MIN ||
                      (header->last && queue->count == 1 && header->offset == 0);
    kkz_pool_start(threads, &job->running, run, job, here);
    while (queue->oldest &&
           (queue->count > threads->threads || kkz_pool_is_done(threads, &queue->oldest->running)))
        retire(queue);
}

void kkz_read_queue_add(read_queue *queue, block_reader *block)
{
    const block_header *const header = &block->header;
    const uint64_t memory =
        kkz_text_memory(block->tables.text_size) + kkz_open_block_memory(block, 1);
    buffer text = {0};
    read_job *job = NULL;
    if (header->original_size == 0) {
        kkz_block_reader_free(block);
        return;
    }
    queue->taken += header->original_size;
    if (queue->direct && queue->taken > queue->direct->capacity)
        kkz_read_queue_report(queue, (fault){KKZ_OUTPUT_LIMIT, NULL, 0}, NULL, 0);
    if (!spend_steps(queue->work, unpacking_steps(header->unpacked)))
        kkz_read_queue_report(queue, TOO_MUCH_WORK, "block", block->archive_offset);
    if (max_u64(queue->taken, header->unpacked.size) > SMALL_WORK_INPUT &&
        queue->work->options.threads != 1)
        kkz_consult_machine(queue->work);
    /* The blocks before are handed out before the reader of their reference changes or fails. */
    const reference_id *const id = &block->tables.reference;
    if (id->size > 0 && (id->size != queue->reference.id.size ||
                         id->hash != queue->reference.id.hash || !suits(&queue->reference.id, id)))
        kkz_read_queue_drain(queue);
    queue->reference_need = max_u64(queue->reference_need, kkz_reference_memory(id));
    if (!queue->oldest)
        cut_window(queue, header->history, &queue->spare);
    const fault found = make_room(queue, header, memory) == KKZ_OK
                            ? kkz_prime_block(block, &queue->reference)
                            : NO_FAULT;
    if (queue->work->status == KKZ_OK && reserve_text(queue, block, &text))
        job = kkz_allocate(queue->work->allocator, sizeof *job);
    if (!job) {
        kkz_buffer_free(&text);
        kkz_block_reader_free(block);
        kkz_read_queue_report(queue, (fault){KKZ_OUT_OF_MEMORY, NULL, 0}, NULL, 0);
        return;
    }
    *job = (read_job){.block = *block,
                      .part = {queue->work, 1, 0},
                      .text = {header->history, text},
                      .result = found};
    start_job(queue, job);
}
