/* The level's own parser nearly always wins. But its prices see only how often a symbol occurs, and
 * so mislead it on two kinds of data: the very regular, such as counters, where the symbols repeat
 * in patterns; and noise over any alphabet, where no copy pays. Only for those, and for blocks too
 * small for the adaptive coder to learn, are other ways tried. */
#include "encode/fallback.h"

#include "entropy/stream/chunk.h"

enum {
    REGULAR_BITS_PER_PHRASE = 5, /* ordinary data takes ten or more */
    RETRIED_NOISE_MAX = 1 << 22,
    UNLEARNED_MAX = 1 << 16,
    COUNTER_PROBES = 251,
    COUNTER_WIDTH_MAX = 8,
};

typedef struct {
    buffer *out;
    size_t start;
    coding_method method;
} best_coding;

static size_t best_size(const best_coding *c)
{
    return c->out->size - c->start;
}

static void enter(best_coding *c, coding_method method, const uint8_t *coded, size_t size)
{
    if (size >= best_size(c))
        return;
    c->out->size = c->start;
    c->method = method;
    kkz_buffer_append(c->out, coded, size);
}

static coding_method method_of(const level *effort)
{
    return effort->adaptive ? METHOD_ADAPTIVE : METHOD_STREAMS;
}

/* Whether nearly every byte changes from one record to the next as it did the time before. */
static bool holds_counters(const uint8_t *text, size_t size)
{
    const size_t gap = size / (COUNTER_PROBES + 2) | 1;
    for (size_t width = 2; width <= COUNTER_WIDTH_MAX && gap >= COUNTER_WIDTH_MAX; width *= 2) {
        size_t steady = 0;
        for (size_t at = 2 * gap; at < size; at += gap)
            steady += (uint8_t)(text[at] + text[at - 2 * width]) == (uint8_t)(2 * text[at - width]);
        if (steady > size / gap * 7 / 8)
            return true;
    }
    return false;
}

static kkz_status try_fallbacks(best_coding *c, stage part, novel_job job)
{
    kkz_status status = KKZ_OK;
    part.progress = 0;
    while (job.effort->fallback && status == KKZ_OK) {
        buffer coded = {.allocator = c->out->allocator};
        size_t phrases;
        job.effort = kkz_level(job.effort->fallback);
        status = kkz_code_novel(part, &job, &coded, &phrases);
        if (status == KKZ_OK)
            enter(c, method_of(job.effort), coded.data, coded.size);
        kkz_buffer_free(&coded);
    }
    return status;
}

static kkz_status try_literals(best_coding *c, const novel_job *job)
{
    histogram bytes = {0};
    kkz_count_bytes(&bytes, job->text, job->size);
    if (kkz_histogram_cost(&bytes) / BIT / 8 >= best_size(c))
        return KKZ_OK;
    buffer runs = {.allocator = c->out->allocator};
    buffer coded = runs;
    for (size_t done = 0; done < job->size; done += LITERAL_PHRASE_MAX) {
        const phrase run = {(uint32_t)min_size(job->size - done, LITERAL_PHRASE_MAX), 0};
        kkz_buffer_append(&runs, &run, sizeof run);
    }
    if (!runs.failed)
        kkz_chunks_write((phrase_span){job->text, 0, ITEMS(phrase, runs), ITEM_COUNT(phrase, runs)},
                         &coded);
    const bool failed = runs.failed || coded.failed;
    if (!failed)
        enter(c, METHOD_STREAMS, coded.data, coded.size);
    kkz_buffer_free(&runs);
    kkz_buffer_free(&coded);
    return failed ? KKZ_OUT_OF_MEMORY : KKZ_OK;
}

kkz_status kkz_code_with_fallbacks(stage part, novel_job job, buffer *out, coding_method *method)
{
    best_coding c = {out, out->size, method_of(job.effort)};
    size_t phrases;
    kkz_status status = kkz_code_novel(part, &job, out, &phrases);
    const bool regular = (uint64_t)best_size(&c) * 8 < (uint64_t)phrases * REGULAR_BITS_PER_PHRASE;
    const size_t parsed_size = best_size(&c);
    if (status == KKZ_OK)
        status = try_literals(&c, &job);
    const bool noisy = best_size(&c) < parsed_size || parsed_size > job.size - job.size / 8;
    const bool unlearned = job.effort->adaptive && job.size <= UNLEARNED_MAX;
    if (status == KKZ_OK && (regular || unlearned || (noisy && job.size <= RETRIED_NOISE_MAX) ||
                             holds_counters(job.text, job.size)))
        status = try_fallbacks(&c, part, job);
    *method = c.method;
    return status;
}
