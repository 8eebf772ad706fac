#include "encode/schedule/write_queue.h"

/* Larger blocks have stripes enough to keep two threads busy each, which halves the memory. */
#define LARGE_BLOCK (32 * MIB)

void kkz_write_queue_init(write_queue *queue, context *work, const encoder_sizes *sizes,
                          kkz_write_fn write, void *user)
{
    *queue = (write_queue){.work = work, .sizes = sizes, .write = write, .user = user};
    queue->end.bytes.allocator = work->allocator;
    kkz_trailer_start(&queue->end, FORMAT_VERSION);
}

static void emit(write_queue *queue, const uint8_t *bytes, size_t size)
{
    if (queue->work->status == KKZ_OK && queue->write(queue->user, bytes, size) != 0)
        kkz_check(queue->work, KKZ_IO);
}

static void emit_block(write_queue *queue, block_writer *block)
{
    block_header *const header = &block->header;
    uint8_t bytes[BLOCK_HEADER_MAX];
    if (queue->end.sums.blocks == UINT32_MAX)
        kkz_fail(queue->work, KKZ_OUTPUT_LIMIT, "too many blocks for a frame; use larger blocks");
    if (queue->end.sums.blocks == 0 && !header->compact) {
        kkz_put_frame_header(bytes, queue->sizes->window);
        emit(queue, bytes, FRAME_HEADER_SIZE);
    }
    header->place = (uint32_t)queue->end.place;
    kkz_link_block(&queue->end.sums, header);
    kkz_put_block_header(bytes, header);
    if (!header->compact)
        kkz_trailer_add(&queue->end, header);
    emit(queue, bytes, header_size(header));
    emit(queue, block->payload.data, block->payload.size);
}

static void retire(write_queue *queue)
{
    write_job *const job = queue->oldest;
    kkz_pool_wait(&queue->work->threads, &job->running);
    if (job->status == KKZ_CORRUPT)
        kkz_fail(queue->work, KKZ_OUTPUT_LIMIT, BEYOND_LIMITS);
    if (kkz_check(queue->work, job->status) == KKZ_OK)
        emit_block(queue, &job->block);
    queue->text_replaced = job->block.text_replaced;
    queue->oldest = job->next;
    queue->count--;
    queue->memory -= job->memory;
    kkz_block_writer_free(&job->block);
    kkz_release(queue->work->allocator, job, sizeof *job);
}

void kkz_write_queue_free(write_queue *queue)
{
    if (queue->oldest)
        kkz_check(queue->work, KKZ_CANCELLED);
    kkz_write_queue_drain(queue);
    kkz_buffer_free(&queue->end.bytes);
}

bool kkz_write_queue_make_room(write_queue *queue, uint64_t needed)
{
    while (queue->oldest && !kkz_fits(queue->work, queue->memory + needed))
        retire(queue);
    return kkz_fits(queue->work, needed);
}

/* The last block has no other to overlap with. One that may be stored, or is part of a patch,
 * decides what the next finds in the window. */
static bool is_awaited(const block_writer *block)
{
    return block->header.last || block->original.size > 0 || block->part.work->reference.size > 0;
}

/* Its tables have the rows of a text no larger than this, which for a patch is far less than its
 * own. */
static uint64_t tabled_size(const block_writer *block)
{
    const uint64_t rows =
        ITEM_COUNT(piece, block->tables.pieces) + kkz_count_side_rows(&block->tables.side);
    return min_u64(unpacked_size(&block->header), 4 * rows + block->coding.size + COMPACT_MAX);
}

static uint64_t memory_of(const block_writer *block)
{
    return kkz_block_writer_memory(&block->coding, block->part.work->options.filter,
                                   tabled_size(block), block->part.workers);
}

/* The threads that other blocks leave to this one, where up to `jobs` are written at once. The
 * blocks to come are taken to be like it. */
static uint32_t idle_threads(const write_queue *queue, const block_writer *block, size_t jobs)
{
    const uint32_t threads = queue->work->threads.threads;
    if (is_awaited(block))
        return threads - (uint32_t)queue->count;
    const uint64_t size = queue->work->options.size_hint;
    const uint64_t to_come =
        size > block->header.offset
            ? (size - block->header.offset - 1) / max_u32(block->header.original_size, 1) + 1
            : jobs;
    return max_u32(threads / (uint32_t)min_u64(queue->count + to_come, jobs), 1);
}

bool kkz_write_queue_admit(write_queue *queue, block_writer *block, uint64_t held)
{
    const kkz_options *const options = &queue->work->options;
    if (block->header.offset + unpacked_size(&block->header) > SMALL_WORK_INPUT)
        kkz_consult_machine(queue->work);
    const uint32_t threads = queue->work->threads.threads;
    const size_t jobs = queue->sizes->block_size < LARGE_BLOCK ? threads : max_u32(threads / 2, 2);
    while (queue->count >= jobs)
        retire(queue);
    const kkz_algorithm forms[] = {options->algorithm == KKZ_KKP2B ? KKZ_KKP2B : KKZ_KKP3,
                                   options->algorithm == KKZ_KKP3 ? KKZ_KKP3 : KKZ_KKP2B};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        block->coding.form = forms[i];
        for (block->part.workers = threads; block->part.workers > 0; block->part.workers /= 2) {
            if (!kkz_write_queue_make_room(queue, held + memory_of(block)))
                continue;
            block->coding.sort_workers =
                min_u32(idle_threads(queue, block, jobs), block->part.workers);
            return true;
        }
    }
    return false;
}

static void run(void *user, size_t index, uint32_t worker)
{
    (void)index;
    (void)worker;
    write_job *const job = user;
    job->status = job->block.payload.size > 0 ? KKZ_OK : kkz_write_block(&job->block);
}

void kkz_write_queue_add(write_queue *queue, block_writer *block)
{
    const bool failed = queue->work->status != KKZ_OK || kkz_block_lacks_memory(block);
    write_job *const job = failed ? NULL : kkz_allocate(queue->work->allocator, sizeof *job);
    if (!job) {
        kkz_block_writer_free(block);
        kkz_check(queue->work, KKZ_OUT_OF_MEMORY);
        return;
    }
    *job = (write_job){.block = *block, .memory = memory_of(block)};
    write_job **link = &queue->oldest;
    while (*link)
        link = &(*link)->next;
    *link = job;
    queue->count++;
    queue->memory += job->memory;
    const bool awaited = is_awaited(block);
    kkz_pool_start(&queue->work->threads, &job->running, run, job, awaited && queue->count == 1);
    if (awaited)
        kkz_write_queue_drain(queue);
}

void kkz_write_queue_poll(write_queue *queue)
{
    while (queue->oldest && kkz_pool_is_done(&queue->work->threads, &queue->oldest->running))
        retire(queue);
}

void kkz_write_queue_drain(write_queue *queue)
{
    while (queue->oldest)
        retire(queue);
}

void kkz_write_queue_finish(write_queue *queue)
{
    kkz_write_queue_drain(queue);
    if (queue->end.sums.blocks == 0)
        return;
    kkz_trailer_finish(&queue->end);
    kkz_check(queue->work, queue->end.bytes.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
    emit(queue, queue->end.bytes.data, queue->end.bytes.size);
}
