#include "filter/base64/spelling.h"

typedef struct {
    const char *alphabet;
    size_t width; /* SIZE_MAX if there are no line ends */
    size_t column;
    size_t ending_size;
    uint8_t ending[ENDING_ROOM];
} speller;

ALWAYS_INLINE uint8_t digit_of(const radix *kind, const char *alphabet, size_t value, size_t place)
{
    return (uint8_t)
        alphabet[value >> kind->bits * (kind->digits - 1 - place) & ((1U << kind->bits) - 1)];
}

/* Spells whole groups for as long as they fit in the line. */
ALWAYS_INLINE uint8_t *put_line(const radix *kind, speller *s, slice *bytes, uint8_t *to)
{
    const size_t count = min_size(bytes->size / kind->bytes,
                                  (s->width - min_size(s->column, s->width)) / kind->digits);
    const char *const alphabet = s->alphabet;
    const uint8_t *from = take_front(bytes, count * kind->bytes).bytes;
    for (size_t i = 0; i < count; i++) {
        size_t value = 0;
        for (size_t k = 0; k < kind->bytes; k++)
            value = value << 8 | *from++;
        for (size_t k = 0; k < kind->digits; k++)
            *to++ = digit_of(kind, alphabet, value, k);
    }
    s->column += count * kind->digits;
    return to;
}

/* One that may have a line end before any digit. */
ALWAYS_INLINE uint8_t *put_group(const radix *kind, speller *s, size_t value, uint8_t *to)
{
    for (size_t k = 0; k < kind->digits; k++, s->column++) {
        if (s->column >= s->width) {
            memcpy(to, s->ending, ENDING_ROOM);
            to += s->ending_size;
            s->column = 0;
        }
        *to++ = digit_of(kind, s->alphabet, value, k);
    }
    return to;
}

/* A group may straddle two calls. Bytes of a row that fill no group are dropped. */
ALWAYS_INLINE slice undo(const radix *kind, const side_data *side, text_state *state, slice *in,
                         uint8_t *space)
{
    slice taken;
    const side_row *const row = take_by_row(side, state, in, SPELL_PORTION, &taken);
    if (!row)
        return taken;
    const spelling how = spelling_of(kind, row->detail);
    const bool first = state->position - taken.size == row->start;
    speller s = {.alphabet = kind->alphabets[how.alphabet],
                 .width = how.width ? how.width : SIZE_MAX,
                 .column = first ? how.column : state->digits.column};
    s.ending_size = spell_ending(how.ending, s.ending);
    size_t value = first ? 1 : state->digits.value;
    uint8_t *to = space;
    while (taken.size > 0) {
        if (value == 1)
            to = put_line(kind, &s, &taken, to);
        while (taken.size > 0 && value >> 8 * kind->bytes == 0)
            value = value << 8 | *take_front(&taken, 1).bytes;
        if (value >> 8 * kind->bytes == 0)
            break;
        to = put_group(kind, &s, value, to);
        value = 1;
    }
    state->digits.value = value;
    state->digits.column = s.column;
    return (slice){space, (size_t)(to - space)};
}

static slice undo_base64(const side_data *side, text_state *state, slice *in, uint8_t *space)
{
    return undo(&base64, side, state, in, space);
}

static slice undo_hex(const side_data *side, text_state *state, slice *in, uint8_t *space)
{
    return undo(&hex, side, state, in, space);
}

const text_filter kkz_base64 = {.undo = undo_base64,
                                .lists = 1,
                                .detail_max = {PLAIN_DETAILS - 1},
                                .folded_details = FOLDED_DETAILS,
                                .growth = 2};
const text_filter kkz_hex = {.undo = undo_hex,
                             .lists = 1,
                             .detail_max = {PLAIN_DETAILS - 1},
                             .folded_details = FOLDED_DETAILS,
                             .growth = 4};
