/* Sections 5 and 6: from the novel bytes to the text, and from the text to the unpacked bytes. */
#include "plain_parts.h"

#include <string.h>

enum {
    KINDS,
    GAPS,
    LENGTHS,
    KEYS,
    WRAPS,
    CASES,
    UNITS,
    BITS,
    STREAMS
};

static void read_stretch(uint64_t end, const table *rows, uint64_t i, reader *gaps, reader *lengths,
                         reader *bits)
{
    row *const r = &rows->rows[i];
    r->start = (i > 0 ? r[-1].start + r[-1].length : 0) + plain_number(gaps, bits);
    r->length = plain_number(lengths, bits) + 1;
    require(bits->d, r->start + r->length <= end);
}

static void read_key(reader *streams, uint64_t kind, uint64_t position, uint64_t *recent,
                     row *piece)
{
    const uint64_t form = kind / 4 % 4;
    uint64_t slot = kind / 16;
    const uint64_t n = form == 1 ? 0 : plain_number(&streams[KEYS], &streams[BITS]) + 1;
    if (form == 0) {
        require(streams->d, slot == 0);
        piece->value = piece->type == FAR_COPY ? n : position + (position - n);
        slot = 7;
    } else {
        piece->value = form == 3 ? recent[slot] - n : recent[slot] + n;
    }
    memmove(recent + 1, recent, (size_t)slot * sizeof *recent);
    recent[0] = piece->value;
}

static table make_table(decoder *d, uint64_t count)
{
    return (table){plain_allocate(d, count * sizeof(row)), count};
}

static void read_pieces(reader *streams, const block_layout *layout)
{
    decoder *const d = streams->d;
    uint64_t recent[8] = {0};
    for (uint64_t i = 0; i < layout->pieces.count; i++) {
        row *const piece = &layout->pieces.rows[i];
        const uint64_t kind = plain_integer(&streams[KINDS], 1);
        piece->type = kind % 4;
        piece->value = X86 + kind / 4;
        require(d, piece->type >= FAR_COPY ? kind < 128
                                           : kind == piece->type || (kind == 4 && d->version > 1));
        read_stretch(layout->text_size, &layout->pieces, i, &streams[GAPS], &streams[LENGTHS],
                     &streams[BITS]);
        if (piece->type >= FAR_COPY)
            read_key(streams, kind, layout->reference.size + layout->history + piece->start, recent,
                     piece);
    }
}

/* Rows have a third number unless `most` is 0. */
static void read_rows(const table *rows, reader *own, reader *bits, uint64_t end, uint64_t most)
{
    for (uint64_t i = 0; i < rows->count; i++) {
        read_stretch(end, rows, i, own, own, bits);
        rows->rows[i].value = most > 0 ? plain_number(own, bits) : 0;
        require(own->d, rows->rows[i].value <= most);
    }
}

void plain_read_tables(reader *payload, block_layout *layout)
{
    decoder *const d = payload->d;
    reader streams[STREAMS];
    plain_read_preface(payload, layout);
    const uint64_t rows_max = least(layout->unpacked_size / 4 + 4, 1 << 20);
    layout->text_size = plain_varint(payload);
    plain_bundle(payload, streams, d->version == 1 ? STREAMS - 1 : STREAMS, 20 * rows_max);
    if (d->version == 1) {
        streams[BITS] = streams[UNITS];
        streams[UNITS].size = 0;
    }
    require(d, streams[KINDS].size + streams[WRAPS].size / 3 + streams[CASES].size / 2 +
                       streams[UNITS].size / 3 <=
                   rows_max);
    layout->pieces = make_table(d, streams[KINDS].size);
    layout->wraps = make_table(d, streams[WRAPS].size / 3);
    layout->cases = make_table(d, streams[CASES].size / 2);
    layout->units = make_table(d, streams[UNITS].size / 3);
    require(d, layout->text_size <= layout->unpacked_size);
    require(d, layout->text_size * (layout->wraps.count ? 3 : 1) * (layout->units.count ? 2 : 1) >=
                   layout->unpacked_size);
    read_pieces(streams, layout);
    read_rows(&layout->wraps, &streams[WRAPS], &streams[BITS], layout->text_size, INT32_MAX);
    read_rows(&layout->cases, &streams[CASES], &streams[BITS], layout->text_size, 0);
    read_rows(&layout->units, &streams[UNITS], &streams[BITS], layout->unpacked_size, 1);
    plain_end_bundle(streams, STREAMS);
}

typedef struct {
    reader rest;
    bool waiting; /* a diff has been read */
    uint64_t gap;
    int64_t carry;
} diff_list;

static uint8_t diff(diff_list *diffs, uint8_t byte)
{
    int64_t sum = byte + diffs->carry;
    if (!diffs->waiting && diffs->rest.used < diffs->rest.size) {
        diffs->gap = plain_varint(&diffs->rest);
        diffs->waiting = true;
    }
    if (diffs->waiting && diffs->gap-- == 0) {
        const int64_t change = (int64_t)plain_integer(&diffs->rest, 1);
        sum += change < 128 ? change : change - 256;
        diffs->waiting = false;
    }
    diffs->carry = sum < 0 ? -1 : sum / 256;
    return (uint8_t)sum;
}

static uint8_t copied_byte(const block_layout *layout, const row *piece, diff_list *diffs,
                           const uint8_t *window, uint64_t p)
{
    const uint64_t before = layout->reference.size;
    const uint64_t source = piece->type == FAR_COPY ? p - piece->value : piece->value - p;
    require(diffs->rest.d, source < p);
    const uint8_t byte =
        source < before ? layout->reference.bytes[source] : window[source - before];
    return piece->type == FAR_COPY ? diff(diffs, byte) : (uint8_t)(byte ^ (byte & 2 ? 0x04 : 0x15));
}

void plain_build_text(const block_layout *layout, reader *novel, reader *stored, reader diffs,
                      uint8_t *window)
{
    const uint64_t before = layout->reference.size;
    diff_list list = {.rest = diffs};
    uint64_t at = layout->history;
    for (uint64_t i = 0; i < layout->pieces.count; i++) {
        const row *const piece = &layout->pieces.rows[i];
        const uint64_t first = layout->history + piece->start;
        for (; at < first; at++)
            window[at] = (uint8_t)plain_integer(novel, 1);
        for (list.carry = 0; at < first + piece->length; at++)
            window[at] = piece->type >= FAR_COPY
                             ? copied_byte(layout, piece, &list, window, before + at)
                             : (uint8_t)plain_integer(piece->type == CODE ? novel : stored, 1);
        if (piece->type == CODE)
            (piece->value == X86 ? plain_unfilter_x86 : plain_unfilter_arm64)(
                window + first, piece->length, before + first);
    }
    for (; at < layout->history + layout->text_size; at++)
        window[at] = (uint8_t)plain_integer(novel, 1);
    require(novel->d, !list.waiting && list.rest.used == list.rest.size);
}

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

static void widen(reader lines, const block_layout *layout, uint8_t *unpacked)
{
    character c = {0, 0};
    uint64_t size = 0;
    const row *const rows = layout->units.rows;
    for (uint64_t i = 0, k = 0; i < lines.size; i++) {
        k += k < layout->units.count && i == rows[k].start + rows[k].length;
        if (k == layout->units.count || i < rows[k].start) {
            require(lines.d, size < layout->unpacked_size);
            unpacked[size++] = lines.bytes[i];
        } else if (add_to_character(&c, lines.bytes[i])) {
            require(lines.d, size + 2 <= layout->unpacked_size);
            unpacked[size + rows[k].value] = (uint8_t)c.unit;
            unpacked[size + 1 - rows[k].value] = (uint8_t)(c.unit / 256);
            size += 2;
        }
    }
    require(lines.d, size == layout->unpacked_size);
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
    widen((reader){d, lines, (uint64_t)(to - lines), 0}, layout, unpacked);
}
