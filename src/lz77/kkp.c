/* Every form scans the suffix array with a stack of rising positions. A position's PSV is the entry
 * under it, and its NSV is the entry that pops it. Each position is pushed and popped once, so the
 * cost is linear, and it is all in the one scattered write per position: those are prefetched.
 *
 * The KKP3 forms store both values. The KKP2 forms store one, in `phi`, and recover the other in a
 * second step that rebuilds the sorted list of suffixes one position at a time.
 *
 * With threads, each scans a segment of the suffix array as if it were the whole. That leaves two
 * things open in a segment: the PSV of its prefix minima, and the NSV of what stays on its stack.
 * Stitching is the same scan over only those entries. */
#include "lz77/kkp.h"

enum {
    PREFETCH_AHEAD = 48,
    SEGMENT_SIZE = 1 << 17,
    SEGMENTS_MAX = 32,
};

/* Both arrays have a slot for NONE at index -1. */
static neighbours *pairs_of(const kkp *state)
{
    return (neighbours *)(void *)state->array + 1;
}

static index_t *phi_of(const kkp *state)
{
    return state->array + 1;
}

#define PREFETCH_SLOT(array, sa, i, count)                                                         \
    __builtin_prefetch(&(array)[(sa)[min_size((i) + PREFETCH_AHEAD, (count)-1)]], 1)

/* The stack overwrites sa[0..depth), except for its top, which stays in a register. */
static void kkp3(index_t *sa, size_t count, neighbours *pairs)
{
    size_t depth = 0;
    index_t top = NONE;
    for (size_t i = 0; i < count; i++) {
        PREFETCH_SLOT(pairs, sa, i, count);
        const index_t next = sa[i];
        while (top > next) {
            pairs[top].nsv = next;
            top = sa[--depth];
        }
        pairs[next] = (neighbours){top, NONE};
        sa[depth++] = top;
        top = next;
    }
}

static void kkp3n(const index_t *sa, size_t count, neighbours *pairs)
{
    index_t top = NONE;
    for (size_t i = 0; i < count; i++) {
        PREFETCH_SLOT(pairs, sa, i, count);
        const index_t next = sa[i];
        while (top > next) {
            pairs[top].nsv = next;
            top = pairs[top].psv;
        }
        pairs[next] = (neighbours){top, NONE};
        top = next;
    }
}

/* Stores the NSV. The stack is kept as in kkp3; returns its final depth. */
static size_t kkp2s(index_t *sa, size_t count, index_t *phi)
{
    size_t depth = 0;
    index_t top = NONE;
    for (size_t i = 0; i < count; i++) {
        PREFETCH_SLOT(phi, sa, i, count);
        const index_t next = sa[i];
        while (top > next) {
            phi[top] = next;
            top = sa[--depth];
        }
        phi[next] = NONE;
        sa[depth++] = top;
        top = next;
    }
    return depth;
}

/* Stores the PSV. */
static void kkp2n(const index_t *sa, size_t count, index_t *phi)
{
    index_t top = NONE;
    for (size_t i = 0; i < count; i++) {
        PREFETCH_SLOT(phi, sa, i, count);
        const index_t next = sa[i];
        while (top > next)
            top = phi[top];
        phi[next] = top;
        top = next;
    }
}

/* After the buffer's last entry is popped, fetches the half buffer under it. `stride` is the
 * distance between the PSVs of two consecutive positions. */
static size_t refill(index_t *entries, size_t size, const index_t *psv, ptrdiff_t stride)
{
    const size_t top = size / 2;
    index_t entry = entries[0];
    for (size_t i = top + 1; i-- > 0;) {
        entry = entry == NONE ? NONE : psv[entry * stride];
        entries[i] = entry;
    }
    return top;
}

/* KKP3b if `store_nsv`, when `array` holds pairs; else KKP2b, when it holds the PSVs. */
ALWAYS_INLINE void scan_buffered(const index_t *sa, size_t count, index_t *array, bool store_nsv,
                                 stack_buffer *stack)
{
    const ptrdiff_t stride = store_nsv ? 2 : 1;
    index_t *const entries = stack->entries;
    const size_t size = stack->size;
    size_t top = stack->top;
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(array + sa[min_size(i + PREFETCH_AHEAD, count - 1)] * stride, 1);
        const index_t next = sa[i];
        while (entries[top] > next) {
            if (store_nsv)
                array[entries[top] * stride + 1] = next;
            top = LIKELY(top > 0) ? top - 1 : refill(entries, size, array, stride);
        }
        array[next * stride] = entries[top];
        if (store_nsv)
            array[next * stride + 1] = NONE;
        if (UNLIKELY(++top == size)) {
            top = size / 2;
            memcpy(entries, entries + top, top * sizeof *entries);
        }
        entries[top] = next;
    }
    stack->top = top;
}

static void kkp3b(const index_t *sa, size_t count, neighbours *pairs, stack_buffer stack)
{
    scan_buffered(sa, count, (index_t *)(void *)pairs, true, &stack);
}

void kkz_kkp2b_feed(const kkp *state, stack_buffer *stack, const index_t *sa, size_t count)
{
    scan_buffered(sa, count, phi_of(state), false, stack);
}

typedef struct {
    index_t *sa;
    size_t count;
    index_t first; /* its first and last entries, which the scan may overwrite */
    index_t last;
    size_t depth; /* of the stack that kkp2s left */
} segment;

typedef struct {
    const kkp *state;
    index_t *stacks;
    size_t stack_size;
    size_t count;
    segment segments[SEGMENTS_MAX];
} scan;

/* Page faults are cheaper in order, each on one thread, than wherever the scan first lands. */
static void touch_share(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const scan *const s = user;
    const size_t share = (size_t)kkp_entries(s->state->form, (uint64_t)s->state->n) / s->count;
    kkz_touch_pages((uint8_t *)(s->state->array + index * share), share * sizeof(index_t));
}

static void scan_segment(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    scan *const s = user;
    segment *const part = &s->segments[index];
    stack_buffer stack = empty_stack_buffer(s->stacks + index * s->stack_size, s->stack_size);
    switch (s->state->form) {
    case KKZ_KKP3:
        kkp3(part->sa, part->count, pairs_of(s->state));
        break;
    case KKZ_KKP3N:
        kkp3n(part->sa, part->count, pairs_of(s->state));
        break;
    case KKZ_KKP3B:
        kkp3b(part->sa, part->count, pairs_of(s->state), stack);
        break;
    case KKZ_KKP2S:
        part->depth = kkp2s(part->sa, part->count, phi_of(s->state));
        break;
    case KKZ_KKP2N:
        kkp2n(part->sa, part->count, phi_of(s->state));
        break;
    default:
        kkz_kkp2b_feed(s->state, &stack, part->sa, part->count);
    }
}

/* The stack is the chain of PSVs from `top`, and the prefix minima are a chain of NSVs. */
static void stitch_pairs(neighbours *pairs, index_t top, const segment *part)
{
    for (index_t next = part->first; next != NONE; next = pairs[next].nsv) {
        for (; top > next; top = pairs[top].psv)
            pairs[top].nsv = next;
        pairs[next].psv = top;
    }
}

/* No NSVs chain the prefix minima, but the suffix array is intact. Below an empty stack, the rest
 * of them are right already. */
static void stitch_psv(index_t *phi, index_t top, const segment *part)
{
    index_t least = part->first;
    for (size_t i = 0; i < part->count && top != NONE; i++) {
        if (LIKELY(part->sa[i] > least))
            continue;
        least = part->sa[i];
        while (top > least)
            top = phi[top];
        phi[least] = top;
    }
}

/* No PSVs chain the stack, so the segments' stacks are joined in sa[0..depth). */
static size_t stitch_nsv(index_t *phi, index_t *sa, size_t depth, index_t top, const segment *part)
{
    for (index_t next = part->first; next != NONE; next = phi[next])
        for (; top > next; top = sa[--depth])
            phi[top] = next;
    memmove(sa + depth, part->sa, part->depth * sizeof *sa);
    sa[depth] = top;
    return depth + part->depth;
}

static void stitch(const scan *s)
{
    size_t depth = s->segments[0].depth;
    for (const segment *part = s->segments + 1; part < s->segments + s->count; part++) {
        const index_t top = part[-1].last;
        if (is_kkp3(s->state->form))
            stitch_pairs(pairs_of(s->state), top, part);
        else if (s->state->form == KKZ_KKP2S)
            depth = stitch_nsv(phi_of(s->state), s->segments[0].sa, depth, top, part);
        else
            stitch_psv(phi_of(s->state), top, part);
    }
}

kkz_status kkz_kkp_scan(work_share part, const kkp *state, index_t *sa)
{
    const size_t n = (size_t)state->n;
    if (n == 0)
        return KKZ_OK;
    const size_t wanted = n / (state->segment_size ? state->segment_size : SEGMENT_SIZE);
    scan s = {
        .state = state,
        .stack_size = state->stack_size ? state->stack_size : STACK_BUFFER_SIZE,
        .count = min_size(max_size(wanted, 1), min_u32(part.workers, SEGMENTS_MAX)),
    };
    if (state->form != KKZ_KKP3B && state->form != KKZ_KKP2B)
        s.stack_size = 1;
    const size_t stack_bytes = s.count * s.stack_size * sizeof(index_t);
    s.stacks = kkz_allocate(part.work->allocator, stack_bytes);
    if (!s.stacks)
        return KKZ_OUT_OF_MEMORY;
    for (size_t i = 0; i < s.count; i++) {
        const size_t first = n / s.count * i;
        const size_t end = i + 1 < s.count ? first + n / s.count : n;
        index_t *const entries = sa + first;
        s.segments[i] = (segment){entries, end - first, sa[first], sa[end - 1], 0};
    }
    parallel_for(part, s.count, touch_share, &s);
    parallel_for(part, s.count, scan_segment, &s);
    stitch(&s);
    kkz_release(part.work->allocator, s.stacks, stack_bytes);
    kkz_advance(part.work, part.progress);
    return share_status(part);
}

/* Before position t, phi[0..t) links the first t suffixes in sorted order, and phi[t] still holds
 * the neighbour that the scan stored. That neighbour's link is the other neighbour; t goes between
 * them. The links run downwards if the scan stored the NSV, else upwards. */
ALWAYS_INLINE void insert_suffixes(index_t *phi, index_t first, index_t count, index_t n,
                                   bool stored_nsv, neighbours *space)
{
    for (index_t t = first; t < first + count; t++) {
        __builtin_prefetch(&phi[phi[n - t > PREFETCH_AHEAD ? t + PREFETCH_AHEAD : t]], 1);
        const index_t stored = phi[t];
        const index_t other = phi[stored];
        phi[t] = other;
        phi[stored] = t;
        *space++ = stored_nsv ? (neighbours){other, stored} : (neighbours){stored, other};
    }
}

neighbours *kkz_kkp_read(const kkp *state, index_t first, index_t count, neighbours *space)
{
    if (is_kkp3(state->form))
        return pairs_of(state) + first;
    index_t *const phi = phi_of(state);
    if (first == 0)
        phi[NONE] = NONE;
    if (state->form == KKZ_KKP2S)
        insert_suffixes(phi, first, count, state->n, true, space);
    else
        insert_suffixes(phi, first, count, state->n, false, space);
    return space;
}
