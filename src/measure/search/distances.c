/* The phrases of each text after each other, and the distances that come of them. The pairs go by
 * their reference, whose index so stays in the cache. What a text copies from itself is the same
 * after every reference, so those lengths are kept as they are found. */
#include "measure/search/texts.h"

enum {
    CHECKED_PHRASES = 1 << 16 /* between two looks for a cancellation */
};

typedef struct {
    text_set set;
    size_t first_row;
    size_t rows;
    uint64_t *phrases;
    buffer starts;  /* of size_t: where each row's lengths begin */
    buffer lengths; /* one for each symbol; 0 if it is not known, or too long for a byte */
} pair_job;

static size_t own_length(const text_set *set, const indexed_text *text, size_t at,
                         _Atomic uint8_t *known)
{
    size_t length = atomic_load_explicit(known, memory_order_relaxed);
    if (length == 0) {
        length = max_size(kkz_phrase_at(set, text, NULL, at).length, 1);
        atomic_store_explicit(known, length <= UINT8_MAX ? (uint8_t)length : 0,
                              memory_order_relaxed);
    }
    return length;
}

static void count_pair(void *user, size_t step, uint32_t worker)
{
    (void)worker;
    const pair_job *const job = user;
    const text_set *const set = &job->set;
    const size_t row = step % job->rows;
    const size_t column = step / job->rows;
    const indexed_text *const text = &set->texts[job->first_row + row];
    const indexed_text *const other = column == job->first_row + row ? NULL : &set->texts[column];
    _Atomic uint8_t *const lengths =
        (_Atomic uint8_t *)job->lengths.data + ITEMS(size_t, job->starts)[row];
    uint64_t count = 0;
    for (size_t at = 0; at < text->count && (count % CHECKED_PHRASES || kkz_advance(set->work, 0));
         count++)
        at += max_size(kkz_phrase_from(set, text, other, at).length,
                       own_length(set, text, at, lengths + at));
    job->phrases[row * set->count + column] = count;
    kkz_advance(set->work, text->count / set->count);
}

static void count_rows(context *work, pair_job *job, const kkz_sequence *texts, size_t count,
                       const kkz_parse_rules *rules)
{
    uint64_t symbols = 1;
    if (!kkz_buffer_reserve(&job->starts, ((uint64_t)job->rows + 1) * sizeof(size_t))) {
        kkz_check(work, KKZ_OUT_OF_MEMORY);
        return;
    }
    for (size_t row = 0; row < job->rows; symbols += texts[job->first_row + row++].count)
        ITEMS(size_t, job->starts)[row] = (size_t)symbols;
    if (kkz_index_texts(&job->set, work, texts, count, rules,
                        symbols + (uint64_t)job->rows * count * sizeof *job->phrases) == KKZ_OK &&
        kkz_check(work, kkz_buffer_reserve_zeros(&job->lengths, (size_t)symbols)
                            ? KKZ_OK
                            : KKZ_OUT_OF_MEMORY) == KKZ_OK &&
        job->rows > 0)
        kkz_pool_for(&work->threads, work->threads.threads, job->rows * count, count_pair, job);
}

kkz_status kkz_count_pairs(const kkz_sequence *texts, size_t count, size_t first_row, size_t rows,
                           const kkz_parse_rules *rules, uint64_t *phrases,
                           const kkz_options *options)
{
    context work;
    pair_job job = {.first_row = first_row, .rows = rows};
    job.phrases = phrases;
    rules = rules ? rules : &(const kkz_parse_rules){0};
    kkz_context_init(&work, options);
    const bool valid = first_row <= count && rows <= count - first_row &&
                       ((phrases && texts) || rows == 0) && rules->reference.count == 0 &&
                       !(rules->flags & KKZ_ONLY_REFERENCE);
    job.starts.allocator = job.lengths.allocator = work.allocator;
    if (kkz_check(&work, valid ? KKZ_OK : KKZ_BAD_ARGUMENT) == KKZ_OK)
        count_rows(&work, &job, texts, count, rules);
    kkz_check(&work, is_stopped(&work) ? KKZ_CANCELLED : KKZ_OK);
    kkz_buffer_free(&job.starts);
    kkz_buffer_free(&job.lengths);
    kkz_free_texts(&job.set);
    kkz_context_destroy(&work);
    return work.status;
}

double kkz_distance(const uint64_t *phrases, size_t count, size_t x, size_t y)
{
    const uint64_t after =
        max_u64(phrases[x * count + y], 1) + max_u64(phrases[y * count + x], 1) - 2;
    const uint64_t alone =
        max_u64(phrases[x * count + x], 1) + max_u64(phrases[y * count + y], 1) - 2;
    return x == y || alone == 0 ? 0 : (double)after / (double)alone;
}
