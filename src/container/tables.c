/* The pieces and the notes share one bundle. Each piece begins with its gap from the one before. */
#include "container/tables.h"

enum {
    TABLE_KINDS,
    TABLE_GAPS,
    TABLE_LENGTHS,
    TABLE_KEYS,
    TABLE_NOTES,
    TABLE_BITS = TABLE_NOTES + NOTE_LISTS,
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
    ROW_NUMBERS_MAX = 3,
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
    free_notes(&tables->notes);
}

/* ---- Writing ---- */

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
        put_coded(writer, TABLE_GAPS, code_number(row.start - end));
        put_coded(writer, TABLE_LENGTHS, code_number(row.length - 1));
        end = row.start + row.length;
        *writer->next[TABLE_KINDS]++ = is_copy(row.type)
                                           ? put_key(writer, &recent, row, history + row.start)
                                           : (uint8_t)row.type;
    }
    for (size_t list = 0; list < NOTE_LISTS; list++)
        for (size_t i = 0; i < ITEM_COUNT(uint32_t, tables->notes.lists[list]); i++)
            put_coded(writer, TABLE_NOTES + list,
                      code_number(ITEMS(uint32_t, tables->notes.lists[list])[i]));
}

void kkz_tables_write(block_tables *tables, uint64_t history, buffer *out)
{
    const size_t pieces = ITEM_COUNT(piece, tables->pieces);
    const size_t capacities[TABLE_STREAMS] = {
        pieces,
        pieces,
        pieces,
        pieces,
        ITEM_COUNT(uint32_t, tables->notes.lists[0]),
        ITEM_COUNT(uint32_t, tables->notes.lists[1]),
        ROW_BITS_BYTES_MAX * (pieces + tables->notes.rows),
    };
    kkz_filter_row(TEXT_FILTER)->text->pack(&tables->notes);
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
    const uint64_t start = r->end + take_from(r, TABLE_GAPS);
    r->end = start + take_from(r, TABLE_LENGTHS) + 1;
    r->failed |= r->end > r->text_size;
    piece row = {(uint32_t)start, (uint32_t)(r->end - start), FILTER_X86,
                 (piece_type)(kind % PIECE_TYPES)};
    r->failed |= kind >= (is_copy(row.type) ? KINDS : PIECE_TYPES);
    if (is_copy(row.type) && !r->failed)
        row.key = take_key(r, row, (key_form)(kind / PIECE_TYPES % KEY_FORMS),
                           kind / (PIECE_TYPES * KEY_FORMS));
    return row;
}

static bool take_rows(block_tables *tables, const bundle_reader *bundle, uint64_t history)
{
    row_reader r = {.bits = bundle->bits, .history = history, .text_size = tables->text_size};
    for (size_t i = 0; i < TABLE_BITS; i++)
        r.streams[i] = (byte_reader){bundle->streams[i].bytes, bundle->streams[i].size, false};
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces) && !r.failed; i++)
        ITEMS(piece, tables->pieces)[i] = take_piece(&r);
    for (size_t list = 0; list < NOTE_LISTS; list++)
        for (size_t i = 0; i < ITEM_COUNT(uint32_t, tables->notes.lists[list]); i++)
            ITEMS(uint32_t, tables->notes.lists[list])
    [i] = (uint32_t)min_u64(take_from(&r, TABLE_NOTES + list), UINT32_MAX);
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
    const size_t *const numbers = packed.sizes + TABLE_NOTES;
    if (payload->failed || pieces + (numbers[0] + numbers[1]) / ROW_NUMBERS_MAX > limit)
        return KKZ_CORRUPT;
    if (!make_rows(&tables->pieces, pieces * sizeof(piece)))
        return KKZ_OUT_OF_MEMORY;
    for (size_t list = 0; list < NOTE_LISTS; list++)
        if (!make_rows(&tables->notes.lists[list], numbers[list] * sizeof(uint32_t)))
            return KKZ_OUT_OF_MEMORY;
    bundle_reader bundle = {.space = {.allocator = tables->pieces.allocator}};
    kkz_status status = kkz_bundle_unpack(&bundle, &packed);
    if (status == KKZ_OK &&
        (!take_rows(tables, &bundle, header->history) ||
         !kkz_filter_row(TEXT_FILTER)->text->unpack(&tables->notes, tables->text_size, original) ||
         pieces + tables->notes.rows > limit))
        status = KKZ_CORRUPT;
    kkz_bundle_reader_free(&bundle);
    return status;
}
