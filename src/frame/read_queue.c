/* Jobs write into the window, so it moves only when none is running. It grows in large steps to
 * keep that rare; pages that the text never reaches cost nothing. A small window is left to its
 * last job when the next begins, so that small windows decode side by side too. */
#include "frame/read_queue.h"

#define SMALL_WINDOW (64 * MIB)

enum {
    WINDOW_GROWTH = 8,
    BACKGROUND_MIN = 1 << 14, /* novel bytes that repay a thread's waking */
    LANES_MAX = 4,
    WARMED_MAX = 1 << 26, /* so that a header that lies costs little */
};

struct read_job {
    block_reader block;
    stage part;
    uint8_t *window;
    buffer old_window; /* a window that ended with this block */
    task running;
    fault result;
    uint64_t memory;
    read_job *next;
};

uint64_t kkz_least_read_memory(uint64_t window_size, uint64_t payload_size, uint64_t original_size)
{
    return BASE_MEMORY + window_size + kkz_block_reader_memory(payload_size, original_size, 1);
}

kkz_status kkz_read_queue_init(read_queue *queue, context *work, kkz_write_fn write, void *user)
{
    const buffer empty = {.allocator = work->allocator};
    *queue = (read_queue){.work = work,
                          .write = write,
                          .user = user,
                          .window_limit = KKZ_WINDOW_MAX,
                          .window = empty,
                          .spare_window = empty,
                          .space = empty,
                          .content = kkz_hasher_create()};
    return kkz_check(work, queue->content ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

static void hand_out(read_queue *queue, read_job *job)
{
    const block_reader *const block = &job->block;
    const bool fasta = fasta_rows(&block->tables.fasta) > 0;
    fault found = job->result;
    if (fasta && !kkz_buffer_reserve(&queue->space, REWRAP_SPACE))
        found = (fault){KKZ_OUT_OF_MEMORY, NULL, 0};
    uint8_t *const space = fasta ? queue->space.data : NULL;
    if (found.status == KKZ_OK)
        found = kkz_restore_block(job->part, block, job->window, space, queue->content);
    if (found.status == KKZ_CORRUPT && queue->skip)
        queue->skip(queue->user, &block->header);
    else if (found.status != KKZ_OK)
        kkz_report(queue->work, found, "block", block->archive_offset);
    else if (!kkz_deliver_block(block, job->window, space, queue->write, queue->user))
        kkz_check(queue->work, KKZ_IO);
    if (!kkz_advance(queue->work, BLOCK_HEADER_SIZE + (uint64_t)block->header.payload_size))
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
    if (!queue->spare_window.data)
        queue->spare_window = buffer_take(&job->old_window);
    kkz_buffer_free(&job->old_window);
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

void kkz_read_queue_free(read_queue *queue)
{
    if (queue->work)
        kkz_warmer_stop(&queue->first_pages, &queue->work->threads);
    if (queue->oldest) {
        kkz_check(queue->work, KKZ_CANCELLED);
        kkz_read_queue_drain(queue);
    }
    kkz_buffer_free(&queue->window);
    kkz_buffer_free(&queue->spare_window);
    kkz_buffer_free(&queue->space);
    kkz_hasher_destroy(queue->content);
}

static bool fits(const read_queue *queue, uint64_t more)
{
    return BASE_MEMORY + queue->memory + queue->window.capacity + queue->spare_window.capacity +
               more <=
           queue->work->options.memory_limit;
}

/* Gives back all but the window's first `kept` bytes, as far as it takes for `more` to fit. */
static void make_room(read_queue *queue, uint64_t more, uint64_t kept)
{
    while (queue->oldest && !fits(queue, more))
        retire(queue);
    if (!fits(queue, more))
        kkz_buffer_free(&queue->spare_window);
    if (!fits(queue, more)) {
        kkz_warmer_stop(&queue->first_pages, &queue->work->threads);
        kkz_buffer_shrink(&queue->window, (size_t)min_u64(kept, queue->window.size));
    }
}

static kkz_status check_need(read_queue *queue, const block_header *header, uint64_t window_size)
{
    const uint64_t needed =
        kkz_least_read_memory(window_size, header->payload_size, header->original_size);
    if (needed > queue->work->options.memory_limit && kkz_read_queue_drain(queue) == KKZ_OK)
        kkz_fail_memory_limit(queue->work,
                              needed + header->history + header->original_size - window_size);
    return queue->work->status;
}

kkz_status kkz_read_queue_expect(read_queue *queue, const block_header *header)
{
    make_room(queue, kkz_block_reader_memory(header->payload_size, header->original_size, 1),
              header->history);
    return check_need(queue, header, header->history);
}

static uint64_t roomy_capacity(const read_queue *queue, const block_header *header, uint64_t end)
{
    return header->last ? end : max_u64(end, min_u64(end * WINDOW_GROWTH, queue->window_limit));
}

void kkz_read_queue_prepare(read_queue *queue, const block_header *header)
{
    const uint64_t capacity = roomy_capacity(queue, header, header->original_size);
    const uint64_t memory = kkz_block_reader_memory(header->payload_size, header->original_size, 1);
    buffer window = {.allocator = queue->work->allocator};
    if (queue->work->threads.threads == 1 || queue->window.data ||
        !fits(queue, capacity + 2 * memory) || !kkz_buffer_reserve(&window, capacity))
        return;
    queue->window = window;
    kkz_warmer_start(&queue->first_pages, &queue->work->threads, window.data,
                     min_size(header->original_size, WARMED_MAX));
}

static void start_window(read_queue *queue, const block_header *header, uint64_t memory)
{
    if (queue->oldest && queue->window.capacity <= SMALL_WINDOW &&
        fits(queue, memory + header->original_size)) {
        queue->newest->memory += queue->window.capacity;
        queue->memory += queue->window.capacity;
        queue->newest->old_window = queue->window;
        queue->window = buffer_take(&queue->spare_window);
    } else {
        kkz_read_queue_drain(queue);
    }
}

/* Makes sure of the window up to `end`, with `memory` to spare for the block. */
static kkz_status place_block(read_queue *queue, const block_header *header, uint64_t end,
                              uint64_t memory)
{
    buffer *const window = &queue->window;
    if (header->history == 0)
        start_window(queue, header, memory);
    else if (header->history != window->size || end > window->capacity)
        kkz_read_queue_drain(queue);
    window->size = (size_t)min_u64(header->history, window->size);
    uint64_t capacity = max_u64(end, window->capacity);
    make_room(queue, memory + capacity - window->capacity, end);
    if (end > window->capacity) {
        capacity = roomy_capacity(queue, header, end);
        if (!fits(queue, 2 * memory + capacity - window->capacity))
            capacity = end;
        if (!kkz_buffer_reserve(window, capacity))
            return kkz_read_queue_report(queue, (fault){KKZ_OUT_OF_MEMORY, NULL, 0}, NULL, 0);
    }
    window->size = (size_t)end;
    return queue->work->status;
}

static void run(void *user, size_t index, uint32_t lane)
{
    (void)index;
    (void)lane;
    read_job *const job = user;
    job->result = kkz_decode_block(job->part, &job->block, job->window);
}

static void start_job(read_queue *queue, read_job *job)
{
    const block_header *const header = &job->block.header;
    pool *const threads = &queue->work->threads;
    for (job->part.lanes = min_u32(threads->threads, LANES_MAX);; job->part.lanes--) {
        job->memory =
            kkz_block_reader_memory(header->payload_size, header->original_size, job->part.lanes);
        if (job->part.lanes == 1 || fits(queue, job->memory))
            break;
    }
    *(queue->oldest ? &queue->newest->next : &queue->oldest) = job;
    queue->newest = job;
    queue->count++;
    queue->memory += job->memory;
    const bool here = job->block.novel_size < BACKGROUND_MIN ||
                      (header->last && queue->count == 1 && header->offset == 0);
    kkz_pool_start(threads, &job->running, run, job, here);
    while (queue->oldest &&
           (queue->count > threads->threads || kkz_pool_is_done(threads, &queue->oldest->running)))
        retire(queue);
}

void kkz_read_queue_add(read_queue *queue, block_reader *block)
{
    const block_header *const header = &block->header;
    const uint64_t end = header->history + block->tables.text_size;
    const uint64_t memory = kkz_block_reader_memory(header->payload_size, header->original_size, 1);
    read_job *job = NULL;
    kkz_warmer_stop(&queue->first_pages, &queue->work->threads);
    if (check_need(queue, header, end) == KKZ_OK &&
        place_block(queue, header, end, memory) == KKZ_OK)
        job = kkz_allocate(queue->work->allocator, sizeof *job);
    if (!job) {
        kkz_block_reader_free(block);
        kkz_read_queue_report(queue, (fault){KKZ_OUT_OF_MEMORY, NULL, 0}, NULL, 0);
        return;
    }
    *job = (read_job){.block = *block,
                      .part = {queue->work, 1, 0},
                      .window = queue->window.data,
                      .old_window = {.allocator = queue->work->allocator}};
    start_job(queue, job);
}
