/* The public face of the exact factorization: checks the request, and fits it to the memory. */
#include "lz77/analysis.h"

#include "base/histogram.h"

#include <inttypes.h>
#include <math.h>

/* Stream batches, stack buffers, the delta meter and the sort's buckets. */
#define SMALL_ARRAYS_MEMORY (2 * MIB)

size_t kkz_index_size(size_t size)
{
    return size < INT32_MAX ? sizeof(int32_t) : sizeof(int64_t);
}

const char *kkz_algorithm_name(kkz_algorithm algorithm)
{
    static const char *const names[] = {
        [KKZ_AUTO] = "auto",   [KKZ_KKP3] = "kkp3",   [KKZ_KKP3N] = "kkp3n", [KKZ_KKP3B] = "kkp3b",
        [KKZ_KKP2S] = "kkp2s", [KKZ_KKP2N] = "kkp2n", [KKZ_KKP2B] = "kkp2b",
    };
    return (size_t)algorithm < COUNT_OF(names) ? names[algorithm] : NULL;
}

static uint64_t memory_for(uint64_t n, kkz_algorithm form, bool streamed)
{
    const uint64_t arrays = streamed ? 1 : form >= KKZ_KKP2S ? 2 : 3;
    const uint64_t per_byte = 1 + arrays * kkz_index_size((size_t)min_u64(n, SIZE_MAX));
    return min_u64(n, UINT64_MAX / 32) * per_byte + MIB / 2 +
           8 * min_u64(n, SMALL_ARRAYS_MEMORY / 8);
}

static bool can_stream(kkz_algorithm wanted)
{
    return wanted == KKZ_AUTO || wanted == KKZ_KKP2B;
}

kkz_status kkz_factorize_memory(uint64_t size, const kkz_options *options, uint64_t *memory)
{
    context work;
    if (kkz_context_init(&work, options) == KKZ_OK && memory)
        *memory = process_memory(
            memory_for(size, work.options.algorithm, can_stream(work.options.algorithm)));
    else
        kkz_check(&work, KKZ_BAD_ARGUMENT);
    kkz_context_destroy(&work);
    return work.status;
}

static kkz_status check_text(context *work, const kkz_text *text)
{
    if (!text || (!text->bytes && text->size > 0))
        return kkz_check(work, KKZ_BAD_ARGUMENT);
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

static kkz_status choose_form(context *work, analysis *job)
{
    const uint64_t n = job->text.size;
    const kkz_algorithm wanted = work->options.algorithm;
    job->form = wanted;
    if (wanted == KKZ_AUTO) {
        job->form = job->text.suffix_array ? KKZ_KKP3B : KKZ_KKP3;
        if (job->text.suffix_array_file || !kkz_fits(work, memory_for(n, job->form, false)))
            job->form = KKZ_KKP2B;
    }
    job->streamed =
        can_stream(wanted) && !job->text.suffix_array &&
        (job->text.suffix_array_file || !kkz_fits(work, memory_for(n, job->form, false)));
    const uint64_t needed = memory_for(n, job->form, job->streamed);
    if (!kkz_fits(work, needed))
        return kkz_fail_memory_limit(work, needed);
    job->workers = work->threads.threads;
    while (!kkz_fits(work, needed + (job->workers - 1) * thread_memory(n)))
        job->workers--;
    return KKZ_OK;
}

kkz_status kkz_analyse(context *work, const kkz_text *text, analysis *job)
{
    if (work->status != KKZ_OK || check_text(work, text) != KKZ_OK)
        return work->status;
    job->text = *text;
    if (choose_form(work, job) != KKZ_OK)
        return work->status;
    return kkz_index_size(text->size) == sizeof(int32_t) ? kkz_analyse32(work, job)
                                                         : kkz_analyse64(work, job);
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
    analysis job = {.phrase = phrase, .user = user, .all_measures = set == KKZ_MEASURE_ALL};
    const bool valid = measures && (set == KKZ_MEASURE_Z || set == KKZ_MEASURE_ALL);
    const kkz_status status = run(text, &job, valid, options);
    if (status == KKZ_OK && valid) {
        *measures = job.measures;
        measure_bytes(&job.text, set, measures);
    }
    return status;
}
