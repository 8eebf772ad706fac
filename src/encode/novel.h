/* From a block's novel bytes to their coded form: sort, KKP, parse, entropy coding. */
#ifndef KKZ_ENCODE_NOVEL_H
#define KKZ_ENCODE_NOVEL_H

#include "parse/stripe.h"

typedef struct {
    const level *effort;
    kkz_algorithm form; /* KKZ_KKP3 or KKZ_KKP2B; the result is the same */
    uint32_t
        sort_workers;    /* sorting in parts is more work in all, so it is for idle threads only */
    const uint8_t *text; /* with TEXT_SLACK zeros after it */
    size_t size;         /* at least 1 */
} novel_job;

/* The most that kkz_code_novel allocates, what it appends included. */
uint64_t kkz_novel_memory(const level *effort, kkz_algorithm form, size_t size, uint32_t workers);

/* Appends to `out`, and counts the `phrases`. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_code_novel(stage part, const novel_job *job, buffer *out, size_t *phrases);

#endif
