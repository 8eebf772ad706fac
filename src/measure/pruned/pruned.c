/* Only kept positions stay in the suffix array. Each has a whole window of real bytes, so no match
 * of up to that length ever crosses a cut, whatever bytes the text holds. */
#include "measure/pruned/pruned.h"

#include "lz77/kkp.h"
#include "lz77/split_sort.h"
#include "measure/pruned/long_phrases.h"
#include "platform/machine.h"

enum {
    SORT_PERCENT = 70,
    REPORT_INTERVAL = 1 << 20,
};

typedef struct {
    work_share whole;
    analysis *job;
    buffer pruned;
    buffer sa;
    buffer array;
    long_finder finder;
} pruner;

static uint64_t array_entries(size_t size)
{
    return max_u64(kkp_entries(KKZ_KKP3B, size), kkz_split_sort_entries(size));
}

uint64_t kkz_pruned_memory(const repeats_found *found)
{
    const size_t size = found->pruned_size;
    if (size >= INT32_MAX)
        return UINT64_MAX;
    return size + (kkz_split_sort_entries(size) + array_entries(size)) * sizeof(index_t) +
           found->list.capacity + kkz_long_finder_memory(found) + thread_memory(size);
}

/* The marks of the kept positions borrow KKP's array. */
static size_t drop_unkept(const pruner *p, size_t size)
{
    index_t *const sa = ITEMS(index_t, p->sa);
    uint8_t *const marks = memset(p->array.data, 0, size / 8 + 1);
    size_t kept = 0;
    kkz_mark_kept(p->finder.found, marks);
    for (size_t i = 0; i < size; i++) {
        const size_t suffix = (size_t)(sa[kept] = sa[i]);
        kept += marks[suffix / 8] >> suffix % 8 & 1;
    }
    return kept;
}

static kkz_status sort_and_scan(pruner *p, double start)
{
    const repeats_found *const found = p->finder.found;
    const size_t size = found->pruned_size;
    if (!kkz_buffer_reserve(&p->pruned, size) ||
        !kkz_buffer_reserve(&p->sa, (uint64_t)kkz_split_sort_entries(size) * sizeof(index_t)) ||
        !kkz_buffer_reserve(&p->array, array_entries(size) * sizeof(index_t)))
        return KKZ_OUT_OF_MEMORY;
    index_t *const sa = ITEMS(index_t, p->sa);
    kkz_prune(found, p->pruned.data);
    const kkz_status status = kkz_split_sort(subshare(p->whole, SORT_PERCENT), p->pruned.data, size,
                                             sa, ITEMS(index_t, p->array));
    if (status != KKZ_OK)
        return status;
    p->finder.pruned = p->pruned.data;
    p->finder.sa = sa;
    p->finder.kept = drop_unkept(p, size);
    p->job->measures.seconds_sort = kkz_seconds() - start;
    const kkp state = {
        .form = KKZ_KKP3B, .n = (index_t)p->finder.kept, .array = ITEMS(index_t, p->array)};
    p->finder.pairs = kkz_kkp_read(&state, 0, 0, NULL);
    return kkz_kkp_scan(subshare(p->whole, 0), &state, sa);
}

/* The source of a short phrase is left as a place in the pruned text. */
static match match_at_kept(pruner *p, size_t position, size_t pruned, size_t ahead)
{
    long_finder *const finder = &p->finder;
    const neighbours pair = finder->pairs[pruned];
    const size_t lengths[] = {window_match(finder, pruned, pair.psv),
                              window_match(finder, pruned, pair.nsv)};
    const size_t sources[] = {(size_t)pair.psv, (size_t)pair.nsv};
    const size_t longer = lengths[1] >= lengths[0];
    match best = {position, 0, 0};
    if (lengths[longer] < finder->found->margin) {
        const neighbours next =
            finder->pairs[pruned + min_size(max_size(lengths[longer], 1), ahead)];
        __builtin_prefetch(finder->pruned + (next.psv + 1));
        __builtin_prefetch(finder->pruned + (next.nsv + 1));
        return (match){position, lengths[longer], sources[longer]};
    }
    for (size_t i = 0; i < 2; i++)
        if (lengths[i] == finder->found->margin)
            kkz_try_source(finder, &best, kkz_unpruned(finder->found, sources[i]));
    return best;
}

static kkz_status walk(pruner *p)
{
    analysis *const job = p->job;
    const repeats_found *const found = p->finder.found;
    const size_t n = found->text.size;
    const uint64_t progress =
        subshare(p->whole, 100 - SORT_PERCENT).progress / (n / REPORT_INTERVAL + 1);
    const repeat *next = ITEMS(repeat, found->list);
    for (size_t reported = 0; job->settled < n;) {
        const size_t position = job->settled;
        match best = {position, 0, 0};
        for (; position - reported >= REPORT_INTERVAL; reported += REPORT_INTERVAL)
            if (!kkz_advance(p->whole.work, progress))
                return KKZ_CANCELLED;
        while (next->end <= position)
            next++;
        if (position < next->start)
            best = match_at_kept(p, position, next->pruned + (position - kept_start(found, next)),
                                 next->start - 1 - position);
        else
            kkz_try_source(&p->finder, &best, next->source + (position - next->start));
        if (best.length >= found->margin && !kkz_lengthen(&p->finder, &best))
            return KKZ_OK;
        if (job->phrase && best.length < found->margin)
            best.source =
                best.length ? kkz_unpruned(found, best.source) : found->text.bytes[position];
        if (job->phrase && job->phrase(job->user, best.source, best.length) != 0)
            return KKZ_IO;
        job->measures.z++;
        job->settled += max_size(best.length, 1);
    }
    return KKZ_OK;
}

kkz_status kkz_analyse_pruned(work_share whole, analysis *job, const repeats_found *found,
                              uint64_t budget, size_t scan_after)
{
    const buffer empty = {.allocator = whole.work->allocator};
    const double start = kkz_seconds();
    pruner p = {whole, job,   empty,
                empty, empty, {.found = found, .scan_after = scan_after, .budget = budget}};
    job->measures = (kkz_measures){.n = found->text.size, .algorithm = KKZ_PRUNED};
    kkz_status status = sort_and_scan(&p, start);
    if (status == KKZ_OK)
        status = kkz_long_finder_open(&p.finder, empty.allocator) ? walk(&p) : KKZ_OUT_OF_MEMORY;
    job->measures.seconds_factorize = kkz_seconds() - start - job->measures.seconds_sort;
    kkz_long_finder_close(&p.finder);
    kkz_buffer_free(&p.pruned);
    kkz_buffer_free(&p.sa);
    kkz_buffer_free(&p.array);
    return kkz_check(whole.work, status);
}
