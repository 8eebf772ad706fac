#include "filter/base64/spelling.h"

typedef struct {
    const char *alphabet;
    size_t width; /* SIZE_MAX if there are no line ends */
    size_t column;
    size_t ending_size;
    uint8_t ending[ENDING_ROOM];
} speller;

ALWAYS_INLINE uint8_t *put_group(const radix *kind, speller *s, size_t value, uint8_t *to)
{
    const bool fits = s->column + kind->digits <= s->width;
    for (size_t k = kind->digits; k-- > 0; s->column++) {
        if (UNLIKELY(!fits) && s->column >= s->width) {
            memcpy(to, s->ending, ENDING_ROOM);
            to += s->ending_size;
            s->column = 0;
        }
        *to++ = (uint8_t)s->alphabet[value >> kind->bits * k & ((1U << kind->bits) - 1)];
    }
    return to;
}

/* A group may straddle two calls: `own` has its bytes so far under a 1, and the digits in the
 * line. Bytes of a row that fill no group are dropped. */
ALWAYS_INLINE stream undo(const radix *kind, const side_data *side, text_state *state, stream *in,
                          uint8_t *space)
{
    stream taken;
    const side_row *const row = take_by_row(side, state, in, SPELL_PORTION, &taken);
    if (!row)
        return taken;
    const spelling how = spelling_of(kind, row->detail);
    const bool first = state->position - taken.size == row->start;
    speller s = {.alphabet = kind->alphabets[how.alphabet],
                 .width = how.width ? how.width : SIZE_MAX,
                 .column = first ? how.column : state->own[1]};
    s.ending_size = spell_ending(how.ending, s.ending);
    size_t value = first ? 1 : state->own[0];
    uint8_t *to = space;
    for (size_t i = 0; i < taken.size;) {
        if (value == 1 && taken.size - i >= kind->bytes)
            for (size_t k = 0; k + 1 < kind->bytes; k++)
                value = value << 8 | taken.bytes[i++];
        value = value << 8 | taken.bytes[i++];
        if (value >> 8 * kind->bytes == 0)
            continue;
        to = put_group(kind, &s, value, to);
        value = 1;
    }
    state->own[0] = value;
    state->own[1] = s.column;
    return (stream){space, (size_t)(to - space)};
}

stream kkz_undo_base64(const side_data *side, text_state *state, stream *in, uint8_t *space)
{
    return undo(&base64, side, state, in, space);
}

stream kkz_undo_hex(const side_data *side, text_state *state, stream *in, uint8_t *space)
{
    return undo(&hex, side, state, in, space);
}
