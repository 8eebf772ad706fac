/* Section 6: from the text to the unpacked bytes. */
#include "plain_parts.h"

#include <string.h>

/* Returns the end of what it wrote. */
static uint8_t *write_lines(const row *wrap, const uint8_t *text, uint8_t *to)
{
    const uint8_t *line = to;
    for (uint64_t i = wrap->start; i < wrap->start + wrap->length; i++) {
        if (text[i] != '\n')
            *to++ = text[i];
        if (text[i] == '\n' || ((uint64_t)(to - line) == wrap->value / 2 + 1 && *line != '>')) {
            if (wrap->value % 2)
                *to++ = '\r';
            *to++ = '\n';
            line = to;
        }
    }
    return to;
}

/* A character that is still to be completed. */
typedef struct {
    uint64_t unit;
    uint64_t lacking;
} character;

/* Returns whether the byte completes it. */
static bool add_to_character(character *c, uint8_t byte)
{
    if (byte / 64 != 2) {
        *c = (character){byte < 0x80 ? byte : byte % 32U, byte < 0x80 ? 0U : byte < 0xE0 ? 1U : 2U};
        return byte < 0x80;
    }
    c->unit = c->unit * 64 + byte % 64;
    return c->lacking > 0 && --c->lacking == 0;
}

static void widen(reader run, uint64_t high_first, reader *out, character *c)
{
    for (uint64_t i = 0; i < run.size; i++) {
        if (add_to_character(c, run.bytes[i])) {
            plain_put(out, high_first ? c->unit / 256 : c->unit);
            plain_put(out, high_first ? c->unit : c->unit / 256);
        }
    }
}

static void write_line_end(uint64_t n, reader *out)
{
    const char *const line_ends[] = {"\n", "\r\n", "\n ", "\\n"};
    const char *const breaks[] = {"\n",      "\r\n",    "\\n",   "\\r\\n",
                                  "&#13;\n", "&#xD;\n", "&#10;", "\r"};
    const uint64_t m = n - 4104;
    for (const char *end = n < 4104 ? line_ends[n / 2 % 4] : breaks[m / 2 % 8]; *end; end++)
        plain_put(out, (uint8_t)*end);
    for (uint64_t i = 0; n >= 4104 && i < m / 32 % 32; i++)
        plain_put(out, m / 16 % 2 ? '\t' : ' ');
}

static void spell_digits(reader run, uint64_t n, bool hex, reader *out)
{
    const char *const alphabets[] = {
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_", "0123456789abcdef",
        "0123456789ABCDEF"};
    const uint64_t bytes = hex ? 1 : 3;
    const uint64_t bits = hex ? 4 : 6;
    const uint64_t width = n < 4104 ? n / 8 * (8 * bytes / bits) : (n - 4104) / 1024 % 1024 + 16;
    uint64_t column = n < 4104 ? 0 : (n - 4104) >> 20;
    for (uint64_t group = 0; group < run.size / bytes; group++) {
        uint64_t value = 0;
        for (uint64_t i = 0; i < bytes; i++)
            value = value * 256 + plain_integer(&run, 1);
        for (uint64_t left = 8 * bytes; left > 0; left -= bits, column++) {
            if (width > 0 && column >= width) {
                write_line_end(n, out);
                column = 0;
            }
            plain_put(
                out,
                (uint8_t)alphabets[(hex ? 2 : 0) + n % 2][(value >> (left - bits)) % (1U << bits)]);
        }
    }
}

static void fill_octal(uint8_t *field, uint64_t size, uint64_t value)
{
    uint64_t zeros = 0;
    while (zeros < size && field[zeros] == '0')
        zeros++;
    for (; zeros > 0; value /= 8)
        field[--zeros] = (uint8_t)('0' + value % 8);
}

/* False if the run ends first. */
static bool read_tar_header(reader *run, uint8_t *header, uint64_t *size)
{
    const uint64_t fields[8][2] = {{100, 57}, {257, 8},   {329, 16},  {265, 32},
                                   {297, 32}, {157, 100}, {345, 167}, {0, 100}};
    for (uint64_t i = 0; i < 8; i++) {
        for (uint64_t k = 0; k < fields[i][1]; k++) {
            if (run->used == run->size)
                return false;
            header[fields[i][0] + k] = (uint8_t)plain_integer(run, 1);
            if (i >= 3 && header[fields[i][0] + k] == 0)
                break;
        }
    }
    *size = 0;
    for (uint64_t i = 0, byte = 128; i < 12 && byte >= 128; i++) {
        if (run->used == run->size)
            return false;
        byte = plain_integer(run, 1);
        *size |= i < 5 ? byte % 128 << 7 * i & UINT32_MAX : 0;
    }
    fill_octal(header + 124, 12, *size);
    uint64_t sum = 0;
    for (uint64_t i = 0; i < 512; i++)
        sum += i >= 148 && i < 156 ? ' ' : header[i];
    fill_octal(header + 148, 8, sum);
    return true;
}

static void write_members(reader run, reader *out)
{
    for (uint64_t padding = 0, size;; padding = (512 - size % 512) % 512) {
        uint8_t header[512] = {0};
        if (!read_tar_header(&run, header, &size))
            return;
        for (uint64_t i = 0; i < padding + 512; i++)
            plain_put(out, i < padding ? 0 : header[i - padding]);
        for (uint64_t i = 0; i < size && run.used < run.size; i++)
            plain_put(out, plain_integer(&run, 1));
    }
}

/* A run may reach past the end of `in`. */
static reader undo_runs(reader in, const table *runs, uint64_t filter, uint64_t growth)
{
    if (runs->count == 0)
        return in;
    reader out = {in.d, plain_allocate(in.d, in.size * growth), in.size * growth, 0};
    character c = {0, 0};
    for (const row *run = runs->rows; in.used < in.size;) {
        if (run == runs->rows + runs->count || in.used < run->start) {
            plain_put(&out, plain_integer(&in, 1));
            continue;
        }
        const reader own = plain_part(&in, least(run->length, in.size - in.used));
        if (filter == UTF16)
            widen(own, run->value, &out, &c);
        else if (filter == TAR)
            write_members(own, &out);
        else
            spell_digits(own, run->value, filter == HEX, &out);
        run++;
    }
    return (reader){in.d, out.bytes, out.used, 0};
}

void plain_build_unpacked(decoder *d, const block_layout *layout, const uint8_t *text,
                          uint8_t *unpacked)
{
    uint8_t *const cased = plain_allocate(d, layout->text_size);
    memcpy(cased, text, (size_t)layout->text_size);
    for (uint64_t i = 0; i < layout->cases.count; i++)
        for (uint64_t k = 0; k < layout->cases.rows[i].length; k++)
            cased[layout->cases.rows[i].start + k] |= 0x20;

    uint8_t *const lines = plain_allocate(d, 3 * layout->text_size);
    uint8_t *to = lines;
    uint64_t next = 0;
    for (uint64_t i = 0; i < layout->text_size;) {
        if (next < layout->wraps.count && layout->wraps.rows[next].start == i) {
            to = write_lines(&layout->wraps.rows[next], cased, to);
            i += layout->wraps.rows[next++].length;
        } else {
            *to++ = cased[i++];
        }
    }
    reader made =
        undo_runs((reader){d, lines, (uint64_t)(to - lines), 0}, &layout->base64, BASE64, 2);
    made = undo_runs(undo_runs(made, &layout->hex, HEX, 4), &layout->units, UTF16, 2);
    made = undo_runs(made, &layout->members, TAR, 12);
    require(d, made.size == layout->unpacked_size);
    memcpy(unpacked, made.bytes, (size_t)made.size);
}
