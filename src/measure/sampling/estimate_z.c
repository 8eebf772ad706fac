/* The public face of the estimate: one pass to pick windows, the exact count if that is cheap, and
 * else rounds of counting until the interval is narrow enough. */
#include "measure/analysis.h"
#include "measure/sampling/scan.h"
#include "measure/sampling/tally.h"
#include "platform/machine.h"

#include <stdlib.h>

#define PERCENT_DEFAULT 2.0

enum {
    SMALL_MAX = 1 << 23, /* a text that is sorted in a few times the time of a round */
    NOVEL_MAX = 1 << 24, /* with more, what pruning leaves would not fit */
    ROUND_MAX = 1200000, /* bytes of windows, which is what the memory is for */
    ROUNDS_USUAL = 4,    /* at most, at the default width */
};

/* A window of a round; `own` is NULL for the head. */
typedef struct {
    uint64_t start;
    slice bytes;
    window *own;
    size_t tier;
} round_entry;

typedef struct {
    context *work;
    const kkz_z_request *request;
    kkz_z_estimate *result;
    portions first;
    sampler picked;
    tally counts;
    uint64_t position; /* of the next phrase of an exact count */
} z_estimator;

static uint64_t needed_memory(void)
{
    const uint64_t lists =
        ROUND_MAX * sizeof(uint32_t) +
        ROUND_MAX / 32 * (sizeof(round_entry) + sizeof(slice) + sizeof(uint64_t));
    return max_u64(kkz_sampler_memory(SMALL_MAX, false) + 14 * (uint64_t)SMALL_MAX,
                   kkz_sampler_memory(0, true) + lists + kkz_scan_memory(ROUND_MAX));
}

static int add_to_profile(void *user, uint64_t source, uint64_t length)
{
    (void)source;
    z_estimator *const e = user;
    const uint64_t n = e->first.size;
    e->request->profile[kkz_part_at(e->position, n, (size_t)min_u64(e->request->parts, n))]++;
    e->position += max_u64(length, 1);
    return 0;
}

static void clear_profile(const kkz_z_request *request)
{
    for (size_t part = 0; part < request->parts; part++)
        request->profile[part] = 0;
}

/* Its memory is fixed, so that no limit decides whether the result is exact. */
static bool count_exactly(z_estimator *e, slice text, bool only_pruned)
{
    context own;
    kkz_options options = e->work->options;
    options.struct_size = sizeof options;
    options.algorithm = KKZ_AUTO;
    options.threads = e->work->threads.threads;
    options.memory_limit = process_memory(needed_memory() - kkz_sampler_memory(0, true));
    options.mapped_text = 1;
    analysis job = {.phrase = e->request->parts ? add_to_profile : NULL,
                    .user = e,
                    .any_sources = true,
                    .only_pruned = only_pruned};
    kkz_context_init(&own, &options);
    own.done = e->work->done;
    kkz_check(e->work,
              kkz_analyse(&own, &(kkz_text){.bytes = text.bytes, .size = text.size}, &job));
    e->work->done = own.done;
    kkz_context_destroy(&own);
    if (only_pruned && job.settled < text.size) {
        clear_profile(e->request);
        return false;
    }
    job.measures.sigma = e->result->measures.sigma;
    e->result->measures = job.measures;
    e->result->z_low = e->result->z_high = job.measures.z;
    return true;
}

static int by_start(const void *a, const void *b)
{
    const round_entry *const x = a;
    const round_entry *const y = b;
    return (x->start > y->start) - (x->start < y->start);
}

static void list_round(z_estimator *e, const uint32_t ranks[TIERS], buffer *entries)
{
    const round_entry head = {.bytes = {e->picked.head, e->picked.head_size}};
    kkz_buffer_append(entries, &head, e->counts.head == 0 ? sizeof head : 0);
    for (size_t tier = 0; tier < TIERS; tier++) {
        const tier_sample *const t = &e->picked.tiers[tier];
        const size_t lead = cell_size_of(tier);
        for (size_t i = 0; i < ITEM_COUNT(window, t->windows); i++) {
            window *const w = &ITEMS(window, t->windows)[i];
            const round_entry entry = {
                w->cell - lead, {t->bytes.data + 2 * lead * i, lead + w->size}, w, tier};
            if (w->rank >= e->counts.ranks[tier] && w->rank < ranks[tier])
                kkz_buffer_append(entries, &entry, sizeof entry);
        }
    }
    if (entries->size > 0)
        qsort(entries->data, ITEM_COUNT(round_entry, *entries), sizeof(round_entry), by_start);
}

static void count_entries(z_estimator *e, const round_entry *entries, size_t count)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += entries[i].bytes.size;
    const size_t memory = count * (sizeof(uint64_t) + sizeof(slice)) + size * sizeof(uint32_t);
    uint64_t *const starts = kkz_allocate(e->work->allocator, memory);
    if (kkz_check(e->work, starts ? KKZ_OK : KKZ_OUT_OF_MEMORY) == KKZ_OK && starts) {
        slice *const bytes = (slice *)(starts + count);
        uint32_t *lengths = (uint32_t *)(bytes + count);
        portions read = {0};
        for (size_t i = 0; i < count; i++) {
            starts[i] = entries[i].start;
            bytes[i] = entries[i].bytes;
        }
        kkz_scan_text(e->work, e->request, (window_list){count, size, bytes, starts}, lengths,
                      &read);
        if (read.size != e->first.size || read.hash != e->first.hash)
            kkz_fail(e->work, KKZ_IO, "changed while it was read");
        for (size_t i = 0; i < count && e->work->status == KKZ_OK; lengths += bytes[i++].size)
            if (entries[i].own)
                kkz_count_window(&e->counts, entries[i].tier, entries[i].own, lengths);
            else
                e->counts.head = kkz_count_starts(lengths, 0, bytes[i].size);
        e->result->passes++;
    }
    kkz_release(e->work->allocator, starts, memory);
}

static void count_rounds(z_estimator *e, double percent)
{
    const double rounds =
        ROUNDS_USUAL *
        (percent < PERCENT_DEFAULT ? PERCENT_DEFAULT * PERCENT_DEFAULT / (percent * percent) : 1);
    uint32_t ranks[TIERS];
    for (uint32_t round = 0;
         round < rounds && e->work->status == KKZ_OK && e->first.size > 0 &&
         kkz_plan_round(&e->picked, &e->counts, percent, ROUND_MAX - HEAD_SIZE, ranks);
         round++) {
        buffer entries = {.allocator = e->work->allocator};
        list_round(e, ranks, &entries);
        if (kkz_check(e->work, entries.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK &&
            entries.size > 0)
            count_entries(e, ITEMS(round_entry, entries), ITEM_COUNT(round_entry, entries));
        memcpy(e->counts.ranks, ranks, sizeof ranks);
        kkz_buffer_free(&entries);
    }
    if (e->work->status == KKZ_OK)
        kkz_conclude_tally(&e->picked, &e->counts, e->request, e->result);
}

/* Returns whether the text was small enough to be counted exactly there and then. */
static bool pick_windows(z_estimator *e, bool may_be_exact)
{
    e->first = (portions){
        .work = e->work, .capacity = SMALL_MAX, .take = kkz_sample_portion, .user = &e->picked};
    if (kkz_sampler_open(&e->picked, e->work, e->request->seed, SMALL_MAX))
        kkz_read_portions(&e->first, e->request);
    else
        kkz_check(e->work, KKZ_OUT_OF_MEMORY);
    const bool small = may_be_exact && e->work->status == KKZ_OK && e->first.size <= SMALL_MAX;
    if (small) {
        const slice text = last_portion(&e->first);
        for (size_t i = 0; i < text.size; i++)
            e->picked.used[text.bytes[i]] = true;
        count_exactly(e, text, false);
        e->first.take = NULL;
    }
    kkz_end_portions(&e->first);
    kkz_sampler_finish(&e->picked);
    return small;
}

static void estimate(z_estimator *e)
{
    const kkz_z_request *const request = e->request;
    kkz_z_estimate *const result = e->result;
    const double percent = request->percent > 0 ? request->percent : PERCENT_DEFAULT;
    const bool may_be_exact = e->work->options.algorithm == KKZ_AUTO;
    const double start = kkz_seconds();
    *result = (kkz_z_estimate){.passes = 1};
    clear_profile(request);
    bool exact = pick_windows(e, may_be_exact);
    const double picked = kkz_seconds();
    for (size_t byte = 0; byte < 256; byte++)
        result->measures.sigma += e->picked.used[byte];
    if (!exact && may_be_exact && e->work->status == KKZ_OK && request->bytes &&
        request->size == e->first.size && e->picked.novel <= min_u64(NOVEL_MAX, request->size / 2))
        exact = count_exactly(e, (slice){request->bytes, request->size}, true);
    if (!exact) {
        result->measures.n = e->first.size;
        result->measures.algorithm = KKZ_ESTIMATE;
        count_rounds(e, percent);
        result->measures.seconds_sort = picked - start;
        result->measures.seconds_factorize = kkz_seconds() - picked;
    }
    result->too_wide =
        (double)(result->z_high - result->z_low) * 50 > percent * (double)result->measures.z;
}

kkz_status kkz_estimate_z(const kkz_z_request *request, kkz_z_estimate *result,
                          const kkz_options *options)
{
    context work;
    kkz_context_init(&work, options);
    const bool valid = request && result &&
                       (request->feed || request->bytes || request->size == 0) &&
                       (request->profile || request->parts == 0) && request->percent >= 0 &&
                       request->percent <= 100;
    if (work.options.algorithm != KKZ_AUTO && work.options.algorithm != KKZ_ESTIMATE)
        kkz_fail(&work, KKZ_BAD_ARGUMENT, "an estimate takes the algorithm auto or estimate");
    if (kkz_check(&work, valid ? KKZ_OK : KKZ_BAD_ARGUMENT) == KKZ_OK)
        require_memory(&work, needed_memory());
    if (work.status == KKZ_OK && valid) {
        z_estimator e = {.work = &work, .request = request, .result = result};
        estimate(&e);
        kkz_sampler_free(&e.picked);
    }
    kkz_context_destroy(&work);
    return work.status;
}
