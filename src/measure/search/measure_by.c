/* The measures of one sequence, by any rules. */
#include "measure/delta.h"
#include "measure/search/texts.h"
#include "platform/machine.h"

#include <math.h>

enum {
    PROGRESS_STEP = 1 << 16
};

/* Each phrase takes `more` symbols after its copy; and at least one. */
static uint64_t count_phrases(const text_set *set, size_t more, kkz_phrase_fn phrase, void *user)
{
    const indexed_text *const text = &set->texts[0];
    uint64_t count = 0;
    for (size_t at = 0, told = 0; at < text->count && set->work->status == KKZ_OK; count++) {
        const found_phrase found = kkz_phrase_at(set, text, &set->texts[1], at);
        at += max_size(found.length + more, 1);
        if (phrase && phrase(user, found.source, found.length) != 0)
            kkz_check(set->work, KKZ_IO);
        if (at - told >= PROGRESS_STEP || at >= text->count) {
            kkz_check(set->work,
                      kkz_advance(set->work, more ? 0 : at - told) ? KKZ_OK : KKZ_CANCELLED);
            told = at;
        }
    }
    return count;
}

static bool are_alike(const search_index *index, size_t a, size_t b)
{
    return memcmp(suffix_of(index, a).bytes, suffix_of(index, b).bytes, index->width) == 0;
}

/* A text that has no index is sorted for this alone, unless its symbols are bytes. */
static void count_symbols(const text_set *set, kkz_measures *measures)
{
    const indexed_text *const text = &set->texts[0];
    search_index own = {text->bytes, set->width, .count = 0};
    bool occurs[256] = {false};
    if (set->flags & KKZ_ONLY_REFERENCE && set->width == 1) {
        for (size_t at = 0; at < text->count; occurs[text->bytes.bytes[at++]] = true)
            measures->sigma += !occurs[text->bytes.bytes[at]];
        return;
    }
    const search_index *const index = set->flags & KKZ_ONLY_REFERENCE ? &own : &text->strands[0];
    if (index == &own && !kkz_search_build(&own, set->work->allocator))
        kkz_check(set->work, KKZ_OUT_OF_MEMORY);
    const uint32_t *const keys = ITEMS(uint32_t, index->keys);
    for (size_t row = 0, first = 0; row < text->count && set->work->status == KKZ_OK; row++) {
        if (row + 1 < text->count && are_alike(index, keys[row], keys[row + 1]))
            continue;
        const double share = (double)(row + 1 - first) / (double)text->count;
        measures->h0 += share * log2(1 / share);
        measures->sigma++;
        first = row + 1;
    }
    kkz_search_free(&own);
}

/* The end marker's row comes first, after the last symbol. */
static uint64_t count_runs(const search_index *index)
{
    const uint32_t *const keys = ITEMS(uint32_t, index->keys);
    uint64_t runs = 1;
    for (size_t row = 0, last = index->count; row < index->count; last = keys[row++])
        runs += last == 0 || keys[row] == 0 || !are_alike(index, last - 1, keys[row] - 1);
    return runs;
}

/* What each suffix shares with the one before it has the lengths of the longest previous factors.
 */
static bool find_delta(const search_index *index, const kkz_allocator *allocator, double *delta)
{
    const uint32_t *const keys = ITEMS(uint32_t, index->keys);
    const size_t count = index->count;
    delta_meter meter;
    buffer space = {.allocator = allocator};
    bool sound = kkz_delta_open(&meter, allocator, count) &&
                 kkz_buffer_reserve(&space, (count + 1) * sizeof(uint32_t));
    uint32_t *const neighbours = ITEMS(uint32_t, space);
    for (size_t row = 0; row < count && sound; row++)
        neighbours[keys[row]] = row ? keys[row - 1] : (uint32_t)count;
    for (size_t at = 0, length = 0; at < count && sound; at++, length -= length > 0) {
        while (max_size(at, neighbours[at]) + length < count &&
               are_alike(index, at + length, neighbours[at] + length))
            length++;
        delta_add(&meter, length);
    }
    sound = sound && kkz_delta_finish(&meter, count, delta);
    kkz_delta_close(&meter);
    kkz_buffer_free(&space);
    return sound;
}

static void measure(context *work, const kkz_sequence *text, const kkz_parse_rules *rules, bool all,
                    kkz_measures *measures, kkz_phrase_fn phrase, void *user)
{
    text_set set;
    const double started = kkz_seconds();
    const uint64_t bytes = (uint64_t)text->count * rules->symbol_size;
    const uint64_t extra = all ? (uint64_t)text->count * sizeof(uint32_t) + MIB
                           : rules->flags & KKZ_ONLY_REFERENCE && rules->symbol_size > 1
                               ? kkz_index_memory(bytes, false)
                               : 0;
    *measures = (kkz_measures){.n = text->count, .algorithm = KKZ_SEARCH};
    if (kkz_index_texts(&set, work, (kkz_sequence[]){*text, rules->reference}, 2, rules, extra) ==
        KKZ_OK) {
        measures->seconds_sort = kkz_seconds() - started;
        measures->z = count_phrases(&set, 0, phrase, user);
        count_symbols(&set, measures);
        measures->h0 = all ? measures->h0 : 0;
    }
    if (all && work->status == KKZ_OK) {
        measures->lz76 = count_phrases(&set, 1, NULL, NULL);
        measures->r = count_runs(&set.texts->strands[0]);
        kkz_check(work, find_delta(&set.texts->strands[0], work->allocator, &measures->delta)
                            ? KKZ_OK
                            : KKZ_OUT_OF_MEMORY);
    }
    measures->seconds_factorize = kkz_seconds() - started - measures->seconds_sort;
    kkz_free_texts(&set);
}

kkz_status kkz_measure_by(const kkz_sequence *text, const kkz_parse_rules *rules,
                          kkz_measure_set set, kkz_measures *measures, kkz_phrase_fn phrase,
                          void *user, const kkz_options *options)
{
    context work;
    const bool all = set == KKZ_MEASURE_ALL;
    rules = rules ? rules : &(const kkz_parse_rules){0};
    kkz_context_init(&work, options);
    if (!text || !measures || (size_t)set > KKZ_MEASURE_LENGTHS)
        kkz_check(&work, KKZ_BAD_ARGUMENT);
    else if (all && (rules->flags || rules->reference.count > 0))
        kkz_fail(&work, KKZ_BAD_ARGUMENT,
                 "the other measures go only with the usual rules for a phrase");
    else if (work.status == KKZ_OK)
        measure(&work, text, rules, all, measures, phrase, user);
    kkz_context_destroy(&work);
    return work.status;
}
