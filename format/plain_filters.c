/* Section 10: the filters for columns, words and numbers. */
#include "plain_parts.h"

#include <string.h>

static void unfilter_columns(reader in, uint8_t *out, uint64_t size)
{
    const uint64_t separator = plain_integer(&in, 1);
    const uint64_t count = plain_varint(&in);
    const uint64_t rows = plain_varint(&in);
    reader columns[64];
    require(in.d, count <= 64);
    for (uint64_t i = 0; i < count; i++)
        columns[i].size = plain_varint(&in);
    const reader shapes = plain_part(&in, rows);
    for (uint64_t i = 0; i < count; i++)
        columns[i] = plain_part(&in, columns[i].size);
    uint64_t done = 0;
    for (uint64_t r = 0; r < rows; r++) {
        require(in.d, shapes.bytes[r] < count);
        for (uint64_t i = 0; i <= shapes.bytes[r]; done++) {
            const uint64_t byte = plain_integer(&columns[i], 1);
            if (done < size)
                out[done] = (uint8_t)(byte == '\n' && i < shapes.bytes[r] ? separator : byte);
            i += byte == '\n';
        }
    }
    require(in.d, in.used == in.size && done == size + 1);
    for (uint64_t i = 0; i < count; i++)
        require(in.d, columns[i].used == columns[i].size);
}

typedef struct {
    uint8_t bytes[16];
    uint64_t length;
} word;

static void unfilter_words(reader in, uint8_t *out, uint64_t size)
{
    const uint64_t prefixes = plain_integer(&in, 1);
    const uint64_t singles = 256 - prefixes;
    const uint64_t count = singles + plain_varint(&in);
    require(in.d, prefixes <= 128 && count - singles <= prefixes * singles);
    const reader shapes = plain_part(&in, count);
    word *const words = plain_allocate(in.d, count * sizeof(word));
    word last = {{0}, 0};
    for (uint64_t i = 0; i < count; words[i++] = last) {
        const uint64_t shared = shapes.bytes[i] / 16;
        const reader own = plain_part(&in, shapes.bytes[i] % 16 + 1U);
        require(in.d, shared <= last.length && shared + own.size <= 16);
        memcpy(last.bytes + shared, own.bytes, (size_t)own.size);
        last.length = shared + own.size;
    }
    uint64_t done = 0;
    for (uint64_t before = 0, byte; in.used < in.size; before = byte) {
        byte = plain_integer(&in, 1);
        const uint64_t index = before < singles ? byte : (before - singles + 1) * singles + byte;
        if (index >= (before < singles ? singles : count))
            continue;
        require(in.d, words[index].length <= size - done);
        memcpy(out + done, words[index].bytes, (size_t)words[index].length);
        done += words[index].length;
    }
    require(in.d, done == size);
}

typedef struct {
    uint8_t *bytes;
    uint64_t stride;
    uint64_t width;
    bool big_endian;
    uint64_t row;
} records;

static uint8_t *field_byte(const records *t, uint64_t record, uint64_t field, uint64_t k)
{
    return t->bytes + record * t->stride + field * t->width +
           (t->big_endian ? t->width - 1 - k : k);
}

/* Of the record that lies `back` before `record`. */
static uint64_t value_of(const records *t, uint64_t record, uint64_t back, uint64_t field)
{
    uint64_t value = 0;
    for (uint64_t k = 0; k < t->width && back <= record; k++)
        value |= (uint64_t)*field_byte(t, record - back, field, k) << 8 * k;
    return value;
}

static uint64_t base_of(const records *t, uint64_t record, uint64_t back, uint64_t field,
                        uint64_t predictor)
{
    const uint64_t above = predictor & 4 ? value_of(t, record, back + t->row, field) : 0;
    if (predictor < 8)
        return above;
    return above + value_of(t, record, back, field - 1) -
           (predictor & 4 ? value_of(t, record, back + t->row, field - 1) : 0);
}

static void restore_field(const records *t, uint64_t record, uint64_t field, uint64_t predictor,
                          uint64_t residual)
{
    static const int64_t weights[4][3] = {{0, 0, 0}, {1, 0, 0}, {2, -1, 0}, {3, -3, 1}};
    uint64_t value = predictor == 0 ? residual : residual % 2 ? ~(residual / 2) : residual / 2;
    value += base_of(t, record, 0, field, predictor);
    for (uint64_t back = 1; back <= 3; back++)
        value += (uint64_t)weights[predictor % 4][back - 1] *
                 (value_of(t, record, back, field) - base_of(t, record, back, field, predictor));
    for (uint64_t k = 0; k < t->width; k++)
        *field_byte(t, record, field, k) = (uint8_t)(value >> 8 * k);
}

static uint64_t read_residual(reader *planes, uint64_t width, bool sized, reader *bits)
{
    uint64_t residual = 0;
    for (uint64_t k = 0; k < (sized ? 1 : width); k++)
        residual |= plain_integer(&planes[k], 1) << 8 * k;
    const uint64_t s = residual % 128;
    if (!sized)
        return residual;
    return s < 16 ? s : ((4 + s % 4) << (s / 4 - 2)) + plain_bits(bits, s / 4 - 2);
}

static void unfilter_numbers(reader in, uint8_t *out, uint64_t size)
{
    const uint64_t stride = plain_integer(&in, 1);
    const uint64_t shape = plain_integer(&in, 1);
    const records t = {out, stride, UINT64_C(1) << shape % 4, shape >= 4, plain_varint(&in)};
    require(in.d, stride >= 1 && shape < 8 && stride % t.width == 0 && t.row <= 1 << 20);
    const uint64_t count = size / stride;
    const reader sized = plain_part(&in, stride / t.width);
    reader predictors = plain_part(&in, (count + 4095) / 4096 * sized.size);
    memcpy(out + count * stride, plain_part(&in, size % stride).bytes, (size_t)(size % stride));
    reader planes[255];
    for (uint64_t field = 0; field < sized.size; field++) {
        require(in.d, sized.bytes[field] <= 1);
        for (uint64_t k = 0; k < (sized.bytes[field] ? 1 : t.width); k++)
            planes[field * t.width + k] = plain_part(&in, count);
    }
    reader bits = plain_part(&in, in.size - in.used);
    for (uint64_t first = 0; first < count; first += 4096) {
        for (uint64_t field = 0; field < sized.size; field++) {
            const uint64_t predictor = plain_integer(&predictors, 1);
            require(in.d, predictor < (field > 0 ? 16 : 8) && (t.row > 0 || !(predictor & 4)));
            for (uint64_t record = first; record < least(first + 4096, count); record++)
                restore_field(
                    &t, record, field, predictor,
                    read_residual(planes + field * t.width, t.width, sized.bytes[field], &bits));
        }
    }
    plain_end_bits(&bits);
}

void plain_unfilter_channel(uint64_t filter, reader in, uint8_t *out, uint64_t size)
{
    if (filter == COLUMNS)
        unfilter_columns(in, out, size);
    else if (filter == WORDS)
        unfilter_words(in, out, size);
    else if (filter == FIELDS)
        plain_unfilter_fields(in, out, size);
    else if (filter == JUMPS)
        plain_unfilter_jumps(in, out, size);
    else if (filter == ARRAYS)
        plain_unfilter_arrays(in, out, size);
    else if (filter == MESH)
        plain_unfilter_mesh(in, out, size);
    else
        unfilter_numbers(in, out, size);
}
