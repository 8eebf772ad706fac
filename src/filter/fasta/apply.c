/* Any line of letters may set the width of a stretch. The stretch is measured first, and unwrapped
 * only if enough lines have that width, so other data passes unchanged. No line is read more than
 * three times. */
#include "filter/apply.h"
#include "filter/fasta/fasta.h"
#include "filter/nucleotides.h"

enum {
    WIDTH_MIN = 10,
    FULL_LINES_MIN = 3,
    FULL_BYTES_MIN = 200,
    CASE_RUN_MIN = 16, /* shorter runs cost more as rows than as letters */
};

typedef struct {
    size_t length; /* without its end */
    size_t ending; /* 1 for LF, 2 for CRLF, 0 where the bytes run out */
} line;

typedef struct {
    side_data *side;
    uint8_t *bytes;
    size_t size;
    size_t start;
    size_t read;
    size_t written;
} unwrapper;

static line line_at(const unwrapper *u, size_t at)
{
    const uint8_t *const first = u->bytes + at;
    const uint8_t *const feed = memchr(first, '\n', u->size - at);
    if (!feed)
        return (line){u->size - at, 0};
    const size_t carriage = feed > first && feed[-1] == '\r';
    return (line){(size_t)(feed - first) - carriage, 1 + carriage};
}

ALWAYS_INLINE bool is_residue(uint8_t byte)
{
    return ((uint8_t)((byte | LOWER_CASE_BIT) - 'a') < 26) | (byte == '*') | (byte == '-');
}

static bool all_residues(const uint8_t *bytes, size_t size)
{
    enum {
        GROUP = 16
    };
    size_t i = 0;
    for (; i + GROUP <= size; i += GROUP) {
        uint8_t others = 0;
        for (size_t k = 0; k < GROUP; k++)
            others |= !is_residue(bytes[i + k]);
        if (others)
            return false;
    }
    while (i < size && is_residue(bytes[i]))
        i++;
    return i == size;
}

/* Where the stretch that begins with the line `first`, at `at`, ends. Two short lines in a row mean
 * that the width has changed. */
static size_t measure(const unwrapper *u, size_t at, line first, size_t *full_lines)
{
    bool after_short = false;
    for (*full_lines = 0; at < u->size;) {
        const line next = line_at(u, at);
        const bool header = u->bytes[at] == '>';
        const bool full = !header && next.length == first.length;
        const bool is_short = !header && !full && next.length > 0;
        if (next.ending != first.ending && (next.ending != 0 || full))
            break;
        if (!header && (next.length > first.length || !all_residues(u->bytes + at, next.length)))
            break;
        if (is_short && after_short)
            break;
        after_short = is_short;
        *full_lines += full;
        at += next.length + next.ending;
    }
    return at;
}

static void keep(unwrapper *u, size_t size)
{
    if (u->written != u->read)
        memmove(u->bytes + u->written, u->bytes + u->read, size);
    u->read += size;
    u->written += size;
}

static void unwrap(unwrapper *u, size_t at, size_t end, line first)
{
    keep(u, at - u->read);
    const size_t start = u->written;
    while (u->read < end) {
        const line next = line_at(u, u->read);
        const bool implied = next.length == first.length && u->bytes[u->read] != '>';
        keep(u, next.length);
        u->read += next.ending;
        if (next.ending && !implied)
            u->bytes[u->written++] = '\n';
    }
    const side_row row = {(uint32_t)(u->start + start), (uint32_t)(u->written - start),
                          (uint32_t)(2 * (first.length - 1) + (first.ending == 2))};
    kkz_buffer_append(&u->side->lists[LIST_WRAPS], &row, sizeof row);
}

static bool is_sequence_line(const unwrapper *u, size_t at, line candidate, size_t width_min)
{
    return candidate.ending && candidate.length >= width_min &&
           all_residues(u->bytes + at, candidate.length);
}

static void unwrap_lines(unwrapper *u, bool in_sequence)
{
    const line rest = line_at(u, 0);
    /* The rest of a line that the last call began: a row of its own keeps the sequence whole. */
    if (in_sequence && is_sequence_line(u, 0, rest, 1))
        unwrap(u, 0, rest.length + rest.ending, rest);
    for (size_t at = u->read; at < u->size;) {
        const line first = line_at(u, at);
        size_t end = at + first.length + first.ending;
        size_t full_lines = 0;
        if (is_sequence_line(u, at, first, WIDTH_MIN))
            end = measure(u, at, first, &full_lines);
        if (full_lines >= FULL_LINES_MIN && full_lines * first.length >= FULL_BYTES_MIN)
            unwrap(u, at, end, first);
        at = end;
    }
}

static void fold_case(buffer *cases, uint8_t *text, size_t size, size_t start)
{
    for (size_t probe = 0; probe < size; probe += CASE_RUN_MIN) {
        if (!is_lower_base(text[probe]))
            continue;
        size_t first = probe;
        while (first > 0 && is_lower_base(text[first - 1]))
            first--;
        while (probe < size && is_lower_base(text[probe]))
            probe++;
        if (probe - first < CASE_RUN_MIN)
            continue;
        for (size_t i = first; i < probe; i++)
            text[i] ^= LOWER_CASE_BIT;
        const side_row row = {(uint32_t)(start + first), (uint32_t)(probe - first), 0};
        kkz_buffer_append(cases, &row, sizeof row);
    }
}

/* Its own state is whether the last call ended inside a sequence. */
static size_t apply(side_data *side, text_state *state, uint8_t *bytes, size_t size, bool forced)
{
    unwrapper u = {.side = side, .bytes = bytes, .size = size, .start = state->position};
    unwrap_lines(&u, state->fasta.at_line_start);
    state->fasta.at_line_start = u.read == size;
    keep(&u, size - u.read);
    if (forced || mostly_bases(bytes, u.written))
        fold_case(&side->lists[LIST_CASES], bytes, u.written, u.start);
    state->position += u.written;
    return u.written;
}

const text_applier kkz_fasta_applier = {.apply = apply};
