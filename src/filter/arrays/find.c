/* Finds where an array lies. Each piece of the bytes hints at a stride. A run of pieces with the
 * same hint begins an array, which goes on for as long as its layout suits the later runs about as
 * well as their own. */
#include "filter/arrays/apply.h"
#include "filter/arrays/told.h"
#include "filter/stride.h"

enum {
    PIECE = 1 << 14,
    RUN_SEEN_MAX = 16, /* pieces that a layout is found on */
    DOUBTFUL_MAX = 4,  /* pieces with no hint of their own, or alone with theirs, in a row */
    OWN_GAIN_MIN =
        16,       /* one part in this many: what a run's own layout must gain to end the array */
    SLIP_MIN = 4, /* in unlikeness */
};

typedef struct {
    slice bytes;
    size_t pieces; /* the last has any rest too */
    size_t start;  /* of the array's first record */
    record_layout layout;
    size_t steadiest;    /* byte of a record */
    uint64_t hints_seen; /* a bit for each that has been found to suit it */
} array_search;

static slice pieces_of(const array_search *s, size_t first, size_t end)
{
    return (slice){s->bytes.bytes + first * PIECE,
                   (end < s->pieces ? end * PIECE : s->bytes.size) - first * PIECE};
}

/* It looks at a few places, since one may be flat. */
static uint32_t hint_of(const array_search *s, size_t piece)
{
    const slice own = pieces_of(s, piece, piece + 1);
    uint32_t hint = 0;
    for (size_t at = own.size / 8; at < own.size && hint == 0; at += own.size / 3 + 1)
        hint = kkz_sniff_stride(own.bytes + at, own.size - at, true);
    return hint;
}

static size_t end_of_run(const array_search *s, size_t first, uint32_t hint)
{
    size_t end = first + 1;
    while (end < min_size(first + RUN_SEEN_MAX, s->pieces) && hint_of(s, end) == hint)
        end++;
    return end;
}

/* From the first record that begins in them. */
static slice records_in(const array_search *s, slice bytes)
{
    const size_t offset = (size_t)(bytes.bytes - s->bytes.bytes) + s->layout.stride - s->start;
    take_front(&bytes, (s->layout.stride - offset % s->layout.stride) % s->layout.stride);
    return bytes;
}

/* Sets the byte that changes least, and returns how much more the one that was set does. */
static uint32_t find_steadiest(const array_search *s, size_t piece, size_t *steadiest)
{
    const slice own =
        sample_of(records_in(s, pieces_of(s, piece, piece + 1)), 2 * KIB, s->layout.stride);
    uint32_t unlike[STRIDE_MAX];
    const size_t before = *steadiest;
    kkz_compare_records(own, s->layout.stride, unlike);
    for (size_t i = 0; i < s->layout.stride; i++)
        *steadiest = unlike[i] < unlike[*steadiest] ? i : *steadiest;
    return unlike[before] - unlike[*steadiest];
}

static bool suits_run(const array_search *s, slice run, uint32_t hint)
{
    const found_layout own = kkz_find_layout(run, hint, true);
    const element_type type = s->layout.types[0];
    const size_t apart =
        (size_t)(run.bytes + own.head - s->bytes.bytes) + s->layout.stride - s->start;
    if (are_alike(&own.layout) && are_alike(&s->layout) &&
        (own.layout.types[0] ^ type) % TYPE_UNSIGNED == 0 && apart % width_of(type) == 0)
        return true;
    const uint64_t price = kkz_layout_price(records_in(s, run), &s->layout);
    return (price - price / OWN_GAIN_MIN) * own.layout.stride <= own.price * s->layout.stride;
}

static bool is_flat(const array_search *s, size_t piece)
{
    const slice own = sample_of(pieces_of(s, piece, piece + 1), KIB, 1);
    return memcmp(own.bytes, own.bytes + s->layout.stride, own.size - s->layout.stride) == 0;
}

/* The piece after the array's last, where it has those before `end`. */
static size_t follow_array(array_search *s, size_t end)
{
    for (size_t piece = end, doubtful = 0; piece < s->pieces && doubtful <= DOUBTFUL_MAX;) {
        const uint32_t hint = hint_of(s, piece);
        size_t steadiest = s->steadiest;
        size_t next = piece + 1;
        bool suits = hint ? s->hints_seen >> (hint - 1) & 1 &&
                                find_steadiest(s, piece, &steadiest) < SLIP_MIN
                          : doubtful == 0 && is_flat(s, piece);
        if (!suits && hint && (next = end_of_run(s, piece, hint)) > piece + 1) {
            if (!suits_run(s, pieces_of(s, piece, next), hint))
                break;
            s->hints_seen |= UINT64_C(1) << (hint - 1);
            s->steadiest = steadiest;
            suits = true;
        }
        doubtful = suits ? 0 : doubtful + !is_flat(s, piece);
        piece = next;
        end = suits ? piece : end;
    }
    return end + 1 >= s->pieces ? s->pieces : end;
}

/* The layout is found again on all of it, and with each stride that has suited. */
static found_array settle(const array_search *s, slice bytes)
{
    found_layout best = {0};
    for (size_t stride = 1; stride <= STRIDE_MAX; stride++) {
        if (!(s->hints_seen >> (stride - 1) & 1))
            continue;
        const found_layout own = kkz_find_layout(bytes, stride, true);
        if (best.layout.count == 0 ||
            own.price * best.layout.stride <
                (best.price - best.price / OWN_GAIN_MIN) * own.layout.stride)
            best = own;
    }
    found_array found = {bytes, {0}};
    take_front(&bytes, best.head);
    found.setting = kkz_array_setting(bytes, &best.layout);
    found.setting.phase = (uint32_t)best.head;
    return found;
}

/* A header, or what far copies have taken, may come before the first element. */
static found_array as_told(slice bytes, const kkz_options *options)
{
    record_layout layout = {0};
    add_field(&layout, kkz_told_type(options));
    size_t head = 0;
    uint64_t least = UINT64_MAX;
    for (size_t own = 0; own < min_size(layout.stride, bytes.size); own++) {
        const uint64_t price =
            kkz_layout_price((slice){bytes.bytes + own, bytes.size - own}, &layout);
        head = price < least - least / 64 ? own : head;
        least = head == own ? price : least;
    }
    found_array found = {bytes, {0}};
    take_front(&bytes, head);
    found.setting = kkz_told_setting(bytes, layout.types[0], options->shape);
    found.setting.phase = (uint32_t)head;
    return found;
}

static found_array find(slice bytes, const kkz_options *options)
{
    array_search s = {bytes, max_size(bytes.size / PIECE, 1), .start = 0};
    if (options->element)
        return as_told(bytes, options);
    for (size_t first = 0, end; first < s.pieces; first = end) {
        const uint32_t hint = hint_of(&s, first);
        end = hint ? end_of_run(&s, first, hint) : first + 1;
        if (!hint || end < min_size(first + 2, s.pieces) || (end == first + 1 && first > 0))
            continue;
        const found_layout found = kkz_find_layout(pieces_of(&s, first, end), hint, true);
        s.layout = found.layout;
        s.start = (first * PIECE + found.head) % s.layout.stride;
        s.hints_seen = UINT64_C(1) << (hint - 1);
        find_steadiest(&s, first, &s.steadiest);
        end = follow_array(&s, end);
        return settle(&s, pieces_of(&s, first > DOUBTFUL_MAX / 2 ? first : 0, end));
    }
    return (found_array){{bytes.bytes + bytes.size, 0}, {0}};
}

const channel_filter kkz_arrays = {.wants = CELL_OTHER | CELL_DENSE_TEXT,
                                   .find = find,
                                   .run_min = PIECE,
                                   .part_min = 1 << 7,

                                   .fallback = {.kind = 1 + FORM_INT8, .stride = 1},
                                   .apply = kkz_arrays_apply};
