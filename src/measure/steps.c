/* The order of an exact analysis: get a suffix array, scan it, let it go, walk the text. */
#include "lz77/sort.h"
#include "lz77/split_sort.h"
#include "measure/given_sa.h"
#include "measure/walk.h"
#include "platform/machine.h"
#include "platform/temporary.h"

enum {
    STREAM_BATCH = 1 << 14, /* entries; small, so that KKP2b finds the checker's marks in cache */
    PREFETCH_AHEAD = 32,
    END_MARKER = 256,
    SORT_PERCENT = 80,
    SCAN_PERCENT = 10,
    WALK_PERCENT = 10,
};

typedef struct {
    work_share whole;
    analysis *job;
    const uint8_t *text;
    kkp state;
    buffer sa; /* the suffix array, unless it is the caller's; or one batch of it */
    buffer array;
    int spill;
    index_t last_suffix; /* the last entry seen */
    int32_t last_symbol; /* the last symbol of the BWT so far */
    double clock;
} analyser;

static bool reserve_entries(buffer *array, uint64_t entries)
{
    return kkz_buffer_reserve(array, entries * sizeof(index_t));
}

static double lap(analyser *a)
{
    const double start = a->clock;
    a->clock = kkz_seconds();
    return a->clock - start;
}

/* What only the sorted order tells: Phi, and the runs of the BWT. */
static void observe(analyser *a, const index_t *sa, size_t count)
{
    index_t *const phi = a->job->arrays.phi;
    for (size_t i = 0; phi && i < count; i++) {
        phi[sa[i]] = a->last_suffix;
        a->last_suffix = sa[i];
    }
    for (size_t i = 0; a->job->all_measures && i < count; i++) {
        __builtin_prefetch(a->text + sa[min_size(i + PREFETCH_AHEAD, count - 1)]);
        const int32_t symbol = sa[i] > 0 ? a->text[sa[i] - 1] : END_MARKER;
        a->job->measures.r += symbol != a->last_symbol;
        a->last_symbol = symbol;
    }
}

static kkz_status reserve_array(analyser *a)
{
    if (!reserve_entries(&a->array, kkp_entries(a->state.form, (uint64_t)a->state.n)))
        return KKZ_OUT_OF_MEMORY;
    a->state.array = ITEMS(index_t, a->array);
    return KKZ_OK;
}

/* KKP's array is not needed yet, and serves for merging. */
static kkz_status sort_on_threads(analyser *a, index_t **sa)
{
    const size_t n = a->job->text.size;
    const uint64_t entries = kkz_split_sort_entries(n);
    if (!reserve_entries(&a->sa, entries) ||
        !reserve_entries(&a->array, max_u64(entries, kkp_entries(a->state.form, n))))
        return KKZ_OUT_OF_MEMORY;
    *sa = ITEMS(index_t, a->sa);
    return kkz_split_sort(subshare(a->whole, 0), a->text, n, *sa, ITEMS(index_t, a->array));
}

static kkz_status get_suffix_array(analyser *a, index_t **sa)
{
    const kkz_text *const text = &a->job->text;
    const index_t n = a->state.n;
    *sa = text->suffix_array;
    if (!*sa && !reserve_entries(&a->sa, (uint64_t)n))
        return KKZ_OUT_OF_MEMORY;
    *sa = *sa ? *sa : ITEMS(index_t, a->sa);
    if (!text->suffix_array && !text->suffix_array_file)
        return kkz_sort(a->text, n, *sa);
    if (text->suffix_array_file &&
        kkz_sa_read(a->whole.work, text->suffix_array_file, n, 0, text->size, *sa) != KKZ_OK)
        return KKZ_IO;
    /* The marks go back before KKP's array is allocated, so that its time counts in full. */
    if (!reserve_entries(&a->array, (uint64_t)n))
        return KKZ_OUT_OF_MEMORY;
    sa_checker checker = kkz_sa_check_open(a->whole.work, a->text, n, ITEMS(index_t, a->array));
    const kkz_status status = kkz_sa_check(&checker, *sa, text->size);
    kkz_buffer_free(&a->array);
    return status;
}

static kkz_status scan_in_memory(analyser *a)
{
    index_t *sa = NULL;
    kkz_status status = (a->job->split_sort ? sort_on_threads : get_suffix_array)(a, &sa);
    if (status != KKZ_OK)
        return status;
    observe(a, sa, a->job->text.size);
    a->job->measures.seconds_sort = lap(a);
    if (!kkz_advance(a->whole.work, subshare(a->whole, SORT_PERCENT).progress))
        return KKZ_CANCELLED;
    status = reserve_array(a);
    return status == KKZ_OK ? kkz_kkp_scan(subshare(a->whole, SCAN_PERCENT), &a->state, sa)
                            : status;
}

/* `cause` is 0 or an errno. */
static kkz_status check_spill(const analyser *a, int cause)
{
    return cause == 0 ? KKZ_OK
                      : kkz_fail(a->whole.work, KKZ_IO,
                                 "cannot keep the suffix array in a temporary file: %s; set TMPDIR "
                                 "to a folder with room, or raise the memory limit",
                                 strerror(cause));
}

/* Sorts in the array that KKP2b will use, and moves the result to disk. */
static kkz_status sort_to_disk(analyser *a)
{
    const size_t bytes = a->job->text.size * sizeof(index_t);
    kkz_status status = check_spill(a, kkz_temporary_open(bytes, &a->spill));
    if (status == KKZ_OK)
        status = kkz_sort(a->text, a->state.n, a->state.array);
    if (status == KKZ_OK)
        status = check_spill(a, kkz_temporary_append(a->spill, a->state.array, bytes));
    kkz_advance(a->whole.work, subshare(a->whole, SORT_PERCENT).progress);
    return status;
}

static kkz_status feed_batches(analyser *a)
{
    context *const work = a->whole.work;
    const kkz_source *const file = a->job->text.suffix_array_file;
    const size_t n = a->job->text.size;
    const uint64_t progress = subshare(a->whole, SCAN_PERCENT + (file ? SORT_PERCENT : 0)).progress;
    index_t *const batch = ITEMS(index_t, a->sa);
    stack_buffer stack = empty_stack_buffer(
        batch + STREAM_BATCH, a->job->stack_size ? a->job->stack_size : STACK_BUFFER_SIZE);
    sa_checker checker = kkz_sa_check_open(work, a->text, a->state.n, a->state.array + 1);
    for (size_t first = 0; first < n; first += STREAM_BATCH) {
        const size_t count = min_size(STREAM_BATCH, n - first);
        kkz_status status =
            file ? kkz_sa_read(work, file, a->state.n, first, count, batch)
                 : check_spill(a, kkz_temporary_read(a->spill, (uint64_t)first * sizeof *batch,
                                                     batch, count * sizeof *batch));
        if (status == KKZ_OK)
            status = kkz_sa_check(&checker, batch, count);
        if (status != KKZ_OK)
            return status;
        observe(a, batch, count);
        kkz_kkp2b_feed(&a->state, &stack, batch, count);
        if (!kkz_advance(work, progress / (n / STREAM_BATCH + 1)))
            return KKZ_CANCELLED;
    }
    return KKZ_OK;
}

static kkz_status scan_streamed(analyser *a)
{
    if (!reserve_entries(&a->sa, STREAM_BATCH + STACK_BUFFER_SIZE))
        return KKZ_OUT_OF_MEMORY;
    kkz_status status = reserve_array(a);
    if (status == KKZ_OK && !a->job->text.suffix_array_file)
        status = sort_to_disk(a);
    a->job->measures.seconds_sort = lap(a);
    return status == KKZ_OK ? feed_batches(a) : status;
}

kkz_status WIDE(kkz_analyse)(context *work, analysis *job)
{
    const size_t n = job->text.size;
    const uint8_t *const text = job->text.bytes;
    analyser a = {
        .whole = {work, job->workers, job->progress},
        .job = job,
        .text = text,
        .state = {job->form, (index_t)n, NULL, job->stack_size, job->segment_size},
        .sa = {.allocator = work->allocator},
        .array = {.allocator = work->allocator},
        .spill = -1,
        .last_suffix = NONE,
        .last_symbol = n > 0 ? text[n - 1] : END_MARKER, /* before the end marker's own suffix */
        .clock = kkz_seconds(),
    };
    job->measures = (kkz_measures){
        .n = n, .algorithm = job->form, .z = job->measures.z, .r = job->all_measures};
    kkz_status status = job->streamed ? scan_streamed(&a) : scan_in_memory(&a);
    kkz_temporary_close(a.spill);
    if (status == KKZ_OK)
        status = kkz_walk(subshare(a.whole, WALK_PERCENT), &a.state, job);
    job->measures.seconds_factorize = lap(&a);
    kkz_buffer_free(&a.sa);
    kkz_buffer_free(&a.array);
    return kkz_check(work, status);
}
