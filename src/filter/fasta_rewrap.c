/* The way back. It is safe on any text, once the notes have been unpacked. */
#include "filter/fasta.h"
#include "filter/nucleotides.h"

enum {
    WIDTH_MAX = 1 << 30
};

/* Where the way back has got to. It is kept in the notes' state. */
typedef struct {
    size_t wrap;
    size_t run;
    size_t column;
    size_t in_header;
} rewrapper;

_Static_assert(sizeof(rewrapper) == sizeof((filter_notes){0}.state), "the state holds it");

/* The numbers in a row of each list. */
static const size_t row_sizes[NOTE_LISTS] = {[LIST_WRAPS] = 3, [LIST_CASES] = 2};

/* A stored row begins with its gap from the row before, and its length less one. */
static void pack(filter_notes *notes)
{
    for (size_t list = 0; list < NOTE_LISTS; list++) {
        uint32_t *const numbers = ITEMS(uint32_t, notes->lists[list]);
        uint32_t end = 0;
        for (size_t i = 0; i < ITEM_COUNT(uint32_t, notes->lists[list]); i += row_sizes[list]) {
            numbers[i] -= end;
            end += numbers[i] + numbers[i + 1]--;
        }
    }
}

static bool unpack(filter_notes *notes, size_t text_size, size_t original_size)
{
    for (size_t list = 0; list < NOTE_LISTS; list++) {
        uint32_t *const numbers = ITEMS(uint32_t, notes->lists[list]);
        const size_t count = ITEM_COUNT(uint32_t, notes->lists[list]);
        uint64_t end = 0;
        if (count % row_sizes[list] != 0)
            return false;
        for (size_t i = 0; i < count; i += row_sizes[list], notes->rows++) {
            const uint64_t start = end + numbers[i];
            end = start + numbers[i + 1] + 1;
            if (end > text_size || (list == LIST_WRAPS && numbers[i + 2] / 2 >= WIDTH_MAX))
                return false;
            numbers[i] = (uint32_t)start;
            numbers[i + 1]++;
        }
    }
    return original_size <=
           (uint64_t)text_size * (notes->lists[LIST_WRAPS].size ? REWRAP_GROWTH_MAX : 1);
}

/* The next `size` bytes of the text with their case restored. */
static const uint8_t *restore_case(rewrapper *r, buffer cases, const uint8_t *text, size_t position,
                                   size_t size, uint8_t *copy)
{
    const case_run *const runs = ITEMS(case_run, cases);
    const size_t count = ITEM_COUNT(case_run, cases);
    const size_t end = position + size;
    if (r->run == count || runs[r->run].start >= end)
        return text + position;
    memcpy(copy, text + position, size);
    for (; r->run < count && runs[r->run].start < end; r->run++) {
        const size_t run_end = (size_t)runs[r->run].start + runs[r->run].length;
        const size_t last = min_size(run_end, end) - position;
        for (size_t i = max_size(runs[r->run].start, position) - position; i < last; i++)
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
        const size_t room = r->in_header ? SIZE_MAX : row.lines / 2 + 1 - r->column;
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
        to += row.lines % 2;
        *to++ = '\n';
        r->column = 0;
    }
    return to;
}

static const uint8_t *rewrap(filter_notes *notes, const uint8_t *text, size_t *position, size_t end,
                             uint8_t *space, size_t *size)
{
    rewrapper r;
    memcpy(&r, notes->state, sizeof r);
    const buffer wraps = notes->lists[LIST_WRAPS];
    const wrap row =
        r.wrap < ITEM_COUNT(wrap, wraps) ? ITEMS(wrap, wraps)[r.wrap] : (wrap){.start = UINT32_MAX};
    const bool inside = *position >= row.start;
    end = min_size(end, inside ? (size_t)row.start + row.length : row.start);
    end = min_size(end, *position + REWRAP_PORTION);
    *size = end - *position;
    const uint8_t *bytes =
        restore_case(&r, notes->lists[LIST_CASES], text, *position, *size, space);
    *position = end;
    if (inside) {
        uint8_t *const lines = space + REWRAP_PORTION;
        *size = (size_t)(break_lines(&r, row, bytes, *size, lines) - lines);
        bytes = lines;
    }
    if (inside && end == (size_t)row.start + row.length) {
        r.wrap++;
        r.column = 0;
    }
    memcpy(notes->state, &r, sizeof r);
    return bytes;
}

const text_filter kkz_fasta = {
    .apply = kkz_fasta_unwrap, .pack = pack, .unpack = unpack, .undo = rewrap};
