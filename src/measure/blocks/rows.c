#include "measure/blocks/rows.h"

#include "lz77/sort.h"

enum {
    PREFETCH_AHEAD = 24,
    SHARED_ROWS_MIN = 1 << 16, /* fewer are not worth a thread */
};

#define NO_ROW UINT32_MAX

typedef void (*range_fn)(block_rows *b, size_t first, size_t end);

typedef struct {
    block_rows *block;
    range_fn run;
    size_t shares;
} row_pass;

static void run_share(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const row_pass *const pass = user;
    const uint64_t rows = (uint64_t)pass->block->size + 1;
    pass->run(pass->block, (size_t)(rows * index / pass->shares),
              (size_t)(rows * (index + 1) / pass->shares));
}

static void over_rows(work_share part, block_rows *b, range_fn run)
{
    row_pass pass = {b, run, min_size(part.workers, b->size / SHARED_ROWS_MIN + 1)};
    parallel_for(part, pass.shares, run_share, &pass);
}

static void take_suffixes(block_rows *b, size_t first, size_t end)
{
    for (size_t row = first; row < end; row++) {
        b->rows[row].suffix = b->links[row];
        atomic_init(&b->rows[row].best, 0);
    }
}

/* The link that stands for the position of a row's suffix. */
ALWAYS_INLINE uint32_t *link_of(const block_rows *b, size_t row, size_t end)
{
    __builtin_prefetch(&b->links[b->rows[min_size(row + PREFETCH_AHEAD, end - 1)].suffix], 1);
    return &b->links[b->rows[row].suffix];
}

/* The three steps of Phi's way to the shared lengths, with the links as their array. */
static void note_neighbours(block_rows *b, size_t first, size_t end)
{
    for (size_t row = first; row < end; row++)
        *link_of(b, row, end) = b->rows[row - (row > 0)].suffix;
}

static void compare_neighbours(block_rows *b, size_t first, size_t end)
{
    for (size_t at = first, length = 0; at < end; at++) {
        const size_t other = b->links[at];
        __builtin_prefetch(b->text + b->links[min_size(at + PREFETCH_AHEAD, end - 1)]);
        length = min_size(length - (length > 0), b->size - max_size(at, other));
        length += common_prefix(b->text + at + length, b->text + other + length,
                                b->size - max_size(at, other) - length);
        b->links[at] = (uint32_t)length;
    }
}

static void gather_rows(block_rows *b, size_t first, size_t end)
{
    for (size_t row = first; row < end; row++) {
        const uint32_t suffix = b->rows[row].suffix;
        __builtin_prefetch(b->text + b->rows[min_size(row + PREFETCH_AHEAD, end - 1)].suffix);
        b->rows[row].shared = *link_of(b, row, end);
        b->before[row] = suffix ? b->text[suffix - 1] : 0;
        if (suffix == 0)
            b->whole = (uint32_t)row;
    }
}

static size_t stretches_of(const block_rows *b)
{
    return (b->size + 1) / STRETCH_ROWS + 1;
}

static void count_bytes(block_rows *b)
{
    const size_t rows = stretches_of(b) * STRETCH_ROWS;
    uint32_t below[256] = {0};
    for (size_t i = 0; i < b->size; i++)
        below[b->text[i]]++;
    for (uint32_t byte = 256, end = b->size + 1; byte-- > 0;)
        end = below[byte] = end - below[byte];
    memset(b->before + b->size + 1, 0, rows - b->size - 1);
    for (size_t row = 0; row < rows; row += LINE_ROWS) {
        uint32_t *const region = b->by_region[row / REGION_ROWS];
        if (row % REGION_ROWS == 0)
            memcpy(region, below, sizeof below);
        for (size_t byte = 0; byte < 256 && row % STRETCH_ROWS; byte++)
            b->by_stretch[row / STRETCH_ROWS][byte] = (uint16_t)(below[byte] - region[byte]);
        for (size_t i = row; i < row + LINE_ROWS; i++)
            below[b->before[i]]++;
    }
}

/* The text ends with a word of zeros, which the scan may read. */
static bool lay_out(block_rows *b, const kkz_allocator *allocator)
{
    const size_t rows = stretches_of(b) * STRETCH_ROWS;
    const size_t regions = rows / REGION_ROWS + 1;
    b->space.allocator = b->shared.space.allocator = allocator;
    if (!kkz_buffer_reserve(&b->space, (uint64_t)rows * (sizeof *b->rows + sizeof *b->links + 2) +
                                           regions * sizeof *b->by_region + sizeof(uint64_t)))
        return false;
    b->rows = ITEMS(suffix_row, b->space);
    b->links = (uint32_t *)(b->rows + rows);
    b->by_region = (uint32_t(*)[256])(b->links + rows);
    b->before = (uint8_t *)(b->by_region + regions);
    b->text = b->before + rows;
    store64(b->text + b->size, 0);
    return true;
}

kkz_status kkz_rows_build(work_share part, block_rows *b, const kkz_source *text, uint64_t start,
                          uint32_t size)
{
    context *const work = part.work;
    b->start = start;
    b->size = size;
    b->source_bits = floor_log2(text->size) + 1;
    if (kkz_check(work, lay_out(b, work->allocator) ? KKZ_OK : KKZ_OUT_OF_MEMORY) != KKZ_OK ||
        kkz_source_read(work, text, start, b->text, size) != KKZ_OK ||
        kkz_check(work, kkz_sort(b->text, (int32_t)size, (int32_t *)b->links + 1)) != KKZ_OK)
        return work->status;
    b->links[0] = b->rows[size + 1].suffix = size;
    over_rows(part, b, take_suffixes);
    over_rows(part, b, note_neighbours);
    over_rows(part, b, compare_neighbours);
    over_rows(part, b, gather_rows);
    count_bytes(b);
    return kkz_check(work, kkz_minima_build(&b->shared, &b->rows->shared,
                                            sizeof(suffix_row) / sizeof(uint32_t), (size_t)size + 1)
                               ? KKZ_OK
                               : KKZ_OUT_OF_MEMORY);
}

void kkz_rows_free(block_rows *b)
{
    kkz_buffer_free(&b->space);
    kkz_buffer_free(&b->shared.space);
}

ALWAYS_INLINE void offer(const block_rows *b, size_t row, uint64_t length, uint64_t source)
{
    atomic_store_explicit(&b->rows[row].best,
                          max_u64(best_of(&b->rows[row]), length << b->source_bits | source),
                          memory_order_relaxed);
}

/* A row's match serves its neighbour too, as far as the two agree. */
ALWAYS_INLINE void pass_match(const block_rows *b, size_t from, size_t to)
{
    const uint64_t best = best_of(&b->rows[from]);
    offer(b, to, min_u64(best >> b->source_bits, b->rows[max_size(from, to)].shared),
          best & ((UINT64_C(1) << b->source_bits) - 1));
}

/* KKP's scan, with the links as its stack. `shared` becomes what a row shares with the one below it
 * there, so no text is compared. */
static void match_within(const block_rows *b)
{
    uint32_t top = NO_ROW;
    for (uint32_t row = 1; row <= b->size; row++) {
        uint32_t shared = b->rows[row].shared;
        for (; top != NO_ROW && b->rows[top].suffix > b->rows[row].suffix; top = b->links[top]) {
            offer(b, top, shared, b->start + b->rows[row].suffix);
            shared = min_u32(shared, b->rows[top].shared);
        }
        if (top != NO_ROW)
            offer(b, row, shared, b->start + b->rows[top].suffix);
        b->rows[row].shared = shared;
        b->links[row] = top;
        top = row;
    }
}

static void invert(block_rows *b, size_t first, size_t end)
{
    for (size_t row = first; row < end; row++)
        *link_of(b, row, end) = (uint32_t)row;
}

void kkz_rows_finish(work_share part, block_rows *b)
{
    for (size_t row = 0; row < b->size; row++)
        pass_match(b, row, row + 1);
    for (size_t row = b->size; row > 0; row--)
        pass_match(b, row, row - 1);
    match_within(b);
    over_rows(part, b, invert);
}
