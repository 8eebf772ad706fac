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
    bool filtering;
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

static void add_piece(chooser *s, piece_type type, size_t start, size_t length, filter_id id)
{
    const piece row = {(uint32_t)start, (uint32_t)length, id, type};
    kkz_buffer_append(&s->pieces, &row, sizeof row);
}

/* How much that suits the filter begins at `bytes`. */
static size_t measure_region(const region_filter *kind, const uint8_t *bytes, size_t size)
{
    size_t length = 0;
    for (size_t at = 0; at < min_size(size, REGION_MAX) &&
                        at - length <= (length ? REGION_BRIDGE * REGION_CELL : 0U);) {
        const size_t cell = cell_size(size - at, REGION_CELL);
        if (kind->judge(bytes + at, cell))
            length = at + cell;
        at += cell;
    }
    return length;
}

static void keep(chooser *s, size_t size)
{
    uint8_t *const bytes = s->novel + s->written;
    if (s->written != s->read)
        memmove(bytes, s->novel + s->read, size);
    for (size_t at = 0; s->filtering && size - at >= REGION_MIN;) {
        size_t length = 0;
        for (filter_id id = 0; id < FILTERS && length == 0; id++) {
            const region_filter *const kind = kkz_filter_row(id)->region;
            length = kind ? measure_region(kind, bytes + at, size - at) : 0;
            if (length > 0) {
                kind->apply(bytes + at, length, s->history + s->position + at);
                add_piece(s, PIECE_FILTERED, s->position + at, length, id);
            }
        }
        at += length > 0 ? length : cell_size(size - at, REGION_CELL);
    }
    s->read += size;
    s->written += size;
    s->position += size;
}

static void store(chooser *s, size_t size)
{
    kkz_buffer_append(s->stored, s->novel + s->read, size);
    add_piece(s, PIECE_STORED, s->position, size, 0);
    s->read += size;
    s->position += size;
}

/* Takes the novel bytes up to `end` in the text. */
static void choose_until(chooser *s, size_t end)
{
    size_t run = 0; /* bytes judged alike, and not yet taken */
    bool noisy = false;
    while (end - s->position - run >= NOISE_CELL) {
        const size_t cell = cell_size(end - s->position - run, NOISE_CELL);
        const bool noise = kkz_is_noise(s->meter, s->novel + s->read + run, cell);
        if (noise != noisy) {
            (noisy ? store : keep)(s, run);
            run = 0;
        }
        noisy = noise;
        run += cell;
    }
    (noisy ? store : keep)(s, end - s->position);
}

bool kkz_choose_regions(block_tables *tables, uint64_t history, bool filtering, buffer *novel,
                        buffer *stored)
{
    const kkz_allocator *const allocator = novel->allocator;
    chooser s = {.pieces = {.allocator = allocator},
                 .stored = stored,
                 .history = history,
                 .filtering = filtering,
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
    return !s.pieces.failed && !stored->failed;
}
