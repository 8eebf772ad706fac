#include "encode/schedule/write_queue.h"

/* Larger blocks have stripes enough to keep two threads busy each, which halves the memory. */
#define LARGE_BLOCK (32 * MIB)

typedef struct {
    text_block block;
    coded_block coded;
    kkz_status status;
} write_job;

static void emit(write_queue *queue, const uint8_t *bytes, size_t size)
{
    if (queue->jobs.work->status == KKZ_OK && queue->write(queue->user, bytes, size) != 0)
        kkz_check(queue->jobs.work, KKZ_IO);
}

static void emit_block(write_queue *queue, coded_block *block)
{
    block_header *const header = &block->header;
    uint8_t bytes[BLOCK_HEADER_MAX];
    if (queue->end.sums.blocks == UINT32_MAX)
        kkz_fail(queue->jobs.work, KKZ_OUTPUT_LIMIT,
                 "too many blocks for a frame; use larger blocks");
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

void kkz_write_queue_put(write_queue *queue, coded_block *block)
{
    if (queue->jobs.work->status == KKZ_OK)
        emit_block(queue, block);
    queue->window_ended = block->ends_window;
    kkz_buffer_free(&block->payload);
}

static void run(void *user, size_t index, uint32_t worker)
{
    (void)index;
    (void)worker;
    write_job *const job = user;
    job->status = kkz_write_block(&job->block, &job->coded);
}

static void finish(schedule *jobs, void *user)
{
    write_job *const job = user;
    if (job->status == KKZ_CORRUPT)
        kkz_fail(jobs->work, KKZ_OUTPUT_LIMIT, BEYOND_LIMITS);
    kkz_check(jobs->work, job->status);
    kkz_write_queue_put((write_queue *)jobs, &job->coded);
}

void kkz_write_queue_init(write_queue *queue, context *work, const encoder_sizes *sizes,
                          kkz_write_fn write, void *user)
{
    static const job_kind writing = {sizeof(write_job), run, finish, NULL};
    *queue = (write_queue){
        .jobs = {.work = work, .kind = &writing}, .sizes = sizes, .write = write, .user = user};
    queue->end.bytes.allocator = work->allocator;
    kkz_trailer_start(&queue->end, FORMAT_VERSION);
}

void kkz_write_queue_free(write_queue *queue)
{
    kkz_schedule_cancel(&queue->jobs);
    kkz_buffer_free(&queue->end.bytes);
}

/* The last block has no other to overlap with. One that may be stored, or is part of a patch,
 * decides what the next finds in the window. */
static bool is_awaited(const text_block *block)
{
    return block->header.last || block->original.size > 0 || block->part.work->reference.size > 0;
}

/* Its tables have the rows of a text no larger than this, which for a patch is far less than its
 * own. */
static uint64_t tabled_size(const text_block *block)
{
    const uint64_t rows =
        ITEM_COUNT(piece, block->tables.pieces) + kkz_count_side_rows(&block->tables.side);
    return min_u64(unpacked_size(&block->header), 4 * rows + block->coding.size + COMPACT_MAX);
}

static uint64_t memory_of(const text_block *block)
{
    return kkz_block_writer_memory(&block->coding, block->part.work->options.filter,
                                   tabled_size(block), block->part.workers);
}

/* The threads that other blocks leave to this one, where up to `jobs` are written at once. The
 * blocks to come are taken to be like it. */
static uint32_t idle_threads(const write_queue *queue, const text_block *block, size_t jobs)
{
    const uint32_t threads = queue->jobs.work->threads.threads;
    if (is_awaited(block))
        return threads - (uint32_t)queue->jobs.count;
    const uint64_t size = queue->jobs.work->options.size_hint;
    const uint64_t to_come =
        size > block->header.offset
            ? (size - block->header.offset - 1) / max_u32(block->header.original_size, 1) + 1
            : jobs;
    return max_u32(threads / (uint32_t)min_u64(queue->jobs.count + to_come, jobs), 1);
}

bool kkz_write_queue_admit(write_queue *queue, text_block *block, uint64_t held)
{
    const kkz_options *const options = &queue->jobs.work->options;
    if (block->header.offset + unpacked_size(&block->header) > SMALL_WORK_INPUT)
        kkz_consult_machine(queue->jobs.work);
    const uint32_t threads = queue->jobs.work->threads.threads;
    const size_t jobs = queue->sizes->block_size < LARGE_BLOCK ? threads : max_u32(threads / 2, 2);
    kkz_schedule_settle(&queue->jobs, jobs - 1);
    const kkz_algorithm forms[] = {options->algorithm == KKZ_KKP2B ? KKZ_KKP2B : KKZ_KKP3,
                                   options->algorithm == KKZ_KKP3 ? KKZ_KKP3 : KKZ_KKP2B};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        block->coding.form = forms[i];
        for (block->part.workers = threads; block->part.workers > 0; block->part.workers /= 2) {
            if (!kkz_schedule_make_room(&queue->jobs, held + memory_of(block)))
                continue;
            block->coding.sort_workers =
                min_u32(idle_threads(queue, block, jobs), block->part.workers);
            return true;
        }
    }
    return false;
}

bool kkz_write_queue_add(write_queue *queue, text_block *block)
{
    const bool awaited = is_awaited(block);
    if (queue->jobs.work->status != KKZ_OK || kkz_block_lacks_memory(block) ||
        !kkz_schedule_add(&queue->jobs, &(write_job){.block = *block}, memory_of(block),
                          awaited && queue->jobs.count == 0)) {
        kkz_text_block_free(block);
        kkz_check(queue->jobs.work, KKZ_OUT_OF_MEMORY);
    }
    kkz_schedule_settle(&queue->jobs, awaited ? 0 : SIZE_MAX);
    return awaited && queue->window_ended;
}

void kkz_write_queue_finish(write_queue *queue)
{
    kkz_schedule_settle(&queue->jobs, 0);
    if (queue->end.sums.blocks == 0)
        return;
    kkz_trailer_finish(&queue->end);
    kkz_check(queue->jobs.work, queue->end.bytes.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
    emit(queue, queue->end.bytes.data, queue->end.bytes.size);
}
