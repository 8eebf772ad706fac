/* From a part's bytes to their coded form: sort, KKP, parse, entropy coding. */
#ifndef KKZ_ENCODE_BLOCK_SEARCH_H
#define KKZ_ENCODE_BLOCK_SEARCH_H

#include "container/layout.h"
#include "parse/stripe.h"

typedef struct {
    const level *effort;
    kkz_algorithm form; /* KKZ_KKP3 or KKZ_KKP2B; the result is the same */
    uint32_t
        sort_workers;    /* sorting in parts is more work in all, so it is for idle threads only */
    bool compact;        /* the part is of a compact frame */
    const uint8_t *text; /* with TEXT_SLACK readable bytes after it */
    size_t size;         /* at least 1 more than the prefix */
    size_t prefix;       /* the bytes at its start that are only copied from */
    size_t expected;     /* the estimate of its coded size, or 0 */
} search_job;

/* The most that kkz_search allocates, what it appends included. */
uint64_t kkz_search_memory(const level *effort, kkz_algorithm form, size_t size, uint32_t workers);

/* Appends the phrases to `chunks`, and also to `adaptive` where that coder may be the smaller.
 * Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_search(work_share part, const search_job *job, buffer *chunks, buffer *adaptive);

#endif
