/* The part is cut into stripes, which are parsed side by side. The cut depends on the part's size
 * and its estimate alone, so the threads leave no trace in the result.
 *
 * KKP3 has the neighbours of all the stripes at once. KKP2b works them out into the suffix array's
 * memory, which holds half of them, so it takes two rounds. Where only
 * sampled suffixes are sorted, each stripe has its own phrases. */
#include "encode/block/search.h"

#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/chunk.h"
#include "lz77/kkp.h"
#include "lz77/split_sort.h"

enum {
    STRIPE_MIN = 1 << 18,
    STRIPED_MIN = 2 * STRIPE_MIN,
    QUARTERED_MIN = 1 << 23,
    STRIPE_MAX = 1 << 23, /* longer ones leave fewer threads anything to do */
    STRIPES_MAX = KKZ_BLOCK_SIZE_MAX / STRIPE_MAX,
    /* A stripe learns its prices anew and has tables of its own, which takes up to a few KB.
     * So a part gets more stripes than its size asks for only if each is to come to this much. */
    STRIPE_CODED_MIN = 1 << 19,
    EXTRA_STRIPES_MAX = 32,
    SCAN_PERCENT = 5,
    ADAPTIVE_MIN = 1 << 8, /* fewer bytes do not repay the clearing of a model */
};

typedef struct {
    stripe parsed;
    buffer chunks;
    kkz_status status;
} stripe_job;

typedef struct {
    work_share part;
    const search_job *job;
    histogram bytes;
    bool adaptive;
    bool sampled;
    buffer sa;
    buffer array;
    kkp state;
    buffer samples;
    adaptive_writer writer;
    size_t stripe_count;
    stripe_job stripes[STRIPES_MAX];
} searcher;

static size_t fewest_stripes(size_t size)
{
    if (size < QUARTERED_MIN)
        return size < STRIPED_MIN ? 1 : 2;
    return 2 * max_size((size - 1) / (2 * (size_t)STRIPE_MAX) + 1, 2);
}

/* 1, or even. The adaptive coder takes its stripes in turn, so more would not help it. */
static size_t stripe_count(const level *effort, size_t size, size_t expected)
{
    const size_t affordable = min_size(size / STRIPE_MIN, expected / STRIPE_CODED_MIN);
    return max_size(fewest_stripes(size),
                    effort->adaptive ? 0 : min_size(affordable, EXTRA_STRIPES_MAX) / 2 * 2);
}

static uint64_t sa_bytes(kkz_algorithm form, size_t size)
{
    const uint64_t round =
        size < STRIPED_MIN ? size : max_size(size / 2 + STRIPES_MAX, STRIPED_MIN);
    return max_u64((uint64_t)kkz_split_sort_entries(size) * sizeof(index_t),
                   form == KKZ_KKP3 ? 0 : round * sizeof(neighbours));
}

static uint64_t array_bytes(kkz_algorithm form, size_t size)
{
    return max_u64(kkp_entries(form, size), kkz_split_sort_entries(size)) * sizeof(index_t);
}

static bool is_adaptive(const level *effort, size_t size)
{
    return effort->adaptive || (size >= ADAPTIVE_MIN && size <= effort->adaptive_max);
}

static uint64_t sampled_memory(const level *effort, size_t size, uint32_t workers)
{
    const size_t longest =
        min_size(size, max_size(STRIPED_MIN, min_size(size / 2 + 1, STRIPE_MAX)));
    const uint64_t worker =
        thread_memory(size) +
        max_u64((effort->arrivals ? kkz_cheapest_memory : kkz_lazy_memory)(effort, size),
                chunk_memory(size));
    return max_u64(kkz_sampling_memory(size, effort->spacing_log),
                   kkz_samples_memory(size, effort->spacing_log) + 2 * (size + size / UINT64_C(8)) +
                       min_u64(workers, fewest_stripes(size)) * phrase_bytes(longest) +
                       min_u64(workers, stripe_count(effort, size, size)) * worker);
}

/* The coded bytes are held twice while they are joined, by when the array is gone. */
uint64_t kkz_search_memory(const level *effort, kkz_algorithm form, size_t size, uint32_t workers)
{
    size = max_size(size, 1);
    const uint64_t sampled = effort->spacing_log ? sampled_memory(effort, size, workers) : 0;
    if (!effort->arrivals)
        return sampled;
    const uint64_t learned =
        kkz_model_size(effort->adaptive ? size : min_size(size, effort->adaptive_max)) *
        (size >= ADAPTIVE_MIN || effort->adaptive);
    const uint64_t coder = max_u64(chunk_memory(size), learned);
    const uint64_t worker = max_u64(kkz_cheapest_memory(effort, size), coder) + thread_memory(size);
    const uint64_t coded =
        (size + size / 8) * (1U + effort->adaptive) + (effort->adaptive ? learned : 0);
    const uint64_t sa = sa_bytes(form, size);
    return max_u64(sampled, array_bytes(form, size) +
                                (form == KKZ_KKP3 ? max_u64(sa, coded) : sa + coded) +
                                min_u64(workers, size / (SMALL_WORK_INPUT / 8) + 1) * worker);
}

/* The cheapest path is worth a full sort for a patch, and a small input's is soon done. */
static bool is_sampled(const search_job *job)
{
    return !job->effort->arrivals ||
           (job->effort->spacing_log && !job->compact && job->prefix == 0);
}

/* Roughly the sort's share of the time. */
static uint32_t sort_percent(const level *effort)
{
    return !effort->spacing_log ? 75U / (1 + effort->arrivals * (1U + effort->learned_prices)) : 0;
}

static kkz_status factorize(searcher *c)
{
    const search_job *const job = c->job;
    if (!kkz_buffer_reserve(&c->sa, sa_bytes(job->form, job->size)) ||
        !kkz_buffer_reserve(&c->array, array_bytes(job->form, job->size)))
        return KKZ_OUT_OF_MEMORY;
    index_t *const sa = ITEMS(index_t, c->sa);
    c->state = (kkp){.form = job->form, .n = (index_t)job->size, .array = ITEMS(index_t, c->array)};
    work_share sorting = subshare(c->part, sort_percent(job->effort));
    sorting.workers = job->sort_workers;
    kkz_status status = kkz_split_sort(sorting, job->text, job->size, sa, c->state.array);
    if (status == KKZ_OK)
        status = kkz_kkp_scan(subshare(c->part, SCAN_PERCENT), &c->state, sa);
    if (job->form == KKZ_KKP3)
        kkz_buffer_free(&c->sa);
    return status;
}

static void code_stripe(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    stripe_job *const one = (stripe_job *)user + index;
    stripe *const s = &one->parsed;
    buffer phrases = {.allocator = one->chunks.allocator};
    if (!s->slots && kkz_buffer_reserve(&phrases, phrase_bytes(s->end - s->start)))
        s->slots = phrases.data;
    if (s->slots)
        one->status = (s->effort->arrivals ? kkz_parse_cheapest : kkz_parse_lazily)(s);
    if (one->status == KKZ_OK && !phrases.failed)
        kkz_chunks_write(stripe_phrases(s), s->effort->gain_min, &one->chunks);
    if (one->chunks.failed || phrases.failed)
        one->status = KKZ_OUT_OF_MEMORY;
    kkz_buffer_free(&phrases);
}

static kkz_status code_round(searcher *c, size_t first, size_t count)
{
    const search_job *const job = c->job;
    const size_t each = (job->size - job->prefix - 1) / c->stripe_count + 1;
    const size_t start = job->prefix + first * each;
    const size_t end = min_size(start + count * each, job->size);
    neighbours *const pairs = c->sampled
                                  ? NULL
                                  : kkz_kkp_read(&c->state, (index_t)start, (index_t)(end - start),
                                                 ITEMS(neighbours, c->sa));
    const work_share parsing = subshare(c->part, 100 - SCAN_PERCENT - sort_percent(job->effort));
    stripe_job *const round = c->stripes + first;
    for (size_t i = 0; i < count; i++) {
        const size_t from = start + i * each;
        round[i].chunks.allocator = c->part.work->allocator;
        round[i].parsed = (stripe){.part = parsing,
                                   .effort = job->effort,
                                   .text = job->text,
                                   .text_size = job->size,
                                   .bytes = &c->bytes,
                                   .has_prefix = job->prefix > 0,
                                   .start = from,
                                   .end = min_size(from + each, end),
                                   .samples = ITEMS(sample, c->samples),
                                   .sample_count = ITEM_COUNT(sample, c->samples),
                                   .slots = pairs ? pairs + i * each : NULL};
    }
    parallel_for(c->part, count, code_stripe, round);
    if (c->adaptive && first == 0) {
        const alphabet_shape shape = kkz_alphabet_shape(&c->bytes);
        if (!kkz_adaptive_open(&c->writer, c->part.work->allocator, job->size - job->prefix,
                               &shape))
            return KKZ_OUT_OF_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        if (round[i].status != KKZ_OK)
            return round[i].status;
        if (c->adaptive)
            kkz_adaptive_write(&c->writer, stripe_phrases(&round[i].parsed));
    }
    return KKZ_OK;
}

static kkz_status code_rounds(searcher *c)
{
    const search_job *const job = c->job;
    const bool lazy = !job->effort->arrivals;
    (lazy ? kkz_sample_bytes : kkz_count_bytes)(&c->bytes, job->text, job->size);
    const size_t count =
        c->sampled || job->form == KKZ_KKP3 ? c->stripe_count : (c->stripe_count + 1) / 2;
    kkz_status status = KKZ_OK;
    for (size_t done = 0, size; done < job->prefix && !c->sampled; done += size) {
        size = min_size(job->prefix - done, job->size / 2);
        kkz_kkp_read(&c->state, (index_t)done, (index_t)size, ITEMS(neighbours, c->sa));
    }
    for (size_t first = 0; first < c->stripe_count && status == KKZ_OK; first += count)
        status = code_round(c, first, count);
    return status;
}

kkz_status kkz_search(work_share part, const search_job *job, buffer *chunks, buffer *adaptive)
{
    const buffer empty = {.allocator = part.work->allocator};
    searcher c = {.part = part,
                  .job = job,
                  .adaptive = job->compact ? is_adaptive(job->effort, job->size - job->prefix)
                                           : job->effort->adaptive,
                  .sampled = is_sampled(job),
                  .sa = empty,
                  .array = empty,
                  .samples = empty,
                  .stripe_count =
                      stripe_count(job->effort, job->size - job->prefix, job->expected)};
    kkz_status status =
        !c.sampled ? factorize(&c)
                   : kkz_sample_factors(subshare(part, SCAN_PERCENT), (slice){job->text, job->size},
                                        job->effort->spacing_log, &c.samples);
    if (status == KKZ_OK)
        status = code_rounds(&c);
    kkz_buffer_free(&c.sa);
    kkz_buffer_free(&c.array);
    kkz_buffer_free(&c.samples);
    if (status == KKZ_OK && c.adaptive)
        kkz_adaptive_finish(&c.writer, adaptive);
    kkz_adaptive_close(&c.writer);
    for (size_t i = 0; i < c.stripe_count; i++) {
        if (status == KKZ_OK)
            kkz_buffer_append(chunks, c.stripes[i].chunks.data, c.stripes[i].chunks.size);
        kkz_buffer_free(&c.stripes[i].chunks);
    }
    return status;
}
