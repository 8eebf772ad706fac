/* Candidates come from two places: an earlier anchor with the same hash, and the keys of the last
 * few copies, which pick an alignment up again right after an edit. Each is grown in both
 * directions, and the first that is long enough is taken.
 *
 * A candidate that fails has cost fewer comparisons than the shortest copy, and one that is taken
 * is not searched again, so the pass is linear. */
#include "match/finder.h"

#include "filter/filter.h"
#include "filter/nucleotides.h"
#include "filter/stride.h"

enum {
    PROBED_KEYS = 4,
    PROBE_STRIDE = 16,
    /* A key is cheap to write if it is related: close to a recent one, for its size. */
    RELATED_GAP_MAX = 1 << 12,
    RELATED_GAP_SHARE = 16,
    /* Shorter copies leave less to sort, but are chosen with less care than the parser's. */
    NEW_LENGTH_MIN = 192,
    RELATED_LENGTH_MIN = 48,
    /* Within this distance the parser finds the newest source too, so a copy must be longer. */
    NEAR_DISTANCE = 1 << 23,
    /* Only this pass sees the other strand, and a base holds just two bits. */
    BASES_NEW_MIN = 48,
    BASES_RELATED_MIN = FAR_COPY_MIN,
    PREFETCH_AHEAD = 8,
    ARRAY_COPY_MIN = 512,
    RUN_LEFT_MAX = 1 << 18,
    RUN_EDGE = 128, /* bytes at each end of a run that may be something else */
    SNIFFS = 4,
    SNIFF_STEP = 1 << 10,
};

typedef struct {
    far_finder *finder;
    const uint8_t *text;
    size_t end;
    size_t settled; /* the end of the last copy, or the start of the block */
    bool bases;
} search;

typedef struct {
    piece_type type;
    uint64_t key;
    size_t start;
    size_t end;
} candidate;

void kkz_far_init(far_finder *finder, const kkz_allocator *allocator, uint64_t window,
                  uint32_t near_factor)
{
    *finder = (far_finder){.near_factor = near_factor,
                           .step.anchors.allocator = allocator,
                           .copies = {.allocator = allocator}};
    kkz_anchors_init(&finder->anchors, allocator, window);
}

void kkz_far_free(far_finder *finder)
{
    kkz_anchors_free(&finder->anchors);
    kkz_buffer_free(&finder->step.anchors);
    kkz_buffer_free(&finder->copies);
}

void kkz_far_start_block(far_finder *finder, size_t history)
{
    finder->history = history;
    finder->copied = finder->in_arrays = 0;
    if (history == 0) {
        finder->array_end = 0;
        kkz_anchors_forget(&finder->anchors);
        memset(finder->recent, 0, sizeof finder->recent);
    }
}

static size_t match_forwards(const search *s, piece_type type, uint64_t key, size_t position)
{
    const uint8_t *const at = s->text + position;
    const uint64_t source = source_of(type, key, position);
    if (source >= position)
        return 0;
    const uint8_t *const from = s->text + source;
    if (type == PIECE_FORWARD)
        return common_prefix(at, from, s->end - position);
    const size_t limit = min_size(s->end - position, (size_t)source + 1);
    size_t length = 0;
    while (length + 8 <= limit && load64(at + length) == load_other_strand(from - length))
        length += 8;
    while (length < limit && at[length] == complement(*(from - length)))
        length++;
    return length;
}

static size_t match_start(const search *s, piece_type type, uint64_t key, size_t position)
{
    for (; position > s->settled; position--) {
        const uint64_t source = source_of(type, key, position - 1);
        if (source >= position - 1)
            break;
        const uint8_t byte = s->text[source];
        if (s->text[position - 1] != (type == PIECE_FORWARD ? byte : complement(byte)))
            break;
    }
    return position;
}

static bool is_related(const recent_keys *recent, size_t slot, uint64_t key)
{
    const uint64_t gap = key_gap(recent->of[slot], key);
    return gap == 0 || (gap <= RELATED_GAP_MAX && gap < key / RELATED_GAP_SHARE);
}

static size_t length_min(const search *s, piece_type type, uint64_t key, size_t position)
{
    const recent_keys *const recent = &s->finder->recent[type == PIECE_REVERSE];
    const bool related = is_related(recent, nearest_key(recent, key), key);
    if (s->bases)
        return related ? BASES_RELATED_MIN : BASES_NEW_MIN;
    const size_t length = related ? RELATED_LENGTH_MIN : NEW_LENGTH_MIN;
    return key < NEAR_DISTANCE && position - key >= s->finder->reference
               ? s->finder->near_factor * length
               : length;
}

/* Replaces `best` if the key gives a longer copy through `position` that is long enough. */
static void try_key(const search *s, piece_type type, uint64_t key, size_t position,
                    candidate *best)
{
    const size_t end = position + match_forwards(s, type, key, position);
    const size_t start = match_start(s, type, key, position);
    if (end - start > best->end - best->start && end - start >= BASES_RELATED_MIN &&
        end - start >= length_min(s, type, key, start))
        *best = (candidate){type, key, start, end};
}

ALWAYS_INLINE void try_recent(const search *s, piece_type type, size_t position, candidate *best)
{
    const recent_keys *const recent = &s->finder->recent[type == PIECE_REVERSE];
    const uint64_t here = load64(s->text + position);
    for (size_t slot = 0; slot < PROBED_KEYS; slot++) {
        const uint64_t source = source_of(type, recent->of[slot], position);
        if (source >= position || source < 7)
            continue;
        const uint8_t *const from = s->text + source;
        if (UNLIKELY(here == (type == PIECE_FORWARD ? load64(from) : load_other_strand(from))))
            try_key(s, type, recent->of[slot], position, best);
    }
}

static void probe(const search *s, size_t position, candidate *best)
{
    if (position + 8 > s->end)
        return;
    try_recent(s, PIECE_FORWARD, position, best);
    if (s->bases)
        try_recent(s, PIECE_REVERSE, position, best);
}

static void try_anchor(const search *s, anchor at, candidate *best)
{
    try_key(s, PIECE_FORWARD, at.position - at.earlier, at.position, best);
    if (s->bases)
        try_key(s, PIECE_REVERSE, (uint64_t)at.position + at.earlier - ANCHOR_BYTES - 1,
                at.position, best);
}

/* Of the first bytes from `at` on that show one, going by `step`; or 0. */
static size_t stride_near(const search *s, size_t at, ptrdiff_t step)
{
    size_t stride = 0;
    for (size_t i = 0; i < SNIFFS && stride == 0 && at < s->end; i++, at += (size_t)step) {
        if (kkz_looks_like_text(s->text + at, min_size(s->end - at, SNIFF_STEP)))
            break;
        stride = kkz_sniff_stride(s->text + at, s->end - at, true);
    }
    return stride;
}

/* The size of the records around a near copy, or a multiple of it; or 0. A flat stretch shows none,
 * so the last that was seen holds for a while. */
static size_t stride_around(const search *s, candidate copy)
{
    far_finder *const finder = s->finder;
    if (s->bases || copy.key >= NEAR_DISTANCE || finder->reference > 0)
        return 0;
    const size_t after = stride_near(s, copy.end, SNIFF_STEP);
    const size_t seen = after ? after : stride_near(s, copy.start - SNIFF_STEP, -SNIFF_STEP);
    if (seen) {
        finder->stride = 8 % seen == 0 ? 8 : seen;
        finder->array_end = copy.end + RUN_LEFT_MAX;
    }
    return copy.start < finder->array_end ? finder->stride : finder->element_size;
}

/* An array's filter needs its records whole, and its rows in their places. So there a copy takes
 * whole records, and a run of one value is left unless it is very long. Returns whether it is. */
static bool spares_array(const search *s, candidate *copy)
{
    const size_t stride = stride_around(s, *copy);
    const size_t length = copy->end - copy->start;
    if (stride == 0)
        return false;
    const uint8_t *const bytes = s->text + copy->start + RUN_EDGE;
    if (length < RUN_LEFT_MAX &&
        memcmp(bytes, bytes + stride, length - 2 * (size_t)RUN_EDGE - stride) == 0)
        return true;
    copy->end -= length % stride;
    s->finder->in_arrays++;
    return false;
}

static void take_copy(search *s, candidate best)
{
    far_finder *const finder = s->finder;
    s->settled = best.end;
    if (finder->minds_arrays && best.end - best.start >= ARRAY_COPY_MIN && spares_array(s, &best))
        return;
    const piece copy = {(uint32_t)(best.start - finder->history), (uint32_t)(best.end - best.start),
                        best.key, best.type};
    kkz_buffer_append(&finder->copies, &copy, sizeof copy);
    finder->copied += copy.length;
    recent_keys *const recent = &finder->recent[best.type == PIECE_REVERSE];
    const size_t slot = nearest_key(recent, best.key);
    promote_key(recent, is_related(recent, slot, best.key) ? slot : RECENT_KEYS - 1, best.key);
}

ALWAYS_INLINE bool take(search *s, candidate best)
{
    if (best.end > best.start)
        take_copy(s, best);
    return best.end > best.start;
}

static void grow_last_copy(search *s, size_t first)
{
    far_finder *const finder = s->finder;
    const size_t count = ITEM_COUNT(piece, finder->copies);
    if (count == 0)
        return;
    piece *const last = &ITEMS(piece, finder->copies)[count - 1];
    s->settled = finder->history + last->start + last->length;
    size_t more = s->settled == first ? match_forwards(s, last->type, last->key, first) : 0;
    more -= first < finder->array_end ? more % finder->stride : 0;
    last->length += (uint32_t)more;
    finder->copied += more;
    s->settled += more;
}

/* Tries the recent keys from `position` to `stop`, and returns where to go on. */
static size_t probe_until(search *s, size_t position, size_t stop)
{
    for (position = max_size(position, s->settled + 1); position < stop;) {
        candidate best = {0};
        probe(s, position, &best);
        position = take(s, best) ? s->settled + 1 : position + PROBE_STRIDE;
    }
    return position;
}

bool kkz_far_anchor(const far_finder *finder, const uint8_t *text, anchored_step *step)
{
    step->bases = !finder->one_strand && mostly_bases(text + step->first, step->end - step->first);
    return kkz_anchors_pick(&finder->anchors, text, step->first, step->end, step->bases,
                            &step->anchors);
}

bool kkz_far_add_reference(far_finder *finder, const uint8_t *text, size_t size, size_t step)
{
    anchored_step *const own = &finder->step;
    finder->reference = finder->history = size;
    for (own->first = 0; own->first < size; own->first = own->end) {
        own->end = own->first + min_size(step, size - own->first);
        if (!kkz_far_anchor(finder, text, own) ||
            !kkz_anchors_enter(&finder->anchors, &own->anchors, own->end))
            return false;
    }
    return true;
}

bool kkz_far_search_anchored(far_finder *finder, const uint8_t *text, anchored_step *step)
{
    const size_t first = step->first;
    const size_t end = step->end;
    search s = {finder, text, end, finder->history, step->bases};
    if (!kkz_anchors_enter(&finder->anchors, &step->anchors, end))
        return false;
    grow_last_copy(&s, first);
    const anchor *const anchors = ITEMS(anchor, step->anchors);
    const size_t count = ITEM_COUNT(anchor, step->anchors);
    size_t position = first;
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(text + anchors[min_size(i + PREFETCH_AHEAD, count - 1)].earlier);
        if (!anchors[i].earlier)
            continue;
        position = probe_until(&s, position, anchors[i].position);
        if (anchors[i].position <= s.settled)
            continue;
        candidate best = {0};
        try_anchor(&s, anchors[i], &best);
        if (best.end > best.start)
            probe(&s, anchors[i].position, &best);
        take(&s, best);
    }
    probe_until(&s, position, end);
    return !finder->copies.failed;
}

bool kkz_far_search(far_finder *finder, const uint8_t *text, size_t first, size_t end)
{
    finder->step.first = first;
    finder->step.end = end;
    return kkz_far_anchor(finder, text, &finder->step) &&
           kkz_far_search_anchored(finder, text, &finder->step);
}
