/* The public face of the exact factorization: checks the request, and fits it to the memory. */
#include "measure/analysis.h"

#include "base/histogram.h"
#include "measure/blocks/blocks.h"
#include "measure/pruned/pruned.h"
#include "platform/machine.h"

#include <inttypes.h>
#include <math.h>

/* Stream batches, stack buffers, the delta meter and the sort's buckets. */
#define SMALL_ARRAYS_MEMORY (2 * MIB)

enum {
    MARGIN = 56,             /* a wider one leaves more to sort, and fewer long phrases */
    LOOKED_AT_MIN = 1 << 18, /* a shorter text is sorted without a look for repeats */
    LOOK_PERCENT = 5,
    PRUNED_PERCENT_MAX = 80,
    RUN_SPEED = 16,     /* runs are sorted about this many times as fast as other text */
    BYTES_PER_WORK = 2, /* long phrases may take about a fifth of the time of sorting everything */
    WORK_MIN = 1 << 16,
    /* Merging compares what suffixes share; beyond this mean, one thread sorts faster than two. */
    SHARED_MAX = 256,
};

size_t kkz_index_size(size_t size)
{
    return size < INT32_MAX ? sizeof(int32_t) : sizeof(int64_t);
}

const char *kkz_algorithm_name(kkz_algorithm algorithm)
{
    static const char *const names[] = {
        [KKZ_AUTO] = "auto",     [KKZ_KKP3] = "kkp3",     [KKZ_KKP3N] = "kkp3n",
        [KKZ_KKP3B] = "kkp3b",   [KKZ_KKP2S] = "kkp2s",   [KKZ_KKP2N] = "kkp2n",
        [KKZ_KKP2B] = "kkp2b",   [KKZ_PRUNED] = "pruned", [KKZ_ESTIMATE] = "estimate",
        [KKZ_BLOCKS] = "blocks", [KKZ_SEARCH] = "search",
    };
    return (size_t)algorithm < COUNT_OF(names) ? names[algorithm] : NULL;
}

static uint64_t text_memory(const context *work, uint64_t n)
{
    return work->options.mapped_text ? 0 : min_u64(n, UINT64_MAX / 32);
}

static uint64_t memory_for(const context *work, uint64_t n, kkz_algorithm form, bool streamed)
{
    if (form == KKZ_BLOCKS)
        return text_memory(work, n) + kkz_blocks_memory(n);
    const uint64_t arrays = streamed ? 1 : form >= KKZ_KKP2S ? 2 : 3;
    const uint64_t per_byte = arrays * kkz_index_size((size_t)min_u64(n, SIZE_MAX));
    return text_memory(work, n) + min_u64(n, UINT64_MAX / 32) * per_byte + MIB / 2 +
           8 * min_u64(n, SMALL_ARRAYS_MEMORY / 8);
}

static bool can_stream(kkz_algorithm wanted)
{
    return wanted == KKZ_AUTO || wanted == KKZ_KKP2B || wanted == KKZ_PRUNED;
}

kkz_status kkz_factorize_memory(uint64_t size, const kkz_options *options, uint64_t *memory)
{
    context work;
    if (kkz_context_init(&work, options) == KKZ_OK && memory)
        *memory = process_memory(
            memory_for(&work, size, work.options.algorithm, can_stream(work.options.algorithm)));
    else
        kkz_check(&work, KKZ_BAD_ARGUMENT);
    kkz_context_destroy(&work);
    return work.status;
}

static kkz_status check_text(context *work, const kkz_text *text)
{
    if (!text || (!text->bytes && text->size > 0))
        return kkz_check(work, KKZ_BAD_ARGUMENT);
    if (work->options.algorithm == KKZ_ESTIMATE)
        return kkz_fail(work, KKZ_BAD_ARGUMENT, "the algorithm estimate is for kkz_estimate_z");
    const kkz_source *const file = text->suffix_array_file;
    if (file && (text->suffix_array || !file->read))
        return kkz_check(work, KKZ_BAD_ARGUMENT);
    const uint64_t n = text->size;
    if (file && file->size != 4 * n && file->size != 8 * n)
        return kkz_fail(work, KKZ_CORRUPT,
                        "the suffix array has %" PRIu64 " bytes, but a text of %" PRIu64
                        " needs %" PRIu64 " or %" PRIu64,
                        file->size, n, 4 * n, 8 * n);
    return KKZ_OK;
}

/* Returns the memory that it needs. */
static uint64_t choose_form(context *work, analysis *job)
{
    const uint64_t n = job->text.size;
    const kkz_algorithm wanted = work->options.algorithm;
    job->form = wanted;
    if (wanted == KKZ_AUTO || wanted == KKZ_PRUNED) {
        job->form = job->text.suffix_array ? KKZ_KKP3B : KKZ_KKP3;
        if (job->text.suffix_array_file || !kkz_fits(work, memory_for(work, n, job->form, false)))
            job->form = KKZ_KKP2B;
    }
    job->streamed =
        can_stream(wanted) && !job->text.suffix_array &&
        (job->text.suffix_array_file || !kkz_fits(work, memory_for(work, n, job->form, false)));
    return memory_for(work, n, job->form, job->streamed);
}

static uint32_t count_workers(context *work, uint64_t needed, size_t n)
{
    uint32_t workers = work->threads.threads;
    while (workers > 1 && !kkz_fits(work, needed + (workers - 1) * thread_memory(n)))
        workers--;
    return workers;
}

static bool wants_only_phrases(const analysis *job)
{
    const kkz_arrays *const arrays = &job->arrays;
    return !job->all_measures && !arrays->psv && !arrays->nsv && !arrays->lpf && !arrays->phi;
}

static bool may_prune(const context *work, const analysis *job)
{
    const kkz_algorithm wanted = work->options.algorithm;
    return wants_only_phrases(job) && job->text.size > 0 &&
           (wanted == KKZ_PRUNED ||
            (wanted == KKZ_AUTO && job->any_sources && job->text.size >= LOOKED_AT_MIN));
}

/* `needed` is the memory for sorting everything, and becomes that of this way if it is less. With
 * no room for the other, this way has no budget. */
static void try_pruning(context *work, analysis *job, const repeats_found *found, uint64_t *needed)
{
    const size_t n = job->text.size;
    const uint64_t own = min_u64(kkz_pruned_memory(found), UINT64_MAX / 4) + text_memory(work, n);
    const bool has_choice = kkz_fits(work, *needed);
    const bool pays = work->options.algorithm == KKZ_PRUNED || !has_choice ||
                      found->pruned_size <= (n - found->in_runs + found->in_runs / RUN_SPEED) /
                                                100 * PRUNED_PERCENT_MAX;
    *needed = has_choice ? *needed : min_u64(*needed, own);
    if (!pays || found->pruned_size >= INT32_MAX || !kkz_fits(work, own))
        return;
    kkz_analyse_pruned((work_share){work, count_workers(work, own, n), job->progress}, job, found,
                       has_choice || job->only_pruned ? n / BYTES_PER_WORK + WORK_MIN : UINT64_MAX,
                       0);
    job->progress = 0;
}

/* One look for repeats tells both whether to prune and whether threads can share the sort. */
static void look_for_repeats(context *work, analysis *job, uint64_t *needed)
{
    const size_t n = job->text.size;
    const double start = kkz_seconds();
    const work_share looking = subshare((work_share){work, 1, n}, LOOK_PERCENT);
    const uint64_t room = n < LOOKED_AT_MIN ? UINT64_MAX : kkz_memory_room(work);
    repeats_found found = {
        .text = {job->text.bytes, n}, .margin = MARGIN, .list = {.allocator = work->allocator}};
    /* Where blocks can take over, a mapped file is read no further than it must be. */
    if (work->options.mapped_text && work->options.algorithm == KKZ_AUTO && job->streamed &&
        room > kkz_blocks_memory(n))
        found.pruned_max = (size_t)min_u64(room / (3 * sizeof(int32_t)), SIZE_MAX);
    const kkz_status status =
        kkz_find_repeats(looking, &found, room - min_u64(room, text_memory(work, n)));
    job->seconds_before = kkz_seconds() - start;
    job->progress -= looking.progress;
    job->split_sort = status == KKZ_OK && !job->streamed && found.shared / n <= SHARED_MAX;
    if (status == KKZ_OK && may_prune(work, job))
        try_pruning(work, job, &found, needed);
    kkz_check(work, status == KKZ_MEMORY_LIMIT ? KKZ_OK : status);
    kkz_buffer_free(&found.list);
}

static void analyse_text(context *work, analysis *job)
{
    const size_t n = job->text.size;
    const bool sorting = !job->text.suffix_array && !job->text.suffix_array_file;
    uint64_t needed = choose_form(work, job);
    job->workers = count_workers(work, needed, n);
    job->progress = n;
    if (sorting &&
        (may_prune(work, job) || (job->workers > 1 && n >= LOOKED_AT_MIN && !job->streamed)))
        look_for_repeats(work, job, &needed);
    if (work->status != KKZ_OK || job->only_pruned || (n > 0 && job->settled == n))
        return;
    job->seconds_before += job->measures.seconds_sort + job->measures.seconds_factorize;
    job->split_sort = job->split_sort && job->workers > 1;
    if (require_memory(work, needed))
        (kkz_index_size(n) == sizeof(int32_t) ? kkz_analyse32 : kkz_analyse64)(work, job);
}

static void analyse_in_blocks(context *work, analysis *job)
{
    const kkz_text *const text = &job->text;
    block_job blocks = {
        kkz_buffer_source(text->bytes, text->size), 0, UINT64_MAX, job->phrase, job->user,
        .held = text_memory(work, text->size)};
    if (wants_only_phrases(job) && !text->suffix_array && !text->suffix_array_file)
        kkz_parse_in_blocks(work, &blocks);
    else
        kkz_fail(work, KKZ_BAD_ARGUMENT,
                 "the algorithm blocks gives only phrases, and takes no suffix array");
    job->measures = blocks.measures;
    job->measures.sigma = 0;
}

kkz_status kkz_analyse(context *work, const kkz_text *text, analysis *job)
{
    if (work->status != KKZ_OK || check_text(work, text) != KKZ_OK)
        return work->status;
    job->text = *text;
    (work->options.algorithm == KKZ_BLOCKS ? analyse_in_blocks : analyse_text)(work, job);
    job->measures.seconds_sort += job->seconds_before;
    return work->status;
}

static kkz_status run(const kkz_text *text, analysis *job, bool valid, const kkz_options *options)
{
    context work;
    kkz_context_init(&work, options);
    kkz_check(&work, valid ? KKZ_OK : KKZ_BAD_ARGUMENT);
    kkz_analyse(&work, text, job);
    kkz_context_destroy(&work);
    return work.status;
}

kkz_status kkz_factorize(const kkz_text *text, kkz_phrase_fn phrase, void *user,
                         const kkz_options *options)
{
    analysis job = {.phrase = phrase, .user = user};
    return run(text, &job, phrase != NULL, options);
}

kkz_status kkz_compute_arrays(const kkz_text *text, const kkz_arrays *arrays,
                              const kkz_options *options)
{
    analysis job = {.arrays = arrays ? *arrays : (kkz_arrays){0}};
    return run(text, &job, arrays != NULL, options);
}

static void measure_bytes(const kkz_text *text, kkz_measure_set set, kkz_measures *measures)
{
    uint64_t totals[256] = {0};
    for (size_t done = 0; done < text->size;) {
        const size_t size = min_size(text->size - done, INT32_MAX);
        histogram counts = {0};
        kkz_count_bytes(&counts, (const uint8_t *)text->bytes + done, size);
        for (size_t symbol = 0; symbol < 256; symbol++)
            totals[symbol] += counts.of[symbol];
        done += size;
    }
    for (size_t symbol = 0; symbol < 256; symbol++) {
        if (totals[symbol] == 0)
            continue;
        const double share = (double)totals[symbol] / (double)text->size;
        measures->sigma++;
        if (set == KKZ_MEASURE_ALL)
            measures->h0 += share * log2(1 / share);
    }
}

kkz_status kkz_measure(const kkz_text *text, kkz_measure_set set, kkz_measures *measures,
                       kkz_phrase_fn phrase, void *user, const kkz_options *options)
{
    analysis job = {.phrase = phrase,
                    .user = user,
                    .any_sources = !phrase || set == KKZ_MEASURE_LENGTHS,
                    .all_measures = set == KKZ_MEASURE_ALL};
    const bool valid = measures && (size_t)set <= KKZ_MEASURE_LENGTHS;
    const kkz_status status = run(text, &job, valid, options);
    if (status == KKZ_OK && valid) {
        *measures = job.measures;
        measure_bytes(&job.text, set, measures);
    }
    return status;
}
