#include "far/splice.h"

#include "filter/nucleotides.h"
#include "filter/x86.h"

enum {
    PREFETCH_AHEAD = 6
};

static void take_novel(splicer *s, size_t size)
{
    uint8_t *const text = s->window + s->history;
    if (s->novel != s->done)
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

/* Takes `length` more bytes of the piece. An x86 piece is taken whole. */
static void take_piece(splicer *s, piece next, size_t length)
{
    const size_t position = s->history + s->done;
    uint8_t *const to = s->window + position;
    if (next.type == PIECE_X86) {
        take_novel(s, next.length);
        kkz_x86_unfilter(to, next.length, position);
        return;
    }
    if (next.type == PIECE_STORED) {
        memcpy(to, s->stored, length);
        s->stored += length;
    } else if (next.type == PIECE_FORWARD) {
        copy_earlier(to, (size_t)next.key, length);
    } else {
        copy_other_strand(to, s->window + (next.key - position), length);
    }
    s->done += length;
}

static void prefetch_source(const splicer *s)
{
    const piece *const ahead = &s->pieces[min_size(PREFETCH_AHEAD, s->piece_count - 1)];
    if (is_copy(ahead->type))
        __builtin_prefetch(s->window +
                           source_of(ahead->type, ahead->key, s->history + ahead->start));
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
