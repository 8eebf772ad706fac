/* The pieces and the side rows share one bundle. Each begins with its gap from the one before. */
#include "container/tables.h"

#include "container/preface.h"

enum {
    TABLE_KINDS,
    TABLE_GAPS,
    TABLE_LENGTHS,
    TABLE_KEYS,
    TABLE_SIDE, /* a stream for each list, from the last text filter's; then the bits */
    TABLE_STREAMS_MAX = TABLE_SIDE + TEXT_FILTERS * SIDE_LISTS + 1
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
    ROW_BITS_BYTES_MAX = 16,
    KINDS = PIECE_TYPES * KEY_FORMS * RECENT_KEYS,
    CHANGE_GAIN_MIN = 16, /* a change to a recent key must be this many times below the distance */
};

static size_t rows_max(uint64_t size)
{
    return (size_t)min_u64(size / 4 + 4, ROWS_MAX);
}

uint64_t kkz_tables_memory(uint64_t size)
{
    return (uint64_t)rows_max(size) * (sizeof(piece) + ROW_BYTES_MAX);
}

void kkz_tables_free(block_tables *tables)
{
    kkz_buffer_free(&tables->pieces);
    kkz_buffer_free(&tables->prefix);
    kkz_free_side_data(&tables->side);
}

/* A list of side rows, and what its filter allows. */
typedef struct {
    size_t filter;
    size_t list;
    uint32_t detail_max;
    size_t numbers; /* in each side row */
} side_stream;

/* Format 1 always has the streams of FASTA, and format 2 those of UTF-16 too. Later formats have
 * those of the block's own filters. Returns the count of streams. */
static size_t list_side_streams(side_stream *streams, const block_header *header)
{
    const uint32_t filters = header->version > 2
                                 ? header->filters
                                 : filter_bit(KKZ_FILTER_FASTA) |
                                       (header->version == 2 ? filter_bit(KKZ_FILTER_UTF16) : 0);
    size_t count = 0;
    for (size_t i = TEXT_FILTERS; i-- > 0;) {
        const text_filter *const kind = text_filter_at(i);
        for (size_t list = 0; list < kind->lists && filters & filter_bit(text_filter_id(i)); list++)
            streams[count++] = (side_stream){
                i, list, kind->detail_max[list] + (header->folded_runs ? kind->folded_details : 0),
                kind->detail_max[list] ? 3 : 2};
    }
    return count;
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

static void put_pieces(bundle_writer *writer, const block_tables *tables, uint64_t history)
{
    recent_keys recent = {{0}};
    uint32_t end = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces); i++) {
        const piece row = ITEMS(piece, tables->pieces)[i];
        put_coded(writer, TABLE_GAPS, code_number(row.start - end));
        put_coded(writer, TABLE_LENGTHS, code_number(row.length - 1));
        end = row.start + row.length;
        *writer->next[TABLE_KINDS]++ =
            is_copy(row.type)
                ? put_key(writer, &recent, row, history + row.start)
                : (uint8_t)(row.type == PIECE_FILTERED ? PIECE_TYPES * (row.key - KKZ_FILTER_X86)
                                                       : row.type);
    }
}

static void put_side_data(bundle_writer *writer, size_t which, side_stream kind, const buffer *list)
{
    uint32_t end = 0;
    for (size_t i = 0; i < ITEM_COUNT(side_row, *list); i++) {
        const side_row row = ITEMS(side_row, *list)[i];
        put_coded(writer, which, code_number(row.start - end));
        put_coded(writer, which, code_number(row.length - 1));
        if (kind.detail_max)
            put_coded(writer, which, code_number(row.detail));
        end = row.start + row.length;
    }
}

void kkz_tables_write(const block_tables *tables, const block_header *header, buffer *out)
{
    const size_t pieces = ITEM_COUNT(piece, tables->pieces);
    const size_t side = kkz_count_side_rows(&tables->side);
    side_stream kinds[TABLE_STREAMS_MAX];
    const size_t lists = list_side_streams(kinds, header);
    size_t capacities[TABLE_STREAMS_MAX] = {pieces, pieces, pieces, pieces};
    for (size_t i = 0; i < lists; i++)
        capacities[TABLE_SIDE + i] =
            kinds[i].numbers *
            ITEM_COUNT(side_row, tables->side.of[kinds[i].filter].lists[kinds[i].list]);
    capacities[TABLE_SIDE + lists] = ROW_BITS_BYTES_MAX * (pieces + side);
    bundle_writer writer = {.space = {.allocator = out->allocator}};
    if (kkz_bundle_start(&writer, capacities, TABLE_SIDE + lists + 1)) {
        put_pieces(&writer, tables, text_position(tables, header));
        for (size_t i = 0; i < lists; i++)
            put_side_data(&writer, TABLE_SIDE + i, kinds[i],
                          &tables->side.of[kinds[i].filter].lists[kinds[i].list]);
        if (tables->reference.size > 0)
            kkz_put_prefix(tables, out);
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
    byte_reader streams[TABLE_STREAMS_MAX];
    uint32_t version;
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
    piece row = {(uint32_t)start, (uint32_t)(r->end - start),
                 KKZ_FILTER_X86 + kind / (uint64_t)PIECE_TYPES, (piece_type)(kind % PIECE_TYPES)};
    const filter_row *const known = kkz_known_filter(row.key, r->version);
    if (row.type == PIECE_FILTERED)
        r->failed |= !known || !known->code;
    else
        r->failed |= kind >= (is_copy(row.type) ? KINDS : PIECE_TYPES);
    if (is_copy(row.type) && !r->failed)
        row.key = take_key(r, row, (key_form)(kind / PIECE_TYPES % KEY_FORMS),
                           kind / (PIECE_TYPES * KEY_FORMS));
    return row;
}

/* Each filter's side rows lie in what it made, which is no more than `size`. */
static void take_side_data(row_reader *r, size_t which, side_stream kind, uint64_t size,
                           const buffer *list)
{
    uint64_t end = 0;
    for (size_t i = 0; i < ITEM_COUNT(side_row, *list) && !r->failed; i++) {
        const uint64_t start = end + take_from(r, which);
        end = start + take_from(r, which) + 1;
        const uint64_t detail = kind.detail_max ? take_from(r, which) : 0;
        r->failed |= end > size || detail > kind.detail_max;
        ITEMS(side_row, *list)
        [i] = (side_row){(uint32_t)start, (uint32_t)(end - start), (uint32_t)detail};
    }
}

static bool take_rows(block_tables *tables, const bundle_reader *bundle, const block_header *header,
                      const side_stream *kinds, size_t lists)
{
    row_reader r = {.bits = bundle->bits,
                    .version = header->version,
                    .history = text_position(tables, header),
                    .text_size = tables->text_size};
    uint64_t most = tables->text_size;
    for (size_t i = 0; i < TABLE_SIDE + lists; i++)
        r.streams[i] = (byte_reader){bundle->streams[i].bytes, bundle->streams[i].size, false};
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces) && !r.failed; i++)
        ITEMS(piece, tables->pieces)[i] = take_piece(&r);
    for (size_t i = 0; i < lists; i++) {
        const buffer *const list = &tables->side.of[kinds[i].filter].lists[kinds[i].list];
        take_side_data(
            &r, TABLE_SIDE + i, kinds[i],
            kinds[i].filter + 1 == TEXT_FILTERS ? tables->text_size : unpacked_size(header), list);
        most *= kinds[i].list == 0 && list->size > 0 ? text_filter_at(kinds[i].filter)->growth : 1;
    }
    for (size_t i = 0; i < TABLE_SIDE + lists; i++)
        r.failed |= r.streams[i].failed || r.streams[i].left > 0;
    return !r.failed && all_bits_taken(&r.bits) && unpacked_size(header) <= most;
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
    side_stream kinds[TABLE_STREAMS_MAX];
    const size_t lists = list_side_streams(kinds, header);
    if (tables->reference.size > 0)
        kkz_take_prefix(tables, payload);
    if (tables->prefix.failed)
        return KKZ_OUT_OF_MEMORY;
    const size_t limit = rows_max(unpacked_size(header));
    tables->text_size = take_size(payload, unpacked_size(header));
    const packed_bundle packed =
        kkz_bundle_take(payload, TABLE_SIDE + lists + 1, limit * ROW_BYTES_MAX);
    size_t rows = packed.sizes[TABLE_KINDS];
    for (size_t i = 0; i < lists; i++)
        rows += packed.sizes[TABLE_SIDE + i] / kinds[i].numbers;
    if (payload->failed || rows > limit)
        return KKZ_CORRUPT;
    bool made = make_rows(&tables->pieces, packed.sizes[TABLE_KINDS] * sizeof(piece));
    for (size_t i = 0; i < lists && made; i++)
        made = make_rows(&tables->side.of[kinds[i].filter].lists[kinds[i].list],
                         packed.sizes[TABLE_SIDE + i] / kinds[i].numbers * sizeof(side_row));
    bundle_reader bundle = {.space = {.allocator = tables->pieces.allocator}};
    kkz_status status = made ? kkz_bundle_unpack(&bundle, &packed, 0) : KKZ_OUT_OF_MEMORY;
    if (status == KKZ_OK && !take_rows(tables, &bundle, header, kinds, lists))
        status = KKZ_CORRUPT;
    kkz_bundle_reader_free(&bundle);
    return status;
}
