/* Finds the runs by a probe every so many bytes. From the line that a probe hits, a run goes both
 * ways through the lines that have the same width and the same end. */
#include "filter/apply.h"
#include "filter/base64/spelling.h"

enum {
    RUN_MIN = 192, /* digits; a shorter run does not repay its row */
    FORCED_RUN_MIN = 32,
    PROBE = 8, /* digits that are looked for, every half of the shortest run */
    NO_DIGIT = 0xFF,
};

typedef struct {
    const radix *kind;
    uint8_t values[ALPHABETS][256];
    uint8_t either[256]; /* NO_DIGIT unless some alphabet has the byte */
    uint8_t *bytes;
    size_t size;
    size_t read;
    size_t written;
    size_t phase; /* the digits at its start that end a group of the bytes before */
    size_t spare; /* of the last run */
} packer;

/* Some digits with one alphabet, and any line ends between them. */
typedef struct {
    size_t start;
    size_t end;
    size_t digits;
    spelling how;
    size_t ending_size;
    size_t spare; /* the digits after it that fill no group */
} digit_run;

static size_t count_digits(const packer *p, uint32_t alphabet, size_t at, size_t most)
{
    size_t count = 0;
    for (most = min_size(most, p->size - at);
         count < most && p->values[alphabet][p->bytes[at + count]] != NO_DIGIT;)
        count++;
    return count;
}

static size_t count_digits_before(const packer *p, uint32_t alphabet, size_t at, size_t most)
{
    size_t count = 0;
    for (most = min_size(most, at - p->read);
         count < most && p->values[alphabet][p->bytes[at - count - 1]] != NO_DIGIT;)
        count++;
    return count;
}

/* Takes the line end at `at` for the run's. False if there is none. */
static bool find_ending(const packer *p, size_t at, digit_run *run)
{
    for (uint32_t i = 0; i < BREAKS && at < p->size; i++) {
        const size_t size = p->bytes[at] == (uint8_t)breaks[i][0] ? strlen(breaks[i]) : SIZE_MAX;
        if (size > p->size - at || memcmp(p->bytes + at, breaks[i], size) != 0)
            continue;
        const uint8_t *const after = p->bytes + at + size;
        const size_t most = min_size(p->size - at - size, INDENTS - 1);
        const bool tabs = most > 0 && after[0] == '\t';
        uint32_t indent = 0;
        while (indent < most && after[indent] == (tabs ? '\t' : ' '))
            indent++;
        run->how.ending = ending_of(i, tabs, indent);
        run->ending_size = size + indent;
        return true;
    }
    return false;
}

static bool has_ending(const packer *p, size_t at, slice ending)
{
    return p->size - at >= ending.size && memcmp(p->bytes + at, ending.bytes, ending.size) == 0;
}

/* A line alone keeps its first whole groups. */
static digit_run cut_to_groups(const packer *p, digit_run line)
{
    const size_t skipped = line.start == 0 ? min_size(p->phase, line.digits) : 0;
    line.spare = (line.digits - skipped) % p->kind->digits;
    line.digits -= skipped + line.spare;
    line.start += skipped;
    line.end -= line.spare;
    return line;
}

/* Takes `count` digits from the front of the first line, which has more. */
static void drop_first(digit_run *run, size_t count)
{
    run->start += count;
    run->digits -= count;
    run->how.column += (uint32_t)count;
}

/* The run is one whole line. A folded one also takes a shorter line before its first, since the
 * groups begin there. */
static void extend_back(const packer *p, slice ending, digit_run *run)
{
    const size_t width = run->how.width;
    const bool folded = plain_index(p->kind, run->how) == PLAIN_ENDINGS;
    while (run->how.column == 0 && run->start - p->read > ending.size &&
           has_ending(p, run->start - ending.size, ending)) {
        const size_t count =
            count_digits_before(p, run->how.alphabet, run->start - ending.size, width);
        const bool from_start = count + ending.size == run->start && count > p->phase;
        if (count < width && (!folded || (count < PROBE && !from_start)))
            break;
        run->start -= ending.size + count;
        run->digits += count;
        run->how.column = (uint32_t)(width - count);
    }
    if (folded && run->start <= ending.size + p->phase)
        drop_first(run, p->phase -
                            min_size(p->phase, count_digits(p, run->how.alphabet, 0, run->start)));
}

/* A last line that would add no whole group is left out, and then the line before may lose some. */
static void extend_on(const packer *p, slice ending, digit_run *run)
{
    const size_t width = run->how.width;
    const size_t group = p->kind->digits;
    for (size_t more = width; more == width && has_ending(p, run->end, ending);) {
        more = count_digits(p, run->how.alphabet, run->end + ending.size, width + 1);
        if (more > width || more <= (run->digits + more) % group) {
            run->spare = more <= width ? more : 0;
            break;
        }
        run->digits += more;
        run->end += ending.size + more;
    }
    const size_t extra = run->digits % group;
    run->spare += extra;
    run->digits -= extra;
    run->end -= extra;
}

/* The run that has the digit at `at`. A line may begin with digits that are not the run's, such as
 * the n of an escaped line end. So its width is that of the next line, if that is whole and no
 * longer, and else that of its own whole groups. */
static digit_run measure(const packer *p, uint32_t alphabet, size_t at)
{
    digit_run line = {.start = at - count_digits_before(p, alphabet, at, SIZE_MAX),
                      .how.alphabet = alphabet};
    line.end = at + count_digits(p, alphabet, at, SIZE_MAX);
    line.digits = line.end - line.start;
    digit_run run = line;
    if (line.digits < WIDTH_MIN || line.digits > WIDTH_MAX || !find_ending(p, line.end, &run))
        return cut_to_groups(p, line);
    const slice ending = {p->bytes + line.end, run.ending_size};
    const size_t next = count_digits(p, alphabet, line.end + ending.size, line.digits + 1);
    const bool next_is_whole = next >= WIDTH_MIN && next <= line.digits &&
                               line.digits - next < p->kind->digits &&
                               has_ending(p, line.end + ending.size + next, ending);
    run.digits = next_is_whole ? next : line.digits - line.digits % p->kind->digits;
    run.how.width = (uint32_t)run.digits;
    run.start = run.end - run.digits;
    if (!next_is_whole && plain_index(p->kind, run.how) == PLAIN_ENDINGS)
        return cut_to_groups(p, line);
    extend_back(p, ending, &run);
    extend_on(p, ending, &run);
    /* The format bounds what a run may grow to. */
    return run.end - run.start <= run.digits + run.digits / 2 ? run : cut_to_groups(p, line);
}

/* Words, DNA and decimal numbers are digits too, but lack some kind of them. */
static bool is_mixed(const packer *p, digit_run run)
{
    size_t counts[3] = {0};
    const size_t size = min_size(run.end - run.start, RUN_MIN * (size_t)4);
    for (size_t i = run.start; i < run.start + size; i++)
        counts[(p->bytes[i] > '9') + (p->bytes[i] > 'Z')]++;
    const size_t letters = p->kind == &hex ? counts[1] + counts[2] : min_size(counts[1], counts[2]);
    return min_size(counts[0] * 2, letters) * 16 > size;
}

static void keep(packer *p, size_t end)
{
    if (p->written != p->read)
        memmove(p->bytes + p->written, p->bytes + p->read, end - p->read);
    p->written += end - p->read;
    p->read = end;
}

ALWAYS_INLINE side_row pack(packer *p, const radix *kind, digit_run run)
{
    keep(p, run.start);
    const uint8_t *const values = p->values[run.how.alphabet];
    const size_t width = run.how.width ? run.how.width : SIZE_MAX;
    const uint8_t *from = p->bytes + run.start;
    uint8_t *to = p->bytes + p->written;
    for (size_t done = 0, column = run.how.column; done < run.digits; done += kind->digits) {
        const bool fits = column + kind->digits <= width;
        uint32_t value = 0;
        for (size_t i = 0; i < kind->digits; i++, column++) {
            if (UNLIKELY(!fits) && column == width) {
                from += run.ending_size;
                column = 0;
            }
            value = value << kind->bits | values[*from++];
        }
        for (size_t i = kind->bytes; i-- > 0;)
            *to++ = (uint8_t)(value >> 8 * i);
    }
    const side_row row = {(uint32_t)p->written, (uint32_t)(run.digits / kind->digits * kind->bytes),
                          detail_of(kind, run.how)};
    p->spare = run.spare;
    p->read = run.end;
    p->written += row.length;
    return row;
}

static bool may_be_digits(const packer *p, size_t at)
{
    uint8_t any = 0;
    for (size_t i = 0; i < PROBE; i++)
        any |= p->either[p->bytes[at + i]];
    return any != NO_DIGIT;
}

/* Its own state is how many digits the group lacks that the last call ended in. */
ALWAYS_INLINE size_t apply(const radix *kind, side_data *side, text_state *state, uint8_t *bytes,
                           size_t size, bool forced)
{
    const size_t least = forced ? FORCED_RUN_MIN : RUN_MIN;
    packer p = {.kind = kind, .size = size, .phase = state->digits.phase};
    p.bytes = bytes;
    memset(p.values, NO_DIGIT, sizeof p.values);
    memset(p.either, NO_DIGIT, sizeof p.either);
    for (size_t i = 0; i < (size_t)ALPHABETS << kind->bits; i++) {
        const uint8_t digit = (uint8_t)kind->alphabets[i % ALPHABETS][i / ALPHABETS];
        p.either[digit] = p.values[i % ALPHABETS][digit] = (uint8_t)(i / ALPHABETS);
    }
    for (size_t at = 0; at + PROBE <= size; at += least / 2) {
        if (at < p.read || !may_be_digits(&p, at))
            continue;
        const digit_run usual = measure(&p, 0, at);
        const digit_run other = measure(&p, 1, at);
        const digit_run run = other.digits > usual.digits ? other : usual;
        if (run.digits >= least && (forced || is_mixed(&p, run))) {
            side_row row = pack(&p, kind, run);
            row.start += (uint32_t)state->position;
            kkz_buffer_append(&side->lists[0], &row, sizeof row);
        }
        at = max_size(at, run.end - min_size(run.end, least / 2 - 2));
    }
    state->digits.phase =
        size - p.read < kind->digits + ENDING_ROOM ? (0 - p.spare) % kind->digits : 0;
    keep(&p, size);
    state->position += p.written;
    return p.written;
}

static size_t apply_base64(side_data *side, text_state *state, uint8_t *bytes, size_t size,
                           bool forced)
{
    return apply(&base64, side, state, bytes, size, forced);
}

static size_t apply_hex(side_data *side, text_state *state, uint8_t *bytes, size_t size,
                        bool forced)
{
    return apply(&hex, side, state, bytes, size, forced);
}

const text_applier kkz_base64_applier = {.apply = apply_base64};
const text_applier kkz_hex_applier = {.apply = apply_hex};
