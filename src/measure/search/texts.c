#include "measure/search/texts.h"

enum {
    SORT_MEMORY = 1 << 20, /* libdivsufsort's buckets, and a thread's stack */
};

static uint64_t symbol_at(const kkz_sequence *sequence, size_t size, size_t at)
{
    const void *const symbols = sequence->symbols;
    return size == 2   ? ((const uint16_t *)symbols)[at]
           : size == 4 ? ((const uint32_t *)symbols)[at]
                       : ((const uint64_t *)symbols)[at];
}

static size_t least_width(const kkz_sequence *sequences, size_t count, size_t size)
{
    uint64_t all = 1;
    for (size_t i = 0; i < count && size > 1; i++)
        for (size_t at = 0; at < sequences[i].count; at++)
            all |= symbol_at(&sequences[i], size, at);
    return floor_log2(all) / 8 + 1;
}

static bool take_symbols(indexed_text *text, const kkz_sequence *sequence, size_t size,
                         size_t width)
{
    text->count = sequence->count;
    text->bytes = (slice){sequence->symbols, sequence->count * width};
    if (size == 1 || text->count == 0)
        return true;
    if (!kkz_buffer_reserve(&text->copy, text->bytes.size))
        return false;
    for (size_t at = 0; at < text->count; at++)
        store_bytes(text->copy.data + at * width,
                    __builtin_bswap64(symbol_at(sequence, size, at)) >> (64 - 8 * width), width);
    text->bytes.bytes = text->copy.data;
    return true;
}

static size_t strands_of(const text_set *set)
{
    return set->flags & KKZ_BOTH_STRANDS ? 2 : 1;
}

static void build_index(void *user, size_t step, uint32_t worker)
{
    (void)worker;
    text_set *const set = user;
    indexed_text *const text = &set->texts[step / strands_of(set)];
    search_index *const index = &text->strands[step % strands_of(set)];
    if ((text == set->texts && set->flags & KKZ_ONLY_REFERENCE) || !kkz_advance(set->work, 0))
        return;
    *index = (search_index){text->bytes, set->width, step % strands_of(set) > 0, .count = 0};
    if (!kkz_search_build(index, set->work->allocator ? set->work->allocator
                                 : set->count > 2     ? kkz_heap()
                                                      : NULL))
        atomic_store(&set->failed, true);
}

static bool are_possible(const kkz_sequence *sequences, size_t count, const kkz_parse_rules *rules,
                         size_t size)
{
    bool possible = size <= 8 && (size & (size - 1)) == 0 &&
                    rules->flags < 2 * KKZ_ONLY_REFERENCE &&
                    (size == 1 || !(rules->flags & KKZ_BOTH_STRANDS)) && (sequences || count == 0);
    for (size_t i = 0; possible && i < count; i++)
        possible = sequences[i].symbols || sequences[i].count == 0;
    return possible;
}

static uint64_t memory_for(const text_set *set, const kkz_sequence *sequences, size_t count,
                           size_t size)
{
    uint64_t memory = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t bytes = (uint64_t)sequences[i].count * set->width;
        if (sequences[i].count >= INT32_MAX || bytes >= INT32_MAX)
            kkz_fail(set->work, KKZ_BAD_ARGUMENT,
                     "a text that is compared, or parsed by other rules, must have under 2 GiB");
        memory +=
            sizeof(indexed_text) + (uint64_t)sequences[i].count * size + (size > 1 ? bytes : 0);
        for (size_t strand = 0;
             strand < strands_of(set) && (i > 0 || !(set->flags & KKZ_ONLY_REFERENCE)); strand++)
            memory += kkz_index_memory(bytes, strand > 0);
    }
    return memory;
}

kkz_status kkz_index_texts(text_set *set, context *work, const kkz_sequence *sequences,
                           size_t count, const kkz_parse_rules *rules, uint64_t extra)
{
    const size_t size = max_u32(rules->symbol_size, 1);
    *set = (text_set){work, rules->flags, .width = 1};
    if (kkz_check(work, are_possible(sequences, count, rules, size) ? KKZ_OK : KKZ_BAD_ARGUMENT) !=
            KKZ_OK ||
        count == 0)
        return work->status;
    set->width = least_width(sequences, count, size);
    kkz_consult_machine(work);
    const uint64_t memory = memory_for(set, sequences, count, size) + extra + SORT_MEMORY;
    if (work->status != KKZ_OK || !require_memory(work, memory))
        return work->status;
    work->threads.threads = (uint32_t)min_u64(work->threads.threads,
                                              (kkz_memory_room(work) - memory) / SORT_MEMORY + 1);
    set->texts = kkz_allocate_zeroed(work->allocator, count * sizeof(indexed_text));
    set->count = set->texts ? count : 0;
    bool sound = set->texts;
    for (size_t i = 0; i < set->count; i++) {
        set->texts[i].copy.allocator = work->allocator;
        sound = sound && take_symbols(&set->texts[i], &sequences[i], size, set->width);
    }
    if (sound)
        kkz_pool_for(&work->threads, work->threads.threads, count * strands_of(set), build_index,
                     set);
    return kkz_check(work, !sound || atomic_load(&set->failed) ? KKZ_OUT_OF_MEMORY
                           : is_stopped(work)                  ? KKZ_CANCELLED
                                                               : KKZ_OK);
}

void kkz_free_texts(text_set *set)
{
    for (size_t i = 0; i < set->count; i++) {
        kkz_buffer_free(&set->texts[i].copy);
        kkz_search_free(&set->texts[i].strands[0]);
        kkz_search_free(&set->texts[i].strands[1]);
    }
    if (set->texts)
        kkz_release(set->work->allocator, set->texts, set->count * sizeof(indexed_text));
}

static void keep_longer(found_phrase *best, found_source found, uint64_t offset, size_t strand)
{
    if (found.length > best->length)
        *best =
            (found_phrase){offset + found.source + (strand ? KKZ_OTHER_STRAND : 0), found.length};
}

static slice rest_of(const text_set *set, const indexed_text *text, size_t position)
{
    return (slice){text->bytes.bytes + position * set->width,
                   text->bytes.size - position * set->width};
}

found_phrase kkz_phrase_from(const text_set *set, const indexed_text *text,
                             const indexed_text *reference, size_t position)
{
    found_phrase best = {0, 0};
    for (size_t strand = 0; strand < strands_of(set) && reference; strand++)
        keep_longer(&best,
                    kkz_find_anywhere(&reference->strands[strand], rest_of(set, text, position)), 0,
                    strand);
    return best;
}

found_phrase kkz_phrase_at(const text_set *set, const indexed_text *text,
                           const indexed_text *reference, size_t position)
{
    const slice rest = rest_of(set, text, position);
    found_phrase best = kkz_phrase_from(set, text, reference, position);
    for (size_t strand = 0; strand < strands_of(set) && !(set->flags & KKZ_ONLY_REFERENCE);
         strand++)
        keep_longer(&best,
                    kkz_find_before(&text->strands[strand], rest, position,
                                    !(set->flags & KKZ_NO_OVERLAP), best.length),
                    reference ? reference->count : 0, strand);
    for (size_t i = 0; i < set->width && best.length == 0; i++)
        best.source = best.source << 8 | rest.bytes[i];
    return best;
}
