#include "support/brute_force.h"

#include "measure/pruned/pruned.h"
#include "support/samples.h"

static size_t shared_prefix(blob text, size_t a, size_t b)
{
    size_t length = 0;
    while (a + length < text.size && b + length < text.size &&
           text.bytes[a + length] == text.bytes[b + length])
        length++;
    return length;
}

static void sort_suffixes(truth *known, size_t *ranks)
{
    const blob text = known->text;
    for (size_t i = 0; i < text.size; i++) {
        ranks[i] = 0;
        for (size_t k = 0; k < text.size; k++) {
            const int order = memcmp(text.bytes + k, text.bytes + i, text.size - max_size(i, k));
            ranks[i] += order < 0 || (order == 0 && k > i);
        }
        known->sa[ranks[i]] = (int64_t)i;
    }
}

static void find_arrays(truth *known, const size_t *ranks, size_t i)
{
    known->psv[i] = known->nsv[i] = -1;
    known->lpf[i] = 0;
    known->phi[i] = ranks[i] > 0 ? known->sa[ranks[i] - 1] : -1;
    for (size_t k = 0; k < i; k++) {
        if (ranks[k] < ranks[i] && (known->psv[i] < 0 || ranks[k] > ranks[known->psv[i]]))
            known->psv[i] = (int64_t)k;
        if (ranks[k] > ranks[i] && (known->nsv[i] < 0 || ranks[k] < ranks[known->nsv[i]]))
            known->nsv[i] = (int64_t)k;
        known->lpf[i] = (int64_t)max_size((size_t)known->lpf[i], shared_prefix(known->text, k, i));
    }
}

/* Equal substrings are neighbours in sorted order. */
static double find_delta(const truth *known)
{
    const size_t n = known->text.size;
    size_t distinct[BRUTE_SIZE_MAX + 1] = {0};
    double delta = 0;
    for (size_t i = 0; i < n; i++) {
        const size_t seen =
            known->phi[i] < 0 ? 0 : shared_prefix(known->text, (size_t)known->phi[i], i);
        for (size_t k = seen + 1; k <= n - i; k++)
            distinct[k]++;
    }
    for (size_t k = 1; k <= n; k++)
        delta = (double)distinct[k] / (double)k > delta ? (double)distinct[k] / (double)k : delta;
    return delta;
}

void find_truth(truth *known, blob text)
{
    size_t ranks[BRUTE_SIZE_MAX] = {0};
    *known = (truth){.text = text, .measures = {.r = 1}};
    sort_suffixes(known, ranks);
    for (size_t i = 0; i < text.size; i++)
        find_arrays(known, ranks, i);
    for (size_t i = 0; i < text.size; i += max_size((size_t)known->lpf[i], 1))
        known->measures.z++;
    for (size_t i = 0; i < text.size; i += (size_t)known->lpf[i] + 1)
        known->measures.lz76++;
    for (size_t i = 0; i < text.size; i++) {
        const int64_t above = i > 0 ? known->sa[i - 1] : (int64_t)text.size;
        known->measures.r +=
            !above || !known->sa[i] || text.bytes[above - 1] != text.bytes[known->sa[i] - 1];
    }
    known->measures.delta = find_delta(known);
}

typedef struct {
    const truth *known;
    size_t position;
} phrase_checker;

static int check_phrase(void *user, uint64_t source, uint64_t length)
{
    phrase_checker *const c = user;
    const blob text = c->known->text;
    const size_t i = c->position;
    c->position += max_size((size_t)length, 1);
    if (i >= text.size || length != (uint64_t)c->known->lpf[i])
        return 1;
    return length == 0 ? source != text.bytes[i]
                       : source >= i || shared_prefix(text, (size_t)source, i) < length;
}

typedef union {
    int32_t narrow[BRUTE_SIZE_MAX];
    int64_t wide[BRUTE_SIZE_MAX];
} any_array;

static bool agrees(const any_array *found, const int64_t *right, size_t n, bool wide)
{
    for (size_t i = 0; i < n; i++)
        if ((wide ? found->wide[i] : found->narrow[i]) != right[i])
            return false;
    return true;
}

static const char *check_form(context *work, const truth *known, analysis job, bool wide)
{
    const size_t n = known->text.size;
    any_array arrays[4] = {0};
    phrase_checker checker = {known, 0};
    job.text.bytes = known->text.bytes;
    job.text.size = n;
    job.phrase = check_phrase;
    job.user = &checker;
    job.all_measures = true;
    job.arrays = (kkz_arrays){&arrays[0], &arrays[1], &arrays[2], &arrays[3]};
    if ((wide ? kkz_analyse64 : kkz_analyse32)(work, &job) != KKZ_OK || checker.position != n)
        return "phrases";
    if (!agrees(&arrays[0], known->psv, n, wide) || !agrees(&arrays[1], known->nsv, n, wide) ||
        !agrees(&arrays[2], known->lpf, n, wide) || !agrees(&arrays[3], known->phi, n, wide))
        return "arrays";
    const kkz_measures *const right = &known->measures;
    const bool same = job.measures.z == right->z && job.measures.r == right->r &&
                      job.measures.lz76 == right->lz76 && job.measures.delta == right->delta;
    return same ? NULL : "measures";
}

static const char *check_given(context *work, const truth *known, analysis job, bool wide)
{
    any_array sa = {{0}};
    for (size_t i = 0; i < known->text.size; i++) {
        if (wide)
            sa.wide[i] = known->sa[i];
        else
            sa.narrow[i] = (int32_t)known->sa[i];
    }
    job.text.suffix_array = &sa;
    const char *const fault = check_form(work, known, job, wide);
    const bool may_overwrite = job.form == KKZ_KKP3 || job.form == KKZ_KKP2S;
    return fault || may_overwrite || agrees(&sa, known->sa, known->text.size, wide)
               ? fault
               : "suffix array kept";
}

const char *check_all_forms(const truth *known, uint32_t threads)
{
    context work;
    const kkz_options options = {
        .struct_size = sizeof options, .threads = threads, .memory_limit = 1 << 30};
    const char *fault = kkz_context_init(&work, &options) == KKZ_OK ? NULL : "context";
    blob file = {0};
    for (size_t i = 0; i < known->text.size; i++)
        blob_add_integer(&file, (uint64_t)known->sa[i], 4 + known->text.size % 2 * 4);
    const kkz_source source = blob_source(&file);
    for (uint32_t variant = 0; variant < 4 && !fault; variant++) {
        const bool wide = variant & 1;
        analysis job = {
            .workers = variant & 2 ? 5 : 1, .stack_size = variant == 0 ? 0 : 4, .segment_size = 3};
        for (job.form = KKZ_KKP3; job.form <= KKZ_KKP2B && !fault; job.form++)
            fault = check_given(&work, known, job, wide);
        job.form = KKZ_KKP2B;
        job.streamed = variant & 2;
        job.text.suffix_array_file = job.streamed ? &source : NULL;
        fault = fault ? fault : check_form(&work, known, job, wide);
    }
    blob_free(&file);
    kkz_context_destroy(&work);
    return fault;
}

static void choose_repeats(const truth *known, repeats_found *found, uint64_t *state)
{
    const blob text = known->text;
    for (size_t i = 1; i < text.size;) {
        const int64_t sources[] = {known->psv[i], known->nsv[i], (int64_t)draw(state, i)};
        const int64_t source = sources[draw(state, 3)];
        size_t length = source < 0 ? 0 : shared_prefix(text, (size_t)source, i);
        length -= draw(state, 3) ? 0 : draw(state, length + 1);
        kkz_add_repeat(found, i, length, (size_t)source);
        i += length >= 2 * found->margin ? length : 1;
    }
    kkz_end_repeats(found);
}

const char *check_pruned(const truth *known, size_t margin, uint64_t seed)
{
    const size_t n = known->text.size;
    context work;
    repeats_found found = {.text = {known->text.bytes, n}, .margin = margin};
    bool right = kkz_context_init(&work, NULL) == KKZ_OK;
    choose_repeats(known, &found, &seed);
    for (uint32_t variant = 0; variant < 3 && right && n > 0; variant++) {
        phrase_checker checker = {known, 0};
        analysis job = {.text = {.bytes = known->text.bytes, .size = n},
                        .form = KKZ_KKP3,
                        .workers = 1,
                        .phrase = check_phrase,
                        .user = &checker};
        kkz_analyse_pruned((work_share){&work, 1, 0}, &job, &found,
                           variant == 2 ? draw(&seed, 4 * n) : UINT64_MAX,
                           variant == 1 ? 1 : INT32_MAX);
        if (variant == 2 && job.settled < n)
            kkz_analyse32(&work, &job);
        right =
            work.status == KKZ_OK && checker.position == n && job.measures.z == known->measures.z;
    }
    kkz_buffer_free(&found.list);
    kkz_context_destroy(&work);
    return right ? NULL : "pruned";
}
