/* The algorithms of Kärkkäinen, Kempa and Puglisi, "Linear Time Lempel-Ziv Factorization: Simple,
 * Fast, Small": from a suffix array to the neighbours of every position, in text order. */
#ifndef KKZ_LZ77_KKP_H
#define KKZ_LZ77_KKP_H

#include "base/context.h"
#include "lz77/index.h"

#define kkz_kkp_scan WIDE(kkz_kkp_scan)
#define kkz_kkp_read WIDE(kkz_kkp_read)
#define kkz_kkp2b_feed WIDE(kkz_kkp2b_feed)

/* Entries in the stack buffer of the b forms: the paper's 256 KB with 32-bit positions. */
enum {
    STACK_BUFFER_SIZE = 1 << 16
};

static inline bool is_kkp3(kkz_algorithm form)
{
    return form == KKZ_KKP3 || form == KKZ_KKP3N || form == KKZ_KKP3B;
}

/* The entries of the one array that a form needs besides the suffix array. */
static inline uint64_t kkp_entries(kkz_algorithm form, uint64_t n)
{
    return (n + 1) * (is_kkp3(form) ? 2 : 1);
}

typedef struct {
    kkz_algorithm form;
    index_t n;
    index_t *array;      /* kkp_entries(form, n) entries, owned by the caller */
    size_t stack_size;   /* entries in a stack buffer: even and at least 4, or 0 for the default */
    size_t segment_size; /* the fewest entries that repay a thread, or 0 for the default */
} kkp;

/* The first step, over the suffix array, which KKP3 and KKP2s overwrite and no form needs after. */
kkz_status kkz_kkp_scan(work_share part, const kkp *state, index_t *sa);

/* The neighbours of `count` positions from `first`. The KKP3 forms have them ready. The KKP2 forms
 * work them out into `space`, and must be asked for every position once, in order. */
neighbours *kkz_kkp_read(const kkp *state, index_t first, index_t count, neighbours *space);

/* The top of a stack whose deeper entries can be found again through their PSV. */
typedef struct {
    index_t *entries;
    size_t size;
    size_t top;
} stack_buffer;

static inline stack_buffer empty_stack_buffer(index_t *entries, size_t size)
{
    entries[0] = NONE;
    return (stack_buffer){entries, size, 0};
}

/* KKP2b's first step, over the next `count` entries of a suffix array that is streamed. */
void kkz_kkp2b_feed(const kkp *state, stack_buffer *stack, const index_t *sa, size_t count);

#endif
