/* The way back. The tables are read and checked. Then the markers are taken in batches, by four
 * short loops: find them, work out their values, make digits of those in vectors, and write the
 * text. */
#include "entropy/numbers.h"
#include "filter/fields/spell.h"
#include "platform/machine.h"

enum {
    VECTOR = 16,
    MOVE = 2 * VECTOR,
    GROUP = 64, /* bytes of the template that are searched at once */
    BATCH = 1 << 9,
    BITS_AT_ONCE = 56,
};

_Static_assert((int)GROUP <= (int)FILTERED_SLACK && (int)MOVE <= (int)SPELLED_MAX,
               "a group may start at the last byte, and a move run over");

typedef struct {
    size_t count;
    uint32_t places[BATCH]; /* in the template */
    uint16_t codes[BATCH];
    uint64_t values[BATCH];
    uint32_t highs[BATCH]; /* the first four of a short value's digits, */
    uint32_t lows[BATCH];  /* and the others */
} batch;

typedef struct {
    field_space *space;
    size_t series;
    size_t markers;
    uint8_t escape;
    slice template;
    size_t done; /* of that */
    bit_reader bits;
} field_reader;

static void take_marker(byte_reader *in, size_t series, marker *m)
{
    *m = (marker){.series = (uint16_t)take_size(in, series - 1)};
    const uint8_t *const form = take_bytes(in, sizeof m->form);
    if (form)
        memcpy(&m->form, form, sizeof m->form);
    in->failed |= m->form.kind >= FIELD_KINDS || m->form.width > PATTERN_MAX ||
                  m->form.padded > PADDED_MAX || m->form.fraction > DIGITS_MAX;
    const uint8_t *const pattern =
        m->form.kind == FIELD_TIME ? take_bytes(in, m->form.width) : NULL;
    if (pattern)
        memcpy(m->pattern, pattern, m->form.width);
    in->failed = in->failed || !prepare_marker(m);
}

/* Each bin's start is told by its gap from the end of the one before, and its symbol by how far it
 * is from the bin's own number. */
static void take_bins(field_space *space, const series_reader *s, byte_reader *in)
{
    uint64_t *const starts = space->bin_starts + s->first_bin;
    uint8_t *const bits = memset(space->bin_bits + s->first_bin, 0xFF, s->bins);
    uint64_t end = 0;
    for (size_t i = 0; i < s->bins && !in->failed; i++) {
        const uint8_t symbol = (uint8_t)(i + take_byte(in));
        const uint8_t count = take_byte(in);
        const uint64_t gap = take_wide(in);
        in->failed |= symbol >= s->bins || bits[symbol] != 0xFF || count > 64;
        if (in->failed)
            return;
        starts[symbol] = end + unfold_sign(gap);
        bits[symbol] = count;
        end = starts[symbol] + (count < 64 ? UINT64_C(1) << count : 0);
    }
}

static bool take_tables(field_reader *r, byte_reader in)
{
    field_space *const space = r->space;
    size_t counts[SERIES_MAX];
    r->escape = take_byte(&in);
    r->template.size = take_size(&in, in.left);
    r->series = take_size(&in, SERIES_MAX);
    r->markers = take_size(&in, r->series ? MARKERS_MAX - 1 : 0);
    for (size_t i = 0, bins = 0; i < r->series && !in.failed; bins += space->series[i++].bins) {
        series_reader *const s = &space->series[i];
        counts[i] = take_size(&in, in.left);
        s->how.sources[0] = (uint16_t)take_size(&in, REGISTERS_EACH * r->series);
        s->how.sources[1] = (uint16_t)take_size(&in, REGISTERS_EACH * r->series);
        s->how.group = (uint16_t)take_size(&in, r->series - 1);
        s->multiplier = take_wide(&in);
        s->first_bin = (uint16_t)bins;
        s->bins = (uint16_t)take_size(&in, min_size(256, BINS_MAX - bins));
    }
    for (size_t i = 1; i <= r->markers && !in.failed; i++)
        take_marker(&in, r->series, &space->markers[i]);
    for (size_t i = 0; i < r->series && !in.failed; i++)
        take_bins(space, &space->series[i], &in);
    r->template.bytes = take_bytes(&in, r->template.size);
    for (size_t i = 0; i < r->series && !in.failed; i++) {
        space->series[i].next = take_bytes(&in, counts[i]);
        space->series[i].end = in.next;
    }
    r->bits = (bit_reader){in.next, 8 * in.left, 0};
    memset(&space->last, 0, (1 + REGISTERS_EACH * r->series) * sizeof(uint64_t));
    return !in.failed && in.left <= SIZE_MAX / 16;
}

/* Bit i is set if byte i of the GROUP is the escape. */
ALWAYS_INLINE uint64_t find_escapes(const uint8_t *bytes, uint8_t escape)
{
    uint64_t found = 0;
#ifdef __SSE2__
#pragma GCC unroll 4
    for (size_t i = 0; i < GROUP; i += VECTOR)
        found |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(
                     _mm_loadu_si128((const void *)(bytes + i)), _mm_set1_epi8((char)escape)))
                 << i;
#else
    for (size_t i = 0; i < GROUP; i++)
        found |= (uint64_t)(bytes[i] == escape) << i;
#endif
    return found;
}

ALWAYS_INLINE size_t marker_size(size_t code)
{
    return 2U + (code >= LONG_CODES);
}

/* False if the last is cut off. */
ALWAYS_INLINE bool find_markers(const field_reader *r, batch *restrict b)
{
    const slice template = r->template;
    size_t count = 0;
    size_t end = r->done;
    for (size_t first = end; first < template.size && count <= BATCH - GROUP / 2;
         first = max_size(first + GROUP, end)) {
        const size_t size = min_size(template.size - first, GROUP);
        for (uint64_t found =
                 find_escapes(template.bytes + first, r->escape) & UINT64_MAX >> (GROUP - size);
             found;) {
            const size_t at = first + (size_t)__builtin_ctzll(found);
            const uint64_t bit = found & -found;
            size_t code = template.bytes[at + 1];
            found &= ~(3 * bit);
            end = at + 2;
            if (UNLIKELY(code >= LONG_CODES)) {
                code = LONG_CODES + (code - LONG_CODES) * 256 + template.bytes[end++];
                found &= ~(4 * bit);
            }
            b->places[count] = (uint32_t)at;
            b->codes[count++] = (uint16_t)code;
        }
    }
    b->count = count;
    return end <= template.size;
}

/* False if a code is no marker's, or its series has no symbol left, or one that is no bin. */
ALWAYS_INLINE bool take_values(field_reader *r, batch *restrict b)
{
    field_space *restrict const space = r->space;
    bit_reader bits = r->bits;
    const size_t markers = r->markers;
    for (size_t i = 0, end = b->count; i < end; i++) {
        const size_t code = b->codes[i];
        if (UNLIKELY(code - 1 >= markers)) {
            b->values[i] = b->lows[i] = 0;
            if (code > 0)
                return false;
            continue;
        }
        const size_t index = space->markers[code].series;
        series_reader *const s = &space->series[index];
        if (UNLIKELY(s->next == s->end || *s->next >= s->bins))
            return false;
        const size_t bin = (size_t)s->first_bin + *s->next++;
        const uint32_t count = space->bin_bits[bin];
        uint64_t place;
        if (LIKELY(count <= BITS_AT_ONCE)) {
            place = take_bits(&bits, count);
        } else {
            place = take_bits(&bits, 32);
            place |= take_bits(&bits, count - 32) << 32;
        }
        const uint64_t value =
            predict(&space->last, s->how) + (space->bin_starts[bin] + place) * s->multiplier;
        remember(&space->last, index, s->how, value);
        b->values[i] = value;
        b->lows[i] = (uint32_t)value;
    }
    r->bits = bits;
    return true;
}

/* Compilers make vector code of this. */
ALWAYS_INLINE void make_digits(batch *b)
{
    for (size_t i = 0, end = b->count; i < end; i++) {
        const uint32_t size = min_u32(b->lows[i], 0 - b->lows[i]);
        b->highs[i] = four_digits(size / 10000);
        b->lows[i] = four_digits(size % 10000);
    }
}

/* Near the end of the output, where no move may run over. Returns the new end, or NULL. */
static uint8_t *write_exactly(const field_reader *r, slice text, size_t code, uint64_t value,
                              uint8_t *to, const uint8_t *end)
{
    uint8_t spelled[SPELLED_MAX] = {r->escape};
    const size_t size =
        code ? (size_t)(spell_field(spelled, value, &r->space->markers[code]) - spelled) : 1;
    if (text.size + size > (size_t)(end - to))
        return NULL;
    memcpy(to, text.bytes, text.size);
    return (uint8_t *)memcpy(to + text.size, spelled, size) + size;
}

/* Returns the new end of the output, or NULL if it has no room. */
ALWAYS_INLINE uint8_t *write_batch(field_reader *r, const batch *b, uint8_t *restrict to,
                                   const uint8_t *end)
{
    const uint8_t *const template = r->template.bytes;
    marker *const markers = r->space->markers;
    size_t done = r->done;
    for (size_t i = 0, count = b->count; i < count && to; i++) {
        const slice text = {template + done, b->places[i] - done};
        const size_t code = b->codes[i];
        const uint64_t value = b->values[i];
        done = b->places[i] + marker_size(code);
        if (UNLIKELY(text.size + SPELLED_MAX > (size_t)(end - to) || code == 0)) {
            to = write_exactly(r, text, code, value, to, end);
            continue;
        }
        memcpy(to, text.bytes, MOVE);
        for (size_t moved = MOVE; moved < text.size; moved += MOVE)
            memcpy(to + moved, text.bytes + moved, MOVE);
        to += text.size;
        to = LIKELY(is_short(value, &markers[code]))
                 ? put_short(to, value, b->highs[i] | (uint64_t)b->lows[i] << 32, &markers[code])
                 : spell_any(to, value, &markers[code]);
    }
    r->done = done;
    return to;
}

/* Returns the end of the last field, or NULL. */
ALWAYS_INLINE uint8_t *write_fields(field_reader *r, uint8_t *to, const uint8_t *end)
{
    batch b;
    do {
        if (!find_markers(r, &b) || !take_values(r, &b))
            return NULL;
        make_digits(&b);
        to = write_batch(r, &b, to, end);
    } while (to && b.count > BATCH - GROUP / 2);
    return to;
}

TARGET_AVX2 static uint8_t *write_fields_avx2(field_reader *r, uint8_t *to, const uint8_t *end)
{
    return write_fields(r, to, end);
}

bool kkz_fields_undo(slice in, uint8_t *out, size_t size, void *space)
{
    field_reader r = {.space = space};
    if (!take_tables(&r, (byte_reader){in.bytes, in.size, false}))
        return false;
    uint8_t *const to =
        kkz_has_avx2() ? write_fields_avx2(&r, out, out + size) : write_fields(&r, out, out + size);
    if (!to || r.template.size - r.done != (size_t)(out + size - to))
        return false;
    memcpy(to, r.template.bytes + r.done, r.template.size - r.done);
    for (size_t i = 0; i < r.series; i++)
        if (r.space->series[i].next != r.space->series[i].end)
            return false;
    return all_bits_taken(&r.bits);
}
