/* The way back: the tables are read and checked, and then the template is copied a marker at a
 * time. */
#include "entropy/numbers.h"
#include "filter/fields/spell.h"

enum {
    VECTOR = 16
};

typedef struct {
    field_space *space;
    size_t series;
    size_t markers;
    uint8_t escape;
    slice template;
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
    in->failed = in->failed || !place_parts(m);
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
    for (size_t i = 0; i < r->markers && !in.failed; i++)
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

/* Copies the template up to its next escape, or its end. False if the output has no room. */
ALWAYS_INLINE bool copy_text(slice *template, uint8_t escape, uint8_t **to, const uint8_t *end)
{
#ifdef __SSE2__
    while (LIKELY(min_size(template->size, (size_t)(end - *to)) >= VECTOR)) {
        const __m128i bytes = _mm_loadu_si128((const void *)template->bytes);
        const uint32_t found =
            (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8((char)escape)));
        const size_t length = (size_t)__builtin_ctz(found | 1U << VECTOR);
        _mm_storeu_si128((void *)*to, bytes);
        *to += length;
        *template = (slice){template->bytes + length, template->size - length};
        if (found)
            return true;
    }
#endif
    const uint8_t *const found = memchr(template->bytes, escape, template->size);
    const slice text = take_front(template, found ? (size_t)(found - template->bytes) : SIZE_MAX);
    if (text.size > (size_t)(end - *to))
        return false;
    memcpy(*to, text.bytes, text.size);
    *to += text.size;
    return true;
}

/* False if its series has no symbol left, or one that is no bin. */
ALWAYS_INLINE bool take_value(field_space *space, bit_reader *bits, size_t index, uint64_t *value)
{
    series_reader *const s = &space->series[index];
    if (UNLIKELY(s->next == s->end || *s->next >= s->bins))
        return false;
    const size_t bin = (size_t)s->first_bin + *s->next++;
    const uint32_t count = space->bin_bits[bin];
    uint64_t place = take_bits(bits, min_u32(count, 32));
    if (UNLIKELY(count > 32))
        place |= take_bits(bits, count - 32) << 32;
    *value = predict(&space->last, s->how) + (space->bin_starts[bin] + place) * s->multiplier;
    remember(&space->last, index, s->how, *value);
    return true;
}

/* The code after an escape, or SIZE_MAX. */
ALWAYS_INLINE size_t take_code(slice *template)
{
    const uint8_t *const bytes = template->bytes;
    const size_t size = template->size > 1 && bytes[1] >= LONG_CODES ? 3 : 2;
    if (UNLIKELY(template->size < size))
        return SIZE_MAX;
    *template = (slice){bytes + size, template->size - size};
    return size == 2 ? bytes[1] : LONG_CODES + (bytes[1] - (size_t)LONG_CODES) * 256 + bytes[2];
}

bool kkz_fields_undo(slice in, uint8_t *out, size_t size, void *space)
{
    field_reader tables = {.space = space};
    if (!take_tables(&tables, (byte_reader){in.bytes, in.size, false}))
        return false;
    field_reader r = tables;
    const uint8_t *const end = out + size;
    for (;;) {
        if (!copy_text(&r.template, r.escape, &out, end))
            return false;
        if (r.template.size == 0)
            break;
        uint8_t spare[SPELLED_MAX];
        uint8_t *const to = LIKELY((size_t)(end - out) >= SPELLED_MAX) ? out : spare;
        const size_t code = take_code(&r.template);
        uint64_t value;
        size_t length = 1;
        if (UNLIKELY(code == 0))
            *to = r.escape;
        else if (LIKELY(code <= r.markers &&
                        take_value(r.space, &r.bits, r.space->markers[code - 1].series, &value)))
            length = (size_t)(spell_field(to, value, &r.space->markers[code - 1]) - to);
        else
            return false;
        if (UNLIKELY(length > (size_t)(end - out)))
            return false;
        if (UNLIKELY(to == spare))
            memcpy(out, spare, length);
        out += length;
    }
    for (size_t i = 0; i < r.series; i++)
        if (r.space->series[i].next != r.space->series[i].end)
            return false;
    return out == end && all_bits_taken(&r.bits);
}
