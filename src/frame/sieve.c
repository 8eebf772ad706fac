#include "frame/sieve.h"

#include "filter/noise.h"
#include "filter/x86.h"

enum {
    X86_CELL = 1 << 12,
    X86_MIN = 32,      /* a shorter piece cannot repay its row */
    X86_MAX = 1 << 18, /* the decoder unfilters a piece at once, best within its cache */
    X86_BRIDGE = 4,    /* cells without calls that stay in a piece if more code follows */
};

typedef struct {
    buffer pieces;
    buffer *stored;
    noise_meter *meter;
    uint64_t history;
    bool x86;
    uint8_t *novel;
    size_t read;
    size_t written;
    size_t position; /* in the text */
} sieve;

/* A last cell that would be too short joins the one before it. */
static size_t cell_size(size_t left, size_t usual)
{
    return left < 2 * usual ? left : usual;
}

static void add_piece(sieve *s, piece_type type, size_t start, size_t length)
{
    const piece row = {(uint32_t)start, (uint32_t)length, 0, type};
    kkz_buffer_append(&s->pieces, &row, sizeof row);
}

/* How much code begins at `bytes`. */
static size_t measure_code(const uint8_t *bytes, size_t size)
{
    size_t length = 0;
    for (size_t at = 0;
         at < min_size(size, X86_MAX) && at - length <= (length ? X86_BRIDGE * X86_CELL : 0U);) {
        const size_t cell = cell_size(size - at, X86_CELL);
        if (kkz_looks_like_x86(bytes + at, cell))
            length = at + cell;
        at += cell;
    }
    return length;
}

static void keep(sieve *s, size_t size)
{
    uint8_t *const bytes = s->novel + s->written;
    if (s->written != s->read)
        memmove(bytes, s->novel + s->read, size);
    for (size_t at = 0; s->x86 && size - at >= X86_MIN;) {
        const size_t length = measure_code(bytes + at, size - at);
        if (length > 0) {
            kkz_x86_filter(bytes + at, length, s->history + s->position + at);
            add_piece(s, PIECE_X86, s->position + at, length);
        }
        at += length > 0 ? length : cell_size(size - at, X86_CELL);
    }
    s->read += size;
    s->written += size;
    s->position += size;
}

static void store(sieve *s, size_t size)
{
    kkz_buffer_append(s->stored, s->novel + s->read, size);
    add_piece(s, PIECE_STORED, s->position, size);
    s->read += size;
    s->position += size;
}

/* Takes the novel bytes up to `end` in the text. */
static void sift(sieve *s, size_t end)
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

bool kkz_sieve(block_tables *tables, uint64_t history, bool x86, buffer *novel, buffer *stored)
{
    const kkz_allocator *const allocator = novel->allocator;
    sieve s = {.pieces = {.allocator = allocator},
               .stored = stored,
               .history = history,
               .x86 = x86,
               .novel = novel->data};
    if (novel->size >= NOISE_CELL) {
        s.meter = kkz_allocate_zeroed(allocator, sizeof *s.meter);
        if (!s.meter)
            return false;
    }
    for (size_t i = 0; i < ITEM_COUNT(piece, tables->pieces); i++) {
        const piece copy = ITEMS(piece, tables->pieces)[i];
        sift(&s, copy.start);
        kkz_buffer_append(&s.pieces, &copy, sizeof copy);
        s.position += copy.length;
    }
    sift(&s, tables->text_size);
    kkz_release(allocator, s.meter, sizeof *s.meter);
    kkz_buffer_free(&tables->pieces);
    tables->pieces = s.pieces;
    novel->size = s.written;
    return !s.pieces.failed && !stored->failed;
}
