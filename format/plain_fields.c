/* Section 10: the field filter. */
#include "plain_parts.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    uint64_t count;
    uint64_t sources[2];
    uint64_t group;
    uint64_t multiplier;
    uint64_t bins;
    uint64_t starts[256];
    uint8_t bits[256];
    reader symbols;
} series;

typedef struct {
    uint64_t series;
    uint64_t kind, width, padded, point, fraction, fewest;
    reader pattern;
} marker;

enum {
    DECIMAL,
    LOWER_HEX,
    UPPER_HEX,
    ADDRESS,
    TIME,
    TEXT_MAX = 64
};

static uint64_t part_size(uint64_t code)
{
    return code == 0 ? 4 : code == 1 ? 3 : code < 8 ? 2 : 1;
}

static void read_marker(reader *in, uint64_t series_count, marker *m)
{
    uint64_t *const bytes[] = {&m->kind,  &m->width,    &m->padded,
                               &m->point, &m->fraction, &m->fewest};
    bool seen[8] = {false};
    m->series = plain_varint(in);
    for (size_t i = 0; i < 6; i++)
        *bytes[i] = plain_integer(in, 1);
    require(in->d, m->series < series_count && m->kind <= TIME && m->width <= 24 &&
                       m->padded <= 32 && m->fraction <= 18);
    m->pattern = plain_part(in, m->kind == TIME ? m->width : 0);
    for (reader rest = m->pattern; rest.used < rest.size;) {
        const uint8_t code = *plain_part(&rest, part_size(rest.bytes[rest.used])).bytes;
        require(in->d, code >= 8 || !seen[code]);
        seen[code % 8] |= code < 8;
    }
}

static void read_bins(reader *in, series *s)
{
    bool seen[256] = {false};
    for (uint64_t i = 0, end = 0; i < s->bins; i++) {
        const uint64_t symbol = (i + plain_integer(in, 1)) % 256;
        s->bits[symbol] = (uint8_t)plain_integer(in, 1);
        const uint64_t gap = plain_wide_varint(in);
        require(in->d, symbol < s->bins && !seen[symbol] && s->bits[symbol] <= 64);
        seen[symbol] = true;
        s->starts[symbol] = end + (gap % 2 ? ~(gap / 2) : gap / 2);
        end = s->starts[symbol] + (s->bits[symbol] < 64 ? UINT64_C(1) << s->bits[symbol] : 0);
    }
}

static int spell_time(char *text, uint64_t time, reader pattern)
{
    const uint64_t month = time / 86400 / 31 % 12;
    const uint64_t day = time / 86400 % 31 + 1;
    const uint64_t parts[8] = {(time / 86400 / 31 / 12 + 1900) % 10000,
                               0,
                               month + 1,
                               day,
                               day,
                               time / 3600 % 24,
                               time / 60 % 60,
                               time % 60};
    for (uint64_t i = 0; i < pattern.size; i += part_size(pattern.bytes[i])) {
        const uint8_t code = pattern.bytes[i];
        if (code >= 8)
            text[i] = (char)code;
        else if (code == 1)
            memcpy(text + i, &"JanFebMarAprMayJunJulAugSepOctNovDec"[3 * month], 3);
        else
            snprintf(text + i, 5, code == 3 ? "%*" PRIu64 : "%0*" PRIu64, (int)part_size(code),
                     parts[code] % 10000);
    }
    return (int)pattern.size;
}

static void spell(reader *out, uint64_t value, const marker *m)
{
    char text[TEXT_MAX] = "-";
    int size = m->kind == DECIMAL && value >> 63;
    uint64_t unit = 1;
    for (uint64_t i = 0; i < m->fraction; i++)
        unit *= 10;
    value = size ? 0 - value : value;
    const uint64_t whole = value / unit;
    if (m->kind == TIME)
        size = spell_time(text, whole, m->pattern);
    else if (m->kind == ADDRESS)
        size = snprintf(text, TEXT_MAX, "%d.%d.%d.%d", (uint8_t)(whole >> 24),
                        (uint8_t)(whole >> 16), (uint8_t)(whole >> 8), (uint8_t)whole);
    else
        size += snprintf(text + size, TEXT_MAX - 1,
                         m->kind == DECIMAL     ? "%0*" PRIu64
                         : m->kind == LOWER_HEX ? "%0*" PRIx64
                                                : "%0*" PRIX64,
                         (int)m->width, whole);
    uint64_t digits = m->fraction;
    uint64_t rest = value % unit;
    for (; digits > m->fewest && rest % 10 == 0; digits--)
        rest /= 10;
    if (digits > 0)
        size += snprintf(text + size, (size_t)(TEXT_MAX - size), "%c%0*" PRIu64, (int)m->point,
                         (int)digits, rest);
    for (uint64_t i = (uint64_t)size; i < m->padded; i++)
        plain_put(out, ' ');
    for (int i = 0; i < size; i++)
        plain_put(out, (uint8_t)text[i]);
}

static uint64_t next_value(series *all, uint64_t number, uint64_t *registers, reader *bits)
{
    series *const s = &all[number];
    const uint64_t symbol = plain_integer(&s->symbols, 1);
    require(bits->d, symbol < s->bins);
    const uint64_t value = registers[s->sources[0]] + registers[s->sources[1]] +
                           (s->starts[symbol] + plain_bits(bits, s->bits[symbol])) * s->multiplier;
    registers[3 * number + 2] = value - registers[3 * number + 1];
    registers[3 * number + 1] = registers[3 * s->group + 3] = value;
    return value;
}

static series *read_series(reader *in, uint64_t count)
{
    series *const all = plain_allocate(in->d, count * sizeof *all);
    uint64_t bins = 0;
    for (series *s = all; s < all + count; s++) {
        s->count = plain_varint(in);
        s->sources[0] = plain_varint(in);
        s->sources[1] = plain_varint(in);
        s->group = plain_varint(in);
        s->multiplier = plain_wide_varint(in);
        bins += s->bins = plain_varint(in);
        require(in->d, s->sources[0] <= 3 * count && s->sources[1] <= 3 * count &&
                           s->group < count && s->bins <= 256 && bins <= 16384);
    }
    return all;
}

void plain_unfilter_fields(reader in, uint8_t *bytes, uint64_t size)
{
    decoder *const d = in.d;
    const uint64_t escape = plain_integer(&in, 1);
    const uint64_t template_size = plain_varint(&in);
    const uint64_t count = plain_varint(&in);
    const uint64_t marker_count = plain_varint(&in);
    require(d, count <= 1024 && marker_count < 2048);
    series *const all = read_series(&in, count);
    marker *const markers = plain_allocate(d, marker_count * sizeof *markers);
    for (uint64_t i = 0; i < marker_count; i++)
        read_marker(&in, count, &markers[i]);
    for (uint64_t i = 0; i < count; i++)
        read_bins(&in, &all[i]);
    reader template = plain_part(&in, template_size);
    for (uint64_t i = 0; i < count; i++)
        all[i].symbols = plain_part(&in, all[i].count);
    reader bits = plain_part(&in, in.size - in.used);
    reader out = {d, memset(bytes, 0, (size_t)size), size, 0};
    uint64_t *const registers = plain_allocate(d, (3 * count + 1) * sizeof *registers);
    while (template.used < template.size) {
        const uint64_t byte = plain_integer(&template, 1);
        uint64_t code = byte == escape ? plain_integer(&template, 1) : 0;
        if (code >= 248)
            code = 248 + (code - 248) * 256 + plain_integer(&template, 1);
        require(d, code <= marker_count);
        if (code == 0)
            plain_put(&out, byte);
        else
            spell(&out, next_value(all, markers[code - 1].series, registers, &bits),
                  &markers[code - 1]);
    }
    for (uint64_t i = 0; i < count; i++)
        require(d, all[i].symbols.used == all[i].count);
    require(d, out.used == size);
    plain_end_bits(&bits);
}
