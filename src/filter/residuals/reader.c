#include "filter/residuals/reader.h"

static slice take_slice(byte_reader *in, size_t size)
{
    const uint8_t *const bytes = take_bytes(in, size);
    return (slice){bytes, bytes ? size : 0};
}

static void take_context_head(residual_reader *r, size_t index, size_t *grade, byte_reader *in)
{
    context_reader *const c = &r->contexts[index];
    const size_t grades = take_size(in, GRADES - *grade);
    memset(r->context_of + *grade, (int)index, GRADES - *grade);
    *grade += grades;
    c->left = take_size(in, INT32_MAX);
    c->common = (uint32_t)take_size(in, SYMBOLS);
    c->gaps.size = c->common ? take_size(in, INT32_MAX) : 0;
    c->listed.size = c->common ? take_size(in, INT32_MAX) : c->left;
    c->commons = 0;
    c->other_due = false;
    r->next[index] = c->end = c->ready;
}

void kkz_residuals_open(residual_reader *r, byte_reader *in)
{
    uint64_t favourites[FAVOURITES_MAX];
    const size_t favoured = take_size(in, FAVOURITES_MAX);
    for (size_t i = 0; i < favoured; i++)
        favourites[i] = take_wide(in);
    r->count = take_size(in, RESIDUAL_CONTEXTS_MAX);
    in->failed |= r->count == 0;
    for (size_t i = 0, grade = 0; i < r->count; i++)
        take_context_head(r, i, &grade, in);
    const size_t bit_bytes = take_size(in, SIZE_MAX / 16);
    for (size_t i = 0; i < r->count; i++)
        r->contexts[i].gaps = take_slice(in, r->contexts[i].gaps.size);
    for (size_t i = 0; i < r->count; i++)
        r->contexts[i].listed = take_slice(in, r->contexts[i].listed.size);
    r->bits = take_bytes(in, bit_bytes);
    r->bit_count = 8 * bit_bytes;
    r->bits_used = 0;
    explain_symbols(favourites, favoured, &r->symbols);
    for (size_t i = 0; i < SYMBOLS; i++)
        r->masks[i] = r->symbols.raw_bits[i] ? UINT64_MAX >> (64 - r->symbols.raw_bits[i]) : 0;
}

/* False if the other symbols run out. */
static bool spread_out(context_reader *c, uint8_t *to, size_t size)
{
    memset(to, (int)c->common - 1, size);
    size_t at = c->commons;
    while (at < size) {
        if (c->other_due) {
            if (c->listed.size == 0)
                return false;
            to[at++] = *take_front(&c->listed, 1).bytes;
        }
        const size_t gap = c->gaps.size ? *take_front(&c->gaps, 1).bytes : INT32_MAX;
        c->other_due = gap < GAP_GOES_ON;
        at += gap;
    }
    c->commons = at - size;
    return true;
}

static bool top_up(context_reader *c, const uint8_t **next)
{
    if (*next > c->end)
        return false;
    const size_t kept = (size_t)(c->end - *next);
    if (kept >= BATCH_MAX || c->left == 0)
        return true;
    const size_t more = min_size(c->left, 2 * (size_t)BATCH_MAX - kept);
    *next = memmove(c->ready, *next, kept);
    c->left -= more;
    c->end = c->ready + kept + more;
    if (c->common)
        return spread_out(c, c->ready + kept, more);
    memcpy(c->ready + kept, take_front(&c->listed, more).bytes, more);
    return true;
}

/* Once a batch might read past the bits, the rest of them move to where it may. */
static void guard_bits(residual_reader *r)
{
    const size_t left = r->bit_count / 8 - r->bits_used / 8;
    if (left >= 8 * (size_t)BATCH_MAX + BITS_SLACK)
        return;
    r->bits = memmove(r->last_bits, r->bits + r->bits_used / 8, left);
    r->bit_count = 8 * left;
    r->bits_used %= 8;
}

bool kkz_residuals_prepare(residual_reader *r)
{
    for (size_t i = 0; i < r->count; i++)
        if (r->contexts[i].end - r->next[i] < BATCH_MAX && !top_up(&r->contexts[i], &r->next[i]))
            return false;
    if (r->bits_used > r->bit_count)
        return false;
    guard_bits(r);
    return true;
}

bool kkz_residuals_are_used_up(residual_reader *r)
{
    for (size_t i = 0; i < r->count; i++) {
        const context_reader *const c = &r->contexts[i];
        if (c->left > 0 || r->next[i] != c->end || c->listed.size > 0 || c->gaps.size > 0 ||
            c->other_due || (c->commons > 0 && c->commons <= GAP_GOES_ON))
            return false;
    }
    return (r->bits_used + 7) / 8 == r->bit_count / 8;
}
