/* The three tables share one bundle. Each row begins with its gap from the row before. */
#include "frame/tables.h"

enum {
    TABLE_KINDS,
    TABLE_GAPS,
    TABLE_LENGTHS,
    TABLE_KEYS,
    TABLE_WRAPS,
    TABLE_CASES,
    TABLE_BITS,
    TABLE_STREAMS
};

/* How a far copy's key is told. */
typedef enum {
    KEY_DISTANCE, /* by the distance back to its source */
    KEY_SAME,     /* as a recent key */
    KEY_ABOVE,    /* as a recent key, plus a number */
    KEY_BELOW,
    KEY_FORMS
} key_form;

enum {
    WRAP_NUMBERS = 3,
    CASE_NUMBERS = 2,
    ROW_BYTES_MAX = 20, /* in the bundle */
    ROW_BITS_BYTES_MAX = 16,
    KINDS = PIECE_TYPES * KEY_FORMS * RECENT_KEYS,
    CHANGE_GAIN_MIN = 16, /* a change to a recent key must be this many times below the distance */
};

static size_t rows_max(uint64_t original_size)
{
    return (size_t)min_u64(original_size / 4 + 4, ROWS_MAX);
}

uint64_t kkz_tables_memory(uint64_t original_size)
{
    return (uint64_t)rows_max(original_size) * (sizeof(piece) + ROW_BYTES_MAX);
}

void kkz_tables_free(block_tables *tables)
{
    kkz_buffer_free(&tables->pieces);
    kkz_buffer_free(&tables->fasta.wraps);
    kkz_buffer_free(&tables->fasta.cases);
}

/* ---- Writing ---- */

static void put_stretch(bundle_writer *writer, size_t gaps, size_t lengths, uint32_t *end,
                        uint32_t start, uint32_t length)
{
    put_coded(writer, gaps, code_number(start - *end));
    put_coded(writer, lengths, code_number(length - 1));
    *end = start + length;
}

/* Returns the piece's kind. */
static uint8_t put_key(bundle_writer *writer, recent_keys *recent, piece copy, uint64_t position)
{
    const uint64_t distance = position - source_of(copy.type, copy.key, position);
    size_t slot = nearest_key(recent, copy.key);
    const uint64_t change = key_gap(recent->of[slot], copy.key);
    key_form form = copy.key > recent->of[slot] ? KEY_ABOVE : KEY_BELOW;
    if (change == 0) {
        form = KEY_SAME;
    } else if (change <= UINT16_MAX && change * CHANGE_GAIN_MIN < distance) {
        put_coded(writer, TABLE_KEYS, code_number(change - 1));
    } else {
        form = KEY_DISTANCE;
        slot = 0;
        put_coded(writer, TABLE_KEYS, code_number(distance - 1));
    }
    promote_key(recent, form == KEY_DISTANCE ? RECENT_KEYS - 1 : slot, copy.key);
    return (uint8_t)(copy.type + PIECE_TYPES * (form + KEY_FORMS * slot));
}

static void put_rows(bundle_writer *writer, const block_tables *tables, uint64_t history)
{
    recent_keys recent = {{0}};
    uint32_t end = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces); i++) {
        const piece row = ITEMS(piece, tables->pieces)[i];
        put_stretch(writer, TABLE_GAPS, TABLE_LENGTHS, &end, row.start, row.length);
        *writer->next[TABLE_KINDS]++ = is_copy(row.type)
                                           ? put_key(writer, &recent, row, history + row.start)
                                           : (uint8_t)row.type;
    }
    end = 0;
    for (size_t i = 0; i < ITEM_COUNT(wrap, tables->fasta.wraps); i++) {
        const wrap row = ITEMS(wrap, tables->fasta.wraps)[i];
        put_stretch(writer, TABLE_WRAPS, TABLE_WRAPS, &end, row.start, row.length);
        put_coded(writer, TABLE_WRAPS, code_number(2 * (uint64_t)(row.width - 1) + row.crlf));
    }
    end = 0;
    for (size_t i = 0; i < ITEM_COUNT(case_run, tables->fasta.cases); i++) {
        const case_run row = ITEMS(case_run, tables->fasta.cases)[i];
        put_stretch(writer, TABLE_CASES, TABLE_CASES, &end, row.start, row.length);
    }
}

void kkz_tables_write(const block_tables *tables, uint64_t history, buffer *out)
{
    const size_t pieces = ITEM_COUNT(piece, tables->pieces);
    const size_t capacities[TABLE_STREAMS] = {
        pieces,
        pieces,
        pieces,
        pieces,
        WRAP_NUMBERS * ITEM_COUNT(wrap, tables->fasta.wraps),
        CASE_NUMBERS * ITEM_COUNT(case_run, tables->fasta.cases),
        ROW_BITS_BYTES_MAX * (pieces + fasta_rows(&tables->fasta)),
    };
    bundle_writer writer = {.space = {.allocator = out->allocator}};
    if (kkz_bundle_start(&writer, capacities, TABLE_STREAMS)) {
        put_rows(&writer, tables, history);
        kkz_buffer_append_varint(out, tables->text_size);
        kkz_bundle_finish(&writer, out);
    } else {
        out->failed = true;
    }
    kkz_bundle_writer_free(&writer);
}

/* ---- Reading ---- */

typedef struct {
    bit_reader bits;
    byte_reader streams[TABLE_BITS];
    uint64_t history;
    uint64_t text_size;
    uint64_t end; /* of the table's last row */
    recent_keys recent;
    bool failed;
} row_reader;

ALWAYS_INLINE uint64_t take_from(row_reader *r, size_t which)
{
    return take_number(&r->bits, take_byte(&r->streams[which]));
}

ALWAYS_INLINE case_run take_stretch(row_reader *r, size_t gaps, size_t lengths)
{
    const uint64_t start = r->end + take_from(r, gaps);
    const uint64_t length = take_from(r, lengths) + 1;
    r->end = start + length;
    r->failed |= r->end > r->text_size;
    return (case_run){(uint32_t)start, (uint32_t)length};
}

static uint64_t take_key(row_reader *r, piece copy, key_form form, size_t slot)
{
    const uint64_t position = r->history + copy.start;
    const uint64_t number = form == KEY_SAME ? 0 : take_from(r, TABLE_KEYS) + 1;
    uint64_t key = form == KEY_BELOW ? r->recent.of[slot] - number : r->recent.of[slot] + number;
    if (form == KEY_DISTANCE) {
        r->failed |= slot != 0;
        slot = RECENT_KEYS - 1;
        key = key_of(copy.type, position - number, position);
    }
    promote_key(&r->recent, slot, key);
    const uint64_t source = source_of(copy.type, key, position);
    r->failed |= source >= position || (copy.type == PIECE_REVERSE && copy.length > source + 1);
    return key;
}

static piece take_piece(row_reader *r)
{
    const uint8_t kind = take_byte(&r->streams[TABLE_KINDS]);
    const case_run stretch = take_stretch(r, TABLE_GAPS, TABLE_LENGTHS);
    piece row = {stretch.start, stretch.length, 0, (piece_type)(kind % PIECE_TYPES)};
    r->failed |= kind >= (is_copy(row.type) ? KINDS : PIECE_TYPES);
    if (is_copy(row.type) && !r->failed)
        row.key = take_key(r, row, (key_form)(kind / PIECE_TYPES % KEY_FORMS),
                           kind / (PIECE_TYPES * KEY_FORMS));
    return row;
}

static wrap take_wrap(row_reader *r)
{
    const case_run stretch = take_stretch(r, TABLE_WRAPS, TABLE_WRAPS);
    const uint64_t lines = take_from(r, TABLE_WRAPS);
    r->failed |= lines / 2 >= ORIGINAL_MAX;
    return (wrap){stretch.start, stretch.length, (uint32_t)(lines / 2 + 1), lines % 2};
}

static bool take_rows(block_tables *tables, const bundle_reader *bundle, uint64_t history)
{
    row_reader r = {.bits = bundle->bits, .history = history, .text_size = tables->text_size};
    for (size_t i = 0; i < TABLE_BITS; i++)
        r.streams[i] = (byte_reader){bundle->streams[i].bytes, bundle->streams[i].size, false};
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces) && !r.failed; i++)
        ITEMS(piece, tables->pieces)[i] = take_piece(&r);
    r.end = 0;
    for (size_t i = 0; i < ITEM_COUNT(wrap, tables->fasta.wraps) && !r.failed; i++)
        ITEMS(wrap, tables->fasta.wraps)[i] = take_wrap(&r);
    r.end = 0;
    for (size_t i = 0; i < ITEM_COUNT(case_run, tables->fasta.cases) && !r.failed; i++)
        ITEMS(case_run, tables->fasta.cases)[i] = take_stretch(&r, TABLE_CASES, TABLE_CASES);
    for (size_t i = 0; i < TABLE_BITS; i++)
        r.failed |= r.streams[i].failed || r.streams[i].left > 0;
    return !r.failed && all_bits_taken(&r.bits);
}

static bool make_rows(buffer *rows, size_t size)
{
    if (size > 0 && !kkz_buffer_reserve(rows, size))
        return false;
    rows->size = size;
    return true;
}

kkz_status kkz_tables_read(block_tables *tables, const block_header *header, byte_reader *payload)
{
    const size_t original = header->original_size;
    const size_t limit = rows_max(original);
    tables->text_size = take_size(payload, original);
    const packed_bundle packed = kkz_bundle_take(payload, TABLE_STREAMS, limit * ROW_BYTES_MAX);
    const size_t pieces = packed.sizes[TABLE_KINDS];
    const size_t wraps = packed.sizes[TABLE_WRAPS] / WRAP_NUMBERS;
    const size_t cases = packed.sizes[TABLE_CASES] / CASE_NUMBERS;
    if (payload->failed || pieces + wraps + cases > limit ||
        original > (uint64_t)tables->text_size * (wraps ? REWRAP_GROWTH_MAX : 1))
        return KKZ_CORRUPT;
    if (!make_rows(&tables->pieces, pieces * sizeof(piece)) ||
        !make_rows(&tables->fasta.wraps, wraps * sizeof(wrap)) ||
        !make_rows(&tables->fasta.cases, cases * sizeof(case_run)))
        return KKZ_OUT_OF_MEMORY;
    bundle_reader bundle = {.space = {.allocator = tables->pieces.allocator}};
    kkz_status status = kkz_bundle_unpack(&bundle, &packed);
    if (status == KKZ_OK && !take_rows(tables, &bundle, header->history))
        status = KKZ_CORRUPT;
    kkz_bundle_reader_free(&bundle);
    return status;
}
