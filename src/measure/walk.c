/* Phrases alone need match lengths only where a phrase starts: the paper's lazy evaluation. The
 * other measures need them everywhere, which is linear too, as the match with either neighbour is
 * at least as long as the one a position earlier, less one. */
#include "measure/walk.h"

#include "measure/delta.h"

enum {
    BATCH = 1 << 11, /* positions read at once; their neighbours stay in the first-level cache */
    PROGRESS_BATCHES = 1 << 9,
    /* A phrase's two sources are cache misses that depend on the phrase before. Where phrases are
     * shorter than this, it is cheaper to prefetch the sources of every position. */
    SHORT_PHRASE = 24,
    PREFETCH_AHEAD = 32,
};

typedef struct {
    analysis *job;
    const uint8_t *text;
    index_t n;
    index_t next_phrase;
    index_t next_lz76;
    index_t psv_length;
    index_t nsv_length;
    bool short_phrases;
    delta_meter delta;
} walker;

ALWAYS_INLINE void prefetch_sources(const uint8_t *text, neighbours pair)
{
    __builtin_prefetch(text + (pair.psv == NONE ? 0 : pair.psv));
    __builtin_prefetch(text + (pair.nsv == NONE ? 0 : pair.nsv));
}

/* The paper's LZ-Factor. False if the callback failed. */
ALWAYS_INLINE bool lz_factor(walker *w, neighbours pair)
{
    const index_t i = w->next_phrase;
    const index_t psv_length = match_length(w->text, w->n, i, pair.psv, 0);
    const index_t nsv_length = match_length(w->text, w->n, i, pair.nsv, 0);
    const index_t length = psv_length > nsv_length ? psv_length : nsv_length;
    w->next_phrase = i + (length > 0 ? length : 1);
    w->job->measures.z++;
    if (!w->job->phrase)
        return true;
    const index_t source = length == 0 ? w->text[i] : psv_length > nsv_length ? pair.psv : pair.nsv;
    return w->job->phrase(w->job->user, (uint64_t)source, (uint64_t)length) == 0;
}

static bool walk_phrases(walker *w, const neighbours *pairs, index_t first, index_t count)
{
    const uint64_t before = w->job->measures.z;
    index_t fetched = w->short_phrases ? 0 : count;
    while (w->next_phrase - first < count) {
        const index_t at = w->next_phrase - first;
        const index_t ahead = count - at > PREFETCH_AHEAD ? at + PREFETCH_AHEAD : count;
        for (fetched = fetched > at ? fetched : at; fetched < ahead; fetched++)
            prefetch_sources(w->text, pairs[fetched]);
        if (!lz_factor(w, pairs[at]))
            return false;
    }
    w->short_phrases = (w->job->measures.z - before) * SHORT_PHRASE > (uint64_t)count;
    return true;
}

static void walk_positions(walker *w, const neighbours *pairs, index_t first, index_t count)
{
    index_t *const lpf = w->job->arrays.lpf;
    for (index_t k = 0; k < count; k++) {
        const index_t i = first + k;
        if (count - k > PREFETCH_AHEAD)
            prefetch_sources(w->text, pairs[k + PREFETCH_AHEAD]);
        w->psv_length = match_length(w->text, w->n, i, pairs[k].psv, w->psv_length);
        w->nsv_length = match_length(w->text, w->n, i, pairs[k].nsv, w->nsv_length);
        const index_t length = w->psv_length > w->nsv_length ? w->psv_length : w->nsv_length;
        w->psv_length -= w->psv_length > 0;
        w->nsv_length -= w->nsv_length > 0;
        if (lpf)
            lpf[i] = length;
        if (!w->job->all_measures)
            continue;
        delta_add(&w->delta, (uint64_t)length);
        if (i == w->next_lz76) {
            w->job->measures.lz76++;
            w->next_lz76 = i + length + 1;
        }
    }
}

static void copy_neighbours(const kkz_arrays *arrays, const neighbours *pairs, index_t first,
                            index_t count)
{
    index_t *const psv = arrays->psv;
    index_t *const nsv = arrays->nsv;
    for (index_t k = 0; psv && k < count; k++)
        psv[first + k] = pairs[k].psv;
    for (index_t k = 0; nsv && k < count; k++)
        nsv[first + k] = pairs[k].nsv;
}

static kkz_status walk_batches(work_share part, const kkp *state, walker *w)
{
    const uint64_t reports = (uint64_t)w->n / BATCH / PROGRESS_BATCHES + 1;
    neighbours space[BATCH];
    for (index_t first = 0; first < w->n;) {
        const index_t count = w->n - first < BATCH ? w->n - first : BATCH;
        if (first / BATCH % PROGRESS_BATCHES == 0 &&
            !kkz_advance(part.work, part.progress / reports))
            return KKZ_CANCELLED;
        const neighbours *const pairs = kkz_kkp_read(state, first, count, space);
        if (!walk_phrases(w, pairs, first, count))
            return KKZ_IO;
        if (w->job->all_measures || w->job->arrays.lpf)
            walk_positions(w, pairs, first, count);
        copy_neighbours(&w->job->arrays, pairs, first, count);
        first += count;
    }
    return KKZ_OK;
}

kkz_status kkz_walk(work_share part, const kkp *state, analysis *job)
{
    walker w = {
        .job = job, .text = job->text.bytes, .n = state->n, .next_phrase = (index_t)job->settled};
    if (!job->all_measures)
        return walk_batches(part, state, &w);
    kkz_status status = kkz_delta_open(&w.delta, part.work->allocator, (uint64_t)w.n)
                            ? walk_batches(part, state, &w)
                            : KKZ_OUT_OF_MEMORY;
    if (status == KKZ_OK && !kkz_delta_finish(&w.delta, (uint64_t)w.n, &job->measures.delta))
        status = KKZ_OUT_OF_MEMORY;
    kkz_delta_close(&w.delta);
    return status;
}
