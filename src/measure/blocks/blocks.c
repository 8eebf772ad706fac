#include "measure/blocks/blocks.h"

#include "measure/blocks/long_match.h"
#include "measure/blocks/scan.h"
#include "platform/machine.h"

enum {
    BLOCK_MIN = 1 << 18,
    BLOCK_MAX = 1 << 30,
    END_SLACK = 1 << 12, /* the last phrase mostly ends within so many more bytes */
    BYTE_STEPS = 6,      /* a byte of a block takes as long as so many steps of the scan */
};

typedef struct {
    work_share whole;
    block_job *job;
    block_rows block;
    uint64_t position; /* of the next phrase */
    uint64_t end;
    uint64_t block_size;
} block_parser;

static uint64_t memory_for(uint64_t block_size)
{
    return MEMORY_PER_ROW * block_size + SCAN_MEMORY + MIB;
}

uint64_t kkz_blocks_memory(uint64_t size)
{
    return memory_for(min_u64(size, BLOCK_MIN));
}

/* A row's best match has its length and its source in 64 bits. */
static void fit_memory(context *work, block_parser *p)
{
    const block_job *const job = p->job;
    const uint64_t wanted = min_u64(job->text.size - p->position, BLOCK_MAX);
    const uint64_t least = job->held + kkz_blocks_memory(wanted);
    if (!require_memory(work, least))
        return;
    const uint64_t spare = kkz_memory_room(work) - least;
    p->whole.workers = (uint32_t)min_u64(work->threads.threads, spare / 8 / thread_memory(0) + 1);
    p->block_size = min_u64(
        wanted, BLOCK_MIN + (spare - (p->whole.workers - 1) * thread_memory(0)) / MEMORY_PER_ROW);
    p->block_size = min_u64(p->block_size, UINT64_MAX >> floor_log2(job->text.size | 1) >> 1);
    p->block_size = min_u64(p->block_size, job->block_size            ? job->block_size
                                           : work->options.block_size ? work->options.block_size
                                                                      : BLOCK_MAX);
}

/* Of the bytes to parse, as many as are worth the work up to that position. */
static uint64_t progress_at(const block_parser *p, uint64_t position)
{
    const double start = (double)p->job->start;
    const double fixed = 2.0 * BYTE_STEPS * (double)p->block_size + start;
    const double now = (double)min_u64(position, p->end);
    return (uint64_t)((now - start) * (fixed + now) / (fixed + (double)p->end));
}

static void take_phrase(block_parser *p, earlier_match found, uint8_t byte)
{
    block_job *const job = p->job;
    p->position += max_u64(found.length, 1);
    job->measures.z++;
    job->measures.sigma += found.length == 0;
    if (job->phrase && p->whole.work->status == KKZ_OK &&
        job->phrase(job->user, found.length ? found.source : byte, found.length) != 0)
        kkz_check(p->whole.work, KKZ_IO);
}

/* A phrase that reaches the block's end may go on. The next block begins with it, unless that would
 * make little headway, or there is to be none. */
static void parse_block(block_parser *p)
{
    const block_rows *const b = &p->block;
    const uint64_t end = b->start + b->size;
    while (p->position < min_u64(end, p->end) && p->whole.work->status == KKZ_OK) {
        const size_t at = (size_t)(p->position - b->start);
        const uint64_t best = best_of(&b->rows[b->links[at]]);
        earlier_match found = {best & ((UINT64_C(1) << b->source_bits) - 1),
                               best >> b->source_bits};
        if (at + found.length == b->size && end < p->job->text.size) {
            if (found.length <= b->size / 2 && end < p->end)
                return;
            found = kkz_longest_match(p->whole.work, &p->job->text, p->position, found);
        }
        take_phrase(p, found, b->text[at]);
    }
}

kkz_status kkz_parse_in_blocks(context *work, block_job *job)
{
    const uint64_t size = job->text.size;
    block_parser p = {{work, 1, 0}, job, .position = job->start, .end = min_u64(job->end, size)};
    const double started = kkz_seconds();
    job->measures = (kkz_measures){.algorithm = KKZ_BLOCKS};
    fit_memory(work, &p);
    while (p.position < p.end && work->status == KKZ_OK) {
        const uint64_t length =
            min_u64(min_u64(p.end + END_SLACK, size) - p.position, p.block_size);
        const double sorting = kkz_seconds();
        const uint64_t before = work->done;
        if (kkz_rows_build(p.whole, &p.block, &job->text, p.position, (uint32_t)length) != KKZ_OK)
            break;
        job->measures.seconds_sort += kkz_seconds() - sorting;
        p.whole.progress = max_u64(progress_at(&p, p.position + length), before) - before;
        if (p.position > 0 &&
            kkz_scan_earlier(p.whole, &p.block, &job->text,
                             job->lane_bytes ? job->lane_bytes : LANE_BYTES) != KKZ_OK)
            break;
        kkz_rows_finish(p.whole, &p.block);
        parse_block(&p);
        kkz_check(work,
                  kkz_advance(work, max_u64(progress_at(&p, p.position), work->done) - work->done)
                      ? KKZ_OK
                      : KKZ_CANCELLED);
    }
    kkz_rows_free(&p.block);
    job->measures.n = p.position - job->start;
    job->measures.seconds_factorize = kkz_seconds() - started - job->measures.seconds_sort;
    return work->status;
}

kkz_status kkz_measure_source(const kkz_source *text, uint64_t start, uint64_t end,
                              kkz_measures *measures, kkz_phrase_fn phrase, void *user,
                              const kkz_options *options)
{
    context work;
    kkz_context_init(&work, options);
    if (!text || (!text->read && text->size > 0) || !measures || start > text->size ||
        text->size >> 50)
        kkz_check(&work, KKZ_BAD_ARGUMENT);
    else if (work.status == KKZ_OK) {
        block_job job = {*text, start, end, phrase, user, .held = 0};
        kkz_parse_in_blocks(&work, &job);
        *measures = job.measures;
    }
    kkz_context_destroy(&work);
    return work.status;
}
