/* Safe on any text, given tables whose rows are in order and whose widths are at least 1. */
#include "filter/fasta.h"
#include "filter/nucleotides.h"

/* The next `size` bytes of the text with their case restored. */
static const uint8_t *restore_case(rewrapper *r, size_t size)
{
    const case_run *const runs = ITEMS(case_run, r->tables->cases);
    const size_t count = ITEM_COUNT(case_run, r->tables->cases);
    const size_t end = r->position + size;
    if (r->run == count || runs[r->run].start >= end)
        return r->text + r->position;
    uint8_t *const copy = r->space;
    memcpy(copy, r->text + r->position, size);
    for (; r->run < count && runs[r->run].start < end; r->run++) {
        const size_t run_end = (size_t)runs[r->run].start + runs[r->run].length;
        const size_t last = min_size(run_end, end) - r->position;
        for (size_t i = max_size(runs[r->run].start, r->position) - r->position; i < last; i++)
            copy[i] |= LOWER_CASE_BIT;
        if (run_end > end)
            break;
    }
    return copy;
}

static uint8_t *break_lines(rewrapper *r, wrap row, const uint8_t *from, size_t size, uint8_t *to)
{
    const uint8_t *const end = from + size;
    const uint8_t *feed = NULL; /* the next LF, or the end */
    while (from < end) {
        if (!feed) {
            feed = memchr(from, '\n', (size_t)(end - from));
            feed = feed ? feed : end;
        }
        r->in_header = r->column == 0 ? *from == '>' : r->in_header;
        const size_t room = r->in_header ? SIZE_MAX : row.width - r->column;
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
        to += row.crlf;
        *to++ = '\n';
        r->column = 0;
    }
    return to;
}

const uint8_t *kkz_fasta_rewrap(rewrapper *state, size_t end, size_t *size)
{
    if (!state->space) {
        *size = end - state->position;
        state->position = end;
        return state->text + end - *size;
    }
    const bool more = state->wrap < ITEM_COUNT(wrap, state->tables->wraps);
    const wrap row =
        more ? ITEMS(wrap, state->tables->wraps)[state->wrap] : (wrap){.start = UINT32_MAX};
    const bool inside = state->position >= row.start;
    end = min_size(end, inside ? (size_t)row.start + row.length : row.start);
    end = min_size(end, state->position + REWRAP_PORTION);
    *size = end - state->position;
    const uint8_t *const bytes = restore_case(state, *size);
    state->position = end;
    if (!inside)
        return bytes;
    uint8_t *const lines = state->space + REWRAP_PORTION;
    *size = (size_t)(break_lines(state, row, bytes, *size, lines) - lines);
    if (end == (size_t)row.start + row.length) {
        state->wrap++;
        state->column = 0;
    }
    return lines;
}
