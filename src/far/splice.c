#include "far/splice.h"

#include "filter/nucleotides.h"
#include "filter/x86.h"

enum { PREFETCH_AHEAD = 6 };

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

static void take_piece(splicer *s, piece next)
{
    const size_t position = s->history + s->done;
    uint8_t *const to = s->window + position;
    if (next.type == PIECE_X86) {
        take_novel(s, next.length);
        kkz_x86_unfilter(to, next.length, position);
        return;
    }
    if (next.type == PIECE_STORED) {
        memcpy(to, s->stored, next.length);
        s->stored += next.length;
    } else if (next.type == PIECE_FORWARD) {
        copy_earlier(to, (size_t)next.key, next.length);
    } else {
        copy_other_strand(to, s->window + (next.key - position), next.length);
    }
    s->done += next.length;
}

void kkz_splice(splicer *state, size_t wanted)
{
    wanted = min_size(wanted, state->size);
    for (; state->piece_count > 0 && state->pieces->start < wanted; state->piece_count--) {
        const piece *const ahead = &state->pieces[min_size(PREFETCH_AHEAD, state->piece_count - 1)];
        if (is_copy(ahead->type))
            __builtin_prefetch(state->window + source_of(ahead->type, ahead->key, state->history + ahead->start));
        take_novel(state, state->pieces->start - state->done);
        take_piece(state, *state->pieces++);
    }
    if (state->done < wanted)
        take_novel(state, wanted - state->done);
}
