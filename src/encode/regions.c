#include "encode/regions.h"

#include "filter/filter.h"
#include "filter/noise.h"

enum {
    REGION_CELL = 1 << 12,
    REGION_MIN = 32,      /* a shorter piece cannot repay its row */
    REGION_MAX = 1 << 18, /* the decoder unfilters a piece at once, best within its cache */
    REGION_BRIDGE = 4,    /* cells that stay in a piece if more of its kind follow */
};

typedef struct {
    buffer pieces;
    buffer *stored;
    noise_meter *meter;
    uint64_t history;
    kkz_filter choice;
    buffer *taken;
    uint8_t filters;
    uint8_t *novel;
    size_t read;
    size_t written;
    size_t position; /* in the text */
} chooser;

/* A last cell that would be too short joins the one before it. */
static size_t cell_size(size_t left, size_t usual)
{
    return left < 2 * usual ? left : usual;
}

static void add_piece(chooser *s, piece_type type, size_t start, size_t length, kkz_filter id)
{
    const piece row = {(uint32_t)start, (uint32_t)length, id, type};
    kkz_buffer_append(&s->pieces, &row, sizeof row);
}

/* How much code of the same `alignment` begins at `bytes`. */
static size_t measure_code(const code_filter *kind, const uint8_t *bytes, size_t size,
                           size_t alignment)
{
    size_t length = 0;
    for (size_t at = 0;
         at < min_size(size, REGION_MAX) && at - length <= (size_t)REGION_BRIDGE * REGION_CELL;) {
        const size_t cell = cell_size(size - at, REGION_CELL);
        if (at == 0 || kind->judge(bytes + at, cell) == alignment)
            length = at + cell;
        at += cell;
    }
    return length;
}

/* Filters the code that begins `at` the bytes being kept, and returns its size; or 0. */
static size_t filter_code(chooser *s, size_t at, size_t size)
{
    uint8_t *const bytes = s->novel + s->written + at;
    for (kkz_filter id = 0; id < FILTERS_END; id++) {
        const code_filter *const kind = is_allowed(id, s->choice) ? kkz_filter_row(id)->code : NULL;
        const size_t alignment = !kind ? 0
                                 : id == s->choice
                                     ? 1
                                     : kind->judge(bytes, cell_size(size, REGION_CELL));
        if (alignment == 0)
            continue;
        const size_t length = id == s->choice ? min_size(size, REGION_MAX)
                                              : measure_code(kind, bytes, size, alignment);
        const size_t skipped = alignment - 1;
        kind->apply(bytes + skipped, length - skipped, s->history + s->position + at + skipped);
        add_piece(s, PIECE_FILTERED, s->position + at + skipped, length - skipped, id);
        kkz_buffer_append(s->taken, &(span){s->written + at, s->written + at + length},
                          sizeof(span));
        s->filters |= filter_bit(id);
        return length;
    }
    return 0;
}

static void keep(chooser *s, size_t size)
{
    if (s->written != s->read)
        memmove(s->novel + s->written, s->novel + s->read, size);
    for (size_t at = 0; size - at >= REGION_MIN;) {
        const size_t length = filter_code(s, at, size - at);
        at += length > 0 ? length : cell_size(size - at, REGION_CELL);
    }
    s->read += size;
    s->written += size;
    s->position += size;
}

static void store(chooser *s, size_t size)
{
    kkz_buffer_append(s->stored, s->novel + s->read, size);
    add_piece(s, PIECE_STORED, s->position, size, KKZ_FILTER_NONE);
    s->read += size;
    s->position += size;
}

/* Takes the novel bytes up to `end` in the text. */
static void choose_until(chooser *s, size_t end)
{
    size_t run = 0; /* bytes judged alike, and not yet taken */
    bool noisy = false;
    const filter_row *const forced = kkz_filter_row(s->choice);
    while (end - s->position - run >= NOISE_CELL) {
        const size_t cell = cell_size(end - s->position - run, NOISE_CELL);
        const bool noise = !forced->code && !forced->channel &&
                           kkz_is_noise(s->meter, s->novel + s->read + run, cell);
        if (noise != noisy) {
            (noisy ? store : keep)(s, run);
            run = 0;
        }
        noisy = noise;
        run += cell;
    }
    (noisy ? store : keep)(s, end - s->position);
}

bool kkz_choose_regions(block_tables *tables, block_header *header, kkz_filter choice,
                        buffer *novel, regions *found)
{
    const kkz_allocator *const allocator = novel->allocator;
    chooser s = {.pieces = {.allocator = allocator},
                 .stored = &found->stored,
                 .history = text_position(tables, header),
                 .choice = choice,
                 .taken = &found->code,
                 .novel = novel->data};
    if (novel->size >= NOISE_CELL) {
        s.meter = kkz_allocate_zeroed(allocator, sizeof *s.meter);
        if (!s.meter)
            return false;
    }
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces); i++) {
        const piece copy = ITEMS(piece, tables->pieces)[i];
        choose_until(&s, copy.start);
        kkz_buffer_append(&s.pieces, &copy, sizeof copy);
        s.position += copy.length;
    }
    choose_until(&s, tables->text_size);
    kkz_release(allocator, s.meter, sizeof *s.meter);
    kkz_buffer_free(&tables->pieces);
    tables->pieces = s.pieces;
    novel->size = s.written;
    header->filters |= s.filters;
    return !s.pieces.failed && !found->stored.failed && !found->code.failed;
}
