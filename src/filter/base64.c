/* A run of digits becomes its bytes, which are fewer and can match other bytes. A row holds whole
 * groups: four digits of base64 for three bytes, or two of hex for one. Padding stays in the text.
 *
 * A row's detail is its alphabet, plus 2 times its kind of line end, plus 8 times the groups in a
 * line, which is 0 if it is not wrapped. Line ends lie only between its groups. */
#include "filter/base64.h"

enum {
    ALPHABETS = 2,
    ENDINGS = 4,
    WIDTH_MIN = 16, /* digits */
    WIDTH_MAX = 1 << 10,
    DETAIL_MAX = ALPHABETS * ENDINGS * (WIDTH_MAX / 2 + 1) - 1,
    RUN_MIN = 192, /* digits; a shorter run does not repay its row */
    FORCED_RUN_MIN = 32,
    PROBE = 8, /* digits that are looked for, every half of the shortest run */
    NO_DIGIT = 0xFF,
};

typedef struct {
    const char *alphabets[ALPHABETS];
    uint32_t bits;   /* in a digit */
    uint32_t digits; /* in a group */
    uint32_t bytes;
} radix;

static const radix base64 = {{"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
                              "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"},
                             6,
                             4,
                             3};
static const radix hex = {{"0123456789abcdef", "0123456789ABCDEF"}, 4, 2, 1};

/* The last is how JSON spells the first. */
static const char *const endings[ENDINGS] = {"\n", "\r\n", "\n ", "\\n"};

typedef struct {
    const radix *kind;
    uint8_t values[ALPHABETS][256];
    uint8_t either[256]; /* NO_DIGIT unless some alphabet has the byte */
    uint8_t *bytes;
    size_t size;
    size_t read;
    size_t written;
} packer;

/* Some digits with one alphabet, and any line ends between them. */
typedef struct {
    size_t start;
    size_t end;
    size_t digits;
    uint32_t alphabet;
    uint32_t ending;
    size_t width;
} digit_run;

static size_t ending_size(uint32_t ending)
{
    return ending ? 2 : 1;
}

static size_t count_digits(const packer *p, uint32_t alphabet, size_t at, size_t most)
{
    size_t count = 0;
    for (most = min_size(most, p->size - at);
         count < most && p->values[alphabet][p->bytes[at + count]] != NO_DIGIT;)
        count++;
    return count;
}

static bool has_ending(const packer *p, size_t at, uint32_t ending)
{
    return p->size - at >= ending_size(ending) &&
           memcmp(p->bytes + at, endings[ending], ending_size(ending)) == 0;
}

/* The run that has the digit at `at`. A line that ends in a line end keeps its last whole groups,
 * and any other those from `phase` digits after its start. */
static digit_run measure(const packer *p, uint32_t alphabet, size_t at, size_t phase)
{
    const size_t group = p->kind->digits;
    digit_run run = {.start = at, .alphabet = alphabet, .ending = ENDINGS - 1};
    while (run.start > p->read && p->values[alphabet][p->bytes[run.start - 1]] != NO_DIGIT)
        run.start--;
    run.end = run.start + count_digits(p, alphabet, run.start, SIZE_MAX);
    while (run.ending > 0 && !has_ending(p, run.end, run.ending))
        run.ending--;
    const size_t line = run.end - run.start;
    const bool wrapped =
        line >= WIDTH_MIN && line <= WIDTH_MAX && has_ending(p, run.end, run.ending);
    const size_t skipped = wrapped ? line % group : run.start == 0 ? min_size(phase, line) : 0;
    run.start += skipped;
    run.width = wrapped ? line - skipped : 0;
    run.digits = (line - skipped) / group * group;
    run.end = run.start + run.digits;
    for (const size_t whole = run.width + ending_size(run.ending);
         wrapped && run.start - p->read >= whole &&
         has_ending(p, run.start - whole + run.width, run.ending) &&
         count_digits(p, alphabet, run.start - whole, run.width) == run.width;
         run.start -= whole)
        run.digits += run.width;
    for (size_t more = run.width;
         wrapped && more == run.width && has_ending(p, run.end, run.ending);) {
        const size_t next = run.end + ending_size(run.ending);
        more = count_digits(p, alphabet, next, run.width + 1);
        if (more > run.width || more < group)
            break;
        run.digits += more / group * group;
        run.end = next + more / group * group;
    }
    return run;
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
    const uint8_t *const values = p->values[run.alphabet];
    const uint8_t *from = p->bytes + run.start;
    uint8_t *to = p->bytes + p->written;
    for (size_t done = 0, column = 0; done < run.digits;
         done += kind->digits, column += kind->digits) {
        if (column == run.width && column > 0) {
            from += ending_size(run.ending);
            column = 0;
        }
        uint32_t value = 0;
        for (size_t i = 0; i < kind->digits; i++)
            value = value << kind->bits | values[*from++];
        for (size_t i = kind->bytes; i-- > 0;)
            *to++ = (uint8_t)(value >> 8 * i);
    }
    const side_row row = {
        (uint32_t)p->written, (uint32_t)(run.digits / kind->digits * kind->bytes),
        run.alphabet +
            ALPHABETS *
                (run.width ? run.ending + ENDINGS * (uint32_t)(run.width / kind->digits) : 0)};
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
    packer p = {.kind = kind, .size = size};
    p.bytes = bytes;
    memset(p.values, NO_DIGIT, sizeof p.values);
    memset(p.either, NO_DIGIT, sizeof p.either);
    for (size_t i = 0; i < (size_t)ALPHABETS << kind->bits; i++) {
        const uint8_t digit = (uint8_t)kind->alphabets[i % ALPHABETS][i / ALPHABETS];
        p.either[digit] = p.values[i % ALPHABETS][digit] = (uint8_t)(i / ALPHABETS);
    }
    for (size_t at = 0; at + PROBE <= size; at += least / 2) {
        if (!may_be_digits(&p, at))
            continue;
        const digit_run usual = measure(&p, 0, at, state->own[0]);
        const digit_run other = measure(&p, 1, at, state->own[0]);
        const digit_run run = other.digits > usual.digits ? other : usual;
        if (run.digits >= least && (forced || is_mixed(&p, run))) {
            side_row row = pack(&p, kind, run);
            row.start += (uint32_t)state->position;
            kkz_buffer_append(&side->lists[0], &row, sizeof row);
        }
        at = max_size(at, run.end - min_size(run.end, least / 2 - 2));
    }
    state->own[0] = size - p.read < kind->digits ? (p.read - size) % kind->digits : 0;
    keep(&p, size);
    state->position += p.written;
    return p.written;
}

/* A group may straddle two calls: `own` has its bytes so far under a 1, and the groups in the
 * line. Bytes of a row that fill no group are dropped. */
ALWAYS_INLINE stream undo(const radix *kind, const side_data *side, text_state *state, stream *in,
                          uint8_t *space)
{
    stream taken;
    const side_row *const row = take_by_row(side, state, in, SPELL_PORTION, &taken);
    if (!row)
        return taken;
    const char *const alphabet = kind->alphabets[row->detail % ALPHABETS];
    const uint32_t ending = row->detail / ALPHABETS % ENDINGS;
    const size_t width = row->detail / ALPHABETS / ENDINGS;
    const bool first = state->position - taken.size == row->start;
    size_t value = first ? 1 : state->own[0];
    size_t column = first ? 0 : state->own[1];
    uint8_t *to = space;
    for (size_t i = 0; i < taken.size;) {
        if (value == 1 && taken.size - i >= kind->bytes)
            for (size_t k = 0; k + 1 < kind->bytes; k++)
                value = value << 8 | taken.bytes[i++];
        value = value << 8 | taken.bytes[i++];
        if (value >> 8 * kind->bytes == 0)
            continue;
        if (UNLIKELY(column == width && width > 0)) {
            memcpy(to, endings[ending], 2);
            to += ending_size(ending);
            column = 0;
        }
        for (size_t k = kind->digits; k-- > 0;)
            *to++ = (uint8_t)alphabet[value >> kind->bits * k & ((1U << kind->bits) - 1)];
        column++;
        value = 1;
    }
    state->own[0] = value;
    state->own[1] = column;
    return (stream){space, (size_t)(to - space)};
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

static stream undo_base64(const side_data *side, text_state *state, stream *in, uint8_t *space)
{
    return undo(&base64, side, state, in, space);
}

static stream undo_hex(const side_data *side, text_state *state, stream *in, uint8_t *space)
{
    return undo(&hex, side, state, in, space);
}

const text_filter kkz_base64 = {.apply = apply_base64,
                                .undo = undo_base64,
                                .lists = 1,
                                .detail_max = {DETAIL_MAX},
                                .growth = 2};
const text_filter kkz_hex = {
    .apply = apply_hex, .undo = undo_hex, .lists = 1, .detail_max = {DETAIL_MAX}, .growth = 4};
