#include "encode/block/parts.h"

#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/chunk.h"

#include <stdlib.h>

enum {
    /* Fewer bytes are too few to learn from, and setting prices would be most of their time. */
    PRICED_MIN = 1 << 8,
    /* From here KKP2b takes less memory than KKP3, and on one thread no more time. */
    LEAN_MIN = 1 << 20,
    REGULAR_RATIO = 8,
    SHORT_PART = 1 << 17,
    NOISE_PERCENT = 99,
    LEARNED_GAIN_MIN = 64, /* one part in this many */
    LEARNED_ENTROPY_MAX = 39 * BIT / 5,
    LITERAL_CHUNK = 500000, /* large ones repay more contexts */
};

typedef struct {
    work_share whole;
    search_job how;
    part_job *parts;
    uint64_t searched; /* bytes in all */
    uint64_t size;
    part_job **order; /* the dearest first */
} part_coder;

/* Takes over `coded`, and keeps it if it is the smallest so far. */
static void offer(part_job *part, coding_method method, buffer *coded)
{
    if (coded->failed) {
        part->status = KKZ_OUT_OF_MEMORY;
    } else if (coded->size > 0 &&
               coded->size <
                   (part->method == METHOD_STORED ? part->bytes.size : part->coded.size)) {
        const buffer beaten = part->coded;
        part->coded = *coded;
        part->method = method;
        *coded = beaten;
    }
    kkz_buffer_free(coded);
}

static void learn_literals(context *work, part_job *part, const histogram *counts)
{
    const alphabet_shape shape = kkz_alphabet_shape(counts);
    buffer coded = {.allocator = work->allocator};
    adaptive_writer writer;
    coded.failed = !kkz_adaptive_open(&writer, work->allocator, part->bytes.size, &shape);
    for (size_t done = 0; done < part->bytes.size && !coded.failed && !is_stopped(work);
         done += MIB) {
        const phrase run = {(uint32_t)min_size(part->bytes.size - done, MIB), 0};
        kkz_adaptive_write(&writer, (phrase_span){part->bytes.bytes, done, &run, 1});
    }
    if (!coded.failed)
        kkz_adaptive_finish(&writer, &coded);
    kkz_adaptive_close(&writer);
    offer(part, METHOD_ADAPTIVE, &coded);
}

typedef struct {
    work_share own;
    slice bytes;
    size_t each;
    uint32_t gain_min;
    turnstile appending;
    buffer *out;
} literal_coder;

static void code_literal_chunk(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    literal_coder *const c = user;
    buffer coded = {.allocator = c->own.work->allocator};
    kkz_literals_write((slice){c->bytes.bytes + index * c->each,
                               min_size(c->each, c->bytes.size - index * c->each)},
                       c->gain_min, &coded);
    append_in_turn(&c->own.work->threads, &c->appending, index, c->out, &coded);
}

/* The parser's prices mislead it on noise over any alphabet, where no copy pays. */
static void try_literals(work_share own, part_job *part, const level *effort)
{
    context *const work = own.work;
    const size_t chunks = (part->bytes.size - 1) / LITERAL_CHUNK + 1;
    histogram counts = {0};
    buffer coded = {.allocator = work->allocator};
    (effort->adaptive ? kkz_count_bytes : kkz_sample_bytes)(&counts, part->bytes.bytes,
                                                            part->bytes.size);
    const uint64_t entropy =
        kkz_histogram_cost(&counts) / kkz_histogram_total(&counts) * part->bytes.size / BIT / 8;
    if (part->method != METHOD_STORED && entropy >= part->coded.size + part->coded.size / 4)
        return;
    literal_coder c = {.own = own,
                       .bytes = part->bytes,
                       .each = (part->bytes.size - 1) / chunks + 1,
                       .gain_min = effort->gain_min,
                       .out = &coded};
    parallel_for(own, chunks, code_literal_chunk, &c);
    const bool shrinks = coded.size * 100 < part->bytes.size * (uint64_t)NOISE_PERCENT;
    offer(part, METHOD_STREAMS, &coded);
    if (effort->adaptive && shrinks && !part->plan.searched)
        learn_literals(work, part, &counts);
}

/* Returns whether the adaptive coder was clearly the better. */
static bool search_once(work_share own, const search_job *job, part_job *part)
{
    buffer coded[2] = {{.allocator = own.work->allocator}, {.allocator = own.work->allocator}};
    part->status = kkz_search(own, job, &coded[0], &coded[1]);
    const bool learned = coded[1].size + coded[1].size / LEARNED_GAIN_MIN < coded[0].size;
    offer(part, METHOD_STREAMS, &coded[0]);
    offer(part, METHOD_ADAPTIVE, &coded[1]);
    return learned;
}

/* Where a model has little to learn, its prices lead to a worse parse than the level below finds.
 * That is foreseen for what is nearly noise, and else seen afterwards. On few or very regular
 * bytes, too, either may be the better. */
static void search_part(work_share own, search_job job, part_job *part)
{
    if (job.effort->learned_prices) {
        histogram counts = {0};
        kkz_count_bytes(&counts, job.text, job.size);
        if (kkz_histogram_cost(&counts) < (uint64_t)job.size * LEARNED_ENTROPY_MAX) {
            const bool learned = search_once(own, &job, part);
            const bool doubted =
                job.size < SHORT_PART || part->coded.size * REGULAR_RATIO < job.size;
            if ((learned && !doubted) || part->status != KKZ_OK)
                return;
            own.progress = 0;
        }
        job.effort--;
    }
    search_once(own, &job, part);
}

/* The idle threads are shared out by size, and generously, since the parts do not all sort at once.
 * Of two, a part gets both if it is two thirds of the work. */
static uint32_t sorters_for(const part_coder *c, size_t size)
{
    const uint64_t share = (uint64_t)c->how.sort_workers * size * 3 / 2 / max_u64(c->searched, 1);
    return (uint32_t)max_u64(min_u64(share, c->how.sort_workers), 1);
}

static void code_part(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const part_coder *const c = user;
    part_job *const part = c->order[index];
    context *const work = c->whole.work;
    work_share own = {work, c->whole.workers, c->whole.progress * part->bytes.size / c->size};
    search_job job = c->how;
    job.text = part->bytes.bytes - part->prefix;
    job.size = part->prefix + part->bytes.size;
    job.prefix = part->prefix;
    job.expected = part->plan.expected;
    job.sort_workers = sorters_for(c, job.size);
    if (own.workers == 1 && job.size >= LEAN_MIN && work->options.algorithm == KKZ_AUTO)
        job.form = KKZ_KKP2B;
    if (job.size < PRICED_MIN && !job.effort->adaptive)
        job.effort = kkz_level(KKZ_LEVEL_MIN);
    if (part->plan.searched && part->status == KKZ_OK)
        search_part(own, job, part);
    estimator meter = new_estimator(own);
    if (part->plan.searched && part->status == KKZ_OK && job.effort->arrivals &&
        part->prefix == 0 &&
        kkz_is_well_above_estimate(&meter, part->bytes, coded_form(part).coded.size)) {
        search_job lazy = job;
        lazy.effort = kkz_level(LAZY_LEVEL_MAX);
        search_once(subshare(own, 0), &lazy, part);
    }
    part->status = meter.space.failed ? KKZ_OUT_OF_MEMORY : part->status;
    free_estimator(&meter);
    if (part->status == KKZ_OK)
        try_literals(own, part, job.effort);
    if (!kkz_advance(work, part->plan.searched ? 0 : own.progress) && part->status == KKZ_OK)
        part->status = KKZ_CANCELLED;
}

static void plan_part(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const part_coder *const c = user;
    part_job *const part = &c->parts[index];
    if (part->plan.is_made)
        return;
    estimator meter = new_estimator(c->whole);
    part->plan = kkz_plan_part(&meter, c->how.effort, part->bytes);
    part->status = meter.space.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK;
    free_estimator(&meter);
}

static int dearest_first(const void *a, const void *b)
{
    const part_job *const x = *(part_job *const *)a;
    const part_job *const y = *(part_job *const *)b;
    if (x->plan.searched != y->plan.searched)
        return x->plan.searched ? -1 : 1;
    return (x->bytes.size < y->bytes.size) - (x->bytes.size > y->bytes.size);
}

kkz_status kkz_code_parts(work_share whole, search_job how, part_job *parts, size_t count)
{
    part_coder c = {.whole = whole, .how = how, .parts = parts};
    c.order = kkz_allocate(whole.work->allocator, count * sizeof(part_job *));
    if (!c.order)
        return KKZ_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++) {
        c.order[i] = &parts[i];
        c.size += parts[i].bytes.size;
    }
    /* Loops inside loops could take more threads than there is memory for. */
    if (c.size < SMALL_WORK_INPUT / 4 || whole.workers < whole.work->threads.threads)
        whole.workers = 1;
    parallel_for(whole, count, plan_part, &c);
    for (size_t i = 0; i < count; i++)
        c.searched += parts[i].plan.searched ? parts[i].bytes.size : 0;
    qsort(c.order, count, sizeof(part_job *), dearest_first);
    parallel_for(whole, count, code_part, &c);
    kkz_release(whole.work->allocator, c.order, count * sizeof(part_job *));
    for (size_t i = 0; i < count; i++)
        if (parts[i].status != KKZ_OK)
            return parts[i].status;
    return KKZ_OK;
}
