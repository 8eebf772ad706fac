/* The way back. */
#include "filter/fasta/fasta.h"
#include "filter/nucleotides.h"

typedef struct {
    size_t column;
    bool in_header;
} rewrapper;

/* `text` lies at `position`. `*run` is the next case run. */
static const uint8_t *restore_case(buffer cases, size_t *run, slice text, size_t position,
                                   uint8_t *copy)
{
    const side_row *const runs = ITEMS(side_row, cases);
    const size_t count = ITEM_COUNT(side_row, cases);
    const size_t end = position + text.size;
    if (*run == count || runs[*run].start >= end)
        return text.bytes;
    memcpy(copy, text.bytes, text.size);
    for (; *run < count && runs[*run].start < end; ++*run) {
        const size_t run_end = (size_t)runs[*run].start + runs[*run].length;
        const size_t last = min_size(run_end, end) - position;
        for (size_t i = max_size(runs[*run].start, position) - position; i < last; i++)
            copy[i] |= LOWER_CASE_BIT;
        if (run_end > end)
            break;
    }
    return copy;
}

static uint8_t *break_lines(rewrapper *r, side_row row, const uint8_t *from, size_t size,
                            uint8_t *to)
{
    const uint8_t *const end = from + size;
    const uint8_t *feed = NULL; /* the next LF, or the end */
    while (from < end) {
        if (!feed) {
            feed = memchr(from, '\n', (size_t)(end - from));
            feed = feed ? feed : end;
        }
        r->in_header = r->column == 0 ? *from == '>' : r->in_header;
        const size_t room = r->in_header ? SIZE_MAX : row.detail / 2 + 1 - r->column;
        const size_t count = min_size((size_t)(feed - from), room);
        memcpy(to, from, count);
        to += count;
        from += count;
        r->column += count;
        if (count < room && from == end)
            break;
        if (count < room) {
            from++;
            feed = NULL;
        }
        *to = '\r';
        to += row.detail % 2;
        *to++ = '\n';
        r->column = 0;
    }
    return to;
}

static slice rewrap(const side_data *side, text_state *state, slice *in, uint8_t *space)
{
    slice text;
    const size_t position = state->position;
    const side_row *const wrap = take_by_row(side, state, in, REWRAP_PORTION, &text);
    text.bytes =
        restore_case(side->lists[LIST_CASES], &state->next[LIST_CASES], text, position, space);
    if (!wrap)
        return text;
    rewrapper r = {position == wrap->start ? 0 : state->fasta.column, state->fasta.in_header};
    uint8_t *const lines = space + REWRAP_PORTION;
    const uint8_t *const end = break_lines(&r, *wrap, text.bytes, text.size, lines);
    state->fasta.column = r.column;
    state->fasta.in_header = r.in_header;
    return (slice){lines, (size_t)(end - lines)};
}

const text_filter kkz_fasta = {
    .undo = rewrap, .lists = 2, .detail_max = {INT32_MAX}, .growth = REWRAP_GROWTH_MAX};
