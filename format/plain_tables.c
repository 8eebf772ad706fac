/* Section 5: from the novel bytes to the text. */
#include "plain_parts.h"

#include <string.h>

enum {
    KINDS,
    GAPS,
    LENGTHS,
    KEYS,
    RUNS, /* a stream for each table of runs that the block has, and then the bits */
    RUN_TABLES = 6,
};

/* A table of runs, in the order of their streams. */
typedef struct {
    table *rows;
    uint64_t filter;
    uint64_t most; /* of a row's third number; 0 if it has none */
    uint64_t growth;
} run_table;

static void read_stretch(uint64_t end, const table *rows, uint64_t i, reader *gaps, reader *lengths,
                         reader *bits)
{
    row *const r = &rows->rows[i];
    r->start = (i > 0 ? r[-1].start + r[-1].length : 0) + plain_number(gaps, bits);
    r->length = plain_number(lengths, bits) + 1;
    require(bits->d, r->start + r->length <= end);
}

static void read_key(reader *streams, reader *bits, uint64_t kind, uint64_t position,
                     uint64_t *recent, row *piece)
{
    const uint64_t form = kind / 4 % 4;
    uint64_t slot = kind / 16;
    const uint64_t n = form == 1 ? 0 : plain_number(&streams[KEYS], bits) + 1;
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

static void read_pieces(reader *streams, reader *bits, const block_layout *layout)
{
    decoder *const d = streams->d;
    uint64_t recent[8] = {0};
    for (uint64_t i = 0; i < layout->pieces.count; i++) {
        row *const piece = &layout->pieces.rows[i];
        const uint64_t kind = plain_integer(&streams[KINDS], 1);
        piece->type = kind % 4;
        piece->value = X86 + kind / 4;
        const bool later_code =
            piece->type == CODE &&
            (piece->value == ARM64 ? d->version > 1
                                   : (piece->value == UNWIND || piece->value == OBJECTS ||
                                      (piece->value >= ARM && piece->value <= RISCV)) &&
                                         d->version > 2);
        require(d, piece->type >= FAR_COPY ? kind < 128 : kind == piece->type || later_code);
        read_stretch(layout->text_size, &layout->pieces, i, &streams[GAPS], &streams[LENGTHS],
                     bits);
        if (piece->type >= FAR_COPY)
            read_key(streams, bits, kind, layout->reference.size + layout->history + piece->start,
                     recent, piece);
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
    const uint64_t spellings = 4103 + (layout->folded_runs ? 1 << 30 : 0);
    const run_table all[RUN_TABLES] = {
        {&layout->wraps, FASTA, INT32_MAX, 3},   {&layout->cases, FASTA, 0, 1},
        {&layout->base64, BASE64, spellings, 2}, {&layout->hex, HEX, spellings, 4},
        {&layout->units, UTF16, 1, 2},           {&layout->members, TAR, 0, 12}};
    run_table runs[RUN_TABLES];
    size_t count = 0;
    for (size_t i = 0; i < RUN_TABLES; i++)
        if (layout->listed[all[i].filter])
            runs[count++] = all[i];
    reader streams[RUNS + RUN_TABLES + 1];
    reader *const bits = &streams[RUNS + count];
    const uint64_t rows_max = least(layout->unpacked_size / 4 + 4, 1 << 20);
    plain_read_prefix(payload, layout);
    layout->text_size = plain_varint(payload);
    plain_bundle(payload, streams, RUNS + count + 1, 20 * rows_max);
    layout->pieces = make_table(d, streams[KINDS].size);
    uint64_t rows = layout->pieces.count;
    uint64_t grown = layout->text_size;
    for (size_t i = 0; i < count; i++) {
        *runs[i].rows = make_table(d, streams[RUNS + i].size / (runs[i].most > 0 ? 3 : 2));
        rows += runs[i].rows->count;
        grown *= runs[i].rows->count > 0 ? runs[i].growth : 1;
    }
    require(d, rows <= rows_max && layout->text_size <= layout->unpacked_size &&
                   grown >= layout->unpacked_size);
    read_pieces(streams, bits, layout);
    for (size_t i = 0; i < count; i++)
        read_rows(runs[i].rows, &streams[RUNS + i], bits,
                  runs[i].filter == FASTA ? layout->text_size : layout->unpacked_size,
                  runs[i].most);
    plain_end_bundle(streams, RUNS + count + 1);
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
            plain_unfilter_code(novel->d, piece->value, window + first, piece->length,
                                before + first);
    }
    for (; at < layout->history + layout->text_size; at++)
        window[at] = (uint8_t)plain_integer(novel, 1);
    require(novel->d, !list.waiting && list.rest.used == list.rest.size);
}
