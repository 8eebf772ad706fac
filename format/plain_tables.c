/* Sections 5 and 6: from the novel bytes to the text, and from the text to the original. */
#include "plain_parts.h"

#include <string.h>

enum {
    KINDS,
    GAPS,
    LENGTHS,
    KEYS,
    WRAPS,
    CASES,
    BITS,
    STREAMS
};

static void read_stretch(const block_layout *layout, const table *rows, uint64_t i, reader *gaps,
                         reader *lengths, reader *bits)
{
    row *const r = &rows->rows[i];
    r->start = (i > 0 ? r[-1].start + r[-1].length : 0) + plain_number(gaps, bits);
    r->length = plain_number(lengths, bits) + 1;
    require(bits->d, r->start + r->length <= layout->text_size);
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

void plain_read_tables(reader *payload, block_layout *layout)
{
    decoder *const d = payload->d;
    const uint64_t rows_max = least(layout->original_size / 4 + 4, 1 << 20);
    reader streams[STREAMS];
    reader *const bits = &streams[BITS];
    layout->text_size = plain_varint(payload);
    plain_bundle(payload, streams, STREAMS, 20 * rows_max);
    require(d, streams[KINDS].size + streams[WRAPS].size / 3 + streams[CASES].size / 2 <= rows_max);
    layout->pieces = make_table(d, streams[KINDS].size);
    layout->wraps = make_table(d, streams[WRAPS].size / 3);
    layout->cases = make_table(d, streams[CASES].size / 2);
    require(d, layout->text_size <= layout->original_size);
    require(d, layout->text_size * (layout->wraps.count ? 3 : 1) >= layout->original_size);

    uint64_t recent[8] = {0};
    for (uint64_t i = 0; i < layout->pieces.count; i++) {
        row *const piece = &layout->pieces.rows[i];
        const uint64_t kind = plain_integer(&streams[KINDS], 1);
        piece->type = kind % 4;
        require(d, piece->type >= FAR_COPY ? kind < 128 : kind == piece->type);
        read_stretch(layout, &layout->pieces, i, &streams[GAPS], &streams[LENGTHS], bits);
        if (piece->type >= FAR_COPY)
            read_key(streams, kind, layout->history + piece->start, recent, piece);
    }
    for (uint64_t i = 0; i < layout->wraps.count; i++) {
        read_stretch(layout, &layout->wraps, i, &streams[WRAPS], &streams[WRAPS], bits);
        layout->wraps.rows[i].value = plain_number(&streams[WRAPS], bits);
        require(d, layout->wraps.rows[i].value / 2 + 1 <= 1 << 30);
    }
    for (uint64_t i = 0; i < layout->cases.count; i++)
        read_stretch(layout, &layout->cases, i, &streams[CASES], &streams[CASES], bits);
    plain_end_bundle(streams, STREAMS);
}

static void unfilter_x86(uint8_t *b, uint64_t size, uint64_t position)
{
    for (uint64_t i = 0; i + 1 < size;) {
        const bool move =
            (b[i] == 0x89 || b[i] == 0x8B || b[i] == 0x8D) && (b[i + 1] & 0xC7) == 0x05;
        const uint64_t j = i + (move ? 2 : 1);
        if (b[i] != 0xE8 && !move) {
            i++;
        } else if (j + 3 >= size) {
            return;
        } else if (b[j + 3] != 0x00 && b[j + 3] != 0xFF) {
            i = j + 3;
        } else {
            uint64_t v = (uint64_t)b[j] << 16 | (uint64_t)b[j + 1] << 8 | b[j + 2] |
                         (uint64_t)b[j + 3] << 24;
            v = (v - (position + j + 4)) % (1 << 25);
            v |= v >> 24 ? 0xFE000000 : 0;
            for (uint64_t k = 0; k < 4; k++)
                b[j + k] = (uint8_t)(v >> 8 * k);
            i = j + 4;
        }
    }
}

static uint8_t piece_byte(const row *piece, reader *novel, reader *stored, const uint8_t *window,
                          uint64_t p)
{
    if (piece->type < FAR_COPY)
        return (uint8_t)plain_integer(piece->type == X86 ? novel : stored, 1);
    const uint64_t source = piece->type == FAR_COPY ? p - piece->value : piece->value - p;
    require(novel->d, source < p);
    const uint8_t byte = window[source];
    return piece->type == FAR_COPY ? byte : (uint8_t)(byte ^ (byte & 2 ? 0x04 : 0x15));
}

void plain_build_text(const block_layout *layout, reader *novel, reader *stored, uint8_t *window)
{
    uint64_t p = layout->history;
    for (uint64_t i = 0; i < layout->pieces.count; i++) {
        const row *const piece = &layout->pieces.rows[i];
        const uint64_t first = layout->history + piece->start;
        for (; p < first; p++)
            window[p] = (uint8_t)plain_integer(novel, 1);
        for (; p < first + piece->length; p++)
            window[p] = piece_byte(piece, novel, stored, window, p);
        if (piece->type == X86)
            unfilter_x86(window + first, piece->length, first);
    }
    for (; p < layout->history + layout->text_size; p++)
        window[p] = (uint8_t)plain_integer(novel, 1);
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

void plain_build_original(decoder *d, const block_layout *layout, const uint8_t *text,
                          uint8_t *original)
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
    require(d, (uint64_t)(to - lines) == layout->original_size);
    memcpy(original, lines, (size_t)layout->original_size);
}
