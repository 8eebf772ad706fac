#include "far/splice.h"

#include "filter/filter.h"
#include "filter/nucleotides.h"

enum {
    PREFETCH_AHEAD = 6
};

static void take_novel(splicer *s, size_t size)
{
    uint8_t *const text = s->text;
    if (s->novel != s->done && s->takes & SPLICE_OWN)
        memmove(text + s->done, text + s->novel, size);
    s->novel += size;
    s->done += size;
}

static void copy_other_strand(uint8_t *to, const uint8_t *last, size_t length)
{
    size_t i = 0;
    for (; i + 8 <= length; i += 8)
        store64(to + i, load_other_strand(last - i));
    for (; i < length; i++)
        to[i] = complement(*(last - i));
}

static size_t copy_reference(const splicer *s, piece_type type, uint64_t source, uint8_t *to,
                             size_t length)
{
    uint8_t strand[4 * KIB];
    if (type == PIECE_FORWARD) {
        length = (size_t)min_u64(length, s->window_start - source);
        kkz_reference_read(s->reference, source, to, length);
    } else {
        length = min_size(length, sizeof strand);
        kkz_reference_read(s->reference, source + 1 - length, strand, length);
        copy_other_strand(to, strand + length - 1, length);
    }
    return length;
}

/* Takes as much of a far copy as lies in one text, at most `length`. Returns how much that was. */
ALWAYS_INLINE size_t copy_some(const splicer *s, piece copy, size_t length)
{
    uint8_t *const to = s->text + s->done;
    const uint64_t source = source_of(copy.type, copy.key, s->history + s->done);
    if (source >= s->history && copy.type == PIECE_FORWARD) {
        copy_earlier(to, (size_t)copy.key, length);
        return length;
    }
    if (source < s->window_start)
        return copy_reference(s, copy.type, source, to, length);
    const block_text own = {s->history - s->window_start, {.data = s->text, .size = s->done}};
    const block_text *const from =
        source >= s->history ? &own : kkz_window_find(s->window, source - s->window_start);
    if (UNLIKELY(!from)) {
        memset(to, 0, length);
        return length;
    }
    const size_t offset = (size_t)(source - s->window_start - from->start);
    length = min_size(length, copy.type == PIECE_FORWARD ? from->bytes.size - offset : offset + 1);
    if (copy.type == PIECE_FORWARD)
        memcpy(to, from->bytes.data + offset, length);
    else
        copy_other_strand(to, from->bytes.data + offset, length);
    return length;
}

/* Takes at most `length` more bytes of the piece. A filtered piece is taken whole. */
static void take_piece(splicer *s, piece next, size_t length)
{
    if (!(s->takes & (is_copy(next.type) ? SPLICE_COPIES : SPLICE_OWN))) {
        s->done += length;
    } else if (next.type == PIECE_FILTERED) {
        take_novel(s, next.length);
        const code_filter *const kind = kkz_filter_row((kkz_filter)next.key)->code;
        (s->format < 3 && kind->undo_old ? kind->undo_old : kind->undo)(
            s->text + next.start, next.length, s->history + next.start);
    } else if (next.type == PIECE_STORED) {
        memcpy(s->text + s->done, s->stored, length);
        s->stored += length;
        s->done += length;
    } else if (next.type == PIECE_FORWARD) {
        /* A copy that overlaps itself must see the bytes that its diffs have changed. */
        diff_reader *const diffs = &s->diffs;
        diffs->carry = s->done == next.start ? 0 : diffs->carry;
        length = copy_some(
            s, next,
            (size_t)min_u64(length, next.key + (diffs->carry ? 0 : min_u64(diffs->gap, length))));
        if (diffs->gap < length || diffs->carry)
            kkz_apply_diffs(diffs, s->text + s->done, length);
        else
            diffs->gap -= length;
        s->done += length;
    } else {
        s->done += copy_some(s, next, length);
    }
}

static void prefetch_source(const splicer *s)
{
    const piece *const ahead = &s->pieces[min_size(PREFETCH_AHEAD, s->piece_count - 1)];
    const uint64_t source = source_of(ahead->type, ahead->key, s->history + ahead->start);
    if (!is_copy(ahead->type) || !(s->takes & SPLICE_COPIES) || source < s->window_start)
        return;
    const uint64_t place = source - s->window_start;
    const block_text *const from = source < s->history ? kkz_window_find(s->window, place) : NULL;
    if (from || source >= s->history)
        __builtin_prefetch(from ? from->bytes.data + (place - from->start)
                                : s->text + (source - s->history));
}

void kkz_splice(splicer *state, size_t wanted)
{
    wanted = min_size(wanted, state->size);
    while (state->done < wanted && state->piece_count > 0 && state->pieces->start < wanted) {
        const piece next = *state->pieces;
        const size_t end = (size_t)next.start + next.length;
        prefetch_source(state);
        if (state->done < next.start)
            take_novel(state, next.start - state->done);
        take_piece(state, next, min_size(end, wanted) - state->done);
        state->pieces += state->done == end;
        state->piece_count -= state->done == end;
    }
    if (state->done < wanted)
        take_novel(state, wanted - state->done);
}
