/* Sequences with their indexes, and their phrases by any rules. */
#ifndef KKZ_MEASURE_SEARCH_TEXTS_H
#define KKZ_MEASURE_SEARCH_TEXTS_H

#include "base/context.h"
#include "kkz_lz77.h"
#include "measure/search/index.h"

typedef struct {
    slice bytes;
    size_t count; /* of symbols */
    buffer copy;  /* the bytes, unless they are the caller's */
    search_index strands[2];
} indexed_text;

typedef struct {
    context *work;
    uint32_t flags;
    size_t width; /* of a symbol */
    size_t count;
    indexed_text *texts;
    atomic_bool failed;
} text_set;

/* `extra` is more memory that the caller will take. With KKZ_ONLY_REFERENCE, the first text gets no
 * index. Failures go to the context, and it must be freed either way. */
kkz_status kkz_index_texts(text_set *set, context *work, const kkz_sequence *sequences,
                           size_t count, const kkz_parse_rules *rules, uint64_t extra);
void kkz_free_texts(text_set *set);

/* The longest phrase at a position of `text`, as a kkz_phrase_fn takes it. `reference` may be NULL.
 */
typedef struct {
    uint64_t source;
    size_t length;
} found_phrase;

found_phrase kkz_phrase_at(const text_set *set, const indexed_text *text,
                           const indexed_text *reference, size_t position);

/* The longest source in the reference alone; of no length if there is none. */
found_phrase kkz_phrase_from(const text_set *set, const indexed_text *text,
                             const indexed_text *reference, size_t position);

#endif
